"""Running totals, told from hourly amounts by their values: ERA5-Land and ERA5 label both alike."""

from typing import Literal

import numpy as np

from complemap.grids.readers.field import Axes
from complemap.grids.readers.lazy import Values
from complemap.grids.readers.storage import Block
from complemap.grids.timeline import HOUR, Timeline

SAMPLE_CELLS = 32  # along each axis
NOISE = 1e-3  # of the largest value; packing makes totals dip by less


def sample(values: Values, axes: Axes, steps: slice) -> Block:
    """Some cells from the middle of the grid."""
    first_y, first_x = (max(axis.size - SAMPLE_CELLS, 0) // 2 for axis in (axes.y, axes.x))
    y = slice(first_y, min(first_y + SAMPLE_CELLS, axes.y.size))
    return values.read(steps, y, slice(first_x, min(first_x + SAMPLE_CELLS, axes.x.size)))


def running(values: Values, axes: Axes, timeline: Timeline, sunshine: bool) -> Literal["yes", "maybe", "no"]:
    """Totals since 00 UTC never fall within a day, and start again after it."""
    timeline = timeline[: 2 * 86400 // timeline.seconds + 1]
    block = sample(values, axes, slice(0, timeline.size))
    present = ~np.isnan(block).all(axis=(1, 2))
    block, ends = block[present], timeline.edges[1:][present]
    days = (ends - np.timedelta64(1, "s")).astype("datetime64[D]")  # 00:00 closes the day before
    same_day = days[1:] == days[:-1]
    change, noise = np.diff(block, axis=0), NOISE * np.nanmax(block, initial=0)
    rises, falls = change > noise, change < -noise
    if falls[same_day].any():
        return "no"
    if rises[same_day].any() and (sunshine or falls.any()):
        whole_day = np.ptp(ends - days) >= 18 * HOUR
        return "yes" if whole_day else "maybe" if falls.any() or _is_land_grid(axes) else "no"
    return "maybe" if _is_land_grid(axes) else "no"


def _is_land_grid(axes: Axes) -> bool:
    spacings = [abs(axis[1] - axis[0]) for axis in (axes.y, axes.x) if axis.size > 1] or axes.cell_size
    return bool(spacings and np.allclose(spacings, 0.1, atol=1e-3))
