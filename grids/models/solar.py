"""Irradiance on a tilted panel, and the panel's output."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, Field, blocks, kernel, readonly
from complemap.grids.errors import InputError, suggestion
from complemap.grids.geo.solar_days import SunDays
from complemap.grids.geo.sun import Extraterrestrial, SunPath, observed_seconds, plane_normal, sun_height
from complemap.grids.models.solar_sky import erbs_daily, erbs_hourly_beam, erbs_monthly, transpose
from complemap.grids.timeline import Timeline

__all__ = ["Panel", "Sky", "pv_output", "sun_height", "tilted_irradiance"]

Sky = Literal["isotropic", "hdkr"]
Views = tuple[
    Field, Field, Field
]  # of the sky, the ground and the bright horizon: (time, cell), or (1, cell)
Blocks = Iterator[
    tuple[slice, Extraterrestrial, Views, Field]
]  # steps, their geometry, their horizontal beam


@dataclass(frozen=True)
class Panel:
    """A panel is a plane, with the ground before it and a model of the sky above it."""

    tilt: float | None = None  # degrees from the horizontal; None: the latitude, within 10 to 40
    azimuth: float | None = None  # degrees clockwise from north; None: facing the equator
    albedo: float = 0.2
    sky: Sky = "isotropic"
    tracks: bool = False  # it turns on a level north-south axis, in place of having a tilt and an azimuth

    def __post_init__(self) -> None:
        if self.tilt is not None and not 0 <= self.tilt <= 90:
            raise InputError(f"tilt is {self.tilt}. Give degrees from 0 (level) to 90 (upright).")
        if self.azimuth is not None and not -360 <= self.azimuth <= 360:
            raise InputError(f"azimuth is {self.azimuth}. Give degrees clockwise from north, 0 to 360.")
        if not 0 <= self.albedo <= 1:
            raise InputError(f"albedo is {self.albedo}. Give a fraction from 0 to 1, such as 0.2.")
        if self.sky not in get_args(Sky):
            hint = suggestion(self.sky, get_args(Sky))
            raise InputError(f'sky is "{self.sky}", not "isotropic" or "hdkr".{hint}')

    def orientation(self, lat: Degrees) -> tuple[Degrees, Degrees]:
        """Give the tilt and the azimuth (cell,) at these latitudes, all in degrees."""
        tilt = np.clip(np.abs(lat), 10.0, 40.0) if self.tilt is None else self.tilt
        azimuth = np.where(lat < 0, 0.0, 180.0) if self.azimuth is None else self.azimuth
        return np.full(lat.shape, tilt, float), np.full(lat.shape, azimuth, float)


def tilted_irradiance(
    ghi: Field,
    timeline: Timeline,
    lon: Degrees,
    lat: Degrees,
    panel: Panel,
    *,
    direct: Field | None = None,
    diffuse: Field | None = None,
    dni: Field | None = None,
) -> Field:
    """Turn global horizontal irradiance into mean irradiance on the panel, both in W/m2 as (time, cell).

    The beam comes from the first there is of `direct` (on the horizontal), `diffuse`, `dni` and Erbs's
    correlation for that step. A mean `dni` over a day or more does not fix the beam, and is not used.
    """
    ghi, lon, lat = readonly(ghi), np.asarray(lon, float), np.asarray(lat, float)
    _check_shapes((timeline.size, lat.size), ghi=ghi, direct=direct, diffuse=diffuse, dni=dni)
    tilt, azimuth = panel.orientation(lat)
    if direct is None and diffuse is not None:
        direct = ghi - diffuse
    views = _view_factors(np.cos(np.radians(tilt))[None], panel.albedo)
    if is_by_day(timeline):
        if panel.tracks:
            raise ValueError("a tracker needs steps under a day")
        parts = _whole_days(ghi, direct, timeline, SunDays(timeline, lat, tilt, azimuth), views)
    else:
        planes = _planes(lon.tobytes(), lat.tobytes(), panel)
        parts = _within_days(ghi, direct, dni, SunPath(timeline), planes, panel, views)
    out = np.empty(ghi.shape, f32)
    for steps, above, views, beam in parts:
        transpose(ghi[steps], readonly(beam), *above, *views, panel.sky == "hdkr", out[steps])
    return out


def is_by_day(timeline: Timeline) -> bool:
    """Tell whether values are means of whole days, which hide the sun's course."""
    return timeline.in_months or observed_seconds(timeline) >= 86400


