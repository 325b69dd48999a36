"""What identifies a run's inputs, for the manifest and for telling whether saved work is still good."""

import hashlib
import json
import os
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import complemap
from complemap import grids, metrics

SAMPLE = 2**16  # bytes read from each end of a file: a checksum of it all would be a pass over the data
SIDECARS = (".aux.xml", ".msk", ".prj", ".tfw", ".tifw", ".wld")  # that change what GDAL reads from a raster

State = list[tuple[str, int, int, int]]


def _members(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (Path(folder, name) for folder, _, names in os.walk(path, followlinks=True) for name in names)
    return sorted(member for member in found if member.is_file())


def sidecars(paths: Iterable[Path]) -> list[Path]:
    rasters = (path for path in paths if path.suffix.lower() in (".tif", ".tiff", ".asc", ".txt"))
    names = (
        path.with_name(stem + end) for path in rasters for stem in (path.name, path.stem) for end in SIDECARS
    )
    return [name for name in names if name.is_file()]


def fingerprint(path: Path) -> dict[str, Any]:
    members = _members(path)
    stats = [member.stat() for member in members]
    sample = hashlib.sha256()
    for member in dict.fromkeys([members[0], members[-1]]):
        with member.open("rb") as file:
            sample.update(file.read(SAMPLE))
            file.seek(max(member.stat().st_size - SAMPLE, file.tell()))
            sample.update(file.read())
    return {
        "path": str(path),
        "bytes": sum(stat.st_size for stat in stats),
        "modified": datetime.fromtimestamp(max(stat.st_mtime for stat in stats), UTC).isoformat(),
        "sample_sha256": sample.hexdigest(),
    }


def state_of(paths: Iterable[Path]) -> State:
    """Give the files' sizes and times. Even a copy that keeps the modification time moves the ctime."""
    return [
        (str(member), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        for path in paths
        for member in _members(path)
        for stat in [member.stat()]
    ]


def digest(*parts: Any) -> str:
    """Give a checksum of some JSON-ready values, and of the code that would compute with them."""
    whole = hashlib.sha256(json.dumps(parts, default=str).encode())
    for package in (complemap, grids, metrics):
        folder = Path(str(package.__file__)).parent
        for file in sorted([*folder.rglob("*.py"), *folder.glob("data/*.json")]):
            whole.update(file.read_bytes())
    return whole.hexdigest()[:20]
