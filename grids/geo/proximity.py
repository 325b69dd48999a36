"""Great-circle distances from cells or points to shapes, anywhere on the globe.

Places are taken a tile at a time, on an azimuthal equidistant plane about the tile's middle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from complemap.grids.geo.crs import LONLAT, Floats, metres_per_unit, transform
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.scattered import RADIUS
from complemap.grids.geo.shapes import owned_parts

Shapes = NDArray[np.object_]
Ints = NDArray[np.intp]

KM_PER_DEGREE = np.radians(RADIUS)
TILE = 4.0  # degrees; the plane stretches a distance in such a tile by under 0.05%
RIM = 1e-3  # of a cell: a shape that enters no further only shares its edge
STEP = 0.02  # degrees between the points of an edge that is projected


@dataclass(frozen=True, eq=False)
class Places:
    """Places are points, or cells with their centres."""

    lonlat: Floats  # (place, 2)
    cells: Ints  # where each one's values are, among all the cells or stations
    grid: Grid | None = None  # given if they stand for its whole cells

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def cell_km(self) -> float:
        """Give the longer side of a cell in km, by its coordinates, or 0 for points."""
        return max(self.grid.dx, self.grid.dy) * metres_per_unit(self.grid.crs) / 1000 if self.grid else 0.0

    @cached_property
    def tiles(self) -> list[tuple[Floats, Ints]]:
        """Group the places in tiles, and give the lon/lat middle of each and the numbers of its places."""
        corners = np.floor(self.lonlat / TILE)
        labels = corners[:, 0] * 1000 + corners[:, 1]
        order = np.argsort(labels, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        return [
            (np.add(self.lonlat[n].min(axis=0), self.lonlat[n].max(axis=0)) / 2, n) for n in groups if n.size
        ]

    def windows(self, members: Ints, km: float) -> Shapes:
        """Give a lon/lat box round all within `km` of these places, and copies a turn to either side."""
        (west, south), (east, north) = self.lonlat[members].min(axis=0), self.lonlat[members].max(axis=0)
        up = (km + 1.5 * self.cell_km) / KM_PER_DEGREE + 0.01
        polar = max(-south, north) + up
        across = min(up / np.cos(np.radians(polar)), 180) if polar < 90 else 180
        turns = np.array([-360, 0, 360])
        return shapely.box(
            west - across + turns, max(south - up, -90), east + across + turns, min(north + up, 90)
        )

    def outlines(self, members: Ints, middle: Floats) -> Shapes:
        """Give the shapes of these cells, or else points, in km on the plane about `middle`."""
        if (grid := self.grid) is None:
            return shapely.points(on_plane(self.lonlat[members], middle))
        square = shapely.box(RIM, RIM, 1 - RIM, 1 - RIM).segmentize(20 / self.cell_km)
        across, down = shapely.get_coordinates(square).T
        rows, columns = np.divmod(self.cells[members, None], grid.columns)
        x, y = grid.west + (columns + across) * grid.dx, grid.north - (rows + down) * grid.dy
        corners = np.stack(transform(grid.crs, LONLAT, x, y), axis=-1)
        corners = np.where(np.isnan(corners), self.lonlat[members, None], corners)
        return shapely.polygons(on_plane(corners, middle))


def on_plane(lonlat: Floats, middle: Floats) -> Floats:
    """Project (..., 2) degrees to km east and north, keeping distances and bearings from `middle`."""
    lon, lat, home = np.radians(lonlat[..., 0] - middle[0]), np.radians(lonlat[..., 1]), np.radians(middle[1])
    east = np.cos(lat) * np.sin(lon)
    north = np.cos(home) * np.sin(lat) - np.sin(home) * np.cos(lat) * np.cos(lon)
    sine = np.hypot(east, north)
    angle = np.arctan2(sine, np.sin(home) * np.sin(lat) + np.cos(home) * np.cos(lat) * np.cos(lon))
    return np.stack([east, north], axis=-1) * (RADIUS * angle / np.maximum(sine, 1e-300))[..., None]


def touching(places: Places, shapes: Shapes, km: float, among: NDArray[np.bool_]) -> Ints:
    """Find those of the places `among` of which any part is within `km` of a lon/lat shape."""
    found = [np.empty(0, np.intp)]
    for middle, members, near in _by_tile(places, shapes, km, among):
        tree = shapely.STRtree(places.outlines(members, middle))
        hits = tree.query(near, "dwithin", km) if km else tree.query(near, "intersects")
        found.append(members[np.unique(hits[1])])
    return np.concatenate(found)


def distances(places: Places, shapes: Shapes, km: float) -> Floats:
    """Measure the km from each point or centre to the nearest lon/lat shape; infinite beyond `km`."""
    found = np.full(len(places), np.inf)
    for middle, members, near in _by_tile(places, shapes, km, np.ones(len(places), bool)):
        points = shapely.points(on_plane(places.lonlat[members], middle))
        (which, _), apart = shapely.STRtree(near).query_nearest(points, km, True, all_matches=False)
        found[members[which]] = apart
    return found


def _by_tile(
    places: Places, shapes: Shapes, km: float, among: NDArray[np.bool_]
) -> Iterator[tuple[Floats, Ints, Shapes]]:
    """Yield each tile's middle, its places, and the parts of the shapes that are near them, on its plane."""
    tree = shapely.STRtree(shapes)
    for middle, members in places.tiles:
        if not (members := members[among[members]]).size:
            continue
        near, _ = cut_to(tree, places.windows(members, km))
        if near.size:
            flat = shapely.transform(shapely.segmentize(near, STEP), partial(on_plane, middle=middle))
            yield middle, members, flat


def cut_to(tree: shapely.STRtree, boxes: Shapes) -> tuple[Shapes, Ints]:
    """Give the single parts of a tree's shapes that lie in some boxes, and whose part each is."""
    box, shape = tree.query(boxes)
    near, frames = tree.geometries[shape], shapely.bounds(boxes)[box]
    bounds = shapely.bounds(near)
    crossing = (bounds[:, :2] < frames[:, :2]).any(axis=1) | (bounds[:, 2:] > frames[:, 2:]).any(axis=1)
    near[crossing] = shapely.intersection(near[crossing], boxes[box[crossing]])
    near, parts = owned_parts(near)
    kept = ~shapely.is_empty(near)
    return near[kept], shape[parts[kept]]
