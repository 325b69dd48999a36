"""What each kind of legend makes of a layer: the colours of its panels, and the key to them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.maps.figures.colourbar import draw_colourbar
from complemap.maps.figures.keys import Key
from complemap.maps.figures.page import Page
from complemap.maps.figures.swatches import draw_square, draw_swatches
from complemap.maps.figures.triangle import draw_triangle
from complemap.maps.layer import Layer
from complemap.maps.style import mixes, palettes


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    band: int  # the one whose nodata and hatching it shows
    colours: NDArray[np.uint8]  # (y, x, RGBA)


def colour_panels(layer: Layer) -> list[Panel]:
    """Colour a panel for each band, or for each mix of two or three bands."""
    legend = layer.legend
    if legend.shares:
        kinds, count = [kind for _, kind in legend.shares], len(legend.shares)
        return [
            Panel(layer.bands[n].partition(": ")[0], n, mixes.blend(layer.values[n : n + count], kinds))
            for n in range(0, len(layer.bands), count)
        ]
    if legend.classes:
        colours = [palettes.class_rgba(legend, band) for band in layer.values]
    else:
        colours = list(map(palettes.colour_scale(legend, layer.values).rgba, layer.values))
    return [Panel(name, n, colours[n]) for n, name in enumerate(layer.bands)]


def nodata_colour(layer: Layer) -> str:
    return mixes.NODATA if layer.legend.shares else palettes.NODATA


def draw_legend(page: Page, layer: Layer) -> list[Key]:
    """Draw the legend, and return the keys that explain its marks."""
    legend = layer.legend
    if legend.axes:
        draw_square(page, legend)
    elif legend.classes:
        draw_swatches(page, legend)
    elif len(legend.shares) == 3:
        draw_triangle(page, legend)
    elif legend.shares:
        return _draw_pair(page, layer)
    else:
        scale = palettes.colour_scale(legend, layer.values)
        return draw_colourbar(page, layer, scale, palettes.end_names(legend))
    return []


def _draw_pair(page: Page, layer: Layer) -> list[Key]:
    (first, second), kinds = zip(*layer.legend.shares, strict=True)
    scale = palettes.share_scale(kinds, 0, 100)
    legend = replace(layer.legend, label=f"{layer.legend.label}: % {first}", marks=())
    return draw_colourbar(page, replace(layer, legend=legend), scale, (f"all {second}", f"all {first}"))
