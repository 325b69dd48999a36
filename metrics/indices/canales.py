"""Canales's compromise programming, with the equation numbers of Juma et al. 2023."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.index import Index
from complemap.metrics.indices.correlation import COEFFICIENTS, JUMA
from complemap.metrics.sample import Sample
from complemap.metrics.settings import Settings, Source


def contributions(correlations: Floats, sources: int) -> Floats:
    """Give what each pair adds to the index, from correlations shaped (pair, cell).

    For three sources the sum is eq. 6, (3 - L)/2.25, with L the sum of (1 + r)/2 (eq. 3).
    For n it is (n - 1)(1 - mean r)/n, which is 1 at the lowest mean correlation there can be (eq. 5).
    """
    return (sources - 1) / sources * (1 - correlations) / len(correlations)


def _of_pairs(sample: Sample) -> Floats:
    correlate = COEFFICIENTS[sample.settings.canales_correlation]
    correlations = [correlate(x, y, sample.settings) for x, y in combinations(sample.tracks, 2)]
    return contributions(np.array(correlations), len(sample.tracks))


def canales(sample: Sample) -> Floats:
    """Compute the total index, from 0 to 1, as the sum of what the pairs contribute."""
    return np.clip(_of_pairs(sample).sum(axis=0), 0, 1)


def _pairs(sources: Sequence[Source]) -> tuple[str, ...]:
    return tuple(f"{a.name} and {b.name}" for a, b in combinations(sources, 2))


def _variant(settings: Settings) -> str:
    name = settings.canales_correlation
    return (
        f"Kendall's tau-{settings.kendall_variant}" if name == "kendall" else f"{name.title()}'s correlation"
    )


_entry = partial(
    Index, citation=f"Canales et al. 2020, as used by {JUMA}", most_sources=None, variant=_variant
)
INDICES = (
    _entry(
        "canales",
        "Canales total complementarity index",
        method="How near the correlations of all the pairs come to the most complementary that is possible.",
        compute=canales,
        limits=(0, 1),
        parts=("canales_contribution",),
        marks=lambda sources: ((1 - 1 / len(sources), "unrelated sources"),),
    ),
    _entry(
        "canales_contribution",
        "Contributions to the Canales index",
        method="What each pair adds to the index.",
        compute=_of_pairs,
        limits=(0, 4 / 9),
        fewest_sources=3,
        bands=_pairs,
        marks=lambda sources: ((2 / len(sources) ** 2, "an unrelated pair"),),
    ),
)
