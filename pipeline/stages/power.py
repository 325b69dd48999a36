"""Weather turned into the output of a turbine, a panel or a river's plant."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.grids import arrays
from complemap.grids.align.target import grid_of
from complemap.grids.compiled import Field
from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT
from complemap.grids.timeline import Timeline
from complemap.outputs.captions import source_warnings
from complemap.sources.inputs import Input
from complemap.sources.models import Hydro, Model, Wind
from complemap.sources.opening import KINDS, bind_source
from complemap.sources.roughness import roughness_in
from complemap.stages.aligning import align
from complemap.stages.opening import READING_KEYS, as_weather, table_of
from complemap.study.schema import MODELS

_STUDY_ONLY = ("atlas", "atlas_height", "atlas_units", "atlas_limit", "river_distance_km", "min_flow")


def wind_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn wind speed into a turbine's capacity factor, from 0 to 1, by the log law and a power curve.

    weather: what `open_source` or `align` gives, or data that `open_source` takes without keys.
    keys: those of a study's wind source: hub_height (100 m), turbine, roughness, land_cover, weibull_shape,
        and model="power_density" for W m-2.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "wind", keys)


def solar_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn global irradiance into the capacity factor of a fixed PV panel, by Duffie and Beckman's geometry.

    weather: as for `wind_power`. Its temperature and its direct or diffuse part are used, if it has them.
    keys: those of a study's solar source: tilt and azimuth in degrees (by latitude, facing the equator),
        albedo, sky, temperature_coefficient, heating, and model="irradiance" for W m-2 on the panel.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "solar", keys)


def hydro_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn discharge or runoff into the capacity factor of a run-of-river plant, sized on the given record.

    weather: as for `wind_power`.
    keys: those of a study's hydro source: exceedance, design_flow, environmental_flow, and model="flow" for
        the flow itself, or with head (m) for W.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "hydro", keys)


def _output(given: Any, kind: Kind, keys: dict[str, Any]) -> xr.DataArray:
    weather = as_weather(given, kind)
    if any(str(dim).endswith("_y") for dim in weather.dims):
        (weather,) = align(weather)
    source = _bound(weather, kind, keys)
    main = weather[source.main.quantity]
    timeline, places = arrays.timeline_of(main)
    if kind == "solar" and (np.isnan(weather["lon"]).any() or main.attrs.get("clock") == "unnamed"):
        raise InputError(
            "The sun's path needs a place and a time zone. Open the table with coordinates and clock."
        )
    inputs = {quantity: weather[quantity].variable for quantity in source.cubes}
    if {"direct", "diffuse"} <= inputs.keys():
        total = inputs["direct"] + inputs.pop("diffuse")  # the parts give only a share, as ghi may be edited
        share = (inputs["ghi"] / total.where(total > 0)).where(total != 0, 0)
        inputs["direct"] = inputs["direct"] * share
    if "roughness" in source.maps:
        inputs["roughness"] = _roughness(source, main)
    where = {name: weather.coords.get(f"own_{name}", weather[name]).variable for name in ("lon", "lat")}
    heights = {"height": weather["height"].variable} if "height" in weather.coords and kind == "wind" else {}
    inputs |= where | heights | {"place": xr.Variable("time", places)}
    values = xr.apply_ufunc(
        partial(_convert, names=list(inputs), model=source.model, timeline=timeline),
        *inputs.values(),
        dask="parallelized",
        output_dtypes=[np.float32],
        keep_attrs=False,
    )
    if isinstance(source.model, Hydro):
        values = _finished(values, source.model)
    kept = {
        key: main.attrs[key]
        for key in ("observed", "climatology", "credit", "synthetic", "clock")
        if key in main.attrs
    }
    notes = (note.removeprefix(f"{kind}: ") for note in source.notes)
    attrs = {"quantity": "power", "kind": kind, "units": source.model.units, "long_name": source.model.label}
    said = {
        "notes": "\n".join(notes),
        "warnings": "\n".join(source_warnings([source]) if "y" in main.dims else []),
    }
    output = xr.DataArray(
        values, main.coords, name=kind, attrs=attrs | kept | {k: v for k, v in said.items() if v}
    )
    dropped = [
        dim for dim in ("time", "y", "x") if dim in getattr(given, "coords", ()) and dim not in given.dims
    ]
    return output.squeeze([dim for dim in dropped if output.sizes.get(dim) == 1])


def _bound(weather: xr.Dataset, kind: Kind, keys: dict[str, Any]) -> Input:
    if odd := [key for key in keys if key in _STUDY_ONLY]:
        raise InputError(
            f"{odd[0]} needs a pass over the whole record, which only a study makes. Use complemap.run."
        )
    main = next((str(name) for name in weather if KINDS.get(str(name)) == kind), None)
    if main is None:
        held = ", ".join(map(str, weather))
        raise InputError(
            f'The data holds {held}, and no weather of the kind {kind}. Open it with kind="{kind}".'
        )
    read = {key for model in MODELS[kind].values() for key in model}
    allowed = sorted(read - {*READING_KEYS, *_STUDY_ONLY, "files", "kind"} | read & {"hub_height"})
    cubes = {str(name): arrays.cube_of(weather[name]) for name in dict.fromkeys([main, *weather])}
    return bind_source(kind, table_of(kind, kind, keys, allowed), cubes, Path.cwd())


def _roughness(source: Input, main: xr.DataArray) -> xr.Variable:
    """A raster of lengths or of land cover, in the weather's cells."""
    if "y" not in main.dims:
        raise InputError("roughness cannot be a raster for stations. Give metres or a terrain.")
    grid = grid_of(source.main)
    rows = np.floor((grid.north - main["y"].values) / grid.dy).astype(np.int64)
    columns = np.floor((main["x"].values - grid.west) % (360 if grid.crs == LONLAT else np.inf) / grid.dx)
    cells = rows[:, None] * grid.columns + columns.astype(np.int64)
    return xr.Variable(("y", "x"), roughness_in(source, grid, cells.ravel()).reshape(cells.shape))


