"""Meridians and parallels at round intervals, and where their labels go."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.path import Path

from complemap.maps.figures.basemap import line_path
from complemap.maps.figures.view import View
from complemap.maps.style.text import Font

FONT = Font(6.5, colour="#444444")
_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60)


class Label(NamedTuple):
    """A label is a text, and the point that it names in inches from the panel's top left corner."""

    text: str
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Graticule:
    path: Path
    below: list[Label]
    left: list[Label]
    inside: list[Label]  # parallels that circle a pole, and so may never reach the frame


@lru_cache(maxsize=8)
def graticule(view: View, width: float) -> Graticule:
    """Make the graticule for a panel `width` inches wide."""
    height = width * view.size[1] / view.size[0]
    meridians, parallels = _lines(view, width, height)
    below = _crossings(meridians, "EW", view, width, "below")
    left = _crossings(*((meridians, "EW") if view.pole else (parallels, "NS")), view, width, "left")
    below = [label for label in below if FONT.width(label.text) / 2 <= min(label.x, width - label.x) + 0.03]
    left = [label for label in left if view.is_world or FONT.line / 2 <= label.y <= height - FONT.line / 2]
    inside = []
    if view.pole:
        points = {lat: view.proj(view.meridian + 165, lat) for lat in parallels}
        inner = view.frame.buffer(-0.2 * view.size[0] / width)
        inside = [
            Label(_degrees(lat, "NS"), *view.on_panel(x, y, width))
            for lat, (x, y) in points.items()
            if shapely.contains_xy(inner, x, y)
        ]
    widest = max((FONT.width(label.text) for label in below), default=0)
    return Graticule(
        line_path([*meridians.values(), *parallels.values()]),
        _spaced(below, "x", widest + 0.06),
        _spaced(left, "y", FONT.line * 1.2),
        _spaced(inside, "y", FONT.line * 1.2),
    )


def _lines(
    view: View, width: float, height: float
) -> tuple[dict[float, shapely.LineString], dict[float, shapely.LineString]]:
    west, south, east, north = view.window
    lons, lats = np.linspace(west, east, 181), np.linspace(south, north, 91)
    meridians = {
        lon: shapely.linestrings(*view.proj(np.full_like(lats, lon), lats))
        for lon in _round_values(
            west - (1e-3 if view.pole else 0), east, 12 if view.pole else 2 + width * 1.1
        )
    }
    parallels = {
        lat: shapely.linestrings(*view.proj(lons, np.full_like(lons, lat)))
        for lat in _round_values(
            max(south, -89.9), min(north, 89.9), 2.5 + height * (0.6 if view.pole else 1.1)
        )
    }
    return meridians, parallels


def _round_values(low: float, high: float, most: float) -> list[float]:
    step = next((step for step in _STEPS if (high - low) / step <= most + 0.01), _STEPS[-1])
    return [round(n * step, 6) for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def _crossings(
    lines: dict[float, shapely.LineString], signs: str, view: View, width: float, side: str
) -> list[Label]:
    """Label each line that reaches the frame's lower edge, or its left edge, which may be curved."""
    left, bottom, right, _ = view.frame.bounds
    slack = view.size[0] / 2000
    labels = []
    for value, line in lines.items():
        points = shapely.get_coordinates(line.intersection(view.frame))
        if not len(points):
            continue
        x, y = points[points[:, 1 if side == "below" else 0].argmin()]
        on_left = x < (left + right) / 2 if view.is_world else x < left + slack
        if y < bottom + slack if side == "below" else on_left:
            labels.append(Label(_degrees(value, signs), *view.on_panel(x, y, width)))
    return labels


def _degrees(value: float, signs: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else signs[value < 0]}"


def _spaced(labels: list[Label], axis: str, room: float) -> list[Label]:
    """Keep every label, or every second, third and so on: as many as stay `room` apart."""
    labels = sorted(labels, key=lambda label: getattr(label, axis))
    anchor = next((n for n, label in enumerate(labels) if label.text == "0°"), len(labels) // 2)
    for stride in range(1, len(labels) + 1):
        kept = labels[anchor % stride :: stride]
        if (np.diff([getattr(label, axis) for label in kept]) >= room).all():
            return kept
    return []
