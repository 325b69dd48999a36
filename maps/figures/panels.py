"""Rows of map panels that share a view: their frames, base map, headings and labels."""

from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from complemap.maps.figures import cities, graticule
from complemap.maps.figures.basemap import CELLS_ZORDER, BaseMap, add_path, line_path
from complemap.maps.figures.cells import Image
from complemap.maps.figures.layout import GAP, Layout
from complemap.maps.figures.markers import Markers
from complemap.maps.figures.page import Page
from complemap.maps.figures.rivers import RiverLines
from complemap.maps.figures.sites import draw_sites
from complemap.maps.style.text import INK, Font

_DETAILED = 2.0  # inches: a smaller panel has no room for cities, states or rivers
_CITY = {"marker": "o", "markersize": 3, "mfc": "white", "mec": "black", "mew": 0.6}


def draw_panels(
    page: Page,
    layout: Layout,
    base: BaseMap,
    images: Sequence[Image],
    names: Sequence[str],
    markers: Sequence[Markers] = (),
    rivers: Sequence[RiverLines] = (),
    sites: cities.Places = (),
) -> None:
    """Draw a panel for each image, named if there are several. Coordinates go on the outer edges."""
    font = Font(8 if layout.width > 1.3 else 7)
    headings = [font.wrap(heading, layout.width) for heading in _headings(names)]
    for first in range(0, len(images), layout.columns):
        row = range(first, min(first + layout.columns, len(images)))
        page.y += GAP + max(len(headings[n]) for n in row) * font.line
        for column, n in enumerate(row):
            left = layout.left + column * (layout.width + GAP)
            page.lines(left, page.y - len(headings[n]) * font.line - 0.02, headings[n], font)
            axes = _map_axes(page, layout, base, images[n])
            if rivers:
                rivers[n].draw(axes, base.view, layout.size)
            if markers:
                markers[n].draw(axes, base.view, layout.size)
            page.place(axes, (left, page.y, layout.width, layout.height))
            lowest = n + layout.columns >= len(images)
            _label_graticule(page, layout, base, left, at_left=column == 0, below=lowest)
            taken = markers[n].taken if markers else ()
            if sites:
                taken += draw_sites(page, base.view, left, layout.width, sites)
            if layout.size > _DETAILED and not base.view.is_world:
                _mark_cities(page, layout, base, left, taken)
        page.y += layout.height
    page.y += graticule.FONT.line + 0.04


def _headings(names: Sequence[str]) -> list[str]:
    """Letter the names for a caption to refer to, unless they are many, as months and years are."""
    if len(names) == 1:
        return [""]
    if len(names) > 8:
        return list(names)
    return [f"({letter}) {name}" for letter, name in zip(ascii_lowercase, names, strict=False)]


def _map_axes(page: Page, layout: Layout, base: BaseMap, image: Image) -> GeoAxes:
    view = base.view
    left, bottom, right, top = view.frame.bounds
    axes = GeoAxes(page.figure, (0, 0, 1, 1), projection=view.projection, zorder=-1)
    page.figure.add_axes(axes)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="auto")
    axes.set_boundary(line_path(view.frame.exterior), transform=axes.transData)
    axes.spines["geo"].set(linewidth=0.5, edgecolor=INK, zorder=7)
    axes.set_title("", y=1)  # a fixed place spares matplotlib the search for one
    cells = AxesImage(axes, interpolation="none", origin="upper", extent=(left, right, bottom, top))
    cells.set(data=image, zorder=CELLS_ZORDER)
    axes.add_artist(cells)
    weight = float(np.clip(layout.size / (6 if view.is_world else 4), 0.45, 1))
    base.draw(axes, weight, detailed=layout.size > _DETAILED)
    lines = graticule.graticule(view, layout.width).path
    add_path(axes, lines, fill=False, edgecolor="#777777", linewidth=0.25, alpha=0.55, zorder=5.2)
    return axes


def _label_graticule(
    page: Page, layout: Layout, base: BaseMap, left: float, at_left: bool, below: bool
) -> None:
    labels, font = graticule.graticule(base.view, layout.width), graticule.FONT
    for text, x, _ in labels.below if below else ():
        page.text(left + x, page.y + layout.height + 0.03, text, font, "center")
    for text, x, y in labels.left if at_left else ():
        clear = 0.04 + min(x, 0.07)  # a curved frame leans towards its labels
        page.text(left + x - clear, page.y + y - font.line / 2, text, font, "right")
    for text, x, y in labels.inside if layout.size > _DETAILED else ():
        _haloed(page, left + x - font.width(text) / 2, page.y + y, text, font)


def _mark_cities(page: Page, layout: Layout, base: BaseMap, left: float, taken: cities.Places) -> None:
    """Mark and name cities. Among markers each is a small square, so that it cannot pass for a station."""
    chosen = cities.choose_cities(base, layout.width, 8 if layout.size > 3.2 else 3, taken)
    dot = {"marker": "s", "markersize": 2.6, "mfc": "black", "mec": "white", "mew": 0.4} if taken else _CITY
    x, y = [left + city.x for city in chosen], [page.y + city.y for city in chosen]
    page.line(x, y, linestyle="", **dot)
    for city in chosen:
        _haloed(page, left + city.name_left, page.y + city.y, city.name, cities.FONT)


def _haloed(page: Page, left: float, middle: float, text: str, font: Font) -> None:
    halo = withStroke(linewidth=1.9, foreground="white")
    page.text(left, middle - font.line / 2, text, font).set_path_effects([halo])
