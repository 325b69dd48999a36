"""Zarr stores of format 2 and 3, with dimensions named as xarray names them."""

import base64
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from complemap.grids.storage import Header, Key, Variable, Version, check_unchanged, damaged, version


@dataclass(frozen=True, eq=False)
class Zarr:
    path: Path
    arrays: dict[str, Any]
    versions: dict[str, Version]  # of each array's metadata

    def read(self, name: str, key: Key) -> NDArray[Any]:
        check_unchanged(_metadata(self.path, self.arrays[name]), self.versions[name])
        try:
            return np.asarray(self.arrays[name][key])
        except Exception as error:  # each codec has its own
            raise damaged(self.path, error) from error


def read_header(path: Path) -> Header:
    """Describe the arrays at the top of a Zarr store."""
    try:
        group = zarr.open_group(path, mode="r", use_consolidated=False)
        arrays = dict(sorted(group.arrays()))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(path, error) from error
    store = Zarr(path, arrays, {name: version(_metadata(path, array)) for name, array in arrays.items()})
    return Header(store, dict(group.attrs), {name: _describe(name, array) for name, array in arrays.items()})


def _metadata(path: Path, array: Any) -> Path:
    return path / array.path / (".zarray" if array.metadata.zarr_format == 2 else "zarr.json")


def _describe(name: str, array: Any) -> Variable:
    attrs = dict(array.attrs)
    dims = attrs.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", None)
    dims = dims or [f"{name}_{axis}" for axis in range(array.ndim)]
    if array.dtype.kind == "f" and isinstance(fill := attrs.get("_FillValue"), str):
        attrs["_FillValue"] = (
            struct.unpack("<d", base64.b64decode(fill))[0] if fill[-1:] == "=" else float(fill)
        )
    # Format 2 has no other mark for missing values. But 0 is the library's default there, and a real value.
    marks_gaps = array.metadata.zarr_format == 2 and (array.fill_value != 0 or "scale_factor" in attrs)
    default = array.fill_value if marks_gaps else None
    return Variable(name, tuple(dims), array.shape, array.dtype, attrs, array.chunks, default)
