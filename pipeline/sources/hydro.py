"""The keys of a hydro source, bound to its model, and its cells that are too dry to rank."""

from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from complemap.grids import readers
from complemap.grids.align.means import Keep, plain_mean
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.sources.inputs import Input
from complemap.sources.models import MM_A_DAY, Hydro


def bind_hydro(source: Input, base: Path) -> Input:
    table, where = source.table, f"under [sources.{source.name}]"
    if table.flow_directions is not None:
        source = _with_directions(source, base / table.flow_directions)
    flow, units, notes = "river discharge", "m3 s-1", list[str]()
    if source.is_local_runoff:
        flow, units = "local runoff", "mm d-1"
        if key := next(
            (key for key in ("head", "river_distance_km") if getattr(table, key) is not None), None
        ):
            raise InputError(
                f"{key} {where} needs river discharge in m3/s, but the files hold each cell's own runoff. "
                "Set flow_directions, which turns runoff into rivers, or remove it."
            )
        notes.append(
            "The flow is each cell's own runoff, not the river that passes through it."
            + " flow_directions, a D8 raster, turns runoff into rivers." * (not source.network)
        )
        if table.design_flow or table.environmental_flow:
            notes.append("design_flow and environmental_flow are read in mm/day, as the files hold runoff.")
    elif table.flow_directions is not None:
        flow = "routed runoff"
    elif table.river_distance_km is not None:
        reach = f"within {table.river_distance_km:g} km" if table.river_distance_km else "in each cell"
        flow = f"discharge of the largest river {reach}"
    if table.head is None and "efficiency" in table.model_dump(exclude_defaults=True):
        raise InputError(f"efficiency {where} has no effect without head. Set head in metres.")
    if table.head is not None:
        what = "run-of-river power on" if table.model == "run_of_river" else "power of"
        in_watts = table.model == "flow" and table.flow_directions is None  # as stored results have it
        flow, units = f"{what} {flow} at a head of {table.head:g} m", "W" if in_watts else "MW"
    elif table.model == "run_of_river":
        flow, units = f"run-of-river capacity factor on {flow}", "1"
    return replace(source, model=Hydro(flow, units, table), notes=tuple(notes))


def _with_directions(source: Input, path: Path) -> Input:
    where = f"under [sources.{source.name}]"
    if source.main.quantity != "runoff":
        raise InputError(f"flow_directions {where} routes runoff, and the files hold discharge. Remove it.")
    return replace(source, maps={"flow_directions": read_directions(path, f"flow_directions {where}")})


def read_directions(path: Path, key: str) -> Cube:
    """Open the raster of flow directions that a key names."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Set {key} to a raster of D8 directions.")
    return readers.read_map(path)


def without_dry_cells(source: Input, weather: xr.Dataset, keep: Keep | None = None) -> tuple[xr.Dataset, str]:
    """Make NaN the cells whose mean flow is under the source's min_flow, and say how many. It reads them."""
    flow, least = next(iter(weather.values())), source.table.min_flow
    assert least is not None
    units, scale = ("m3/s", 1) if flow.name == "discharge" else ("mm/day", MM_A_DAY)
    mean = plain_mean(da.asarray(flow.data), keep) * np.float32(scale)
    dry = int((mean < least).sum())
    if dry and not (mean >= least).any():
        raise InputError(
            f"min_flow = {least:g} under [sources.{source.name}] leaves no cell: the largest mean flow is "
            f"{np.nanmax(mean):.3g} {units}. Lower it."
        )
    factor = xr.Variable(flow.dims[1:], np.where(mean >= least, 1, np.nan).astype(np.float32))
    note = f"{dry} of {mean.size} cells have a mean flow under {least:g} {units}, and are nodata."
    return weather.assign({flow.name: (flow * factor).assign_attrs(flow.attrs)}), note
