"""Shapes, with their buffers, burnt onto pixels."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize

from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, is_lonlat, transform, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.proximity import STEP, Ints, Shapes, cut_to
from complemap.grids.land.canvas import Mask, boxes_round, lattice_of


class Outlines:
    """Outlines are lon/lat shapes. Without a buffer, only their polygons take any room."""

    def __init__(self, shapes: Shapes, buffer_km: float = 0) -> None:
        self.tree, self.km = shapely.STRtree(shapes), buffer_km

    def __call__(self, pixels: Grid) -> Mask:
        """Mark the pixels whose centres they cover."""
        return self.numbered(pixels, np.uint8).view(bool)

    def numbered(self, pixels: Grid, dtype: type = np.int32) -> NDArray[Any]:
        """Give each pixel the number, from 1, of the last shape that covers it; in bytes, 1 for any."""
        shapes, owners = self._placed(pixels)
        if not shapes.size:
            return np.zeros(pixels.shape, dtype)
        numbers = np.ones_like(owners) if dtype is np.uint8 else owners + 1
        burnt = zip(_mappings(shapes), numbers.tolist(), strict=True)
        return np.asarray(rasterize(burnt, pixels.shape, transform=pixels.affine, dtype=dtype))

    def _placed(self, pixels: Grid) -> tuple[Shapes, Ints]:
        """Give the polygons that reach the pixels, in their coordinates, and whose part each is."""
        shapes, owners = cut_to(self.tree, boxes_round(pixels, self.km))
        if self.km or not is_lonlat(pixels.crs):
            shapes = shapely.segmentize(shapes, STEP)
        if self.km and shapes.size:
            shapes, parts = shapely.get_parts(
                _buffered(shapes, self.km, lattice_of(pixels)), return_index=True
            )
            owners = owners[parts]

        def move(points: Floats) -> Floats:
            x, y = transform(LONLAT, pixels.crs, *points.T)
            return np.column_stack([wrap(x, pixels.x.mean()) if in_degrees(pixels.crs) else x, y])

        kept = (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(shapes)
        return shapely.transform(shapes[kept], move), owners[kept]


def _buffered(shapes: Shapes, km: float, around: Floats) -> Shapes:
    """Grow lon/lat shapes on a plane about the middle of some points."""
    lon, lat = around[len(around) // 2]
    plane = pyproj.Proj(proj="laea", lon_0=float(wrap(lon)), lat_0=lat, ellps="WGS84")
    flat = shapely.transform(shapes, lambda points: np.column_stack(plane(*points.T)))
    grown = shapely.buffer(flat, 1000 * km, quad_segs=8 if km <= 1 else 24)
    return shapely.transform(grown, lambda points: np.column_stack(plane(*points.T, inverse=True)))


def _mappings(polygons: Shapes) -> Iterator[dict[str, Any]]:
    """Yield polygons as GeoJSON has them, several times as quickly as each would give itself."""
    _, points, (rings, parts) = shapely.to_ragged_array(polygons)
    lines = [points[start:end] for start, end in pairwise(rings.tolist())]
    for first, last in pairwise(parts.tolist()):
        yield {"type": "Polygon", "coordinates": [line.tolist() for line in lines[first:last]]}


@cache
def _natural(name: str) -> Outlines:
    return Outlines(shapely.get_parts(outlines(name).geometry.to_numpy()))


def water(pixels: Grid) -> Mask:
    """Mark the pixels in Natural Earth's seas and lakes, whose shores may be a kilometre off."""
    return ~_natural("land")(pixels) | _natural("lakes")(pixels)
