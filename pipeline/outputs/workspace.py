"""The output folder: one run at a time, results swapped in whole, and nobody else's files touched."""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from pathlib import Path, PurePosixPath

from filelock import BaseFileLock, FileLock, Timeout

from complemap.grids.errors import InputError
from complemap.outputs.swap import swap, undo

MANIFEST = "manifest.json"
_PRIVATE, _STALE, _KEPT = ".complemap", ".stale.json", ".kept.json"
_EDITABLE = (".qml", ".qgs", ".vat.dbf", ".vat.cpg")  # saved by a GIS in ordinary use, and holding no results


class WriteError(Exception):
    """A library did not write a result in full, and gave no error number."""


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def manifest_keys(out: Path) -> set[str]:
    """Give the keys of a folder's manifest, which tell what wrote it; none if it has no readable one."""
    try:
        return set(json.loads((out / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return set()


def checksums(folder: Path) -> dict[str, str]:
    """Give the checksum of every file in a draft, by its name there. GDAL may have added sidecars."""
    written = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): checksum(path) for path in written}


def _same(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _listed_files(folder: Path) -> dict[str, str] | None:
    """Give the files that a folder's manifest claims, with checksums; None if it has none of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if "complemap" not in manifest["versions"]:
            return None
        files = manifest["files"].items()
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    folder = folder.resolve()
    return {name: digest for name, digest in files if (folder / name).resolve().is_relative_to(folder)}


@dataclass(frozen=True)
class Workspace:
    out: Path
    inputs: tuple[Path, ...] = ()  # that the run was given, and must neither replace nor remove

    @property
    def _private(self) -> Path:
        return self.out / _PRIVATE

    @property
    def draft(self) -> Path:
        """Where results are written until they are complete."""
        return self._private / "draft"

    def scratch(self, digest: str) -> Path:
        """Give the folder for work that a run with this digest can resume, and remove other runs' work."""
        for other in (self._private / "work").glob("*"):
            if other.name != digest:
                shutil.rmtree(other)
        folder = self._private / "work" / digest
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _is_ours(self, name: str, listed: dict[str, str] | None) -> bool:
        path = self.out / name
        if listed is None or path.is_symlink() or not path.is_file():
            return False
        return name == MANIFEST or (name in listed and listed[name] == checksum(path))

    def require_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if a result would take the place of something that no earlier run wrote."""
        self._require_free(name for name in names if not name.endswith(_EDITABLE))

    @cached_property
    def _given(self) -> set[str]:
        """The inputs that lie in the folder, by their names there in lower case."""
        out, paths = self.out.resolve(), (path.resolve() for path in self.inputs)
        depth = len(out.parts)
        inside = (path for path in paths if len(path.parts) > depth and _same(path.parents[-depth], out))
        return {"/".join(path.parts[depth:]).casefold() for path in inside}

    def _is_given(self, name: str) -> bool:
        """Tell whether a file is an input, or an input's sidecar, which may hold a raster's CRS."""
        return name.casefold().removesuffix(".aux.xml") in self._given and (self.out / name).exists()

    def _refusal_of_input(self, path: Path) -> InputError:
        return InputError(
            f"{path} is an input, and this run would replace it. "
            "Choose another folder with --out, or give a copy of it from outside this folder."
        )

    def kept_inputs(self) -> list[str]:
        """Give a note on the earlier results that stay because they are inputs."""
        kept = ", ".join(name for name in _listed_files(self.out) or () if self._is_given(name))
        return [f"Kept from the earlier results, as this run reads them: {kept}."] * bool(kept)

    def _is_taken(self, name: str, listed: dict[str, str] | None) -> bool:
        return os.path.lexists(self.out / name) and not self._is_ours(name, listed)

    def spare_edited(self) -> list[str]:
        """Make the draft give way to styles and projects that the user has saved, and return a note on them.

        It gives way also to the statistics that a GIS adds to a class table, unless the CRS is in that file.
        """
        listed, moved = _listed_files(self.out), {}
        for path in sorted(self.draft.rglob("*")):
            name = path.relative_to(self.draft).as_posix()
            if name.endswith(_EDITABLE) and self._is_taken(name, listed):
                marks = chain(["new"], (f"new{n}" for n in count(2)))
                others = (str(PurePosixPath(name).with_suffix(f".{mark}{path.suffix}")) for mark in marks)
                moved[name] = next(other for other in others if not self._is_taken(other, listed))
                path.rename(self.draft / moved[name])
            elif (
                name.endswith(".aux.xml")
                and self._is_taken(name, listed)
                and b"<SRS" not in path.read_bytes()
            ):
                path.unlink()
        more = f" The same goes for {len(moved) - 1} more." * (len(moved) > 1)
        return [
            f"Your {name} is kept, and may not suit the new results; this run's is {other}.{more}"
            for name, other in list(moved.items())[:1]
        ]

    def _require_free(self, names: Iterable[str]) -> None:
        listed = _listed_files(self.out)
        for name in (MANIFEST, *names):
            path, parent = self.out / name, self.out / PurePosixPath(name).parent
            if self._is_given(name):
                raise self._refusal_of_input(path)
            if os.path.lexists(parent) and (
                not parent.is_dir() or (parent != self.out and parent.is_symlink())
            ):
                path = parent
            elif not os.path.lexists(path) or self._is_ours(name, listed):
                continue
            raise InputError(
                f"{path} is in the way: complemap did not write it, or it has been changed since. "
                "Move it, or choose another folder with --out."
            )

    def stale_sidecars(self, names: Iterable[str]) -> list[str]:
        """Give a note on the statistics that a GIS keeps beside earlier rasters, which we may not delete."""
        listed = _listed_files(self.out)
        found = [side for name in names if self._is_taken(side := f"{name}.aux.xml", listed)]
        more = f" and {len(found) - 1} more like it" * (len(found) > 1)
        return [
            f"Delete {side}{more}, or a GIS will show the earlier run's statistics." for side in found[:1]
        ]

    def publish(self, kept: Collection[str] = ()) -> None:
        """Put the draft in place of the earlier results, but for those that its manifest lists as `kept`."""
        new, old = _listed_files(self.draft) or {}, _listed_files(self.out) or {}
        self._require_free(name for name in new if name not in kept)
        (self.draft / _KEPT).write_text(json.dumps(list(kept)), encoding="utf-8")
        stale = [
            name for name in old if name not in new and self._is_ours(name, old) and not self._is_given(name)
        ]
        (self.draft / _STALE).write_text(json.dumps(stale), encoding="utf-8")
        self.draft.rename(self._private / "ready")
        try:
            self._swap_in()
        except BaseException as error:
            if not isinstance(error, Exception):  # Ctrl-C waits for the rest
                self._swap_in()
            raise
        if not kept:  # else it may be that of a run which is yet to be resumed
            shutil.rmtree(self._private / "work", ignore_errors=True)

    def _swap_in(self) -> None:
        """Complete a swap, also that of a killed run, unless it would replace an input."""
        ready, old = self._private / "ready", self._private / "old"
        if (new := _listed_files(ready)) is None:
            for folder in (ready, old):
                shutil.rmtree(folder, ignore_errors=True)
            return
        listed = _listed_files(self.out) or {}
        stale = (
            json.loads((ready / _STALE).read_bytes()) if (ready / _STALE).exists() else listed.keys() - new
        )
        stale = [name for name in stale if self._is_ours(name, listed) and not self._is_given(name)]
        kept = json.loads((ready / _KEPT).read_bytes()) if (ready / _KEPT).exists() else ()
        new = {name: digest for name, digest in new.items() if name not in kept}
        if any(self._is_given(name) and (ready / name).exists() for name in new):
            undo(ready, old, self.out, [*new, MANIFEST])
        else:
            swap(ready, old, self.out, [*new, MANIFEST], stale)


@contextmanager
def claim(out: Path, inputs: Iterable[Path] = ()) -> Iterator[Workspace]:
    """Take a folder for this run alone."""
    workspace = Workspace(out, tuple(inputs))
    if private := [name for name in workspace._given if name.startswith(f"{_PRIVATE}/")]:
        raise workspace._refusal_of_input(out / private[0])
    lock = _lock(workspace)
    try:
        workspace._swap_in()
        shutil.rmtree(workspace.draft, ignore_errors=True)
        yield workspace
    except Exception as error:
        if cause := _lack_of_room(error, out):
            raise InputError(
                f"{out}: {cause}. Free some space and run again, or choose another --out. "
                "Earlier results are untouched, and finished work will be reused."
            ) from error
        raise
    finally:
        shutil.rmtree(workspace.draft, ignore_errors=True)
        lock.release()


def _lock(workspace: Workspace) -> BaseFileLock:
    """Lock the folder. The system holds the lock for the process, so a killed run leaves none behind."""
    try:
        workspace._private.mkdir(parents=True, exist_ok=True)
        lock = FileLock(workspace._private / "lock")
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{workspace.out}: another run is writing there. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{workspace.out}: results cannot be written there ({error.strerror}). Choose another --out."
        ) from error
    return lock


def _lack_of_room(error: Exception, out: Path) -> str | None:
    """Say that the disk is full, if that is what an error comes from."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"the disk is full ({error.strerror})"
    if isinstance(error, WriteError):
        return f"a result could not be written, most likely because the disk is full ({error})"
    if not isinstance(error, InputError) and out.is_dir() and shutil.disk_usage(out).free < 2**20:
        return "the disk is full"
    return None
