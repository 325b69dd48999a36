"""Files, tables and the user's own arrays as Datasets of weather."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from complemap.grids import arrays, readers
from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError
from complemap.grids.kinds import KIND_OF
from complemap.grids.quality.stations import station_doubts
from complemap.grids.readers.datasets import fields_of
from complemap.planning.plan import period_of
from complemap.sources.inputs import Network
from complemap.sources.opening import open_cubes
from complemap.study.loading import parse_study
from complemap.study.schema import TABLE_KEYS, SourceTable

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]

READING_KEYS = ("variable", "units", "height", "stamp", "credit", "hub_height", *TABLE_KEYS)


def open_source(
    data: Paths | xr.Dataset | xr.DataArray,
    kind: Kind | None = None,
    *,
    period: str | int | Sequence[str | int] | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Open one source's weather in SI units, without reading a grid's values.

    data: files, folders or patterns of grids or tables; or your own Dataset, DataArray or atlite cutout.
    kind: "wind", "solar", "hydro", "power" or "demand"; by default the only one that the data holds.
    period: the first and the last year, month or day, both included, such as ("2011", "2020").
    keys: those of a study that say how to read, such as variable, units, height, stamp, columns and clock.
        hub_height chooses among speeds at several heights.

    Returns float32 variables named for their quantities, such as wind_speed (m s-1), ghi (W m-2), temperature
    (K) or power, with the dimensions (time, y, x), or (time, cell) for tables. `time` starts each step, in
    UTC. Impossible values are NaN, and the attribute `notes` says what was assumed. Raises InputError.
    """
    data = data.data if isinstance(getattr(data, "data", None), xr.Dataset) else data  # type: ignore[union-attr]
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "value")
    data = _ours(data) if not keys else data
    name = kind or "NAME"
    table = table_of(name, kind, keys, READING_KEYS, None if isinstance(data, xr.Dataset) else data)
    if not isinstance(data, xr.Dataset):
        cubes, network = open_cubes(name, table, Path.cwd())
        weather = _stations(network) if network else _grids(cubes, name)
    elif arrays.is_weather(data) and not keys:
        weather = arrays.in_si(data)
    else:
        path, fields = fields_of(data)
        overrides = readers.Overrides(table.variable, table.units, table.height, table.stamp)
        read = "power" if kind == "demand" else kind
        options: dict[str, Any] = {"key": f"sources.{name}", "hub_height": table.hub_height}
        weather = _grids(
            readers.read_source([path], read, overrides, headers={path: fields}, **options), name
        )
    main = next(iter(weather.values()))
    main.attrs = main.attrs | {"kind": kind or main.attrs.get("kind") or KIND_OF[str(main.name)]}
    return _within(weather, period) if period is not None else weather


def _ours(data: Any) -> Any:
    """Take back what a stage gave, even from a file, with all that it says of itself. Leave other data."""
    found = data
    if isinstance(data, str | PathLike) and Path(data).suffix in (".nc", ".zarr") and Path(data).exists():
        with suppress(OSError, ValueError), warnings.catch_warnings(action="ignore"):  # the readers say why
            engine = "zarr" if Path(data).is_dir() else "netcdf4"
            with xr.open_dataset(data, engine=engine, decode_cf=False) as header:
                is_saved = "time_end" in header.variables
            found = xr.open_dataset(data, engine=engine, chunks={}) if is_saved else data
    if not isinstance(found, xr.Dataset):
        return data
    if [each.attrs.get("quantity") for each in found.values()] == ["power"]:
        found = found.rename_vars({next(iter(found)): "power"})
    return found if arrays.is_weather(found) else data


def table_of(
    name: str, kind: Kind | None, keys: Mapping[str, Any], allowed: Sequence[str], files: Paths | None = None
) -> SourceTable:
    """Check keyword arguments as the keys of a study's source."""
    if odd := [key for key in keys if key not in allowed and key in SourceTable.model_fields]:
        raise InputError(f"{odd[0]} is no key of this function, which takes {', '.join(allowed)}.")
    source = {"files": files or "-", "kind": kind, **keys}
    return parse_study({"sources": {name: source, "other": {"files": "-"}}}, "The call").sources[name]


def as_weather(data: Any, kind: Kind | None = None) -> xr.Dataset:
    """Give a Dataset of weather with all its dimensions, opening whatever is not yet one."""
    if isinstance(data, xr.DataArray) and "quantity" in data.attrs:
        data = data.to_dataset(name=data.attrs["quantity"])
    ours = isinstance(data, xr.Dataset) and arrays.is_weather(data)
    return arrays.with_all_dims(arrays.in_si(data) if ours else open_source(data, kind))


def _grids(cubes: Mapping[str, Cube], name: str) -> xr.Dataset:
    """Open cubes as weather. Global irradiance is the sum of its parts if both are there, as in a run."""
    weather = arrays.weather_of(cubes, f"sources.{name}")
    if (
        "direct" in weather
        and "diffuse" in weather
        and weather["direct"].dims == weather["ghi"].dims == weather["diffuse"].dims
    ):
        weather["ghi"] = (
            (weather["direct"] + weather["diffuse"]).drop_attrs(deep=False).assign_attrs(weather["ghi"].attrs)
        )
    return weather


def _stations(network: Network) -> xr.Dataset:
    notes = [f"Station {each.title} {doubt}" for each in network.stations for doubt in station_doubts(each)]
    weather = arrays.with_notes(network.weather, notes)
    return weather.assign({name: array.variable.chunk() for name, array in weather.items()})


def _within(weather: xr.Dataset, period: Any) -> xr.Dataset:
    two = {"a": {"files": "-"}, "b": {"files": "-"}}
    start, end = period_of(parse_study({"period": period, "sources": two}, "The call"))
    if next(iter(weather.values())).attrs.get("climatology"):
        return weather
    inside = ((weather["time"] >= start) & (weather["time_end"] <= end)).values
    if not inside.any():
        first, last = np.datetime_as_string(weather["time"].values[[0, -1]], "D")
        raise InputError(f"period = {period} is outside the data, which runs from {first} to {last}.")
    return arrays.during(weather, slice(inside.argmax(), inside.size - inside[::-1].argmax()))
