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
    with rasterio.open(path) as raster:
        stored = raster.read(out_dtype=np.float32)
        stored[stored == raster.nodata] = np.nan
        if not (raster.crs and np.array_equal(stored, values.astype(np.float32), equal_nan=True)):
            raise WriteError(f"{path.name} is incomplete")
