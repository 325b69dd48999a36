"""Shapes, with their buffers, burnt onto pixels."""

from collections.abc import Iterator, Sequence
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
        shapes, owners = cut_to(self.tree, boxes_round(pixels, self.km))
        if self.km or not is_lonlat(pixels.crs):
            shapes = shapely.segmentize(shapes, STEP)
        if self.km:
            plane = _plane_of(pixels)
            flat = shapely.transform(shapes, lambda points: np.column_stack(plane(*points.T)))
            shapes = shapely.buffer(flat, 1000 * self.km, quad_segs=6 if self.km <= 0.5 else 24)
        kept = shapely.area(shapes) > 0
        if not kept.any():
            return np.zeros(pixels.shape, dtype)
        _, points, offsets = shapely.to_ragged_array(shapes[kept])
        lon, lat = plane(points[:, 0], points[:, 1], inverse=True) if self.km else points.T
        x, y = transform(LONLAT, pixels.crs, lon, lat)
        x = wrap(x, pixels.x.mean()) if in_degrees(pixels.crs) else x
        numbers = np.ones(kept.sum(), int) if dtype is np.uint8 else owners[kept] + 1
        numbers = numbers.repeat(np.diff(offsets[2])) if len(offsets) > 2 else numbers
        burnt = zip(_polygons(x, y, *offsets[:2]), numbers.tolist(), strict=True)
        return np.asarray(rasterize(burnt, pixels.shape, transform=pixels.affine, dtype=dtype))


def _plane_of(pixels: Grid) -> pyproj.Proj:
    """Make a plane about the middle of a grid, on which to measure buffers."""
    points = lattice_of(pixels)
    lon, lat = points[len(points) // 2]
    return pyproj.Proj(proj="laea", lon_0=float(wrap(lon)), lat_0=lat, ellps="WGS84")


class _Ring(Sequence[Any]):
    """A ring pairs its coordinates on demand: a million stored pairs keep the garbage collector busy."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x, self.y = x, y

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, index: Any) -> Any:
        return self.x[index], self.y[index]

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.x.tolist(), self.y.tolist(), strict=True)


def _polygons(x: Floats, y: Floats, rings: Ints, parts: Ints) -> Iterator[dict[str, Any]]:
    """Yield polygons as GeoJSON has them, from flat arrays, which is much quicker than asking each shape."""
    lines = [_Ring(x[start:end], y[start:end]) for start, end in pairwise(rings.tolist())]
    for first, last in pairwise(parts.tolist()):
        yield {"type": "Polygon", "coordinates": lines[first:last]}


@cache
def _natural(name: str) -> Outlines:
    return Outlines(shapely.get_parts(outlines(name).geometry.to_numpy()))


def water(pixels: Grid) -> Mask:
    """Mark the pixels in Natural Earth's seas and lakes, whose shores may be a kilometre off."""
    return ~_natural("land")(pixels) | _natural("lakes")(pixels)
