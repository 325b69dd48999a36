"""What an index is computed from: the sources of one combination on the same steps, in many cells."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from complemap.metrics._kernels import moments
from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import Times

F = TypeVar("F", bound=Callable[..., Any])

ROUNDING = 1e-10  # a spread under this share of the mean is what averaging a constant leaves behind


def remembered(function: F) -> F:
    """Keep a result with the first argument, so that indices share their work and it is freed with the tile.

    Unlike functools.cached_property in Python 3.11, this holds no lock that threads would queue for.
    """

    @wraps(function)
    def recall(owner: Any, *arguments: Hashable) -> Any:
        key = (function, *arguments)
        if key not in owner.memory:
            owner.memory[key] = function(owner, *arguments)
        return owner.memory[key]

    return cast(F, recall)


@dataclass(eq=False)
class Track:
    """A track is one series in each cell, as (cell, time), with its statistics."""

    values: Values
    cyclic: bool = False  # the last step is followed by the first
    known: Floats | None = None  # the count, the mean and the variance, as (3, cell), if a formula gives them
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @remembered
    def _moments(self) -> Floats:
        return moments.moments(self.values) if self.known is None else self.known

    @property
    def count(self) -> Floats:
        return self._moments()[0]

    @property
    def mean(self) -> Floats:
        return self._moments()[1]

    @property
    def positive_mean(self) -> Floats:
        """Give the mean, or NaN where it is not above zero, so that values can be divided by it."""
        return np.where(self.mean > 0, self.mean, np.nan)

    @remembered
    def variance(self) -> Floats:
        """Give each cell's population variance, which is 0 where it is only rounding."""
        variance = self._moments()[2]
        return np.where(variance <= (ROUNDING * self.mean) ** 2, 0.0, variance)

    def deviation(self) -> Floats:
        return np.sqrt(self.variance())

    @remembered
    def covariance(self, other: "Track") -> Floats:
        """Give each cell's covariance with a track that has the same gaps."""
        covariance = moments.product_sum(self.values, self.mean, other.values, other.mean, 0) / self.count
        return np.where(self.variance() * other.variance() == 0, 0.0, covariance)

    @remembered
    def autocorrelation(self) -> Floats:
        """Give the autocorrelation at a lag of one step, from the neighbours that no gap parts."""
        pairs: Floats | int = self.values.shape[1] - 1
        if (self.count < self.values.shape[1]).any():
            present = ~np.isnan(self.values)
            pairs = np.count_nonzero(present[:, 1:] & present[:, :-1], axis=1)
        lagged = moments.product_sum(self.values, self.mean, self.values, self.mean, 1)
        return np.clip(lagged / ((pairs + 1) * self.variance()), -1, 1)

    def _jumps(self) -> Floats:
        return moments.variation(self.values)

    @remembered
    def variation(self) -> Floats:
        """Give the total variation, Cantor eq. 4. No difference spans a gap, and a cycle closes its loop."""
        variation = self._jumps()
        if self.cyclic:
            ends = self.values[:, 0].astype(float) - self.values[:, -1]
            variation = variation + np.nan_to_num(np.abs(ends))
        return np.where(variation <= ROUNDING * np.abs(self.mean) * self.count, 0.0, variation)


class WeightedSum(Track):
    """This track adds others, with (source, cell) weights. Most indices need only its statistics."""

    def __init__(self, tracks: tuple[Track, ...], weights: Floats) -> None:
        self.cyclic, self.memory = tracks[0].cyclic, {}
        self._terms = tuple(track.values.view() for track in tracks), np.ascontiguousarray(weights)
        for term in self._terms[0]:
            term.flags.writeable = False  # so that they are of one type

    @property
    @remembered
    def values(self) -> Values:  # type: ignore[override]
        return moments.weighted_sum(*self._terms)

    @remembered
    def _moments(self) -> Floats:
        return moments.sum_statistics(*self._terms)

    def _jumps(self) -> Floats:
        return self._moments()[3]

    def shortfall(self) -> Floats:
        """Sum what is missing to the mean, over the steps that are below it."""
        return self._moments()[4]


@dataclass(eq=False)
class Sample:
    """A sample holds tracks that have their gaps in the same places."""

    tracks: tuple[Track, ...]
    kinds: tuple[str, ...]
    weights: Floats  # (source, cell): what the study's weights multiply each source by
    capacities: Floats  # (source, cell): the same before equal-energy scaling; 1 unless capacities are given
    times: Times  # the middle of each step, on the local clock
    step_days: float
    settings: Settings
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @remembered
    def total(self) -> WeightedSum:
        """Add the tracks with the study's weights."""
        return WeightedSum(self.tracks, self.weights)

    @property
    def reference(self) -> int:
        """Give the source against which an asymmetric index measures others: solar, else the first."""
        return self.kinds.index("solar") if "solar" in self.kinds else 0
