"""Where a site stands in a cell, and the patch of free land that it stands on."""

import numpy as np
import shapely
from rasterio.features import shapes
from scipy import ndimage

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.shapes import WORLD, clip, polygons, to_lonlat
from complemap.grids.land.canvas import Canvas, Mask


def _in_largest(canvas: Canvas, free: Mask) -> Mask:
    """Mark each cell's largest patch, on pixels with a row and a column of none before each cell."""
    apart = np.pad(canvas.by_cell(free), [(0, 0), (1, 0), (0, 0), (1, 0)])
    labels, count = ndimage.label(apart.reshape(apart.shape[0] * apart.shape[1], -1))
    order = np.zeros(count + 1, np.int32)
    order[1 + np.argsort(np.bincount(labels.ravel())[1:], kind="stable")] = np.arange(1, count + 1)
    ranks = order[labels].reshape(apart.shape)
    return np.asarray(apart & (ranks == ranks.max(axis=(1, 3), keepdims=True)))


def stands(canvas: Canvas, free: Mask) -> Floats:
    """Give each cell the (row, column, 2) longitude and latitude that is deepest in its largest patch."""
    largest = _in_largest(canvas, free)
    rows, down, columns, across = largest.shape
    closed = np.pad(largest.reshape(rows * down, -1), [(0, 1), (0, 1)])
    depth = ndimage.distance_transform_cdt(closed)[:-1, :-1].reshape(largest.shape).transpose(0, 2, 1, 3)
    y, x = np.ogrid[:down, :across]
    off_centre = np.hypot(y / down - 0.5, x / across - 0.5).astype(np.float32)  # under 1, so it breaks ties
    best = np.subtract(depth, off_centre, dtype=np.float32).reshape(rows, columns, -1).argmax(axis=2)
    row = np.arange(rows)[:, None] * canvas.down + best // across - 1
    return np.stack(
        canvas.pixels.lonlat(row, np.arange(columns) * canvas.across + best % across - 1), axis=-1
    )


def patch(canvas: Canvas, free: Mask, place: Floats) -> shapely.Geometry:
    """Outline, in longitude and latitude, the patch of a canvas that is at or nearest to a lon/lat place."""
    if not free.any():
        return shapely.MultiPolygon()
    labels, _ = ndimage.label(free)
    (rows, columns), (row, column) = np.nonzero(free), canvas.pixel_at(place[None])
    nearest = np.argmin(np.hypot(rows - row, columns - column))
    own = labels == labels[rows[nearest], columns[nearest]]
    ((outline, _),) = shapes(own.view(np.uint8), own, transform=canvas.pixels.affine)
    parts = polygons(clip(to_lonlat(shapely.geometry.shape(outline), canvas.whole.crs), WORLD))
    return shapely.multipolygons(parts)
