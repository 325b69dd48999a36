"""A figure's legend, as data for the page."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from complemap.maps.figures.colourbar import legend_label
from complemap.maps.figures.legends import nodata_colour
from complemap.maps.layer import Layer, Legend
from complemap.maps.style import mixes, palettes

_STOPS = 48
_TRIANGLE = 14  # rows


def css(colour: Iterable[int]) -> str:
    return "#" + bytes(list(colour)[:3]).hex()


def describe_legend(layer: Layer) -> dict[str, Any]:
    """Give a layer's legend as data for the page."""
    legend = layer.legend
    common = {
        "label": legend_label(layer),
        "units": "" if layer.units == "1" else layer.units,
        "nodata": nodata_colour(layer),
        "hatch": layer.hatch_label,
        "shares": [name for name, _ in legend.shares],
    }
    if legend.classes:
        colours = palettes.class_colours(legend)
        return common | {"classes": [[value, name, css(colours[value])] for value, name in legend.classes]}
    if legend.shares:
        return common | (_triangle(legend) if len(legend.shares) == 3 else _pair(legend))
    scale = palettes.colour_scale(legend, layer.values)
    marks = [mark for mark in legend.marks if scale.low <= mark[0] <= scale.high]
    return common | _bar(scale, palettes.end_names(legend)) | {"marks": marks} | _reach(layer, scale)


def _reach(layer: Layer, scale: palettes.ColourScale) -> dict[str, Any]:
    """Give the index's whole range if the colours span less, and tell whether values lie beyond them."""
    whole, slack = layer.legend.whole, 1e-6 * (scale.high - scale.low)
    fitted = whole and np.isfinite(whole).all() and (whole[0] < scale.low or whole[1] > scale.high)
    beyond = (layer.values < scale.low - slack).any() or (layer.values > scale.high + slack).any()
    return {"whole": whole if fitted else None, "beyond": bool(beyond)}


def _bar(scale: palettes.ColourScale, ends: tuple[str, str] | None) -> dict[str, Any]:
    return {
        "limits": [float(scale.low), float(scale.high)],
        "stops": [css(colour) for colour in scale.rgba(np.linspace(scale.low, scale.high, _STOPS))],
        "ticks": scale.ticks(5)[0].round(12).tolist(),
        "ends": ends,
        "marks": [],
    }


def _pair(legend: Legend) -> dict[str, Any]:
    (first, second), kinds = zip(*legend.shares, strict=True)
    scale = palettes.share_scale(kinds, 0, 100)
    return _bar(scale, (f"all {second}", f"all {first}")) | {"label": f"{legend.label}: % {first}"}


def _triangle(legend: Legend) -> dict[str, Any]:
    """Give rows of colours, from the first source on top to the second and third at the left and right."""
    kinds, last = [kind for _, kind in legend.shares], _TRIANGLE - 1
    rows = ([(last - row, row - n, n) for n in range(row + 1)] for row in range(_TRIANGLE))
    return {"triangle": [[css(each) for each in mixes.blend(np.array(row).T / last, kinds)] for row in rows]}
