"""Series that are possible but not believable, judged on the whole record of a few cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, Field, blocks
from complemap.grids.errors import Note
from complemap.grids.geo.crs import Floats
from complemap.grids.geo.solar_days import SunDays
from complemap.grids.geo.sun import SunPath, observed_seconds, plane_normal, sun_height
from complemap.grids.timeline import DAY, SEASON, Timeline

CLEARNESS = (0.06, 0.95)  # of the light above the atmosphere, over a whole record
MEANS = {"wind_speed": (0.2, 18.0), "runoff": (0.0, 150 / 86400e3)}  # in SI units; runoff is 150 mm a day
DARK = np.sin(np.radians(-2))  # refraction lifts the sun by less
NIGHT_SHARE = 0.003
CLOUD_SHIFT = 0.75  # hours by which afternoon clouds alone can move the light; beyond, less night sun will do
FEWEST_YEARS = 5  # for a month's median to stand for its climate
ODD_MONTHS, ODD_FACTOR, ODD_DEVIATIONS = 3, 1.5, 5.0


@dataclass(frozen=True)
class Probe:
    """A probe holds the whole record of one quantity in some cells, in SI units."""

    quantity: str
    values: Field  # (time, cell)
    timeline: Timeline
    lon: Degrees
    lat: Degrees
    tabular: bool = False  # a table has other keys than a grid


def doubts(probe: Probe) -> Iterator[Note]:
    """Say what is hard to believe in a probe's values, in sentences without their subject."""
    if np.isnan(probe.values).all():
        return
    if probe.quantity in MEANS:
        yield from _odd_mean(probe)
    if probe.quantity == "ghi" and probe.timeline.seconds <= SEASON.astype("timedelta64[s]").astype(int):
        yield from _against_the_sun(probe)
    if not probe.timeline.climatology:
        yield from _odd_stretches(probe)


def clock_doubts(probe: Probe) -> Iterator[Note]:
    """Say the same of the clock of values that follow the sun in any unit, such as a solar plant's output."""
    if probe.timeline.seconds < 86400 and (light := _light(probe, within_days=True)).found.sum():
        yield from _sun_at_night(light, probe)


def _odd_mean(probe: Probe) -> Iterator[Note]:
    mean, (low, high) = float(np.nanmean(probe.values)), MEANS[probe.quantity]
    if not low <= max(mean, 0) <= high:
        shown = f"{mean:.3g} m/s" if probe.quantity == "wind_speed" else f"{mean * 86400e3:.3g} mm/day"
        yield Note(f"averages {shown}, which is hardly possible.", "Check its units.")


@dataclass(frozen=True)
class _Light:
    """These are sums over time (cell,) of the light that was found and of that above the atmosphere."""

    steps: Floats
    found: Floats
    above: Floats
    at_night: Floats
    found_turned: NDArray[np.complex128]  # with each step's time of day as an angle
    above_turned: NDArray[np.complex128]


def _light(probe: Probe, within_days: bool) -> _Light:
    """Sum the light a block at a time, as the sun's course through a long record would take a gigabyte."""
    sums, turned = np.zeros((4, probe.lat.size)), np.zeros((2, probe.lat.size), complex)
    level, up = np.zeros_like(probe.lat), plane_normal(probe.lon, probe.lat, 0.0, 0.0)
    days = None if within_days else SunDays(probe.timeline, probe.lat, level, level)
    for steps in blocks(*probe.values.shape):
        line, present = probe.timeline[steps], ~np.isnan(probe.values[steps])
        sun = days.extraterrestrial(steps) if days else SunPath(line).extraterrestrial(slice(None), up, up)
        both = np.where(present, [probe.values[steps].clip(0), sun.horizontal], 0).astype(float)
        sums[:3] += present.sum(axis=0), *both.sum(axis=1)
        if within_days:
            sums[3] += (both[0] * (sun_height(line, probe.lon, probe.lat) < DARK)).sum(axis=0)
            turned += np.exp(2j * np.pi * ((line.edges[:-1] - np.datetime64(0, "s")) % DAY / DAY)) @ both
    return _Light(sums[0], sums[1], sums[2], sums[3], turned[0], turned[1])


