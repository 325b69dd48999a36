"""New results put in place of the old: all of them or none, whatever fails and whenever a run is killed.

The folder `ready` holds the new files, and while it has its manifest the swap is to go on. Each old file gets
a second name in `old` before it is replaced, so that the swap can also be undone.
"""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from complemap.grids.errors import InputError


def swap(ready: Path, old: Path, out: Path, new: Collection[str], stale: Collection[str]) -> None:
    """Move the files `new` from `ready` to `out`, in that order, and remove `stale` before the last.

    It is safe to repeat. Raises InputError, with all as it was, if the system refuses to let go of a file.
    """
    *first, last = new
    try:
        for name in new:  # first, since a new folder is all that a full disk can refuse
            (out / name).parent.mkdir(exist_ok=True)
        for name in first:
            _replace(ready, old, out, name)
        for name in stale:
            with _naming(out / name):
                _keep(out / name, old / name)
                (out / name).unlink(missing_ok=True)
        _replace(ready, old, out, last)
    except (OSError, InputError):
        undo(ready, old, out, new)
        raise
    _tidy(ready, old, out, stale)


def undo(ready: Path, old: Path, out: Path, new: Collection[str]) -> None:
    """Bring back the files of `old`, and drop those of `ready`. Until then, the swap can still go on."""
    for name in new:
        if not (ready / name).exists() and (out / name).exists():
            _keep(out / name, ready / name)
            if (old / name).exists():
                (old / name).replace(out / name)
            else:
                (out / name).unlink()
    for path in [path for path in old.rglob("*") if path.is_file()]:
        if not (target := out / path.relative_to(old)).exists():
            path.replace(target)
    _tidy(ready, old, out, new)


def _replace(ready: Path, old: Path, out: Path, name: str) -> None:
    if (ready / name).exists():
        with _naming(out / name):
            _keep(out / name, old / name)
            (ready / name).replace(out / name)


def _keep(path: Path, second: Path) -> None:
    """Keep an old file by a link, or by a copy where the file system has no links."""
    if path.exists() and not second.exists():
        second.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(path, second)
        except OSError:
            Path(shutil.copy2(path, second.with_name(f"{second.name}.part"))).replace(second)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be replaced ({error.strerror}). If it is open in another program, close it and "
            "run again. The earlier results are untouched, and finished work will be reused."
        ) from error


def _tidy(ready: Path, old: Path, out: Path, names: Collection[str]) -> None:
    """Remove `ready` in one step, so that no part of it is ever taken for a swap under way."""
    dropped = ready.with_name("dropped")
    shutil.rmtree(dropped, ignore_errors=True)
    ready.rename(dropped)
    for folder in (dropped, old):
        shutil.rmtree(folder, ignore_errors=True)
    for folder in {(out / name).parent for name in names} - {out}:
        with suppress(OSError):
            folder.rmdir()
