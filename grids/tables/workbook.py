"""From a workbook's sheet to rows of cells, spelt so that each can be read in only one way."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from complemap.grids.errors import InputError, Setting, suggestion
from complemap.grids.tables.dates import likeness
from complemap.grids.tables.error_cells import error_notes
from complemap.grids.tables.rows import HEAD, Rows

MOST_CELLS = 30_000_000


def require_few_cells(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse a vast sheet: it is loaded as a full rectangle, so one stray cell can take all the memory."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            with archive.open(name) as sheet:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"', sheet.read(4000))
            if corner and _column_number(corner[1]) * int(corner[2]) > MOST_CELLS:
                raise InputError(
                    f"{path}: a sheet reaches to cell {(corner[1] + corner[2]).decode()}, past the "
                    f"limit for a "
                    f"table of {MOST_CELLS // 10**6} million cells. Delete the rows and columns "
                    f"outside the table."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def sheet_rows(data: bytes, path: Path, wanted: str | None, notes: list[str]) -> Rows:
    """Read the sheet that is named, or else the only visible one that holds dates."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(
                f'{path} has no sheet "{wanted}".{suggestion(wanted, book.sheet_names)} '
                f"The sheets are: {'; '.join(book.sheet_names)}"
            )
        shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        sheets = {name: _rows(book.get_sheet_by_name(name), path) for name in ([wanted] if wanted else shown)}
    except CalamineError as error:
        raise InputError(f"{path} is a damaged or locked workbook ({error}). Save it again.") from None
    if not sheets:
        return Rows(path, [], [])
    name = _only_dated(sheets, path, notes)
    notes += error_notes(data, path, name)
    return sheets[name]


def _only_dated(sheets: dict[str, Rows], path: Path, notes: list[str]) -> str:
    dated = [name for name, rows in sheets.items() if _dated_rows(rows) > 1]
    if len(dated) > 1:
        fix = "Choose one, as in ", Setting("sheet", dated[0]), "."
        raise InputError(f"{path} has tables on the sheets {'; '.join(dated)}.", *fix)
    if dated and len(sheets) > 1:
        notes.append(f'{path}: the sheet "{dated[0]}" is read, as no other holds dates.')
    return next(iter(dated or sheets))


def _dated_rows(rows: Rows) -> int:
    return sum(any(map(likeness, row[:8])) for row in rows.cells[:HEAD])


def _rows(sheet: Any, path: Path) -> Rows:
    spelt = (tuple(map(_spelt, row)) for row in sheet.to_python())
    first = (sheet.start or (0, 0))[0] + 1
    filled = {line: row for line, row in enumerate(spelt, first) if "".join(row).strip()}
    return Rows(path, list(filled.values()), list(filled))


def _spelt(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be thousands
    if isinstance(cell, datetime):  # a fraction of a day may fall just short of its second
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond
        )
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)
