"""The few series, of many, whose mix varies least: Rosa's eq. 7 with a limit on the number of members."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.indices.rosa import least_variable_shares
from complemap.metrics.sample import ROUNDING

STARTS = 12  # the steadiest pairs, from each of which a search sets out
SHORTLIST = 100  # newcomers for which the shares are solved exactly at each move
NEGLIGIBLE = 1e-6  # of the energy, or of a variance
_BLOCK = 2**22  # values


@dataclass(frozen=True)
class Mix:
    members: tuple[int, ...]
    shares: tuple[float, ...]  # of the energy, largest first
    variance: float  # of the combined output over its mean

    @property
    def deviation(self) -> float:
        return float(np.sqrt(self.variance))


def shared_steps(series: Values, coverage: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Choose which of the (member, time) series to keep, and the steps at which they all have a value.

    A filled gap would pass for steady output. So series join, the most complete first, for as long as they
    leave `coverage` of the steps to all.
    """
    kept, steps = np.zeros(len(series), bool), np.ones(series.shape[1], bool)
    for member in np.argsort(np.isnan(series).sum(axis=1), kind="stable"):
        left = steps & ~np.isnan(series[member])
        if left.sum() >= max(coverage * steps.size - 1e-9, 2) and series[member, left].mean() > 0:
            kept[member], steps = True, left
    kept[kept] = [series[member, steps].mean() > 0 for member in np.flatnonzero(kept)]
    return kept, steps


def relative_covariance(series: Values, kept: NDArray[np.bool_], steps: NDArray[np.bool_]) -> Floats:
    """Give the (member, member) covariances of the kept series at those steps, each over its mean."""
    members, times = np.flatnonzero(kept), np.flatnonzero(steps)
    means = np.array([series[member, times].mean(dtype=float) for member in members])
    matrix = np.zeros((members.size, members.size))
    for part in np.array_split(times, 1 + members.size * times.size // _BLOCK):
        block = series[np.ix_(members, part)] / means[:, None] - 1
        matrix += block @ block.T
    matrix /= times.size
    return matrix


def solve(matrix: Floats, sets: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Find the exact (set, member) shares of each set of members, and its variance."""
    parts = matrix[sets[:, :, None], sets[:, None, :]]
    shares = least_variable_shares(parts).T
    shares[np.isnan(shares).any(axis=1)] = np.eye(sets.shape[1])[0]  # all are constant, so one will do
    variances = np.einsum("si,sij,sj->s", shares, parts, shares)
    return shares, np.where(variances > ROUNDING**2, variances, 0)


def best_of(matrix: Floats, sets: Sequence[Sequence[int]] | NDArray[np.intp]) -> Mix:
    """Find the steadiest of sets of one size, without the members that get no share."""
    members = np.array(sets, np.intp)
    shares, variances = solve(matrix, members)
    best = int(np.argmin(variances))
    order = [n for n in np.argsort(-shares[best], kind="stable") if shares[best, n] > NEGLIGIBLE]
    used = shares[best, order] / shares[best, order].sum()
    return Mix(tuple(members[best, order].tolist()), tuple(used.tolist()), float(variances[best]))


def steadiest(matrix: Floats, count: int, hints: Iterable[Mix] = ()) -> Mix:
    """Find the steadiest mix: exactly for one or two members, else from greedy swaps and the hints."""
    if count == 1 or len(matrix) == 1:
        return best_of(matrix, [[int(np.argmin(matrix.diagonal()))]])
    starts = [*_steadiest_pairs(matrix), *(hint for hint in hints if len(hint.members) <= count)]
    return min((_improved(matrix, start, count) for start in starts), key=lambda mix: mix.variance)


def _blended(variance: float, covariances: Floats, variances: Floats) -> Floats:
    """Give the least variance of one series blended with each of the others."""
    spread = np.maximum(variance + variances - 2 * covariances, ROUNDING**2)
    share = np.clip((variance - covariances) / spread, 0, 1)
    return variance - 2 * share * (variance - covariances) + share**2 * spread


def _steadiest_pairs(matrix: Floats) -> list[Mix]:
    own, found = matrix.diagonal().copy(), {}
    for first, row in enumerate(matrix):
        blends = _blended(own[first], row, own)
        blends[first] = np.inf
        second = int(np.argmin(blends))
        found[min(first, second), max(first, second)] = blends[second]
    return [best_of(matrix, [pair]) for pair in sorted(found, key=found.__getitem__)[:STARTS]]


def _joined(matrix: Floats, members: Sequence[int]) -> Mix:
    """Mix these members with the newcomer that helps them most."""
    mix = best_of(matrix, [members])
    covariances = np.array(mix.shares) @ matrix[list(mix.members)]
    order = np.argsort(_blended(mix.variance, covariances, matrix.diagonal()), kind="stable")
    newcomers = order[~np.isin(order, members)][:SHORTLIST]
    return best_of(matrix, [[*members, newcomer] for newcomer in newcomers]) if newcomers.size else mix


def _improved(matrix: Floats, mix: Mix, count: int) -> Mix:
    """Add a member, or else swap one, until neither helps."""
    while True:
        members = mix.members
        bases = [members] if len(members) < count else [members[:n] + members[n + 1 :] for n in range(count)]
        moves = (_joined(matrix, base) for base in reversed(bases))
        better = next((move for move in moves if move.variance < mix.variance * (1 - NEGLIGIBLE)), None)
        if better is None:
            return mix
        mix = better
