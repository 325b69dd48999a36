"""Ranks of a track, sorted once for Spearman and Kendall and for every pair that it is in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64 as index  # unsigned, so that the compiled loops need not handle negative indices
from numpy.typing import NDArray

from complemap.metrics.kernels import Floats, Values, compiled
from complemap.metrics.sample import Track, remembered

Order = NDArray[np.uint32]

DIGIT_BITS = 11  # of the radix sort: three passes sort a float32
BRANCH_BITS = 4  # of the counting tree: a node has 16 branches, and is one vector of int32
BRANCHES = 2**BRANCH_BITS


@dataclass(frozen=True)
class Ranks:
    order: Order  # (cell, time): the steps by rising value, gaps last
    track: Track  # the ranks from 0; ties share their mean rank
    tied_pairs: Floats  # the sums, over the groups of t equal values, of t (t - 1) / 2
    tied_triples: Floats  # and of t (t - 1)(t - 2)


@remembered
def ranks(track: Track) -> Ranks:
    values = track.values
    if values.dtype == np.float32:
        order = _radix_order(values.view(np.uint32))
    else:
        order = np.argsort(values, axis=1).astype(np.uint32)
    mean_ranks, pairs, triples = _mean_ranks(values, order, track.count)
    return Ranks(order, Track(mean_ranks), pairs, triples)


@compiled
def _radix_order(bits: NDArray[np.uint32]) -> Order:
    """The argsort of each row of float32 values, given their bits. Several times as fast as numpy's."""
    cells, size = bits.shape
    order = np.empty((cells, size), np.uint32)
    entries, spare = np.empty(size, index), np.empty(size, index)  # a key in the high half, a step in the low
    starts = np.empty((3, 2**DIGIT_BITS), np.uint32)
    sign, infinity, last_digit = index(2**31), index(0x7F800000), index(2**DIGIT_BITS - 1)
    for cell in range(cells):
        row = bits[cell]
        for t in range(size):
            magnitude = index(row[t]) & ~sign
            key = sign - magnitude if row[t] & sign else sign + magnitude  # integers that sort as the floats
            entries[t] = (index(2**32 - 1) if magnitude > infinity else key) << index(32) | index(t)
        starts[:] = 0
        for t in range(size):
            for digit in range(3):
                starts[digit, entries[t] >> index(32 + DIGIT_BITS * digit) & last_digit] += 1
        for digit in range(3):
            places, shift, before = starts[digit], index(32 + DIGIT_BITS * digit), np.uint32(0)
            for value in range(len(places)):
                places[value], before = before, np.uint32(before + places[value])
            for t in range(size):
                entry = entries[t]
                bucket = entry >> shift & last_digit
                place = places[bucket]
                places[bucket], spare[place] = place + 1, entry
            entries, spare = spare, entries
        for t in range(size):
            order[cell, t] = np.uint32(entries[t])
    return order


@compiled
def _mean_ranks(values: Values, order: Order, counts: Floats) -> tuple[Values, Floats, Floats]:
    mean_ranks = np.empty(values.shape, values.dtype)
    pairs, triples = np.zeros(len(values)), np.zeros(len(values))
    for cell in range(len(values)):
        row, steps, out, count = values[cell], order[cell], mean_ranks[cell], int(counts[cell])
        first = 0
        while first < count:
            step, end = steps[index(first)], first + 1
            while end < count and row[steps[index(end)]] == row[step]:
                end += 1
            out[step] = (first + end - 1) / 2
            if end - first > 1:
                for place in range(first + 1, end):
                    out[steps[index(place)]] = out[step]
                tied = float(end - first)
                pairs[cell] += tied * (tied - 1) / 2
                triples[cell] += tied * (tied - 1) * (tied - 2)
            first = end
        for place in range(count, len(row)):
            out[steps[place]] = np.nan
    return mean_ranks, pairs, triples


@remembered
def concordance(x: Track, y: Track) -> Floats:
    """Kendall's S: the concordant pairs of steps less the discordant ones."""
    of_x, of_y, counts = ranks(x), ranks(y), x.count * (y.count > 0)
    levels = max(4, -(-x.values.shape[1].bit_length() // BRANCH_BITS))
    return _concordance(of_x.order, of_x.track.values, of_y.track.values, counts, (0,) * levels)


@intrinsic
def _count_in(_: Any, tree: types.Array, branch: types.Integer) -> Any:
    """Add 1 to the branches that follow tree[branch] in its node, as one vector operation.

    Written as a loop over 16 branches, this is unrolled and not vectorised, and takes five times as long.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, place = context.make_array(tree)(context, builder, arguments[0]).data, arguments[1]
        vector = ir.VectorType(ir.IntType(32), BRANCHES)
        first = builder.gep(data, [builder.and_(place, place.type(-BRANCHES))])
        node = builder.bitcast(first, vector.as_pointer())
        own = builder.trunc(builder.and_(place, place.type(BRANCHES - 1)), vector.element)
        one = builder.insert_element(vector(None), own, vector.element(0))
        every = builder.shuffle_vector(one, one, vector(None))
        after = builder.zext(builder.icmp_signed(">", vector(list(range(BRANCHES))), every), vector)
        builder.store(builder.add(builder.load(node, align=4), after), node, align=4)

    return types.void(tree, types.uint64), emit


@compiled
def _concordance(
    order: Order, x_ranks: Values, y_ranks: Values, counts: Floats, levels: tuple[int, ...]
) -> Floats:
    """Walk up x, and count the steps already passed that have a lower y, and a higher one.

    The passed ranks of y are counted in a tree. Each branch holds the count of the branches before it in its
    node, so a query adds one number from each level, and an update changes one node in each level. Only the
    length of `levels` counts: that of a tuple is known when this is compiled, so the loops over it unroll.
    """
    size = order.shape[1]
    width = (size // BRANCHES + 1) * BRANCHES
    memory = np.empty(len(levels) * width + BRANCHES, np.int32)
    tree = memory[-np.int64(memory.ctypes.data // 4) % BRANCHES :]  # a node to a cache line
    equal, ys, scores = np.empty(size, np.int32), np.empty(size, np.uint32), np.empty(len(order))
    for cell in range(len(order)):
        steps, xs, count = order[cell], x_ranks[cell], int(counts[cell])
        for t in range(size):
            ys[t] = np.int32(y_ranks[cell, t] if y_ranks[cell, t] > 0 else 0)
        tree[:], equal[:] = 0, 0
        score = passed = 0
        for place in range(count):
            if xs[steps[place]] != xs[steps[index(passed)]]:  # steps with one x are not compared
                while passed < place:
                    rank = ys[steps[index(passed)]]
                    equal[rank] += 1
                    for level in range(len(levels)):
                        branch = index(level * width + (rank >> BRANCH_BITS * level))
                        _count_in(tree, branch)  # type: ignore[call-arg]
                    passed += 1
            rank, lower = ys[steps[place]], 0
            for level in range(len(levels)):
                lower += tree[index(level * width + (rank >> BRANCH_BITS * level))]
            score += lower - (passed - lower - equal[rank])
        scores[cell] = score
    return scores
