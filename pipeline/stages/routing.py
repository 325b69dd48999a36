"""Runoff turned into the discharge of rivers."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from complemap.grids import arrays
from complemap.grids.align.patches import Patches
from complemap.grids.align.regrid import cell_at
from complemap.grids.align.target import choose_grid, grid_of
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import metres_per_unit
from complemap.grids.geo.regions import find_region
from complemap.grids.rivers.drainage import read_drainage
from complemap.grids.rivers.outlets import largest_rivers, matching_rivers
from complemap.planning.points import on_lattice
from complemap.sources.hydro import read_directions
from complemap.sources.rivers import Rivers, routing_note, stored
from complemap.stages.aligning import template_of
from complemap.stages.opening import as_weather, table_of

NEAR_KM, NEAR_PIXELS = 3.0, 2.2  # the larger is how far a gauge's river is sought
MISFIT = 1.5  # of a gauge's area and its river's


def route(
    runoff: xr.Dataset | xr.DataArray,
    flow_directions: str | PathLike[str],
    *,
    region: str | PathLike[str] | Sequence[float] | None = None,
    grid: float | str | PathLike[str] | xr.Dataset | xr.DataArray | None = None,
    at: Mapping[str, Sequence[float]] | None = None,
    river_distance_km: float | None = None,
    half_life_days: float | None = None,
) -> xr.DataArray:
    """Sum runoff over the basin above each cell's largest river, and give its discharge in m3/s.

    runoff: what `open_source` gives. Basins reach beyond a region, so route it before you align or cut it.
    flow_directions: a raster of D8 codes: 1 for east, doubling clockwise to 128, and 0 for an outlet.
    region, grid: as for `align`; by default the runoff's own cells.
    at: in place of a grid, gauges or plants by name, as (lon, lat) or (lon, lat, area in km2). With an area,
        each takes the nearby river that matches it best.
    river_distance_km: how far beyond a cell, or from a gauge, its river may be.
    half_life_days: of the store that smooths each river; by default it grows with the basin. 0 is no store.

    Returns a lazy array of (time, y, x) or (time, cell), with each basin's `area_km2`. Raises InputError.
    """
    keys = {"river_distance_km": river_distance_km, "half_life_days": half_life_days}
    table_of("hydro", "hydro", keys, list(keys))
    weather, directions = (
        as_weather(runoff, "hydro"),
        read_directions(Path(flow_directions), "flow_directions"),
    )
    if "runoff" not in weather or "y" not in weather.dims:
        raise InputError(f"route needs a grid of runoff, and the data holds {', '.join(map(str, weather))}.")
    if at is not None:
        if region is not None or grid is not None:
            raise InputError("at gives places, which have no region or grid. Remove one.")
        return at_gauges(weather, directions, at, river_distance_km, half_life_days)
    cube, spec = arrays.cube_of(weather["runoff"]), str(region) if isinstance(region, PathLike) else region
    target, mask, _ = choose_grid(
        [cube], template_of(grid), None if spec is None else find_region(spec, Path.cwd())
    )
    patches = Patches.of(target, np.flatnonzero(mask), [cube])
    return _as_maps(weather, directions, patches, river_distance_km or 0, half_life_days)


def in_own_cells(
    runoff: xr.Dataset, directions: Cube, km: float, half_life_days: float | None
) -> xr.DataArray:
    """Route runoff, and give the discharge with the runoff's own coordinates."""
    cube = arrays.cube_of(runoff["runoff"])
    grid = grid_of(cube)
    cells = cell_at(grid, runoff["x"].values, runoff["y"].values[:, None])
    flow = _as_maps(runoff, directions, Patches.of(grid, np.unique(cells), [cube]), km, half_life_days)
    return flow.isel(y=cells[:, 0] // grid.columns, x=cells[0] % grid.columns).assign_coords(runoff.coords)


def _as_maps(
    runoff: xr.Dataset, directions: Cube, patches: Patches, km: float, days: float | None
) -> xr.DataArray:
    rivers, grid = Rivers.of(runoff, directions, patches, km), patches.grid
    summed, areas = rivers.regridding.apply()[0]["runoff"], np.full(grid.shape, np.nan)
    areas.flat[patches.cells] = rivers.areas
    coords = arrays.grid_coords(grid.y, grid.x, grid.crs, (grid.dy, grid.dx)) | {
        "area_km2": (("y", "x"), areas)
    }
    times = {name: each for name, each in summed.coords.items() if each.dims == ("time",)}
    note = routing_note(directions.files[0].name, km, days)
    return _discharge(xr.DataArray(patches.as_maps(summed), times | coords), rivers, days, [note])


def at_gauges(
    runoff: xr.Dataset,
    directions: Cube,
    at: Mapping[str, Sequence[float]],
    km: float | None,
    days: float | None,
) -> xr.DataArray:
    """Route runoff to named places, each with its longitude, its latitude and perhaps its area in km2."""
    given = np.array(
        [[*place, np.nan][:3] if len(place) in (2, 3) else [np.nan] * 3 for place in at.values()], float
    )
    if not at or not (np.abs(given[:, :2]) <= [360, 90]).all() or (given[:, 2] <= 0).any():
        raise InputError(
            'Give at as {"NAME": (longitude, latitude)}, with perhaps an area in km2 as the third.'
        )
    lattice, ascending, order = on_lattice(given[:, :2])
    patches = Patches.of(lattice, ascending[np.argsort(order)], [arrays.cube_of(runoff["runoff"])])
    pixel_km = grid_of(directions).dy * metres_per_unit(directions.crs) / 1000
    reach, name = km or max(NEAR_KM, NEAR_PIXELS * pixel_km), directions.files[0].name
    drainage = read_drainage(directions, lattice, patches.given, reach)
    outlets, stated = largest_rivers(drainage, lattice, patches.given, km or 0), ~np.isnan(given[:, 2])
    if stated.any():
        outlets[stated] = matching_rivers(drainage, given[stated, :2], given[stated, 2], reach)
    for gauge, area, found in zip(at, given[:, 2], np.append(drainage.areas, 0)[outlets], strict=True):
        if found < area / MISFIT or found > area * MISFIT:
            raise InputError(
                f"{gauge} drains {area:,.0f} km2, and the best match within {reach:.3g} km in {name} drains "
                f"{found:,.0f}. Check its place and its area, or raise river_distance_km."
            )
    rivers = Rivers.at(runoff, name, drainage, outlets[patches.order], patches)
    summed = rivers.regridding.apply()[0]["runoff"].assign_coords(area_km2=("cell", rivers.areas))
    coords = {"name": ("cell", list(at)), "lon": ("cell", given[:, 0]), "lat": ("cell", given[:, 1])}
    return _discharge(summed.isel(cell=np.argsort(patches.order)).assign_coords(coords), rivers, days, [])


def _discharge(summed: xr.DataArray, rivers: Rivers, days: float | None, notes: list[str]) -> xr.DataArray:
    flow = stored(summed, summed["area_km2"].variable, days).to_dataset()
    return arrays.with_notes(flow, [*notes, *rivers.notes, *rivers.doubts])["discharge"]
