"""A table in the order of time, whose columns become numbers when they are asked for."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.header import Sheet, find_sheet
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.numbers import MISSING, is_number, proven_mark, read_numbers
from complemap.grids.tables.rows import split_rows
from complemap.grids.tables.text import read_text
from complemap.grids.tables.times import Stamps, read_stamps


@dataclass(eq=False)
class Table:
    sheet: Sheet
    stamps: Stamps
    rows: NDArray[np.intp]  # of the sheet, in the order of time
    hints: Hints
    notes: list[str]  # what was assumed; reading a column may add to them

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
    def columns(self) -> dict[int, str]:
        """The place and the name of each named column that is no part of the time."""
        named = enumerate(self.sheet.names)
        return {column: name for column, name in named if name and column not in self.stamps.columns}

    def holds_numbers(self, column: int) -> bool:
        """Whether there is a number in it. Stray text is then an error, not a reason to drop the column."""
        if any(map(is_number, self.sheet.sample(column))):
            return True
        return any(is_number(text) for text in self.sheet.cells(column).texts[:1000] if text not in MISSING)

    def units(self, column: int) -> str | None:
        return self.sheet.units[column]

    def values(self, column: int) -> NDArray[np.float64]:
        given = {"point": ".", "comma": ",", None: None}[self.hints.decimal]
        return read_numbers(self.sheet.cells(column), given, self._mark_for, self.notes)[self.rows]

    @cached_property
    def _proven_marks(self) -> set[str]:
        found = (proven_mark(self.sheet.cells(column).texts) for column in self.columns)
        return {mark for mark in found if mark}

    def _mark_for(self, text: str) -> str | None:
        """For 1,234 or 1.234: the other columns' decimal mark, or else the point between commas."""
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        return self.sheet.decimal if "." in text and not self._proven_marks else None


def read_table(path: Path, hints: Hints | None = None) -> Table:
    """Raises InputError, with the line and the column, for whatever cannot be read in just one way."""
    hints = hints or Hints()
    notes: list[str] = []
    sheet = find_sheet(split_rows(read_text(path, hints.encoding, notes), path), notes)
    stamps = read_stamps(sheet, hints, notes)
    for column, name in enumerate(sheet.names):
        if not name and column not in stamps.columns and sheet.sample(column):
            notes.append(f"{path}: column {column + 1} has no name and is left out.")
    return Table(sheet, stamps, _in_order(sheet, stamps, notes), hints, notes)


def _in_order(sheet: Sheet, stamps: Stamps, notes: list[str]) -> NDArray[np.intp]:
    instants = stamps.local if stamps.offsets is None else stamps.local - stamps.offsets
    rows = np.argsort(instants, kind="stable")
    repeats = np.flatnonzero(instants[rows][1:] == instants[rows][:-1])
    differs = (sheet.body[rows[repeats]] != sheet.body[rows[repeats + 1]]).any(axis=1)
    if differs.any():
        first, second = rows[repeats[np.argmax(differs)] :][:2]
        raise InputError(
            f"{sheet.path}, lines {sheet.lines[first]} and {sheet.lines[second]}, column "
            f'"{sheet.names[stamps.columns[0]]}": the time {stamps.local[first]} occurs twice. Keep one row '
            "for each time and one column for each source. If the clock has daylight saving, name its "
            "zone, as in --set clock=Europe/Berlin."
        )
    if repeats.size:
        line = sheet.lines[rows[repeats[0] + 1]]
        notes.append(f"{sheet.path}: {repeats.size} repeated rows, first on line {line}, count once.")
    return np.delete(rows, repeats + 1)
