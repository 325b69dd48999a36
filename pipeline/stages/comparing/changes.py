"""The numbers of one layer's change."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from complemap.grids.compiled import Field
from complemap.metrics.indices.correlation import benjamini_hochberg
from complemap.stages.comparing import statistics
from complemap.stages.comparing.matching import Match
from complemap.stages.comparing.statistics import Floats


@dataclass(frozen=True, eq=False)
class Change:
    """A change has each pair's values on the first side's grid, as (pair, band, y, x)."""

    match: Match
    before: Floats
    after: Floats
    significant: Floats | None  # (band, y, x): 1, 0, or NaN with too few years
    paired: bool  # the first pair has the same years on both sides

    @property
    def of_classes(self) -> bool:
        return bool(self.match.layers[0].legend.classes)

    @cached_property
    def each(self) -> Floats:
        """Give B less A in each pair; for classes, 1 where they differ."""
        changes = statistics.difference(self.before, self.after)
        return np.sign(np.abs(changes)) if self.of_classes else changes

    @cached_property
    def values(self) -> Floats:
        """Give the mean change where every pair has one; for classes, 1 where half or more changed."""
        mean = self.each.mean(axis=0)
        return np.floor(mean + 0.5) if self.of_classes else mean

    @property
    def agreement(self) -> Floats | None:
        return statistics.agreement(self.each, self.values) if len(self.each) > 1 else None


def change_of(match: Match, values: Sequence[Field]) -> Change:
    """Compare the sides' (band, y, x) values, which lie on one grid."""
    classes = bool(match.layers[0].legend.classes)
    tested = match.yearly and len(values) == 2 and not classes
    means = np.empty((len(values), len(match.bands), *values[0].shape[1:]))
    significant, all_paired = np.full(means.shape[1:], np.nan), True
    for number, band in enumerate(match.bands):
        for first in range(0, len(values), 2):
            a, b, paired = _years(match, values, first, band)
            for side, years in enumerate((a, b), first):
                means[side, number] = statistics.commonest(years) if classes else statistics.moments(years)[0]
            all_paired &= paired or first > 0
        if tested:
            p_values = statistics.p_values(a, b, paired)
            significant[number] = benjamini_hochberg(p_values.ravel()).reshape(p_values.shape)
    return Change(match, means[::2], means[1::2], significant if tested else None, all_paired)


def _years(match: Match, values: Sequence[Field], first: int, band: str) -> tuple[Floats, Floats, bool]:
    """Give one band of a pair as (year, y, x). If the years are the same, a gap on one side is on both."""
    places = [match.years(side, band) for side in (first, first + 1)]
    a, b = (
        values[side][[own[year] for year in sorted(own)]].astype(float)
        for side, own in enumerate(places, first)
    )
    a[~np.isfinite(a)], b[~np.isfinite(b)] = np.nan, np.nan
    if paired := match.yearly and places[0].keys() == places[1].keys():
        gaps = np.isnan(a + b)
        a[gaps], b[gaps] = np.nan, np.nan
    return a, b, paired
