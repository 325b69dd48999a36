"""How far a station can be trusted: its coverage, its stuck sensors and its impossible values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Field
from complemap.grids.errors import Note
from complemap.grids.geo.sun import sun_height
from complemap.grids.quality.plausibility import Probe, clock_doubts, doubts
from complemap.grids.quality.screening import Screen
from complemap.grids.station import Station
from complemap.grids.timeline import DAY, Timeline

Mask = NDArray[np.bool_]

LOW_COVERAGE = 0.9
LONG_GAP = 14  # days, and over one step
FEWEST_REPEATS = 14  # coarse steps and coarse rounding repeat a value by chance
FROZEN_HOURS = {"wind_speed": 25, "ghi": 12, "temperature": 48}  # at one value; of daylight for irradiance
STILL_HOURS = 48  # of an anemometer at zero: a real calm ends with the next day's heating
DARK_HOURS = 24  # of daylight at zero
NIGHT_HOURS = 12  # from any hour of a night to the daylight that it belongs with
DARK = 5.0  # W/m2: what a pyranometer may read at night
SUN_UP = 0.1  # the cosine of the zenith angle, about 6 degrees above the horizon
FAILING_DAYS, FAILING_SHARE = 15, 0.25  # the window in which a seizing anemometer's zeros are counted
MOSTLY_CALM = 0.5


@dataclass(frozen=True)
class Quality:
    """A report covers a station's main quantity. Its coverage and gaps are those without the bad values."""

    station: str
    quantity: str
    steps: int
    coverage: float  # 0 to 1; for irradiance, of the daylight
    longest_gap_days: float
    stuck: int  # steps
    impossible: int  # steps
    flags: tuple[str, ...]  # in words that follow the station's name; none for a sound station


def assess(station: Station) -> tuple[Station, Quality]:
    """Turn a station's stuck and impossible values into gaps, and report what was found.

    Output and flow are never stuck: a plant runs at rated power, and a dam releases one flow, for weeks.
    Raises InputError where many different impossible values show that a unit is wrong.
    """
    possible = {quantity: _possible(station, quantity) for quantity in station.series}
    stuck = {quantity: _stuck(station, quantity, values) for quantity, values in possible.items()}
    series = {key: np.where(stuck[key], np.float32(np.nan), values) for key, values in possible.items()}
    main = station.quantity
    counted = _counted(station, main, series[main])
    missing = np.isnan(series[main])
    quality = Quality(
        station=station.name,
        quantity=main,
        steps=station.timeline.size,
        coverage=float(1 - missing[counted].mean()) if counted.any() else 0.0,
        longest_gap_days=_longest_gap(missing, counted, station.timeline),
        stuck=int((stuck[main] & ~np.isnan(possible[main])).sum()),
        impossible=int(np.isnan(possible[main]).sum() - np.isnan(station.series[main]).sum()),
        flags=(),
    )
    if main == "ghi":
        series[main] = _without_lone_nights(series[main], counted, station.timeline)
    flags = tuple(_flags(quality, series[main], station.timeline))
    return replace(station, series=series), replace(quality, flags=flags)


def station_doubts(station: Station) -> list[Note]:
    """Check one station as a grid's cells are checked, and give sentences without their subject.

    The sun can be held against it only if it has a place and a clock. That goes for solar output too.
    """
    lon, lat = np.array(station.place or (np.nan, np.nan), float)[:, None]
    timed = station.place is not None and (station.utc or station.timeline.seconds >= 86400)
    quantity = station.quantity if timed or station.quantity != "ghi" else "power"
    probe = Probe(
        quantity, station.series[station.quantity][:, None], station.timeline, lon, lat, tabular=True
    )
    lit = timed and quantity == "power" and station.kind == "solar"
    return [*doubts(probe), *(clock_doubts(probe) if lit else ())]


def _without_lone_nights(values: Field, daylight: Mask, timeline: Timeline) -> Field:
    """Make gaps of an outage's nights too: zeros without their days would pull every mean down."""
    reach = NIGHT_HOURS * 3600 // timeline.seconds
    by_day, by_measured_day = (
        _moving_sum(each, reach) > 0 for each in (daylight, daylight & ~np.isnan(values))
    )
    return np.where(~daylight & by_day & ~by_measured_day, np.float32(np.nan), values)


def _flags(quality: Quality, values: Field, timeline: Timeline) -> Iterator[str]:
    sensor = "anemometer" if quality.quantity == "wind_speed" else "sensor"
    if quality.stuck:
        yield f"a stuck {sensor} in {_share(quality.stuck, quality.steps)}, treated as missing"
    if quality.impossible:
        yield f"impossible values in {_share(quality.impossible, quality.steps)}, treated as missing"
    if quality.coverage < LOW_COVERAGE:
        whole = "daylight" if quality.quantity == "ghi" else "record"
        yield f"values for only {int(100 * quality.coverage)}% of the {whole}"
    if quality.longest_gap_days >= max(LONG_GAP, 1.5 * timeline.seconds / 86400):
        yield f"a gap of {quality.longest_gap_days:.0f} days"
    present = values[~np.isnan(values)]
    if quality.quantity == "wind_speed" and present.size and (calm := np.mean(present <= 0)) > MOSTLY_CALM:
        yield f"no wind in {calm:.0%} of the values that were kept"


