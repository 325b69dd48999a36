"""Ranks of a track, sorted once for Spearman and Kendall and for every pair that it is in."""

from dataclasses import dataclass

import numpy as np

from complemap.metrics._kernels.concordance import kendall_s
from complemap.metrics._kernels.moments import Floats
from complemap.metrics._kernels.ranks import ranks_of
from complemap.metrics._kernels.sorting import Integers, order_of
from complemap.metrics.sample import Track, remembered


@dataclass(frozen=True)
class Ranks:
    order: Integers  # (cell, time): the steps by rising value, gaps last, with the bit TIED
    lowest: Integers  # (cell, time): how many values are lower than each step's
    track: Track  # the ranks from 0; ties share their mean rank
    tied_pairs: Floats  # the sums, over the groups of t equal values, of t (t - 1) / 2
    tied_triples: Floats  # and of t (t - 1)(t - 2)


@remembered
def ranks(track: Track) -> Ranks:
    """Rank the steps of each cell, and count the ties."""
    order = order_of(track.values)
    lowest, mean_ranks, pairs, triples = ranks_of(order, track.count)
    n, ties = track.count, triples + 6 * pairs  # the sum of t^3 - t
    moments = np.array([n, (n - 1) / 2, (n**3 - n - ties) / (12 * n)])
    return Ranks(order, lowest, Track(mean_ranks, known=moments), pairs, triples)


@remembered
def concordance(x: Track, y: Track) -> Floats:
    """Give Kendall's S for each cell: the concordant pairs of steps less the discordant ones."""
    less_tied, more_tied = sorted((ranks(x), ranks(y)), key=lambda each: each.tied_pairs.sum())
    return kendall_s(more_tied.order, less_tied.lowest, np.minimum(x.count, y.count))
