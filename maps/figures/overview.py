"""One sheet of several layers, each a small map with a colour bar of its own."""

from collections.abc import Sequence
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from complemap.maps.figures import figure, keys
from complemap.maps.figures.basemap import base_map
from complemap.maps.figures.colourbar import draw_bar, units_of
from complemap.maps.figures.layout import GAP, arrange
from complemap.maps.figures.page import Page
from complemap.maps.figures.panels import draw_panels
from complemap.maps.figures.view import choose_view
from complemap.maps.layer import Layer
from complemap.maps.style import palettes


def lay_out(sheet: Layer, region: BaseGeometry | None) -> Page:
    """Lay out the `parts` of a layer, whose bands name them. Each has one band of continuous values."""
    view = choose_view(sheet.grid, region)
    base, layout = base_map(view, region), arrange(len(sheet.parts), view.size[0] / view.size[1])
    page, needed = Page(layout.page_width), dict[str, keys.Key]()
    details = figure.head(page, sheet)
    for first in range(0, len(sheet.parts), layout.columns):
        row = sheet.parts[first : first + layout.columns]
        drawn = [figure.panels_of(part, base, layout) for part in row]
        needed |= {key.text: key for each in drawn for key in each.keys}
        names = [
            f"{name} ({units})" if (units := units_of(part)) else name
            for name, part in zip(sheet.bands[first:], row, strict=False)
        ]
        draw_panels(page, layout, base, [each.panels[0] for each in drawn], names)
        _bars(page, row, [layout.left + n * (layout.width + GAP) for n in range(len(row))], layout.width)
    keys.draw_keys(page, [*needed.values(), *figure.scale_bar(view, layout)])
    figure.foot(page, replace(sheet, stations=None), details)
    return page


def _bars(page: Page, layers: Sequence[Layer], lefts: Sequence[float], width: float) -> None:
    top, bottoms = page.y, []
    for layer, left in zip(layers, lefts, strict=True):
        page.y = top
        scale = palettes.colour_scale(layer.legend, layer.values)
        draw_bar(page, layer, scale, palettes.end_names(layer.legend), left + 0.16, width - 0.32)
        bottoms.append(page.y)
    page.y = max(bottoms) + 0.04