def _share(count: int, steps: int) -> str:
    return f"{count:,} of {steps:,} steps"


def _possible(station: Station, quantity: str) -> Field:
    origin = "".join(f"{file.name}: " for file in station.files[:1]) + f'"{station.name}"'
    units = station.units if quantity == station.quantity else "in SI units"
    return Screen(quantity, units, origin, "Check its units, or leave it out.")(station.series[quantity])


def _counted(station: Station, quantity: str, values: Field) -> Mask:
    """Mark the steps that should have a value: all of them, or for irradiance those of daylight."""
    timeline = station.timeline
    if quantity != "ghi":
        return np.ones(timeline.size, bool)
    if station.place and (station.utc or timeline.seconds >= 86400):
        lon, lat = (np.array([degrees]) for degrees in station.place)
        return sun_height(timeline, lon, lat)[:, 0] > SUN_UP
    starts = timeline.edges[:-1]
    _, slots = np.unique(starts - starts.astype("datetime64[D]"), return_inverse=True)
    sums = np.bincount(slots, np.nan_to_num(values))
    return np.asarray(sums >= 0.05 * sums.max())[slots]  # the times of day that are usually bright


def _runs(values: NDArray[np.generic], where: Mask) -> Iterator[tuple[int, int, int]]:
    """Give the first step, the end and the count of each run of one value among the steps `where`."""
    steps = np.flatnonzero(where)
    if steps.size:
        kept = values[steps]
        edges = np.concatenate([[0], np.flatnonzero(kept[1:] != kept[:-1]) + 1, [steps.size]])
        yield from zip(steps[edges[:-1]], steps[edges[1:] - 1] + 1, np.diff(edges), strict=True)


def _longest_gap(missing: Mask, counted: Mask, timeline: Timeline) -> float:
    """Measure the longest gap, in days. A night does not end a gap in irradiance."""
    edges = timeline.edges
    gaps = (edges[end] - edges[first] for first, end, _ in _runs(missing, counted) if missing[first])
    return float(max(gaps, default=0 * DAY) / DAY)


def _stuck(station: Station, quantity: str, values: Field) -> Mask:
    stuck = np.zeros(values.size, bool)
    if quantity not in FROZEN_HOURS:
        return stuck
    hours = station.timeline.seconds / 3600
    if quantity == "ghi":
        values = np.where(values <= DARK, np.float32(0), values)
    for first, end, count in _runs(values, _counted(station, quantity, values) & ~np.isnan(values)):
        if count < 3:
            continue
        if values[first] > 0:
            stuck[first:end] = count >= FEWEST_REPEATS and count * hours >= FROZEN_HOURS[quantity]
        elif quantity == "wind_speed":
            stuck[first:end] = count * hours >= STILL_HOURS
        elif count * hours >= DARK_HOURS:
            stuck[first:end] = not _polar_night(station, values, first, end)
    return _with_failing(values, stuck, hours) if quantity == "wind_speed" and stuck.any() else stuck


def _polar_night(station: Station, values: Field, first: int, end: int) -> bool:
    """Tell whether dim steps lead into and out of a darkness, at a station that may be near a pole."""
    if station.place and abs(station.place[1]) < 60:
        return False
    reach = max(2 * 86400 // station.timeline.seconds, 1)
    return bool(np.nanmax(values[max(first - reach, 0) : end + reach]) < 50)


def _with_failing(speed: Field, stuck: Mask, hours: float) -> Mask:
    """Add the weeks around a standstill in which zeros stay common: a seizing bearing reads low in them."""
    half = max(round(FAILING_DAYS * 24 / hours / 2), 1)
    others = ~stuck & ~np.isnan(speed)
    failing = _moving_sum(others & (speed <= 0), half) > FAILING_SHARE * _moving_sum(others, half)
    suspect, widened = stuck | failing, stuck.copy()
    for first, end, _ in _runs(suspect, ~np.isnan(speed)):
        if (stuck[first:end] & (speed[first:end] <= 0)).any():
            widened[first:end] = True
    return widened


def _moving_sum(mask: Mask, half: int) -> NDArray[np.int64]:
    sums, steps = np.concatenate([[0], np.cumsum(mask)]), np.arange(mask.size)
    return np.asarray(sums[np.minimum(steps + half + 1, mask.size)] - sums[np.maximum(steps - half, 0)])
