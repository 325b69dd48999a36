"""Paths, patterns and folders to a list of data files."""

import glob
from collections.abc import Iterator, Sequence
from pathlib import Path

from complemap.grids.errors import InputError, suggestion
from complemap.grids.readers import archives
from complemap.grids.readers.file_types import DATA, is_table

SIDECARS = {".xml", ".ovr", ".msk", ".qml", ".tfw", ".prj", ".idx", ".json", ".md", ".txt", ".toml", ".md5"}


def expand(patterns: Sequence[str | Path], base: Path) -> list[Path]:
    """List the files that paths, glob patterns and folders name, each once. A Zarr store counts as a file."""
    found = (path.resolve() for pattern in patterns for path in _expand(Path(pattern).expanduser(), base))
    return list(dict.fromkeys(found))


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zmetadata"))


def _expand(pattern: Path, base: Path) -> list[Path]:
    path = base / pattern
    if path.exists():
        matches = [path]
    elif glob.has_magic(str(pattern)):
        # Path.glob takes no absolute pattern, and matches hidden files.
        names = sorted(glob.glob(str(pattern), root_dir=base, recursive=True))  # noqa: PTH207
        matches = [
            base / name for name in names if Path(name).suffix.lower() not in SIDECARS - _asked(pattern)
        ]
    else:
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"{path}: no such file or folder.{suggestion(path.name, beside)}")
    files = [file for match in matches for file in _files(match)]
    files = files or [file for match in matches for file in _tables(match)]
    if not files:
        raise InputError(f"{path}: found no NetCDF, Zarr or GeoTIFF file, and no table. Check the path.")
    return files


def _asked(pattern: Path) -> set[str]:
    """Give the sidecar suffixes that count after all: a .txt is a table where the pattern names it."""
    return {".txt"} & {pattern.suffix.lower()}


def _files(path: Path) -> Iterator[Path]:
    """Yield a file itself, or the data files at any depth of a folder, less the results of earlier runs."""
    if not path.is_dir() or is_zarr(path):
        yield path
        return
    for child in sorted(path.iterdir()):
        wanted = not _holds_results(child) if child.is_dir() else _is_data(child)
        if wanted and not child.name.startswith("."):
            yield from _files(child)


def _tables(folder: Path) -> list[Path]:
    """List the tables that lie directly in a folder."""
    return [path for path in sorted(folder.iterdir()) if is_table(path) and path.name[0] not in ".~"]


def _is_data(file: Path) -> bool:
    if file.suffix.lower() != ".zip":
        return file.suffix.lower() in DATA
    return archives.holds_data(file)


def _holds_results(folder: Path) -> bool:
    return (folder / "manifest.json").exists() and (folder / "results.nc").exists()
