"""The files that [siting] names."""

from pathlib import Path

from complemap.grids.errors import InputError
from complemap.study.schema import SitingTable

_SHAPEFILE = (".dbf", ".prj", ".shx")


def located(file: str, base: Path) -> Path:
    path = base / (Path(file).expanduser() if file.startswith("~/") else file)
    if not (path.is_file() or (path.suffix.lower() == ".gdb" and path.is_dir())):
        raise InputError(f"{path}, under [siting], is not a file. Paths are relative to the study file.")
    return path


def rule_files(keys: SitingTable, base: Path) -> list[Path]:
    """List the files that [siting] names, with the other parts of each shapefile."""
    paths = [located(each.file, base) for each in (*keys.exclude, *keys.near, keys.candidates) if each]
    parts = (path.with_suffix(end) for path in paths if path.suffix == ".shp" for end in _SHAPEFILE)
    return paths + [part for part in parts if part.is_file()]
