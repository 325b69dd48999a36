"""Tables without times, such as sites, power curves and legends, through the reader of all tables."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError, Note
from complemap.grids.tables.dates import plain
from complemap.grids.tables.files import read_rows
from complemap.grids.tables.header import even_rows, header_above, is_comment
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.long_form import LATITUDE, LONGITUDE
from complemap.grids.tables.numbers import degrees, is_number, proven_mark, read_numbers
from complemap.grids.tables.rows import Row, Rows, filled
from complemap.grids.tables.sheet import Sheet

_AXES = ((LONGITUDE, "x"), (LATITUDE, "y"))


def read_list(path: Path, is_entry: Callable[[Row], bool], layout: str, notes: list[str]) -> Sheet:
    """Read the rows from the first entry to the last, under their header if they have one.

    `is_entry` tells an entry from a title, a header or a footer; `layout` is a sentence on what is expected.
    Columns without a header have empty names.
    """
    (rows, found), *others = read_rows(path, Hints(), dated=False)
    if others:
        raise InputError(f"{path} holds several tables. Unpack the one that you need.")
    notes += [note.problem if isinstance(note, Note) else note for note in found]  # a list takes no keys
    entries = _entries(rows, is_entry)
    if not entries:
        raise InputError(f"{path} has no row of values. {layout}")
    first, last = _span(rows, entries)
    top, names, units = _header(rows, first, entries)
    headers, listed = set(rows.cells[top:first]), set(entries)
    kept = [
        number
        for number in range(first, last + 1)
        if rows.cells[number] not in headers and (number in listed or not is_comment(rows.cells[number]))
    ]
    if last + 1 < len(rows.cells) and not all(map(is_comment, rows.cells[last + 1 :])):
        notes.append(f"{path}: the rows from line {rows.lines[last + 1]} hold no entry and are left out.")
    rows = replace(rows, cells=[_without_remark(row, len(names)) for row in rows.cells])
    body = np.array(even_rows(rows, kept, [name or "?" for name in names], []), dtype=object)
    sheet = Sheet(path, names, units, body, np.array(rows.lines)[kept], rows.decimal)
    return sheet.only([column for column, name in enumerate(names) if name or filled(tuple(body[:, column]))])


def _entries(rows: Rows, is_entry: Callable[[Row], bool]) -> list[int]:
    """Find the rows that look like entries, but for comments, and totals at the end."""
    found = [number for number, row in enumerate(rows.cells) if is_entry(row) and not _is_remark(row)]
    while found and _is_total(last := rows.cells[found[-1]]):
        if not _sums_up(last, [rows.cells[n] for n in found if not _is_total(rows.cells[n])]):
            break  # a site of that name
        found.pop()
    return found


def _sums_up(row: Row, others: list[Row]) -> bool:
    """Tell whether a row stands under numbers with its word, or holds the sum or the mean of a column."""
    cells = pd.DataFrame([*others, row]).map(lambda cell: str(cell).strip().replace(",", "."))
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    above, own = numbers[:-1].dropna(axis=1, how="all"), numbers.iloc[-1]
    own = own[above.columns]
    summed = np.isclose(own, above.sum(), rtol=1e-3).any() or np.isclose(own, above.mean(), rtol=1e-3).all()
    return bool(own.isna().any() or summed)


def _is_remark(row: Row) -> bool:
    """Tell whether a row is a remark. A colour and a site's number also begin with "#"."""
    return bool(re.match(r"#+(\s|$)", row[0]))


def _without_remark(row: Row, width: int) -> Row:
    return row if any(map(is_number, filled(row[width:]))) else row[:width]


def _is_total(row: Row) -> bool:
    return bool(re.fullmatch(r"(?i)(totals?|sum|soma|summe|mean|average):?", filled(row)[0]))


def _span(rows: Rows, entries: list[int]) -> tuple[int, int]:
    """Find the list's first and last row. A faulty entry at either end belongs to it, to be named."""
    first, last = entries[0], entries[-1]

    def is_faulty(number: int) -> bool:
        row = rows.cells[number]
        alike = len(row) == len(rows.cells[entries[0]]) and not _is_remark(row) and not _is_total(row)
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


def numbers_of(sheet: Sheet, column: int, layout: str, gaps: bool = False) -> NDArray[np.float64]:
    """Read a column in which every row must have a number, unless `gaps` lets it be NaN.

    1,234 or 1.234 takes the decimal mark that the other columns prove, and else has a decimal mark itself.
    """
    proven = {proven_mark(sheet.cells(other).texts) for other in range(len(sheet.names))} - {None}
    cells = sheet.cells(column)

    def mark_for(text: str) -> str | None:
        own = "," if "," in text else "."
        return next(iter(proven)) if len(proven) == 1 else sheet.decimal or own

    values = read_numbers(cells, None, mark_for, [])
    if np.isnan(values).any() and not gaps:
        raise cells.error(cells.texts[cells.codes[np.argmax(np.isnan(values))]], f"is not a number. {layout}")
    return values


def has_two_numbers(row: Row) -> bool:
    return sum(map(is_number, filled(row))) >= 2


def has_a_place(row: Row) -> bool:
    """Tell whether a row is an entry of a list of places."""
    is_header = all(any(re.fullmatch("|".join(axis), plain(cell)) for cell in row) for axis in _AXES)
    return not is_header and sum(is_number(cell.strip()) or _is_degrees(cell) for cell in row) >= 2


def _is_degrees(cell: str) -> bool:
    return degrees(cell, 90) is not None or degrees(cell, 360) is not None


def places_of(sheet: Sheet, noun: str, layout: str, fix: str = "") -> NDArray[np.float64]:
    """Read the (row, 2) longitudes and latitudes of a list, each of whose rows is one `noun`."""
    lon, lat = (next((n for name in names if (n := sheet.column(name)) is not None), None) for names in _AXES)
    if lon is None or lat is None:
        raise InputError(
            f"{sheet.path.name} has no header that names the longitude and the latitude. {layout}"
        )
    east, north = sheet.names[lon], sheet.names[lat]
    places = [(degrees(row[lon], 360, east), degrees(row[lat], 90, north)) for row in sheet.body]
    for number, (place, row, line) in enumerate(zip(places, sheet.body, sheet.lines, strict=True), start=1):
        if None in place:
            raise InputError(
                f'{sheet.path.name}, line {line}: {noun} {number} is at "{row[lon]}" and "{row[lat]}". Give '
                f"longitude and latitude in degrees{fix}."
            )
    return np.array(places, float)
