"""Polygons on the globe and on a grid: the date line, projections, and the cells that they touch."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry
from shapely.affinity import translate

from complemap.grids.geo.crs import (
    LONLAT,
    METRES_PER_DEGREE,
    in_degrees,
    is_lonlat,
    metres_per_unit,
    same_crs,
    transform,
)
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.grid import Grid

WORLD = Extent(-180, -90, 180, 90, LONLAT)
GRAZE = 1e-6  # of a cell: a region that enters no further only shares its edge
_FINEST = 250  # metres between points, over which an edge bends by a millimetre


def single_parts(shapes: ArrayLike) -> NDArray[np.object_]:
    """Take geometries apart into their points, lines and polygons, however deeply they are nested."""
    return owned_parts(shapes)[0]


def owned_parts(shapes: ArrayLike) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """Give the single parts of geometries, and the number of the one that each belongs to."""
    parts = np.atleast_1d(np.asarray(shapes, object))
    owners = np.flatnonzero(~shapely.is_missing(parts))
    parts = parts[owners]
    while (nested := shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        inner, whose = shapely.get_parts(parts[nested], return_index=True)  # which copies them
        places = np.append(np.flatnonzero(~nested), np.flatnonzero(nested)[whose])
        order = np.argsort(places, kind="stable")
        parts, owners = np.append(parts[~nested], inner)[order], owners[places[order]]
    return parts, owners


def polygons(shapes: Geometry | NDArray[np.object_] | list[Geometry]) -> NDArray[np.object_]:
    """Give the valid polygons in any geometries, without their points and lines."""
    parts = single_parts(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    return parts[shapely.area(parts) > 0]


def clip(shape: Geometry, box: Extent) -> Geometry:
    """Give the part of a shape within a box, in the box's range of longitudes."""
    frame = shapely.box(*box[:4])
    turns = (-360, 0, 360) if in_degrees(box.crs) else (0,)
    west, _, east, _ = shape.bounds
    copies = [translate(shape, turn) for turn in turns if west + turn < box.east and east + turn > box.west]
    if len(copies) == 1 and frame.covers(copies[0].envelope):
        return copies[0]
    return shapely.union_all(polygons(shapely.intersection(np.array(copies, object), frame)))


def continuous(shape: Geometry) -> Geometry:
    """Put a lon/lat shape on the shortest run of longitudes that holds it, which may pass 180."""
    parts = shapely.get_parts(clip(shape, WORLD))
    if not parts.size:
        return shapely.Polygon()
    west, _, east, _ = shapely.bounds(parts).T
    order = np.argsort(west)
    reached = np.maximum.accumulate(east[order])
    gaps = west[order] - np.append(reached[-1] - 360, reached[:-1])
    beyond = order[: np.argmax(gaps)]
    if not beyond.size:
        return shapely.multipolygons(parts)
    parts[beyond] = shapely.transform(parts[beyond], lambda points: np.add(points, [360, 0]))
    return shapely.union_all(polygons(parts))


def grown(shape: Geometry, distance: float) -> Geometry:
    """Buffer a shape to within a tenth of the distance. Part by part, that is quick for many islands."""
    parts = shapely.simplify(shapely.get_parts(shape), distance / 15)
    return shapely.union_all(shapely.buffer(parts, distance, quad_segs=4))


def to_lonlat(shape: Geometry, crs: str) -> Geometry:
    """Bring a shape to longitude and latitude, even one that holds a pole or crosses the date line."""
    if is_lonlat(crs):
        return shape
    areas = []
    for polygon in shapely.get_parts(_densify(shape)):
        shell, *holes = (_ring_area(ring, crs) for ring in shapely.get_rings(polygon))
        areas.append(shell - shapely.union_all(holes))
    return shapely.union_all(areas)


def project(shape: Geometry, crs: str) -> Geometry:
    """Bring a lon/lat shape to another system."""
    if is_lonlat(crs) or shape.is_empty:
        return shape

    def move(points: NDArray[np.float64]) -> NDArray[np.float64]:
        lon = np.minimum(points[:, 0], 180 - 1e-9)  # the eastern edge of a world map stays in the east
        return np.column_stack(transform(LONLAT, crs, lon, points[:, 1]))

    return shapely.union_all(polygons(shapely.transform(_densify(clip(shape, WORLD)), move)))


