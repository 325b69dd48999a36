"""The folder of downloads. A file there is whole, or it is absent."""

import os
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from complemap.grids.fetch.order import Download


def cache_root() -> Path:
    root = os.environ.get("COMPLEMAP_CACHE_DIR") or user_cache_path("complemap") / "downloads"
    return Path(root).expanduser().absolute()


def cache_folder(service: str) -> Path:
    return cache_root() / service


def obtain(download: Download, folder: Path) -> list[str]:
    """Put the file in the folder, unless it is there or another process gets it first, and give its notes."""
    path = folder / download.name
    notes, part, lock = (path.with_name(f".{path.name}.{end}") for end in ("notes", "part", "lock"))
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            if not path.exists():
                _write(download, path, part, notes)
    return notes.read_text(encoding="utf-8").splitlines() if notes.exists() else []


def _write(download: Download, path: Path, part: Path, notes: Path) -> None:
    try:
        notes.write_text("\n".join(download.get(part)), encoding="utf-8")
        with part.open("rb+") as file:
            os.fsync(file.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
