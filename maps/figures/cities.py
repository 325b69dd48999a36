"""A few large cities, spread over the map, with names that touch nothing."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from complemap.grids.geo.outlines import outlines
from complemap.maps.figures.basemap import BaseMap
from complemap.maps.figures.graticule import FONT as GRATICULE_FONT
from complemap.maps.figures.graticule import graticule
from complemap.maps.style.text import Font

FONT = Font(6.5, colour="#111111")
_OFFSET = 0.05  # inches from a dot to its name
_LEAST_POPULATION = 2000  # leaves out camps and research stations
_APART = 0.75  # inches between dots
_CLEAR = 0.03  # inches around a marker

Places = tuple[tuple[float, float], ...]  # longitudes and latitudes


class City(NamedTuple):
    """A city's positions are in inches from the panel's top left corner."""

    name: str
    x: float
    y: float
    name_left: float


@lru_cache(maxsize=8)
def choose_cities(base: BaseMap, width: float, count: int, avoid: Places = ()) -> list[City]:
    """Choose the most populous cities in the region that a panel `width` inches wide has room to name.

    No name covers a place in `avoid`.
    """
    panel = shapely.box(0.04, 0.04, width - 0.04, width * base.view.size[1] / base.view.size[0] - 0.04)
    taken = [
        _room(label.x - 0.2, label.x + 0.2, label.y, GRATICULE_FONT)
        for label in graticule(base.view, width).inside
    ]
    if avoid:
        x, y = base.view.proj(*np.array(avoid).T)
        markers = base.view.on_panel(x, y, width)
        taken.append(shapely.multipoints(np.column_stack(markers)).buffer(_CLEAR, 2))
    chosen: list[City] = []
    for name, x, y in _candidates(base, width):
        if len(chosen) == count:
            break
        if any(np.hypot(x - city.x, y - city.y) < _APART for city in chosen):
            continue
        length = FONT.width(name)
        for left in (x + _OFFSET, x - _OFFSET - length):
            room = _room(min(left, x - _OFFSET), max(left + length, x + _OFFSET), y, FONT)
            if panel.contains(room) and not any(room.intersects(other) for other in taken):
                chosen.append(City(name, x, y, left))
                taken.append(room)
                break
    return chosen


def _room(left: float, right: float, y: float, font: Font) -> shapely.Polygon:
    return shapely.box(left, y - font.line * 0.7, right, y + font.line * 0.7)


def _candidates(base: BaseMap, width: float) -> list[tuple[str, float, float]]:
    cities = outlines("cities")
    cities = cities[cities["population"] >= _LEAST_POPULATION].sort_values("population", ascending=False)
    x, y = base.view.proj(*shapely.get_coordinates(cities.geometry.to_numpy()).T)
    shown = shapely.contains_xy(base.view.frame, x, y)
    scale = width / base.view.size[0]
    if base.region is not None:  # with some slack, or a simplified coast would lose its ports
        shown[shown] = shapely.dwithin(base.region, shapely.points(x[shown], y[shown]), 0.01 / scale)
    return list(zip(cities["name"][shown], *base.view.on_panel(x[shown], y[shown], width), strict=True))