def true_area(shapes: Any) -> Any:
    """Measure the area of a lon/lat shape, or of each of several, on the unit sphere."""
    radians = shapely.transform(shapely.segmentize(shapes, 1.0), np.radians)
    return shapely.area(shapely.transform(radians, lambda p: np.column_stack([p[:, 0], np.sin(p[:, 1])])))


def moved_whole(
    shapes: NDArray[np.object_], chosen: NDArray[np.bool_], source: str, target: str
) -> NDArray[np.object_]:
    """Bring chosen shapes to another system at once. The rest, and those to be cut or mended, are None."""
    shapes = shapes.copy()
    shapes[~chosen] = None
    if same_crs(source, target):
        return shapes
    sides = np.ptp(shapely.bounds(shapes).reshape(-1, 2, 2), axis=1).max(axis=1)
    dense = shapely.segmentize(shapes, np.fmax(sides / 1000, _FINEST / metres_per_unit(source)))
    points, owners = shapely.get_coordinates(dense, return_index=True)
    points = np.column_stack(transform(source, target, *points.T))
    moved = shapely.set_coordinates(dense, np.nan_to_num(points))
    west, _, east, _ = shapely.bounds(moved).T
    torn = (east - west) * metres_per_unit(target) > 180 * METRES_PER_DEGREE
    moved[owners[np.isnan(points[:, 0])]] = moved[torn | ~shapely.is_valid(moved)] = None
    return moved


def touched(shape: Geometry, grid: Grid) -> NDArray[np.bool_]:
    """Give the (y, x) mask of the cells that share some area with a shape in the grid's system.

    Square blocks of cells are quartered for as long as the outline crosses them, so the work grows with the
    outline's length and not with the grid's area.
    """
    shape = clip(shape, Extent(*grid.bounds, grid.crs))
    shapely.prepare(shape)
    mask = np.zeros((1, 1), bool)
    rows: NDArray[np.int64] = np.zeros(1, np.int64)
    columns = rows
    for level in range(max(grid.shape).bit_length(), -1, -1):
        size = 2**level
        mask = mask.repeat(2, axis=0).repeat(2, axis=1)[: -(-grid.rows // size), : -(-grid.columns // size)]
        rows = (2 * rows[:, None] + np.array([0, 0, 1, 1])).ravel()
        columns = (2 * columns[:, None] + np.array([0, 1, 0, 1])).ravel()
        on_grid = (rows < mask.shape[0]) & (columns < mask.shape[1])
        rows, columns = rows[on_grid], columns[on_grid]
        blocks = _blocks(grid, rows, columns, size)
        mask[rows, columns] = met = shapely.intersects(shape, blocks)
        crossed = met & ~shapely.contains_properly(shape, blocks)
        rows, columns = rows[crossed], columns[crossed]
    return mask


def _blocks(
    grid: Grid, rows: NDArray[np.int64], columns: NDArray[np.int64], size: int
) -> NDArray[np.object_]:
    return shapely.box(
        grid.west + grid.dx * (columns * size + GRAZE),
        grid.north - grid.dy * (np.minimum((rows + 1) * size, grid.rows) - GRAZE),
        grid.west + grid.dx * (np.minimum((columns + 1) * size, grid.columns) - GRAZE),
        grid.north - grid.dy * (rows * size + GRAZE),
    )


def _densify(shape: Geometry) -> Geometry:
    """Add enough points that straight edges bend as they should in another system."""
    west, south, east, north = shape.bounds
    return shapely.segmentize(shape, max(east - west, north - south) / 1000)


def _ring_area(ring: Geometry, crs: str) -> Geometry:
    lon, lat = transform(crs, LONLAT, *shapely.get_coordinates(ring).T)
    if np.isnan(lon).any():
        raise ValueError("its coordinates lie outside its coordinate system")
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:  # it goes round a pole
        lon, lat = np.append(lon, [lon[-1], lon[0]]), np.append(lat, [np.copysign(90, lat.mean())] * 2)
    return clip(shapely.union_all(polygons(shapely.Polygon(np.column_stack([lon, lat])))), WORLD)
