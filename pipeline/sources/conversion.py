"""Weather turned into output by a source's model, chunk by chunk."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.arrays import timeline_of
from complemap.grids.compiled import Field
from complemap.grids.timeline import Timeline
from complemap.sources.models import Model, Wind

TRAITS = ("height", "observed_from", "observed_to")  # the coordinates in which stations may differ


def converted(weather: xr.Dataset, model: Model) -> xr.DataArray:
    """Apply a model to weather in SI units, and give its output with the dimensions of the first variable.

    The result is lazy if the weather is. A model that needs each cell's whole record gets it in one chunk.
    """
    if not model.needs_whole_record:
        return _in_blocks(weather, model, finished=True)
    flow = whole_in_time(drive_of(weather, model))
    return flow.copy(deep=False, data=_applied(partial(by_cell, model.output), flow.variable).data)


def drive_of(weather: xr.Dataset, model: Model) -> xr.DataArray:
    """Take only a model's first step, which gives the speed at the hub or the like."""
    return _in_blocks(weather, model, finished=False)


def corrected(drive: xr.DataArray, model: Model, factor: xr.Variable) -> xr.DataArray:
    """Take a model's second step, with a factor of calibration for each cell."""
    return drive.copy(deep=False, data=_applied(partial(_correct, model), drive.variable, factor).data)


def whole_in_time(array: xr.DataArray) -> xr.DataArray:
    """Give a lazy array chunks that each hold the whole record of some cells."""
    if array.chunks and len(array.variable.chunksizes["time"]) > 1:
        return array.chunk({dim: -1 if dim == "time" else "auto" for dim in array.dims})
    return array


def by_cell(function: Callable[..., Field], block: Field, *others: NDArray[Any]) -> Field:
    """Apply a function of (cell, time) and of other (cell,) values to a block whose first axis is time."""
    rows = np.ascontiguousarray(np.moveaxis(block, 0, -1)).reshape(-1, len(block))
    return np.moveaxis(function(rows, *map(np.ravel, others)).reshape(*block.shape[1:], -1), -1, 0)


def _correct(model: Model, drive: Field, factor: Field) -> Field:
    """Keep the order in which the values lie in memory, which is by cell once they are staged."""
    if drive.flags.c_contiguous:
        return model.corrected(drive, factor)
    return by_cell(lambda rows, own: model.corrected(rows, own[:, None]), drive, factor)


def _in_blocks(weather: xr.Dataset, model: Model, finished: bool) -> xr.DataArray:
    main = next(iter(weather.values()))
    timeline, places = timeline_of(main)
    inputs = {str(name): array.variable for name, array in weather.items()}
    inputs |= {name: weather.coords.get(f"own_{name}", weather[name]).variable for name in ("lon", "lat")}
    inputs |= {name: weather[name].variable for name in TRAITS if name in weather.coords}
    convert = partial(_convert, names=list(inputs), model=model, timeline=timeline, finished=finished)
    values = _applied(convert, *inputs.values(), xr.Variable("time", places))
    return xr.DataArray(values, main.coords, attrs={"units": model.units, "long_name": model.label})


def _applied(function: Any, *variables: xr.Variable) -> xr.Variable:
    return xr.apply_ufunc(
        function, *variables, dask="parallelized", output_dtypes=[np.float32], keep_attrs=False
    )


def _convert(
    *blocks: NDArray[Any], names: list[str], model: Model, timeline: Timeline, finished: bool
) -> Field:
    """Convert one block, whose steps may have gaps between them. Time is its first axis."""
    given, shape, places = dict(zip(names, blocks, strict=False)), blocks[0].shape, blocks[-1].ravel()
    timeline, places = timeline[int(places.min()) : int(places.max()) + 1], places - places.min()
    in_order = np.array_equal(places, np.arange(timeline.size))
    weather: dict[str, Any] = {}
    for name, values in given.items():
        if values.ndim < len(shape) or len(values) < shape[0]:  # of the place alone
            weather[name] = np.broadcast_to(values, (1, *shape[1:])).ravel()
        elif in_order:
            weather[name] = (
                np.broadcast_to(values, shape).reshape(shape[0], -1).astype(np.float32, copy=False)
            )
        else:
            weather[name] = np.full((timeline.size, prod(shape[1:])), np.nan, np.float32)
            weather[name][places] = np.broadcast_to(values, shape).reshape(shape[0], -1)
    lon, lat = weather.pop("lon").ravel(), weather.pop("lat").ravel()
    if "height" in given:
        output = _at_stations(model, weather, timeline, lon, lat)
    else:
        output = model.drive(weather, timeline, lon, lat)
    output = model.output(output) if finished else output
    return (output if in_order else output[places]).reshape(shape)


def _at_stations(model: Model, weather: dict[str, Any], timeline: Timeline, lon: Any, lat: Any) -> Field:
    """Find the drive of each station at its own height, with the variables that it has."""
    traits = np.column_stack([weather.pop(name).ravel() for name in TRAITS]).tolist()
    main, output = next(iter(weather)), np.empty((timeline.size, lon.size), np.float32)
    for n, (height, first, last) in enumerate(traits):
        own = {name: np.ascontiguousarray(values[..., [n]]) for name, values in weather.items()}
        own = {name: values for name, values in own.items() if name == main or not np.isnan(values).all()}
        fitted = replace(model, height=height) if isinstance(model, Wind) and height > 0 else model
        line = timeline if np.isnan(first) else replace(timeline, observed=(int(first), int(last)))
        output[:, [n]] = fitted.drive(own, line, lon[[n]], lat[[n]])
    return output
