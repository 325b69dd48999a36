"""Weather turned into the output of a turbine, a panel or a river's plant."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from complemap.grids import arrays
from complemap.grids.align.means import spans_a_year
from complemap.grids.align.patches import Patches
from complemap.grids.align.regrid import cell_at
from complemap.grids.align.regridding import Regridding
from complemap.grids.align.target import grid_of
from complemap.grids.compiled import Field
from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.kinds import KIND_OF, SOURCE_KINDS
from complemap.outputs.captions import source_warnings
from complemap.sources.calibration import calibrated
from complemap.sources.conversion import converted, drive_of
from complemap.sources.hydro import without_dry_cells
from complemap.sources.inputs import Input
from complemap.sources.opening import bind_source
from complemap.sources.roughness import roughness_of
from complemap.sources.scaling import atlas_factor, atlas_in, scaled
from complemap.sources.targets import plants_on, target_in
from complemap.stages.aligning import align
from complemap.stages.opening import READING_KEYS, as_weather, table_of
from complemap.stages.routing import in_own_cells


def wind_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn wind speed into a turbine's capacity factor, from 0 to 1, by the log law and a power curve.

    weather: what `open_source` or `align` gives, or data that `open_source` takes without keys.
    keys: those of a study's wind source: hub_height (100 m), turbine, losses, shear, roughness, land_cover,
        weibull_shape, and model="power_density" for W m-2. atlas and calibrate read the given record, and
        scale its mean. Without losses or calibrate the output is gross.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "wind", keys)


def solar_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn global irradiance into the capacity factor of a PV panel, by Duffie and Beckman's geometry.

    weather: as for `wind_power`. Its temperature and its direct or diffuse part are used, if it has them.
    keys: those of a study's solar source: tilt and azimuth in degrees (by latitude, facing the equator),
        tracking, losses, albedo, sky, temperature_coefficient, heating, and model="irradiance" for W m-2 on
        the panel. atlas and calibrate read the given record, and scale its mean.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "solar", keys)


def hydro_power(weather: xr.Dataset | xr.DataArray, **keys: Any) -> xr.DataArray:
    """Turn discharge or runoff into the capacity factor of a run-of-river plant, sized on the given record.

    weather: as for `wind_power`.
    keys: those of a study's hydro source: exceedance, design_flow, environmental_flow, losses, head (m) for
        power, and model="flow" for all the flow. flow_directions first does what `route` does. min_flow reads
        the record.

    Returns a lazy array with the weather's dimensions. Raises InputError.
    """
    return _output(weather, "hydro", keys)


def _output(given: Any, kind: Kind, keys: dict[str, Any]) -> xr.DataArray:
    weather = as_weather(given, kind)
    if any(str(dim).endswith("_y") for dim in weather.dims):
        (weather,) = align(weather)
    source = _bound(weather, kind, keys)
    main = weather[source.main.quantity]
    in_table = "height" in weather.coords
    if (
        kind == "solar"
        and in_table
        and (np.isnan(weather["lon"]).any() or main.attrs.get("clock") == "unnamed")
    ):
        raise InputError(
            "The sun's path needs a place and a time zone. Open the table with coordinates and clock."
        )
    weather, notes = weather[list(source.cubes)], [note.removeprefix(f"{kind}: ") for note in source.notes]
    if {"direct", "diffuse"} <= source.cubes.keys() and not in_table:
        total = weather["direct"] + weather["diffuse"]  # the parts give only a share, as ghi may be edited
        weather["direct"] = weather["direct"] * (weather["ghi"] / total.where(total > 0)).where(total != 0, 0)
    weather, target = _with_maps(source, weather, notes)
    if source.table.min_flow:
        weather, note = without_dry_cells(source, weather)
        notes.append(note)
    if source.table.calibrate:
        source = plants_on(source, grid_of(source.main))[0] if source.plants and "y" in main.dims else source
        output, said = calibrated(source, drive_of(weather, source.model), target)
        notes += said
    else:
        output = converted(weather, source.model)

    kept = {
        key: main.attrs[key]
        for key in ("observed", "climatology", "credit", "synthetic", "clock")
        if key in main.attrs
    }
    words = {
        "notes": "\n".join(notes),
        "warnings": "\n".join(source_warnings([source]) if "y" in main.dims else []),
    }
    output = output.rename(kind)
    output.attrs |= (
        {"quantity": "power", "kind": kind} | kept | {key: text for key, text in words.items() if text}
    )
    dropped = [
        dim for dim in ("time", "y", "x") if dim in getattr(given, "coords", ()) and dim not in given.dims
    ]
    return output.squeeze([dim for dim in dropped if output.sizes.get(dim) == 1])


def _bound(weather: xr.Dataset, kind: Kind, keys: dict[str, Any]) -> Input:
    if "river_distance_km" in keys and "flow_directions" not in keys:
        raise InputError("river_distance_km chooses among the files' own cells. Give it to complemap.align.")
    main = next((str(name) for name in weather if KIND_OF.get(str(name)) == kind), None)
    if main is None:
        held = ", ".join(map(str, weather))
        raise InputError(
            f'The data holds {held}, and no weather of the kind {kind}. Open it with kind="{kind}".'
        )
    read = {key for model in SOURCE_KINDS[kind].models.values() for key in model}
    allowed = sorted(read - {*READING_KEYS, "files", "kind"} | read & {"hub_height"})
    cubes = {str(name): arrays.cube_of(weather[name]) for name in dict.fromkeys([main, *weather])}
    return bind_source(kind, table_of(kind, kind, keys, allowed), cubes, Path.cwd())


def _with_maps(source: Input, weather: xr.Dataset, notes: list[str]) -> tuple[xr.Dataset, xr.Variable | None]:
    """Apply a source's rasters to its weather, and add to the notes. Also give its map of targets, if any."""
    if not (source.maps or source.atlas):
        return weather, None
    if "y" not in weather.dims:
        key = next(iter(source.maps), "atlas")
        raise InputError(f"Stations take no raster, and {key} is one. Give a number or a name, or remove it.")
    if directions := source.maps.get("flow_directions"):
        flow = in_own_cells(
            weather, directions, source.table.river_distance_km or 0, source.table.half_life_days
        )
        notes += [note for note in flow.attrs["notes"].splitlines() if note not in notes]
        return flow.to_dataset(), None
    grid = grid_of(source.main)
    cells = cell_at(grid, weather["x"].values, weather["y"].values[:, None])
    patches = Patches.of(grid, cells.ravel(), source.cubes.values())
    roughness = roughness_of(source, grid, patches.cells)

    back = np.argsort(patches.order)

    def as_map(values: Field) -> xr.Variable:
        return xr.Variable(("y", "x"), values[back].reshape(cells.shape))

    if source.atlas:
        timeline, places = arrays.timeline_of(weather[source.main.quantity])
        if not (spans_a_year(timeline) and np.array_equal(places, np.arange(timeline.size))):
            raise InputError(
                "atlas needs the weather of a whole year or more, with all its steps in order. "
                "Select times afterwards, or use complemap.run, which can scale a shorter record."
            )
        factor, said = atlas_factor(
            source, atlas_in(source, patches), Regridding.of(weather, patches), roughness
        )
        weather = scaled(weather, as_map(factor))
        notes += said
    target = as_map(target_in(source, grid, patches.cells)) if "calibrate" in source.maps else None
    return weather if roughness is None else weather.assign(roughness=as_map(roughness)), target
