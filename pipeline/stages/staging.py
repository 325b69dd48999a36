"""Series turned from the order of maps into the order of cells, within a budget of memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar, cast
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr
import zarr
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from complemap.engine.layout import parse_memory
from complemap.grids.errors import InputError

Series = TypeVar("Series", xr.DataArray, xr.Dataset, Mapping[str, xr.DataArray])

COPIES = 8  # of a block or a tile that a thread holds at once, with the work of the indices
LARGEST_TILE = 2**25  # bytes of one source

# Removed when Python ends, as lazy results may outlive the arrays.
_folders: list[TemporaryDirectory[str]] = []


def stage(power: Series, memory: str | int = "2GB", scratch: str | PathLike[str] | None = None) -> Series:
    """Compute series once, a stretch of time after another, and keep them so that each cell's is read whole.

    Files hold maps and indices need series. To turn one into the other, dask alone would hold them all.

    power: output by name, one array, or a Dataset of weather, with a dimension `time`. Stage a large river's
        weather before `hydro_power`, which also needs whole series.
    memory: the budget, such as "2GB", or bytes. Series that take under a third of it stay in memory.
    scratch: a folder for the others, which a cluster's workers must share; by default the system's
        temporary one. If it is given, it is always used. What is put there is removed when Python ends.

    Returns the same values and coordinates, lazily, in chunks of some cells and all times.
    """
    named = {"": power} if isinstance(power, xr.DataArray) else dict(power.items())
    budget = parse_memory(memory)
    share = budget // (COPIES * CPU_COUNT)
    folder = None
    if scratch is not None or 3 * sum(each.nbytes for each in named.values()) > budget:
        if scratch is not None:
            Path(scratch).mkdir(parents=True, exist_ok=True)
        _folders.append(TemporaryDirectory(prefix="complemap-", dir=scratch))
        folder = Path(_folders[-1].name).absolute()
    cells = max(
        min(share // len(named), LARGEST_TILE) // max(_bytes_a_cell(each) for each in named.values()), 1
    )
    staged = {name: _staged(each, cells, share, folder) for name, each in named.items()}
    if isinstance(power, xr.DataArray):
        return staged[""]
    return cast(Series, power.assign(staged) if isinstance(power, xr.Dataset) else staged)


def _bytes_a_cell(array: xr.DataArray) -> int:
    if "time" not in array.dims or array.dtype.kind != "f":
        raise InputError(
            f'{array.name} is no series. stage takes floating-point values with a dimension "time".'
        )
    return max(array.sizes["time"], 1) * array.dtype.itemsize


def _staged(array: xr.DataArray, cells: int, share: int, folder: Path | None) -> xr.DataArray:
    ordered, tile = array.transpose("time", ...), list[int]()
    for size in reversed(ordered.shape[1:]):
        tile.insert(0, min(size, max(cells // math.prod(tile), 1)))
    steps = min(max(share // (math.prod(ordered.shape[1:]) * array.dtype.itemsize), 1), ordered.shape[0])
    source = da.asarray(ordered.data)
    target: Any = np.empty(ordered.shape, array.dtype)
    if folder is not None:
        target = _OnDisk(folder / f"{uuid4().hex}.zarr", ordered.shape, array.dtype)
        options: dict[str, Any] = {"chunks": (steps, *tile), "compressors": None, "fill_value": -np.inf}
        zarr.create_array(target.path, shape=ordered.shape, dtype=array.dtype, **options)
    if len(source.chunks[0]) > 1 or folder is not None:
        source = source.rechunk((steps, *(-1 for _ in tile)))
    da.store(source, target, lock=False, scheduler=None if folder else "threads")
    meta = np.empty((0,) * ordered.ndim, array.dtype)
    values = da.from_array(target, (-1, *tile), f"staged-{uuid4().hex}", fancy=False, meta=meta)
    return ordered.copy(data=values).transpose(*array.dims)


@dataclass(frozen=True)
class _OnDisk:
    """A Zarr array in which a missing chunk is an error. Zarr would read it as the fill value."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __setitem__(self, key: Any, values: NDArray[np.floating]) -> None:
        zarr.open_array(self.path, mode="r+")[key] = np.where(np.isneginf(values), np.nan, values)

    def __getitem__(self, key: Any) -> NDArray[np.floating]:
        values = np.asarray(zarr.open_array(self.path, mode="r")[key])
        if np.isneginf(values).any():
            raise InputError(f"{self.path} has lost a part of its values. Call stage again.")
        return values
