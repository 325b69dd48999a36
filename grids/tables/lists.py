"""Tables without times, such as sites, power curves and legends, through the reader of all tables."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.files import read_rows
from complemap.grids.tables.header import even_rows, header_above, is_comment
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.numbers import is_number, proven_mark, read_numbers
from complemap.grids.tables.rows import Row, Rows, filled
from complemap.grids.tables.sheet import Sheet


def read_list(path: Path, is_entry: Callable[[Row], bool], layout: str, notes: list[str]) -> Sheet:
    """Read the rows from the first entry to the last, under their header if they have one.

    `is_entry` tells an entry from a title, a header or a footer; `layout` is a sentence on what is expected.
    Columns without a header have empty names.
    """
    (rows, found), *others = read_rows(path, Hints(), dated=False)
    if others:
        raise InputError(f"{path} holds several tables. Unpack the one that you need.")
    notes += [note.partition(" If names look wrong")[0] for note in found]
    entries = [number for number, row in enumerate(rows.cells) if is_entry(row) and not _is_total(row)]
    if not entries:
        raise InputError(f"{path} has no row of values. {layout}")
    first, last = _span(rows, entries)
    top, names, units = _header(rows, first, entries)
    headers = set(rows.cells[top:first])
    kept = [
        number
        for number in range(first, last + 1)
        if rows.cells[number] not in headers
        and (is_entry(rows.cells[number]) or not is_comment(rows.cells[number]))
    ]
    if last + 1 < len(rows.cells) and not all(map(is_comment, rows.cells[last + 1 :])):
        notes.append(f"{path}: the rows from line {rows.lines[last + 1]} hold no entry and are left out.")
    body = np.array(even_rows(rows, kept, [name or "?" for name in names], []), dtype=object)
    sheet = Sheet(path, names, units, body, np.array(rows.lines)[kept], rows.decimal)
    return sheet.only([column for column, name in enumerate(names) if name or filled(tuple(body[:, column]))])


def _is_total(row: Row) -> bool:
    return bool(re.fullmatch(r"(?i)(totals?|sum|soma|summe|mean|average):?", filled(row)[0]))


def _span(rows: Rows, entries: list[int]) -> tuple[int, int]:
    """The first and the last row of the list. A faulty entry at either end belongs to it, to be named."""
    first, last = entries[0], entries[-1]

    def is_faulty(number: int) -> bool:
        row = rows.cells[number]
        alike = len(row) == len(rows.cells[entries[0]]) and not row[0].startswith("# ") and not _is_total(row)
        return is_number(row[0].strip()) or (alike and any(map(is_number, filled(row))))

    while first > 1 and is_faulty(first - 1):
        first -= 1
    while last + 1 < len(rows.cells) and is_faulty(last + 1):
        last += 1
    return first, last


def _header(rows: Rows, first: int, entries: list[int]) -> tuple[int, list[str], list[str | None]]:
    width = Counter(len(rows.cells[number]) for number in entries).most_common(1)[0][0]
    least = min(len(filled(rows.cells[number])) for number in entries)
    if any(len(filled(row)) >= least for row in rows.cells[max(first - 2, 0) : first]):
        return header_above(rows, first)
    return first, [""] * width, [None] * width


def numbers_of(sheet: Sheet, column: int, layout: str) -> NDArray[np.float64]:
    """Read a column in which every row must have a number.

    1,234 or 1.234 takes the decimal mark that the other columns prove, and else has a decimal mark itself.
    """
    proven = {proven_mark(sheet.cells(other).texts) for other in range(len(sheet.names))} - {None}
    cells = sheet.cells(column)

    def mark_for(text: str) -> str | None:
        own = "," if "," in text else "."
        return next(iter(proven)) if len(proven) == 1 else sheet.decimal or own

    values = read_numbers(cells, None, mark_for, [])
    if np.isnan(values).any():
        raise cells.error(cells.texts[cells.codes[np.argmax(np.isnan(values))]], f"is not a number. {layout}")
    return values


def has_two_numbers(row: Row) -> bool:
    return sum(map(is_number, filled(row))) >= 2
