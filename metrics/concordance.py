"""Kendall's S in n log n steps.

Walk up x, and count the steps already passed that have a lower y, and a higher one. The passed ranks of y are
bits in 64-bit words, and a tree counts the bits of the words. Each branch of the tree holds the count of the
branches before it in its node, so a query adds one number from each level, and an update changes one node.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64 as index
from numpy.typing import NDArray

from complemap.metrics.kernels import Floats, compiled, inlined
from complemap.metrics.ranks import ranks
from complemap.metrics.sample import Track, remembered
from complemap.metrics.sorting import TIED, Integers

Counts = NDArray[np.int32]
Words = NDArray[np.uint64]

WORD_BITS = 6
BRANCH_BITS = 4  # a node has 16 branches, and is one vector of int32
BRANCHES = 2**BRANCH_BITS


@remembered
def concordance(x: Track, y: Track) -> Floats:
    """The concordant pairs of steps less the discordant ones."""
    levels = max(2, -(-(x.values.shape[1] >> WORD_BITS).bit_length() // BRANCH_BITS))
    # Ties in x are quick.
    y_ranks, x_ranks = sorted((ranks(x), ranks(y)), key=lambda each: each.tied_pairs.sum())
    return _concordance(x_ranks.order, y_ranks.lowest, np.minimum(x.count, y.count), (0,) * levels)


def _set_bits(_: Any, word: types.Integer) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


def _count_in(_: Any, tree: types.Array, branch: types.Integer) -> Any:
    """Add 1 to the branches that follow tree[branch] in its node, as one vector operation.

    Written as a loop over 16 branches, this is unrolled and not vectorised, and takes several times as long.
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


set_bits: Any = intrinsic(_set_bits)
count_in: Any = intrinsic(_count_in)


@inlined
def _pass(bit: np.uint64, words: Words, tree: Counts, width: int, levels: int) -> None:
    word = bit >> index(WORD_BITS)
    words[word] |= index(1) << (bit & index(63))
    for level in range(levels):
        count_in(tree, index(level * width) + (word >> index(BRANCH_BITS * level)))


@inlined
def _passed_below(bit: np.uint64, words: Words, tree: Counts, width: int, levels: int) -> int:
    word = bit >> index(WORD_BITS)
    count = set_bits(words[word] & ~(~index(0) << (bit & index(63))))
    for level in range(levels):
        count += tree[index(level * width) + (word >> index(BRANCH_BITS * level))]
    return count


@compiled
def _ranks_along(steps: Integers, ys: Integers, lowest: Integers, bits: Integers) -> None:
    """Put the ranks of y in the order of x, and give equal ones the bits that follow their lowest.

    These look-ups would stall the walk itself.
    """
    equal, ys = np.zeros(len(ys), np.uint32), ys.copy()  # read in order, they reach the cache sooner
    for place in range(len(steps)):
        rank = ys[index(steps[place] % TIED)]
        lowest[place], bits[place] = rank, rank + equal[rank]
        equal[rank] += 1


@compiled
def _plant(steps: Integers, bits: Integers, words: Words, tree: Counts, width: int, levels: int) -> int:
    """Pass all the steps with the lowest x at once, and return their number. Nights are half of a record."""
    end = 1
    while end < len(steps) and steps[end] >= TIED:
        end += 1
    if end >= len(steps):
        return len(steps)
    words[:], tree[:] = 0, 0
    for place in range(end):
        words[bits[place] >> WORD_BITS] |= index(1) << index(bits[place] & 63)
    for level in range(levels):
        shift, before = BRANCH_BITS * level, 0
        for word in range(len(words)):
            if word & (BRANCHES << shift) - 1 == 0:
                before = 0
            if word & (1 << shift) - 1 == 0:
                tree[level * width + (word >> shift)] = before
            before += set_bits(words[word])
    return end


@compiled
def _concordance(x_order: Integers, y_lowest: Integers, counts: Floats, levels: tuple[int, ...]) -> Floats:
    """Only the length of `levels` counts: it is known when this is compiled, so the loops over it unroll."""
    cells, size = x_order.shape
    words = np.empty((size >> WORD_BITS) + 1, index)
    width = (len(words) // BRANCHES + 1) * BRANCHES
    memory = np.empty(len(levels) * width + BRANCHES, np.int32)
    tree = memory[-np.int64(memory.ctypes.data // 4) % BRANCHES :]  # a node to a cache line
    lowest, bits, scores = np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(cells)
    for cell in range(cells):
        steps = x_order[cell, : int(counts[cell])]
        _ranks_along(steps, y_lowest[cell], lowest, bits)
        first, count = index(_plant(steps, bits, words, tree, width, len(levels))), index(len(steps))
        score = np.int64(0)  # each step adds lower - higher, which is lower + (lower or equal) - passed
        while first < count:
            end = first + index(1)
            if end == count or steps[end] < TIED:  # alone at this x, so all its earlier equals are passed
                bit = index(bits[first])
                equal = bit - index(lowest[first])
                score += 2 * _passed_below(bit, words, tree, width, len(levels)) - np.int64(equal + first)
                _pass(bit, words, tree, width, len(levels))
            else:  # steps with one x are not compared
                while end < count and steps[end] >= TIED:
                    end += index(1)
                for place in range(first, end):
                    score += _passed_below(index(lowest[place]), words, tree, width, len(levels))
                    score += _passed_below(index(bits[place]), words, tree, width, len(levels))
                    score -= np.int64(first)
                for place in range(first, end):
                    _pass(index(bits[place]), words, tree, width, len(levels))
            first = end
        scores[cell] = score
    return scores
