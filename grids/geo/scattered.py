"""Values at scattered places: true distances, interpolation and its leave-one-out error.

Places are (n, 2) longitudes and latitudes, and values are (band, n).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from numpy.typing import NDArray

from complemap.grids.geo.crs import Floats, unit_vectors

Method = Literal["idw", "rbf", "nearest"]

RADIUS = 6371.0088  # km
NEIGHBOURS = 32  # the stations that one estimate draws on
NUGGET = 1e-3  # keeps the surface calm between stations that nearly coincide
BATCH = 2**15  # places estimated at a time


def _in_space(places: Floats) -> Floats:
    return RADIUS * unit_vectors(*places.T)


def nearest(places: Floats, to: Floats, count: int = 1) -> tuple[Floats, NDArray[np.intp]]:
    """Find the `count` places nearest to each of `to`: their great-circle km and numbers, (to, count)."""
    chord, found = scipy.spatial.KDTree(_in_space(places)).query(
        _in_space(to), np.arange(min(count, len(places))) + 1
    )
    return 2 * RADIUS * np.arcsin(np.minimum(chord / (2 * RADIUS), 1)), np.asarray(found, np.intp)


def spacing(places: Floats) -> float:
    """Give the median km from a place to the nearest other one, and at least 1."""
    distinct = np.unique(places, axis=0)
    return max(float(np.median(nearest(distinct, distinct, 2)[0][:, -1])), 1.0)


@dataclass(frozen=True)
class Interpolator:
    method: Method
    width: float  # km, over which the multiquadric is rounded
    limits: tuple[float, float] = (-np.inf, np.inf)

    def surface(self, places: Floats, values: Floats, to: Floats, reach: float) -> Floats:
        """Estimate (band, to) values. They are NaN beyond `reach` km of every place that has a value."""
        out = np.full((len(values), len(to)), np.nan)
        for bands, known in _alike(values):
            near = np.flatnonzero(nearest(places[known], to)[0][:, 0] <= reach)
            for first in range(0, near.size, BATCH):
                part = near[first : first + BATCH]
                out[np.ix_(bands, part)] = self._estimate(places[known], values[bands][:, known], to[part])
        return out

    def left_out(self, places: Floats, values: Floats) -> Floats:
        """Estimate each (band, place) value from the other places; NaN with no value, or no other."""
        out = np.full(values.shape, np.nan)
        for bands, known in _alike(values):
            around = known[nearest(places[known], places[known], NEIGHBOURS + 1)[1]]
            for one, near in zip(known, around, strict=True):
                if (others := near[near != one]).size:
                    guess = self._estimate(places[others], values[np.ix_(bands, others)], places[[one]])
                    out[bands, one] = guess[:, 0]
        return out

    def _estimate(self, places: Floats, values: Floats, to: Floats) -> Floats:
        if self.method == "nearest":
            return values[:, nearest(places, to)[1][:, 0]]
        if self.method == "idw":
            return np.clip(_inverse_distance(places, values, to), *self.limits)
        return np.clip(_multiquadric(places, values, to, self.width), *self.limits)


def _alike(values: Floats) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Yield the bands that have values at the same places, and those places."""
    present = ~np.isnan(values)
    for pattern in np.unique(present, axis=0):
        if pattern.any():
            yield np.flatnonzero((present == pattern).all(axis=1)), np.flatnonzero(pattern)


def _inverse_distance(places: Floats, values: Floats, to: Floats) -> Floats:
    """Take Shepard's mean, weighted by the inverse square of the distance."""
    km, found = nearest(places, to, NEIGHBOURS)
    weight = np.maximum(km, 1e-6) ** -2
    return np.array([(band[found] * weight).sum(axis=1) for band in values]) / weight.sum(axis=1)


def _multiquadric(places: Floats, values: Floats, to: Floats, width: float) -> Floats:
    """Fit Hardy's surface, on chords through the Earth, so that no projection bends it."""
    neighbours = NEIGHBOURS if len(places) > NEIGHBOURS else None
    surface = scipy.interpolate.RBFInterpolator(
        _in_space(places), values.T, neighbours, NUGGET, "multiquadric", 1 / width
    )
    return np.asarray(surface(_in_space(to))).T
