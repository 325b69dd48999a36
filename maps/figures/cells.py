"""A grid's cells as the pixels of a panel.

Each pixel takes the colour of the cell that holds its centre. That is exact for any CRS, at the date
line and at the poles, smooths nothing, and costs one look-up for each further band.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import shapely
from matplotlib.colors import to_rgba
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import Affine

from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Shapes
from complemap.maps.figures.basemap import BaseMap
from complemap.maps.figures.view import View, is_lonlat

Mask = NDArray[np.bool_]
Image = NDArray[np.uint8]  # (row, column, RGBA)

_HATCH_SPACING = 11  # pixels


@dataclass(frozen=True, eq=False)
class Pixels:
    cell: NDArray[np.int32]  # the flat index of each pixel's cell; -1 off the grid
    studied: Mask  # on the grid and in the region
    land: Mask

    def paint(self, colours: Image) -> Image:
        """Spread the cells' colours over the panel, which stays transparent off the grid."""
        packed = np.append(np.ascontiguousarray(colours).view(np.uint32), np.uint32(0))
        return packed[self.cell][..., None].view(np.uint8)

    def where(self, cells: Mask) -> Mask:
        """Spread a (y, x) mask of cells over the panel's pixels."""
        return np.append(cells, False)[self.cell]

    def gaps(self, band: NDArray[np.float32]) -> Mask:
        """Mark the pixels that show nodata. A band that covers only land leaves the sea its own colour."""
        gaps = self.where(np.isnan(band)) & self.studied
        sea = self.studied & ~self.land
        land_only = 2 * (gaps & sea).sum() > sea.sum() and (self.studied & self.land & ~gaps).any()
        return gaps & self.land if land_only else gaps


@lru_cache(maxsize=8)
def pixels(grid: Grid, base: BaseMap, shape: tuple[int, int]) -> Pixels:
    """Find the cell under each pixel of a panel with `shape` rows and columns."""
    cell = _cell_index(grid, base.view, shape)
    studied = (cell >= 0) & _covered(shapely.get_parts(base.view.frame), base.view, shape)
    if base.region is not None:
        studied &= _covered(shapely.get_parts(base.region), base.view, shape)
    return Pixels(cell, studied, _covered(base.land, base.view, shape))


def fill(image: Image, where: Mask, colour: str) -> None:
    image[where] = (np.array(to_rgba(colour)) * 255).round()


def hatch(image: Image, where: Mask) -> None:
    """Rule diagonal lines, each dark with a pale side so that it shows on any colour."""
    rows, columns = np.nonzero(where)
    phase = (rows + columns) % _HATCH_SPACING
    for step, colour in enumerate([(30, 30, 30, 255), (255, 255, 255, 255)]):
        image[rows[phase == step], columns[phase == step]] = colour


def _cell_index(grid: Grid, view: View, shape: tuple[int, int]) -> NDArray[np.int32]:
    left, bottom, right, top = view.frame.bounds
    across, down = ((np.arange(count) + 0.5) / count for count in shape[::-1])
    x, y = np.meshgrid(left + across * (right - left), top - down * (top - bottom))
    x, y = view.proj(x, y, inverse=True)
    if not is_lonlat(grid):
        x, y = pyproj.Transformer.from_crs("EPSG:4326", grid.crs, always_xy=True).transform(x, y)
    with np.errstate(invalid="ignore"):  # pixels off the globe are infinite
        east = (x - grid.west) % 360 if pyproj.CRS(grid.crs).is_geographic else x - grid.west
        column, row = np.floor(east / grid.dx), np.floor((grid.north - y) / grid.dy)
        on_grid = (column >= 0) & (column < grid.columns) & (row >= 0) & (row < grid.rows)
        return np.where(on_grid, row * grid.columns + column, -1).astype(np.int32)


def _covered(polygons: Shapes, view: View, shape: tuple[int, int]) -> Mask:
    polygons = polygons[shapely.area(polygons) > 0]
    if not len(polygons):
        return np.zeros(shape, dtype=bool)
    left, _, _, top = view.frame.bounds
    transform = Affine(view.size[0] / shape[1], 0, left, 0, -view.size[1] / shape[0], top)
    return rasterize(polygons, shape, transform=transform, dtype="uint8").astype(bool)
