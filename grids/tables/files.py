"""From a file of any format to rows of cells: text, a workbook, or a zip that holds them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from complemap.grids.errors import InputError, suggestion
from complemap.grids.tables import text
from complemap.grids.tables.detect import table_members
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.rows import Rows, split_rows
from complemap.grids.tables.workbook import require_few_cells, sheet_rows

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LATIN_PROVIDERS = (b"CODIGO (WMO)", b"EstacaoCodigo")  # INMET and ANA write Windows-1252


def read_rows(path: Path, hints: Hints) -> Iterator[tuple[Rows, list[str]]]:
    """The rows of each table in a file, and notes on them."""
    data = text.read_bytes(path)
    if not data.startswith(_ZIP):
        yield _rows(data, path, hints)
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
    for name in members:
        yield _rows(archive.read(name), path if len(members) == 1 else path / name.lstrip("/"), hints)


def _require_small(archive: zipfile.ZipFile, names: list[str], path: Path) -> None:
    if sum(archive.getinfo(name).file_size for name in names) > text.LARGEST_FILE:
        raise InputError(
            f"{path} unpacks to more than {text.LARGEST_FILE // 10**6} MB, the limit for a table. "
            "Keep only the sheets, the columns and the years that you need."
        )


def _rows(data: bytes, path: Path, hints: Hints) -> tuple[Rows, list[str]]:
    notes: list[str] = []
    if data.startswith((_ZIP, _XLS)):
        return sheet_rows(data, path, hints.sheet, notes), notes
    known = any(mark in data[:4000] for mark in _LATIN_PROVIDERS)
    return split_rows(text.decode(data, path, hints.encoding, [] if known else notes), path), notes
