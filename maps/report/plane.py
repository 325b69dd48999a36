"""The plane of the report's map: the grid's own columns and rows, so that every cell is exactly in place."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, is_lonlat, transform, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.proximity import Shapes
from complemap.maps.figures.basemap import coast, outline_shapes, without_cuts

_MOST_POINTS = 60_000  # of one kind of outline
_INLAND_WITHIN = 130  # degrees of latitude; on a taller map, states and rivers are clutter
_SEAM = 180 - 1e-7


@dataclass(frozen=True)
class Plane:
    grid: Grid

    @property
    def aspect(self) -> float:
        """Give a cell's width over its height on screen: true at the middle latitude, short of a pole."""
        _, south, _, north = self.grid.bounds
        narrowing = max(np.cos(np.radians((south + north) / 2)), 0.3) if in_degrees(self.grid.crs) else 1
        return float(narrowing * self.grid.dx / self.grid.dy)

    def describe(self) -> dict[str, Any]:
        """Give the grid as data for the page. `turn` is the columns in 360 degrees, if it goes all round."""
        grid, lonlat = self.grid, is_lonlat(self.grid.crs)
        closed = lonlat and grid.columns * grid.dx > 360 - grid.dx / 100
        return {
            "rows": grid.rows,
            "columns": grid.columns,
            "aspect": self.aspect,
            "degrees": [grid.west, grid.north, grid.dx, grid.dy] if lonlat else None,
            "turn": round(360 / grid.dx, 6) if closed else 0,
        }

    def place(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Turn degrees into (point, 2) columns and rows from the grid's top left corner."""
        grid = self.grid
        x, y = transform(LONLAT, grid.crs, lon, lat)
        if in_degrees(grid.crs):
            x = wrap(x, grid.west + grid.columns * grid.dx / 2)
        return np.column_stack([(x - grid.west) / grid.dx, (grid.north - y) / grid.dy])

    @cached_property
    def window(self) -> tuple[float, float, float, float]:
        """Give west, south, east and north round the grid in degrees, running on across the date line."""
        grid = self.grid
        if is_lonlat(grid.crs):
            west, south, east, north = grid.bounds
            middle, pad = (west + east) / 2, max(east - west, north - south, 1)
            reach = min((east - west) / 2 + pad, _SEAM)
            return middle - reach, max(south - pad, -90), middle + reach, min(north + pad, 90)
        steps = np.linspace(-0.3, 1.3, 81)
        with np.errstate(invalid="ignore"):
            lon, lat = grid.lonlat(*np.meshgrid(steps * grid.rows, steps * grid.columns))
        known = np.isfinite(lon) & np.isfinite(lat)
        middle = float(lon[known][known.sum() // 2])
        lon, lat = wrap(lon[known], middle), lat[known]
        if np.ptp(lon) < 300:
            return lon.min(), lat.min(), lon.max(), lat.max()
        return (-180, lat.min(), 180, 90) if lat.mean() > 0 else (-180, -90, 180, lat.max())

    def project(self, shapes: ArrayLike, most: int = _MOST_POINTS) -> Shapes:
        """Cut shapes in degrees to the window, and place their single parts with at most `most` points."""
        west, south, east, north = self.window
        parts, cuts = shapely.get_parts(shapes), []
        for turn in (-360, 0, 360):
            cut = shapely.get_parts(shapely.clip_by_rect(parts, west + turn, south, east + turn, north))
            cuts.append(shapely.transform(cut, lambda points, turn=turn: points - [turn, 0]))
        parts = _simplified(np.concatenate(cuts), (north - south) / 20_000, most)
        if not is_lonlat(self.grid.crs):
            parts = shapely.segmentize(parts, (north - south) / 100)
        parts = shapely.transform(parts, self._unwrapped)
        return parts[np.isfinite(shapely.length(parts))]

    def _unwrapped(self, points: Floats) -> Floats:
        grid = self.grid
        if is_lonlat(grid.crs):
            return (points - [grid.west, grid.north]) / [grid.dx, -grid.dy]
        return self.place(*points.T)

    @cached_property
    def land(self) -> Shapes:
        return self.project(outline_shapes("land"))


def _simplified(parts: Shapes, tolerance: float, most: int) -> Shapes:
    while True:
        parts = shapely.get_parts(shapely.simplify(parts, tolerance, preserve_topology=False))
        parts = parts[shapely.length(parts) > tolerance]
        if shapely.get_num_coordinates(parts).sum() <= most:
            return parts
        tolerance *= 2


def paths(lines: Shapes) -> list[Any]:
    """List each line's points as [row, column], which is Leaflet's order."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    runs = np.split(points[:, ::-1].round(3), np.flatnonzero(np.diff(owners)) + 1)
    return [run.tolist() for run in runs if len(run)]


def base_map(plane: Plane, region: BaseGeometry | None) -> dict[str, Any]:
    """Give the land, the lines and the towns about the grid as data for the page."""
    shapes = {"coast": coast(), "borders": outline_shapes("borders")}
    if plane.window[3] - plane.window[1] < _INLAND_WITHIN:
        shapes["states"] = outline_shapes("state_borders")
        shapes["rivers"] = outline_shapes("rivers")
    if region is not None and region.area:
        shapes["region"] = without_cuts([region])
    lines = {name: paths(plane.project(each)) for name, each in shapes.items()}
    return {"land": paths(shapely.get_rings(plane.land)), "lines": lines, "towns": _towns(plane)}


def _towns(plane: Plane) -> list[list[Any]]:
    """List the name, country, row and column of the towns on the grid, the largest first."""
    cities = outlines("cities")
    places = plane.place(cities.geometry.x.to_numpy(), cities.geometry.y.to_numpy())
    inside = ((places >= 0) & (places < plane.grid.shape[::-1])).all(axis=1)
    short = np.floor(places[inside] * 1000) / 1000  # rounding up could move a town into the next cell
    towns = zip(cities["name"][inside], cities["country"][inside].fillna(""), short.tolist(), strict=True)
    return [[name, country, row, column] for name, country, (column, row) in towns]
