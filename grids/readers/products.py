"""The providers whose conventions are known. A product is a class here, and an entry in PRODUCTS."""

import re

import numpy as np

from complemap.grids.quantities import SUMMED
from complemap.grids.readers.field import Field, Layout
from complemap.grids.readers.product import Product, Summed, Timing
from complemap.grids.readers.units import MEAN_MONTH
from complemap.grids.readers.variables import is_terraclimate
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline


class ERA5(Product):
    name = "ERA5"
    credit = "ERA5, Copernicus Climate Change Service"
    negative_noise = True

    def matches(self, field: Field) -> bool:
        if field.in_cutout:  # it keeps its source's stamps
            return _cutout_module(field) == "era5"
        if "GRIB_centre" in field.file_attrs:
            return field.file_attrs["GRIB_centre"] == "ecmf"
        units = field.text("units")
        return (
            "grib_to_netcdf" in str(field.file_attrs.get("history"))
            or (field.name in ("ssrd", "fdir") and units.startswith("J"))
            or (field.name in ("ro", "sro", "runoff") and units == "m" and "unoff" in field.text("long_name"))
            or (field.name in ("ro", "sro") and units == "m")
            or (field.name, field.text("long_name")) == ("t2m", "2 metre temperature")
            or (
                "**-" in units
                and bool(re.match(r"([uv]|si)100?$|avg_|ms|mror|100?m_|surface_|total_", field.name))
            )
        )

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        kind = field.text("GRIB_stepType")
        if kind in ("avgad", "avgua", "avgid") and (spacing is None or spacing.dtype == MONTH.dtype):
            return MONTH
        return HOUR if spacing is None and kind in ("instant", "accum", "avg") else spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        picked = seconds >= 86400 and field.in_cutout and _is_picked_daily(field)
        if picked and (quantity in SUMMED or seconds > 86400):
            raise field.error(
                f'holds one hour of each step, not its mean: the cutout has dt = "{field.file_attrs["dt"]}". '
                'Prepare it with dt = "h".'
            )
        if picked or (seconds == 86400 and self._one_hour_a_day(field)):
            if quantity in SUMMED:
                raise field.error(
                    "holds one hour of each day, which is not the day's mean. Download more hours."
                )
            return Timing(0, instant=True)
        if seconds >= 86400:
            return None
        return Timing(1, window=3600) if quantity in (*SUMMED, "power") else Timing(1, instant=True)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        """Whoever resamples ERA5 keeps its units, whether they take sums or means."""
        times = field.layout.times
        resampled = (times is not None and times.bounds is not None) or "time:" in field.text("cell_methods")
        if timeline.in_months:
            resampled |= field.in_cutout  # atlite fetches only hours
            return None if resampled or field.text("GRIB_stepType") == "accum" else Summed(86400)
        if timeline.step >= DAY or (resampled and timeline.step != HOUR):
            return None
        return Summed(3600)

    def _one_hour_a_day(self, field: Field) -> bool:
        """Daily means are stamped at midnight or at 11:30, or say that they are means."""
        times = field.layout.times
        if times is None or times.bounds is not None or "time:" in field.text("cell_methods"):
            return False
        second = int(times.stamps[0].astype(np.int64)) % 86400
        return second > 0 and second % 3600 == 0


class GloFAS(Product):
    name = "GloFAS"
    credit = "GloFAS, Copernicus Emergency Management Service"

    def matches(self, field: Field) -> bool:
        if field.name == "discharge":
            return field.text("module") == "glofas"
        return field.name in ("dis06", "dis24", "avg_dis", "rowe")

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        """Days picked from a record are still days."""
        if spacing is None or (spacing.dtype != MONTH.dtype and spacing > DAY):
            return 6 * HOUR if field.name == "dis06" else DAY
        return spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        if field.name == "discharge":  # atlite has moved each stamp to the start of its day
            return Timing(0)
        return Timing(1) if seconds <= 86400 else None

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return Summed(86400) if timeline.seconds == 86400 else None


class MERRA2(Product):
    name = "MERRA-2"
    credit = "MERRA-2, NASA GMAO"

    def matches(self, field: Field) -> bool:
        return "MERRA2" in self._origin(field)

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        monthly = re.search(r"(tavg|inst)M_", self._origin(field))
        return MONTH if monthly and (spacing is None or spacing.dtype == MONTH.dtype) else spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        collection = re.search(r"(tavg|inst)(\d)_", self._origin(field))
        if collection is None or seconds >= 86400:
            return None
        return Timing(0.5, window=3600 * int(collection[2])) if collection[1] == "tavg" else Timing(0, True)

    def base_flow(self, field: Field) -> str | None:
        return "BASEFLOW" if field.name == "RUNOFF" else None

    def _origin(self, field: Field) -> str:
        return f"{field.file_attrs.get('Filename')} {field.file_attrs.get('Title')} {field.file_name}"


