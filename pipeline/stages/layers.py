"""A DataArray as a layer that can be written and drawn."""

import json
from typing import Any

import numpy as np
import xarray as xr

from complemap.maps.layer import Layer, Legend
from complemap.maps.style.ranges import Ranges
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import EPOCH, HOUR, Steps
from complemap.outputs.layers import index_legend, output_palette, plant_legend
from complemap.stages.axes import axes_of, even_grid
from complemap.stages.change_marks import change_legend, hatch_of
from complemap.study.loading import parse_study

AREA_LEGEND = Legend("Free land in the cell", "wind")
_TAGS = ("quantity", "sources", "kinds", "scale", "method", "citation", "comparison", "companion", "hatch")
_UNHATCHED = "The hatching of doubtful changes is lost. Keep the companion layer and the coordinates."


def layer_of(array: xr.DataArray, name: str) -> Layer:
    """Compute an array of (y, x) or (band, y, x), and take its words and its legend from its attributes."""
    others, down, across = axes_of(array, name)
    array = array.sortby(down, ascending=False).sortby(across).transpose(*others, down, across)
    grid, attrs = even_grid(array, down, across, name), array.attrs
    if array.dtype == bool:  # a comparison, to which xarray has passed the words of what was compared
        attrs = {key: attrs[key] for key in ("credit", "warnings", "synthetic") if key in attrs}
    values = np.asarray(array.values, np.float32).reshape(-1, *grid.shape)
    title = str(attrs.get("title") or attrs.get("long_name") or name)
    hatch = hatch_of(array) if "companion" in attrs else None
    lost = [_UNHATCHED] * ("companion" in attrs and hatch is None)
    return Layer(
        name,
        values,
        grid,
        tuple(map(str, array[others[0]].values)) if others else (str(attrs.get("quantity", name)),),
        str(attrs.get("units", "1")),
        _legend(attrs, values, title),
        title,
        str(attrs.get("subtitle", "")),
        str(attrs.get("credit", "")),
        tuple(dict.fromkeys([*str(attrs.get("warnings", "")).splitlines(), *lost])),
        attrs.get("synthetic") == "true",
        None if hatch is None else hatch.reshape(values.shape),
        str(attrs.get("hatch", "")),
        tags={key: str(attrs[key]) for key in _TAGS if key in attrs},
    )


def _legend(attrs: dict[str, Any], values: Any, title: str) -> Legend:
    """Choose an index's own legend, unless the values have left its range, as a difference does."""
    if "comparison" in attrs:
        return change_legend(attrs, values)
    names = str(attrs.get("sources", "")).split(", ")
    kinds = str(attrs["kinds"]).split(", ") if "kinds" in attrs else list(map(kind_from_name, names))
    known, index = values[np.isfinite(values)], REGISTRY.get(str(attrs.get("quantity")))
    if index and ((known >= index.limits[0] - 1e-4) & (known <= index.limits[1] + 1e-4)).all():
        sources = [
            Source(name, Steps(EPOCH, HOUR, 0), kind) for name, kind in zip(names, kinds, strict=False)
        ]
        legend = index_legend(index, sources)
        blendable = not legend.shares or len(values) % len(legend.shares) == 0
        if blendable and (not legend.classes or np.isin(known, [value for value, _ in legend.classes]).all()):
            return legend
    if (plant := QUANTITIES.get(str(attrs.get("quantity")))) and (known >= plant.limits[0]).all():
        return plant_legend(attrs["quantity"])
    if attrs.get("quantity") == "buildable_area" and (known >= 0).all():
        return AREA_LEGEND
    if known.size and known.min() < 0 < known.max():
        return Legend(title, "diverging")
    return Legend(title, output_palette(kinds[0]) if len(names) == 1 else "power")


def with_kinds(results: xr.Dataset) -> xr.Dataset:
    """Give each layer of a run the kinds of its sources, which only the run's study states."""
    sources = json.loads(results.attrs.get("study", "{}")).get("sources", {})
    for layer in results.values():
        names = str(layer.attrs.get("sources", "")).split(", ")
        if all(name in sources for name in names):
            layer.attrs.setdefault("kinds", ", ".join(sources[name]["kind"] for name in names))
    return results


def ranges_of(given: Any) -> Ranges:
    """Check an argument as the key `range` of a study."""
    return parse_study(
        {"sources": {"-": {"files": "-"}}, "output": {"range": given}}, "The call"
    ).output.range
