"""A layer as a figure for print: a panel for each band, under one title and over one legend."""

from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from shapely.geometry.base import BaseGeometry

from complemap.maps import cells, keys
from complemap.maps.basemap import base_map
from complemap.maps.colourbar import draw_colourbar
from complemap.maps.layer import Layer
from complemap.maps.layout import arrange
from complemap.maps.page import MARGIN, Page
from complemap.maps.palettes import ColourScale, colour_scale
from complemap.maps.panels import draw_panels
from complemap.maps.text import Font
from complemap.maps.view import choose_view

_TITLE = Font(11, bold=True)
_SUBTITLE = Font(8, colour="#444444")
_DETAIL = Font(6.5, colour="#555555")
_BANNER = Font(9, bold=True, colour="white")
_WARNING = Font(7, colour="#7a3500")
_CREDIT = Font(6, colour="#555555")
_FEW_PIXELS = 12  # gaps smaller than this in all are slivers along a coast, too small to need a key


def draw(layer: Layer, path: Path, region: BaseGeometry | None = None) -> None:
    """Write the layer's figure as a PNG. `region` is in degrees, and its longitudes may pass 180."""
    with matplotlib.style.context("default"):  # whatever the user's own settings
        compose(layer, region).savefig(path, metadata={"Title": layer.title})


def compose(layer: Layer, region: BaseGeometry | None = None) -> Figure:
    """The figure, not yet saved."""
    view = choose_view(layer.grid, region)
    base = base_map(view, region)
    layout = arrange(len(layer.bands), view.size[0] / view.size[1])
    scale = colour_scale(layer.legend, layer.values)
    images, needed = _paint(layer, scale, cells.pixels(layer.grid, base, layout.pixels))
    if not view.is_world:
        needed.append(keys.scale_bar(view.size[0] / layout.width, min(layout.width * 0.6, 1.3)))

    page = Page(layout.page_width)
    _head(page, layer)
    draw_panels(page, layout, base, images, layer.bands)
    marks = draw_colourbar(page, layer, scale)
    keys.draw_keys(page, marks + needed)
    _foot(page, layer)
    return page.finish()


def _paint(
    layer: Layer, scale: ColourScale, pixels: cells.Pixels
) -> tuple[list[cells.Image], list[keys.Key]]:
    """An image for each band, and keys for what they show besides values."""
    images, missing = [], 0
    for number, band in enumerate(layer.values):
        image = pixels.paint(scale.rgba(band))
        gaps = pixels.gaps(band)
        image[gaps] = cells.NODATA_RGBA
        missing += int(gaps.sum())
        if layer.hatch is not None:
            cells.hatch(image, pixels.where(layer.hatch[number] & ~np.isnan(band)))
        images.append(image)
    needed = []
    if layer.hatch is not None and (layer.hatch & ~np.isnan(layer.values)).any():
        needed.append(keys.hatch_key(layer.hatch_label))
    if missing > _FEW_PIXELS:
        needed.append(keys.nodata_key())
    return images, needed


def _head(page: Page, layer: Layer) -> None:
    if layer.synthetic:
        height = _BANNER.line + 0.07
        page.rectangle((MARGIN, page.y, page.room, height), facecolor="#b2182b", linewidth=0)
        page.text(page.width / 2, page.y + 0.035, "SYNTHETIC DATA: not for real decisions", _BANNER, "center")
        page.y += height + 0.07
    page.paragraph(layer.title, _TITLE)
    first, *details = layer.subtitle.split("\n")
    page.paragraph(first, _SUBTITLE, before=0.02)
    for detail in details:
        page.paragraph(detail, _DETAIL, before=0.01)


def _foot(page: Page, layer: Layer) -> None:
    page.y += 0.05
    for warning in layer.warnings:
        page.y += 0.05
        height = page.lines(MARGIN + 0.09, page.y, _WARNING.wrap(warning, page.room - 0.09), _WARNING)
        page.rectangle((MARGIN, page.y, 0.03, height), facecolor="#d9730d", linewidth=0)
        page.y += height
    credit = f"{layer.credit.rstrip('. ')}. " if layer.credit else ""
    page.paragraph(f"{credit}Outlines: Natural Earth. Equal-area projection.", _CREDIT, before=0.06)
