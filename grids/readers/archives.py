"""The data files in a zip, unpacked once into a cache that is keyed by their content."""

import hashlib
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from numpy.typing import NDArray
from platformdirs import user_cache_dir

from complemap.grids.errors import InputError
from complemap.grids.field import Field, Layout
from complemap.grids.readers.file_types import DATA
from complemap.grids.storage import Key, Store, Version, check_unchanged, damaged, version

CACHE_VARIABLE = "COMPLEMAP_UNZIP_DIR"
ALWAYS_UNPACKED = 2**30  # bytes
MAX_EXPANSION = 200  # of a zip that holds more than that
UNPACKED_AT = 10**18  # nanoseconds: every copy of a member has one date, and so one version
BROKEN = (zipfile.BadZipFile, zlib.error, EOFError)


@dataclass(frozen=True)
class Member:
    """A zip's member unpacks itself again where its copy is missing, as on a worker with its own disk."""

    archive: Path
    version: Version
    name: str
    copy: Store

    @property
    def path(self) -> Path:
        return self.copy.path

    def read(self, name: str, key: Key) -> NDArray[Any]:
        check_unchanged(self.archive, self.version)
        if not self.path.exists():
            with _open(self.archive) as archive:
                _unpack(archive, archive.getinfo(self.name), self.path)
        return self.copy.read(name, key)


def read_fields(path: Path, read_file: Callable[[Path], list[Field]]) -> list[Field]:
    """Read the fields of every member of a zip. They bear the zip's path, which is what the user named."""
    opened = version(path)
    with _open(path) as archive:
        copies = {member: _place(member) for member in _members(archive)}
        if not copies:
            raise InputError(f"{path}: this zip holds no NetCDF, GRIB or GeoTIFF file. Check the download.")
        _check_size(path, sum(member.file_size for member in copies))
        for member, copy in copies.items():
            if not copy.exists() or version(copy) != (member.file_size, UNPACKED_AT):
                _unpack(archive, member, copy)
            if (crs := str(PurePosixPath(member.filename).with_suffix(".prj"))) in archive.namelist():
                _unpack(archive, archive.getinfo(crs), copy.with_suffix(".prj"))
    try:
        found = [(member.filename, field) for member, copy in copies.items() for field in read_file(copy)]
    except InputError as error:
        raise InputError(f"{path}, unpacked to {error}") from error
    return [_in_archive(field, path, opened, name) for name, field in found]


def holds_data(path: Path) -> bool:
    """Tell whether a zip holds grids. A broken one counts, so that it is reported and not passed over."""
    try:
        with _open(path) as archive:
            return bool(_members(archive))
    except InputError:
        return True


def _open(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except (*BROKEN, OSError) as error:
        raise damaged(path, error) from error


def _file_name(member: zipfile.ZipInfo) -> str:
    """Give a member's name without its folders, so that none can be written outside the cache."""
    return PurePosixPath(member.filename.replace("\\", "/").replace(":", "_")).name


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    names = {member: _file_name(member) for member in archive.infolist() if not member.is_dir()}
    return [m for m, name in names.items() if Path(name).suffix.lower() in DATA and not name.startswith(".")]


def _place(member: zipfile.ZipInfo) -> Path:
    cache = Path(os.environ.get(CACHE_VARIABLE) or Path(user_cache_dir("complemap")) / "unzipped")
    content = f"{member.CRC} {member.file_size} {member.compress_size}"
    return cache.absolute() / hashlib.sha256(content.encode()).hexdigest()[:24] / _file_name(member)


def _check_size(path: Path, size: int) -> None:
    if size > max(ALWAYS_UNPACKED, MAX_EXPANSION * path.stat().st_size):
        raise InputError(
            f"{path}: this zip would grow more than {MAX_EXPANSION} times, to {size / 1e9:.1f} GB. "
            "If that is right, unzip it and name the files inside."
        )


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, copy: Path) -> None:
    """Unpack a member. The copy appears whole or not at all, so several processes may unpack at once."""
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        if member.file_size > shutil.disk_usage(copy.parent).free:
            raise OSError(f"no room for {member.file_size / 1e9:.1f} GB")
        with tempfile.TemporaryDirectory(dir=copy.parent) as folder:
            partial = Path(folder) / copy.name
            with archive.open(member) as source, partial.open("wb") as target:
                shutil.copyfileobj(source, target, 2**20)
            os.utime(partial, ns=(UNPACKED_AT, UNPACKED_AT))
            partial.replace(copy)
    except BROKEN as error:
        raise damaged(Path(str(archive.filename)), error) from error
    except RuntimeError as error:  # a password, or an unknown compression
        raise InputError(f"{archive.filename}: cannot be unpacked ({error}). Unzip it first.") from error
    except OSError as error:
        raise InputError(
            f"{archive.filename}: cannot be unpacked to {copy.parent} ({error}). "
            f"Set the environment variable {CACHE_VARIABLE} to a folder with room."
        ) from error


def _in_archive(field: Field, path: Path, opened: Version, name: str) -> Field:
    found = field.found
    if isinstance(found, Layout):
        found = replace(found, slab=replace(found.slab, store=Member(path, opened, name, found.slab.store)))
    return replace(field, path=path, found=found, member=field.path.name)