class NCEP(Product):
    name = "NCEP/NCAR"
    credit = "NCEP/NCAR Reanalysis, NOAA PSL"

    def matches(self, field: Field) -> bool:
        titles = f"{field.file_attrs.get('title')} {field.file_attrs.get('dataset_title')}"
        return bool(re.search(r"(NMC|NCEP.NCAR) reanalysis", titles, re.IGNORECASE))

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        """Fluxes cover the six hours from the stamp. The forecasts at 2 and 10 m are for their end."""
        if seconds != 21600:
            return None
        if quantity in SUMMED:
            return Timing(0)
        forecast = re.search(r"\b(2|10) ?m\b", f"{field.text('level_desc')} {field.text('long_name')}")
        return Timing(0, instant=True, window=21600 if forecast else None)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return Summed(21600, "6 hours")


class SARAH(Product):
    name = "SARAH"
    credit = "SARAH, EUMETSAT CM SAF"

    def matches(self, field: Field) -> bool:
        if field.in_cutout:
            return _cutout_module(field) == "sarah"
        return "SARAH" in f"{field.file_attrs.get('id')} {field.file_attrs.get('title')}" or bool(
            re.match(r"(SIS|SID|DNI)(in|dm|mm)\d{8}", field.file_name)
        )

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        if seconds == 3600 and field.in_cutout:
            return Timing(0, window=1800)  # atlite's mean of hh:00 and hh:30
        return Timing(0, instant=True) if seconds == 1800 else None


class POWER(Product):
    name = "NASA POWER"
    credit = "POWER, NASA Langley Research Center"
    fills = (-999.0,)

    def matches(self, field: Field) -> bool:
        return (
            field.name.startswith("ALLSKY_")
            or bool(re.search(r"\bPOWER\b", str(field.file_attrs.get("title"))))
            or bool(re.match(r"POWER_(Regional|Point|Global)|power_\w+_(temporal|spatial)", field.file_name))
        )

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        return Timing(0)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return None if timeline.in_months else Summed(None)

    def clock(self, field: Field) -> str | None:
        attrs = field.file_attrs
        for text in (attrs.get("time_standard"), field.file_name, attrs.get("title")):
            if stated := re.search(r"(?<![A-Z])(LST|UTC)(?![A-Z])", str(text).upper()):
                return stated[1]
        return None


class TerraClimate(Product):
    name = "TerraClimate"
    credit = "TerraClimate, Climatology Lab"

    def matches(self, field: Field) -> bool:
        return is_terraclimate(field)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return Summed(None) if quantity == "runoff" and timeline.seconds == MEAN_MONTH else None


class WorldClim(Product):
    name = "WorldClim"
    credit = "WorldClim 2"

    def matches(self, field: Field) -> bool:
        return field.name.startswith("wc2.")

    def units(self, field: Field) -> str:
        known = {"srad": "kJ m-2 day-1", "wind": "m s-1", "tavg": "degC"}
        return field.text("units") or known.get(field.name.rpartition("_")[2], "")


class CHELSA(Product):
    """Its GeoTIFFs state a scale and an offset, but no units."""

    name = "CHELSA"
    credit = "CHELSA, WSL"

    def matches(self, field: Field) -> bool:
        return not field.named and field.name.startswith("chelsa_")

    def units(self, field: Field) -> str:
        celsius = isinstance(field.found, Layout) and field.found.slab.packing.offset < -273
        known = {"rsds": "MJ m-2 day-1", "sfcwind": "m s-1", "tas": "degC" if celsius else "K"}
        return field.text("units") or known.get(field.name.split("_")[1], "")


class ClimateModel(Product):
    """Its files say what their stamps mean, by bounds and cell_methods."""

    def __init__(self, name: str) -> None:
        self.name, self.credit = name, f"{name}, World Climate Research Programme"

    def matches(self, field: Field) -> bool:
        return any(self.name in str(field.file_attrs.get(key)) for key in ("project_id", "mip_era"))


PRODUCTS = (
    GloFAS(),
    POWER(),
    MERRA2(),
    NCEP(),
    SARAH(),
    TerraClimate(),
    WorldClim(),
    CHELSA(),
    ClimateModel("CORDEX"),
    ClimateModel("CMIP"),
    ERA5(),
    Product(),
)


def identify(field: Field) -> Product:
    return next(product for product in PRODUCTS if product.matches(field))


def _cutout_module(field: Field) -> str:
    """Which of an atlite cutout's modules gave a variable: the first that has it. SARAH has only sunshine."""
    modules = re.findall("era5|sarah", field.text("module") or str(field.file_attrs.get("module")))
    return next((name for name in modules if name == "era5" or field.name.startswith("influx")), "")


def _is_picked_daily(field: Field) -> bool:
    """Whether a cutout's `dt` is a day or more. atlite then picks single hours, and averages nothing."""
    short = re.fullmatch(r"(\d*) ?(h|min|t)", str(field.file_attrs.get("dt", "h")).lower())
    return not short or int(short[1] or 1) >= (24 if short[2] == "h" else 1440)
