"""Coordinate systems."""

import math
from functools import cache

import numpy as np
import rasterio
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

Floats = NDArray[np.float64]

LONLAT = "EPSG:4326"
METRES_PER_DEGREE = 111_195.0


@cache
def _parse(crs: str) -> CRS:
    return CRS(crs)


@cache
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def in_degrees(crs: str) -> bool:
    """Tell whether x is a longitude and y a latitude, perhaps about a rotated pole."""
    if crs.upper() in (LONLAT, "OGC:CRS84"):
        return True
    return math.isclose(_parse(crs).axis_info[0].unit_conversion_factor, math.radians(1), rel_tol=1e-6)


@cache
def is_lonlat(crs: str) -> bool:
    """Tell whether this is WGS 84, a modern datum within metres of it, or a weather model's sphere."""
    if crs.upper() in (LONLAT, "OGC:CRS84"):
        return True
    parsed = _parse(crs)
    figure, meridian = parsed.ellipsoid, parsed.prime_meridian
    if not parsed.is_geographic or parsed.is_derived or not in_degrees(crs) or not figure or not meridian:
        return False
    return meridian.longitude == 0 and figure.semi_major_metre in (6_378_137, figure.semi_minor_metre)


@cache
def same_crs(a: str, b: str) -> bool:
    """Tell whether two systems give a place the same x and y."""
    return a == b or (is_lonlat(a) and is_lonlat(b)) or _parse(a).equals(b, ignore_axis_order=True)


def metres_per_unit(crs: str) -> float:
    """Give the length in metres of one unit of y."""
    return METRES_PER_DEGREE if in_degrees(crs) else _parse(crs).axis_info[0].unit_conversion_factor


def transform(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Move points, broadcast together, to another system. They are NaN where it has no place for them."""
    x, y = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
    if same_crs(source, target):
        return x.copy(), y.copy()
    if in_degrees(source):
        x, y = wrap(x), np.clip(y, -90, 90)
    moved = np.array(_transformer(source, target).transform(x.flatten(), y.flatten())).reshape(2, -1)
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    return moved[0].reshape(x.shape), moved[1].reshape(x.shape)


def wrap(longitude: ArrayLike, middle: float = 0.0) -> Floats:
    """Move longitudes by whole turns to within 180 degrees of `middle`, the eastern end excluded."""
    longitude = np.asarray(longitude, np.float64)
    return longitude - 360 * np.floor((longitude - middle + 180) / 360)


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    """Turn longitudes and latitudes in degrees into points on the unit sphere, along a new last axis."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


@cache
def fits_geotiff(crs: str) -> bool:
    """Tell whether a GeoTIFF's own keys can hold this system. They have none for a rotated pole."""
    if is_lonlat(crs):
        return True
    place = rasterio.Affine(2, 0, 0, 0, -2, 0)
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as file:
        file.open("GTiff", 1, 1, 1, crs, place, "uint8").close()
        with file.open() as raster:
            return bool(raster.crs and (raster.crs.is_projected or raster.crs.is_geographic))


def in_words(lon: float, lat: float, decimals: int = 2) -> str:
    """Write a place as "30.03°S 51.23°W"."""
    return f"{abs(lat):.{decimals}f}°{'NS'[int(lat < 0)]} {abs(lon):.{decimals}f}°{'EW'[int(lon < 0)]}"
