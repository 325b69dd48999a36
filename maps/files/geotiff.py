"""A layer as a Cloud-Optimized GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio.enums import ColorInterp
from rasterio.io import DatasetWriter

from complemap.maps.layer import NO_CLASS, Layer
from complemap.maps.style.palettes import class_colours

_VALUES = {"dtype": "float32", "nodata": np.nan}
_CLASSES = {"dtype": "uint8", "nodata": NO_CLASS}


def write_geotiff(layer: Layer, path: Path) -> None:
    """Write one north-up file, of float32 values or uint8 classes, with the layer's words in its tags.

    GeoTIFF has no keys for a few CRSs, such as a rotated pole. For those alone GDAL writes the CRS to
    `<path>.aux.xml`, which must stay with the file.
    """
    grid = layer.grid
    profile = {
        **(_CLASSES if layer.legend.classes else _VALUES),
        "count": len(layer.bands),
        "height": grid.rows,
        "width": grid.columns,
        "crs": grid.crs,
        "transform": grid.affine,
    }
    storage = {
        "overview_resampling": "NEAREST" if layer.legend.classes else "AVERAGE",  # cubic would overshoot
        "blocksize": 128 if max(grid.shape) <= 128 else 512,  # a tile's padding takes time to compress
        "compress": "DEFLATE",
        "predictor": "YES",
        "bigtiff": "IF_SAFER",
    }
    statistics = [_statistics(band) for band in layer.values]  # before GDAL takes its copy of them
    # Opened as a COG, the file would be copied from memory too, but with no other thread able to run.
    with rasterio.Env(GDAL_PAM_ENABLED="YES"), rasterio.open("", "w+", "MEM", **profile) as raster:
        if layer.legend.classes:
            _write_classes(raster, layer)
        else:
            raster.write(layer.values.astype(np.float32, copy=False))
        raster.update_tags(**layer.all_tags)
        raster.descriptions = layer.bands
        raster.units = (layer.units,) * len(layer.bands)
        for number, tags in enumerate(statistics, start=1):
            raster.update_tags(number, **tags)
        rasterio.shutil.copy(raster, path, driver="COG", **storage)


def _write_classes(raster: DatasetWriter, layer: Layer) -> None:
    raster.write(np.nan_to_num(layer.values, nan=NO_CLASS).astype(np.uint8))
    raster.update_tags(**{f"class_{value}": name for value, name in layer.legend.classes})
    if len(layer.bands) == 1:  # a TIFF has no colour table for more
        raster.write_colormap(1, class_colours(layer.legend))
    else:  # three or four bands of bytes would pass for a photograph
        raster.colorinterp = [ColorInterp.gray] + [ColorInterp.undefined] * (len(layer.bands) - 1)


def _statistics(band: NDArray[np.float32]) -> dict[str, float]:
    """Give the tags from which QGIS and ArcGIS take a band's range."""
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
