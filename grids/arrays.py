"""Weather as xarray objects: what each array says of itself, and how its grid and its steps are read back.

An array is float32 in SI units, with the dimension `time` and either `y` and `x` or `cell`. `time` starts
each step in UTC and `time_end` ends it; `lon` and `lat` are in degrees; the scalar `crs` describes `y` and
`x`. Grids and steps are always derived from the coordinates, so that they hold after any selection.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.compiled import Field
from complemap.grids.cube import UNITS, Array, Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, transform
from complemap.grids.quality.screening import Screen
from complemap.grids.readers.intervals import stamp_spacing, steps_between
from complemap.grids.readers.units import conversion
from complemap.grids.timeline import DAY, MONTH, Timeline

BLOCK = 2**23  # values of one chunk
SIDE = 256  # cells of a chunk along each axis, unless the files' own chunks are larger


def time_coords(timeline: Timeline) -> dict[str, Any]:
    edges = timeline.edges.astype("datetime64[ns]")
    return {"time": edges[:-1], "time_end": ("time", edges[1:])}


def grid_coords(
    y: NDArray[np.float64],
    x: NDArray[np.float64],
    crs: str,
    cell_size: tuple[float, float] | None,
    prefix: str = "",
) -> dict[str, Any]:
    """Give the coordinates of a grid. `prefix` tells those of a variable that has a grid of its own."""
    down, across = f"{prefix}y", f"{prefix}x"
    attrs = pyproj.CRS(crs).to_cf() | {"code": crs} | ({"cell_size": list(cell_size)} if cell_size else {})
    coords = {down: y, across: x, f"{prefix}crs": ((), 0, attrs)}
    if prefix:
        return coords
    if is_lonlat(crs):
        return coords | {"lon": (across, x), "lat": (down, y)}
    lon, lat = transform(crs, LONLAT, *np.meshgrid(x, y))
    return coords | {"lon": ((down, across), lon), "lat": ((down, across), lat)}


def attributes(cube: Cube) -> dict[str, Any]:
    """Give what a cube knows of itself, as values that NetCDF and Zarr can store."""
    assert cube.timeline is not None
    known = {
        "quantity": cube.quantity,
        "units": cube.units,
        "height": cube.height,
        "observed": list(cube.timeline.observed or ()),
        "climatology": int(cube.timeline.climatology),
        "vector_mean": int(cube.vector_mean),
        "product": cube.product,
        "credit": cube.credit,
        "synthetic": "true" if cube.synthetic else "",
        "notes": "\n".join(cube.notes),
    }
    return {key: value for key, value in known.items() if value}


@dataclass(frozen=True, eq=False)
class _Screened:
    """A cube's values for dask to read, with impossible ones as gaps."""

    values: Array
    screen: Screen
    dtype = np.dtype(np.float32)
    ndim = 3

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __getitem__(self, key: tuple[Any, ...]) -> Field:
        block = self.values[key]
        return replace(self.screen, dropped={})(block) if block.size else block


