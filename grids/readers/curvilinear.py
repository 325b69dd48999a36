"""A grid that follows no known projection, seen on a regular one: each cell shows the nearest of the file."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from complemap.grids.field import Axes, LayoutError
from complemap.grids.geo.crs import LONLAT, Floats, unit_vectors
from complemap.grids.geo.extent import shortest_arc
from complemap.grids.readers.space import Space
from complemap.grids.storage import Block, Slab

Picks = NDArray[np.int32]  # (2, y, x): the file's row and column for each cell of the view, or -1

MAX_CELLS = 5_000_000
REGRID = "Regrid it to latitude and longitude, for instance with cdo remapnn."


@dataclass(frozen=True, eq=False, kw_only=True)
class NearestSlab(Slab):
    picks: Picks

    def read(self, t: slice, y: slice, x: slice, factor: float = 1.0) -> Block:
        rows, columns = self.picks[:, y, x]
        values = np.full((t.stop - t.start, *rows.shape), np.nan, np.float32)
        if (inside := rows >= 0).any():
            rows, columns = rows[inside], columns[inside]
            down, across = (slice(int(each.min()), int(each.max()) + 1) for each in (rows, columns))
            window = super().read(t, down, across, factor)
            values[:, inside] = window[:, rows - down.start, columns - across.start]
        return values


def view(label: str, dims: tuple[str, ...], lon: Floats, lat: Floats) -> Space:
    """Show cells with (row, column) longitudes and latitudes on a regular grid, with a note."""
    if min(lat.shape) < 2:
        raise LayoutError(f"lies along one line that is no parallel or meridian. {REGRID}")
    axes, picks = _lookup(np.array([lon, lat], np.float64).tobytes(), lat.shape)
    dy, dx = axes.y[1] - axes.y[0], axes.x[1] - axes.x[0]
    note = (
        f"{label} has a curvilinear grid, or a CRS that its own longitudes and latitudes contradict: each "
        f"cell of {dx:.3g} by {dy:.3g} degrees takes the nearest of its cells."
    )
    return Space({dims[0]: "y", dims[1]: "x"}, axes, (note,), partial(NearestSlab, picks=picks))


@lru_cache(maxsize=4)  # the files of a source share one
def _lookup(coordinates: bytes, shape: tuple[int, ...]) -> tuple[Axes, Picks]:
    cells = unit_vectors(*np.frombuffer(coordinates).reshape(2, *shape))
    ringed = np.pad(cells, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    ringed /= np.linalg.norm(ringed, axis=-1, keepdims=True)
    axes, middle = _regular(ringed), cells[shape[0] // 2, shape[1] // 2]
    real, beyond = _on_plane(cells, middle), _beyond(ringed, middle)
    tree = shapely.STRtree(np.concatenate([real, beyond]))
    nearest = tree.nearest(_on_plane(unit_vectors(*np.meshgrid(axes.x, axes.y)), middle))
    picks = np.where(nearest < real.size, np.divmod(nearest, shape[1]), -1)
    return axes, picks.astype(np.int32).reshape(2, axes.y.size, axes.x.size)


def _beyond(ringed: Floats, middle: Floats) -> NDArray[np.object_]:
    """Give a ring of points a cell beyond the edge: what lies nearest to them is outside the grid.

    Where a grid closes round the globe, the ring falls on real cells, and is left out.
    """
    sides = (ringed, ringed[::-1], ringed.swapaxes(0, 1), ringed.swapaxes(0, 1)[::-1])
    ring, edge = (_on_plane(np.concatenate([side[i, 1:-1] for side in sides]), middle) for i in (0, 1))
    real = _on_plane(np.concatenate([side[1:4, 1:-1].reshape(-1, 3) for side in sides]), middle)
    closest = real[shapely.STRtree(real).nearest(ring)]
    return ring[shapely.distance(ring, closest) > 0.5 * shapely.distance(ring, edge)]


def _regular(cells: Floats) -> Axes:
    """Lay axes round these points, with cells about square on the ground and no larger than theirs."""
    lon = np.degrees(np.arctan2(cells[..., 1], cells[..., 0]))
    lat = np.degrees(np.arcsin(np.clip(cells[..., 2], -1, 1)))
    spacing = min(np.median(np.linalg.norm(np.diff(cells, axis=axis), axis=-1)) for axis in (0, 1))
    if spacing < 1e-9:
        raise LayoutError("has cells that share one longitude and latitude. Correct its coordinates.")
    dy = 90 / math.ceil(90 / math.degrees(spacing))
    dx = 90 / math.ceil(90 * max(math.cos(math.radians(np.median(np.abs(lat)))), 0.1) / dy)
    west, east = shortest_arc(lon.ravel())
    south, north = (math.copysign(90, end) if abs(end) > 90 - dy else end for end in (lat.min(), lat.max()))
    y, x = _centres(south, north, dy), _centres(west, east, dx)[: round(360 / dx)]
    if y.size * x.size > MAX_CELLS:
        raise LayoutError(f"lies on a curvilinear grid too large to place cell by cell. {REGRID}")
    return Axes(y, x, LONLAT)


def _centres(low: float, high: float, step: float) -> Floats:
    return (np.arange(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)) + 0.5) * step


def _on_plane(vectors: Floats, middle: Floats) -> NDArray[np.object_]:
    """Project stereographically about `middle`. That is conformal, so near neighbours stay nearest."""
    tangents, flat = np.linalg.svd(middle[None])[2][1:], vectors.reshape(-1, 3)
    return np.asarray(shapely.points(flat @ tangents.T / np.maximum(1 + flat @ middle, 1e-12)[:, None]))
