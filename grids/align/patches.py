"""The cells to which sources are brought, in patches that each need only a few of the files' chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from math import isqrt
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr

from complemap.grids.align.regrid import Ints, weights
from complemap.grids.align.sparse import Weights
from complemap.grids.chunks import from_tasks, runs, slices, split_of
from complemap.grids.compiled import Degrees, Field
from complemap.grids.cube import Cube
from complemap.grids.geo.grid import Grid

MOST_CELLS = 2**19  # of a patch, whose weights are built at once


@dataclass(frozen=True, eq=False)
class Patches:
    """Cells of a grid, grouped by the rectangle that they lie in. They form the dimension `cell`."""

    grid: Grid
    given: Ints  # flat places in the grid, in the caller's order
    rows: tuple[int, ...]  # the heights of the rectangles
    columns: tuple[int, ...]
    _weights: dict[Any, list[Weights]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, grid: Grid, cells: Ints, cubes: Iterable[Cube]) -> "Patches":
        """Cut the grid where the cubes are read apart, and where the cells are too many for one patch."""
        side = isqrt(MOST_CELLS) if cells.size > MOST_CELLS else None
        cuts = [set(np.cumsum(runs(range(size), side)).tolist()) for size in grid.shape]
        for cube in cubes:
            for own, found in zip(cuts, _between_chunks(cube, grid), strict=False):
                own.update(found)
        rows, columns = (tuple(np.diff([0, *sorted(own)]).tolist()) for own in cuts)
        return cls(grid, cells, rows, columns)

    def _rectangles(self) -> Ints:
        down, across = np.divmod(self.given, self.grid.columns)
        down = np.searchsorted(np.cumsum(self.rows), down, "right")
        return down * len(self.columns) + np.searchsorted(np.cumsum(self.columns), across, "right")

    @property
    def order(self) -> Ints:
        """The place among the given cells of each entry of `cell`."""
        return np.argsort(self._rectangles(), kind="stable")

    @cached_property
    def cells(self) -> Ints:
        """The flat place in the grid of each entry of `cell`."""
        return self.given[self.order]

    @cached_property
    def parts(self) -> dict[int, slice]:
        """The run of `cell` in each rectangle that has any, by the rectangle's flat number."""
        numbers, counts = np.unique(self._rectangles(), return_counts=True)
        return dict(zip(numbers.tolist(), slices(counts.tolist()), strict=True))

    @cached_property
    def coords(self) -> dict[str, Any]:
        """The longitude and latitude of `cell`, in degrees. They are lazy, to take no room."""
        cells = da.from_array(
            self.cells, (tuple(part.stop - part.start for part in self.parts.values()),), False
        )
        lon, lat = da.apply_gufunc(partial(_places, self.grid), "()->(),()", cells, output_dtypes=[float] * 2)
        return {"lon": ("cell", lon), "lat": ("cell", lat)}

    def weights(self, cube: Cube) -> list[Weights]:
        """Give each patch's weights from a cube's cells. Those of discharge never mix two rivers."""
        method: Any = "nearest" if cube.quantity == "discharge" else "auto"
        key = cube.crs, cube.y.tobytes(), cube.x.tobytes(), cube.cell_size, method
        if key not in self._weights:
            self._weights[key] = [
                weights(cube, self.grid, self.cells[p], method) for p in self.parts.values()
            ]
        return self._weights[key]

    def forget_weights(self) -> None:
        self._weights.clear()

    def as_maps(self, array: xr.DataArray) -> xr.Variable:
        """Turn (time, cell), with a chunk for each patch, into (time, y, x) with NaN in other cells."""
        name, steps = f"maps-{uuid4().hex}", array.data.chunks[0]
        numbers = {rectangle: patch for patch, rectangle in enumerate(self.parts)}
        tasks: dict[Any, Any] = {}
        for number, ((i, rows), (j, columns)) in enumerate(
            product(enumerate(slices(self.rows)), enumerate(slices(self.columns)))
        ):
            down, across = np.divmod(self.cells[self.parts.get(number, slice(0))], self.grid.columns)
            shape = self.rows[i], self.columns[j]
            places = tasks[f"{name}-places", number] = (down - rows.start) * shape[1] + across - columns.start
            for t, size in enumerate(steps):
                values = (array.data.name, t, numbers[number]) if places.size else np.nan
                tasks[name, t, i, j] = partial(_placed, (size, *shape)), (f"{name}-places", number), values
        data = from_tasks(name, tasks, (steps, self.rows, self.columns), [da.asarray(array.data)])
        return xr.Variable(("time", "y", "x"), data, array.attrs)


def _places(grid: Grid, cells: Ints) -> tuple[Degrees, Degrees]:
    return grid.lonlat(*np.divmod(cells, grid.columns))


def _placed(shape: tuple[int, int, int], places: Ints, values: Field) -> Field:
    maps = np.full(shape, np.nan, np.float32)
    maps.reshape(len(maps), -1)[:, places] = values
    return maps


def _between_chunks(cube: Cube, grid: Grid) -> Iterator[list[int]]:
    """Yield the rows, then the columns, at which the grid's middle lines enter another chunk of a cube."""
    if split_of(cube.chunks, cube.y.size * cube.x.size) is None:
        return
    down = np.arange(grid.rows) * grid.columns + grid.columns // 2
    across = grid.rows // 2 * grid.columns + np.arange(grid.columns)
    lines = [weights(cube, grid, cells, "nearest") for cells in (down, across)]
    y, x = np.concatenate([each.y for each in lines]), np.concatenate([each.x for each in lines])
    if y.size and (sides := split_of(cube.chunks, (int(np.ptp(y)) + 1) * (int(np.ptp(x)) + 1))):
        for line in lines:
            chunks = line.y.astype(np.int64) // sides[0] * cube.x.size + line.x // sides[1]
            yield np.flatnonzero(np.diff(line.starts))[1:][np.diff(chunks) != 0].tolist()
