"""Polygons from a user's file, and area-weighted statistics of a grid's cells within each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from shapely import Geometry

from complemap.grids.errors import InputError, suggestion
from complemap.grids.geo.crs import LONLAT, Floats, is_lonlat, unit_vectors
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.features import NO_CRS, check_degrees, placing, read_areas
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Ints, Shapes
from complemap.grids.geo.shapes import (
    GRAZE,
    WORLD,
    clip,
    moved_whole,
    polygons,
    project,
    to_lonlat,
    true_area,
)

NAME_COLUMNS = ("name", "nome", "nombre", "nom", "label")
_AREAS = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON
_AT_ONCE = 200_000  # cells that are cut


@dataclass(frozen=True)
class Zones:
    names: list[str]
    shapes: Shapes  # valid, in longitude and latitude, cut at the date line; empty without an area
    notes: list[str]


def read_zones(path: Path, column: str | None, layer: str | None = None) -> Zones:
    """Read a zone for each feature, in the file's order."""
    table = read_areas(path, "zones", None, layer)
    crs = table.crs.to_wkt() if table.crs else LONLAT
    given = shapely.force_2d(table.geometry.to_numpy())
    given = shapely.make_valid(given, method="structure", keep_collapsed=False)
    if not (parts := polygons(given)).size:
        raise InputError(f"{path.name} holds no polygon, and zones need areas. Buffer points or lines first.")
    if is_lonlat(crs):
        check_degrees(path, parts)
    with placing(path.name):
        areas = np.isin(shapely.get_type_id(given), _AREAS) & (shapely.area(given) > 0)
        shapes = moved_whole(given, areas, crs, LONLAT)
        for n in np.flatnonzero(~_within(shapes, WORLD[:4])):
            shapes[n] = _on_the_globe(polygons([given[n]]), crs)
    names, notes = _names(table, column, path)
    if not table.crs:
        notes.append(NO_CRS.format(path.name))
    if invalid := int((~table.geometry.dropna().is_valid).sum()):
        notes.append(f"{path.name} has invalid geometry in {invalid} zones, which was repaired.")
    if empty := int(shapely.is_empty(shapes).sum()):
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


def _within(shapes: Shapes, box: Sequence[float]) -> NDArray[np.bool_]:
    """Tell which shapes lie within west, south, east and north. A missing or an empty one does not."""
    bounds = shapely.bounds(shapes)
    return np.asarray((bounds[:, :2] >= box[:2]).all(axis=1) & (bounds[:, 2:] <= box[2:]).all(axis=1))


def on_grid(shapes: Shapes, grid: Grid) -> tuple[Shapes, Floats]:
    """Give the part of each shape that is on the grid, in the grid's system, and its share of the area."""
    try:
        footprint = clip(to_lonlat(shapely.box(*grid.bounds), grid.crs), WORLD)
    except ValueError:  # the corners of a world map are off the globe
        footprint = shapely.box(*WORLD[:4])
    shapely.prepare(footprint)
    placed = moved_whole(shapes, shapely.covers(footprint, shapes), LONLAT, grid.crs)
    whole = _within(placed, grid.bounds)
    placed[~whole], shares = shapely.Polygon(), whole.astype(float)
    for n in np.flatnonzero(~whole & shapely.intersects(footprint, shapes)):
        if not (inside := shapely.union_all(polygons(shapes[n] & footprint))).is_empty:
            placed[n] = clip(project(inside, grid.crs), Extent(*grid.bounds, grid.crs))
            shares[n] = min(true_area(inside) / true_area(shapes[n]), 1)
    return placed, shares


