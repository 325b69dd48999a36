"""Series that are possible but not believable, judged on the whole record of a few cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees, Field
from complemap.grids.solar_days import SunDays
from complemap.grids.sun import SunPath, observed_seconds, plane_normal, sun_height
from complemap.grids.timeline import DAY, SEASON, Timeline

Floats = NDArray[np.float64]

CLEARNESS = (0.06, 0.95)  # of the light above the atmosphere, over a whole record
MEANS = {"wind_speed": (0.2, 18.0), "runoff": (0.0, 150 / 86400e3)}  # in SI units; runoff is 150 mm a day
DARK = np.sin(np.radians(-2))  # refraction lifts the sun by less
NIGHT_SHARE = 0.003
CLOUD_SHIFT = 0.75  # hours by which afternoon clouds alone can move the light; beyond, less night sun will do
FEWEST_YEARS = 5  # for a month's median to stand for its climate
ODD_MONTHS, ODD_FACTOR, ODD_DEVIATIONS = 3, 1.5, 5.0


@dataclass(frozen=True)
class Probe:
    """Some cells of one quantity."""

    quantity: str
    values: Field  # (time, cell)
    timeline: Timeline
    lon: Degrees
    lat: Degrees


def doubts(probe: Probe) -> Iterator[str]:
    """Sentences about the variable, without their subject."""
    if np.isnan(probe.values).all():
        return
    if probe.quantity in MEANS:
        yield from _odd_mean(probe)
    if probe.quantity == "ghi" and probe.timeline.seconds <= SEASON.astype("timedelta64[s]").astype(int):
        yield from _against_the_sun(probe)
    if not probe.timeline.climatology:
        yield from _odd_stretches(probe)


def _odd_mean(probe: Probe) -> Iterator[str]:
    mean, (low, high) = float(np.nanmean(probe.values)), MEANS[probe.quantity]
    if not low <= max(mean, 0) <= high:
        shown = f"{mean:.3g} m/s" if probe.quantity == "wind_speed" else f"{mean * 86400e3:.3g} mm/day"
        yield f"averages {shown}, which is hardly possible. Check its units."


def _against_the_sun(probe: Probe) -> Iterator[str]:
    timeline, level = probe.timeline, np.zeros_like(probe.lat)
    within_days = observed_seconds(timeline) < 86400
    if within_days:
        up = plane_normal(probe.lon, probe.lat, 0.0, 0.0)
        above = SunPath(timeline).extraterrestrial(slice(None), up, up).horizontal
    else:
        above = (
            SunDays(timeline, probe.lat, level, level).extraterrestrial(slice(0, timeline.size)).horizontal
        )
    present = ~np.isnan(probe.values)
    light, above = np.where(present, probe.values, 0).clip(0).astype(float), np.where(present, above, 0.0)
    if above.sum() > 20 * present.sum() and not CLEARNESS[0] < light.sum() / above.sum() < CLEARNESS[1]:
        yield (
            f"averages {light.sum() / present.sum():.3g} W/m2, which is "
            f"{light.sum() / above.sum():.0%} of the "
            "sunlight above the atmosphere and hardly possible. Check its units."
        )
    if within_days and light.any() and above.any():
        yield from _sun_at_night(probe, light, above)


def _sun_at_night(probe: Probe, light: Floats, above: NDArray[np.floating]) -> Iterator[str]:
    """The cause is told from the time of day about which the light is centred, and how closely."""
    at_night = light[sun_height(probe.timeline, probe.lon, probe.lat) < DARK].sum() / light.sum()
    turns = np.exp(2j * np.pi * ((probe.timeline.edges[:-1] - np.datetime64(0, "s")) % DAY / DAY))[:, None]
    seen, expected = (turns * light).sum(axis=0), (turns * above).sum(axis=0)
    hours = np.angle((seen * expected.conj()).sum()) / (2 * np.pi) * 24
    if at_night < (NIGHT_SHARE if abs(hours) < CLOUD_SHIFT else NIGHT_SHARE / 20):
        return
    found = f"has {100 * at_night:.2g}% of its sunshine at night."
    if np.abs(seen).sum() / light.sum() < 0.6 * np.abs(expected).sum() / above.sum():
        yield f"{found} It may hold running totals, or daily means under hourly stamps."
    else:
        fix = "Set stamp, or convert its" if abs(hours) < 1.5 else "Convert its"
        side = "behind" if hours > 0 else "ahead of"
        yield f"{found} It runs about {abs(hours):.1f} hours {side} the sun. {fix} time zone to UTC."


def _monthly_levels(probe: Probe) -> tuple[NDArray[np.datetime64], Floats]:
    """The mean of each well-covered month, with each cell scaled to its own mean."""
    values = probe.values[:, np.nansum(probe.values, axis=0) > 0].astype(float)
    months, labels = np.unique(probe.timeline.edges[:-1].astype("datetime64[M]"), return_inverse=True)
    scaled = values / np.nanmean(values, axis=0) if values.size else values
    counts = np.bincount(labels, (~np.isnan(scaled)).sum(axis=1))
    sums = np.bincount(labels, np.nansum(scaled, axis=1))
    return months, np.where(counts > 0.7 * np.median(counts), sums / np.maximum(counts, 1), np.nan)


def _odd_stretches(probe: Probe) -> Iterator[str]:
    """Runs of months that are all far from their month's median, by a factor and by the usual scatter."""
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
            yield (
                f"is {np.exp(departures[run].mean()):.0%} of its normal from {months[run[0]]} "
                f"to {months[run[-1]]}. "
                "If that is a fault of the data, leave it out with period."
            )
