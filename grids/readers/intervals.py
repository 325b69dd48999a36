"""The stamps of one variable's files to a regular timeline."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import Stamp
from complemap.grids.field import Field, Stamps, Times
from complemap.grids.providers.product import Product, Timing
from complemap.grids.readers.lazy import Stack, Values
from complemap.grids.storage import Block
from complemap.grids.timeline import DAY, MONTH, SEASON, YEAR, Timeline, distinct, shifted

SECOND = np.timedelta64(1, "s")
POSITIONS = {"instant": 0.0, "start": 0.0, "centre": 0.5, "end": 1.0}
MAX_STEPS = 20_000_000


@dataclass(frozen=True, eq=False)
class Placement:
    timeline: Timeline
    steps: list[NDArray[np.int64]]  # for each field: the step of each of its stamps
    notes: tuple[str, ...]


def place(
    fields: Sequence[Field], product: Product, quantity: str, stamp: Stamp | None, key: str
) -> Placement:
    """Put stamps on a timeline, by the user's `stamp`, else their bounds, product or cell_methods."""
    field, parts = fields[0], [_times(field) for field in fields]
    times = _joined(field, parts, use_bounds=stamp is None and not _is_point(field))
    step = _step(field, times, product)
    notes: tuple[str, ...] = ()
    if times.climatology:
        starts, observed = times.stamps, None
    elif times.bounds is not None:
        starts, observed = _from_bounds(field, times.bounds, step)
    else:
        timing = _overridden(product.timing(field, quantity, _seconds(step)), stamp)
        if timing is None:
            timing, notes = _guess(field, times, step, key)
        starts, observed = from_stamps(times.stamps, step, timing)
    timeline, steps = _regular(field, starts, step, times.climatology, observed)
    return Placement(timeline, np.split(steps, np.cumsum([part.stamps.size for part in parts])[:-1]), notes)


def steps_between(origin: np.datetime64, starts: Stamps, step: np.timedelta64) -> NDArray[np.int64] | None:
    """Count the steps from the origin to each start, or give None if one of them is between steps."""
    unit = "datetime64[M]" if _in_months(step) else "datetime64[s]"
    steps, rest = np.divmod(starts.astype(unit) - origin.astype(unit), step)
    return None if rest.astype(np.int64).any() else steps


def _in_months(step: np.timedelta64) -> bool:
    return step.dtype == MONTH.dtype


def _seconds(step: np.timedelta64) -> int:
    return int(step.astype("timedelta64[s]").astype(np.int64))


def _is_point(field: Field) -> bool:
    methods = re.findall(r"time: *(\w+)", field.text("cell_methods"))
    return set(methods) == {"point"}


def _times(field: Field) -> Times:
    if (times := field.layout.times) is None:
        raise field.error(
            "has no time axis, and complementarity needs a series. Use files with dates, months or seasons "
            '(in a GeoTIFF\'s name or band descriptions: "Jan", "DJF", "2015-01").'
        )
    return times


def _joined(field: Field, parts: list[Times], use_bounds: bool) -> Times:
    if len({(part.climatology, str(part.step)) for part in parts}) > 1:
        raise field.error("has different sorts of time step in different files. Name files of one sort.")
    bounds = [part.bounds for part in parts if part.bounds is not None]
    complete = use_bounds and len(bounds) == len(parts)
    stamps = np.concatenate([part.stamps for part in parts])
    joined = Times(stamps, np.concatenate(bounds) if complete else None, parts[0].step, parts[0].climatology)
    own = {
        str(stamp_spacing(part.stamps)) for part in parts if part.stamps.size > 3 and _is_even(part.stamps)
    }
    if len(own) > 1:
        raise field.error(
            f"has steps of {' and '.join(sorted(own))} in different files. Name files of one step."
        )
    return joined


def _is_even(stamps: Stamps) -> bool:
    gaps = np.diff(np.sort(stamps))
    return bool(gaps.min() > 0 * SECOND and (gaps.max() == gaps.min() or gaps.min() >= 28 * DAY))


def stamp_spacing(stamps: Stamps) -> np.timedelta64 | None:
    """Find the longest step of which every gap between stamps is a multiple."""
    stamps = distinct(stamps)
    if stamps.size < 2:
        return None
    gaps = np.diff(stamps)
    if gaps.min() >= 27 * DAY:
        return max(int(np.gcd.reduce(np.diff(stamps.astype("datetime64[M]")).astype(np.int64))), 1) * MONTH
    return int(np.gcd.reduce(gaps.astype(np.int64))) * SECOND


def _step(field: Field, times: Times, product: Product) -> np.timedelta64:
    if times.step is not None:
        return times.step
    if times.bounds is not None and (step := _step_of_bounds(times.bounds)) is not None:
        return step
    if (step := product.step(field, stamp_spacing(times.stamps))) is None:
        raise field.error(
            "has a single time stamp, so its step is unknown. Name all the files of the series."
        )
    if _in_months(step):
        return step if step in (SEASON, YEAR) else MONTH
    seconds, stamps = _seconds(step), distinct(times.stamps)
    if (seconds % 900 and step not in np.diff(stamps)) or (86400 % seconds and seconds % 86400):
        raise field.error("has unevenly spaced time stamps. Resample it to a regular step.")
    months = stamps.astype("datetime64[M]")
    if step < DAY and distinct(months).size > 2 and (stamps - months < DAY).all():
        raise field.error("holds monthly means by hour of day. Use hourly data, or plain monthly means.")
    return step


