"""All the layers of a study as the xarray data set that their NetCDF file holds."""

from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from complemap.maps.layer import Layer
from complemap.maps.netcdf import Variable, contents_of


def to_dataset(layers: Sequence[Layer], attrs: Mapping[str, str]) -> xr.Dataset:
    contents = contents_of(layers, attrs)
    coords = _variables(contents.coords)
    indexes = {
        dim: PandasIndex(pd.Index(axis.values), dim, axis.dtype) for dim, axis in coords.items() if axis.ndim
    }
    indexed = {dim: index.create_variables(coords)[dim] for dim, index in indexes.items()}
    return xr.Dataset(_variables(contents.layers), xr.Coordinates(coords | indexed, indexes), contents.attrs)


def _variables(variables: Mapping[str, Variable]) -> dict[str, xr.Variable]:
    """Without the fast path, xarray takes half a second to import dask.array and pint and test for them."""
    return {name: xr.Variable(*each, fastpath=True) for name, each in variables.items()}