def lazy_values(cube: Cube, screen: Screen) -> da.Array:
    """Wrap a cube's values in chunks that are whole numbers of those in its files."""
    stored, (_, rows, columns) = cube.chunks, cube.values.shape
    down, across = (
        min(max(SIDE // own, 1) * own, size) for own, size in zip(stored[1:], (rows, columns), strict=True)
    )
    steps = max(BLOCK // (down * across * stored[0]), 1) * stored[0]
    name, meta = f"{cube.quantity}-{uuid4().hex}", np.empty((0, 0, 0), np.float32)
    return da.from_array(_Screened(cube.values, screen), (steps, down, across), name, fancy=False, meta=meta)


def is_weather(data: xr.Dataset) -> bool:
    """Tell whether a Dataset keeps to this module's rules."""
    named = [name in (*UNITS, "power") and each.attrs.get("quantity") == name for name, each in data.items()]
    return bool(named) and all(named) and "time" in data.coords and "lon" in data.coords


def in_si(data: xr.Dataset) -> xr.Dataset:
    """Convert the weather whose attribute `units` has been changed."""
    converted = {}
    for name, array in data.items():
        if name in UNITS and (units := str(array.attrs.get("units", ""))) != UNITS[name]:
            rule = conversion(units, str(name))
            if rule is None or rule.basis != "rate":
                raise InputError(f'{name} is in "{units}". Convert it to {UNITS[name]}, and set its units.')
            values = (array * rule.factor + rule.shift).astype(np.float32)
            converted[name] = values.assign_attrs(array.attrs | {"units": UNITS[name]})
    return data.assign(converted).copy()


def timeline_of(array: xr.DataArray) -> tuple[Timeline, NDArray[np.int64]]:
    """Find the regular steps on which an array's times lie, and the place of each time among them."""
    starts = np.atleast_1d(array["time"].values).astype("datetime64[s]")
    length = None
    if "time_end" in array.coords and starts.size:
        length = np.atleast_1d(array["time_end"].values)[0].astype("datetime64[s]") - starts[0]
        length = round(length / DAY / 30.4) * MONTH if length >= 28 * DAY else length
    step = stamp_spacing(starts) if starts.size > 1 else length
    places = steps_between(starts.min(), starts, step) if step else None
    if step is None or places is None or np.unique(places).size < places.size:
        raise InputError(f"{array.name} has no regular time step. Give it two or more times, each once.")
    observed = None
    if (
        length is not None
        and length.dtype == step.dtype != MONTH.dtype
        and 0 < length.astype(int) <= step.astype(int)
    ):
        first, last = array.attrs.get("observed", (0, int(length.astype(int))))
        observed = None if (first, last) == (0, step.astype(int)) else (int(first), int(last))
    size = int(places.max()) + 1
    whole_year = step.dtype == MONTH.dtype and size * step == 12 * MONTH
    return Timeline(
        starts.min(), step, size, bool(array.attrs.get("climatology")) and whole_year, observed
    ), places


@dataclass(frozen=True, eq=False)
class _Computed:
    """An array's values as a cube has them."""

    array: xr.DataArray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    def __getitem__(self, key: Any) -> Field:
        return np.asarray(self.array[key].values, np.float32)


def with_all_dims(data: xr.Dataset) -> xr.Dataset:
    """Bring back the dimensions that a selection of one time, row or column has dropped."""
    for dim in ("time", "y", "x"):
        if dim in data.coords and not data[dim].dims:
            data = data.expand_dims(dim)
    return data.transpose("time", *(dim for dim in ("y", "x", "cell") if dim in data.dims), ...)


def cube_of(array: xr.DataArray) -> Cube:
    """See an array as a cube, without reading it. Stations stand side by side in one row."""
    attrs, (timeline, _) = array.attrs, timeline_of(array)
    if array.ndim == 3:
        y, x = (array[dim].values.astype(float) for dim in array.dims[1:])
        crs, size = _system(array.coords[f"{str(array.dims[2])[:-1]}crs"].attrs, y, x)
    else:
        array = array.expand_dims(["row", "cell"][: 3 - array.ndim], list(range(1, 4 - array.ndim)))
        y, x, crs, size = np.zeros(1), np.arange(array.shape[2], dtype=float), LONLAT, None
    return Cube(
        _Computed(array),
        y,
        x,
        str(attrs.get("quantity", "power")),
        str(attrs.get("units", "")),
        crs,
        timeline,
        files=(Path(str(array.name)),),
        variables=(str(array.name),),
        chunks=(1, y.size, x.size),
        cell_size=size,
        height=attrs.get("height"),
        vector_mean=bool(attrs.get("vector_mean")),
        product=str(attrs.get("product", "")),
        credit=str(attrs.get("credit", "")),
        synthetic=attrs.get("synthetic") == "true",
        notes=tuple(str(attrs.get("notes", "")).splitlines()),
    )


def _system(
    attrs: Mapping[str, Any], y: NDArray[np.float64], x: NDArray[np.float64]
) -> tuple[str, tuple[float, float] | None]:
    """The CRS, and the cell size: the stated one counts only along an axis of a single cell."""
    size = None
    if (stated := attrs.get("cell_size")) is not None and min(y.size, x.size) == 1:
        dy, dx = (
            abs(axis[1] - axis[0]) if axis.size > 1 else own for axis, own in zip((y, x), stated, strict=True)
        )
        size = float(dy), float(dx)
    return str(attrs.get("code") or attrs["crs_wkt"]), size
