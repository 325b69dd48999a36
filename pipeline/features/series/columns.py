"""The columns of tables as sources on regular steps."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from complemap.features.series.options import split_names
from complemap.features.series.values import Series
from complemap.grids.errors import InputError, suggestion
from complemap.grids.tables import Table
from complemap.grids.tables.dates import plain
from complemap.grids.tables.reshape import VALUE
from complemap.grids.tables.selection import default_columns
from complemap.grids.tables.units import split_units
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import HOUR, Period, Steps, Times, describe, regular_steps

MOST_COLUMNS = 100  # every pair is computed
MOST_STEPS = 20_000_000


@dataclass(frozen=True)
class Column:
    name: str  # its header, after its station's or file's name if another table has the same
    table: Table
    place: int
    sequels: tuple[Table, ...] = ()  # the station's other files

    @property
    def tables(self) -> tuple[Table, ...]:
        return (self.table, *self.sequels)

    @property
    def header(self) -> str:
        return self.table.columns[self.place]


def all_columns(tables: Sequence[Table]) -> list[Column]:
    sequels = _sequels(tables)
    tables = list(sequels)
    headers = Counter(name for table in tables for name in set(table.columns.values()))
    return [
        Column(
            _name(label, header, table) if headers[header] > 1 or header == VALUE else header,
            table,
            place,
            sequels[table],
        )
        for table, label in zip(tables, _labels(tables), strict=True)
        for place, header in table.columns.items()
    ]


def _sequels(tables: Sequence[Table]) -> dict[Table, tuple[Table, ...]]:
    """Map the first table of each station to those that hold the same columns at other times."""
    found: dict[Table, tuple[Table, ...]] = {}
    for table in tables:
        same = (
            each
            for each in found
            if table.station and each.station == table.station and each.columns == table.columns
        )
        first = next(same, None)
        if first and not any(np.isin(table.times, each.times).any() for each in (first, *found[first])):
            found[first] += (table,)
        else:
            found[table] = ()
    return found


def _name(label: str, header: str, table: Table) -> str:
    kinds = {name: table.meaning(place).kind for place, name in table.columns.items()}
    if table.provider.label and kinds[header] and list(kinds.values()).count(kinds[header]) == 1:
        return f"{label} {kinds[header]}"
    return label if table.station and len(table.columns) == 1 else f"{label}: {header}"


def _labels(tables: Sequence[Table]) -> list[str]:
    """Label each table by the first that tells it from the others: its station, file name or path."""
    codes = [table.group.name or (table.station if table.provider.label else "") for table in tables]
    options = [
        [
            code or table.path.stem,
            f"{table.path.stem} {table.group.name}".strip(),
            f"{table.path} {code}".strip(),
        ]
        for table, code in zip(tables, codes, strict=True)
    ]
    counts = [Counter(labels) for labels in zip(*options, strict=True)]
    return [
        next((label for label, seen in zip(each, counts, strict=True) if seen[label] == 1), each[-1])
        for each in options
    ]


def _matches(word: str, columns: Sequence[Column]) -> list[Column]:
    """Find the columns that a word names: by name, else header, else either without unit, case or accents."""
    return (
        [column for column in columns if word == column.name]
        or [column for column in columns if word == column.header]
        or [
            column
            for column in columns
            if plain(word)
            in map(plain, (column.name, split_units(column.name)[0], split_units(column.header)[0]))
        ]
    )


def _find(word: str, columns: Sequence[Column]) -> list[Column]:
    if found := _matches(word, columns):
        return found
    names = [column.name for column in columns]
    listed = "; ".join(names[:40]) + ("; ..." if len(names) > 40 else "")
    raise InputError(f'There is no column "{word}".{suggestion(word, names)} The columns are: {listed}')


def name_of(word: str, columns: Sequence[Column]) -> str:
    found = _find(word, columns)
    if len(found) > 1:
        raise InputError(f'"{word}" may be {" or ".join(each.name for each in found)}. Give the whole name.')
    return found[0].name


def choose(columns: list[Column], wanted: str | None) -> list[Column]:
    """Choose the columns that are named, in that order; by default those that each table is about."""
    if wanted:
        words = split_names(wanted, lambda word: bool(_matches(word, columns)))
        chosen = list(dict.fromkeys(column for word in words for column in _find(word, columns)))
    else:
        chosen = _defaults(columns)
    for name, count in Counter(column.name for column in chosen).items():
        if count > 1:
            path = next(column.table.path for column in chosen if column.name == name)
            raise InputError(f'{path}: {count} columns are named "{name}". Give each its own name.')
    if len(chosen) > MOST_COLUMNS:
        raise InputError(f"There are {len(chosen)} columns. Choose up to {MOST_COLUMNS} with --columns.")
    return chosen


def _defaults(columns: list[Column]) -> list[Column]:
    places = {table: default_columns(table) for table in {column.table for column in columns}}
    return [column for column in columns if column.place in places[column.table]]


def common_times(
    tables: Sequence[Table], zone: ZoneInfo | None, notes: list[str]
) -> tuple[dict[Table, Times], tzinfo | None]:
    """Give each table's stamps: in UTC under a time zone, else on the tables' clock. Days never shift.

    Also the clock on which days begin, if it is known and any table has hours.
    """
    timed = [table for table in tables if table.within_days]
    offsets = {table: table.offsets for table in timed if table.offsets is not None}
    bare = [str(table.path) for table in timed if table not in offsets]
    distinct = np.unique(np.concatenate([*offsets.values(), np.array([], "timedelta64[s]")]))
    if bare and offsets:
        raise InputError(
            f"The times of {next(iter(offsets)).path} have a zone, and those of {bare[0]} do not. "
            "Say which they are in, as in --set clock=UTC."
        )
    if bare and zone and zone.key != "UTC":
        notes.append(f"The times of {', '.join(bare)} are taken as UTC; --set clock=ZONE says otherwise.")
    own = np.timedelta64(0, "s") if zone or not offsets else next(iter(offsets.values())).min()
    if distinct.size > 1 and not zone:
        notes.append(f"The offsets vary, so days begin at UTC{own / HOUR:+g}; --timezone sets another clock.")
    times = {
        table: table.times - offsets[table] + own if table in offsets else table.times for table in tables
    }
    return times, None if not timed else zone or (timezone(own.item()) if offsets else None)


def read_sources(
    columns: Sequence[Column],
    times: Mapping[Table, Times],
    zone: ZoneInfo | None,
    period: Period | None,
    kinds: Mapping[str, str],
) -> Series:
    """Read each column (time,) from its first value to its last, if it has two values in the period."""
    axes = {
        tables: _axis(tables[0], np.concatenate([times[table] for table in tables]))
        for tables in dict.fromkeys(column.tables for column in columns)
    }
    found = {}
    for column in columns:
        table = column.table
        steps, places = axes[column.tables]
        values = np.full(steps.size, np.nan)
        values[places] = np.concatenate([each.values(column.place) for each in column.tables])
        part = steps.within(_in_utc(period, zone) if table.within_days else period) if period else slice(None)
        steps, values = steps[part], values[part]
        if np.count_nonzero(~np.isnan(values)) > 1:
            steps, values = _trimmed(steps, values)
            kind = kinds.get(column.name) or _kind(column)
            found[Source(column.name, steps, kind, table.meaning(column.place).units)] = values
    return found


def _kind(column: Column) -> str:
    meaning = column.table.meaning(column.place)
    if meaning.aside:
        return meaning.kind or "power"
    kind = meaning.kind or kind_from_name(column.header)
    return kind if kind != "power" else kind_from_name(column.name)


def _in_utc(period: Period, zone: ZoneInfo | None) -> Period:
    if zone is None:
        return period
    local = pd.DatetimeIndex(period).tz_localize(
        zone, ambiguous=np.ones(2, bool), nonexistent="shift_forward"
    )
    start, end = local.tz_convert(None).to_numpy().astype("datetime64[s]")
    return start, end


def _axis(table: Table, stamps: Times) -> tuple[Steps, np.ndarray]:
    try:
        steps, places = regular_steps(stamps)
    except UnsupportedError as error:
        raise InputError(f"{table.path}: {error}") from None
    if steps.size > MOST_STEPS:
        raise InputError(
            f"{table.path} runs from {stamps[0]} to {stamps[-1]}, which is {steps.size} "
            f"{describe(steps.step)} steps. Check those two times, or use a longer step."
        )
    return steps, places


def _trimmed(steps: Steps, values: Floats) -> tuple[Steps, Floats]:
    present = np.flatnonzero(~np.isnan(values))
    part = slice(int(present[0]), int(present[-1]) + 1)
    return steps[part], values[part]
