"""Stations on a map, each in the colour of its own value, and the places of single series."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from complemap.maps.figures.keys import Key, marker_key
from complemap.maps.figures.legends import colour_panels
from complemap.maps.figures.view import View
from complemap.maps.layer import Layer

_VALUE: dict[str, Any] = {"marker": "o", "mec": "black", "mew": 0.5}
_NO_VALUE: dict[str, Any] = {"marker": "X", "mfc": "black", "mec": "white", "mew": 0.4}
_SERIES: dict[str, Any] = {"marker": "^", "mfc": "#d7191c", "mec": "white", "mew": 0.6}
_key = partial(marker_key, markersize=5.5)
_ZORDER = 6.5  # over the base map, under the frame


@dataclass(frozen=True, eq=False)
class Markers:
    """These are the markers of one panel, at (n, 2) longitudes and latitudes."""

    places: NDArray[np.float64]
    colours: NDArray[np.uint8]  # (n, RGBA); transparent for no value
    landmarks: NDArray[np.float64]

    @property
    def taken(self) -> tuple[tuple[float, float], ...]:
        return tuple((lon, lat) for lon, lat in np.vstack([self.places, self.landmarks]).tolist())

    def draw(self, axes: Axes, view: View, inches: float) -> None:
        """Draw the markers, sized for their number and for a panel about `inches` across."""
        size = float(np.clip(9 * inches / np.sqrt(len(self.places) + 10), 2.2, 6))
        known = self.colours[:, 3] > 0
        style: dict[str, Any] = {"transform": axes.transData, "zorder": _ZORDER}
        x, y = view.proj(*self.places.T)
        dots = axes.scatter(
            x[known],
            y[known],
            size**2,
            self.colours[known] / 255,
            edgecolors="black",
            linewidths=0.5,
            **style,
        )
        dots.set_path_effects([withStroke(linewidth=1.3, foreground="white")])
        axes.plot(x[~known], y[~known], linestyle="", markersize=size, **_NO_VALUE, **style)
        axes.plot(*view.proj(*self.landmarks.T), linestyle="", markersize=size + 2, **_SERIES, **style)


def panel_markers(layer: Layer) -> list[Markers]:
    """Give the markers of each of a layer's panels in turn."""
    landmarks = np.array([place for _, place in layer.landmarks], float).reshape(-1, 2)
    places = layer.stations.places if layer.stations else np.empty((0, 2))
    values = layer.stations.values if layer.stations else np.empty((len(layer.bands), 0), np.float32)
    panels = colour_panels(replace(layer, values=values[:, None]))
    return [Markers(places, panel.colours[0], landmarks) for panel in panels]


def marker_keys(layer: Layer, view: View) -> list[Key]:
    """Make a key for each sort of marker that the view shows."""
    found = []
    if layer.stations:
        found.append(_key("station, in its own value's colour", **_VALUE, mfc="white"))
        if np.isnan(layer.stations.values).any():
            found.append(_key("station without a value", **_NO_VALUE))
    shown = [name for name, place in layer.landmarks if shapely.contains_xy(view.frame, *view.proj(*place))]
    return found + ([_key(", ".join(shown), **_SERIES)] if shown else [])
