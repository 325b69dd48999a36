"""How many panels go in a row, and how large each is. Lengths are in inches."""

from dataclasses import dataclass
from math import ceil

from complemap.maps.figures.page import MARGIN
from complemap.maps.style.text import DPI

GAP = 0.09
_PAGE_WIDTHS = 4.6, 7.2  # the least that suits a title and a legend; two columns of a journal
_LABELS = 0.42  # left of the panels, for latitudes
_HEADING = 0.2  # the usual height of a panel's heading


@dataclass(frozen=True)
class Layout:
    columns: int
    width: float  # of a panel
    height: float

    @property
    def pixels(self) -> tuple[int, int]:
        """Count a panel's rows and columns of pixels."""
        return round(self.height * DPI), round(self.width * DPI)

    @property
    def span(self) -> float:
        return self.columns * (self.width + GAP) - GAP

    @property
    def page_width(self) -> float:
        return max(self.span + _LABELS + 2 * MARGIN, _PAGE_WIDTHS[0])

    @property
    def left(self) -> float:
        """Give where the first panel starts: centred on the page, if that leaves room for the labels."""
        return max((self.page_width - self.span) / 2, MARGIN + _LABELS)

    @property
    def size(self) -> float:
        """Give the side of a square as large as a panel, which decides how much detail it can hold."""
        return (self.width * self.height) ** 0.5


def arrange(count: int, aspect: float, abreast: int = 1) -> Layout:
    """Choose the largest panels of this width over height that fit a page, with a liking for full rows.

    A row holds a multiple of `abreast` panels.
    """

    def merit(layout: Layout) -> float:
        return layout.width * (0.85 if count % layout.columns else 1)

    return max((_fitted(count, columns, aspect) for columns in range(abreast, count + 1, abreast)), key=merit)


def _fitted(count: int, columns: int, aspect: float) -> Layout:
    rows = ceil(count / columns)
    tallest = 5.2 if count == 1 else 6.4 if count <= 6 else 7.6
    across = (_PAGE_WIDTHS[1] - 2 * MARGIN - _LABELS + GAP) / columns - GAP
    down = tallest / rows - (GAP + _HEADING if count > 1 else 0)
    width = min(across, down * aspect)
    return Layout(columns, int(width * DPI) / DPI, round(width / aspect * DPI) / DPI)
