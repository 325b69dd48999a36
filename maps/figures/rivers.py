"""A layer drawn as the rivers that its cells' values are of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from complemap.grids.rivers.outlets import Reaches
from complemap.maps.figures.keys import Key
from complemap.maps.figures.page import Page
from complemap.maps.figures.view import View
from complemap.maps.style.text import INK

_THINNEST, _WIDEST = 0.7, 3.4  # points, on a panel of four inches or more
_ZORDER = 4.5  # over the base map's lines


@dataclass(frozen=True, eq=False)
class RiverLines:
    reaches: Reaches
    colours: NDArray[np.uint8]  # (y, x, RGBA) of the cells, transparent without a value

    def draw(self, axes: Axes, view: View, size: float) -> None:
        """Draw each reach in its cell's colour on a dark edge, and as wide as its basin is long."""
        colours = self.colours.reshape(-1, 4)[self.reaches.cells] / 255
        shown, areas = colours[:, 3] > 0, self.reaches.areas
        points, owners = shapely.get_coordinates(self.reaches.lines[shown], return_index=True)
        lines = np.split(np.column_stack(view.proj(*points.T)), np.flatnonzero(np.diff(owners)) + 1)
        widths = (_THINNEST + (_WIDEST - _THINNEST) * np.sqrt(areas / areas.max()))[shown] * min(size / 4, 1)
        style: dict[str, Any] = {
            "capstyle": "round",
            "joinstyle": "round",
            "transform": axes.transData,
            "zorder": _ZORDER,
        }
        for paint, edge in (("#5c6770", 0.25), (colours[shown], 0)):
            axes.add_artist(LineCollection(lines, colors=paint, linewidths=widths + edge, **style))


def river_key(reaches: Reaches) -> Key:
    def symbol(page: Page, left: float, middle: float) -> None:
        page.line([left, left + 0.2], [middle] * 2, color=INK, linewidth=_WIDEST)

    return Key(f"each cell's river; this wide, it drains {reaches.areas.max():,.0f} km²", 0.2, symbol)
