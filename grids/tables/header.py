"""From rows of cells to named columns."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.dates import likeness, plain
from complemap.grids.tables.rows import HEAD, Rows

Row = tuple[str, ...]

_UNIT = re.compile(
    r"(?:[kKMGT]?[Ww](?:h|p|e|med|avg)?|[kKM]?[Jj]|[kcm]?m\^?[23²³]?|hm[3³]|ft[3³]|[lL]|cfs|kn|knots|kt|mph|K|%|°?C|h?Pa)"
    r"(?:[/ ](?:s|h|d|day|month|yr|m\^?[2²]|kWp?)(?:-[12])?)*"
)
_PURE_NUMBER = ("1", "-", "cf", "pu", "p.u.", "capacity factor")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)
_FIELD_WIDTH = re.compile(r"\d+[sdn]")  # under the header of an RDB file


@dataclass(frozen=True)
class Cells:
    """One column's cells, as its distinct texts in order of appearance and which of them each row has."""

    path: Path
    name: str
    texts: list[str]
    codes: NDArray[np.intp]
    lines: NDArray[np.int64]

    def line_of(self, text: str) -> int:
        return int(self.lines[np.argmax(self.codes == self.texts.index(text))])

    def error(self, text: str, complaint: str) -> InputError:
        where = f'{self.path}, line {self.line_of(text)}, column "{self.name}"'
        return InputError(f'{where}: "{text[:60]}" {complaint}')


@dataclass(frozen=True)
class Sheet:
    path: Path
    names: list[str]
    units: list[str | None]
    body: NDArray[np.object_]  # (row, column)
    lines: NDArray[np.int64]
    decimal: str | None

    def __getitem__(self, rows: NDArray[np.intp]) -> "Sheet":
        return replace(self, body=self.body[rows], lines=self.lines[rows])

    def column(self, pattern: str) -> int | None:
        """The first column with such a name, in lower case and without accents."""
        return next((n for n, name in enumerate(self.names) if re.fullmatch(pattern, plain(name))), None)

    def cells(self, column: int) -> Cells:
        codes, texts = pd.factorize(self.body[:, column])
        name = self.names[column] or str(column + 1)
        return Cells(self.path, name, [text.strip() for text in texts], codes, self.lines)

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not empty."""
        spread = self.body[:: max(len(self.body) // 50, 1), column]
        return [cell.strip() for cell in spread if cell.strip()]


def unit_of(text: str) -> str | None:
    text = text.strip("()[] ")
    if text.lower() in _PURE_NUMBER:
        return "1"
    return text.replace("^", "").replace("²", "2").replace("³", "3") if _UNIT.fullmatch(text) else None


def split_units(name: str) -> tuple[str, str | None]:
    """ "wind (MW)" and "wind MW" are wind, in MW. Other words in brackets belong to the name."""
    found = _BRACKETED.fullmatch(name.replace("\uff08", "(").replace("\uff09", ")"))
    units = unit_of(found[2]) if found and found[2] != "1" else None
    if found and units:
        return found[1], units
    rest, _, last = name.rpartition(" ")
    return (rest, unit_of(last)) if rest and re.search("/|W", last) and unit_of(last) else (name, None)


def find_sheet(rows: Rows, notes: list[str]) -> Sheet:
    key, start = _first_dated(rows)
    while start > 1 and _is_numbers(rows.cells[start - 1], key) and _is_names(rows.cells[start - 2], key):
        start -= 1  # a first row with a bad date is no header
    top, unit_row = _header_above(rows, start)
    names = [" ".join(cell.split()) if "\n" in cell else cell.strip() for cell in rows.cells[top]]
    names[0] = names[0].removeprefix("# ")
    kept = _data_rows(rows, top, start, key, notes)
    stated = [None if cell.strip() == "1" else unit_of(cell) for cell in unit_row] + [None] * len(names)
    units = [split_units(name)[1] or unit for name, unit in zip(names, stated, strict=False)]
    body = np.array(_even_rows(rows, kept, names, notes), dtype=object)
    return Sheet(rows.path, names, units, body, np.array(rows.lines)[kept], rows.decimal)


def _cell(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_names(row: Row, key: int) -> bool:
    worded = [cell for cell in _filled(row) if re.search(r"[^\W\d]", cell)]
    return len(worded) > max(len(_filled(row)) / 2, 1) and not likeness(_cell(row, key))


def _is_numbers(row: Row, key: int) -> bool:
    others = _filled(row[:key] + row[key + 1 :])
    timed = re.match(r"time|dat|fecha|month|year", _cell(row, key), re.IGNORECASE)
    return bool(others) and not timed and all(re.fullmatch(r"-?[\d.,]+", cell) for cell in others)


def _first_dated(rows: Rows) -> tuple[int, int]:
    """The column that looks most like dates, and the row where its data begins."""
    head = rows.cells[:HEAD]
    width = max(map(len, head), default=0)
    columns = [column for column in range(width) if column < 8 or column >= width - 2]
    key = max(columns, key=lambda column: sum(likeness(_cell(row, column)) for row in head), default=0)
    for number, (row, after) in enumerate(pairwise(head)):
        if len(row) > 1 and likeness(_cell(row, key)) and not _is_names(after, key):
            return key, number
    raise InputError(
        f"{rows.path} has no column of dates beside columns of values. A table needs a header and two or "
        "more rows, each with a time such as 2020-01-31 or 2020-01-31 13:00."
    )


def _header_above(rows: Rows, start: int) -> tuple[int, Row]:
    """The number of the header's row, and the row of units under it, if there is one."""
    wide = [number for number in range(start) if _filled(rows.cells[number][1:])]
    if not wide:
        raise InputError(
            f"{rows.path}, line {rows.lines[start]}: no header stands above the data. Add a row of names."
        )
    last = rows.cells[wide[-1]]
    units = [cell for cell in _filled(last) if unit_of(cell) or _FIELD_WIDTH.fullmatch(cell)]
    if len(wide) > 1 and units and 2 * len(units) >= len(_filled(last[1:])):
        return wide[-2], last
    return wide[-1], ()