def _convert(*blocks: NDArray[Any], names: list[str], model: Model, timeline: Timeline) -> Field:
    """One block, whose steps may have gaps between them. Time is its first axis."""
    given, shape = dict(zip(names, blocks, strict=True)), np.broadcast_shapes(*map(np.shape, blocks))
    places = given.pop("place").ravel()
    lon, lat, heights = (
        np.broadcast_to(given.pop(name, np.nan), (1, *shape[1:])).ravel() for name in ("lon", "lat", "height")
    )
    steps, places = timeline[int(places.min()) : int(places.max()) + 1], places - places.min()
    weather = {}
    for name, values in given.items():
        weather[name] = np.full((steps.size, lon.size), np.nan, np.float32)
        weather[name][places] = np.broadcast_to(values, shape).reshape(places.size, -1)
    if np.isnan(heights).all() or not isinstance(model, Wind):
        return model.convert(weather, steps, lon, lat)[places].reshape(shape)
    output = np.empty((steps.size, lon.size), np.float32)
    for height in np.unique(heights):
        at = heights == height
        own = {name: np.ascontiguousarray(values[:, at]) for name, values in weather.items()}
        output[:, at] = replace(model, height=float(height)).convert(own, steps, lon[at], lat[at])
    return output[places].reshape(shape)


def _finished(values: xr.Variable, model: Model) -> xr.Variable:
    """After the step that needs each cell's whole record."""
    if values.chunks and len(values.chunks[0]) > 1:
        values = values.chunk({dim: -1 if dim == "time" else "auto" for dim in values.dims})
    found = xr.apply_ufunc(
        partial(_finish, model=model),
        values,
        input_core_dims=[["time"]],
        output_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[np.float32],
    )
    return found.transpose(*values.dims)


def _finish(block: Field, model: Model) -> Field:
    return model.finish(np.ascontiguousarray(block.reshape(-1, block.shape[-1]))).reshape(block.shape)
