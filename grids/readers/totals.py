"""Running totals since 00 UTC, told from hourly amounts by their values, as their labels are alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import Axes
from complemap.grids.providers.era5 import is_land_grid
from complemap.grids.readers.lazy import Stack, Values
from complemap.grids.storage import Block
from complemap.grids.timeline import HOUR, Timeline

Verdict = Literal["yes", "maybe", "no", "mixed"]

DECLARED = "since 00 UTC"  # after the units, from a user who knows
SAMPLE_CELLS = 32  # along each axis
NOISE = 1e-3  # of the largest value; packing makes totals dip by less


@dataclass(frozen=True, eq=False)
class Differences:
    """These are what each step adds to its day's total, and NaN if the day's step before it is missing."""

    totals: Stack
    opens_day: NDArray[np.bool_]

    def read(self, t: slice, y: slice, x: slice) -> Block:
        totals = self.totals.read(slice(t.start - 1, t.stop), y, x)
        amounts = np.diff(totals, axis=0)
        np.copyto(amounts, totals[1:], where=self.opens_day[t, None, None])
        return np.maximum(amounts, 0, out=amounts)


def differences(totals: Stack, timeline: Timeline) -> Differences | None:
    """Difference running totals, or give None if a step spans 00 UTC, where the total starts again."""
    starts = timeline.edges[:-1].astype(np.int64)
    return None if starts[0] % timeline.seconds else Differences(totals, starts % 86400 == 0)


def sample(values: Values, axes: Axes, steps: slice, around: tuple[int, ...] | None = None) -> Block:
    """Read a (time, y, x) block of some cells around one, by default the middle of the grid."""
    sizes = (axes.y.size, axes.x.size)
    firsts = (max(middle - SAMPLE_CELLS // 2, 0) for middle in around or [size // 2 for size in sizes])
    y, x = (slice(first, min(first + SAMPLE_CELLS, size)) for first, size in zip(firsts, sizes, strict=True))
    return values.read(steps, y, x)


def running(stack: Stack, axes: Axes, timeline: Timeline, sunshine: bool) -> Verdict:
    """Look for totals in two days at the start, middle and end. Off ERA5-Land's grid, one "no" is enough."""
    land, found = is_land_grid(axes), set()
    for steps in _probes(stack, timeline):
        verdict = _judge(sample(stack, axes, steps), timeline[steps], sunshine)
        if verdict is None:  # the middle may be sea or desert
            block = sample(stack, axes, steps, _largest(stack, axes, steps.start))
            verdict = _judge(block, timeline[steps], sunshine)
        found.add(verdict)
        if found == {"no"} and not land:
            break
    if "yes" in found:
        return "mixed" if "no" in found else "yes"
    return "maybe" if "no" not in found and (land or "maybe" in found) else "no"


def _probes(stack: Stack, timeline: Timeline) -> Iterator[slice]:
    length = 2 * 86400 // timeline.seconds + 1
    present = np.concatenate([np.arange(first, stop) for first, stop in stack.runs[:, :2]])
    for index in dict.fromkeys(max(i, 0) for i in (0, (present.size - length) // 2, present.size - length)):
        yield slice(int(present[index]), min(int(present[index]) + length, timeline.size))


def _largest(values: Values, axes: Axes, step: int) -> tuple[int, ...]:
    whole = values.read(slice(step, step + 1), slice(0, axes.y.size), slice(0, axes.x.size))[0]
    return divmod(int(np.nan_to_num(whole, nan=-1).argmax()), axes.x.size)


def _judge(block: Block, timeline: Timeline, sunshine: bool) -> Verdict | None:
    """Judge a block, or give None: totals never fall within a day, and start again after it."""
    present = ~np.isnan(block).all(axis=(1, 2))
    block, ends = block[present], timeline.edges[1:][present]
    days = (ends - np.timedelta64(1, "s")).astype("datetime64[D]")  # 00:00 closes the day before
    same_day = days[1:] == days[:-1]
    change, noise = np.diff(block, axis=0), NOISE * np.nanmax(block, initial=0)
    rises, falls = change > noise, change < -noise
    if falls[same_day].any():
        return "no"
    if not rises[same_day].any():
        return None
    restarts = (falls & (block[1:] < 0.7 * block[:-1])).any()
    whole_day = any(np.ptp(ends[days == day]) >= 18 * HOUR for day in np.unique(days))
    if whole_day and (sunshine or restarts):
        return "yes"
    return "maybe" if restarts else None
