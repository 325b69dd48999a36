"""The pixels of a raster that a rule excludes, as shapes, a block at a time."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes
from rasterio.io import DatasetReader
from rasterio.windows import Window

from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, transform
from complemap.grids.geo.features import in_lonlat
from complemap.grids.geo.proximity import Ints, Places, Shapes, touching
from complemap.grids.land.rasters import TAKEN, UNKNOWN, Picked, open_raster, through

BLOCK = 512  # pixels along a side


def excluded_by_raster(picked: Picked, places: Places) -> tuple[NDArray[np.bool_], int]:
    """Mark the places that a raster excludes, and count the others for which it has no value."""
    removed, known = np.zeros((2, len(places)), bool)
    with open_raster(picked.path) as raster:
        columns, rows = _pixels(raster, places.lonlat)
        for window in _windows(raster, places, picked.buffer_km):
            verdicts = picked.test(raster, window)
            if (flagged := verdicts == TAKEN).any():
                areas = in_lonlat(_polygons(flagged, raster, window), raster.crs.to_wkt(), picked.path.name)
                removed[touching(places, areas, picked.buffer_km, ~removed)] = True
            x, y = columns - window.col_off, rows - window.row_off
            here = (x >= 0) & (x < window.width) & (y >= 0) & (y < window.height)
            known[here] = verdicts[y[here], x[here]] != UNKNOWN
    return removed, int((~known & ~removed).sum())


def _pixels(raster: DatasetReader, lonlat: Floats) -> Ints:
    """Find places' columns and rows (2, place), maybe off the raster; far off for one that its CRS lacks."""
    crs = raster.crs.to_wkt()
    x, y = transform(LONLAT, crs, *lonlat.T)
    if in_degrees(crs):
        west = min(raster.bounds.left, raster.bounds.right)
        x = west + (x - west) % 360
    found = np.nan_to_num(through(~raster.transform, x, y), nan=-1e9)
    return np.floor(found.clip(-1e9, 1e9)).astype(np.intp)


def _windows(raster: DatasetReader, places: Places, km: float) -> Iterator[Window]:
    """Give the raster's blocks that come within `km` of a place. One that cannot be placed is kept."""
    near = shapely.STRtree(np.concatenate([places.windows(members, km) for _, members in places.tiles]))
    crs, mesh = raster.crs.to_wkt(), np.linspace(0, 1, 9)
    for top, left in product(range(0, raster.height, BLOCK), range(0, raster.width, BLOCK)):
        window = Window(left, top, min(BLOCK, raster.width - left), min(BLOCK, raster.height - top))
        pixels = np.meshgrid(left + mesh * window.width, top + mesh * window.height)
        lon, lat = transform(crs, LONLAT, *through(raster.transform, *pixels))
        pad = np.ptp(lat) / 8
        box = shapely.box(lon.min() - pad, lat.min() - pad, lon.max() + pad, lat.max() + pad)
        if box is None or near.query(box).size:
            yield window


def _polygons(flagged: NDArray[np.bool_], raster: DatasetReader, window: Window) -> Shapes:
    found = shapes(flagged.astype(np.uint8), flagged, transform=raster.window_transform(window))
    return np.array([shapely.geometry.shape(outline) for outline, _ in found], object)
