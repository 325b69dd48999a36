"""What only the results can tell: cells without a value, and maps that would be empty."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.maps.layer import Layer
from complemap.outputs.products import Product
from complemap.outputs.surfaces import surface_notes
from complemap.planning.plan import Plan
from complemap.planning.plant import why_unmet
from complemap.sources.stations import named


def review(plan: Plan, products: Sequence[Product], layers: Sequence[Layer]) -> list[str]:
    """Give notes on the cells that were dropped. Raises InputError if no index has a value anywhere."""
    total, coverage = plan.size, plan.study.analysis.min_coverage
    values = {layer.name: (layer.stations or layer).values for layer in layers}
    present = {p.inputs[0].name: _valid(values[p.name]) for p in products if p.quantity == "mean_output"}
    notes = []
    for source in plan.inputs:
        if lost := total - int(present[source.name].sum()):
            dry = ", or too seldom a flow for a plant" if source.table.model == "run_of_river" else ""
            dry += ", or a mean flow under min_flow" if source.table.min_flow else ""
            dry += ", or no value in the atlas, or a factor beyond atlas_limit" if source.atlas else ""
            dry += ", or no river whose basin has runoff" if source.table.flow_directions else ""
            dry += ", or no target of calibrate that they can reach" if source.table.calibrate else ""
            if source.main.quantity in ("wind_speed", "ghi") and not source.network:
                dry += ", or are zero at every step, as the padding of an export is"
            notes.append(
                f"{source.name}: {lost} of {total} {plan.noun} are nodata: they have no data, "
                f"or data for under {coverage:.0%} of the period{dry}.{_which(plan, present[source.name])}"
            )
    indices = [product for product in products if product.job]
    indices = [product for product in indices if product.drawn] or indices
    undefined: dict[str, int] = {}
    for product in indices:
        usable = np.all([present[source.name] for source in product.inputs], axis=0)
        if lost := int((usable & ~_valid(values[product.name])).sum()):
            undefined[product.quantity] = max(lost, undefined.get(product.quantity, 0))
    if undefined:
        counts = ", ".join(f"{quantity} in up to {lost}" for quantity, lost in undefined.items())
        notes.append(
            f"Of {total} {plan.noun}, an index is nodata where a series is constant or zero, "
            f"or the sources share too few steps: {counts}."
        )
    if plan.brief:
        notes += _without_a_plant(plan, values, present, notes)
    elif not any(_valid(values[product.name]).any() for product in indices):
        raise InputError(
            f"No {plan.noun[:-1]} has a value of any index. {' '.join(notes)} Check the files, the region "
            "and the period, "
            "or lower min_coverage under [analysis]."
        )
    if plan.points:
        notes += surface_notes(plan, products, layers)
    return notes


def _without_a_plant(
    plan: Plan, values: Mapping[str, Field], present: Mapping[str, NDArray[np.bool_]], notes: list[str]
) -> list[str]:
    """Count the cells that have every series but no plant, or no saving. Refuse a map without one."""
    assert plan.brief is not None
    usable = np.all([present[source.name] for source in plan.brief.series], axis=0)
    sized, found = _valid(values["plant_cost"]), []
    if not sized.any():
        why = why_unmet(plan.brief) if usable.any() else f"none has every series. {' '.join(notes)}"
        raise InputError(f"No {plan.noun[:-1]} has a plant: {why}")
    if lost := int((usable & ~sized).sum()):
        which = _which(plan, sized | ~usable)
        found.append(f"{lost} of {plan.size} {plan.noun} have no plant: {why_unmet(plan.brief)}{which}")
    if lost := int((sized & ~_valid(values["plant_saving"])).sum()):
        found.append(f"In {lost} {plan.noun} no single source could do the job, so plant_saving is nodata.")
    return found


def _valid(bands: Field) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(bands).any(axis=0))


def _which(plan: Plan, present: ArrayLike) -> str:
    if not plan.points:
        return ""
    lost = np.flatnonzero(np.logical_not(present))
    return f" They are {named([plan.points.stations[n].name for n in lost])}."
