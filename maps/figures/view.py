"""What a map shows of the globe, and in which projection."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.grid import Grid

Bounds = tuple[float, float, float, float]

_RADIUS = 6_371_007.0  # metres: the sphere with the Earth's area
_SPHERE = ccrs.Globe(ellipse=None, semimajor_axis=_RADIUS, semiminor_axis=_RADIUS)
_AZIMUTHAL_REACH = 62  # degrees from the centre, beyond which an azimuthal map bends shapes too much
_ASPECTS = 0.42, 2.6  # the narrowest and the widest frame, as width over height
_SEAM = 180 - 1e-7  # degrees from the central meridian; PROJ may send 180 itself to either side


@dataclass(frozen=True, eq=False)
class View:
    """A view is an equal-area projection, and the part of it that the map's frame encloses."""

    projection: ccrs.Projection
    frame: shapely.Polygon  # in the projection's metres

    @cached_property
    def proj(self) -> pyproj.Proj:
        return pyproj.Proj(self.projection.proj4_init)

    @property
    def meridian(self) -> float:
        return float(self.projection.proj4_params["lon_0"])

    @property
    def is_world(self) -> bool:
        """Tell whether scale varies too much across the map for a scale bar."""
        return isinstance(self.projection, ccrs.EqualEarth)

    @property
    def size(self) -> tuple[float, float]:
        left, bottom, right, top = self.frame.bounds
        return right - left, top - bottom

    @cached_property
    def pole(self) -> float | None:
        """Give the latitude of the pole that lies inside the frame, if one does."""
        poles = () if self.is_world else (90.0, -90.0)
        return next((lat for lat in poles if shapely.contains_xy(self.frame, *self.proj(0, lat))), None)

    @cached_property
    def window(self) -> Bounds:
        """Give west, south, east and north, in degrees, of a box a little larger than the frame."""
        rim = shapely.get_coordinates(self.frame.segmentize(max(self.size) / 200))
        lon, lat = self.proj(rim[:, 0], rim[:, 1], inverse=True)
        seen = np.isfinite(lon)
        lon, lat = _near(lon[seen], self.meridian), np.append(lat[seen], self.pole or lat[seen][0])
        if self.pole or self.is_world:
            lon = self.meridian + np.array([-180, 180])
        pad_x, pad_y = np.ptp(lon) / 50, np.ptp(lat) / 50
        west = max(lon.min() - pad_x, self.meridian - _SEAM)
        east = min(lon.max() + pad_x, self.meridian + _SEAM)
        return west, max(lat.min() - pad_y, -90), east, min(lat.max() + pad_y, 90)

    def on_panel(self, x: Any, y: Any, width: float) -> tuple[Any, Any]:
        """Turn the projection's metres into inches from the top left of a panel `width` inches wide."""
        left, _, _, top = self.frame.bounds
        scale = width / self.size[0]
        return (x - left) * scale, (top - y) * scale

    def project(self, shapes: ArrayLike) -> NDArray[np.object_]:
        """Cut shapes in degrees, at any longitudes, to the window, and project their single parts."""
        west, south, east, north = self.window
        cuts = [
            _cut(np.atleast_1d(shapes), (west + turn, south, east + turn, north)) for turn in (-360, 0, 360)
        ]
        parts = np.concatenate(cuts)
        span = max(east - west, north - south)
        parts = shapely.simplify(parts, min(east - west, north - south) / 4000, preserve_topology=False)
        parts = shapely.get_parts(shapely.segmentize(parts[shapely.length(parts) > 0], span / 240))
        return shapely.transform(parts, lambda points: np.column_stack(self.proj(*points.T)))


@lru_cache(maxsize=4)
def choose_view(grid: Grid, region: BaseGeometry | None) -> View:
    """Choose Lambert's azimuthal projection about the grid, or Equal Earth for a hemisphere or more."""
    lon, lat = _lattice(grid)
    projection = _projection(lon, lat)
    whole = View(projection, shapely.Polygon(projection.boundary))
    if whole.is_world and np.ptp(lon) > 340:
        south, north = lat.min(), lat.max()
        lon, lat = np.array([-_SEAM, _SEAM, 0, 0]), np.array([*[np.clip(0, south, north)] * 2, south, north])
    extent = shapely.multipoints(np.column_stack(whole.proj(lon, lat))).envelope
    if region is not None and not whole.is_world:
        extent = _around_region(extent, region, grid, whole.proj)
    frame = _framed(extent.bounds, margin=0.0 if whole.is_world else 0.04 if min(grid.shape) > 8 else 0.2)
    return View(projection, frame.intersection(whole.frame) if whole.is_world else frame)


def _cut(shapes: NDArray[np.object_], box: Bounds) -> NDArray[np.object_]:
    bounds = shapely.bounds(shapes)
    near = (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(axis=1)
    return shapely.get_parts(shapely.clip_by_rect(shapely.get_parts(shapes[near]), *box))


def _near(lon: Floats, meridian: float) -> Floats:
    return (lon - meridian + 180) % 360 - 180 + meridian


def is_lonlat(grid: Grid) -> bool:
    """Tell whether a grid is in unrotated longitude and latitude, on any datum."""
    crs = pyproj.CRS(grid.crs)
    return crs.is_geographic and not crs.is_derived


def _lattice(grid: Grid) -> tuple[Floats, Floats]:
    """Give points all over the grid, in degrees, with longitudes that run on across the date line."""
    west, south, east, north = grid.bounds
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 61), np.linspace(south, north, 61)))
    if is_lonlat(grid):
        return x, np.clip(y, -90, 90)
    lon, lat = pyproj.Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True).transform(x, y)
    on_earth = np.isfinite(lon) & np.isfinite(lat)
    lon, lat = lon[on_earth], lat[on_earth]
    return _near(lon, lon[lon.size // 2]), lat


def _projection(lon: Floats, lat: Floats) -> ccrs.Projection:
    all_round = np.ptp(lon) > 340
    meridian = 0.0 if all_round else float(_near((lon.min() + lon.max()) / 2, 0))
    parallel = float(lat.min() + lat.max()) / 2
    if np.ptp(lon) > 200:
        parallel = 90.0 if parallel > 0 else -90.0
    phi, phi_0 = np.radians(lat), np.radians(parallel)
    cosine = np.sin(phi) * np.sin(phi_0) + np.cos(phi) * np.cos(phi_0) * np.cos(np.radians(lon - meridian))
    if cosine.min() < np.cos(np.radians(_AZIMUTHAL_REACH)):
        return ccrs.EqualEarth(meridian, globe=_SPHERE)
    return ccrs.LambertAzimuthalEqualArea(meridian, parallel, globe=_SPHERE)


def _around_region(extent: BaseGeometry, region: BaseGeometry, grid: Grid, proj: pyproj.Proj) -> BaseGeometry:
    """Give the part of the grid's extent that is within a cell of the region's."""
    outline = np.column_stack(proj(*shapely.get_coordinates(region.segmentize(1)).T))
    cell = np.sqrt(extent.area / (grid.rows * grid.columns))
    near = shapely.box(*(outline.min(axis=0) - cell), *(outline.max(axis=0) + cell)).intersection(extent)
    return near if near.area else extent


def _framed(bounds: Bounds, margin: float) -> shapely.Polygon:
    left, bottom, right, top = bounds
    pad = 2 * margin * np.sqrt((right - left) * (top - bottom))
    width, height = right - left + pad, top - bottom + pad
    width, height = max(width, height * _ASPECTS[0]), max(height, width / _ASPECTS[1])
    x, y = (left + right) / 2, (bottom + top) / 2
    return shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