def _against_the_sun(probe: Probe) -> Iterator[Note]:
    within_days = observed_seconds(probe.timeline) < 86400
    light = _light(probe, within_days)
    steps, found, above = light.steps.sum(), light.found.sum(), light.above.sum()
    if above > 20 * steps and not CLEARNESS[0] < found / above < CLEARNESS[1]:
        yield Note(
            f"averages {found / steps:.3g} W/m2, which is {found / above:.0%} of the "
            "sunlight above the atmosphere and hardly possible.",
            "Check its units.",
        )
    if within_days and found and above:
        yield from _sun_at_night(light, probe)


def _sun_at_night(light: _Light, probe: Probe) -> Iterator[Note]:
    """Report sun at night. Its cause is told from the hour that the light centres on, and how closely."""
    at_night = light.at_night.sum() / light.found.sum()
    seen, expected = light.found_turned, light.above_turned
    hours = np.angle((seen * expected.conj()).sum()) / (2 * np.pi) * 24
    if at_night < (NIGHT_SHARE if abs(hours) < CLOUD_SHIFT else NIGHT_SHARE / 20):
        return
    found = f"has {100 * at_night:.2g}% of its sunshine at night."
    if np.abs(seen).sum() / light.found.sum() < 0.6 * np.abs(expected).sum() / light.above.sum():
        yield Note(found, "It may hold running totals, or daily means under hourly stamps.")
    else:
        side = "behind" if hours > 0 else "ahead of"
        yield Note(found, f"It runs about {abs(hours):.1f} hours {side} the sun. {_clock_fix(hours, probe)}")


def _clock_fix(hours: float, probe: Probe) -> str:
    """Word the fix for a shift in hours. A stamp explains up to one step; the clock or longitude, more."""
    fix = "Check its longitude, and " + (
        "correct its times or the clock that is given for them."
        if probe.tabular
        else "convert its times to UTC."
    )
    if abs(hours) > 1.5 * probe.timeline.seconds / 3600:
        return fix
    end = "end" if hours > 0 else "start"
    return (
        f'Set stamp to "{end}" if its times are the {end}s of their steps. If not, {fix[0].lower()}{fix[1:]}'
    )


def _monthly_levels(probe: Probe) -> tuple[NDArray[np.datetime64], Floats]:
    """Give the months, and the mean of each well-covered one, with each cell scaled to its own mean."""
    months, labels = np.unique(probe.timeline.edges[:-1].astype("datetime64[M]"), return_inverse=True)
    counts, sums = np.zeros((2, months.size))
    for series in probe.values.T:
        if np.nansum(values := series.astype(float)) > 0:
            counts += np.bincount(labels, ~np.isnan(values))
            sums += np.bincount(labels, np.where(np.isnan(values), 0, values / np.nanmean(values)))
    return months, np.where(counts > 0.7 * np.median(counts), sums / np.maximum(counts, 1), np.nan)


def _odd_stretches(probe: Probe) -> Iterator[Note]:
    """Report runs of months that are all far from their month's median, by a factor and by the scatter."""
    if probe.timeline.size * probe.timeline.seconds < FEWEST_YEARS * 364 * 86400:
        return
    months, levels = _monthly_levels(probe)
    departures, scatter = np.zeros_like(levels), np.full_like(levels, np.inf)
    for month in range(12):
        same = (months.astype(int) % 12 == month) & ~np.isnan(levels)
        if same.sum() >= FEWEST_YEARS and (normal := np.median(levels[same])) > 0.05:
            departures[same] = np.log(np.maximum(levels[same] / normal, 1e-3))
            scatter[same] = 1.4826 * np.median(np.abs(departures[same]))  # the SD, were they normal
    if np.isfinite(scatter).any():
        scatter = np.maximum(scatter, np.median(scatter[np.isfinite(scatter)]))
    odd = np.sign(departures) * (
        np.abs(departures) > np.maximum(np.log(ODD_FACTOR), ODD_DEVIATIONS * scatter)
    )
    for side, members in groupby(range(len(odd)), key=lambda place: odd[place]):
        if side and len(run := list(members)) >= ODD_MONTHS:
            yield Note(
                f"is {np.exp(departures[run].mean()):.0%} of its normal from {months[run[0]]} "
                f"to {months[run[-1]]}.",
                "If that is a fault of the data, leave it out with period.",
            )
