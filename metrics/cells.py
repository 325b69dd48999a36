"""A function of (cell, time) arrays, applied lazily to every cell of xarray objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.arrays import Operand
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import finish
from complemap.metrics.plan import Job
from complemap.metrics.time.clocks import cells_by_clock
from complemap.metrics.time.steps import Clock

BATCH = 2**21  # values of one source that are analysed at once

Visit = Callable[[Mapping[str, Any], Clock], Any]  # (band, cell), from each source's (cell, time)


def batch_of(steps: int) -> int:
    """Give the number of cells that are analysed at once, for series of so many steps."""
    return min(max(BATCH // steps, 1), 2**13)


def in_arrays(
    *arrays: Any, visit: Visit, series: Sequence[Operand], bands: int, timezone: Clock, dtype: Any = float
) -> Floats:
    """Visit NumPy arrays with time last, and give one with the bands last. The longitudes come last."""
    *arrays_of_series, lon = arrays
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays_of_series))
    rows = {
        each.source.name: each.rows(array, shape)
        for each, array in zip(series, arrays_of_series, strict=True)
    }
    results = np.empty((int(np.prod(shape)), bands), dtype)
    batch = batch_of(max(each.shape[1] for each in rows.values()))
    for clock, cells in cells_by_clock(timezone, np.broadcast_to(lon, shape).ravel()):
        for first in range(0, cells.size, batch):
            part = cells[first : first + batch]
            at = slice(part[0], part[-1] + 1) if part[-1] - part[0] < part.size else part  # saves a copy
            results[at] = visit(
                {name: np.ascontiguousarray(values[at]) for name, values in rows.items()}, clock
            ).T
    return results.reshape(*shape, bands)


def in_cells(
    visit: Visit,
    series: Sequence[Operand],
    bands: int,
    timezone: Clock,
    dim: str | int = "time",
    dtype: Any = float,
) -> xr.DataArray:
    """Visit DataArrays, and give one with the dimension `band` in place of time. Dask arrays stay lazy."""
    widest = max((each.data for each in series), key=lambda array: array.ndim)
    places = {name: each.variable for name, each in widest.coords.items() if dim not in each.dims}
    lon = next((places[name] for name in ("lon", "longitude") if name in places), None)
    if lon is None and timezone == "solar":
        raise UnsupportedError(
            'Solar time needs a coordinate "lon". Add one, or give timezone a zone such as "UTC".'
        )
    arrays = [_whole_in_time(each.data, dim, f"_time{number}") for number, each in enumerate(series)]
    try:
        xr.align(*arrays, join="exact", copy=False)
    except ValueError:
        raise UnsupportedError(
            "The sources are not in the same cells. Pass them through complemap.align."
        ) from None
    light = [replace(each, data=None) for each in series]
    result = xr.apply_ufunc(
        partial(in_arrays, visit=visit, series=light, bands=bands, timezone=timezone, dtype=dtype),
        *arrays,
        lon.to_base_variable() if lon is not None and timezone == "solar" else 0.0,
        input_core_dims=[*([f"_time{number}"] for number in range(len(arrays))), []],
        output_core_dims=[["band"]],
        dask="parallelized",
        output_dtypes=[dtype],
        dask_gufunc_kwargs={"output_sizes": {"band": bands}, "allow_rechunk": True},
        keep_attrs=False,
    )
    for each in series:
        own = {name: c.variable for name, c in each.data.coords.items() if dim not in c.dims}
        places = own | places
    return result.assign_coords({name: each for name, each in places.items() if name not in result.indexes})


def _whole_in_time(array: xr.DataArray, dim: str | int, name: str) -> xr.DataArray:
    """Give an array one chunk in a time dimension of its own, since sources may differ in steps."""
    array = array.drop_vars(
        [key for key in array.coords if key not in array.indexes or dim in array[key].dims]
    )
    if array.chunks and len(array.chunksizes[dim]) > 1:
        array = array.chunk({other: -1 if other == dim else "auto" for other in array.dims})
    return array.rename({dim: name})


def finished(values: Floats, job: Job) -> Values:
    """Take the step of an index that needs every cell. The bands are last."""
    return finish(job, values.reshape(-1, values.shape[-1]).T.copy()).T.reshape(values.shape)


def finished_lazily(array: xr.DataArray, job: Job) -> xr.DataArray:
    if not job.index.over_map:
        return array
    if array.chunks:
        return array.copy(data=array.data.rechunk(-1).map_blocks(finished, job, dtype=array.dtype))
    return array.copy(data=finished(array.data, job))
