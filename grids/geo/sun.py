"""Where the sun stands, and what it delivers above the atmosphere within the hours of a day.

Directions are unit vectors fixed to the Earth: x through 0 E on the equator, z through the north pole.
The sun has one for each time and a plane has one for each cell, so each cosine is a dot product.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, Field, kernel, readonly
from complemap.grids.timeline import DAY, Timeline

SOLAR_CONSTANT = 1367.0  # W/m2
GROUND_COVER = f32(0.35)  # of a field of trackers: the width of a row over the distance between rows
LEAST_COS_TILT = f32(0.5)  # they turn 60 degrees each way
J2000 = np.datetime64("2000-01-01T12:00:00")

Vector = tuple[f32, f32, f32]


class Extraterrestrial(NamedTuple):
    """These are mean irradiances above the atmosphere in W/m2, (time, cell), and 0 with the sun down."""

    normal: Field  # on a plane that faces the sun
    horizontal: Field
    tilted: Field


def normal_irradiance(day: NDArray[np.int64]) -> NDArray[np.float64]:
    """Give Gon, the irradiance normal to the beam, in W/m2 on a day of the year: Pianezzola eq. 9."""
    return SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * day / 365))


def day_of_year(times: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Number the days of these times within their years, from 1."""
    return (times.astype("datetime64[D]") - times.astype("datetime64[Y]")).astype(np.int64) + 1


