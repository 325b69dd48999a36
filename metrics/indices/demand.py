"""Supply against a load. The load is the last source of a combination."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from complemap.metrics._kernels.moments import Floats, shortfall
from complemap.metrics.index import Index
from complemap.metrics.indices.correlation import JUMA
from complemap.metrics.indices.rosa import covariances, gain_of, least_variable_shares
from complemap.metrics.indices.stability import SWEEP, SWEEP_BANDS, require_three_kinds
from complemap.metrics.sample import Sample, Track, WeightedSum, remembered
from complemap.metrics.settings import EQUAL_ENERGY, Settings, Source, require_one_unit


@remembered
def _mismatches(sample: Sample) -> Floats:
    """Give the covariances of each source less the load, all divided by their means."""
    matrix = covariances(sample)
    return matrix[:, :-1, :-1] - matrix[:, :-1, -1:] - matrix[:, -1:, :-1] + matrix[:, -1:, -1:]


@remembered
def demand_mix(sample: Sample) -> Floats:
    """Find the best (source, cell) shares. They sum to 1, so the mix's mismatch is a mix of mismatches."""
    return least_variable_shares(_mismatches(sample))


def demand_mix_gain(sample: Sample) -> Floats:
    """Give the share by which that mix's residual load deviates less than the best single source's."""
    return gain_of(demand_mix(sample), _mismatches(sample), np.min)


def _surplus(sample: Sample, weights: Floats) -> Track:
    """Give supply less load, which is minus the residual of Juma's eq. 13, over the mean load."""
    load = sample.tracks[-1]
    signed = np.vstack([weights, -np.ones_like(load.mean)])
    return WeightedSum(sample.tracks, signed / load.positive_mean)


def _unmet(surplus: Track) -> Floats:
    return shortfall(surplus.values, np.zeros_like(surplus.count)) / surplus.count


def _sized(sample: Sample, shares: Floats) -> Floats:
    """Give the weights with which the sources supply these shares of the load's energy."""
    return shares[:, None] * sample.weights[:-1] / sample.weights[-1]


def residual_load(sample: Sample) -> Floats:
    """Give the unmet energy and the greatest lack, as (2, cell) shares of the mean load."""
    count, weights = len(sample.tracks) - 1, sample.weights[:-1]
    if sample.settings.weights == "equal_energy":
        weights = _sized(sample, np.full(count, 1 / count))
    surplus = _surplus(sample, weights)
    return np.array([_unmet(surplus), np.maximum(-np.fmin.reduce(surplus.values, axis=1), 0)])


def residual_sweep(sample: Sample) -> Floats:
    """Give the unmet share of the load, (band, cell), as wind and solar supply each share in SWEEP."""
    hydro = np.array(sample.kinds[:-1]) == "hydro"
    means = np.array([track.positive_mean for track in sample.tracks])
    shares = (np.where(hydro, 1 - added, added / 2)[:, None] for added in SWEEP)
    return np.array([_unmet(_surplus(sample, each * means[-1] / means[:-1])) for each in shares])


def _comparable(sources: Sequence[Source], settings: Settings) -> None:
    if settings.weights != "equal_energy":
        added = sources if settings.weights == "none" else sources[:-1]
        require_one_unit(added, "which only ", EQUAL_ENERGY, " can set against a load")


def _sizing(settings: Settings) -> str:
    if isinstance(settings.weights, str):
        return (
            "equal shares of the load's energy"
            if settings.weights == "equal_energy"
            else "sources as they are"
        )
    return "the given capacities, in the load's unit"


_entry = partial(Index, citation=JUMA, limits=(0, 1), most_sources=None, demand=True, needs_levels=True)
INDICES = (
    _entry(
        "demand_mix",
        "Mix that best follows the load",
        citation="after Rosa, Costa, Christo and Bertahone 2017",
        method="The shares of the energy that give the residual load the smallest standard deviation.",
        compute=demand_mix,
        good=None,
        bands=lambda sources: tuple(source.name for source in sources[:-1]),
        shares=True,
        parts=("demand_mix_gain",),
    ),
    _entry(
        "demand_mix_gain",
        "Gain of the mix that best follows the load",
        citation="after Rosa, Costa, Christo and Bertahone 2017",
        method=(
            "How much smaller the standard deviation of its residual load is than with the best source alone."
        ),
        compute=demand_mix_gain,
    ),
    _entry(
        "residual_load",
        "Residual load",
        method=(
            "Juma's eq. 13, as shares of the mean load: the energy that is left unmet, and the greatest lack."
        ),
        compute=residual_load,
        limits=(0, np.inf),
        good="low",
        check=_comparable,
        bands=lambda _: ("unmet energy", "peak"),
        variant=_sizing,
    ),
    _entry(
        "residual_sweep",
        "Unmet load as wind and solar join hydro",
        method=(
            "The share of the load left unmet when wind and solar, in halves, give 5% to 50% of its energy."
        ),
        compute=residual_sweep,
        shown=(0, 0.4),
        good="low",
        fewest_sources=3,
        most_sources=3,
        check=lambda sources, _: require_three_kinds(sources[:-1]),
        bands=lambda _: SWEEP_BANDS,
    ),
)
