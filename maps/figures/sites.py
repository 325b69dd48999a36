"""Ranked sites on a map: a dot for each, and its number where that covers no other."""

import numpy as np

from complemap.grids.geo.crs import Floats
from complemap.maps.figures.cities import Places
from complemap.maps.figures.keys import Key, marker_key
from complemap.maps.figures.page import Page
from complemap.maps.figures.view import View
from complemap.maps.style.text import INK, Font

MOST_NUMBERED = 30

_FONT = Font(6.5, bold=True)
_RADIUS = 0.085  # inches, of the disc round a number
_DOT = {"marker": "o", "markersize": 4.2, "mfc": "#d7191c", "mec": "white", "mew": 0.6, "linestyle": ""}
_DISC = {"marker": "o", "markersize": 144 * _RADIUS, "mfc": "white", "mec": "#d7191c", "mew": 0.9}
_ROUND = np.column_stack([np.cos(angles := np.radians(np.arange(-60, 300, 30))), np.sin(angles)])


def draw_sites(page: Page, view: View, left: float, width: float, sites: Places) -> Places:
    """Draw sites, the best first, on the panel whose top is at `page.y`. Return the places they cover."""
    west, _, _, north = view.frame.bounds
    scale = width / view.size[0]
    dots = (np.column_stack(view.proj(*np.array(sites).T)) - [west, north]) * [scale, -scale]
    shown = np.flatnonzero(((dots >= 0) & (dots <= np.array(view.size) * scale)).all(axis=1))
    dots = dots[shown]
    discs = _discs(dots, np.array(view.size) * scale)[shown[:MOST_NUMBERED] < MOST_NUMBERED]
    corner = np.array([left, page.y])
    for dot, disc in zip(dots + corner, discs + corner, strict=False):
        page.line([dot[0], disc[0]], [dot[1], disc[1]], color=INK, linewidth=0.6)
    page.line(list(dots[:, 0] + left), list(dots[:, 1] + page.y), **_DOT)
    for number, (x, y) in zip(shown + 1, discs + corner, strict=False):
        page.line([x], [y], **_DISC)
        page.text(x, y - _FONT.line / 2 + 0.003, str(number), _FONT, "center")
    rims = (discs[:, None] + _RADIUS * _ROUND).reshape(-1, 2) / [scale, -scale] + [west, north]
    covered = np.column_stack(view.proj(rims[:, 0], rims[:, 1], inverse=True))
    return (*sites, *((lon, lat) for lon, lat in covered[np.isfinite(covered).all(axis=1)].tolist()))


def _discs(dots: Floats, size: Floats) -> Floats:
    """Find the nearest free place on the panel for each numbered dot, as (dot, 2) inches."""
    offsets = np.concatenate([_ROUND * _RADIUS * (1.8 + 1.2 * ring) for ring in range(10)])
    discs = np.empty((0, 2))
    for dot in dots[:MOST_NUMBERED]:
        tried = dot + offsets
        free = ((tried > _RADIUS) & (tried < size - _RADIUS)).all(axis=1)
        for others, clear in ((dots, 1.5 * _RADIUS), (discs, 2.2 * _RADIUS)):
            free &= (np.linalg.norm(tried[:, None] - others, axis=2) > clear).all(axis=1)
        discs = np.vstack([discs, tried[free.argmax()]])
    return discs


def site_key(count: int) -> Key:
    numbered = f", and the first {MOST_NUMBERED} are numbered" * (count > MOST_NUMBERED)
    return marker_key(f"site; 1 is the best{numbered}", **_DOT)
