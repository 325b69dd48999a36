"""NetCDF files under paths that are not ASCII, which netCDF-C cannot open on Windows."""

import mmap
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4


def open_netcdf(path: Path) -> netCDF4.Dataset:
    """Open a file for reading. If the library cannot follow its path, Python maps the file for it."""
    try:
        return netCDF4.Dataset(path)
    except (OSError, UnicodeError):
        if str(path).isascii():
            raise
    with path.open("rb") as file:
        return netCDF4.Dataset("mapped", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def writable(path: Path) -> Iterator[Path]:
    """Give a path at which the library can write. What is written there ends up at `path`."""
    # A user's own temporary folder bears their name.
    folders = (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"))
    plain = next((folder for folder in folders if folder and folder.isascii()), None)
    if str(path).isascii() or plain is None:
        yield path
        return
    with tempfile.TemporaryDirectory(dir=plain) as folder:
        yield (stand_in := Path(folder, "file.nc"))
        shutil.copyfile(stand_in, path)
