"""A cube's values as an xarray object that reads them only when it is indexed."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing
from xarray.indexes import PandasIndex


class _Backend(BackendArray):
    def __init__(self, values: Any) -> None:
        self.values, self.shape, self.dtype = values, values.shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.values.__getitem__)


def labelled(values: Any, name: str, **axes: NDArray[Any]) -> xr.DataArray:
    """The indexes are built here: given plain arrays, xarray imports dask.array and pint to test them."""
    indexes = {dim: PandasIndex(pd.Index(labels), dim) for dim, labels in axes.items()}
    variables = {dim: index.create_variables()[dim] for dim, index in indexes.items()}
    coords = xr.Coordinates(variables, indexes)
    return xr.DataArray(indexing.LazilyIndexedArray(_Backend(values)), coords, tuple(axes), name)
