"""Sources brought to the same cells and to the time that they share."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from complemap.grids import arrays, readers
from complemap.grids.align.patches import Patches
from complemap.grids.align.regridding import Regridding
from complemap.grids.align.rivers import on_largest_rivers, river_note
from complemap.grids.align.target import choose_grid
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.regions import find_region
from complemap.grids.geo.scattered import nearest
from complemap.planning.plan import shared_time
from complemap.planning.points import on_lattice
from complemap.sources.inputs import Input
from complemap.sources.models import Model
from complemap.stages.opening import as_weather, table_of
from complemap.study.schema import SourceTable


def align(
    *sources: xr.Dataset | xr.DataArray,
    region: str | PathLike[str] | Sequence[float] | None = None,
    grid: float | str | PathLike[str] | xr.Dataset | xr.DataArray | None = None,
    crs: str | int | None = None,
    pairing_distance_km: float = 50,
    river_distance_km: float | None = None,
) -> tuple[Any, ...]:
    """Put sources on one grid, and cut each to the time that it shares with another. Nothing is read.

    sources: what `open_source` or a power function gives, or data that `open_source` takes without keys.
    region: a country or state, [west, south, east, north] in degrees, or a vector file. Outside it is NaN.
    grid: a cell size, a raster's path, or a source whose cells to take; by default the finest source's.
    crs: the grid's coordinate system; by default that of the source that gives its cells.
    pairing_distance_km: how far one source's station may be from another's, to be paired with it.
    river_distance_km: gives each cell the largest river that is in it or this near. That reads the discharge.

    Returns the sources in their order, as (time, y, x) with north up. A table of one series gives (time,),
    which stands in every cell. If a table has several stations, all the sources are (time, cell) at the
    stations of the one with most. Raises InputError.
    """
    weathers = _on_shared_time([as_weather(source) for source in sources])
    weathers = [each.squeeze("cell") if each.sizes.get("cell") == 1 else each for each in weathers]
    _require_one_clock(weathers)
    table_of("hydro", "hydro", {"river_distance_km": river_distance_km}, ["river_distance_km"])
    if river_distance_km is not None and not any(
        "discharge" in each and "y" in each.dims for each in weathers
    ):
        raise InputError(
            "river_distance_km needs a grid of river discharge, and no source is one. Remove it."
        )
    if any("cell" in each.dims for each in weathers):
        if not (region is None and grid is None and crs is None):
            raise InputError("Stations have no region, grid or crs. Choose among them with .isel(cell=...).")
        aligned = _at_stations(weathers, pairing_distance_km, river_distance_km)
    elif cubes := [_main_cube(each) for each in weathers if "y" in each.dims]:
        spec = str(region) if isinstance(region, PathLike) else region
        area = None if spec is None else find_region(spec, Path.cwd())
        target, mask, notes = choose_grid(cubes, template_of(grid), area, crs)
        coords = arrays.grid_coords(target.y, target.x, target.crs, (target.dy, target.dx))
        patches, aligned = Patches.of(target, np.flatnonzero(mask), _cubes(weathers)), []
        for each in weathers:
            if "y" in each.dims:
                each = arrays.with_notes(_in_cells(each, patches, river_distance_km), notes)
                maps = {name: patches.as_maps(array) for name, array in each.items()}
                each = each.drop_dims("cell").assign_coords(coords).assign(maps)
            aligned.append(each)
    else:
        aligned = weathers
    return tuple(
        next(iter(each.values())) if isinstance(source, xr.DataArray) else each
        for source, each in zip(sources, aligned, strict=True)
    )


def _main_cube(weather: xr.Dataset) -> Cube:
    return arrays.cube_of(next(iter(weather.values())))


def template_of(grid: Any) -> Cube | float | None:
    """Take the argument `grid` as `choose_grid` does."""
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
        if source.last:
            weather = weather if weather.indexes["time"].is_monotonic_increasing else weather.sortby("time")
            weather = arrays.during(
                weather, slice(*weather["time"].values.searchsorted(source.timeline.edges[[0, -1]]))
            )
        cut.append(weather)
    return cut


def _require_one_clock(weathers: Sequence[xr.Dataset]) -> None:
    hourly = [next(iter(each.values())) for each in weathers]
    hourly = [each for each in hourly if arrays.timeline_of(each)[0].seconds < 86400]
    if len(hourly) > 1 and any(each.attrs.get("clock") == "unnamed" for each in hourly):
        raise InputError(
            "A table does not name its time zone, and its hours must line up with the other sources'. "
            'Open it with clock="UTC", or with its zone.'
        )


def _at_stations(weathers: list[xr.Dataset], reach: float, km_to_river: float | None) -> list[xr.Dataset]:
    networks = [each for each in weathers if "cell" in each.dims]
    if any(np.isnan(each["lon"]).any() for each in networks):
        raise InputError(
            "A table has several columns without coordinates. Add those, or choose one with columns."
        )
    lead = max(networks, key=lambda each: each.sizes["cell"])
    places = np.column_stack([lead["lon"], lead["lat"]])
    coords = {name: lead[name].variable for name in ("name", "lon", "lat")}
    lattice, ascending, order = on_lattice(places)
    patches = Patches.of(lattice, ascending[np.argsort(order)], _cubes(weathers))
    aligned = []
    for each in weathers:
        if "y" in each.dims:
            each = (
                _in_cells(each, patches, km_to_river)
                .isel(cell=np.argsort(patches.order))
                .assign_coords(coords)
            )
        elif "cell" in each.dims and not each["name"].equals(lead["name"]):
            km, found = nearest(np.column_stack([each["lon"], each["lat"]]), places)
            each = each.isel(cell=found[:, 0]).where(xr.DataArray(km[:, 0] <= reach, dims="cell"))
            own = {f"own_{name}": each[name].variable for name in coords}  # at which it is converted
            each = each.assign_coords(own | coords)
        aligned.append(each)
    return aligned


def _cubes(weathers: Sequence[xr.Dataset]) -> list[Cube]:
    return [arrays.cube_of(array) for each in weathers if "y" in each.dims for array in each.values()]


def _in_cells(weather: xr.Dataset, patches: Patches, km: float | None) -> xr.Dataset:
    regridding = Regridding.of(weather, patches)
    if km is None or "discharge" not in weather:
        return regridding.apply()[0]
    return arrays.with_notes(on_largest_rivers(regridding, km).apply()[0], [river_note(km)])