def _step_of_bounds(bounds: Stamps) -> np.timedelta64 | None:
    """Find the step of bounds. Some tools end them at the last value averaged, so a day may seem 18 hours."""
    length, spacing = (bounds[:, 1] - bounds[:, 0]).max(), stamp_spacing(bounds[:, 0])
    if length >= 27 * DAY:
        return round(length / DAY / 30.4) * MONTH
    if spacing is None or _in_months(spacing) or length == DAY:
        return length
    return spacing


def _overridden(rule: Timing | None, stamp: Stamp | None) -> Timing | None:
    if stamp is None:
        return rule
    window = rule.window if rule and not rule.instant and stamp != "instant" else None
    return Timing(POSITIONS[stamp], stamp == "instant", window)


def _guess(field: Field, times: Times, step: np.timedelta64, key: str) -> tuple[Timing, tuple[str, ...]]:
    seconds, fix = _seconds(step), f"If not, set stamp (instant, start, centre or end) under [{key}]."
    if _is_point(field) and not _in_months(step):
        return Timing(0, instant=True), ()
    if seconds >= 86400:
        sure = times.step is not None or seconds in (86400, _seconds(MONTH))
        length = step if _in_months(step) else f"{seconds // 86400} days"
        note = field.sentence(f"is taken as means over {length} from each stamp.")
        return Timing(0), () if sure else (note,)
    if times.stamps[0].astype(np.int64) % seconds * 2 == seconds:
        return Timing(0.5), (field.sentence(f"is taken to be stamped at the centre of each step. {fix}"),)
    if re.search(r"time: *(mean|sum)", field.text("cell_methods")):
        return Timing(0), (field.sentence(f"is taken to be stamped at the start of each step. {fix}"),)
    return Timing(0, instant=True), (field.sentence(f"is taken as instants, in UTC. {fix}"),)


def from_stamps(
    stamps: Stamps, step: np.timedelta64, timing: Timing
) -> tuple[Stamps, tuple[int, int] | None]:
    """Give the start of each stamp's interval, and the part that was observed, as a Timeline has it."""
    seconds = _seconds(step)
    if seconds >= 86400:
        starts = _named_periods(stamps, step, timing.position)
        moment = _seconds(stamps[0] - starts[0])
        return starts, (moment, moment) if timing.instant else None
    before = round(timing.position * seconds)
    if timing.instant:
        moment = before + (timing.window or 0)
        return stamps - before * SECOND, (moment, moment)
    window = min(timing.window or seconds, seconds)
    if timing.position == 0.5:  # thinned means begin their step, which keeps steps on whole hours
        return stamps - window // 2 * SECOND, None if window == seconds else (0, window)
    first = round(timing.position * (seconds - window))
    return stamps - before * SECOND, None if window == seconds else (first, first + window)


def _named_periods(stamps: Stamps, step: np.timedelta64, position: float) -> Stamps:
    """Give the start of the day, month or year in which each stamp falls, or which it ends."""
    unit = "datetime64[M]" if _in_months(step) else "datetime64[D]"
    count = int(step / (MONTH if _in_months(step) else DAY))
    periods = (stamps - SECOND if position == 1 else stamps).astype(unit)
    if _in_months(step) and count == 12 and position != 1:
        return periods.astype("datetime64[Y]").astype("datetime64[s]")
    return shifted(periods, -int(position * (count - 1))).astype("datetime64[s]")


def _from_bounds(field: Field, bounds: Stamps, step: np.timedelta64) -> tuple[Stamps, tuple[int, int] | None]:
    lengths, seconds = (bounds[:, 1] - bounds[:, 0]).astype(np.int64), _seconds(step)
    if _in_months(step):
        return (bounds[:, 0] + DAY).astype("datetime64[M]").astype("datetime64[s]"), None
    if lengths.max() > seconds or (seconds < 86400 and lengths.min() != lengths.max()):
        raise field.error("has time bounds that overlap or differ in length. Resample it to a regular step.")
    if seconds >= 86400 and 2 * lengths.max() > seconds:
        return (bounds[:, 0] + DAY // 2).astype("datetime64[D]").astype("datetime64[s]"), None
    return bounds[:, 1] - step, None if lengths[0] == seconds else (seconds - int(lengths[0]), seconds)


def _regular(
    field: Field, starts: Stamps, step: np.timedelta64, climatology: bool, observed: tuple[int, int] | None
) -> tuple[Timeline, NDArray[np.int64]]:
    first = starts.min()
    if climatology:
        first = np.datetime64("2001-01" if step == MONTH else "2000-12", "s")
    steps = steps_between(first, starts, step)
    if steps is None or steps.max() > MAX_STEPS:
        raise field.error("has unevenly spaced time stamps. Resample it to a regular step.")
    size = int(YEAR / step) if climatology else int(steps.max()) + 1
    return Timeline(first, step, size, climatology, observed), steps


@dataclass(frozen=True, eq=False)
class Zones:
    shifted: dict[int, Values]  # by hours ahead of UTC
    ahead: NDArray[np.int64]  # for each column

    def read(self, t: slice, y: slice, x: slice) -> Block:
        edges = [x.start, *(np.flatnonzero(np.diff(self.ahead[x])) + x.start + 1).tolist(), x.stop]
        bands = map(slice, edges[:-1], edges[1:])
        return np.concatenate([self.shifted[self.ahead[b.start]].read(t, y, b) for b in bands], axis=2)


def to_utc(values: Values, hours: int, longitudes: NDArray[np.float64]) -> Values:
    """Move hours from local solar time to UTC, with NaN at the end that a column does not reach."""
    ahead = np.round(np.where(longitudes > 180, longitudes - 360, longitudes) / 15).astype(np.int64)
    return Zones({h: Stack((values,), np.array([[-h, hours - h, 0, 0]])) for h in set(ahead.tolist())}, ahead)
