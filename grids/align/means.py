"""Means over a whole record, read a slab of time at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.timeline import DAY, Timeline

Read = Callable[[slice], Field]  # the (time, cell) values of some steps

SLAB, LARGEST_SLAB = 2**20, 2**24  # values
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
LEAST_OF_A_MONTH = 0.45  # with less, a calendar month has no mean


def slabs(first: int, stop: int, size: int, chunk: int) -> Iterator[slice]:
    """Runs of steps of `size` values each, cut between stored chunks unless one is too large to hold."""
    length = min(max(SLAB // (size * chunk), 1) * chunk, max(LARGEST_SLAB // size, 1))
    return (
        slice(max(at, first), min(at + length, stop)) for at in range(first - first % length, stop, length)
    )


def spans_a_year(timeline: Timeline) -> bool:
    return bool(timeline.edges[-1] - timeline.edges[0] >= 364 * DAY)


def plain_mean(read: Read, runs: Iterator[slice]) -> Field:
    """Of the steps that each cell has."""
    total, count = np.zeros(1), np.zeros(1)
    for steps in runs:
        values = read(steps)
        total, count = total + np.nansum(values, axis=0, dtype=float), count + (~np.isnan(values)).sum(axis=0)
    with np.errstate(invalid="ignore"):
        return (total / count).astype(np.float32)


def long_term_mean(read: Read, runs: Iterator[slice], timeline: Timeline, cells: int) -> Field:
    """The mean year of the calendar months' means, so that neither a part year nor a gap favours a season.

    NaN in a cell that lacks a month.
    """
    edges = timeline.edges
    days = np.diff(edges) / DAY
    months = (edges[:-1] + np.diff(edges) // 2).astype("datetime64[M]").astype(np.int64) % 12
    total, count = np.zeros((12, cells)), np.zeros((12, cells), np.int32)
    for steps in runs:
        values = read(steps)
        for month in np.unique(months[steps]):
            part = values[months[steps] == month]
            total[month] += np.nansum(part, axis=0, dtype=float)
            count[month] += (~np.isnan(part)).sum(axis=0)
    mean, year = np.zeros(cells), 0.0
    for month in np.unique(months):
        step = days[months == month].mean()
        length = step if timeline.in_months else MONTH_DAYS[month]
        enough = count[month] * step >= LEAST_OF_A_MONTH * length
        mean += length * total[month] / np.where(enough, count[month], np.nan)
        year += length
    return (mean / year).astype(np.float32)
