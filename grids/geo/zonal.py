"""Polygons from a user's file, and area-weighted statistics of a grid's cells within each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from complemap.grids.errors import InputError, suggestion
from complemap.grids.geo.crs import LONLAT, Floats, is_lonlat, unit_vectors
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.features import NO_CRS, check_degrees, placing, read_areas
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.shapes import GRAZE, WORLD, clip, polygons, project, to_lonlat, true_area

NAME_COLUMNS = ("name", "nome", "nombre", "nom", "label")


@dataclass(frozen=True)
class Zones:
    names: list[str]
    shapes: list[Geometry]  # valid, in longitude and latitude, cut at the date line; empty without an area
    notes: list[str]


@dataclass(frozen=True)
class Cover:
    """A cover lists the cells in a zone."""

    cells: NDArray[np.int64]  # places in the flattened grid
    weights: Floats  # the share of the zone's whole area that is in each


def read_zones(path: Path, column: str | None, layer: str | None = None) -> Zones:
    """Read a zone for each feature, in the file's order."""
    table = read_areas(path, "zones", None, layer)
    crs = table.crs.to_wkt() if table.crs else LONLAT
    parts = [polygons([shape]) for shape in shapely.force_2d(table.geometry.to_numpy())]
    if not any(each.size for each in parts):
        raise InputError(f"{path.name} holds no polygon, and zones need areas. Buffer points or lines first.")
    if is_lonlat(crs):
        check_degrees(path, np.concatenate(parts))
    with placing(path.name):
        shapes = [_on_the_globe(each, crs) for each in parts]
    names, notes = _names(table, column, path)
    if not table.crs:
        notes.append(NO_CRS.format(path.name))
    if invalid := int((~table.geometry.dropna().is_valid).sum()):
        notes.append(f"{path.name} has invalid geometry in {invalid} zones, which was repaired.")
    if empty := sum(shape.is_empty for shape in shapes):
        notes.append(f"{path.name} has no area in {empty} features, which get no values.")
    return Zones(names, shapes, notes)


def _on_the_globe(parts: NDArray[np.object_], crs: str) -> Geometry:
    return clip(to_lonlat(shapely.union_all(parts), crs), WORLD) if parts.size else shapely.Polygon()


def _names(table: Any, column: str | None, path: Path) -> tuple[list[str], list[str]]:
    columns = [name for name in table.columns if name != table.geometry.name]
    if column is not None and column not in columns:
        hint = suggestion(column, columns) or f" Its columns are: {', '.join(columns) or 'none'}."
        raise InputError(f'name = "{column}" under [zones] is not a column of {path.name}.{hint}')
    usual = [name for name in columns if name.lower() in NAME_COLUMNS]
    texts = [name for name in columns if table[name].dtype.kind == "O"]
    chosen = column or next(iter(usual + texts), None)
    if chosen is None:
        return [str(number) for number in range(1, len(table) + 1)], []
    guessed = [f'The column "{chosen}" names the zones. Set name under [zones] for another.']
    names = table[chosen].convert_dtypes().astype("string").fillna("").tolist()
    return names, [] if column or usual else guessed


def cell_areas(grid: Grid, cells: NDArray[np.int64]) -> Floats:
    """Measure cells on the unit sphere, from their diagonals, whatever the grid's system."""
    rows, columns = np.divmod(cells, grid.columns)

    def corner(down: float, across: float) -> Floats:
        return unit_vectors(*grid.lonlat(rows + down, columns + across))

    normals = np.cross(corner(0.5, 0.5) - corner(-0.5, -0.5), corner(0.5, -0.5) - corner(-0.5, 0.5))
    return np.nan_to_num(np.linalg.norm(normals, axis=1) / 2)


def on_grid(shapes: Sequence[Geometry], grid: Grid) -> Iterator[tuple[Geometry, float]]:
    """Yield the part of each shape that is on the grid, in the grid's system, and its share of the area."""
    try:
        footprint = clip(to_lonlat(shapely.box(*grid.bounds), grid.crs), WORLD)
    except ValueError:  # the corners of a world map are off the globe
        footprint = shapely.box(*WORLD[:4])
    for shape in shapes:
        inside = shapely.union_all(polygons(shape & footprint))
        if inside.is_empty:
            yield inside, 0.0
        else:
            placed = clip(project(inside, grid.crs), Extent(*grid.bounds, grid.crs))
            yield placed, min(true_area(inside) / true_area(shape), 1)


def cover(shape: Geometry, share: float, grid: Grid) -> Cover:
    """Find the cells in a zone and their weights, from one result of `on_grid`."""
    if shape.is_empty:
        return Cover(np.empty(0, np.int64), np.empty(0))
    cells, parts = map(np.concatenate, zip(*_rows_of(shape, grid), strict=True))
    areas = parts * cell_areas(grid, cells)
    entered = areas > GRAZE * areas.max(initial=0)  # a shared edge must not set a minimum or a maximum
    return Cover(cells[entered], share * areas[entered] / areas[entered].sum())


def _rows_of(shape: Geometry, grid: Grid) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    """Yield, row by row, the cells that a shape enters, and the share of each that it covers."""
    west, south, east, north = shape.bounds
    columns = _reached(west - grid.west, east - grid.west, grid.dx, grid.columns)
    left = grid.west + columns * grid.dx
    for row in _reached(grid.north - north, grid.north - south, grid.dy, grid.rows):
        top = grid.north - row * grid.dy
        strip = shape & shapely.box(west, top - grid.dy, east, top)
        strip, boxes = (
            shapely.multipolygons(polygons(strip)),
            shapely.box(left, top - grid.dy, left + grid.dx, top),
        )
        shapely.prepare(strip)
        parts = shapely.covers(strip, boxes).astype(float)
        cut = shapely.intersects(strip, boxes) & (parts == 0)
        parts[cut] = shapely.area(shapely.intersection(strip, boxes[cut])) / (grid.dx * grid.dy)
        yield (row * grid.columns + columns)[parts > 0], parts[parts > 0]


def _reached(start: float, stop: float, step: float, count: int) -> NDArray[np.int64]:
    first = min(max(int(start // step), 0), count - 1)
    return np.arange(first, max(min(int(stop // step), count - 1), first) + 1)


def statistics(values: NDArray[np.floating], covers: Sequence[Cover], classes: bool) -> dict[str, Floats]:
    """Take each statistic as (band, zone), from (band, y, x) values. Nodata takes no part."""
    names = ("majority", "covered") if classes else ("mean", "min", "max", "covered")
    found = np.full((len(names), len(values), len(covers)), np.nan)
    found[-1] = 0
    for band, cells in enumerate(values.reshape(len(values), -1)):
        for number, zone in enumerate(covers):
            inside = cells[zone.cells]
            if (known := ~np.isnan(inside)).any():
                found[:, band, number] = _summary(inside[known], zone.weights[known], classes)
    return dict(zip(names, found, strict=True))


def _summary(values: NDArray[np.floating], weights: Floats, classes: bool) -> tuple[float, ...]:
    total = float(weights.sum())
    if classes:
        return float(np.bincount(values.astype(np.intp), weights).argmax()), round(total, 6)
    low, high = float(values.min()), float(values.max())
    return min(max(float(values @ weights) / total, low), high), low, high, round(total, 6)
