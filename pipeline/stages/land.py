"""The free land in each cell, and the supply that it could give."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from complemap.grids.align.regrid import cell_at
from complemap.grids.errors import InputError, suggestion
from complemap.grids.fetch.layers import LAYERS
from complemap.grids.geo.regions import find_region
from complemap.grids.geo.shapes import project, touched
from complemap.grids.land.survey import survey
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.plant.brief import HOURS_A_YEAR
from complemap.planning.exclusions import land_notes, land_of, read_exclusion
from complemap.planning.layer_areas import outline_of, widened
from complemap.planning.layer_downloads import fetch_layers
from complemap.planning.named_layers import find_needs
from complemap.progress import Reporter
from complemap.stages.axes import grid_under
from complemap.study.loading import parse_study

AREA = {
    "quantity": "buildable_area",
    "title": "Land that is free to build on",
    "units": "km2",
    "scale": "native",
    "method": "The region and each rule are burnt onto pixels of 100 m or less, and the free ones add up.",
}
DENSITY = {"wind": 5.0, "solar": 40.0}  # MW for each km2: round figures
PLANT = "least-cost plant"


def buildable_area(
    like: xr.DataArray | xr.Dataset,
    region: str | PathLike[str] | Sequence[float] | None = None,
    exclude: Any = (),
    *,
    max_slope: float | None = None,
    elevation: str | PathLike[str] | None = None,
    offshore: bool | Literal["only"] = False,
) -> xr.DataArray:
    """Measure, in each cell, the km2 that are in a region and that no rule takes.

    like: any weather, output or layer on the grid to measure.
    region: a country or state, [west, south, east, north], or a vector file; by default the whole grid.
    exclude: as under [siting]: files, or dicts with file, layer, buffer_km, classes, above and below.
    max_slope, elevation: the steepest free land in degrees, and a raster of heights in metres or
        "copernicus".
    offshore: True frees the sea and lakes too, and "only" frees nothing else.

    Returns a layer of (y, x), with NaN outside the region. Its attribute `notes` has what each rule took.
    Raises InputError.
    """
    array = max(like.values(), key=lambda each: each.ndim) if isinstance(like, xr.Dataset) else like
    grid, down, across = grid_under(array, "The grid")
    siting = {"exclude": exclude, "max_slope": max_slope, "elevation": elevation, "offshore": offshore}
    place = region.__fspath__() if isinstance(region, PathLike) else region
    study = parse_study({"sources": {"-": {"files": "-"}}, "region": place, "siting": siting}, "The call")
    keys, notes, base = study.siting, list[str](), Path.cwd()
    assert keys is not None
    area = None if study.region is None else find_region(study.region, base)
    mask = touched(project(area.geometry, grid.crs), grid) if area else np.ones(grid.shape, bool)
    if not mask.any():
        raise InputError(f"The region {area and area.name} is not on the grid. Give one that is, or none.")
    areas = {need: widened(outline_of(grid, mask), need.buffer_km) for need in find_needs(study, base)}
    layers = {need.layer: path for need, path in fetch_layers(areas, Reporter()).items()}
    exclusions = [read_exclusion(each, base, notes, layers) for each in keys.exclude]
    land = land_of(grid, mask, area, keys, exclusions, base, layers)
    found = survey(land)
    notes += [f"{km2:,.1f} km² {rule.name}." for rule, km2 in zip(land.rules, found.taken, strict=True)]
    values = found.free[cell_at(grid, array[across].values, array[down].values[:, None])].astype(np.float32)
    coords = {name: each for name, each in array.coords.items() if set(each.dims) <= {down, across}}
    attrs = AREA | {"notes": "\n".join([*notes, *land_notes(land, found)])}
    attrs |= {"credit": "; ".join(LAYERS[name].CREDIT for name in layers)} if layers else {}
    return xr.DataArray(values, coords, (down, across), "buildable_area", attrs)


def supply_curve(
    layers: xr.Dataset, density: Mapping[str, float] | None = None, max_mw: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Fill the free land of every cell, and add up the cells from the best to the worst.

    layers: buildable_area, with mean outputs as capacity factors, or with what `size_plant` gives, or both.
    density: the most MW of each source on a km2; by default 5 for wind and 40 for sun. Sources share the
        land.
    max_mw: the most of a source in one cell, if the plant was sized with such a bound.

    Returns a row for each `curve` and cell: each source alone, and the least-cost plant, scaled until one of
    its sources fills the land. Cells are in order of `cost_per_mwh`, or else of `capacity_factor`, with their
    `mw` and yearly `mwh`, and the running totals `gw` and `twh`. Raises InputError.
    """
    if "buildable_area" not in layers:
        raise InputError('The layers have no buildable_area. Add it, as layers["buildable_area"] = ...')
    layers = layers.compute()
    area = layers["buildable_area"]
    places = {key: layers[key].broadcast_like(area) for key in ("lon", "lat") if key in layers.coords}
    tables = []
    for name, columns in _curves(layers, densities(_kinds(layers), density or {}), max_mw or {}):
        flat = {key: each.transpose(*area.dims).values.ravel() for key, each in (places | columns).items()}
        table = pd.DataFrame(
            {"curve": name, "cell": np.arange(area.size), "area_km2": area.values.ravel(), **flat}
        )
        table = table[table["mwh"] > 0].astype({"mw": float, "mwh": float})
        tables.append(table.assign(capacity_factor=table["mwh"] / table["mw"] / HOURS_A_YEAR))
    if not tables:
        raise InputError(
            "The layers have no capacity factor of a source with a density. Give density by name."
        )
    return added_up(
        pd.concat(tables).reindex(columns=[*tables[0].columns.drop(_LAST, errors="ignore"), *_LAST])
    )


