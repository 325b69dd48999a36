"""The legend of a mix of three sources: a triangle with a pure source at each corner."""

import numpy as np
from numpy.typing import NDArray

from complemap.maps.figures.page import Page
from complemap.maps.layer import Legend
from complemap.maps.style.mixes import blend
from complemap.maps.style.text import DPI, INK, LABEL, Font

_NAME, _NUMBER = Font(7), Font(6)
_SIDE = 1.4  # inches
_HEIGHT = _SIDE * 3**0.5 / 2
_CORNERS = np.array([[_SIDE / 2, 0], [0, _HEIGHT], [_SIDE, _HEIGHT]])  # top, left, right
_TICKS = 0.2, 0.4, 0.6, 0.8
_BESIDE = 1.25  # the width of a name beside the triangle


def draw_triangle(page: Page, legend: Legend) -> None:
    """Draw the triangle. Each side is one source's scale, whose ticks continue its lines of equal share."""
    names, kinds = zip(*legend.shares, strict=True)
    page.centred(legend.label, LABEL, before=0.08)
    page.centred(f"all {names[0]}", _NAME, before=0.04)
    left, top = (page.width - _SIDE) / 2, page.y + 0.02
    corners = _CORNERS + np.array([left, top])
    page.image((left, top, _SIDE, _HEIGHT), blend(_shares(), kinds))
    for source in range(3):
        _scale(page, *np.roll(corners, -source, axis=0))
    page.polygon([(x, y) for x, y in corners], fill=False, edgecolor=INK, linewidth=0.6)
    page.y = _names(page, names, left, top)


def _shares() -> NDArray[np.floating]:
    """Give the (source, row, column) shares at the pixels of the triangle's box, with NaN outside it."""
    down, across = ((np.arange(n) + 0.5) / n for n in (round(_HEIGHT * DPI), round(_SIDE * DPI)))
    x, y = np.meshgrid(across, down)
    shares = np.stack([1 - y, y / 2 - (x - 0.5), y / 2 + (x - 0.5)])
    return np.where((shares < 0).any(axis=0), np.nan, shares)


def _scale(
    page: Page, pure: NDArray[np.floating], after: NDArray[np.floating], before: NDArray[np.floating]
) -> None:
    """Draw a source's scale on the side that runs from the corner `before` to its own."""
    outward = (before - after) / _SIDE
    for share in _TICKS:
        start, end = (corner + share * (pure - corner) for corner in (before, after))
        tip, (x, y) = start + 0.04 * outward, start + 0.125 * outward
        page.line([start[0], end[0]], [start[1], end[1]], color="white", linewidth=0.35, alpha=0.7)
        page.line([start[0], tip[0]], [start[1], tip[1]], color=INK, linewidth=0.5)
        page.text(x, y - _NUMBER.line / 2, f"{100 * share:.0f}", _NUMBER, "center")


def _names(page: Page, names: tuple[str, ...], left: float, top: float) -> float:
    """Name the sides and the lower corners, and return the bottom of the text."""
    right, base = left + _SIDE, top + _HEIGHT
    for name, x, align in ((names[0], right - 0.1, "left"), (names[1], left + 0.14, "right")):
        lines = _NAME.wrap(f"% {name}", _BESIDE)
        page.lines(x, top + _HEIGHT * 0.42 - len(lines) * _NAME.line / 2, lines, _NAME, align)
    below = (
        (f"all {names[1]}", left - 0.06, base - 0.04, "right"),
        (f"all {names[2]}", right + 0.06, base - 0.04, "left"),
        (f"% {names[2]}", left + _SIDE / 2, base + 0.18, "center"),
    )
    return max(y + page.lines(x, y, _NAME.wrap(text, _BESIDE), _NAME, align) for text, x, y, align in below)
