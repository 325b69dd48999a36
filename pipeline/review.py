"""What only the results can tell: cells without a value, and maps that would be empty."""

from collections.abc import Sequence

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.regrid import SAME
from complemap.layers import Product
from complemap.layout import Layout
from complemap.maps.layer import Layer
from complemap.plan import Plan


def regridding_notes(layout: Layout) -> list[str]:
    readings = layout.patches[0].readings
    methods = {name: next(iter(each.feed.taps.values())).weights.method for name, each in readings.items()}
    return [f"{name}: Regridded by {method}." for name, method in methods.items() if method != SAME]


def review(plan: Plan, products: Sequence[Product], layers: Sequence[Layer]) -> list[str]:
    """Notes on the cells that were dropped. Raises InputError if no index has a value anywhere."""
    total, coverage = int(plan.mask.sum()), plan.study.analysis.min_coverage
    valid = {layer.name: np.isfinite(layer.values).any(axis=0) for layer in layers}
    present = {p.inputs[0].name: valid[p.name] for p in products if p.quantity == "mean_output"}
    notes = []
    for source in plan.inputs:
        if lost := total - int(present[source.name].sum()):
            dry = ", or too seldom a flow for a plant" if source.table.model == "run_of_river" else ""
            notes.append(
                f"{source.name}: {lost} of {total} cells are nodata: they have values for under "
                f"{coverage:.0%} of the period{dry}."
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
            f"Of {total} cells, an index is nodata where a series is constant or zero, or the sources share "
            f"too few steps: {counts}."
        )
    if not any(valid[product.name].any() for product in indices if product.job):
        raise InputError(
            f"No cell has a value of any index. {' '.join(notes)} Check the files, the region "
            "and the period, "
            "or lower min_coverage under [analysis]."
        )
    return notes
