"""All the layers of a study as one CF NetCDF file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import pyproj
from numpy.typing import NDArray

from complemap.grids.grid import Grid
from complemap.grids.netcdf_paths import writable
from complemap.maps.layer import NO_CLASS, Layer
from complemap.maps.metadata import describe

GRID_MAPPING = "crs"


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Mapping[str, object]
    encoding: Mapping[str, Any] = {}


class Contents(NamedTuple):
    coords: dict[str, Variable]
    layers: dict[str, Variable]
    attrs: dict[str, str]


def contents_of(layers: Sequence[Layer], attrs: Mapping[str, str]) -> Contents:
    """A variable for each layer. Layers with the same band labels share `band`, `band_2` and so on."""
    grid = layers[0].grid
    if strays := [layer.name for layer in layers if layer.grid != grid]:
        raise ValueError(f"{', '.join(strays)}: not on the grid of {layers[0].name}")
    crs = pyproj.CRS(grid.crs)
    axes = _axes(grid, crs)
    band_dims = _band_dimensions(layers)
    labels = {
        dim: Variable((dim,), np.array(bands), {"long_name": "band"}) for bands, dim in band_dims.items()
    }
    variables = {
        layer.name: Variable(
            (band_dims[layer.bands], *axes), layer.values, _attributes(layer), _encoding(layer)
        )
        if len(layer.bands) > 1
        else Variable(tuple(axes), layer.values[0], _attributes(layer), _encoding(layer))
        for layer in layers
    }
    coords = axes | labels | {GRID_MAPPING: _grid_mapping(grid, crs)}
    return Contents(coords, variables, {"Conventions": "CF-1.10", **attrs})


def write_netcdf(layers: Sequence[Layer], attrs: Mapping[str, str], path: Path) -> None:
    """xarray's own writer would first import dask, distributed and every installed backend."""
    contents = contents_of(layers, attrs)
    variables = contents.coords | contents.layers
    with writable(path) as plain, netCDF4.Dataset(plain, "w") as file:
        file.setncatts(contents.attrs)
        for dim, axis in contents.coords.items():
            if axis.dims:
                file.createDimension(dim, axis.values.size)
        # Define everything before writing: each switch between the two flushes the file's metadata.
        targets = {
            name: _define(file, name, each, name in contents.layers) for name, each in variables.items()
        }
        for name, target in targets.items():
            values = variables[name].values
            if target.dtype == np.uint8:
                values = np.nan_to_num(values, nan=NO_CLASS).astype(np.uint8)
            target[...] = values.astype(object) if target.dtype is str else values


def _define(file: netCDF4.Dataset, name: str, variable: Variable, is_layer: bool) -> netCDF4.Variable:
    dtype = variable.encoding.get("dtype", variable.values.dtype)
    target: netCDF4.Variable
    if is_layer:
        fill = variable.encoding.get("_FillValue", np.nan)
        target = file.createVariable(name, dtype, variable.dims, "zlib", complevel=1, fill_value=fill)
        target.coordinates = GRID_MAPPING
    else:
        target = file.createVariable(name, str if dtype.kind == "U" else dtype, variable.dims)
    target.setncatts(variable.attrs)
    return target


def _attributes(layer: Layer) -> dict[str, object]:
    return {
        **describe(layer),
        "long_name": layer.title,
        "units": layer.units or "1",
        "grid_mapping": GRID_MAPPING,
        **(_flags(layer.legend.classes) if layer.legend.classes else {}),
    }


def _flags(classes: Sequence[tuple[int, str]]) -> dict[str, object]:
    """CF allows a meaning only letters, digits and five signs."""
    words = (re.sub(r"[^A-Za-z0-9.+@-]+", "_", name.replace("%", " percent")) for _, name in classes)
    return {
        "flag_values": np.array([value for value, _ in classes], np.uint8),
        "flag_meanings": " ".join(word.strip("_") for word in words),
    }


def _encoding(layer: Layer) -> dict[str, object]:
    """Classes are bytes in a file, and floats with NaN in memory, as xarray reads them back."""
    return {"dtype": np.dtype("uint8"), "_FillValue": NO_CLASS} if layer.legend.classes else {}


def _band_dimensions(layers: Sequence[Layer]) -> dict[tuple[str, ...], str]:
    distinct = dict.fromkeys(layer.bands for layer in layers if len(layer.bands) > 1)
    return {bands: f"band_{n}" if n > 1 else "band" for n, bands in enumerate(distinct, start=1)}


def _axes(grid: Grid, crs: pyproj.CRS) -> dict[str, Variable]:
    """The coordinates of cell centres, rows first."""
    if crs.is_geographic and not crs.is_derived:
        axes = [("lat", "latitude", "degrees_north"), ("lon", "longitude", "degrees_east")]
    elif crs.is_geographic:  # a rotated pole
        axes = [("y", "grid_latitude", "degrees"), ("x", "grid_longitude", "degrees")]
    else:
        metres = crs.axis_info[0].unit_conversion_factor
        units = "m" if metres == 1 else f"{metres} m"
        axes = [("y", "projection_y_coordinate", units), ("x", "projection_x_coordinate", units)]
    return {
        name: Variable((name,), values, {"standard_name": standard_name, "units": units, "axis": axis})
        for (name, standard_name, units), axis, values in zip(axes, "YX", (grid.y, grid.x), strict=True)
    }


def _grid_mapping(grid: Grid, crs: pyproj.CRS) -> Variable:
    """CF's attributes, and GDAL's: only `GeoTransform` gives the cell size of a single row or column."""
    attrs = crs.to_cf()
    transform = " ".join(str(float(term)) for term in (grid.west, grid.dx, 0, grid.north, 0, -grid.dy))
    return Variable(
        (), np.array(0, np.int32), {**attrs, "spatial_ref": attrs["crs_wkt"], "GeoTransform": transform}
    )
