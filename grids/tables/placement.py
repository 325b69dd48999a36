"""The tables of one station on one regular timeline."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.providers.product import Timing
from complemap.grids.readers.intervals import (
    MAX_STEPS,
    Placement,
    Stamps,
    from_stamps,
    stamp_spacing,
    steps_between,
)
from complemap.grids.tables.table import Table
from complemap.grids.timeline import DAY, Timeline


def place_tables(tables: Sequence[Table], key: str) -> Placement:
    """Find the timeline that holds every row, and the step of each."""
    parts = [table.instants for table in tables]
    step = _step(tables, parts)
    within_days = bool(step.astype("timedelta64[s]") < DAY)
    if within_days and len({table.offsets is None for table in tables}) > 1:
        bare = next(table for table in tables if table.offsets is None)
        raise InputError(
            f"{bare.path} names no time zone, unlike the station's other files. Set clock under [{key}]."
        )
    starts, _ = from_stamps(np.concatenate(parts), step, Timing(0))
    steps = steps_between(starts.min(), starts, step)
    if steps is None or steps.max() > MAX_STEPS:
        raise InputError(
            f"{tables[0].path} runs from {starts.min()} to {starts.max()} in uneven or too many "
            f"steps. Check those times."
        )
    notes: tuple[str, ...] = ()
    if within_days and not (tables[0].stamps.means or tables[0].provider.product):
        notes = (
            f"{tables[0].path}: each time is taken as the start of its step. If not, set stamp "
            f"under [{key}].",
        )
    timeline = Timeline(starts.min(), step, int(steps.max()) + 1, observed=tables[0].stamps.observed)
    return Placement(timeline, np.split(steps, np.cumsum([part.size for part in parts])[:-1]), notes)


def _step(tables: Sequence[Table], parts: list[Stamps]) -> np.timedelta64:
    step = stamp_spacing(np.concatenate(parts))
    if step is None:
        raise InputError(
            f"{tables[0].path}, line {tables[0].sheet.lines[0]}: one time is no series. Add rows, "
            f"or leave the station out."
        )
    for table, stamps in zip(tables, parts, strict=True):
        gaps = np.diff(stamps)
        lengths, counts = np.unique(gaps, return_counts=True)
        if gaps.size and (usual := lengths[np.argmax(counts)]) > 1.5 * step.astype("timedelta64[s]"):
            row = table.rows[np.argmax(gaps % usual != np.timedelta64(0, "s")) + 1]
            raise InputError(
                f"{table.sheet.where(row, table.stamps.columns[0])}: the times are mostly {usual} apart, "
                "but some of this station's are off that beat. Resample to one step."
            )
    return step


def joined(
    pieces: Sequence[tuple[Table, int, NDArray[np.int64], NDArray[np.float64]]], size: int
) -> NDArray[np.float32]:
    """Join each table's column, steps and values in a series (time,). Where they overlap they must agree."""
    series = np.full(size, np.nan, np.float32)
    for table, column, steps, values in pieces:
        known = ~np.isnan(values)
        clash = known & ~np.isnan(series[steps]) & ~np.isclose(series[steps], values, rtol=1e-4, atol=0)
        if clash.any():
            raise InputError(
                f"{table.sheet.where(table.rows[np.argmax(clash)], column)}: "
                "another file has a different value for this station and time. Leave one of them out."
            )
        series[steps[known]] = values[known]
    return series
