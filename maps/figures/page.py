"""A figure that is filled from the top down, and so is as tall as its contents need."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from numpy.typing import NDArray

from complemap.maps.style.text import DPI, Font

MARGIN = 0.12

Box = tuple[float, float, float, float]  # left, top, width, height


class Page:
    """A page has positions in inches from its top left corner. `y` is the top of the space still free."""

    def __init__(self, width: float) -> None:
        self.width = round(width * DPI) / DPI
        self.y = MARGIN
        self.figure = Figure(dpi=DPI, facecolor="white")
        self._from_top = Affine2D()
        self.inches = self._from_top + self.figure.dpi_scale_trans
        self._boxes: dict[Axes, Box] = {}
        FigureCanvasAgg(self.figure)

    @property
    def room(self) -> float:
        """Give the width between the margins, in inches."""
        return self.width - 2 * MARGIN

    def text(self, x: float, top: float, text: str, font: Font, align: str = "left") -> Text:
        baseline = top + 0.75 * font.line
        return self.figure.text(x, baseline, text, font.style, transform=self.inches, ha=align, va="baseline")

    def lines(self, x: float, top: float, lines: list[str], font: Font, align: str = "left") -> float:
        """Draw the lines and return their height."""
        for number, line in enumerate(lines):
            self.text(x, top + number * font.line, line, font, align)
        return len(lines) * font.line

    def paragraph(self, text: str, font: Font, before: float = 0) -> None:
        """Add wrapped text from the left margin, `before` inches under what is there."""
        if lines := font.wrap(text, self.room):
            self.y += before + self.lines(MARGIN, self.y + before, lines, font)

    def centred(self, text: str, font: Font, before: float) -> None:
        """Add wrapped text about the page's middle, `before` inches under what is there."""
        self.y += before
        self.y += self.lines(self.width / 2, self.y, font.wrap(text, self.room), font, "center")

    def rectangle(self, box: Box, **style: Any) -> None:
        self._add(Rectangle(box[:2], *box[2:], **style))

    def polygon(self, corners: list[tuple[float, float]], **style: Any) -> None:
        self._add(Polygon(corners, **style))

    def image(self, box: Box, colours: NDArray[np.uint8]) -> None:
        corners = TransformedBbox(Bbox.from_bounds(*box), self.inches)
        self.figure.add_artist(BboxImage(corners, data=colours, interpolation="nearest"))

    def line(self, x: list[float], y: list[float], **style: Any) -> None:
        self._add(Line2D(x, y, **style))

    def place(self, axes: Axes, box: Box) -> None:
        """Put axes on whole pixels, so that an image in them needs no resampling."""
        left, top, width, height = (round(length * DPI) / DPI for length in box)
        self._boxes[axes] = left, top, width, height

    def finish(self) -> Figure:
        """Cut the page below the last thing on it."""
        height = round((self.y + MARGIN) * DPI) / DPI
        self.figure.set_size_inches(self.width, height)
        self._from_top.clear().scale(1, -1).translate(0, height)
        to_fractions = self.inches + self.figure.transFigure.inverted()
        for axes, (left, top, across, down) in self._boxes.items():
            axes.set_position(
                Bbox([[left, top + down], [left + across, top]]).transformed(to_fractions).frozen()
            )
        return self.figure

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self.inches)
        self.figure.add_artist(artist)