@lru_cache(maxsize=4)  # the same cells come back with every slab of time
def _planes(lon_bytes: bytes, lat_bytes: bytes, panel: Panel) -> tuple[Field, Field]:
    """Give the normals of the ground and of the panel in each cell. That of a tracker is east."""
    lon, lat = np.frombuffer(lon_bytes), np.frombuffer(lat_bytes)
    facing = (90.0, 90.0) if panel.tracks else panel.orientation(lat)
    return plane_normal(lon, lat, 0.0, 0.0), plane_normal(lon, lat, *facing)


def _check_shapes(shape: tuple[int, ...], **fields: Field | None) -> None:
    """Raise ValueError for a field of another shape, since the kernels do not check bounds."""
    for name, field in fields.items():
        if field is not None and field.shape != shape:
            raise ValueError(f"{name} has the shape {field.shape}, not {shape}.")


def _view_factors(cos_tilt: NDArray[np.floating], albedo: float) -> Views:
    """Give what a tilted plane receives of the sky, the ground and the bright horizon: sin(tilt / 2)^3."""
    hidden = (1 - cos_tilt) / 2
    return readonly(1 - hidden), readonly(albedo * hidden), readonly(hidden * np.sqrt(hidden))


def _whole_days(ghi: Field, direct: Field | None, timeline: Timeline, sun: SunDays, views: Views) -> Blocks:
    diffuse_fraction = erbs_daily if timeline.seconds < 7 * 86400 else erbs_monthly
    for steps in blocks(*ghi.shape):
        above = sun.extraterrestrial(steps)
        if direct is not None:
            yield steps, above, views, direct[steps]
        else:
            kt = (ghi[steps] / above.horizontal.clip(1e-9)).clip(0, 1).astype(float)  # Pianezzola eq. 10
            fraction = diffuse_fraction(kt, sun.short_days(steps))
            yield steps, above, views, ghi[steps] * (1 - fraction).astype(f32)


def _within_days(
    ghi: Field,
    direct: Field | None,
    dni: Field | None,
    sun: SunPath,
    planes: tuple[Field, Field],
    panel: Panel,
    views: Views,
) -> Blocks:
    for steps in blocks(ghi.shape[0], ghi.shape[1], values=2**15):
        if panel.tracks:
            above, cos_tilt = sun.tracked(steps, *planes)
            views = _view_factors(cos_tilt, panel.albedo)
        else:
            above = sun.extraterrestrial(steps, *planes)
        if direct is not None:
            beam = direct[steps]
        elif dni is not None:
            beam = dni[steps] * above.horizontal / np.maximum(above.normal, 1e-9)
        else:
            beam = np.empty(above.horizontal.shape, f32)
            erbs_hourly_beam(ghi[steps], above.horizontal, beam)
        yield steps, above, views, beam


def pv_output(
    irradiance: Field, temperature: Field | None = None, mu: float = 0.004, heating: float = 0.03
) -> Field:
    """Give a panel's capacity factor under `irradiance` (W/m2) in air at `temperature` (K), of one shape.

    Juma et al. 2023 (10.3390/en16217432) eq. 10: the panel loses `mu` of its output for each K above 25 C,
    and is `heating` K warmer than the air for each W/m2. Where there is no temperature, this is G/1000.
    """
    irradiance = readonly(irradiance)
    if temperature is None:
        return np.divide(np.maximum(irradiance, 0), 1000, dtype=f32)
    _check_shapes(irradiance.shape, temperature=temperature)
    out = np.empty(irradiance.shape, f32)
    _derate(irradiance.ravel(), readonly(temperature).ravel(), f32(mu), f32(heating), out.ravel())
    return out


@kernel
def _derate(irradiance: Field, temperature: Field, mu: f32, heating: f32, out: Field) -> None:
    for i in range(out.size):
        g = f32(0) if irradiance[i] < 0 else irradiance[i]
        efficiency = f32(1) - mu * (temperature[i] + heating * g - f32(298.15))
        out[i] = g / f32(1000) * (f32(1) if np.isnan(temperature[i]) else max(efficiency, f32(0)))
