"""What the cache holds, and its clearing. Its root may hold a user's files too, which are never touched."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import cache_folder

FOLDERS = ("power", "era5", "era5-open", "gwa", "copernicus", "worldcover", "hydrosheds")


@dataclass(frozen=True)
class Holding:
    """A holding is what one service has in the cache."""

    folder: Path
    files: int  # without the hidden ones: notes, locks and unfinished downloads
    size: int  # bytes, with the hidden ones
    linked: bool = False  # the folder is a link, so it is neither measured nor cleared


def holdings(services: Sequence[str]) -> list[Holding]:
    """Measure the folders of some services, or with none named of all, as far as they are there."""
    if unknown := [name for name in services if name not in FOLDERS]:
        raise InputError(f'The cache has no service "{unknown[0]}". Use {", ".join(FOLDERS)}.')
    folders = [cache_folder(name) for name in FOLDERS if name in services or not services]
    return [_measured(folder) for folder in folders if folder.is_dir()]


def clear(holding: Holding) -> None:
    """Delete all that is in a service's folder. A link in it goes, and what it leads to stays."""
    if holding.linked:
        return
    for path in list(holding.folder.iterdir()):
        if path.is_dir() and not _is_link(path):
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _is_link(path: Path) -> bool:
    """Tell a symbolic link, or a junction on Windows, from the thing itself."""
    return path.is_symlink() or path.resolve() != path.parent.resolve() / path.name


def _measured(folder: Path) -> Holding:
    if _is_link(folder):
        return Holding(folder, 0, 0, linked=True)
    files = size = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _is_link(Path(parent, name))]
        for path in (Path(parent, name) for name in names):
            with suppress(FileNotFoundError):  # a running download renames its files
                size += path.lstat().st_size
                files += not any(part.startswith(".") for part in path.relative_to(folder).parts)
    return Holding(folder, files, size)
