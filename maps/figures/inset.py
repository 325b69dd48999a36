"""One map on a page: its cells between the base map's ground and its lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from complemap.maps.figures import graticule
from complemap.maps.figures.basemap import CELLS_ZORDER, BaseMap, add_path, line_path
from complemap.maps.figures.layout import Layout
from complemap.maps.figures.page import Box, Page, Pixels
from complemap.maps.style.text import DPI, INK

DETAILED = 2.0  # inches: a smaller panel has no room for cities, states or rivers
_RIM = 4 / DPI  # round a plate, for the frame's stroke

Drawing = Callable[[Axes], None]


@dataclass(frozen=True, eq=False)
class MapInset:
    left: float
    top: float
    layout: Layout
    base: BaseMap
    cells: Pixels  # transparent outside the frame
    extras: tuple[Drawing, ...] = ()  # of this map alone, such as stations and rivers

    @property
    def box(self) -> Box:
        return self.left, self.top, self.layout.width, self.layout.height

    def add_to(self, page: Page) -> Axes:
        axes = _axes(page, self.base)
        left, bottom, right, top = self.base.view.frame.bounds
        cells = AxesImage(axes, interpolation="none", origin="upper", extent=(left, right, bottom, top))
        cells.set(data=self.cells, zorder=CELLS_ZORDER)
        axes.add_artist(cells)
        self.base.draw_ground(axes)
        _draw_lines(axes, self.base, self.layout)
        for draw in self.extras:
            draw(axes)
        return axes

    def plates(self) -> list[Pixels]:
        ground, lines = _base_plates(self.base, self.layout)
        return [
            ground,
            self.cells,
            lines,
            *([_plate(self.base, self.layout, *self.extras)] if self.extras else []),
        ]


def _axes(page: Page, base: BaseMap) -> GeoAxes:
    view = base.view
    left, bottom, right, top = view.frame.bounds
    axes = GeoAxes(page.figure, (0, 0, 1, 1), projection=view.projection, zorder=-1)
    page.figure.add_axes(axes)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="auto", facecolor="none")
    axes.set_boundary(line_path(view.frame.exterior), transform=axes.transData)
    axes.spines["geo"].set(visible=False)
    axes.set_title("", y=1)  # a fixed place spares matplotlib the search for one
    return axes


def _draw_lines(axes: Axes, base: BaseMap, layout: Layout) -> None:
    weight = float(np.clip(layout.size / (6 if base.view.is_world else 4), 0.45, 1))
    base.draw_lines(axes, weight, detailed=layout.size > DETAILED)
    lines = graticule.graticule(base.view, layout.width).path
    add_path(axes, lines, fill=False, edgecolor="#777777", linewidth=0.25, alpha=0.55, zorder=5.2)
    axes.spines["geo"].set(visible=True, linewidth=0.5, edgecolor=INK, zorder=7)


@lru_cache(maxsize=8)
def _base_plates(base: BaseMap, layout: Layout) -> tuple[Pixels, Pixels]:
    return _plate(base, layout, base.draw_ground), _plate(
        base, layout, lambda axes: _draw_lines(axes, base, layout)
    )


def _plate(base: BaseMap, layout: Layout, *drawings: Drawing) -> Pixels:
    """Draw on a transparent map with a rim."""
    page, size = Page(layout.width), np.array([layout.width, layout.height])
    axes = _axes(page, base)
    page.figure.set(size_inches=size + 2 * _RIM + 1e-6, facecolor="none")
    axes.set_position((*_RIM / (size + 2 * _RIM), *size / (size + 2 * _RIM)))
    for draw in drawings:
        draw(axes)
    page.figure.canvas.draw()
    return np.array(page.figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
