"""What only the results can tell: cells without a value, and maps that would be empty."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from complemap.engine.layout import Layout
from complemap.grids.align.regrid import AREA, SAME, cells_across
from complemap.grids.align.stencils import COARSER
from complemap.grids.errors import InputError
from complemap.maps.layer import Layer
from complemap.outputs.products import Product
from complemap.outputs.surfaces import surface_notes
from complemap.planning.plan import Plan
from complemap.sources.inputs import Input
from complemap.sources.stations import named


def regridding_notes(plan: Plan, layout: Layout) -> list[str]:
    """Raises InputError for a map that has no value in the region."""
    notes, total = [], plan.size
    for source in plan.inputs:
        if source.network:
            continue
        feeds = [patch.readings[source.name].feed for patch in layout.patches]
        method = next(iter(feeds[0].taps.values())).weights.method
        if plan.points and source.table.river_distance_km is None:
            notes.append(f"{source.name}: Sampled at the stations by {method}.")
        elif method != SAME and source.table.river_distance_km is None:
            lossy = AREA in method and source.table.kind == "wind"
            caveat = (
                " Speeds are averaged before they are converted, which hides windy spots." if lossy else ""
            )
            notes.append(f"{source.name}: Regridded by {method}.{caveat}")
        notes += _missed_rivers(plan, source)
        for quantity, cube in source.maps.items():
            lost = sum(int(np.isnan(feed.maps[quantity]).sum()) for feed in feeds)
            if lost == total:
                raise InputError(
                    f"{cube.files[0]} has no {quantity} in the study's area: its cells there are missing or "
                    "negative. Give a map that covers it."
                )
            if lost:
                notes.append(
                    f"{source.name}: {cube.files[0].name} has no {quantity} in {lost} {plan.noun}, "
                    "which are nodata."
                )
    return notes


def _missed_rivers(plan: Plan, source: Input) -> list[str]:
    if source.main.quantity != "discharge" or source.table.river_distance_km is not None:
        return []
    if cells_across(source.main, plan.lattice) <= COARSER:
        return []
    return [
        f"{source.name}: The grid is coarser than the discharge, and a cell takes the flow at its centre, "
        "which misses most rivers. Set river_distance_km = 0 for the largest river in each cell."
    ]


def review(plan: Plan, products: Sequence[Product], layers: Sequence[Layer]) -> list[str]:
    """Notes on the cells that were dropped. Raises InputError if no index has a value anywhere."""
    total, coverage = plan.size, plan.study.analysis.min_coverage
    valid = {layer.name: np.isfinite((layer.stations or layer).values).any(axis=0) for layer in layers}
    present = {p.inputs[0].name: valid[p.name] for p in products if p.quantity == "mean_output"}
    notes = []
    for source in plan.inputs:
        if lost := total - int(present[source.name].sum()):
            dry = ", or too seldom a flow for a plant" if source.table.model == "run_of_river" else ""
            dry += ", or a mean flow under min_flow" if source.table.min_flow else ""
            dry += ", or no value in the atlas, or a factor beyond atlas_limit" if source.atlas else ""
            if source.main.quantity in ("wind_speed", "ghi"):
                dry += ", or are zero at every step, as the padding of an export is"
            notes.append(
                f"{source.name}: {lost} of {total} {plan.noun} are nodata: they have no data, "
                f"or data for under {coverage:.0%} of the period{dry}.{_which(plan, present[source.name])}"
            )
    indices = [product for product in products if product.job and product.drawn] or products
    undefined: dict[str, int] = {}
    for product in indices:
        usable = np.all([present[source.name] for source in product.inputs], axis=0)
        if lost := int((usable & ~valid[product.name]).sum()):
            undefined[product.quantity] = max(lost, undefined.get(product.quantity, 0))
    if undefined:
        counts = ", ".join(f"{quantity} in up to {lost}" for quantity, lost in undefined.items())
        notes.append(
            f"Of {total} {plan.noun}, an index is nodata where a series is constant or zero, "
            f"or the sources share too few steps: {counts}."
        )
    if not any(valid[product.name].any() for product in indices if product.job):
        raise InputError(
            f"No {plan.noun[:-1]} has a value of any index. {' '.join(notes)} Check the files, the region "
            "and the period, "
            "or lower min_coverage under [analysis]."
        )
    if plan.points:
        notes += surface_notes(plan, products, layers)
    return notes


def _which(plan: Plan, present: ArrayLike) -> str:
    if not plan.points:
        return ""
    lost = np.flatnonzero(np.logical_not(present))
    return f" They are {named([plan.points.stations[n].name for n in lost])}."
