"""Along one axis: which source cells each target cell draws on, and how heavily."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.axes import Axis
from complemap.grids.geo.crs import Floats

COARSER = 1.1  # a target cell this many times as wide as the source's takes an area mean
ALIGNED = 0.02  # of a cell: the offset that counts as none. It admits Gaussian latitudes on an even grid
SLIVER = 1e-4  # of a source cell: a smaller share is rounding


class Stencil(NamedTuple):
    """Both arrays are (target, entry), padded with zero weights. Weights need not sum to one."""

    source: NDArray[np.int32]
    weight: NDArray[np.float32]

    def take(self, targets: NDArray[np.int64]) -> "Stencil":
        return Stencil(self.source[targets], self.weight[targets])


def reaches(axis: Axis, points: Floats, width: float) -> NDArray[np.bool_]:
    """Mark the target cells that get a value: coarser ones that overlap the axis, others centred on it."""
    return axis.covers(points, width / 2 - 2 * SLIVER * axis.step if width > COARSER * axis.step else 0)


def is_aligned(axis: Axis, points: Floats, width: float) -> bool:
    """Tell whether target cells of this width are the axis's own."""
    points = axis.near(points[axis.covers(points)])
    offsets = np.abs(points - axis.centres[_holding(axis, points)])
    return max(abs(width - axis.step), offsets.max(initial=0)) <= ALIGNED * axis.step


def nearest(axis: Axis, points: Floats, width: float = 0.0) -> Stencil:
    index = axis.index[_holding(axis, axis.near(points))]
    return Stencil(index[:, None], reaches(axis, points, width).astype(np.float32)[:, None])


def linear(axis: Axis, points: Floats) -> Stencil:
    """Weight the two neighbouring centres of each point. The outer half of an end cell is level."""
    centres, index = axis.centres, axis.index
    if axis.closed:
        centres = np.concatenate([centres[-1:] - 360, centres, centres[:1] + 360])
        index = np.concatenate([index[-1:], index, index[:1]])
    inside = axis.covers(points)
    position = np.interp(np.where(inside, axis.near(points), centres[0]), centres, np.arange(len(centres)))
    position = np.where(np.abs(position - np.rint(position)) < SLIVER, np.rint(position), position)
    lower = position.astype(np.int64)
    pair = np.column_stack([lower, np.minimum(lower + 1, len(centres) - 1)])
    weight = np.column_stack([1 - (position - lower), position - lower]) * inside[:, None]
    return Stencil(index[pair], weight.astype(np.float32))


def overlap(axis: Axis, points: Floats, width: float, latitude: bool) -> Stencil:
    """Weight each source cell by the length that it shares with the target, or in latitude by the area."""
    turns = np.array([[-360], [0], [360]] if axis.longitude else [[0]])
    lows, highs = (axis.edges[:-1] + turns).ravel(), (axis.edges[1:] + turns).ravel()
    start, stop = axis.near(points) - width / 2, axis.near(points) + width / 2
    first = np.searchsorted(highs, start, side="right")
    count = np.searchsorted(lows, stop) - first
    entries = np.arange(max(count.max(), 1))
    cells = np.minimum(first[:, None] + entries, len(lows) - 1)
    low, high = np.maximum(lows[cells], start[:, None]), np.minimum(highs[cells], stop[:, None])
    shared = (entries < count[:, None]) & (high - low > SLIVER * axis.step)
    size = band_area(low, high) if latitude else high - low
    return Stencil(axis.index[cells % len(axis.index)], (size * shared / width).astype(np.float32))


def band_area(south: Floats, north: Floats) -> Floats:
    """Integrate cos(latitude) between latitudes in degrees. What lies beyond a pole has no area."""
    low, high = np.radians(np.clip(south, -90, 90)), np.radians(np.clip(north, -90, 90))
    return np.degrees(np.sin(high) - np.sin(low))


def _holding(axis: Axis, points: Floats) -> NDArray[np.int64]:
    """Find the cell that holds each point. On an edge that is the upper one, whatever the rounding."""
    above = np.searchsorted(axis.edges, points + 1e-6 * axis.step, side="right")
    return np.clip(above - 1, 0, len(axis.centres) - 1)
