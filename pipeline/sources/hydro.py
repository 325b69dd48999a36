"""The keys of a hydro source, bound to its model."""

from dataclasses import replace
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.sources.inputs import Input
from complemap.sources.models import Hydro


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
