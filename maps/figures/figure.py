"""A layer as a figure for print: its panels under one title and over one legend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from complemap.maps.figures import cells, keys
from complemap.maps.figures.basemap import BaseMap, base_map
from complemap.maps.figures.cities import Places
from complemap.maps.figures.inset import Drawing
from complemap.maps.figures.layout import Layout, arrange
from complemap.maps.figures.legends import Panel, colour_panels, draw_legend, nodata_colour
from complemap.maps.figures.markers import marker_keys, panel_markers
from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.figures.panels import Painted, draw_panels, lettered
from complemap.maps.figures.rivers import RiverLines, river_key
from complemap.maps.figures.sites import site_key
from complemap.maps.figures.view import View, choose_view
from complemap.maps.layer import Layer
from complemap.maps.style.text import SUBTITLE, TITLE, Font

_BANNER = Font(9, bold=True, colour="white")
_WARNING = Font(7, colour="#7a3500")
_CREDIT = Font(6, colour="#555555")
_VEIL = "#ffffff"
_ASHORE = 10_000  # metres from the drawn coast, within which a station is on land
_FEW_PIXELS = 12  # gaps smaller than this in all are slivers along a coast, too small to need a key


@dataclass(frozen=True)
class Drawn:
    """A layer's painted panels have names, and keys for what they show besides values."""

    panels: list[Painted]
    names: list[str]
    keys: list[keys.Key]


def lay_out(
    layer: Layer, region: BaseGeometry | None = None, sites: Places = (), over: Drawing | None = None
) -> Page:
    """Lay out a layer's page. `region` is in degrees, and may pass longitude 180.

    `sites` get numbers, and `over` draws on each panel in its view's metres.
    """
    view = choose_view(layer.grid, region)
    base = base_map(view, region)
    count = len(layer.bands) // (len(layer.legend.shares) or 1)
    layout = arrange(count, view.size[0] / view.size[1], layer.abreast)
    drawn, page = panels_of(layer, base, layout), Page(layout.page_width)
    panels = [replace(each, extras=(*each.extras, over)) if over else each for each in drawn.panels]
    details = head(page, layer)
    draw_panels(
        page, layout, base.without_rivers if layer.rivers else base, panels, lettered(drawn.names), sites
    )
    marks = draw_legend(page, layer)
    keys.draw_keys(
        page, [*marks, *[site_key(len(sites))] * bool(sites), *drawn.keys, *scale_bar(view, layout)]
    )
    foot(page, layer, details)
    return page


def scale_bar(view: View, layout: Layout) -> list[keys.Key]:
    return (
        [] if view.is_world else [keys.scale_bar(view.size[0] / layout.width, min(layout.width * 0.6, 1.3))]
    )


def panels_of(layer: Layer, base: BaseMap, layout: Layout) -> Drawn:
    """Paint each of a layer's panels, with its stations and its rivers."""
    panels, view = colour_panels(layer), base.view
    images, needed = _paint(layer, panels, base, layout)
    painted = [Painted(image) for image in images]
    if layer.rivers:
        lines = (
            partial(RiverLines(layer.rivers, each.colours).draw, view=view, size=layout.size)
            for each in panels
        )
        painted = [replace(each, extras=(draw,)) for each, draw in zip(painted, lines, strict=True)]
        needed.insert(0, river_key(layer.rivers))
    if layer.stations or layer.landmarks:
        painted = [
            Painted(each.cells, (*each.extras, partial(own.draw, view=view, inches=layout.size)), own.taken)
            for each, own in zip(painted, panel_markers(layer), strict=True)
        ]
        needed[:0] = marker_keys(layer, view)
    return Drawn(painted, [panel.name for panel in panels], needed)


def _paint(
    layer: Layer, panels: list[Panel], base: BaseMap, layout: Layout
) -> tuple[list[cells.Image], list[keys.Key]]:
    """Paint an image for each panel, and keys for what they show besides values."""
    pixels, images, missing = cells.pixels(layer.grid, base, layout.pixels), [], 0
    if _is_of_land(layer, pixels, base):
        pixels = pixels.ashore
    for panel in panels:
        band, image = layer.values[panel.band], pixels.paint(panel.colours * (not layer.rivers))
        if not layer.stations and (gaps := pixels.gaps(band)).any():
            cells.fill(image, gaps, nodata_colour(layer))
            missing += int(gaps.sum())
        if layer.hatch is not None and (hatched := layer.hatch[panel.band] & ~np.isnan(band)).any():
            cells.hatch(image, pixels.where(hatched))
        if layer.veil:
            cells.fill(image, cells.pixels(layer.veil[0], base, layout.pixels).where(layer.veil[1]), _VEIL)
        images.append(image)
    needed = []
    if layer.hatch is not None and (layer.hatch & ~np.isnan(layer.values)).any():
        needed.append(keys.hatch_key(layer.hatch_label))
    if missing > _FEW_PIXELS:
        needed.append(keys.swatch_key("no data", nodata_colour(layer)))
    return images, needed + ([keys.swatch_key(layer.veil[2], _VEIL)] if layer.veil else [])


def _is_of_land(layer: Layer, pixels: cells.Pixels, base: BaseMap) -> bool:
    """Tell whether a layer is land data, whose cells are cut at the coast."""
    if layer.stations:
        places = shapely.points(*base.view.proj(*layer.stations.places.T))
        return bool(len(set(base.coasts.query(places, "dwithin", _ASHORE)[0])) >= 0.9 * len(places))
    if base.region is not None and 2 * np.count_nonzero(pixels.studied & pixels.land) < np.count_nonzero(
        pixels.studied
    ):
        return False
    return pixels.is_land_data(np.asarray(~np.isnan(layer.values).all(axis=0)))


def head(page: Page, layer: Layer) -> list[str]:
    """Write the title and one line of the subtitle, and give the rest of that."""
    if layer.synthetic:
        height = _BANNER.line + 0.07
        page.rectangle((MARGIN, page.y, page.room, height), facecolor="#b2182b", linewidth=0)
        page.text(page.width / 2, page.y + 0.035, "SYNTHETIC DATA: not for real decisions", _BANNER, "center")
        page.y += height + 0.07
    page.paragraph(layer.title, TITLE)
    first, *details = layer.full_subtitle.split("\n")
    shown, rest = list[str](), list[str]()
    for phrase in first.split(" · "):
        (shown if SUBTITLE.width(" · ".join([*shown, phrase])) <= page.room else rest).append(phrase)
    page.paragraph(" · ".join(shown), SUBTITLE, before=0.02)
    return [" · ".join(rest), *details]


def foot(page: Page, layer: Layer, details: Sequence[str]) -> None:
    """Write the warnings, and a footnote of the details and the credits."""
    page.y += 0.05
    for warning in layer.all_warnings:
        page.y += 0.05
        height = page.lines(MARGIN + 0.09, page.y, _WARNING.wrap(warning, page.room - 0.09), _WARNING)
        page.rectangle((MARGIN, page.y, 0.03, height), facecolor="#d9730d", linewidth=0)
        page.y += height
    page.y += 0.06
    for detail in filter(None, details):
        page.paragraph(f"{detail.rstrip('. ')}.", _CREDIT)
    credit = f"{layer.credit.rstrip('. ')}. " if layer.credit else ""
    page.paragraph(f"{credit}Outlines: Natural Earth. Equal-area projection.", _CREDIT)
