"""The one vocabulary in which every reader delivers its data."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from complemap.grids.quantities import QUANTITIES
from complemap.grids.quantities import Kind as Kind
from complemap.grids.timeline import Timeline

Stamp = Literal["instant", "start", "centre", "end"]

NO_DATE = np.datetime64("2001-01-01", "s")

UNITS = {name: row.units for name, row in QUANTITIES.items()}


class Array(Protocol):
    """An array takes a slice or an integer for each dimension, as NumPy's does."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> NDArray[np.float32]: ...


class _Backend(BackendArray):
    def __init__(self, values: Array) -> None:
        self.values, self.shape, self.dtype = values, values.shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.values.__getitem__)


@dataclass(frozen=True, eq=False)
class Cube:
    """A cube is one quantity on the grid of its files, read only when it is indexed.

    `values` is float32 (time, y, x) in SI units, NaN where missing. `y` and `x` are cell centres in the units
    of `crs`, strictly monotonic but in the file's own direction and longitude range, and perhaps unevenly
    spaced. A map with no time has one step and no `timeline`.
    """

    values: Array
    y: NDArray[np.float64]
    x: NDArray[np.float64]
    quantity: str  # a key of UNITS, "power" for what is already output, or "value" for a plain map
    units: str
    crs: str  # anything that pyproj reads
    timeline: Timeline | None
    files: tuple[Path, ...]
    variables: tuple[str, ...]  # as the files name them
    chunks: tuple[int, int, int]  # the smallest (time, y, x) block that the files yield without waste
    cell_size: tuple[float, float] | None = None  # (y, x) where the files state it; a lone row needs it
    height: float | None = None  # of a wind speed, in metres
    vector_mean: bool = False  # a wind speed that is the length of a daily or monthly mean (u, v)
    product: str = ""  # such as "ERA5"; empty if unknown
    credit: str = ""  # for the foot of a figure
    synthetic: bool = False
    notes: tuple[str, ...] = ()  # what was assumed, in whole sentences

    @cached_property
    def data(self) -> xr.DataArray:
        """Give the (time, y, x) values with their axes, still lazy. A time starts its interval."""
        starts = self.timeline.edges[:-1] if self.timeline else np.array([NO_DATE])
        axes = [("time", starts), ("y", self.y), ("x", self.x)]
        return xr.DataArray(indexing.LazilyIndexedArray(_Backend(self.values)), axes, name=self.quantity)