_LAST = ["capacity_factor", "cost_per_mwh"]


def added_up(cells: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """Put each curve's cells in order, within the groups of some further columns, and give running totals."""
    keys = [*within, "curve"]
    cells = cells.sort_values(
        [*keys, "cost_per_mwh", "capacity_factor"], ascending=[*[True] * len(keys), True, False]
    )
    totals = cells.groupby(keys)[["mw", "mwh"]].cumsum()
    return cells.assign(gw=totals["mw"].to_numpy() / 1e3, twh=totals["mwh"].to_numpy() / 1e6).reset_index(
        drop=True
    )


def densities(kinds: Mapping[str, str], given: Mapping[str, float]) -> dict[str, float]:
    """Give the MW for each km2 of those sources, named with their kinds, that stand on land."""
    for name in given:
        if name not in kinds:
            hint = suggestion(name, kinds) or f" They are {', '.join(kinds)}."
            raise InputError(f'density names "{name}", which is not a source.{hint}')
    usual = {name: DENSITY.get(kind, DENSITY.get(kind_from_name(name))) for name, kind in kinds.items()}
    return {name: value for name, value in (usual | dict(given)).items() if value}


def times_that_fit(
    capacity: Mapping[str, Any], area: Any, density: Mapping[str, float], max_mw: Mapping[str, float]
) -> Any:
    """Count how often plants with these MW of each source fit in their km2. A river is not multiplied."""
    times = np.inf
    for name, mw in capacity.items():
        most = np.minimum(density[name] * area, max_mw.get(name, np.inf)) if name in density else mw
        with np.errstate(invalid="ignore", divide="ignore"):
            times = np.fmin(times, most / mw)
    return times


def _kinds(layers: xr.Dataset) -> dict[str, str]:
    own = (each.attrs for each in layers.values() if each.attrs.get("quantity") in ("mean_output", "lcoe"))
    return {attrs["sources"]: attrs.get("kinds", "power") for attrs in own}


def _curves(
    layers: xr.Dataset, density: Mapping[str, float], max_mw: Mapping[str, float]
) -> Iterator[tuple[str, dict[str, xr.DataArray]]]:
    area = layers["buildable_area"].astype(float)
    found = {(each.attrs.get("quantity"), each.attrs.get("sources")): each for each in layers.values()}
    if "plant_energy" in layers:
        capacity, cost = layers["plant_capacity"], layers["plant_cost"]
        bands = [str(dim) for dim in capacity.dims if dim not in area.dims]
        built = {str(capacity.attrs.get("sources")): capacity}
        if bands:
            built = {
                str(name): capacity.sel({bands[0]: name}, drop=True) for name in capacity[bands[0]].values
            }
        times = times_that_fit(built, area, density, max_mw).where(area > 0)
        yield (
            PLANT,
            {"mw": times * sum(built.values()), "mwh": times * layers["plant_energy"], "cost_per_mwh": cost},
        )
    for name, each in density.items():
        output, lcoe = found.get(("mean_output", name)), found.get(("lcoe", name))
        if output is not None and output.attrs.get("units") == "1":
            columns = {"mw": each * area, "mwh": each * area * output * HOURS_A_YEAR}
            yield name, columns | ({} if lcoe is None else {"cost_per_mwh": lcoe})
