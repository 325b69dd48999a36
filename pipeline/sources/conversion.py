"""Weather turned into output by a source's model, chunk by chunk."""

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
    main = next(iter(weather.values()))
    timeline, places = timeline_of(main)
    inputs = {str(name): array.variable for name, array in weather.items()}
    inputs |= {name: weather.coords.get(f"own_{name}", weather[name]).variable for name in ("lon", "lat")}
    inputs |= {name: weather[name].variable for name in TRAITS if name in weather.coords}
    convert = partial(_convert, names=list(inputs), model=model, timeline=timeline)
    values = _applied(convert, *inputs.values(), xr.Variable("time", places))
    if model.needs_whole_record:
        if values.chunks and len(values.chunks[0]) > 1:
            values = values.chunk({dim: -1 if dim == "time" else "auto" for dim in values.dims})
        values = _applied(partial(_finish, model=model), values)
    return xr.DataArray(values, main.coords, attrs={"units": model.units, "long_name": model.label})


def _applied(function: Any, *variables: xr.Variable) -> xr.Variable:
    return xr.apply_ufunc(
        function, *variables, dask="parallelized", output_dtypes=[np.float32], keep_attrs=False
    )


def _convert(*blocks: NDArray[Any], names: list[str], model: Model, timeline: Timeline) -> Field:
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
        output = model.convert(weather, timeline, lon, lat)
    return (output if in_order else output[places]).reshape(shape)


def _at_stations(model: Model, weather: dict[str, Any], timeline: Timeline, lon: Any, lat: Any) -> Field:
    """Convert each station at its own height, with the variables that it has."""
    traits = np.column_stack([weather.pop(name).ravel() for name in TRAITS]).tolist()
    main, output = next(iter(weather)), np.empty((timeline.size, lon.size), np.float32)
    for n, (height, first, last) in enumerate(traits):
        own = {name: np.ascontiguousarray(values[..., [n]]) for name, values in weather.items()}
        own = {name: values for name, values in own.items() if name == main or not np.isnan(values).all()}
        fitted = replace(model, height=height) if isinstance(model, Wind) and height > 0 else model
        line = timeline if np.isnan(first) else replace(timeline, observed=(int(first), int(last)))
        output[:, [n]] = fitted.convert(own, line, lon[[n]], lat[[n]])
    return output


def _finish(block: Field, model: Model) -> Field:
    rows = np.ascontiguousarray(np.moveaxis(block, 0, -1)).reshape(-1, len(block))
    return np.moveaxis(model.finish(rows).reshape(*block.shape[1:], -1), -1, 0)
