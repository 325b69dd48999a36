"""A layer as a figure for print: its panels under one title and over one legend."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from shapely.geometry.base import BaseGeometry

from complemap.maps.figures import cells, keys
from complemap.maps.figures.basemap import base_map
from complemap.maps.figures.cities import Places
from complemap.maps.figures.layout import arrange
from complemap.maps.figures.legends import Panel, colour_panels, draw_legend, nodata_colour
from complemap.maps.figures.markers import Markers, marker_keys, panel_markers
from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.figures.panels import draw_panels
from complemap.maps.figures.rivers import RiverLines, river_key
from complemap.maps.figures.sites import site_key
from complemap.maps.figures.view import choose_view
from complemap.maps.layer import Layer
from complemap.maps.style.fonts import add_fallbacks, quietly
from complemap.maps.style.markup import printable
from complemap.maps.style.text import DETAIL, SUBTITLE, TITLE, Font

_BANNER = Font(9, bold=True, colour="white")
_WARNING = Font(7, colour="#7a3500")
_CREDIT = Font(6, colour="#555555")
_VEIL = "#ffffff"
_FEW_PIXELS = 12  # gaps smaller than this in all are slivers along a coast, too small to need a key


def draw_as(
    layer: Layer,
    paths: Sequence[Path],
    region: BaseGeometry | None = None,
    sites: Places = (),
    over: Callable[[Figure], None] | None = None,
) -> None:
    """Write one figure to files, each a PNG, a PDF or an SVG by its suffix. `sites` get numbers.

    `over` adds to the finished figure.
    """
    with matplotlib.style.context("default"), quietly():  # whatever the user's own settings
        matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        figure = compose(layer, region, sites)
        if over:
            over(figure)
        add_fallbacks(figure)
        for path in paths:
            figure.savefig(path, metadata={"Title": printable(layer.title)})


def compose(layer: Layer, region: BaseGeometry | None = None, sites: Places = ()) -> Figure:
    """Lay out a layer's figure without saving it. `region` is in degrees, and may pass longitude 180."""
    view = choose_view(layer.grid, region)
    base = base_map(view, region)
    panels = colour_panels(layer)
    layout = arrange(len(panels), view.size[0] / view.size[1], layer.abreast)
    images, needed = _paint(layer, panels, cells.pixels(layer.grid, base, layout.pixels))
    if layer.veil:
        grid, veiled, why = layer.veil
        for image in images:
            cells.fill(image, cells.pixels(grid, base, layout.pixels).where(veiled), _VEIL)
        needed.append(keys.swatch_key(why, _VEIL))
    markers: list[Markers] = []
    if layer.stations or layer.landmarks:
        markers, needed = panel_markers(layer), marker_keys(layer, view) + needed
    rivers = []
    if layer.rivers:  # in place of the base map's own
        base = replace(base, lines={name: path for name, path in base.lines.items() if name != "rivers"})
        rivers, needed = (
            [RiverLines(layer.rivers, panel.colours) for panel in panels],
            [river_key(layer.rivers), *needed],
        )
    if sites:
        needed.insert(0, site_key(len(sites)))
    if not view.is_world:
        needed.append(keys.scale_bar(view.size[0] / layout.width, min(layout.width * 0.6, 1.3)))

    page = Page(layout.page_width)
    _head(page, layer)
    draw_panels(page, layout, base, images, [panel.name for panel in panels], markers, rivers, sites)
    marks = draw_legend(page, layer)
    keys.draw_keys(page, marks + needed)
    _foot(page, layer)
    return page.finish()


def _paint(
    layer: Layer, panels: list[Panel], pixels: cells.Pixels
) -> tuple[list[cells.Image], list[keys.Key]]:
    """Paint an image for each panel, and keys for what they show besides values."""
    images, missing = [], 0
    for panel in panels:
        band, image = layer.values[panel.band], pixels.paint(panel.colours * (not layer.rivers))
        gaps = pixels.gaps(band)
        cells.fill(image, gaps, nodata_colour(layer))
        missing += int(gaps.sum())
        if layer.hatch is not None:
            cells.hatch(image, pixels.where(layer.hatch[panel.band] & ~np.isnan(band)))
        images.append(image)
    needed = []
    if layer.hatch is not None and (layer.hatch & ~np.isnan(layer.values)).any():
        needed.append(keys.hatch_key(layer.hatch_label))
    if missing > _FEW_PIXELS:
        needed.append(keys.swatch_key("no data", nodata_colour(layer)))
    return images, needed


def _head(page: Page, layer: Layer) -> None:
    if layer.synthetic:
        height = _BANNER.line + 0.07
        page.rectangle((MARGIN, page.y, page.room, height), facecolor="#b2182b", linewidth=0)
        page.text(page.width / 2, page.y + 0.035, "SYNTHETIC DATA: not for real decisions", _BANNER, "center")
        page.y += height + 0.07
    page.paragraph(layer.title, TITLE)
    first, *details = layer.full_subtitle.split("\n")
    page.paragraph(first, SUBTITLE, before=0.02)
    for detail in details:
        page.paragraph(detail, DETAIL, before=0.01)


def _foot(page: Page, layer: Layer) -> None:
    page.y += 0.05
    for warning in layer.all_warnings:
        page.y += 0.05
        height = page.lines(MARGIN + 0.09, page.y, _WARNING.wrap(warning, page.room - 0.09), _WARNING)
        page.rectangle((MARGIN, page.y, 0.03, height), facecolor="#d9730d", linewidth=0)
        page.y += height
    credit = f"{layer.credit.rstrip('. ')}. " if layer.credit else ""
    page.paragraph(f"{credit}Outlines: Natural Earth. Equal-area projection.", _CREDIT, before=0.06)