def _data_rows(rows: Rows, top: int, start: int, key: int, notes: list[str]) -> list[int]:
    """All but comments, repeats of the header, and a footer."""
    header, cells = rows.cells[top], rows.cells
    kept = [n for n in range(start, len(cells)) if cells[n] != header and not _is_comment(cells[n])]
    end = len(kept)
    while end > max(len(kept) - 10, 1) and _is_footer(cells[kept[end - 1]], key):
        end -= 1
    if end < len(kept):
        notes.append(
            f"{rows.path}: the rows from line {rows.lines[kept[end]]} have no date and are left out."
        )
    return kept[:end]


def _is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not row[0].startswith(("##", "#N/A", "#VALUE", "#REF", "#DIV"))


def _is_footer(row: Row, key: int) -> bool:
    return not _cell(row, key)[:1].isdigit() and not likeness(_cell(row, key))


def _even_rows(rows: Rows, kept: list[int], names: list[str], notes: list[str]) -> list[Row]:
    width = len(names)
    named = max(place + 1 for place, name in enumerate(names) if name)
    body = [rows.cells[number] for number in kept]
    short = []
    for place in [place for place, row in enumerate(body) if len(row) != width]:
        row, line = body[place], rows.lines[kept[place]]
        if _filled(row[width:]):
            raise InputError(
                f"{rows.path}, line {line}, column {width + 1}: the row has {len(row)} cells and the header "
                f"{width}. Name every column, and put quotes around values that hold the separator."
            )
        short += [line] * (len(row) < named)
        body[place] = (row + ("",) * width)[:width]
    if short:
        notes.append(
            f"{rows.path}: {len(short)} rows, first on line {short[0]}, are shorter than the header. "
            "Their last columns count as missing."
        )
    return body
