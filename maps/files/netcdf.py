"""All the layers of a study as one xarray Dataset, and as a CF NetCDF file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from complemap.grids.geo.grid import Grid
from complemap.grids.netcdf_paths import writable
from complemap.maps.layer import NO_CLASS, Layer

GRID_MAPPING = "crs"
AT_ONCE = 2**25  # bytes of layers: xarray copies them, and HDF5 keeps them until the file is closed


def to_dataset(layers: Sequence[Layer], attrs: Mapping[str, str]) -> xr.Dataset:
    """Give each layer a variable. Layers with the same band labels share `band`, `band_2` and so on."""
    grid = layers[0].grid
    if strays := [layer.name for layer in layers if layer.grid != grid]:
        raise ValueError(f"{', '.join(strays)}: not on the grid of {layers[0].name}")
    crs = pyproj.CRS(grid.crs)
    axes, band_dims = _axes(grid, crs), _band_dimensions(layers)
    labels = {
        dim: xr.Variable(dim, np.array(bands), {"long_name": "band"}) for bands, dim in band_dims.items()
    }
    variables = {}
    for layer in layers:
        dims = (band_dims[layer.bands], *axes) if len(layer.bands) > 1 else tuple(axes)
        values = layer.values if len(layer.bands) > 1 else layer.values[0]
        variables[layer.name] = xr.Variable(dims, values, _attributes(layer), _encoding(layer))
    coords = axes | labels | {GRID_MAPPING: _grid_mapping(grid, crs)}
    return xr.Dataset(variables, coords, {"Conventions": "CF-1.10", **attrs})


def write_netcdf(layers: xr.Dataset, path: Path) -> None:
    """Write the layers compressed, and their coordinates without a fill value."""
    encoding = {name: {"_FillValue": None} for name, each in layers.coords.items() if each.dtype.kind == "f"}
    parts = np.array_split(list(layers), min(1 + layers.nbytes // AT_ONCE, len(layers)))
    with writable(path) as plain:
        for number, names in enumerate(part.tolist() for part in parts):
            part = layers[names]
            own = {name: each.encoding | {"zlib": True, "complevel": 1} for name, each in part.items()}
            own |= {name: each for name, each in encoding.items() if name in part.coords}
            part.to_netcdf(plain, "a" if number else "w", engine="netcdf4", encoding=own)


def _attributes(layer: Layer) -> dict[str, object]:
    return {
        **layer.all_tags,
        "long_name": layer.title,
        "units": layer.units or "1",
        "grid_mapping": GRID_MAPPING,
        **(_flags(layer.legend.classes) if layer.legend.classes else {}),
    }


def _flags(classes: Sequence[tuple[int, str]]) -> dict[str, object]:
    """Give CF's flags for classes. CF allows a meaning only letters, digits and five signs."""
    words = (re.sub(r"[^A-Za-z0-9.+@-]+", "_", name.replace("%", " percent")) for _, name in classes)
    return {
        "flag_values": np.array([value for value, _ in classes], np.uint8),
        "flag_meanings": " ".join(word.strip("_") for word in words),
    }


def _encoding(layer: Layer) -> dict[str, object]:
    """Store classes as bytes. In memory they are floats with NaN, as xarray reads them back."""
    return {"dtype": np.dtype("uint8"), "_FillValue": NO_CLASS} if layer.legend.classes else {}


def _band_dimensions(layers: Sequence[Layer]) -> dict[tuple[str, ...], str]:
    distinct = dict.fromkeys(layer.bands for layer in layers if len(layer.bands) > 1)
    return {bands: f"band_{n}" if n > 1 else "band" for n, bands in enumerate(distinct, start=1)}


def _axes(grid: Grid, crs: pyproj.CRS) -> dict[str, xr.Variable]:
    """Give the coordinates of cell centres, rows first."""
    if crs.is_geographic and not crs.is_derived:
        axes = [("lat", "latitude", "degrees_north"), ("lon", "longitude", "degrees_east")]
    elif crs.is_geographic:  # a rotated pole
        axes = [("y", "grid_latitude", "degrees"), ("x", "grid_longitude", "degrees")]
    else:
        metres = crs.axis_info[0].unit_conversion_factor
        units = "m" if metres == 1 else f"{metres} m"
        axes = [("y", "projection_y_coordinate", units), ("x", "projection_x_coordinate", units)]
    return {
        name: xr.Variable((name,), values, {"standard_name": standard_name, "units": units, "axis": axis})
        for (name, standard_name, units), axis, values in zip(axes, "YX", (grid.y, grid.x), strict=True)
    }


def _grid_mapping(grid: Grid, crs: pyproj.CRS) -> xr.Variable:
    """Give CF's attributes and GDAL's: only `GeoTransform` has the cell size of a single row or column."""
    attrs = crs.to_cf()
    transform = " ".join(str(float(term)) for term in grid.affine.to_gdal())
    return xr.Variable(
        (), np.array(0, np.int32), {**attrs, "spatial_ref": attrs["crs_wkt"], "GeoTransform": transform}
    )
