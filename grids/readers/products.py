"""The providers whose conventions are known. A product is a class here, and an entry in PRODUCTS."""

import re
from dataclasses import dataclass

import numpy as np

from complemap.grids.readers.field import Field
from complemap.grids.readers.units import SUMMED
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline


@dataclass(frozen=True)
class Timing:
    """What a stamp means."""

    position: float  # where in its interval it stands: 0 at the start, 1 at the end
    instant: bool = False
    # Seconds that a value covers, however far apart the stamps are; or from its stamp to an instant.
    window: int | None = None


@dataclass(frozen=True)
class Summed:
    """The time over which a value with no time in its units was summed."""

    seconds: int | None  # None: its whole step
    assumed: str = ""  # in words, if it is a guess


class Product:
    """An unknown product, which says only what its files say."""

    name = ""
    credit = ""
    negative_noise = False  # sunshine and runoff dip just below zero, from packing

    def matches(self, field: Field) -> bool:
        return True

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        """The step, given the spacing of the stamps if there are several."""
        return spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        """What the stamps mean at a step of so many seconds, if the product has a rule."""
        return None

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        """None where a guess could give a wrong answer."""
        if re.search(r"time: *sum", field.text("cell_methods")) and not timeline.climatology:
            return Summed(None)
        if timeline.in_months and quantity != "runoff":
            return None  # for each day, or for the whole month?
        return Summed(None, "each time step")

    def notes(self, field: Field) -> tuple[str, ...]:
        return ()


class ERA5(Product):
    name = "ERA5"
    credit = "ERA5, Copernicus Climate Change Service"
    negative_noise = True

    def matches(self, field: Field) -> bool:
        if "prepared_features" in field.file_attrs:  # an atlite cutout keeps its source's stamps
            module = str(field.file_attrs.get("module"))
            return "era5" in module and "sarah" not in module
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
        if seconds == 86400 and self._one_hour_a_day(field):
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
        return field.name in ("dis24", "avg_dis", "rowe")

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        return Timing(1) if seconds <= 86400 else None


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

    def notes(self, field: Field) -> tuple[str, ...]:
        return ("MERRA-2's RUNOFF is overland flow only, without base flow.",) * (field.name == "RUNOFF")

    def _origin(self, field: Field) -> str:
        return f"{field.file_attrs.get('Filename')} {field.file_attrs.get('Title')} {field.path.name}"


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
        return "SAF_CM/SARAH" in str(field.file_attrs.get("id"))

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        return Timing(0, instant=True) if seconds == 1800 else None


PRODUCTS = (GloFAS(), MERRA2(), NCEP(), SARAH(), ERA5(), Product())


def identify(field: Field) -> Product:
    return next(product for product in PRODUCTS if product.matches(field))
