"""An xarray Dataset of the user's, read by the rules for a NetCDF file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.field import Field
from complemap.grids.readers import cf
from complemap.grids.storage import Header, Key, Variable

_LINKS = ("bounds", "climatology", "grid_mapping")  # that xarray may move from the attributes to the encoding
_TIME = {"units": "seconds since 1970-01-01", "dtype": "float64"}


@dataclass(frozen=True, eq=False)
class _InMemory:
    path: Path
    variables: dict[str, xr.Variable]

    def read(self, name: str, key: Key) -> NDArray[Any]:
        # This is called within a task, which must not wait for other tasks.
        return np.array(self.variables[name][key].compute(scheduler="synchronous").values)


def fields_of(dataset: xr.Dataset) -> tuple[Path, list[Field]]:
    """Give the name that messages use for a Dataset, which is its file's if it has one, and its fields."""
    path = Path(dataset.encoding.get("source") or "the Dataset")
    variables = {str(name): _as_stored(variable) for name, variable in dataset.variables.items()}
    for name, array in dataset.data_vars.items():
        others = [str(each) for each in array.coords if each not in array.dims]
        variables[str(name)].attrs.setdefault("coordinates", " ".join(others))
    described = {
        name: Variable(name, tuple(map(str, each.dims)), each.shape, each.dtype, each.attrs, _chunks(each))
        for name, each in variables.items()
    }
    return path, cf.fields(Header(_InMemory(path, variables), dataset.attrs, described))


def _as_stored(variable: xr.Variable) -> xr.Variable:
    """Give a variable as a file would store it, with its times as numbers again."""
    stored = variable.to_base_variable().copy(deep=False)
    stored.attrs = {
        key: variable.encoding[key] for key in _LINKS if key in variable.encoding
    } | variable.attrs
    is_date = stored.dtype.kind == "O" and stored.size and hasattr(stored.values.flat[0], "calendar")
    if stored.dtype.kind != "M" and not is_date:
        return stored
    stored.attrs = {key: value for key, value in stored.attrs.items() if key not in ("units", "calendar")}
    stored.encoding = dict(_TIME)
    return xr.coders.CFDatetimeCoder().encode(stored.compute())


def _chunks(variable: xr.Variable) -> tuple[int, ...]:
    if variable.chunks:
        return tuple(max(sizes[0], 1) for sizes in variable.chunks)
    preferred = variable.encoding.get("preferred_chunks", {})
    return tuple(preferred.get(dim, 1) for dim in variable.dims)
