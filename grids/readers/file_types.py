"""Whether a file is a grid or a table, without reading it."""

import codecs
import re
import zipfile
from pathlib import Path, PurePosixPath

DATA = {".nc", ".nc3", ".nc4", ".cdf", ".netcdf", ".tif", ".tiff", ".grib", ".grib2", ".grb", ".grb2", ".asc"}
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".rdb", ".xlsx", ".xlsm", ".xls", ".ods", ".epw", ".srw")
_GRIDS = (*DATA, ".shp", ".zarray", ".zattrs")
_NOTICE = re.compile(r"metadat|read.?me|licen[cs]e|leia.?me", re.IGNORECASE)


def is_table(path: Path) -> bool:
    """Tell a table by its suffix, or its first word if grids share that. A zip must hold no grid."""
    if path.suffix.lower() in (".dat", ".txt") and path.is_file():
        with path.open("rb") as file:
            start = file.read(16).removeprefix(codecs.BOM_UTF8).lstrip(b'"').lower()
        return start.startswith(b"toa5") if path.suffix.lower() == ".dat" else not start.startswith(b"ncols")
    if path.suffix.lower() != ".zip":
        return path.suffix.lower() in SUFFIXES
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False
    return bool(table_members(names)) and not any(name.lower().endswith(_GRIDS) for name in names)


def table_members(names: list[str]) -> list[str]:
    """Pick the tables among an archive's members. A .txt beside other tables is taken for a notice."""
    shown = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    tables = [name for name in shown if name.lower().endswith((*SUFFIXES, ".dat"))]
    tables = [name for name in tables if not _NOTICE.match(PurePosixPath(name).name)] or tables
    return [name for name in tables if not name.lower().endswith((".txt", ".dat"))] or tables
