"""Proof that results reached the disk: GDAL and HDF5 report a failed write in their own words, or never."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio

from complemap.grids.compiled import Field
from complemap.outputs.workspace import WriteError


@contextmanager
def checked_writing() -> Iterator[None]:
    """Raise `WriteError` for the errors of GDAL and netCDF."""
    try:
        yield
    except Exception as error:
        if type(error).__module__.startswith("rasterio") or "NetCDF: " in str(error):
            raise WriteError(str(error)) from error
        raise


def require_raster(path: Path, values: Field) -> None:
    """Read a GeoTIFF back, a band at a time, and raise `WriteError` unless it has the (band, y, x) values."""
    with rasterio.open(path) as raster:
        for number, band in enumerate(values.astype(np.float32, copy=False), start=1):
            stored = raster.read(number, out_dtype=np.float32)
            stored[stored == raster.nodata] = np.nan
            if not (raster.crs and np.array_equal(stored, band, equal_nan=True)):
                raise WriteError(f"{path.name} is incomplete")
