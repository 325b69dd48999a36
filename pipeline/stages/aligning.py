"""Sources brought to the same cells and to the time that they share."""

import math
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.grids import arrays, readers
from complemap.grids.align.regrid import Weights, weights
from complemap.grids.align.target import choose_grid
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import find_region
from complemap.grids.geo.scattered import nearest
from complemap.planning.plan import shared_time
from complemap.planning.points import on_lattice
from complemap.sources.inputs import Input
from complemap.sources.models import Model
from complemap.stages.opening import as_weather
from complemap.study.schema import SourceTable

Cells = NDArray[np.int64]


def align(
    *sources: xr.Dataset | xr.DataArray,
    region: str | PathLike[str] | Sequence[float] | None = None,
    grid: float | str | PathLike[str] | xr.Dataset | xr.DataArray | None = None,
    crs: str | int | None = None,
    pairing_distance_km: float = 50,
) -> tuple[Any, ...]:
    """Put sources on one grid, and cut each to the time that it shares with another. Nothing is read.

    sources: what `open_source` or a power function gives, or data that `open_source` takes without keys.
    region: a country or state, [west, south, east, north] in degrees, or a vector file. Outside it is NaN.
    grid: a cell size, a raster's path, or a source whose cells to take; by default the finest source's.
    crs: the grid's coordinate system; by default that of the source that gives its cells.
    pairing_distance_km: how far one source's station may be from another's, to be paired with it.

    Returns the sources in their order, as (time, y, x) with north up. A table of one series gives (time,),
    which stands in every cell. If a table has several stations, all the sources are (time, cell) at the
    stations of the one with most. Raises InputError.
    """
    weathers = _on_shared_time([as_weather(source) for source in sources])
    weathers = [each.squeeze("cell") if each.sizes.get("cell") == 1 else each for each in weathers]
    _require_one_clock(weathers)
    if any("cell" in each.dims for each in weathers):
        if not (region is None and grid is None and crs is None):
            raise InputError("Stations have no region, grid or crs. Choose among them with .isel(cell=...).")
        aligned = _at_stations(weathers, pairing_distance_km)
    elif cubes := [_main_cube(each) for each in weathers if "y" in each.dims]:
        spec = str(region) if isinstance(region, PathLike) else region
        area = None if spec is None else find_region(spec, Path.cwd())
        target, mask, notes = choose_grid(cubes, _template(grid), area, crs)
        coords = arrays.grid_coords(target.y, target.x, target.crs, (target.dy, target.dx))
        cells, sizes = np.flatnonzero(mask), dict(zip("yx", target.shape, strict=True))
        aligned = [
            _regridded(each, target, cells, cells, sizes, coords, notes) if "y" in each.dims else each
            for each in weathers
        ]
    else:
        aligned = weathers
    return tuple(
        next(iter(each.values())) if isinstance(source, xr.DataArray) else each
        for source, each in zip(sources, aligned, strict=True)
    )


def _main_cube(weather: xr.Dataset) -> Cube:
    return arrays.cube_of(next(iter(weather.values())))


def _template(grid: Any) -> Cube | float | None:
    if isinstance(grid, xr.Dataset | xr.DataArray):
        return _main_cube(as_weather(grid))
    return readers.read_map(Path(grid)) if isinstance(grid, str | PathLike) else grid


def _on_shared_time(weathers: list[xr.Dataset]) -> list[xr.Dataset]:
    inputs = [
        Input(f"source {number}", SourceTable(files=["-"]), {"main": _main_cube(each)}, Model("", ""))
        for number, each in enumerate(weathers, start=1)
    ]
    kept, _ = shared_time(inputs, strict=False)
    cut = []
    for weather, source in zip(weathers, kept, strict=True):
        first, last = source.timeline.edges[[0, -2]]
        cut.append(weather.sortby("time").sel(time=slice(first, last)) if source.last else weather)
    return cut


def _require_one_clock(weathers: Sequence[xr.Dataset]) -> None:
    hourly = [next(iter(each.values())) for each in weathers]
    hourly = [each for each in hourly if arrays.timeline_of(each)[0].seconds < 86400]
    if len(hourly) > 1 and any(each.attrs.get("clock") == "unnamed" for each in hourly):
        raise InputError(
            "A table does not name its time zone, and its hours must line up with the other sources'. "
            'Open it with clock="UTC", or with its zone.'
        )


def _at_stations(weathers: list[xr.Dataset], reach: float) -> list[xr.Dataset]:
    networks = [each for each in weathers if "cell" in each.dims]
    if any(np.isnan(each["lon"]).any() for each in networks):
        raise InputError(
            "A table has several columns without coordinates. Add those, or choose one with columns."
        )
    lead = max(networks, key=lambda each: each.sizes["cell"])
    places = np.column_stack([lead["lon"], lead["lat"]])
    coords = {name: lead[name].variable for name in ("name", "lon", "lat")}
    lattice, ascending, order = on_lattice(places)
    cells = ascending[np.argsort(order)]
    aligned = []
    for each in weathers:
        if "y" in each.dims:
            each = _regridded(each, lattice, cells, np.arange(cells.size), {"cell": cells.size}, coords, [])
        elif "cell" in each.dims and not each["name"].equals(lead["name"]):
            km, found = nearest(np.column_stack([each["lon"], each["lat"]]), places)
            each = each.isel(cell=found[:, 0]).where(xr.DataArray(km[:, 0] <= reach, dims="cell"))
            own = {f"own_{name}": each[name].variable for name in coords}  # at which it is converted
            each = each.assign_coords(own | coords)
        aligned.append(each)
    return aligned


def _regridded(
    weather: xr.Dataset,
    grid: Grid,
    cells: Cells,
    places: Cells,
    sizes: dict[str, int],
    coords: dict[str, Any],
    notes: list[str],
) -> xr.Dataset:
    """The values of a grid's `cells`, at the flat `places` of an array with the dimensions `sizes`."""
    variables, shape = {}, tuple(sizes.values())
    for quantity, array in weather.items():
        links = weights(arrays.cube_of(array), grid, cells, "nearest" if quantity == "discharge" else "auto")
        window = da.asarray(array.data)[:, *links.window]
        most = max(arrays.BLOCK // max(math.prod(window.shape[1:]), math.prod(shape)), 1)
        window = window.rechunk((min(most, max(window.chunks[0])), -1, -1))
        values = window.map_blocks(
            partial(_applied, links=links, places=places, shape=shape),
            name=f"aligned-{quantity}-{uuid4().hex}",
            chunks=(window.chunks[0], *shape),
            drop_axis=[2] if len(shape) == 1 else None,
            meta=np.empty((0,) * (1 + len(shape)), np.float32),
        )
        said = "\n".join([*str(array.attrs.get("notes", "")).splitlines(), *notes])
        variables[quantity] = ("time", *sizes), values, array.attrs | ({"notes": said} if said else {})
    times = {
        name: ("time", np.atleast_1d(weather[name]))
        for name in ("time", "time_end")
        if name in weather.coords
    }
    return xr.Dataset(variables, times | coords, weather.attrs)


def _applied(block: Field, links: Weights, places: Cells, shape: tuple[int, ...]) -> Field:
    values = np.full((len(block), math.prod(shape)), np.nan, np.float32)
    values[:, places] = links.apply(block)
    return values.reshape(-1, *shape)
