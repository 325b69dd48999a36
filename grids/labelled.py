"""A cube's values as an xarray object that reads them only when it is indexed."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing


class _Backend(BackendArray):
    def __init__(self, values: Any) -> None:
        self.values, self.shape, self.dtype = values, values.shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.values.__getitem__)


def labelled(values: Any, name: str, **axes: NDArray[Any]) -> xr.DataArray:
    """Wrap anything that takes slices as a DataArray with these axes, without reading it."""
    return xr.DataArray(indexing.LazilyIndexedArray(_Backend(values)), axes, tuple(axes), name)
