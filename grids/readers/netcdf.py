"""NetCDF 3 and 4, through a few shared handles.

netCDF-C is not thread-safe, so reads hold the lock that xarray's do. xarray's own `open_dataset` takes
twice as long for many files, and keeps four times as many open.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray
from xarray.backends.locks import NETCDFC_LOCK

from complemap.grids.netcdf_paths import open_netcdf
from complemap.grids.storage import Header, Key, Variable, Version, check_unchanged, damaged, version

MAX_OPEN = 32
CHUNK_CACHE = 2**20  # bytes for each open variable: callers read whole chunks, once


_handles: OrderedDict[Path, tuple[netCDF4.Dataset, Version]] = OrderedDict()  # the least recently used first


@dataclass(frozen=True)
class NetCDF:
    path: Path
    version: Version

    def read(self, name: str, key: Key) -> NDArray[Any]:
        check_unchanged(self.path, self.version)
        with self.opened() as dataset:
            variable = dataset.variables[name]
            if variable.scale:  # it has not been read through this handle yet
                variable.set_auto_maskandscale(False)
                if variable.ndim > 1 and isinstance(variable.chunking(), list):
                    variable.set_var_chunk_cache(size=CHUNK_CACHE)
            return np.asarray(variable[key or ...])

    @contextmanager
    def opened(self) -> Iterator[netCDF4.Dataset]:
        """Give the open file, and keep every other user of netCDF-C out meanwhile."""
        with NETCDFC_LOCK:
            try:
                yield self._handle()
            except (OSError, RuntimeError) as error:
                raise damaged(self.path, getattr(error, "strerror", None) or error) from error

    def _handle(self) -> netCDF4.Dataset:
        if self.path in _handles and _handles[self.path][1] != self.version:
            _close([self.path])
        if self.path not in _handles:
            _close(list(_handles)[: max(len(_handles) + 1 - MAX_OPEN, 0)])
            _handles[self.path] = open_netcdf(self.path), self.version
        _handles.move_to_end(self.path)
        return _handles[self.path][0]


@contextmanager
def open_header(path: Path) -> Iterator[Header]:
    """Give a file's header, and close the file once its coordinates have been read."""
    store = NetCDF(path, version(path))
    try:
        with store.opened() as dataset:
            attrs = _attributes(dataset)
            variables = {name: _describe(variable) for name, variable in dataset.variables.items()}
        yield Header(store, attrs, variables)
    finally:
        with NETCDFC_LOCK:
            _close([path])


def close_files() -> None:
    """Close every handle: HDF5 lets nobody write to an open file. Cubes open theirs again when read."""
    with NETCDFC_LOCK:
        _close(list(_handles))


def release(paths: Iterable[Path]) -> None:
    """Close these files unless a read is under way. The garbage collector calls this, so it cannot wait."""
    if NETCDFC_LOCK.acquire(False):
        try:
            _close(paths)
        finally:
            NETCDFC_LOCK.release()


def _close(paths: Iterable[Path]) -> None:
    for path in paths:
        if handle := _handles.pop(path, None):
            handle[0].close()


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def _describe(variable: Any) -> Variable:
    dtype, shape, chunks = np.dtype(variable.dtype), variable.shape, variable.chunking()
    if not isinstance(chunks, list):
        chunks = [1] * (len(shape) - 1) + list(shape[-1:])
    fill: Any = netCDF4.default_fillvals.get(dtype.str[1:]) if dtype.itemsize > 1 else None
    return Variable(
        variable.name, variable.dimensions, shape, dtype, _attributes(variable), tuple(chunks), fill
    )
