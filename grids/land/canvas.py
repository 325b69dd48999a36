"""A window of a grid's cells, each cut into pixels, on which rules are burnt."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, is_lonlat, metres_per_unit, transform, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Places, Shapes
from complemap.grids.geo.zonal import cell_areas

Mask = NDArray[np.bool_]

COARSEST, FINEST = 100.0, 25.0  # metres along a pixel
PIXELS = 8e6  # a small area gets finer pixels, up to this many in all
SIDE, LONGEST_SIDE = 1024, 3000  # pixels along a window, and along one very large cell
EARTH = Geod(ellps="WGS84")


def square_km(grid: Grid, cells: NDArray[np.int64]) -> Floats:
    """Measure flat cells on the ellipsoid."""
    lat = np.radians(grid.lonlat(*np.divmod(cells, grid.columns))[1])
    return np.nan_to_num(cell_areas(grid, cells) * (EARTH.b / 1000 / (1 - EARTH.es * np.sin(lat) ** 2)) ** 2)


def metres_of(grid: Grid) -> tuple[float, float]:
    """Measure the height and the width of a cell in the middle of a grid."""
    row, column = (grid.rows - 1) / 2, (grid.columns - 1) / 2
    lon, lat = grid.lonlat(row + np.array([-0.5, 0.5, 0, 0]), column + np.array([0, 0, -0.5, 0.5]))
    height, width = EARTH.inv(lon[::2], lat[::2], lon[1::2], lat[1::2])[2]
    nominal = metres_per_unit(grid.crs)
    return (float(height), float(width)) if height > 0 < width else (grid.dy * nominal, grid.dx * nominal)


def padded(grid: Grid, rows: int, columns: int) -> Grid:
    """Add so many rows and columns on each side."""
    west, north = grid.west - columns * grid.dx, grid.north + rows * grid.dy
    return replace(
        grid, west=west, north=north, rows=grid.rows + 2 * rows, columns=grid.columns + 2 * columns
    )


def lattice_of(grid: Grid) -> Floats:
    """Give (81, 2) longitudes and latitudes all over a grid, which run on across the date line."""
    steps = np.linspace(0, 1, 9)
    lon, lat = grid.lonlat(steps[:, None] * grid.rows - 0.5, steps * grid.columns - 0.5)
    known = ~np.isnan(lon + lat)
    middle = (grid.west + grid.columns * grid.dx / 2) if is_lonlat(grid.crs) else lon[known][known.sum() // 2]
    return np.column_stack([wrap(lon[known], middle), lat[known]])


def boxes_round(grid: Grid, km: float) -> Shapes:
    """Give a lon/lat box round all within `km` of a grid, and copies a turn to either side."""
    points = lattice_of(grid)
    between = 0 if is_lonlat(grid.crs) else max(np.multiply(metres_of(grid), grid.shape)) / 8000
    places = Places(points, np.arange(len(points)))
    return places.windows(places.cells, 1.01 * km + between)


@dataclass(frozen=True)
class Canvas:
    """A canvas has some rows and columns of a grid, with `down` by `across` pixels in each cell."""

    whole: Grid
    rows: range
    columns: range
    down: int
    across: int

    @cached_property
    def pixels(self) -> Grid:
        grid = self.whole
        west, north = grid.west + self.columns.start * grid.dx, grid.north - self.rows.start * grid.dy
        shape = len(self.rows) * self.down, len(self.columns) * self.across
        return Grid(grid.crs, west, north, grid.dx / self.across, grid.dy / self.down, *shape)

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        """The (row, column) flat places of its cells in the whole grid."""
        return np.array(self.rows)[:, None] * self.whole.columns + np.array(self.columns)

    @cached_property
    def pixel_km2(self) -> Floats:
        """The (row, down, column) area of a pixel. In degrees, it shrinks towards the pole."""
        shares = (
            np.cos(np.radians(self.pixels.y)).clip(1e-9)
            if is_lonlat(self.whole.crs)
            else np.ones(self.pixels.rows)
        )
        shares = shares.reshape(-1, self.down)
        areas = square_km(self.whole, self.cells.ravel()).reshape(self.cells.shape) / self.across
        return (shares / shares.sum(axis=1, keepdims=True))[:, :, None] * areas[:, None]

    def by_cell(self, pixels: NDArray[np.generic]) -> NDArray[np.generic]:
        """View (y, x) pixels as (row, down, column, across)."""
        return pixels.reshape(len(self.rows), self.down, len(self.columns), self.across)

    def area(self, pixels: Mask) -> Floats:
        """Add up the km2 of some pixels in each (row, column)."""
        counts = self.by_cell(pixels.view(np.uint8)).sum(axis=3, dtype=np.uint16)
        return np.asarray((counts * self.pixel_km2).sum(axis=1))

    def pixel_at(self, lonlat: Floats) -> NDArray[np.int64]:
        """Find the (2, place) rows and columns of (place, 2) degrees, which may be off the canvas."""
        grid = self.pixels
        x, y = transform(LONLAT, grid.crs, *lonlat.T)
        x = wrap(x, grid.x.mean()) if in_degrees(grid.crs) else x
        found = np.nan_to_num([(grid.north - y) / grid.dy, (x - grid.west) / grid.dx], nan=-1)
        return np.floor(found).astype(np.int64)

    def only(self, cell: int) -> "Canvas":
        """Keep one flat cell, with the same pixels."""
        row, column = divmod(cell, self.whole.columns)
        return replace(self, rows=range(row, row + 1), columns=range(column, column + 1))


def canvases(grid: Grid, mask: Mask) -> Iterator[Canvas]:
    """Cover the cells of a (y, x) mask with canvases."""
    height, width = metres_of(grid)
    metres = float(np.clip(np.sqrt(mask.sum() * height * width / PIXELS), FINEST, COARSEST))
    tall, wide = (max(int(SIDE * metres / side), 1) for side in (height, width))
    for top, left in product(range(0, grid.rows, tall), range(0, grid.columns, wide)):
        if mask[top : top + tall, left : left + wide].any():
            rows, columns = (
                range(top, min(top + tall, grid.rows)),
                range(left, min(left + wide, grid.columns)),
            )
            sides = metres_of(Canvas(grid, rows, columns, 1, 1).pixels)
            yield Canvas(
                grid, rows, columns, *(min(max(round(side / metres), 1), LONGEST_SIDE) for side in sides)
            )
