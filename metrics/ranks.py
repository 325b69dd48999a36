"""Ranks of a track, sorted once for Spearman and Kendall and for every pair that it is in."""

from dataclasses import dataclass

import numpy as np
from numpy import uint64 as index  # unsigned, so that the compiled loops need not handle negative indices
from numpy.typing import NDArray

from complemap.metrics.kernels import Floats, Values, compiled
from complemap.metrics.sample import Track, remembered

Order = NDArray[np.uint64]

STEP = index(2**32 - 1)  # the low half of an entry of an order is a step; the high half only sorts


@dataclass(frozen=True)
class Ranks:
    order: Order  # (cell, time): the steps by rising value, gaps last
    track: Track  # the ranks from 0; ties share their mean rank
    tied_pairs: Floats  # the sums, over the groups of t equal values, of t (t - 1) / 2
    tied_triples: Floats  # and of t (t - 1)(t - 2)


@remembered
def ranks(track: Track) -> Ranks:
    values = track.values
    if values.dtype == np.float32:  # sorting values with their steps attached is several times as fast
        order = _keys(values.view(np.uint32))
        order.sort(axis=1)
    else:
        order = np.argsort(values, axis=1).astype(index)
    mean_ranks, pairs, triples = _mean_ranks(values, order, track.count)
    return Ranks(order, Track(mean_ranks), pairs, triples)


@compiled
def _keys(bits: NDArray[np.uint32]) -> Order:
    """Integers that sort as the float32 values with these bits do, and end in their step."""
    keys = np.empty(bits.shape, index)
    sign = index(2**31)
    for cell in range(len(bits)):
        row, out = bits[cell], keys[cell]
        for t in range(len(row)):
            size = index(row[t]) & ~sign
            key = sign - size if row[t] & sign else sign + size
            out[t] = (STEP if size > index(0x7F800000) else key) << index(32) | index(t)
    return keys


@compiled
def _mean_ranks(values: Values, order: Order, counts: Floats) -> tuple[Values, Floats, Floats]:
    mean_ranks = np.empty(values.shape, values.dtype)
    pairs, triples = np.zeros(len(values)), np.zeros(len(values))
    for cell in range(len(values)):
        row, steps, out, count = values[cell], order[cell], mean_ranks[cell], int(counts[cell])
        first = 0
        while first < count:
            step, end = steps[index(first)] & STEP, first + 1
            while end < count and row[steps[index(end)] & STEP] == row[step]:
                end += 1
            out[step] = (first + end - 1) / 2
            if end - first > 1:
                for place in range(first + 1, end):
                    out[steps[index(place)] & STEP] = out[step]
                tied = float(end - first)
                pairs[cell] += tied * (tied - 1) / 2
                triples[cell] += tied * (tied - 1) * (tied - 2)
            first = end
        for place in range(count, len(row)):
            out[steps[place] & STEP] = np.nan
    return mean_ranks, pairs, triples


@remembered
def concordance(x: Track, y: Track) -> Floats:
    """Kendall's S: the concordant pairs of steps less the discordant ones."""
    return _concordance(ranks(x).order, ranks(x).track.values, ranks(y).track.values, x.count * (y.count > 0))


@compiled
def _concordance(order: Order, x_ranks: Values, y_ranks: Values, counts: Floats) -> Floats:
    """Walk up x, and count the steps already passed that have a lower y, and a higher one.

    The passed ranks of y are counted in a tree with 16 branches a node. Each branch holds the count of all
    the branches before it, so a query adds one number a level, and an update is one vector addition a level.
    """
    size = order.shape[1]
    levels = 1
    while 16**levels < size:
        levels += 1
    lower = np.empty((levels, size + 16), np.int32)
    equal = np.empty(size, np.int32)
    xs, ys = np.empty(size, x_ranks.dtype), np.empty(size, np.uint32)
    scores = np.empty(len(order))
    for cell in range(len(order)):
        count = int(counts[cell])
        for place in range(count):
            step = order[cell, place] & STEP
            xs[place], ys[place] = x_ranks[cell, step], y_ranks[cell, step]
        lower[:], equal[:] = 0, 0
        score = passed = 0
        for place in range(count):
            if xs[index(place)] != xs[index(passed)]:  # steps with one x are not compared with each other
                for tied in range(passed, place):
                    rank = index(ys[index(tied)])
                    equal[rank] += 1
                    for level in range(levels):
                        branch = rank >> index(4 * level)
                        node, digit = branch & ~index(15), np.int32(branch & index(15))
                        for other in range(16):
                            lower[level, node + index(other)] += np.int32(np.int32(other) > digit)
                passed = place
            rank, below = index(ys[index(place)]), 0
            for level in range(levels):
                below += lower[level, rank >> index(4 * level)]
            score += 2 * below + equal[rank] - passed
        scores[cell] = score
    return scores
