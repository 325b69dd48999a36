"""`complemap series`: the indices of the columns of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.tables import Hints, read_tables
from complemap.grids.tables.times import find_zone
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import evaluate, finish
from complemap.metrics.kernels import Floats
from complemap.metrics.plan import Job, plan
from complemap.metrics.settings import Settings, Source
from complemap.metrics.steps import Clock
from complemap.series_columns import Column, all_columns, choose, common_times, name_of, read_sources
from complemap.series_notes import nodata_notes, source_notes, unit_notes
from complemap.series_options import parse_keys, parse_period, parse_weights, split_list

MANY_COLUMNS = 6  # past this the defaults are one index, as the pairs run into hundreds


@dataclass(frozen=True)
class Request:
    """The command's options, as typed."""

    tables: Sequence[Path]
    columns: str | None
    index: str | None
    scale: str | None
    weights: str
    timezone: str | None
    period: str | None
    keys: Sequence[str]
    settings: Mapping[str, Any]  # those with an option of their own


@dataclass(frozen=True)
class Answer:
    values: list[tuple[Job, Floats]]  # a value for each band
    notes: list[str]
    brief: bool  # there are many columns, and no index was asked for


def answer(request: Request) -> Answer:
    keys, notes = parse_keys(request.keys), list[str]()
    zone = find_zone(request.timezone) if request.timezone else None
    period = parse_period(request.period) if request.period else None
    tables = read_tables(request.tables, Hints(**keys.hints))
    columns = choose(all_columns(tables), request.columns, notes)
    kinds = {name_of(word, columns): kind for word, kind in keys.kinds.items()}
    weights = parse_weights(request.weights, lambda word: name_of(word, columns))
    settings = Settings(weights=weights, **request.settings, **keys.settings)
    times = common_times(
        list(dict.fromkeys(table for column in columns for table in column.tables)), zone, notes
    )
    series = read_sources(columns, times, zone, period, kinds)
    notes += _require_values(request, columns, series)
    notes = [note for table in tables for note in table.notes] + notes
    try:
        return _computed(request, series, settings, zone or 0, notes)
    except UnsupportedError as error:
        raise InputError(str(error)) from error


def _require_values(request: Request, columns: list[Column], series: Mapping[Source, Floats]) -> list[str]:
    names = [source.name for source in series]
    empty = "; ".join(column.name for column in columns if column.name not in names)
    lack = f"have fewer than two values{' in that period' if request.period else ''}: {empty}."
    files = ", ".join(map(str, request.tables))
    if empty and (request.columns or len(names) < 2):
        raise InputError(f"{files}: these columns {lack} Choose other columns or another period.")
    if len(names) < 2:
        raise InputError(
            f"{files}: complementarity needs two or more columns of numbers, and there is "
            f"{'only ' + names[0] if names else 'none'}. Add a column or another table."
        )
    return [f"Left out, as they {lack}"] if empty else []


def _computed(
    request: Request, series: dict[Source, Floats], settings: Settings, clock: Clock, notes: list[str]
) -> Answer:
    indices: list[str] | Literal["all"] | None = (
        "all" if request.index == "all" else split_list(request.index)
    )
    brief = indices is None and len(series) > MANY_COLUMNS
    if brief:
        indices = ["total_variation"]
        notes.append(
            f"With {len(series)} columns the default is total_variation alone; --index gives others."
        )
    jobs, skipped = plan(list(series), indices, split_list(request.scale), settings, clock)
    found = evaluate(jobs, {source.name: row[None] for source, row in series.items()}, settings, clock)
    values = [
        (job, np.asarray(finish(job, each), float)[:, 0]) for job, each in zip(jobs, found, strict=True)
    ]
    notes = source_notes(list(series)) + notes + skipped + unit_notes(jobs, settings)
    return Answer(values, list(dict.fromkeys(notes + nodata_notes(values, series, settings))), brief)
