"""Ranks and ties from the order of each cell's values."""

import numpy as np
from numpy import uint64 as index

from complemap.metrics._kernels.moments import Floats, Values, compiled, inlined
from complemap.metrics._kernels.sorting import RUN, TIED, Integers


@compiled
def ranks_of(order: Integers, counts: Floats) -> tuple[Integers, Values, Floats, Floats]:
    """Give the lowest and the mean ranks, (cell, time), and the tied pairs and triples, (cell,)."""
    cells, size = order.shape
    lowest, mean_ranks = np.empty((cells, size), np.uint32), np.empty((cells, size), np.float32)
    pairs, triples, places = np.empty(cells), np.empty(cells), np.empty(size, np.int32)
    for cell in range(cells):
        steps, low, mean, count = order[cell], lowest[cell], mean_ranks[cell], int(counts[cell])
        for place in range(size):
            places[index(steps[place] % TIED)] = place
        for t in range(size):
            low[t], mean[t] = places[t], places[t] if places[t] < count else np.nan
        pairs[cell], triples[cell] = _share_ranks(steps[:count], low, mean)
    return lowest, mean_ranks, pairs, triples


@inlined
def _untied(steps: Integers, first: int) -> bool:
    flags = np.uint32(0)
    for ahead in range(RUN):
        flags |= steps[index(first + ahead)]
    return bool(flags < TIED)


@compiled
def _share_ranks(steps: Integers, low: Integers, mean: Values) -> tuple[float, float]:
    """Give each group of equal values its lowest and its mean rank, and count the tied pairs and triples."""
    pairs = triples = 0.0
    end = 1
    while end < len(steps):
        while end % RUN == 0 and end + RUN < len(steps) and _untied(steps, end):
            end += RUN
        if steps[index(end)] >= TIED:
            first = end - 1
            while end < len(steps) and steps[index(end)] >= TIED:
                end += 1
            for place in range(index(first), index(end)):
                step = index(steps[place] % TIED)
                low[step], mean[step] = first, (first + end - 1) / 2
            tied = float(end - first)
            pairs += tied * (tied - 1) / 2
            triples += tied * (tied - 1) * (tied - 2)
        end += 1
    return pairs, triples
