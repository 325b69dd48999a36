"""Weather as xarray objects: what each array says of itself, and how its grid and its steps are read back.

An array is float32 in SI units, with the dimension `time` and either `y` and `x` or `cell`. `time` starts
each step in UTC and `time_end` ends it; `lon` and `lat` are in degrees; the scalar `crs` describes `y` and
`x`. Grids and steps are always derived from the coordinates, so that they hold after any selection.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import pyproj
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.chunks import Box, box_of
from complemap.grids.compiled import Field
from complemap.grids.cube import UNITS, Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, transform
from complemap.grids.quality.screening import screen_for
from complemap.grids.readers.intervals import stamp_spacing, steps_between
from complemap.grids.readers.units import conversion
from complemap.grids.timeline import DAY, MONTH, Timeline


def time_coords(timeline: Timeline) -> dict[str, Any]:
    edges = timeline.edges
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
    axes = da.from_array(x[None], 1024, name=False), da.from_array(y[:, None], 1024, name=False)
    lon, lat = da.apply_gufunc(
        partial(transform, crs, LONLAT), "(),()->(),()", *axes, output_dtypes=[float] * 2
    )
    return coords | {"lon": ((down, across), lon), "lat": ((down, across), lat)}


def attributes(quantity: str, units: str, timeline: Timeline, **known: Any) -> dict[str, Any]:
    """Give what a variable says of itself, as values that NetCDF and Zarr can store."""
    known |= {"observed": list(timeline.observed or ()), "climatology": int(timeline.climatology)}
    return {key: value for key, value in ({"quantity": quantity, "units": units} | known).items() if value}


def weather_of(cubes: Mapping[str, Cube], key: str) -> xr.Dataset:
    """Give a source's cubes as lazy (time, y, x) variables, with impossible values as NaN.

    A variable on another grid than the first keeps its own, so that it is regridded only once. `key` names
    the source's table in messages.
    """
    main, variables = next(iter(cubes.values())), {}
    if main.timeline is None:
        raise InputError(f"{main.files[0]} is one map with no time, and a source is a series.")
    coords = time_coords(main.timeline) | grid_coords(main.y, main.x, main.crs, main.cell_size)
    for quantity, cube in cubes.items():
        alike = cube.crs == main.crs and np.array_equal(cube.y, main.y) and np.array_equal(cube.x, main.x)
        prefix = "" if alike else f"{quantity}_"
        coords |= {} if alike else grid_coords(cube.y, cube.x, cube.crs, cube.cell_size, prefix)
        spans = tuple(map(range, cube.values.shape))
        box = Box(cube.values, cube.chunks, spans, screen_for(cube, key, cube is main))
        known = {"height": cube.height, "vector_mean": int(cube.vector_mean), "product": cube.product}
        known |= {"credit": cube.credit, "synthetic": "true" * cube.synthetic, "notes": "\n".join(cube.notes)}
        attrs = attributes(quantity, cube.units, cube.timeline or main.timeline, **known)
        variables[quantity] = ("time", f"{prefix}y", f"{prefix}x"), box.lazy(), attrs
    return xr.Dataset(variables, coords)


def during(weather: xr.Dataset, steps: slice) -> xr.Dataset:
    """Select consecutive steps, and keep the link of each variable to its files."""
    part = weather.isel(time=steps)
    boxes = {name: box for name, array in weather.items() if (box := box_of(array.data))}
    return part.assign(
        {name: (part[name].dims, box.part(steps).lazy(), part[name].attrs) for name, box in boxes.items()}
    )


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
    box = box_of(array.data)
    if array.ndim == 3:
        y, x = (array[dim].values.astype(float) for dim in array.dims[1:])
        crs, size = _system(array.coords[f"{str(array.dims[2])[:-1]}crs"].attrs, y, x)
    else:
        array = array.expand_dims(["row", "cell"][: 3 - array.ndim], list(range(1, 4 - array.ndim)))
        y, x, crs, size = np.zeros(1), np.arange(array.shape[2], dtype=float), LONLAT, None
    steps, rows, columns = box.stored if box else getattr(array.data, "chunksize", (1, y.size, x.size))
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
        chunks=(int(steps), int(rows), int(columns)),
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
    """Give the CRS and the cell size. The stated size counts only along an axis of a single cell."""
    size = None
    if (stated := attrs.get("cell_size")) is not None and min(y.size, x.size) == 1:
        dy, dx = (
            abs(axis[1] - axis[0]) if axis.size > 1 else own for axis, own in zip((y, x), stated, strict=True)
        )
        size = float(dy), float(dx)
    return str(attrs.get("code") or attrs["crs_wkt"]), size


def with_notes(weather: xr.Dataset, notes: Sequence[str]) -> xr.Dataset:
    """Add sentences to the attribute `notes` of each variable."""
    said = {
        name: "\n".join([*each.attrs.get("notes", "").splitlines(), *notes]) for name, each in weather.items()
    }
    return weather.assign(
        {name: weather[name].assign_attrs(notes=text) for name, text in said.items() if text}
    )
