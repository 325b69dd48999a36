"""NetCDF 3 and 4, through a few shared handles."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from complemap.grids.netcdf_paths import open_netcdf
from complemap.grids.storage import Header, Key, Variable, Version, check_unchanged, damaged, version

MAX_OPEN = 32
CHUNK_CACHE = 2**20  # bytes for each open variable: callers read whole chunks, once


@dataclass
class _Handle:
    dataset: netCDF4.Dataset
    version: Version
    ready: set[str] = field(default_factory=set)

    def variable(self, name: str) -> Any:
        variable = self.dataset.variables[name]
        if name not in self.ready:
            variable.set_auto_maskandscale(False)
            if variable.ndim > 1 and isinstance(variable.chunking(), list):
                variable.set_var_chunk_cache(size=CHUNK_CACHE)
            self.ready.add(name)
        return variable


_handles: OrderedDict[Path, _Handle] = OrderedDict()  # the least recently used first
_lock = threading.Lock()


@contextmanager
def _locked(wait: bool = True) -> Iterator[bool]:
    """netCDF-C is not thread-safe. Whoever uses it through xarray meanwhile is kept out by xarray's lock."""
    theirs = getattr(sys.modules.get("xarray.backends.locks"), "NETCDFC_LOCK", None)
    with ExitStack() as held:
        for lock in (theirs, _lock) if theirs else (_lock,):
            if not lock.acquire(wait):
                yield False
                return
            held.callback(lock.release)
        yield True


@dataclass(frozen=True)
class NetCDF:
    path: Path
    version: Version

    def read(self, name: str, key: Key) -> NDArray[Any]:
        check_unchanged(self.path, self.version)
        with self.opened() as handle:
            return np.asarray(handle.variable(name)[key or ...])

    @contextmanager
    def opened(self) -> Iterator[_Handle]:
        with _locked():
            try:
                yield self._handle()
            except (OSError, RuntimeError) as error:
                raise damaged(self.path, getattr(error, "strerror", None) or error) from error

    def _handle(self) -> _Handle:
        if self.path in _handles and _handles[self.path].version != self.version:
            _close([self.path])
        if self.path not in _handles:
            _close(list(_handles)[: max(len(_handles) + 1 - MAX_OPEN, 0)])
            _handles[self.path] = _Handle(open_netcdf(self.path), self.version)
        _handles.move_to_end(self.path)
        return _handles[self.path]


@contextmanager
def open_header(path: Path) -> Iterator[Header]:
    store = NetCDF(path, version(path))
    try:
        with store.opened() as handle:
            attrs = _attributes(handle.dataset)
            variables = {name: _describe(variable) for name, variable in handle.dataset.variables.items()}
        yield Header(store, attrs, variables)
    finally:
        with _locked():
            _close([path])


def close_files() -> None:
    """Close every handle: HDF5 lets nobody write to an open file. Cubes open theirs again when read."""
    with _locked():
        _close(list(_handles))


def release(paths: Iterable[Path]) -> None:
    """Close these files unless a read is under way. The garbage collector calls this, so it cannot wait."""
    with _locked(wait=False) as free:
        if free:
            _close(paths)


def _close(paths: Iterable[Path]) -> None:
    for path in paths:
        if handle := _handles.pop(path, None):
            handle.dataset.close()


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
