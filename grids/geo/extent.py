"""Bounding boxes: their overlap on the globe, and their image in another coordinate system."""

from typing import NamedTuple

import numpy as np

from complemap.grids.cube import Cube
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, same_crs, transform, wrap

SAMPLES = 101  # along each side of a box that is projected


class Extent(NamedTuple):
    """An extent is a box in a CRS. In degrees, `east` may pass 180, and a width of 360 is global."""

    west: float
    south: float
    east: float
    north: float
    crs: str

    @property
    def is_global(self) -> bool:
        return in_degrees(self.crs) and self.east - self.west > 360 - 1e-6

    def __str__(self) -> str:
        """Write the box in longitude and latitude, as a study file writes a region."""
        west, south, east, north, _ = self.to(LONLAT) or self
        if east - west > 360 - 1e-6:
            west, east = -180, 180
        sides = float(wrap(west)), max(south, -90), -float(wrap(-east)), min(north, 90)
        return "[" + ", ".join(f"{round(side, 3) + 0:g}" for side in sides) + "]"

    def overlap(self, other: "Extent | None") -> "Extent | None":
        """Give the box, in this one's system, round what it shares with another, or None for no area."""
        if other is not None and not same_crs(self.crs, other.crs):
            # Projections fail far from home, so project only the part of the other that is near this one.
            here = self.around(LONLAT)
            near = here.overlap(other.around(LONLAT)) if here else None
            other = near.around(self.crs) if near else None
        if other is None:
            return None
        south, north = max(self.south, other.south), min(self.north, other.north)
        if other.is_global:
            spans = [(self.west, self.east)]
        elif self.is_global:
            spans = [(other.west, other.east)]
        else:
            turns = (-360, 0, 360) if in_degrees(self.crs) else (0,)
            spans = [(max(self.west, other.west + turn), min(self.east, other.east + turn)) for turn in turns]
        spans = [(west, east) for west, east in spans if east - west > 1e-9]
        if not spans or north - south <= 1e-9:
            return None
        return Extent(spans[0][0], south, spans[-1][1], north, self.crs)

    def to(self, crs: str) -> "Extent | None":
        """Find the box round this one in another system from a mesh of points; None if none lies there."""
        if same_crs(self.crs, crs):
            return self._replace(crs=crs)
        mesh = np.meshgrid(*np.linspace((self.west, self.south), (self.east, self.north), SAMPLES).T)
        x, y = transform(self.crs, crs, *mesh)
        x, y = x[np.isfinite(x)], y[np.isfinite(y)]
        if not x.size:
            return None
        if not in_degrees(crs):
            return Extent(x.min(), y.min(), x.max(), y.max(), crs)
        poles = [pole for pole in (-90.0, 90.0) if self._holds(*transform(crs, self.crs, 0, pole))]
        west, east = (-180.0, 180.0) if poles else shortest_arc(x)
        return Extent(west, min([y.min(), *poles]), east, max([y.max(), *poles]), crs)

    def around(self, crs: str) -> "Extent | None":
        """Give the box that `to` does, with a margin for the bulges between the mesh's points."""
        box = self.to(crs)
        if box is None or same_crs(self.crs, crs):
            return box
        dx, dy = 0.02 * (box.east - box.west), 0.02 * (box.north - box.south)
        if in_degrees(crs) and box.east - box.west + 2 * dx >= 360:
            return Extent(-180, box.south - dy, 180, box.north + dy, crs)
        return Extent(box.west - dx, box.south - dy, box.east + dx, box.north + dy, crs)

    def _holds(self, x: Floats, y: Floats) -> bool:
        x = wrap(x, (self.west + self.east) / 2) if in_degrees(self.crs) else x
        return bool(self.west <= x <= self.east and self.south <= y <= self.north)


def extent_of(cube: Cube) -> Extent:
    """Give the box of the outer edges of a cube's cells."""
    y, x = axes_of(cube)
    east = x.edges[0] + 360 if x.closed else x.edges[-1]
    return Extent(float(x.edges[0]), float(y.edges[0]), float(east), float(y.edges[-1]), cube.crs)


def shortest_arc(longitudes: Floats) -> tuple[float, float]:
    """Find west and east, in degrees, of the shortest arc that holds all these longitudes."""
    ordered = np.sort(wrap(longitudes))
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    widest = int(np.argmax(gaps))
    if gaps[widest] < 2 * 360 / SAMPLES:
        return -180.0, 180.0
    return float(ordered[widest]), float(ordered[widest] + 360 - gaps[widest])
