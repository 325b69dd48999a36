"""The legends and the hatching of a comparison's layers, from their attributes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.maps.layer import Legend
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.registry import REGISTRY

AGREED = 0.8  # the share of pairs under which a change is hatched
OUTPUTS = ("mean_output", "seasonal_output")

_COMPANIONS = {
    "class": Legend("Change of class", "power", classes=((0, "same class"), (1, "class changed"))),
    "significance": Legend(
        "Significance of the change", "power", classes=((0, "not significant"), (1, "significant"))
    ),
    "agreement": Legend("Share of the pairs that agree", "power", (0, 1)),
}


def change_legend(attrs: Mapping[str, Any], values: NDArray[np.float32]) -> Legend:
    """Make a legend that diverges about zero, and stops short of a few cells that would hide the rest."""
    if attrs["comparison"] in _COMPANIONS:
        return _COMPANIONS[attrs["comparison"]]
    sizes, name = np.abs(values[np.isfinite(values)]), str(attrs.get("quantity"))
    most = float(np.quantile(sizes, 0.98)) if sizes.size else 0
    limits = (-most, most) if sizes.max(initial=0) > 3 * most > 0 else None
    label, plain = "Change, B less A", ("lower in B", "higher in B")
    if plant := QUANTITIES.get(name):
        return Legend(label, "diverging", limits, plant.good, ends=plant.ends or plain)
    good = REGISTRY[name].good if name in REGISTRY else None
    return Legend(label, "diverging", limits, good, ends=None if good else plain)


def with_hatching(layers: xr.Dataset) -> xr.Dataset:
    """Give each change that has a companion layer a coordinate of its hatching, which goes where it goes."""
    companions = {layer.attrs.get("companion", "") for layer in layers.values()} & set(layers)
    marks = {f"hatch_{name}": ~(layers[name].variable > AGREED - 1e-6) for name in sorted(companions)}
    return layers.assign_coords({name: (mark.dims, mark.data) for name, mark in marks.items()})


def hatch_of(array: xr.DataArray) -> NDArray[np.bool_] | None:
    """Give the hatched cells of a change, shaped as it is, or None if it has no hatching with it."""
    mark = array.coords.get(f"hatch_{array.attrs.get('companion')}")
    return None if mark is None else (array.notnull().variable & mark.variable).values
