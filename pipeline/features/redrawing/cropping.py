"""A layer cut to a region, for a closer look."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import Region
from complemap.grids.geo.shapes import project, touched
from complemap.grids.rivers.outlets import Reaches
from complemap.maps.layer import Layer


@lru_cache(maxsize=4)
def _window(grid: Grid, region: Region) -> tuple[Grid, NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """Give the part of a grid that holds a region, its rows and columns, and its cells in the region."""
    mask = touched(project(region.geometry, grid.crs), grid)
    if not mask.any():
        raise InputError(f"The results have no cell in {region.name}. Give a --region within the study's.")
    rows, columns = (np.flatnonzero(mask.any(axis=axis)) for axis in (1, 0))
    first, last, gaps = columns[0], columns[-1], np.diff(columns)
    if np.isclose(grid.columns * grid.dx, 360) and gaps.size and gaps.max() > grid.columns - (last - first):
        gap = gaps.argmax()  # The region lies across the map's seam.
        first, last = columns[gap + 1], columns[gap] + grid.columns
    rows, columns = np.arange(rows[0], rows[-1] + 1), np.arange(first, last + 1) % grid.columns
    west, north = grid.west + float(first) * grid.dx, grid.north - float(rows[0]) * grid.dy
    part = Grid(grid.crs, west, north, grid.dx, grid.dy, rows.size, columns.size)
    return part, rows, columns, mask[np.ix_(rows, columns)]


def cropped(layer: Layer, region: Region) -> Layer:
    """Keep a layer's cells and rivers in a region. Raises InputError if it has none there."""
    grid, rows, columns, inside = _window(layer.grid, region)
    rivers = layer.rivers
    if rivers:
        places = np.full(layer.grid.shape, -1)
        places[np.ix_(rows, columns)] = np.arange(inside.size).reshape(inside.shape)
        kept = (cells := places.flat[rivers.cells]) >= 0
        rivers = Reaches(rivers.lines[kept], cells[kept], rivers.areas[kept]) if kept.any() else None
    return replace(
        layer,
        grid=grid,
        values=np.where(inside, layer.values[:, rows[:, None], columns], np.float32(np.nan)),
        hatch=None if layer.hatch is None else layer.hatch[:, rows[:, None], columns],
        rivers=rivers,
    )
