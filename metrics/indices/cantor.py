"""Cantor, Ochoa and Mesa 2022, doi:10.3390/su14148514."""

from functools import partial

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.index import Index
from complemap.metrics.sample import Sample


def _cancelled(of_the_sum: Floats, of_each: list[Floats], weights: Floats) -> Floats:
    """Give the share of the sources' own variability that is gone from their sum."""
    apart = (weights * np.array(of_each)).sum(axis=0)
    return np.where(apart > 0, 1 - of_the_sum / apart, np.nan)


def total_variation(sample: Sample) -> Floats:
    """Compute phi, eq. 5: the share of the sources' total variation that cancels in their sum."""
    each = [track.variation() for track in sample.tracks]
    return np.clip(_cancelled(sample.total().variation(), each, sample.weights), 0, 1)


def variance(sample: Sample) -> Floats:
    """Compute phi', eq. 8 and 10: the share of the variance that cancels, moved onto 0 to 1."""
    each = [track.variance() for track in sample.tracks]
    return np.clip((_cancelled(sample.total().variance(), each, sample.weights**2) + 1) / 2, 0, 1)


def standard_deviation(sample: Sample) -> Floats:
    """Compute phi_s, eq. 11: the share of the sources' standard deviations that cancels in their sum."""
    each = [track.deviation() for track in sample.tracks]
    return np.clip(_cancelled(sample.total().deviation(), each, sample.weights), 0, 1)


_entry = partial(
    Index, citation="Cantor, Ochoa and Mesa 2022, doi:10.3390/su14148514", limits=(0, 1), weighted=True
)
INDICES = (
    _entry(
        "total_variation",
        "Total variation index",
        method="The share of the sources' step-to-step changes that cancels in their sum.",
        compute=total_variation,
        most_sources=None,
    ),
    _entry(
        "variance",
        "Variance index",
        method=(
            "How far the variance of the sum is below the sum of the variances; 0.5 for unrelated sources."
        ),
        compute=variance,
        marks=lambda _: ((0.5, "unrelated sources"),),
    ),
    _entry(
        "standard_deviation",
        "Standard deviation index",
        method="The share of the sources' standard deviations that cancels in their sum.",
        compute=standard_deviation,
        most_sources=None,
    ),
)
