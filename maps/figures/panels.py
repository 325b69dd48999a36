"""Rows of map panels that share a view: their frames, base map, headings and labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from complemap.maps.figures import cities, graticule
from complemap.maps.figures.basemap import BaseMap
from complemap.maps.figures.cells import Image
from complemap.maps.figures.inset import DETAILED, Drawing, MapInset
from complemap.maps.figures.layout import GAP, Layout
from complemap.maps.figures.page import Page
from complemap.maps.figures.sites import draw_sites
from complemap.maps.style.text import Font

_CITY = {"marker": "o", "markersize": 3, "mfc": "white", "mec": "black", "mew": 0.6}


@dataclass(frozen=True, eq=False)
class Painted:
    """A painted panel has its cells, what else is drawn on it, and the places that this covers."""

    cells: Image
    extras: tuple[Drawing, ...] = ()
    taken: cities.Places = ()


def draw_panels(
    page: Page,
    layout: Layout,
    base: BaseMap,
    panels: Sequence[Painted],
    names: Sequence[str],
    sites: cities.Places = (),
) -> None:
    """Draw the panels in rows, each under its name. Coordinates go on the outer edges."""
    font = Font(8 if layout.width > 1.3 else 7)
    headings = [font.wrap(name, layout.width) for name in names]
    for first in range(0, len(panels), layout.columns):
        row = range(first, min(first + layout.columns, len(panels)))
        page.y += GAP + max(len(headings[n]) for n in row) * font.line
        for column, n in enumerate(row):
            left, taken = layout.left + column * (layout.width + GAP), panels[n].taken
            page.lines(left, page.y - len(headings[n]) * font.line - 0.02, headings[n], font)
            page.insets.append(MapInset(left, page.y, layout, base, panels[n].cells, panels[n].extras))
            lowest = n + layout.columns >= len(panels)
            _label_graticule(page, layout, base, left, at_left=column == 0, below=lowest)
            if sites:
                taken += draw_sites(page, base.view, left, layout.width, sites)
            if layout.size > DETAILED and not base.view.is_world:
                _mark_cities(page, layout, base, left, taken)
        page.y += layout.height
    page.y += graticule.FONT.line + 0.04


def lettered(names: Sequence[str]) -> list[str]:
    """Letter panels' names for a caption to refer to, unless they are one, or many as months are."""
    if len(names) == 1:
        return [""]
    if len(names) > 8:
        return list(names)
    return [f"({letter}) {name}" for letter, name in zip(ascii_lowercase, names, strict=False)]


def _label_graticule(
    page: Page, layout: Layout, base: BaseMap, left: float, at_left: bool, below: bool
) -> None:
    labels, font = graticule.graticule(base.view, layout.width), graticule.FONT
    for text, x, _ in labels.below if below else ():
        page.text(left + x, page.y + layout.height + 0.03, text, font, "center")
    for text, x, y in labels.left if at_left else ():
        clear = 0.04 + min(x, 0.07)  # a curved frame leans towards its labels
        page.text(left + x - clear, page.y + y - font.line / 2, text, font, "right")
    for text, x, y in labels.inside if layout.size > DETAILED else ():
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
    page.text(left, middle - font.line / 2, text, font, halo=True)
