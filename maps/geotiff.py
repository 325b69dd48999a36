"""A layer as a Cloud-Optimized GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.transform import Affine

from complemap.maps.layer import Layer
from complemap.maps.metadata import describe


def write_geotiff(layer: Layer, path: Path) -> None:
    """Write one north-up float32 file, with NaN as nodata and everything known of the layer in its tags.

    GeoTIFF has no keys for a few CRSs, such as a rotated pole. For those alone GDAL writes the CRS to
    `<path>.aux.xml`, which must stay with the file.
    """
    grid = layer.grid
    profile = {
        "driver": "COG",
        "dtype": "float32",
        "nodata": np.nan,
        "count": len(layer.bands),
        "height": grid.rows,
        "width": grid.columns,
        "crs": grid.crs,
        "transform": Affine(grid.dx, 0, grid.west, 0, -grid.dy, grid.north),
        "blocksize": 128 if max(grid.shape) <= 128 else 512,  # a tile's padding takes time to compress
        "compress": "DEFLATE",
        "predictor": "YES",
        "overview_resampling": "AVERAGE",  # cubic would overshoot an index's range
        "bigtiff": "IF_SAFER",
    }
    with rasterio.Env(GDAL_PAM_ENABLED="YES"), rasterio.open(path, "w", **profile) as raster:
        raster.write(layer.values.astype(np.float32, copy=False))
        raster.update_tags(**describe(layer))
        raster.descriptions = layer.bands
        raster.units = (layer.units,) * len(layer.bands)
        for number, band in enumerate(layer.values, start=1):
            raster.update_tags(number, **_statistics(band))


def _statistics(band: NDArray[np.float32]) -> dict[str, float]:
    """The tags from which QGIS and ArcGIS take a band's range."""
    valid = band[np.isfinite(band)].astype(np.float64)
    tags = {"STATISTICS_VALID_PERCENT": 100 * valid.size / band.size}
    if valid.size:
        tags |= {
            "STATISTICS_MINIMUM": valid.min(),
            "STATISTICS_MAXIMUM": valid.max(),
            "STATISTICS_MEAN": valid.mean(),
            "STATISTICS_STDDEV": valid.std(),
        }
    return tags
