"""The row of keys under the legend: marks, hatching, nodata and the scale bar."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from complemap.maps.figures.page import Page
from complemap.maps.style.text import INK, Font

_FONT = Font(7)
_SWATCH = 0.2, 0.11  # inches
_BESIDE, _BETWEEN = 0.06, 0.22  # from a symbol to its text; from one key to the next


@dataclass(frozen=True)
class Key:
    text: str
    width: float  # of the symbol
    symbol: Callable[[Page, float, float], None]  # draws it, given its left edge and the height of its middle


def marker_key(text: str, **style: object) -> Key:
    """Make a key whose symbol is a marker, styled by the keywords of matplotlib's `Line2D`."""

    def symbol(page: Page, left: float, middle: float) -> None:
        page.line([left + 0.04], [middle], **style)

    return Key(text, 0.08, symbol)


def swatch_key(text: str, colour: str) -> Key:
    return Key(text, _SWATCH[0], partial(_swatch, colour=colour))


def hatch_key(text: str) -> Key:
    def symbol(page: Page, left: float, middle: float) -> None:
        width, height = _SWATCH
        _swatch(page, left, middle, "white")
        for start in np.linspace(-height / 2, width - height / 2, 5):
            run = np.clip([start, start + height], 0, width)
            page.line(list(left + run), list(middle + height / 2 - (run - start)), color=INK, linewidth=0.35)

    return Key(text, _SWATCH[0], symbol)


def scale_bar(metres_an_inch: float, longest: float) -> Key:
    """Make a bar of 1, 2 or 5 times a power of ten metres, at most `longest` inches long."""
    most = longest * metres_an_inch
    power = 10 ** np.floor(np.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    length = metres / metres_an_inch

    def symbol(page: Page, left: float, middle: float) -> None:
        for half, colour in enumerate((INK, "white")):
            box = left + half * length / 2, middle - 0.022, length / 2, 0.044
            page.rectangle(box, facecolor=colour, edgecolor=INK, linewidth=0.5)

    return Key(f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m", length, symbol)


def draw_keys(page: Page, keys: Sequence[Key]) -> None:
    """Set the keys side by side, in as many centred rows as they need."""
    page.y += 0.04 if keys else 0
    for row in _rows(page, keys):
        page.y += 0.04
        left = (page.width - _row_width(page, row)) / 2
        for key in row:
            key.symbol(page, left, page.y + _FONT.line / 2)
            page.lines(left + key.width + _BESIDE, page.y, _wrapped(page, key), _FONT)
            left += _row_width(page, [key]) + _BETWEEN
        page.y += max(1, *(len(_wrapped(page, key)) for key in row)) * _FONT.line


def _swatch(page: Page, left: float, middle: float, colour: str) -> None:
    page.rectangle((left, middle - _SWATCH[1] / 2, *_SWATCH), facecolor=colour, edgecolor=INK, linewidth=0.4)


def _rows(page: Page, keys: Sequence[Key]) -> list[list[Key]]:
    rows: list[list[Key]] = []
    for key in keys:
        if rows and _row_width(page, [*rows[-1], key]) <= page.room:
            rows[-1].append(key)
        else:
            rows.append([key])
    return rows


def _row_width(page: Page, row: Sequence[Key]) -> float:
    texts = (max(map(_FONT.width, _wrapped(page, key)), default=0) for key in row)
    return sum(texts) + sum(key.width + _BESIDE + _BETWEEN for key in row) - _BETWEEN


def _wrapped(page: Page, key: Key) -> list[str]:
    return _FONT.wrap(key.text, page.room - key.width - _BESIDE)
