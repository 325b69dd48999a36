"""Means over a whole record, as dask reductions whose partial sums can be kept."""

from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from complemap.grids.chunks import from_tasks, slices
from complemap.grids.compiled import Field
from complemap.grids.timeline import DAY, Timeline

Keep = Callable[[da.Array], da.Array]  # computes an array's chunks, and gives them back lazily
Sums = dict[int, NDArray[np.float64]]  # by label: the (2, ...) total and count

STRETCHES = 8  # of the record, each of whose sums is kept
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
LEAST_OF_A_MONTH = 0.45  # with less, a calendar month has no mean


def spans_a_year(timeline: Timeline) -> bool:
    return bool(timeline.edges[-1] - timeline.edges[0] >= 364 * DAY)


def plain_mean(values: da.Array, keep: Keep | None = None) -> Field:
    """Compute the mean of the steps that each cell has. Time is the first axis."""
    return _weighted(values, np.zeros(len(values), int), np.ones(1), np.ones(1), keep)


def long_term_mean(values: da.Array, timeline: Timeline, keep: Keep | None = None) -> Field:
    """Compute the mean year of the calendar months' means, so that no part year or gap favours a season.

    Time is the first axis. The result is NaN in a cell that lacks a month.
    """
    edges = timeline.edges
    days = np.diff(edges) / DAY
    middles = (edges[:-1] + np.diff(edges) // 2).astype("datetime64[M]").astype(np.int64) % 12
    months, labels = np.unique(middles, return_inverse=True)
    steps = np.bincount(labels, days) / np.bincount(labels)
    lengths = steps if timeline.in_months else MONTH_DAYS[months]
    return _weighted(values, labels, lengths, LEAST_OF_A_MONTH * lengths / steps, keep)


def _weighted(values: da.Array, labels: Any, weights: Any, fewest: Any, keep: Keep | None) -> Field:
    """Compute the weighted mean of each label's mean, which needs at least its `fewest` steps."""
    name, tasks, times = f"sums-{uuid4().hex}", dict[Any, Any](), slices(values.chunks[0])
    stretches = np.array_split(np.arange(len(times)), min(STRETCHES, len(times)))
    for place in np.ndindex(values.numblocks[1:]):
        for number, stretch in enumerate(stretches):
            so_far: Any = None
            for t in stretch.tolist():
                part, total = (f"{name}-part", t, *place), (f"{name}-total", t, *place)
                tasks[part] = partial(_summed, labels[times[t]]), (values.name, t, *place)
                tasks[total], so_far = (_added, part, so_far), total
            tasks[name, number, 0, 0, *place] = partial(_stacked, len(weights)), so_far
    chunks = (1,) * len(stretches), (2,), (len(weights),), *values.chunks[1:]
    sums = from_tasks(name, tasks, chunks, [values], float)
    total, count = (keep(sums) if keep else sums).sum(axis=0, split_every=2)
    weights, fewest = (each.reshape(-1, *(1,) * (values.ndim - 1)) for each in (weights, fewest))
    mean = (weights * total / da.where(count >= fewest, count, np.nan)).sum(axis=0) / weights.sum()
    return mean.astype(np.float32).compute(scheduler="synchronous" if keep else None)


def _summed(labels: NDArray[np.intp], values: Field) -> Sums:
    parts = ((label, values[labels == label]) for label in np.unique(labels).tolist())
    return {
        n: np.stack([np.nansum(own, axis=0, dtype=float), (~np.isnan(own)).sum(axis=0)]) for n, own in parts
    }


def _added(part: Sums, so_far: Sums | None) -> Sums:
    so_far = so_far or {}
    return so_far | {label: own + so_far.get(label, 0) for label, own in part.items()}


def _stacked(count: int, sums: Sums) -> NDArray[np.float64]:
    none = np.zeros_like(next(iter(sums.values())))
    return np.stack([sums.get(label, none) for label in range(count)], axis=1)[None]
