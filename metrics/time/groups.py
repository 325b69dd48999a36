"""The months, seasons, years or days within which an index is taken."""

import numpy as np
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Values
from complemap.metrics.time.scales import Labels, month_of_year, season_of_year
from complemap.metrics.time.steps import DAY, MONTH, SEASON, YEAR, Steps, Times, seconds

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SEASONS = ("DJF", "MAM", "JJA", "SON")
FEWEST_STEPS = 3  # any two points are perfectly correlated

_LENGTHS: dict[str, np.timedelta64] = {"month": MONTH, "season": SEASON, "year": YEAR, "day": DAY}


def group_of(times: Times, by: str) -> Labels:
    """Label each time with its group. Months and seasons are pooled over the years."""
    if by in ("month", "season"):
        return month_of_year(times) if by == "month" else season_of_year(times)
    return times.astype("datetime64[Y]" if by == "year" else "datetime64[D]").astype(np.int64)


def group_name(group: int, by: str) -> str:
    if by in ("month", "season"):
        return (MONTHS if by == "month" else SEASONS)[group]
    return str(np.datetime64(group, "Y" if by == "year" else "D"))


def usable_groups(steps: Steps, times: Times, by: str) -> tuple[int, ...]:
    """Find the groups of which an axis holds most of one whole, in enough steps for an index."""
    groups, counts = np.unique(group_of(times, by), return_counts=True)
    needed = max(FEWEST_STEPS, 0.8 * seconds(_LENGTHS[by]) / seconds(steps.step))
    return tuple(groups[counts >= needed].tolist())


def select(values: Values, times: Times, chosen: NDArray[np.bool_]) -> tuple[Values, Times]:
    """Keep the chosen steps of (cell, time) values, with a gap between those that were not neighbours."""
    kept = np.flatnonzero(chosen | np.roll(chosen, 1))
    selected = np.take(values, kept, axis=1)
    selected[:, ~chosen[kept]] = np.nan
    return selected, times[kept]
