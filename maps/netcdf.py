"""All the layers of a study as one CF data set, and that data set as a NetCDF file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from xarray.indexes import PandasIndex

from complemap.grids.grid import Grid
from complemap.maps.layer import NO_CLASS, Layer
from complemap.maps.metadata import describe

GRID_MAPPING = "crs"


def to_dataset(layers: Sequence[Layer], attrs: Mapping[str, str]) -> xr.Dataset:
    """A variable for each layer. Layers with the same band labels share `band`, `band_2` and so on."""
    attrs = {"Conventions": "CF-1.10", **attrs}
    if not layers:
        return xr.Dataset(attrs=attrs)
    grid = layers[0].grid
    if strays := [layer.name for layer in layers if layer.grid != grid]:
        raise ValueError(f"{', '.join(strays)}: not on the grid of {layers[0].name}")
    crs = pyproj.CRS(grid.crs)
    axes = _axes(grid, crs)
    band_dims = _band_dimensions(layers)
    labels = {
        dim: _variable((dim,), np.array(bands), {"long_name": "band"}) for bands, dim in band_dims.items()
    }
    variables = {
        layer.name: _variable(
            (band_dims[layer.bands], *axes), layer.values, _attributes(layer), _encoding(layer)
        )
        if len(layer.bands) > 1
        else _variable(tuple(axes), layer.values[0], _attributes(layer), _encoding(layer))
        for layer in layers
    }
    return xr.Dataset(variables, _coordinates(axes | labels, _grid_mapping(grid, crs)), attrs)


def _variable(
    dims: tuple[str, ...],
    values: np.ndarray,
    attrs: Mapping[str, object],
    encoding: Mapping[str, object] | None = None,
) -> xr.Variable:
    """Without the fast path, xarray takes half a second to import dask.array and pint and test for them."""
    return xr.Variable(dims, values, attrs, encoding, fastpath=True)


def _coordinates(axes: Mapping[str, xr.Variable], grid_mapping: xr.Variable) -> xr.Coordinates:
    indexes = {dim: PandasIndex(pd.Index(axis.values), dim, axis.dtype) for dim, axis in axes.items()}
    variables = {dim: index.create_variables(axes)[dim] for dim, index in indexes.items()}
    return xr.Coordinates(variables | {GRID_MAPPING: grid_mapping}, indexes)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a data set of numbers and labels that is in memory.

    xarray's own writer would first import dask, distributed and every installed backend.
    """
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(dataset.attrs)
        for dim, size in dataset.sizes.items():
            file.createDimension(str(dim), size)
        # Define everything before writing: each switch between the two flushes the file's metadata.
        targets = {name: _define(file, dataset, str(name)) for name in (*dataset.coords, *dataset.data_vars)}
        for name, target in targets.items():
            values = dataset.variables[name].values
            if target.dtype == np.uint8:
                values = np.nan_to_num(values, nan=NO_CLASS).astype(np.uint8)
            target[...] = values.astype(object) if target.dtype is str else values


def _define(file: netCDF4.Dataset, dataset: xr.Dataset, name: str) -> netCDF4.Variable:
    variable = dataset.variables[name]
    dims = tuple(map(str, variable.dims))
    target: netCDF4.Variable
    if name in dataset.coords:
        target = file.createVariable(name, str if variable.dtype.kind in "OU" else variable.dtype, dims)
    else:
        fill = variable.encoding.get("_FillValue", np.nan if variable.dtype.kind == "f" else None)
        dtype = variable.encoding.get("dtype", variable.dtype)
        target = file.createVariable(name, dtype, dims, "zlib", complevel=1, fill_value=fill)
        if GRID_MAPPING in dataset.coords:
            target.coordinates = GRID_MAPPING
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


def _axes(grid: Grid, crs: pyproj.CRS) -> dict[str, xr.Variable]:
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
        name: _variable((name,), values, {"standard_name": standard_name, "units": units, "axis": axis})
        for (name, standard_name, units), axis, values in zip(axes, "YX", (grid.y, grid.x), strict=True)
    }


def _grid_mapping(grid: Grid, crs: pyproj.CRS) -> xr.Variable:
    """CF's attributes, and GDAL's: only `GeoTransform` gives the cell size of a single row or column."""
    attrs = crs.to_cf()
    transform = " ".join(str(float(term)) for term in (grid.west, grid.dx, 0, grid.north, 0, -grid.dy))
    return _variable(
        (), np.array(0, np.int32), {**attrs, "spatial_ref": attrs["crs_wkt"], "GeoTransform": transform}
    )