def sun_angles(times: NDArray[np.datetime64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Give the declination and Greenwich hour angle in radians, by the almanac's low-precision formulas."""
    days = (times - J2000) / DAY
    mean_longitude = np.radians(280.460 + 0.9856474 * days)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    equation_of_time = mean_longitude - right_ascension
    declination = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    return declination, (2 * np.pi * days + equation_of_time) % (2 * np.pi)


def sun_direction(times: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Give unit vectors towards the sun, along a new last axis."""
    declination, hour_angle = sun_angles(times)
    across = np.cos(declination)
    return np.stack([across * np.cos(hour_angle), -across * np.sin(hour_angle), np.sin(declination)], -1)


def plane_normal(lon: Degrees, lat: Degrees, tilt: Degrees | float, azimuth: Degrees | float) -> Field:
    """Give the unit normals (3, cell) of planes whose azimuth is clockwise from north."""
    lon, lat = np.radians(lon), np.radians(lat)
    slope, bearing = np.radians(tilt), np.radians(azimuth)
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    return readonly(np.cos(slope) * up + np.sin(slope) * (np.cos(bearing) * north + np.sin(bearing) * east))


def observed_times(timeline: Timeline, count: int) -> NDArray[np.datetime64]:
    """Space (time, count) times evenly from the start to the end of what was observed of each interval."""
    edges = timeline.edges
    first, last = edges[:-1], edges[1:]
    if timeline.observed is not None:
        first, last = (first + np.timedelta64(seconds, "s") for seconds in timeline.observed)
    return first[:, None] + (last - first)[:, None] * np.arange(count) // (count - 1)


def observed_seconds(timeline: Timeline) -> int:
    """Give the seconds for which a value was averaged: 0 for an instant."""
    first, last = timeline.observed or (0, timeline.seconds)
    return last - first


class SunPath:
    """This is the sun's course through intervals under a day, each cut into parts of an hour at most."""

    def __init__(self, timeline: Timeline) -> None:
        parts = max(-(-observed_seconds(timeline) // 3600), 1)
        times = observed_times(timeline, 2 * parts + 1)  # the ends and the middle of each part
        self.directions = readonly(sun_direction(times))
        self.irradiance = readonly(normal_irradiance(day_of_year(times[:, parts])) / parts)

    def extraterrestrial(self, steps: slice, up: Field, facing: Field) -> Extraterrestrial:
        """Give the irradiance in those steps on the ground and the panels, from each one's `plane_normal`."""
        directions = self.directions[steps]
        sums = np.zeros((3, len(directions), up.shape[1]), f32)
        _add_sunlit_parts(directions, self.irradiance[steps], up, facing, *sums)
        return Extraterrestrial(*map(readonly, sums))

    def tracked(self, steps: slice, up: Field, east: Field) -> tuple[Extraterrestrial, Field]:
        """Give the same for panels that turn on a level north-south axis, and the mean cosine of their tilt.

        `east` is the normal of an upright plane that faces east. The mean is weighted by the sun's height.
        """
        directions = self.directions[steps]
        normal, horizontal, tilted, level = np.zeros((4, len(directions), up.shape[1]), f32)
        _add_tracked_parts(directions, self.irradiance[steps], up, east, normal, horizontal, tilted, level)
        cos_tilt = np.divide(level, horizontal, out=np.ones_like(level), where=horizontal > 0)
        return Extraterrestrial(*map(readonly, (normal, horizontal, tilted))), np.minimum(cos_tilt, 1)


@kernel
def _add_sunlit_parts(
    sun: Field, gon: Field, up: Field, facing: Field, normal: Field, horizontal: Field, tilted: Field
) -> None:
    """Add up the parts of each interval, with the sun at the middle of the sunlit stretch of each."""
    for t in range(sun.shape[0]):
        for k in range(0, sun.shape[1] - 1, 2):
            path, full = _course(sun, t, k), gon[t]
            for c in range(up.shape[1]):
                share, cos_zenith, cos_incidence = _sunlit(path, _of_cell(up, c), _of_cell(facing, c))
                sunlit = full * share
                normal[t, c] += sunlit
                horizontal[t, c] += sunlit * cos_zenith
                tilted[t, c] += sunlit * max(cos_incidence, f32(0))


@kernel
def _add_tracked_parts(
    sun: Field,
    gon: Field,
    up: Field,
    east: Field,
    normal: Field,
    horizontal: Field,
    tilted: Field,
    level: Field,
) -> None:
    """Add up the parts likewise, with the panel turned anew in each."""
    for t in range(sun.shape[0]):
        for k in range(0, sun.shape[1] - 1, 2):
            path, full = _course(sun, t, k), gon[t]
            for c in range(up.shape[1]):
                share, cos_zenith, eastward = _sunlit(path, _of_cell(up, c), _of_cell(east, c))
                cos_tilt, sin_tilt = _turned(max(cos_zenith, f32(1e-6)), abs(eastward))
                sunlit = full * share
                normal[t, c] += sunlit
                horizontal[t, c] += sunlit * cos_zenith
                tilted[t, c] += sunlit * (cos_zenith * cos_tilt + abs(eastward) * sin_tilt)
                level[t, c] += sunlit * cos_zenith * cos_tilt


@kernel
def _turned(upward: f32, sideways: f32) -> tuple[f32, f32]:
    """Give the cosine and the sine of a tracker's tilt, from the sun's direction across its axis.

    It faces the sun, unless it would shade the next row. Then it turns back by arccos(cos tilt / ground
    cover), as in Anderson and Mikofski 2020 (10.2172/1660126).
    """
    length = np.sqrt(upward * upward + sideways * sideways)
    cos_back = min(upward / length / GROUND_COVER, f32(1))
    cos_tilt = (upward * cos_back + sideways * np.sqrt(f32(1) - cos_back * cos_back)) / length
    cos_tilt = min(max(cos_tilt, LEAST_COS_TILT), f32(1))
    return cos_tilt, np.sqrt(f32(1) - cos_tilt * cos_tilt)


@kernel
def _sunlit(path: tuple[Vector, Vector, Vector], ground: Vector, plane: Vector) -> tuple[f32, f32, f32]:
    """Give the share of a part that is sunlit, and the sun's cosines with two normals in its middle."""
    first, middle, last = path
    z0, z1 = _dot(first, ground), _dot(last, ground)
    crossing = z0 / (z0 - z1) if (z0 > 0) != (z1 > 0) else f32(0)
    rises = f32(0) if z0 > 0 else crossing
    sets = f32(1) if z1 > 0 else crossing
    when = f32(0.5) * (rises + sets)
    cos_zenith = _parabola(z0, _dot(middle, ground), z1, when)
    cos_incidence = _parabola(_dot(first, plane), _dot(middle, plane), _dot(last, plane), when)
    return sets - rises if cos_zenith > 0 else f32(0), cos_zenith, cos_incidence


@kernel
def _course(sun: Field, t: int, k: int) -> tuple[Vector, Vector, Vector]:
    """Give the sun's direction at the start, the middle and the end of a part."""
    return (
        (sun[t, k, 0], sun[t, k, 1], sun[t, k, 2]),
        (sun[t, k + 1, 0], sun[t, k + 1, 1], sun[t, k + 1, 2]),
        (sun[t, k + 2, 0], sun[t, k + 2, 1], sun[t, k + 2, 2]),
    )


@kernel
def _of_cell(normals: Field, c: int) -> Vector:
    return normals[0, c], normals[1, c], normals[2, c]


@kernel
def _dot(a: Vector, b: Vector) -> f32:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _parabola(first: f32, middle: f32, last: f32, x: f32) -> f32:
    """Interpolate between values at x = 0, 1/2 and 1. Over an hour, a cosine is right to 0.0002."""
    bulge = f32(4) * middle - f32(2) * (first + last)
    return first + x * (last - first + (f32(1) - x) * bulge)


def sun_height(timeline: Timeline, lon: Degrees, lat: Degrees) -> Field:
    """Give the greatest cosine of the zenith in each observed interval, (time, cell); negative at night."""
    duration = np.timedelta64(observed_seconds(timeline), "s")
    if duration >= DAY:
        declination, _ = sun_angles(observed_times(timeline, 32))
        nearest = np.clip(np.radians(lat), declination.min(1)[:, None], declination.max(1)[:, None])
        return np.cos(np.radians(lat) - nearest).astype(f32)
    sun = sun_direction(observed_times(timeline, 3)).astype(f32)[..., None]
    x, y, z = plane_normal(lon, lat, 0.0, 0.0)
    # The cosine is a part that turns with the hour angle, greatest at noon, plus one that does not.
    first, middle, last = (sun[:, k, 0] * x + sun[:, k, 1] * y for k in range(3))
    noon = np.hypot(sun[:, 1, 0], sun[:, 1, 1]) * np.hypot(x, y)
    holds_noon = middle > noon * f32(np.cos(np.pi * (duration / DAY)))
    at_ends = np.maximum(first + sun[:, 0, 2] * z, last + sun[:, 2, 2] * z)
    return np.where(holds_noon, noon + sun[:, 1, 2] * z, at_ends)
