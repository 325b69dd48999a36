"""A table in the order of time, whose columns become numbers when they are asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.files import read_rows
from complemap.grids.tables.header import Sheet, find_sheet
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.long_form import (
    LATITUDE,
    LONGITUDE,
    Group,
    groups,
    is_wanted,
    require_known,
    station_columns,
    without_strays,
)
from complemap.grids.tables.meanings import Meaning, meaning_of
from complemap.grids.tables.numbers import MISSING, is_number, proven_mark, read_numbers
from complemap.grids.tables.providers import Provider, adapt
from complemap.grids.tables.reshape import one_row_a_time
from complemap.grids.tables.rows import HEAD, Rows
from complemap.grids.tables.times import Stamps, on_clock, read_stamps
from complemap.grids.timeline import HOUR, Timeline

TWILIGHT = 0.05  # the sine of a sun too low for a logger to record: 3 degrees


@dataclass(eq=False)
class Table:
    sheet: Sheet
    stamps: Stamps
    rows: NDArray[np.intp]  # of the sheet, in the order of time
    hints: Hints
    notes: list[str]  # what was assumed; reading a column may add to them
    provider: Provider
    group: Group
    labels: list[int]  # the columns that name the station
    whole: Sheet  # with the rows of all stations

    @property
    def station(self) -> str:
        """Empty for a wide table, whose columns are the stations."""
        return self.group.name or self.provider.name

    @property
    def label(self) -> str:
        """A name for people, where the station is a code."""
        is_code = len(self.station) < 4 or any(map(str.isdigit, self.station))
        return self.provider.label or next(iter(self.group.labels if is_code else ()), "")

    @property
    def names(self) -> tuple[str, ...]:
        return (self.station, self.provider.label, *self.group.labels)

    @cached_property
    def place(self) -> tuple[float, float] | None:
        """Longitude and latitude."""
        lon, lat = self.sheet.column(LONGITUDE), self.sheet.column(LATITUDE)
        if lon is None or lat is None:
            return self.provider.place
        east, north = self._coordinate(lon, 360), self._coordinate(lat, 90)
        return None if east is None or north is None else (east, north)

    def _coordinate(self, column: int, limit: int) -> float | None:
        cells = self.sheet.cells(column)
        values = read_numbers(cells, None, lambda text: "," if "," in text else ".", [])
        known = np.flatnonzero(~np.isnan(values))
        for row in known[(abs(values[known]) > limit) | (abs(values[known] - values[known[:1]]) > 0.1)][:1]:
            raise cells.error(
                cells.texts[cells.codes[row]], "is not this station's place in degrees. Correct it."
            )
        return float(values[known[0]]) if known.size else None

    @property
    def path(self) -> Path:
        return self.sheet.path

    @property
    def times(self) -> NDArray[np.datetime64]:
        """On the table's own clock."""
        return self.stamps.local[self.rows]

    @property
    def offsets(self) -> NDArray[np.timedelta64] | None:
        return None if self.stamps.offsets is None else self.stamps.offsets[self.rows]

    @cached_property
    def within_days(self) -> bool:
        days = self.times.astype("datetime64[D]")
        return bool((days[1:] == days[:-1]).any())

    @cached_property
    def columns(self) -> dict[int, str]:
        """The place and the name of each named column that is no part of the time or the station."""
        used = {*self.stamps.columns, *self.labels, self.sheet.column(LONGITUDE), self.sheet.column(LATITUDE)}
        return {column: name for column, name in enumerate(self.sheet.names) if name and column not in used}

    def holds_numbers(self, column: int) -> bool:
        """Whether there is a number in it. Stray text is then an error, not a reason to drop the column."""
        if any(map(is_number, self.sheet.sample(column))):
            return True
        return any(is_number(text) for text in self.sheet.cells(column).texts[:1000] if text not in MISSING)

    def meaning(self, column: int) -> Meaning:
        name, units = self.sheet.names[column], self.sheet.units[column]
        if self.provider.meanings:
            return self.provider.meanings.get(name, Meaning(units=units))
        return meaning_of(name, units)

    def values(self, column: int) -> NDArray[np.float64]:
        given = {"point": ".", "comma": ",", None: None}[self.hints.decimal]
        values = read_numbers(self.sheet.cells(column), given, self._mark_for, self.notes)[self.rows]
        if self.provider.blank_nights and self.place and self.meaning(column).quantity == "ghi":
            values[np.isnan(values) & _dark_hours(self.times, self.place)] = 0
        return values

    @cached_property
    def _proven_marks(self) -> set[str]:
        found = (proven_mark(self.whole.cells(column).texts) for column in self.columns)
        return {mark for mark in found if mark}

    def _mark_for(self, text: str) -> str | None:
        """For 1,234 or 1.234: the other columns' decimal mark, or else the point between commas."""
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        return self.sheet.decimal if "." in text and not self._proven_marks else None


