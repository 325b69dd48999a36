"""The raster on which a study's results lie."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rasterio.transform import Affine

from complemap.grids.geo.crs import LONLAT, transform, wrap


@dataclass(frozen=True)
class Grid:
    """A grid is a regular north-up raster. In degrees, one across the date line runs on beyond 180."""

    crs: str  # anything that pyproj reads
    west: float  # the outer edges of the first cell
    north: float
    dx: float  # both positive
    dy: float
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Give the outer edges: west, south, east and north."""
        return self.west, self.north - self.rows * self.dy, self.west + self.columns * self.dx, self.north

    @property
    def affine(self) -> Affine:
        """Give the transform from columns and rows to x and y."""
        return Affine(self.dx, 0, self.west, 0, -self.dy, self.north)

    @property
    def x(self) -> NDArray[np.float64]:
        return self.west + (np.arange(self.columns) + 0.5) * self.dx

    @property
    def y(self) -> NDArray[np.float64]:
        return self.north - (np.arange(self.rows) + 0.5) * self.dy

    def lonlat(self, rows: ArrayLike, columns: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Give the longitude (-180 to 180) and latitude of these cells' centres. The indices broadcast."""
        x = self.west + (np.asarray(columns) + 0.5) * self.dx
        y = self.north - (np.asarray(rows) + 0.5) * self.dy
        lon, lat = transform(self.crs, LONLAT, x, y)
        return wrap(lon), np.clip(lat, -90, 90)
