"""What the sun delivers above the atmosphere over whole days, months and seasons.

The equations are Duffie and Beckman's, numbered as in Pianezzola et al. 2017 (10.4236/epe.2017.99034).
"""

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, readonly
from complemap.grids.errors import InputError
from complemap.grids.geo.sun import Extraterrestrial, day_of_year, normal_irradiance
from complemap.grids.timeline import DAY, MONTH, SEASON, Timeline

Radians = NDArray[np.float64]
Days = NDArray[np.int64]

AVERAGE_DAYS = np.array([17, 47, 75, 105, 135, 162, 198, 228, 258, 288, 318, 344])  # table 1

# Towards the polar night no single day stands for a month, still less for a season. Between these
# latitudes the average day gives way to the mean over all the days, gradually, so that maps show no seam.
MONTH_HANDOVER = (60.0, 65.0)
SEASON_HANDOVER = (45.0, 55.0)


def declination(day: Days) -> Radians:
    """Give the sun's declination in radians on a day of the year: eq. 6, Cooper's."""
    return np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)


def sunset_angle(lat: Radians, day: Days) -> Radians:
    """Give the sunset hour angle in radians, eq. 7: 0 in the polar night, pi under the midnight sun."""
    return np.arccos(np.clip(-np.tan(lat) * np.tan(declination(day)), -1, 1))


def daily_means(day: Days, lat: Radians, tilt: Radians, azimuth: Radians) -> NDArray[np.float64]:
    """Give the fields of `Extraterrestrial` in W/m2 on those days of the year, as (3, day, cell)."""
    day = day[:, None]
    delta, sunset = declination(day), sunset_angle(lat, day)
    # Eq. 8, as a mean over the day.
    horizontal = np.cos(lat) * np.cos(delta) * np.sin(sunset) + sunset * np.sin(lat) * np.sin(delta)
    tilted = _incidence_integral(delta, sunset, lat, tilt, azimuth) / 2
    return normal_irradiance(day) / np.pi * np.maximum([sunset, horizontal, tilted], 0)


def _incidence_integral(
    delta: Radians, sunset: Radians, lat: Radians, tilt: Radians, azimuth: Radians
) -> NDArray[np.float64]:
    """Integrate the cosine of incidence over the hour angles w at which the sun is up and before the plane.

    The cosine is a + b cos(w - facing). For a plane that faces the equator, `facing` is 0, `half` is eq. 14
    and the integral is twice the numerator of eq. 15. Other planes may see the sun twice in a day.
    """
    northward = np.sin(tilt) * np.cos(azimuth)
    eastward = np.sin(tilt) * np.sin(azimuth)
    outward = np.cos(lat) * np.cos(tilt) - np.sin(lat) * northward
    a = np.sin(delta) * (np.sin(lat) * np.cos(tilt) + np.cos(lat) * northward)
    b = np.cos(delta) * np.maximum(np.hypot(outward, eastward), 1e-12)
    facing = np.arctan2(-eastward, outward)
    half = np.arccos(np.clip(-a / b, -1, 1))
    integral = np.zeros_like(sunset)
    for centre in (facing - 2 * np.pi, facing, facing + 2 * np.pi):
        first, last = np.clip(centre - half, -sunset, sunset), np.clip(centre + half, -sunset, sunset)
        integral += a * (last - first) + b * (np.sin(last - facing) - np.sin(first - facing))
    return integral


class SunDays:
    """This holds the sun's geometry over days or longer, once for each latitude and time of year."""

    def __init__(self, timeline: Timeline, lat: Degrees, tilt: Degrees, azimuth: Degrees) -> None:
        _check_step(timeline)
        planes = np.radians([lat, tilt, azimuth])
        firsts = (np.diff(planes, prepend=np.nan) != 0).any(axis=0)  # the cells of a row share their plane
        planes, self._plane = planes[:, firsts], np.cumsum(firsts) - 1
        edges = timeline.edges + DAY // 2  # an interval owns the days whose noons it holds
        lengths = np.diff(edges.astype("datetime64[D]")).astype(np.int64)
        spans = np.array([day_of_year(edges[:-1]), lengths, _typical_days(timeline)])
        (first, length, typical), self._span = np.unique(spans, axis=1, return_inverse=True)
        means = daily_means(typical, *planes)
        weight = _weight_of_all_days(timeline, np.degrees(planes[0]))
        summed = weight > 0
        for span in range(len(first) if summed.any() else 0):
            all_days = daily_means(first[span] + np.arange(length[span]), *planes[:, summed])
            mean = sum(all_days.swapaxes(0, 1)) / length[span]
            means[:, span, summed] += weight[summed] * (mean - means[:, span, summed])
        self._means = means.astype(np.float32)
        self._short_days = sunset_angle(planes[0], typical[:, None]) <= np.radians(81.4)

    def extraterrestrial(self, steps: slice) -> Extraterrestrial:
        """Give the mean irradiance above the atmosphere in those steps, in W/m2, as (time, cell)."""
        return Extraterrestrial(*map(readonly, self._means[:, self._span[steps]].take(self._plane, axis=2)))

    def short_days(self, steps: slice) -> NDArray[np.bool_]:
        """Mark the (time, cell) with sunset angles up to 81.4 degrees, for winter's diffuse correlation."""
        return self._short_days[self._span[steps]].take(self._plane, axis=1)


def _check_step(timeline: Timeline) -> None:
    if timeline.in_months and timeline.observed is not None:
        raise InputError(
            "The irradiance covers only a part of each month, and tilting it needs whole months. "
            "Use monthly means over all hours, or daily or hourly data."
        )
    if timeline.step not in (MONTH, SEASON) if timeline.in_months else timeline.step > 92 * DAY:
        raise InputError(
            f"The irradiance has a step of {timeline.step}, in which the sun's path changes too much to "
            "tilt it. Use seasonal, monthly, daily or hourly data."
        )


def _typical_days(timeline: Timeline) -> Days:
    """Give the average day of each month or season's central month; else each interval's middle day."""
    starts = timeline.edges[:-1]
    if not timeline.in_months:
        return day_of_year(starts + timeline.step // 2)
    central = starts.astype("datetime64[M]") + timeline.step // 2
    return AVERAGE_DAYS[central.astype(np.int64) % 12]


def _weight_of_all_days(timeline: Timeline, lat: Degrees) -> NDArray[np.float64]:
    """Give 0 where the typical day stands for the interval, and 1 where all its days are summed."""
    if not timeline.in_months:
        return np.full(lat.shape, float(timeline.step > DAY))
    return np.interp(np.abs(lat), MONTH_HANDOVER if timeline.step == MONTH else SEASON_HANDOVER, (0, 1))
