"""The pixels of a raster that a rule excludes, as shapes, a block at a time."""

import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.features import shapes
from rasterio.io import DatasetReader
from rasterio.windows import Window

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, transform
from complemap.grids.geo.features import in_lonlat
from complemap.grids.geo.proximity import Ints, Places, Shapes, touching
from complemap.study.schema import ExcludeTable

BLOCK = 512  # pixels along a side


def excluded_by_raster(path: Path, keys: ExcludeTable, places: Places) -> tuple[NDArray[np.bool_], int]:
    """Mark the places that a raster excludes, and count the others for which it has no value."""
    removed, known = np.zeros((2, len(places)), bool)
    try:
        with _open(path) as raster:
            columns, rows = _pixels(raster, places.lonlat)
            for window in _windows(raster, places, keys.buffer_km):
                values = raster.read(1, window=window, masked=True)
                flagged, missing = (
                    _flagged(values, raster, keys),
                    np.ma.getmaskarray(np.ma.masked_invalid(values)),
                )
                if flagged.any():
                    areas = in_lonlat(_polygons(flagged, raster, window), raster.crs.to_wkt(), path.name)
                    removed[touching(places, areas, keys.buffer_km, ~removed)] = True
                x, y = columns - window.col_off, rows - window.row_off
                here = (x >= 0) & (x < window.width) & (y >= 0) & (y < window.height)
                known[here] = ~missing[y[here], x[here]]
    except RasterioError as error:
        raise InputError(
            f"{path.name} cannot be read as a raster ({error}). Save it as a GeoTIFF."
        ) from error
    return removed, int((~known & ~removed).sum())


def _open(path: Path) -> DatasetReader:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        raster = rasterio.open(path)
    if raster.count == 1 and raster.crs and (raster.crs.is_geographic or raster.crs.is_projected):
        return raster
    with raster:
        problem = "states no CRS" if raster.count == 1 else f"has {raster.count} bands"
    raise InputError(f"{path.name} {problem}. To exclude by it, save one band as a GeoTIFF with its CRS.")


def _pixels(raster: DatasetReader, lonlat: Floats) -> Ints:
    """Find places' columns and rows (2, place), maybe off the raster; far off for one that its CRS lacks."""
    crs = raster.crs.to_wkt()
    x, y = transform(LONLAT, crs, *lonlat.T)
    if in_degrees(crs):
        west = min(raster.bounds.left, raster.bounds.right)
        x = west + (x - west) % 360
    found = np.nan_to_num(_through(~raster.transform, x, y), nan=-1e9)
    return np.floor(found.clip(-1e9, 1e9)).astype(np.intp)


def _through(affine: rasterio.Affine, x: Floats, y: Floats) -> Floats:
    return np.array([affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f])


def _windows(raster: DatasetReader, places: Places, km: float) -> Iterator[Window]:
    """Give the raster's blocks that come within `km` of a place. One that cannot be placed is kept."""
    near = shapely.STRtree(np.concatenate([places.windows(members, km) for _, members in places.tiles]))
    crs, mesh = raster.crs.to_wkt(), np.linspace(0, 1, 9)
    for top, left in product(range(0, raster.height, BLOCK), range(0, raster.width, BLOCK)):
        window = Window(left, top, min(BLOCK, raster.width - left), min(BLOCK, raster.height - top))
        pixels = np.meshgrid(left + mesh * window.width, top + mesh * window.height)
        lon, lat = transform(crs, LONLAT, *_through(raster.transform, *pixels))
        pad = np.ptp(lat) / 8
        box = shapely.box(lon.min() - pad, lat.min() - pad, lon.max() + pad, lat.max() + pad)
        if box is None or near.query(box).size:
            yield window


def _flagged(block: np.ma.MaskedArray, raster: DatasetReader, keys: ExcludeTable) -> NDArray[np.bool_]:
    """Mark excluded pixels. A class is a stored value, even nodata; a threshold follows scale and offset."""
    flagged = np.isin(block.data, keys.classes or [])
    values = np.ma.masked_invalid(block * raster.scales[0] + raster.offsets[0])
    if block.dtype == np.float32:  # so that a stored 0.1 is not above 0.1
        values = np.ma.array(values, dtype=np.float32)
    if keys.above is not None:
        flagged |= values.filled(np.nan) > keys.above
    if keys.below is not None:
        flagged |= values.filled(np.nan) < keys.below
    if keys.by_value:
        return flagged
    if not np.isin(values.compressed(), (0, 1)).all():
        raise InputError(
            f"{keys.file} is not a mask of 0 and 1. Say what to exclude under [siting], as in "
            f'{{ file = "{keys.file}", classes = [10, 50] }}, or with above or below.'
        )
    return values.filled(0) == 1


def _polygons(flagged: NDArray[np.bool_], raster: DatasetReader, window: Window) -> Shapes:
    found = shapes(flagged.astype(np.uint8), flagged, transform=raster.window_transform(window))
    return np.array([shapely.geometry.shape(outline) for outline, _ in found], object)
