"""Rosa, Costa, Christo and Bertahone 2017, Sustainability 9, 1130: the least variable mix."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import scipy

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.index import Index
from complemap.metrics.sample import Sample, remembered


@remembered
def covariances(sample: Sample) -> Floats:
    """Give the covariances of the sources, each divided by its mean, as (cell, source, source)."""
    tracks = sample.tracks
    matrix = np.empty((len(tracks[0].values), len(tracks), len(tracks)))
    for i, track in enumerate(tracks):
        matrix[:, i, i] = track.variance()
    for i, j in combinations(range(len(tracks)), 2):
        matrix[:, i, j] = matrix[:, j, i] = tracks[i].covariance(tracks[j])
    means = np.array([track.positive_mean for track in tracks]).T
    return matrix / (means[:, :, None] * means[:, None, :])


def least_variable_shares(matrices: Floats) -> Floats:
    """Find the w >= 0 with a sum of 1 that minimise w'Cw, as (source, cell), for each cell's C.

    With C = R'R, the non-negative least-squares solution of [R; 1] w = [0; 1] is that w times a number,
    because w'Cw is homogeneous. So the answer is exact, also where C is singular.
    """
    size = matrices.shape[1]
    shares = np.full((size, len(matrices)), np.nan)
    scales = np.trace(matrices, axis1=1, axis2=2)
    cells = np.flatnonzero(np.isfinite(matrices).all(axis=(1, 2)) & (scales > 0))
    values, vectors = np.linalg.eigh(matrices[cells] / scales[cells, None, None])
    roots = np.sqrt(np.maximum(values, 0))[:, :, None] * vectors.transpose(0, 2, 1)
    systems = np.concatenate([roots, np.ones((len(cells), 1, size))], axis=1)
    target = np.append(np.zeros(size), 1)
    for cell, system in zip(cells, systems, strict=True):
        shares[:, cell] = scipy.optimize.nnls(system, target, maxiter=100 * size)[0]
    return shares / shares.sum(axis=0)


@remembered
def optimal_mix(sample: Sample) -> Floats:
    """Find the (source, cell) shares of the energy whose mix varies least: eq. 7."""
    return least_variable_shares(covariances(sample))


def _deviation(shares: Floats, matrices: Floats) -> Floats:
    return np.sqrt(np.maximum(np.einsum("i...,...ij,j...->...", shares, matrices, shares), 0))


def mix_deviation(sample: Sample, shares: Floats) -> Floats:
    """Give eq. 7's standard deviation for (source, cell) shares. A sample of one cell takes many mixes."""
    return _deviation(shares, covariances(sample))


def gain_of(shares: Floats, matrices: Floats, single: Callable[..., Floats]) -> Floats:
    """Compute 1 - SD(mix)/SD(the one source that `single` picks by its variance)."""
    alone = np.sqrt(single(matrices.diagonal(axis1=1, axis2=2), axis=1))
    return np.maximum(1 - _deviation(shares, matrices) / alone, 0)


def optimal_mix_gain(sample: Sample) -> Floats:
    """Give the share by which the optimal mix deviates less than the most variable source."""
    return gain_of(optimal_mix(sample), covariances(sample), np.max)


_entry = partial(
    Index,
    citation="Rosa, Costa, Christo and Bertahone 2017, Sustainability 9, 1130",
    limits=(0, 1),
    most_sources=None,
)
INDICES = (
    _entry(
        "optimal_mix",
        "Least variable mix",
        method="The shares of the energy that give the mix the smallest standard deviation.",
        compute=optimal_mix,
        good=None,
        bands=lambda sources: tuple(source.name for source in sources),
        shares=True,
        parts=("optimal_mix_gain",),
    ),
    _entry(
        "optimal_mix_gain",
        "Gain of the least variable mix",
        method="How much smaller its standard deviation is than that of the most variable source alone.",
        compute=optimal_mix_gain,
    ),
)
