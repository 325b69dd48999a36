"""From a file of any format to rows of cells: text, a workbook, or a zip that holds them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from complemap.grids.errors import InputError, suggestion
from complemap.grids.readers.file_types import SUFFIXES, table_members
from complemap.grids.tables import text
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.rows import Rows, split_rows
from complemap.grids.tables.workbook import require_few_cells, sheet_rows

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Those that write Windows-1252.
_LATIN_PROVIDERS = (b"CODIGO (WMO)", b"BDMEP", b"EstacaoCodigo", b"GRDC", b"DESIGN CONDITIONS")
_LARGEST_NOTICE = 1_000_000  # bytes


def read_rows(path: Path, hints: Hints, dated: bool = True) -> Iterator[tuple[Rows, list[str]]]:
    """Read the rows of each table in a file, with notes. `dated` is false for a list without times."""
    data = text.read_bytes(path)
    if not data.startswith(_ZIP):
        yield _rows(data, path, hints, dated)
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield from _unpacked(archive, data, path, hints)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is a damaged or locked workbook or zip ({error}). Save it again.") from None


def _unpacked(
    archive: zipfile.ZipFile, data: bytes, path: Path, hints: Hints
) -> Iterator[tuple[Rows, list[str]]]:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        _require_small(archive, names, path)
        require_few_cells(archive, path)
        yield _rows(data, path, hints)
        return
    members = [name for name in table_members(names) if not name.lower().endswith((".xlsx", ".xlsm", ".ods"))]
    if hints.sheet and hints.sheet not in members:
        raise InputError(f'{path} holds no table "{hints.sheet}".{suggestion(hints.sheet, members)}')
    if not members:
        raise InputError(f"{path} holds no text table. Unpack it, or use `complemap run` for grids.")
    members = [hints.sheet] if hints.sheet else members
    _require_small(archive, members, path)
    others = [each for each in archive.infolist() if each.filename not in members and not each.is_dir()]
    beside = {
        each.filename: archive.read(each)
        for each in others[:100]
        if each.filename.startswith("Metadaten") and each.file_size < _LARGEST_NOTICE
    }
    unread = [
        name for each in others if (name := each.filename) not in beside and name.lower().endswith(SUFFIXES)
    ]
    unread = [name for name in unread if not Path(name).name.startswith(".") and not hints.sheet]
    for name in members:
        rows, notes = _rows(archive.read(name), path if len(members) == 1 else path / name.lstrip("/"), hints)
        if unread:
            notes.append(f"{path}: not read, as notes or workbooks beside the tables: {'; '.join(unread)}.")
        yield replace(rows, beside=beside), notes


def _require_small(archive: zipfile.ZipFile, names: list[str], path: Path) -> None:
    if sum(archive.getinfo(name).file_size for name in names) > text.LARGEST_FILE:
        raise InputError(
            f"{path} unpacks to more than {text.LARGEST_FILE // 10**6} MB, the limit for a table. "
            "Keep only the sheets, the columns and the years that you need."
        )


def _rows(data: bytes, path: Path, hints: Hints, dated: bool = True) -> tuple[Rows, list[str]]:
    notes: list[str] = []
    if data.startswith((_ZIP, _XLS)):
        return sheet_rows(data, path, hints.sheet, notes), notes
    known = any(mark in data[:4000] for mark in _LATIN_PROVIDERS)
    content = text.decode(data, path, hints.encoding, [] if known else notes)
    return split_rows(content, path, dated and path.suffix.lower() != ".srw"), notes
