"""Ranks of a track, sorted once for Spearman and Kendall and for every pair that it is in."""

from dataclasses import dataclass

import numpy as np
from numpy import uint64 as index  # unsigned, so that the compiled loops need not handle negative indices
from numpy.typing import NDArray

from complemap.metrics.kernels import Floats, Values, compiled, inlined
from complemap.metrics.sample import Track, remembered

Integers = NDArray[np.uint32]
Words = NDArray[np.uint64]

TIED = 2**31  # set in an entry of an order whose value equals the one before
DIGIT_BITS = 11  # of the radix sort: three passes sort a float32
LAST_DIGIT = index(2**DIGIT_BITS - 1)


@dataclass(frozen=True)
class Ranks:
    order: Integers  # (cell, time): the steps by rising value, gaps last, with the bit TIED
    lowest: Integers  # (cell, time): how many values are lower than each step's
    track: Track  # the ranks from 0; ties share their mean rank
    tied_pairs: Floats  # the sums, over the groups of t equal values, of t (t - 1) / 2
    tied_triples: Floats  # and of t (t - 1)(t - 2)


@remembered
def ranks(track: Track) -> Ranks:
    values = track.values
    bits = values.view(np.uint32) if values.dtype == np.float32 else None
    order = _order(values) if bits is None else np.empty_like(bits)
    lowest, mean_ranks, pairs, triples = _ranks(bits, order, track.count)
    n, ties = track.count, triples + 6 * pairs  # the sum of t^3 - t
    moments = np.array([n, (n - 1) / 2, (n**3 - n - ties) / (12 * n)])
    return Ranks(order, lowest, Track(mean_ranks, known=moments), pairs, triples)


def _order(values: Values) -> Integers:
    order = np.argsort(values, axis=1).astype(np.uint32)
    ordered = np.take_along_axis(values, order, axis=1)
    order[:, 1:][ordered[:, 1:] == ordered[:, :-1]] |= np.uint32(TIED)
    return order


@inlined
def _deal(entries: Words, shift: np.uint64, fronts: Integers, backs: Integers, out: Words) -> None:
    """Order the entries by one digit, and keep the order of equals. `fronts` comes with each digit's count.

    Entries with the same digit wait for each other, and half as long if they are dealt from both ends.
    """
    before, half = np.uint32(0), len(entries) // 2
    for digit in range(len(fronts)):
        fronts[digit], before = before, np.uint32(before + fronts[digit])
        backs[digit] = before
    for t in range(half):
        early, late = entries[t], entries[index(len(entries) - 1 - t)]
        i, j = early >> shift & LAST_DIGIT, late >> shift & LAST_DIGIT
        front, back = fronts[i], np.uint32(backs[j] - 1)
        fronts[i], backs[j] = front + 1, back
        out[front], out[back] = early, late
    if len(entries) % 2:
        out[fronts[entries[half] >> shift & LAST_DIGIT]] = entries[half]


@compiled
def _radix_order(bits: Integers, order: Integers) -> None:
    """The same for one cell's float32 values, given their bits, and several times as fast."""
    size = len(bits)
    entries, spare = np.empty(size, index), np.empty(size, index)  # a key in the high half, a step in the low
    counts, backs = np.zeros((3, 2**DIGIT_BITS), np.uint32), np.empty(2**DIGIT_BITS, np.uint32)
    sign, infinity = index(2**31), index(0x7F800000)
    for t in range(size):
        magnitude = index(bits[t]) & ~sign
        key = sign - magnitude if bits[t] & sign else sign + magnitude  # integers that sort as the floats
        entries[t] = (index(2**32 - 1) if magnitude > infinity else key) << index(32) | index(t)
    for t in range(size):
        entry = entries[t]
        for digit in range(3):
            counts[digit, entry >> index(32 + DIGIT_BITS * digit) & LAST_DIGIT] += 1
    for digit in range(3):
        _deal(entries, index(32 + DIGIT_BITS * digit), counts[digit], backs, spare)
        entries, spare = spare, entries
    if size:
        order[0] = np.uint32(entries[0])
    for t in range(size - 1):
        tied = (entries[t + 1] ^ entries[t]) >> index(32) == 0
        order[t + 1] = np.uint32(entries[t + 1]) | (TIED if tied else 0)


@compiled
def _ranks(bits: Integers | None, order: Integers, counts: Floats) -> tuple[Integers, Values, Floats, Floats]:
    """Given `bits`, each cell is first sorted into `order`, and so is ranked while it is in the cache."""
    cells, size = order.shape
    lowest, mean_ranks = np.empty((cells, size), np.uint32), np.empty((cells, size), np.float32)
    pairs, triples, places = np.empty(cells), np.empty(cells), np.empty(size, np.int32)
    for cell in range(cells):
        steps, low, mean, count = order[cell], lowest[cell], mean_ranks[cell], int(counts[cell])
        if bits is not None:
            _radix_order(bits[cell], steps)
        for place in range(size):
            places[index(steps[place] % TIED)] = place
        for t in range(size):
            low[t], mean[t] = places[t], places[t] if places[t] < count else np.nan
        pairs[cell], triples[cell] = _share_ranks(steps[:count], low, mean)
    return lowest, mean_ranks, pairs, triples


@compiled
def _share_ranks(steps: Integers, low: Integers, mean: Values) -> tuple[float, float]:
    """Give each group of equal values its lowest and its mean rank, and count the tied pairs and triples."""
    pairs = triples = 0.0
    end = 1
    while end < len(steps):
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
