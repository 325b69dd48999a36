"""Two stability coefficients of capacity factors: Juma et al. 2023, and Sterl et al. 2018."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from complemap.metrics._kernels.moments import Floats, count_and_mean
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.index import Index
from complemap.metrics.indices.correlation import JUMA
from complemap.metrics.sample import ROUNDING, Sample, Track, WeightedSum, remembered
from complemap.metrics.settings import Settings, Source, require_one_unit
from complemap.metrics.time.scales import Labels, bin_means
from complemap.metrics.time.steps import DAY, HOUR

_ADDED = ("solar", "wind")
_OUR_READING = "Juma's shares are our reading: eq. 8 is missing from our copy of the paper."
SWEEP = tuple(percent / 100 for percent in range(5, 55, 5))
SWEEP_BANDS = tuple(f"{added:.0%}" for added in SWEEP)


@remembered
def _stability(sample: Sample, g: float) -> Floats:
    """Compute eq. 7 for solar and wind: 1 - RMS(CFmix - CFx), with CFmix = g CFh + (1 - g)(CFs + CFw)/2."""
    if any(((track.values < -0.05) | (track.values > 1.5)).any() for track in sample.tracks):
        raise UnsupportedError(
            "Juma's stability coefficient needs capacity factors, and these values are not from 0 to 1. "
            "Divide each source by its capacity."
        )
    kinds = np.array(sample.kinds)
    mix = np.where(kinds == "hydro", g, (1 - g) / 2)
    cells = np.ones(len(sample.tracks[0].values))
    differences = (WeightedSum(sample.tracks, np.outer(mix - (kinds == kind), cells)) for kind in _ADDED)
    return np.array([1 - np.sqrt(each.variance() + each.mean**2) for each in differences])


def juma_stability(sample: Sample) -> Floats:
    """Compute the stability coefficients of solar and wind, (2, cell), at the study's share of hydro."""
    return _stability(sample, sample.settings.juma_hydro_share)


def juma_sweep(sample: Sample) -> Floats:
    """Give wind's part of what is added to hydro, (band, cell), for each share in SWEEP: figure 17."""
    return np.array(
        [wind / (solar + wind) for solar, wind in (_stability(sample, 1 - added) for added in SWEEP)]
    )


def juma_share(sample: Sample) -> Floats:
    """Split the capacity that hydro leaves between solar and wind by their stability, as (2, cell)."""
    phi = juma_stability(sample)
    return (1 - sample.settings.juma_hydro_share) * phi / phi.sum(axis=0)


def require_three_kinds(sources: Sequence[Source]) -> None:
    """Refuse any sources but one solar, one wind and one hydro."""
    if sorted(source.kind for source in sources) != ["hydro", "solar", "wind"]:
        raise UnsupportedError("it needs one solar, one wind and one hydro source")


def _three_capacity_factors(sources: Sequence[Source], settings: Settings) -> None:
    require_three_kinds(sources)
    if others := [source.name for source in sources if source.units not in ("1", None)]:
        raise UnsupportedError(f"it needs capacity factors, and {others[0]} is not one")


def _daily_variation(track: Track, days: Labels, needed: float) -> Floats:
    """Give the coefficient of variation within each day, as (cell, day)."""
    means = bin_means(track.values, days, days.max() + 1, needed)
    squares = np.square(track.values - np.take(means, days, axis=1))
    variation = np.sqrt(bin_means(squares, days, days.max() + 1, needed)) / means
    return np.where(variation <= ROUNDING, 0.0, variation)


def sterl(sample: Sample) -> Floats:
    """Average 1 - CV(mix)/CV(reference) over the days where it is finite, for each cell."""
    if not sample.times.size:
        return sample.tracks[0].mean
    days = (sample.times.astype("datetime64[D]") - sample.times.min().astype("datetime64[D]")) // DAY
    needed = max(sample.settings.min_coverage * np.median(np.unique(days, return_counts=True)[1]), 2)
    mix, reference = WeightedSum(sample.tracks, sample.capacities), sample.tracks[sample.reference]
    daily = 1 - _daily_variation(mix, days, needed) / _daily_variation(reference, days, needed)
    return count_and_mean(np.where(np.isfinite(daily), daily, np.nan))[1]


def _hours_in_one_unit(sources: Sequence[Source], settings: Settings) -> None:
    for source in sources:
        if source.steps.step.astype("timedelta64[s]") > 6 * HOUR:
            raise UnsupportedError(f"it needs steps of 6 hours or less, and {source.name} has longer ones")
    require_one_unit(sources, "and Sterl's coefficient adds them as they are")


_juma = partial(
    Index,
    citation=JUMA,
    fewest_sources=3,
    most_sources=3,
    needs_levels=True,
    check=_three_capacity_factors,
    bands=lambda _: _ADDED,
    variant=lambda settings: f"{settings.juma_hydro_share:.0%} hydro",
)
INDICES = (
    _juma(
        "juma_stability",
        "Juma stability coefficient",
        method="How closely solar, and wind, follow a mix that is mostly hydro.",
        compute=juma_stability,
        limits=(0, 1),
        parts=("juma_share",),
    ),
    _juma(
        "juma_share",
        "Juma shares of solar and wind",
        method=(
            "What hydro leaves of the capacity, split between solar and wind by their stability coefficients."
        ),
        compute=juma_share,
        limits=(0, 1),
        shown=(0, 0.5),
        good=None,
        note=lambda _: _OUR_READING,
    ),
    _juma(
        "juma_sweep",
        "Wind's part of what joins hydro",
        method="Wind's part of Juma's shares, as solar and wind grow from 5% to 50% of the capacity.",
        compute=juma_sweep,
        limits=(0, 1),
        shown=(0.3, 0.7),
        good=None,
        bands=lambda _: SWEEP_BANDS,
        variant=None,
        note=lambda _: _OUR_READING,
    ),
    Index(
        "sterl",
        "Sterl stability coefficient",
        "Sterl et al. 2018, as computed by NREL",
        "How much steadier the mix is within a day than solar alone, or than the first source.",
        sterl,
        limits=(-np.inf, 1),
        shown=(0, 1),
        most_sources=None,
        scales=("hourly", "native"),
        needs_levels=True,
        check=_hours_in_one_unit,
        variant=lambda settings: (
            "equal capacities" if isinstance(settings.weights, str) else "the given capacities"
        ),
    ),
)
