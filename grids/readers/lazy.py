"""Values that are read when they are indexed. Everything here pickles, and holds no open file."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from complemap.grids.shear import shear_exponent
from complemap.grids.storage import Block, Slab


class Values(Protocol):
    def read(self, t: slice, y: slice, x: slice) -> Block:
        """Read a new (time, y, x) array. The slices are not empty, and have a start, a stop and no stride."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A piece is one file's share of a series, with its way to SI units."""

    slab: Slab
    factor: float = 1.0
    shift: float = 0.0
    seconds: NDArray[np.float32] | None = None  # by which to divide each step, where they differ
    floor: bool = False

    def read(self, t: slice, y: slice, x: slice) -> Block:
        values = self.slab.read(t, y, x, self.factor)
        if self.seconds is not None:
            values /= self.seconds[t, None, None]
        if self.shift:
            values += np.float32(self.shift)
        if self.floor and np.fmin.reduce(values, axis=None) < 0:
            np.maximum(values, 0, out=values)
        return values


@dataclass(frozen=True, eq=False)
class Stack:
    """A stack lays pieces along a timeline, with NaN between them."""

    pieces: tuple[Values, ...]
    runs: NDArray[np.int64]  # rows of: first step, step after the last, piece, first index in that piece

    def read(self, t: slice, y: slice, x: slice) -> Block:
        runs = self.runs[(self.runs[:, 0] < t.stop) & (self.runs[:, 1] > t.start)]
        values, done = None, 0
        for first, stop, piece, index in runs.tolist():
            low, high = max(first, t.start), min(stop, t.stop)
            part = self.pieces[piece].read(slice(index + low - first, index + high - first), y, x)
            if (low, high) == (t.start, t.stop):
                return part
            values = _empty(t, y, x) if values is None else values
            values[done : low - t.start] = np.nan
            done = high - t.start
            values[low - t.start : done] = part
        values = _empty(t, y, x) if values is None else values
        values[done:] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Constant:
    """A constant gives one map at every step."""

    map: Values

    def read(self, t: slice, y: slice, x: slice) -> Block:
        return np.repeat(self.map.read(slice(0, 1), y, x), t.stop - t.start, axis=0)


@dataclass(frozen=True, eq=False)
class Speed:
    u: Values
    v: Values

    def read(self, t: slice, y: slice, x: slice) -> Block:
        u, v = self.u.read(t, y, x), self.v.read(t, y, x)
        u *= u  # in place, and several times faster than hypot
        v *= v
        u += v
        return np.sqrt(u, out=u)


@dataclass(frozen=True, eq=False)
class Shear:
    """A shear is the exponent of the power law between two speeds, at these heights in metres."""

    heights: tuple[float, float]
    near: Values
    far: Values

    def read(self, t: slice, y: slice, x: slice) -> Block:
        near, far = self.near.read(t, y, x), self.far.read(t, y, x)
        return shear_exponent(near, self.heights[0], far, self.heights[1])


@dataclass(frozen=True, eq=False)
class Sum:
    a: Values
    b: Values

    def read(self, t: slice, y: slice, x: slice) -> Block:
        values = self.a.read(t, y, x)
        values += self.b.read(t, y, x)
        return values


@dataclass(frozen=True, eq=False)
class LazyArray:
    values: Values
    shape: tuple[int, int, int]

    def __getitem__(self, key: tuple[Any, ...]) -> Block:
        picks = [range(size)[index] for index, size in zip(key, self.shape, strict=True)]
        if any(isinstance(pick, range) and not pick for pick in picks):
            return np.empty([len(pick) for pick in picks if isinstance(pick, range)], np.float32)
        spans = [slice(p[0], p[-1] + 1) if isinstance(p, range) else slice(p, p + 1) for p in picks]
        within = tuple(slice(None, None, p.step) if isinstance(p, range) else 0 for p in picks)
        return np.asarray(self.values.read(*spans)[within])


def _empty(*spans: slice) -> Block:
    return np.empty([span.stop - span.start for span in spans], np.float32)