def covers(placed: Shapes, shares: Floats, grid: Grid) -> csr_array:
    """Give the share of each zone's whole area that is in each flat cell, from what `on_grid` gave."""
    zones = np.flatnonzero(~shapely.is_empty(placed))
    _, south, _, north = shapely.bounds(placed[zones]).T
    which, rows = _reached(grid.north - north, grid.north - south, grid.dy, grid.rows)
    zones, found = zones[which], [(zones[:0], zones[:0], np.empty(0))]
    across = np.ptp(shapely.bounds(placed[zones])[:, ::2], axis=1) / grid.dx + 1
    for batch in np.split(np.arange(zones.size), np.flatnonzero(np.diff(np.cumsum(across) // _AT_ONCE)) + 1):
        found.append(_in_rows(placed, zones[batch], rows[batch], grid))
    zones, cells, parts = map(np.concatenate, zip(*found, strict=True))
    areas, largest = parts * cell_areas(grid, cells), np.zeros(len(placed))
    np.maximum.at(largest, zones, areas)
    entered = areas > GRAZE * largest[zones]  # a shared edge must not set a minimum or a maximum
    zones, cells, areas = zones[entered], cells[entered], areas[entered]
    weights = shares[zones] * areas / np.bincount(zones, areas)[zones]
    return csr_array((weights, (zones, cells)), (len(placed), grid.rows * grid.columns))


def _in_rows(placed: Shapes, zones: Ints, rows: Ints, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """Cut zones, each by one row. Give the zones and cells that meet, and the share of each such cell."""
    west, _, east, _ = shapely.bounds(placed[zones]).T
    top = grid.north - rows * grid.dy
    strips = _cut(placed[zones], np.array([west, top - grid.dy, east, top]))
    for n in np.flatnonzero(~np.isin(shapely.get_type_id(strips), _AREAS)):
        strips[n] = shapely.multipolygons(polygons(strips[n]))
    kept = np.flatnonzero(shapely.area(strips) > 0)
    west, _, east, _ = shapely.bounds(strips[kept]).T
    which, columns = _reached(west - grid.west, east - grid.west, grid.dx, grid.columns)
    which, left = kept[which], grid.west + columns * grid.dx
    sides = np.array([left, top[which] - grid.dy, left + grid.dx, top[which]])
    parts, cut = np.zeros(which.size), np.ones(which.size, bool)
    if (wide := np.bincount(which)[which] > 3).any():  # most of such a strip's cells are all in or all out
        shapely.prepare(strips[which[wide]])
        boxes = shapely.box(*sides[:, wide])
        parts[wide] = shapely.covers(strips[which[wide]], boxes)
        cut[wide] = shapely.intersects(strips[which[wide]], boxes) & (parts[wide] == 0)
    parts[cut] = shapely.area(_cut(strips[which[cut]], sides[:, cut])) / (grid.dx * grid.dy)
    return zones[which], rows[which] * grid.columns + columns, parts


def _cut(shapes: Shapes, sides: Floats) -> Shapes:
    """Cut each shape to its own (4, shape) west, south, east and north."""
    bounds, cut = shapely.bounds(shapes).T, shapes.copy()
    crossing = (bounds[:2] < sides[:2]).any(axis=0) | (bounds[2:] > sides[2:]).any(axis=0)
    cut[crossing] = shapely.intersection(shapes[crossing], shapely.box(*sides[:, crossing]))
    return cut


def _reached(starts: Floats, stops: Floats, step: float, count: int) -> tuple[Ints, Ints]:
    """List the steps that each of some spans reaches, after the number of that span."""
    first, last = ((ends // step).clip(0, count - 1).astype(np.intp) for ends in (starts, stops))
    which = np.repeat(np.arange(first.size), last - first + 1)
    return which, first[which] + np.arange(which.size) - np.searchsorted(which, which)


def statistics(values: NDArray[np.floating], covers: csr_array, classes: bool) -> dict[str, Floats]:
    """Take each statistic as (band, zone), from (band, y, x) values. Nodata takes no part."""
    names, count = ("majority", "covered") if classes else ("mean", "min", "max", "covered"), covers.shape[0]
    found, owners = (
        np.full((len(names), len(values), count), np.nan),
        np.repeat(np.arange(count), np.diff(covers.indptr)),
    )
    for band, cells in enumerate(values.reshape(len(values), -1)):
        known = ~np.isnan(cells[covers.indices])
        zones, inside, weights = owners[known], cells[covers.indices[known]].astype(float), covers.data[known]
        total, starts = np.bincount(zones, weights, count), np.flatnonzero(np.diff(zones, prepend=-1))
        found[-1, band], some = total.round(6), zones[starts]
        if classes and some.size:
            found[0, band, some] = csr_array((weights, (zones, inside.astype(np.intp)))).argmax(axis=1)[some]
        elif some.size:
            low, high = np.minimum.reduceat(inside, starts), np.maximum.reduceat(inside, starts)
            mean = np.add.reduceat(inside * weights, starts) / total[some]
            found[:3, band, some] = mean.clip(low, high), low, high
    return dict(zip(names, found, strict=True))
