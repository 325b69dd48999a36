"""`complemap series`: the indices of the columns of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from complemap.features.series.columns import Column, all_columns, choose, common_times, name_of, read_sources
from complemap.features.series.groups import grouped, parse_groups
from complemap.features.series.measured import Checks, as_power, check, with_misses
from complemap.features.series.notes import nodata_notes, source_notes, unit_notes
from complemap.features.series.options import (
    Keys,
    parse_keys,
    parse_period,
    parse_weights,
    split_list,
    with_options,
)
from complemap.features.series.preparation import (
    Prepared,
    choice_notes,
    method_sentences,
    preparation_notes,
    prepare,
    unused_numbers,
)
from complemap.features.series.values import Series, Values, values_of
from complemap.grids.errors import InputError
from complemap.grids.quality.stations import Quality
from complemap.grids.tables import Hints, read_tables
from complemap.grids.tables.clocks import find_zone
from complemap.metrics.arrays import names_a_load
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.plan import main_quantities, plan
from complemap.metrics.settings import Settings
from complemap.metrics.time.short_records import short_record
from complemap.metrics.time.steps import Clock

MANY_COLUMNS = 6  # past this the defaults are one index, as the pairs run into hundreds


@dataclass(frozen=True)
class Request:
    """A request holds the command's options, as typed."""

    tables: Sequence[Path]
    columns: str | None
    index: str | None
    scale: str | None
    weights: str
    timezone: str | None
    period: str | None
    keys: Sequence[str]
    settings: Mapping[str, Any]  # those with an option of their own
    groups: Sequence[str]
    measured: Sequence[str]
    fill_gaps: bool


@dataclass(frozen=True)
class Answer:
    values: Values  # a value for each band
    checks: Checks  # of modelled series against measured ones
    notes: list[str]
    brief: bool  # there are many columns, and no index was asked for
    columns: Series  # as output, before they are grouped
    sources: Series
    measured: Series
    settings: Settings
    clock: Clock
    scales: list[str]  # those that were asked for
    qualities: list[Quality]
    methods: list[str]  # what was done to the columns, and whose they are, in sentences
    warning: str  # what a record of under a year cannot show
    zone: tzinfo | None  # on which days begin, if that is known


def answer(request: Request) -> Answer:
    try:
        return _answer(request)
    except UnsupportedError as error:
        raise InputError(with_options(error.message)) from error


def _answer(request: Request) -> Answer:
    keys, notes = parse_keys(request.keys), list[str]()
    zone = find_zone(request.timezone) if request.timezone else None
    clock: Clock = zone or 0
    columns, plants, prepared, shown = _read(request, keys, zone, notes)
    modelled = {source: values for source, values in prepared.series.items() if source.name not in plants}
    measured = as_power({s: values for s, values in prepared.series.items() if s.name in plants}, notes)
    groups = parse_groups(request.groups, columns, list(modelled))
    weights = parse_weights(request.weights, lambda word: word if word in groups else name_of(word, columns))
    settings = Settings(weights=weights, **request.settings, **keys.settings)
    sources = grouped(modelled, groups, settings, clock, notes)
    sources = _with_loads(sources, notes)
    capacities = {name_of(word, columns): size for word, size in keys.capacities.items()}
    if odd := [name for name in capacities if name not in plants]:
        raise InputError(f"--set capacity.{odd[0]} has no effect, as that column is not --measured.")
    checks = check(modelled | sources, measured, capacities, settings.min_coverage, clock, notes)
    values, brief = Values(), False
    if len(sources) > 1 or not measured:
        values, brief = _computed(request, sources, settings, clock, notes)
        indices = main_quantities([job for job, _ in values])
        checks = with_misses(checks, sources, indices, split_list(request.scale), settings, clock)
    periods = [job.frame.period or each.steps.period for job, _ in values for each in job.sources]
    periods = periods or [each.shared.steps.period for each in checks.comparisons]
    warning = short_record(min(end - start for start, end in periods))
    return Answer(
        values=values,
        checks=checks,
        notes=list(dict.fromkeys(source_notes(list(prepared.series)) + notes + [warning] * bool(warning))),
        brief=brief,
        columns=modelled,
        sources={source: row for source, row in sources.items() if source.kind != "demand"},
        measured=measured,
        settings=settings,
        clock=clock,
        scales=split_list(request.scale) or [],
        qualities=prepared.qualities,
        methods=method_sentences(prepared, columns),
        warning=warning,
        zone=shown,
    )


def _with_loads(sources: Series, notes: list[str]) -> Series:
    """Take a column that is named as a load out of the supply, if there is a supply without it."""
    loads = [source for source in sources if source.kind == "power" and names_a_load(source.name)]
    if len(sources) - len(loads) < 2:
        return sources
    notes += [f"{load.name} is taken as a load, not as a source of energy." for load in loads]
    return {replace(each, kind="demand") if each in loads else each: row for each, row in sources.items()}


def _read(
    request: Request, keys: Keys, zone: ZoneInfo | None, notes: list[str]
) -> tuple[list[Column], list[str], Prepared, tzinfo | None]:
    """Read the columns in use, the names of the measured ones, all of them as output, and their clock."""
    period = parse_period(request.period) if request.period else None
    tables = read_tables(request.tables, Hints(**keys.hints))
    known = all_columns(tables)
    plants = [column for words in request.measured for column in choose(known, words)]
    others = [column for column in choose(known, request.columns) if column not in plants]
    if plants and not others:
        raise InputError("Every column is --measured. Add a column or a table of what is modelled.")
    columns = [*others, *dict.fromkeys(plants)]
    keys = replace(keys, kinds={name_of(word, columns): kind for word, kind in keys.kinds.items()})
    times, shown = common_times(
        list(dict.fromkeys(table for column in columns for table in column.tables)), zone, notes
    )
    units = {name_of(word, columns): unit for word, unit in keys.units.items()}
    series = read_sources(columns, times, zone, period, keys.kinds)
    series = {replace(each, units=units.get(each.name, each.units)): row for each, row in series.items()}
    notes += _require_values(request, columns, known, series)
    prepared = prepare(series, columns, times, keys, [column.name for column in others if request.fill_gaps])
    choice = [] if request.columns else choice_notes(known, columns, prepared)
    notes[:0] = [*(note for table in tables for note in table.notes), *choice]
    notes += preparation_notes(prepared)
    return columns, [column.name for column in plants], prepared, shown


def _require_values(
    request: Request, columns: list[Column], known: list[Column], series: Series
) -> list[str]:
    names = [source.name for source in series]
    empty = "; ".join(column.name for column in columns if column.name not in names)
    lack = f"have fewer than two values{' in that period' if request.period else ''}: {empty}."
    files = ", ".join(map(str, request.tables))
    if empty and (request.columns or request.measured or len(names) < 2):
        raise InputError(f"{files}: these columns {lack} Choose other columns or another period.")
    if len(names) < 2:
        others = (
            "" if request.columns else unused_numbers([column for column in known if column not in columns])
        )
        raise InputError(
            f"{files}: complementarity needs two or more columns of numbers, and there is "
            f"{'only ' + names[0] if names else 'none'}. Add a column or another table."
            + f" {others}"
            * bool(others)
        )
    return [f"Left out, as they {lack}"] if empty else []


def _computed(
    request: Request, series: Series, settings: Settings, clock: Clock, notes: list[str]
) -> tuple[Values, bool]:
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
    values = values_of(jobs, series, settings, clock)
    notes += [*map(with_options, skipped), *unit_notes(jobs, settings)]
    notes += nodata_notes(values, series, settings)
    return values, brief
