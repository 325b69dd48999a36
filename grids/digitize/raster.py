"""Digitised values as a new GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from complemap.grids.errors import InputError

Bounds = tuple[float, float, float, float]  # west, south, east, north

_PROFILE = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": np.nan, "compress": "DEFLATE"}


def encode(values: NDArray[np.float32], bounds: Bounds, crs: str, units: str, tags: dict[str, str]) -> bytes:
    """Give the bytes of a GeoTIFF that holds north-up (y, x) values within these bounds."""
    (rows, columns), (west, south, east, north) = values.shape, bounds
    transform = Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), MemoryFile() as file:
        with file.open(height=rows, width=columns, crs=crs, transform=transform, **_PROFILE) as raster:
            raster.write(values, 1)
            raster.units = (units,)
            raster.update_tags(**tags)
        with file.open() as raster:
            if raster.crs is None:
                raise InputError("--crs cannot be stored in a GeoTIFF. Give one that has an EPSG code.")
        return bytes(file.getbuffer())


def write_new(path: Path, content: bytes) -> None:
    """Write a new file. Replace none, and leave no part of one after a failure."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()
        raise
