"""The keys of a hydro source, bound to its model, and its cells that are too dry to rank."""

from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from complemap.grids.align.means import Keep, plain_mean
from complemap.grids.errors import InputError
from complemap.sources.inputs import Input
from complemap.sources.models import MM_A_DAY, Hydro


def bind_hydro(source: Input, base: Path) -> Input:
    table, routed = source.table, source.main.quantity == "discharge"
    flow, units = ("river discharge", "m3 s-1") if routed else ("local runoff", "mm d-1")
    notes: tuple[str, ...] = (
        () if routed else ("The flow is each cell's own runoff, not the river that passes through it.",)
    )
    if table.head is not None and not routed:
        raise InputError(
            f"head under [sources.{source.name}] needs discharge in m3/s, but the files hold "
            "runoff. Remove it."
        )
    if table.river_distance_km is not None and not routed:
        raise InputError(
            f"river_distance_km under [sources.{source.name}] needs river discharge, but the files hold "
            "each cell's own runoff. Remove it."
        )
    if table.river_distance_km is not None:
        reach = f"within {table.river_distance_km:g} km" if table.river_distance_km else "in each cell"
        flow = f"discharge of the largest river {reach}"
    if table.head is None and "efficiency" in table.model_dump(exclude_defaults=True):
        raise InputError(
            f"efficiency under [sources.{source.name}] has no effect without head. Set head in metres."
        )
    if not routed and (table.design_flow or table.environmental_flow):
        notes += ("design_flow and environmental_flow are read in mm/day, as the files hold runoff.",)
    if table.model == "run_of_river":
        flow, units = f"run-of-river capacity factor on {flow}", "1"
    elif table.head is not None:
        flow, units = f"power of {flow} at a head of {table.head:g} m", "W"
    return replace(source, model=Hydro(flow, units, table), notes=notes)


def without_dry_cells(source: Input, weather: xr.Dataset, keep: Keep | None = None) -> tuple[xr.Dataset, str]:
    """Make NaN the cells whose mean flow is under the source's min_flow, and say how many. It reads them."""
    flow, least = weather[source.main.quantity], source.table.min_flow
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
