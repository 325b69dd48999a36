"""A page that is filled from the top down, and so is as tall as its contents need.

It keeps a list of what is on it. `finish` makes a Matplotlib figure of that, and `stamps.py` a picture.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox
from numpy.typing import NDArray

from complemap.maps.style.fonts import families_for
from complemap.maps.style.text import DPI, Font

MARGIN = 0.12

Box = tuple[float, float, float, float]  # left, top, width, height
Pixels = NDArray[np.uint8]  # (row, column, RGBA)


@dataclass(frozen=True)
class Mark:
    """A mark is an artist at a place. Marks with the same `look` differ in nothing but that place."""

    x: float
    y: float
    box: Box  # about its place, with room for its strokes
    look: Hashable
    make: Callable[[Transform], Artist]  # given the transform of inches from its place
    zorder: int


class Inset(Protocol):
    """An inset is a map that lies under the marks."""

    @property
    def box(self) -> Box: ...

    def add_to(self, page: "Page") -> Axes: ...

    def plates(self) -> list[Pixels]:
        """Give pictures from the bottom up, each centred on the box."""


class Page:
    """A page has positions in inches from its top left corner. `y` is the top of the space still free."""

    def __init__(self, width: float) -> None:
        self.width = round(width * DPI) / DPI
        self.y = MARGIN
        self.marks: list[Mark] = []
        self.insets: list[Inset] = []
        self._boxes: dict[Axes, Box] = {}

    @cached_property
    def figure(self) -> Figure:
        figure = Figure(dpi=DPI, facecolor="white")
        FigureCanvasAgg(figure)
        return figure

    @property
    def room(self) -> float:
        """Give the width between the margins, in inches."""
        return self.width - 2 * MARGIN

    @property
    def height(self) -> float:
        """Give the inches down to a margin below the last thing on the page."""
        return round((self.y + MARGIN) * DPI) / DPI

    def text(
        self, x: float, top: float, text: str, font: Font, align: str = "left", halo: bool = False
    ) -> None:
        width = font.width(text)
        left = -width * {"left": 0, "center": 0.5, "right": 1}[align]
        box = left - font.line / 2, -1.2 * font.line, width + font.line, 1.8 * font.line
        look = text, font, align, halo
        self.marks.append(Mark(x, top + 0.75 * font.line, box, look, partial(_text, *look), 3))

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
        left, top, width, height = box
        self.polygon(
            [(left, top), (left + width, top), (left + width, top + height), (left, top + height)], **style
        )

    def polygon(self, corners: list[tuple[float, float]], **style: Any) -> None:
        self._shape(np.array(corners), style, lambda points, to: Polygon(points, transform=to, **style), 1)

    def line(self, x: list[float], y: list[float], **style: Any) -> None:
        if len(x):
            self._shape(np.column_stack([x, y]), style, lambda p, to: Line2D(*p.T, transform=to, **style), 2)

    def image(self, box: Box, colours: NDArray[np.uint8]) -> None:
        def make(to: Transform) -> Artist:
            corners = TransformedBbox(Bbox.from_bounds(0, 0, *box[2:]), to)
            return BboxImage(corners, data=colours, interpolation="nearest")

        look = box[2:], colours.shape, colours.tobytes()
        self.marks.append(Mark(*box[:2], (-0.01, -0.01, box[2] + 0.02, box[3] + 0.02), look, make, 0))

    def _shape(self, points: Any, style: dict[str, Any], make: Callable[..., Artist], zorder: int) -> None:
        corner = points.min(axis=0)
        points, slack = (
            (points - corner).round(4),
            (2 + style.get("markersize", 0) + style.get("linewidth", 1)) / 72,
        )
        box = -slack, -slack, *(points.max(axis=0) + 2 * slack)
        look = zorder, points.tobytes(), repr(style)
        self.marks.append(Mark(corner[0], corner[1], box, look, partial(make, points), zorder))

    def place(self, axes: Axes, box: Box) -> None:
        """Put axes on whole pixels, so that an image in them needs no resampling."""
        left, top, width, height = (round(length * DPI) / DPI for length in box)
        self._boxes[axes] = left, top, width, height

    def finish(self) -> Figure:
        """Make the page's figure."""
        figure, height = self.figure, self.height
        figure.set_size_inches(self.width, height)
        for inset in self.insets:
            self.place(inset.add_to(self), inset.box)
        inches = Affine2D().scale(1, -1).translate(0, height) + figure.dpi_scale_trans
        for mark in self.marks:
            artist = mark.make(Affine2D().translate(mark.x, mark.y) + inches)
            if isinstance(artist, Text):
                figure.text(0, 0, artist.get_text()).update_from(artist)
            else:
                figure.add_artist(artist)
        to_fractions = inches + figure.transFigure.inverted()
        for axes, (left, top, across, down) in self._boxes.items():
            axes.set_position(
                Bbox([[left, top + down], [left + across, top]]).transformed(to_fractions).frozen()
            )
        return figure


def _text(text: str, font: Font, align: str, halo: bool, to: Transform) -> Text:
    artist = Text(0, 0, text, transform=to, ha=align, va="baseline")
    artist.update(font.style | {"path_effects": [withStroke(linewidth=1.9, foreground="white")] * halo})
    artist.set_fontfamily(families_for(text))
    return artist
