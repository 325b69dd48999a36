"""ERA5 and ERA5-Land, from ECMWF."""

import re
from typing import ClassVar

import numpy as np

from complemap.grids.field import Axes, Field
from complemap.grids.providers import atlite
from complemap.grids.providers.product import Product, Summed, Timing
from complemap.grids.quantities import SUMMED
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline


class ERA5(Product):
    name = "ERA5"
    credit = "ERA5, Copernicus Climate Change Service"
    negative_noise = True
    names: ClassVar = {
        "wind_speed": r"si|\d+m_wind_speed$",
        "u": r"\d+m_u_component_of_wind$",
        "v": r"\d+m_v_component_of_wind$",
        "roughness": "fsr|forecast_surface_roughness",
        "ghi": "ssrd|avg_sdswrf|msdwswrf|surface_solar_radiation_downwards"
        "|mean_surface_downward_short_wave_radiation_flux",
        "direct": "fdir|avg_sdirswrf|msdrswrf|total_sky_direct_solar_radiation_at_surface"
        "|mean_surface_direct_short_wave_radiation_flux",
        "net": "ssr|avg_snswrf|msnswrf|surface_net_solar_radiation",
        "temperature": "t2m|2t|2m_temperature",
        "runoff": "ro|mror|avg_rorwe|mean_runoff_rate",
        "surface_runoff": "sro|msror|avg_surfror|mean_surface_runoff_rate",
    }

    def matches(self, field: Field) -> bool:
        if atlite.in_cutout(field):  # it keeps its source's stamps
            return atlite.module_of(field) == "era5"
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
        picked = seconds >= 86400 and atlite.in_cutout(field) and atlite.is_picked_daily(field)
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
        """Give no period for resampled ERA5: it keeps its units, whether sums or means were taken."""
        times = field.layout.times
        resampled = (times is not None and times.bounds is not None) or "time:" in field.text("cell_methods")
        if timeline.in_months:
            resampled |= atlite.in_cutout(field)  # atlite fetches only hours
            return None if resampled or field.text("GRIB_stepType") == "accum" else Summed(86400)
        if timeline.step >= DAY or (resampled and timeline.step != HOUR):
            return None
        return Summed(3600)

    def _one_hour_a_day(self, field: Field) -> bool:
        """Tell single hours from daily means, which are stamped at 00:00 or 11:30, or say what they are."""
        times = field.layout.times
        if times is None or times.bounds is not None or "time:" in field.text("cell_methods"):
            return False
        second = int(times.stamps[0].astype(np.int64)) % 86400
        return second > 0 and second % 3600 == 0


def is_land_grid(axes: Axes) -> bool:
    """Tell whether cells are ERA5-Land's, of 0.1 degrees."""
    spacings = [abs(axis[1] - axis[0]) for axis in (axes.y, axes.x) if axis.size > 1] or axes.cell_size
    return bool(spacings and np.allclose(spacings, 0.1, atol=1e-3))