def _dark_hours(starts: NDArray[np.datetime64], place: tuple[float, float]) -> NDArray[np.bool_]:
    from complemap.grids.sun import sun_height

    hours = (starts - starts[0]) // HOUR
    lon, lat = np.array(place)[:, None]
    return sun_height(Timeline(starts[0], HOUR, int(hours[-1]) + 1), lon, lat)[hours, 0] < TWILIGHT


def read_tables(paths: Sequence[Path], hints: Hints | None = None, parts: bool = False) -> list[Table]:
    """A table for each file, or for each station of a long one. Where one station is the total of
    the others, it stands alone unless `parts` or the hints ask for them.

    Raises InputError, with the line and the column, for whatever cannot be read in just one way.
    """
    hints = hints or Hints()
    files = (each for path in dict.fromkeys(paths) for each in read_rows(path, hints))
    tables = [table for rows, notes in files for table in _tables(rows, hints, notes)]
    if hints.stations is None:
        return [table for table in tables if parts or not _is_part(table, tables)]
    known = [name for table in tables for name in table.names]
    require_known(hints.stations, known, ", ".join(map(str, paths[:3])))
    wanted = [table for table in tables if is_wanted(table.names, hints.stations)]
    sorts = {table.provider.product for table in wanted}  # tables of other sorts are not narrowed
    return [
        each for each in tables if each in wanted or not each.station or each.provider.product not in sorts
    ]


def _is_part(table: Table, tables: list[Table]) -> bool:
    total = table.provider.total
    if table.station == total:
        table.notes.append(f"{table.path}: {total}, the total, is read. The key stations chooses others.")
    return table.station != total and any(
        each.station == total and each.path == table.path for each in tables
    )


def _tables(rows: Rows, hints: Hints, notes: list[str]) -> Iterator[Table]:
    sheet = find_sheet(rows, notes)
    above = (row for row, line in zip(rows.cells[:HEAD], rows.lines, strict=False) if line < sheet.lines[0])
    sheet, provider = adapt(sheet, "\n".join(" ".join(row).strip() for row in above))
    sheet = one_row_a_time(sheet, hints, notes)
    stamps = _as_provided(read_stamps(sheet, hints, notes), provider)
    for column, name in enumerate(sheet.names):
        if not name and column not in stamps.columns and sheet.sample(column):
            notes.append(f"{sheet.path}: column {column + 1} has no name and is left out.")
    labels = station_columns(sheet, stamps, hints.station)
    for group in without_strays(groups(sheet, labels), sheet, labels, notes):
        part, own = sheet[group.rows], [*notes, *provider.notes]
        times = on_clock(stamps[group.rows], hints.clock, part)
        yield Table(part, times, _in_order(part, times, own), hints, own, provider, group, labels, sheet)


def _as_provided(stamps: Stamps, provider: Provider) -> Stamps:
    if provider.offset is not None and stamps.offsets is None:
        stamps = replace(stamps, offsets=np.full(stamps.local.size, provider.offset * 3600, "timedelta64[s]"))
    if provider.ending and not stamps.moved:
        stamps = replace(
            stamps, local=stamps.local - np.timedelta64(provider.ending, "s"), moved=provider.ending
        )
    return stamps


def _in_order(sheet: Sheet, stamps: Stamps, notes: list[str]) -> NDArray[np.intp]:
    instants = stamps.instants
    rows = np.argsort(instants, kind="stable")
    repeats = np.flatnonzero(instants[rows][1:] == instants[rows][:-1])
    differs = (sheet.body[rows[repeats]] != sheet.body[rows[repeats + 1]]).any(axis=1)
    if differs.any():
        first, second = rows[repeats[np.argmax(differs)] :][:2]
        raise InputError(
            f"{sheet.path}, lines {sheet.lines[first]} and {sheet.lines[second]}, column "
            f'"{sheet.names[stamps.columns[0]]}": the time {stamps.local[first]} occurs twice. Keep one row '
            "for each time, or name the column of stations with --set station=NAME. "
            "If the clock has daylight saving, name its "
            "zone, as in --set clock=Europe/Berlin."
        )
    if repeats.size:
        line = sheet.lines[rows[repeats[0] + 1]]
        notes.append(f"{sheet.path}: {repeats.size} repeated rows, first on line {line}, count once.")
    return np.delete(rows, repeats + 1)
