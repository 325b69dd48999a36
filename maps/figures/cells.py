"""A grid's cells as the pixels of a panel.

Each pixel takes the colour of the cell that holds its centre. That is exact for any CRS, at the date
line and at the poles, smooths nothing, and costs one look-up for each further band.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pyproj
import shapely
from matplotlib.colors import to_rgba
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from complemap.grids.geo.crs import Floats, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Shapes
from complemap.maps.figures.basemap import BaseMap
from complemap.maps.figures.view import View, is_lonlat

Mask = NDArray[np.bool_]
Image = NDArray[np.uint8]  # (row, column, RGBA)

_HATCH_SPACING = 11  # pixels
_AT_SEA = 0.05  # of the cells of land data
_KNOTS = 8  # pixels between those that are projected, where the projection is smooth


@dataclass(frozen=True, eq=False)
class Pixels:
    cell: NDArray[np.intp]  # the flat index of each pixel's cell; -1 off the grid or outside the frame
    studied: Mask  # on the grid and in the region
    land: Mask
    count: int = 0  # of the grid's cells, unless each has a pixel

    def paint(self, colours: Image) -> Image:
        """Spread the cells' colours over the panel, which stays transparent off the grid."""
        packed = np.append(np.ascontiguousarray(colours).view(np.uint32), np.uint32(0))
        return packed[self.cell][..., None].view(np.uint8)

    def where(self, cells: Mask) -> Mask:
        """Spread a (y, x) mask of cells over the panel's pixels."""
        return np.append(cells, False)[self.cell]

    def gaps(self, band: NDArray[np.float32]) -> Mask:
        """Mark the pixels that show nodata. A band of land alone leaves the sea its colour."""
        if not (np.isnan(band).ravel() & self._in_study).any():
            return np.zeros(self.cell.shape, bool)
        gaps = self.where(np.isnan(band)) & self.studied
        sea = self.studied & ~self.land
        land_only = 2 * (gaps & sea).sum() > sea.sum() and (self.studied & self.land & ~gaps).any()
        return gaps & self.land if land_only else gaps

    def is_land_data(self, known: Mask) -> bool:
        """Tell whether the (y, x) cells with a value all reach land, but for some islands that maps omit."""
        seen = known.ravel() & self._seen
        return bool(seen.any() and (seen & ~self._on_land).sum() <= _AT_SEA * seen.sum())

    @cached_property
    def ashore(self) -> "Pixels":
        """The same pixels, with no cell in the sea."""
        return replace(self, cell=np.where(self.land, self.cell, -1), studied=self.studied & self.land)

    def _cells_under(self, pixels: Mask) -> Mask:
        found = np.zeros((self.count or self.cell.size) + 1, bool)
        found[self.cell[pixels]] = True
        return found[:-1]

    @cached_property
    def _seen(self) -> Mask:
        return self._cells_under(self.cell >= 0)

    @cached_property
    def _on_land(self) -> Mask:
        return self._cells_under(self.land)

    @cached_property
    def _in_study(self) -> Mask:
        return self._cells_under(self.studied)


@lru_cache(maxsize=8)
def pixels(grid: Grid, base: BaseMap, shape: tuple[int, int]) -> Pixels:
    """Find the cell under each pixel of a panel with `shape` rows and columns."""
    cell = np.where(
        _covered(shapely.get_parts(base.view.frame), base.view, shape),
        _cell_index(grid, base.view, shape),
        -1,
    )
    studied = cell >= 0
    if base.region is not None:
        studied &= _covered(shapely.get_parts(base.region), base.view, shape)
    return Pixels(
        cell.astype(np.intp), studied, _covered(base.land, base.view, shape), grid.rows * grid.columns
    )


def fill(image: Image, where: Mask, colour: str) -> None:
    np.copyto(image.view(np.uint32)[..., 0], _packed(colour), where=where)


def _packed(colour: str) -> np.uint32:
    return (np.array(to_rgba(colour)) * 255).round().astype(np.uint8).view(np.uint32)[0]


def hatch(image: Image, where: Mask) -> None:
    """Rule diagonal lines, each dark with a pale side so that it shows on any colour."""
    for colour, lines in zip(("#1e1e1e", "white"), _diagonals(where.shape), strict=True):
        fill(image, where & lines, colour)


@lru_cache(maxsize=8)
def _diagonals(shape: tuple[int, int]) -> tuple[Mask, Mask]:
    phase = np.add.outer(*(np.arange(count, dtype=np.int16) for count in shape)) % _HATCH_SPACING
    return phase == 0, phase == 1


def _cell_index(grid: Grid, view: View, shape: tuple[int, int]) -> NDArray[np.int32]:
    left, bottom, right, top = view.frame.bounds
    across, down = ((np.arange(count) + 0.5) / count for count in shape[::-1])
    x, y = _degrees(view, left + across * (right - left), top - down * (top - bottom))
    if not is_lonlat(grid):
        x, y = pyproj.Transformer.from_crs("EPSG:4326", grid.crs, always_xy=True).transform(x, y)
    with np.errstate(invalid="ignore"):  # pixels off the globe are infinite
        east = (x - grid.west) % 360 if pyproj.CRS(grid.crs).is_geographic else x - grid.west
        column, row = np.floor(east / grid.dx), np.floor((grid.north - y) / grid.dy)
        on_grid = (column >= 0) & (column < grid.columns) & (row >= 0) & (row < grid.rows)
        return np.where(on_grid, row * grid.columns + column, -1).astype(np.int32)


def _degrees(view: View, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Give the (y, x) longitudes and latitudes of points in a view's metres, to a small part of a pixel."""
    if view.is_world or view.pole or max(np.abs(view.window[1::2])) > 80:
        return view.proj(*np.meshgrid(x, y), inverse=True)
    across, down = (np.linspace(axis[0], axis[-1], axis.size // _KNOTS + 2) for axis in (x, y))
    lon, lat = view.proj(*np.meshgrid(across, down), inverse=True)
    along = _between(across.size, x.size).T
    lon, lat = (_between(down.size, y.size) @ each @ along for each in (wrap(lon, view.meridian), lat))
    return lon, lat


def _between(knots: int, count: int) -> Floats:
    """Give the (count, knots) weights that interpolate evenly from the first knot to the last."""
    return np.maximum(1 - np.abs(np.linspace(0, knots - 1, count)[:, None] - np.arange(knots)), 0)


def _covered(polygons: Shapes, view: View, shape: tuple[int, int]) -> Mask:
    polygons = polygons[shapely.area(polygons) > 0]
    if not len(polygons):
        return np.zeros(shape, dtype=bool)
    left, _, _, top = view.frame.bounds
    transform = Affine(view.size[0] / shape[1], 0, left, 0, -view.size[1] / shape[0], top)
    return rasterize(polygons, shape, transform=transform, dtype="uint8").astype(bool)
