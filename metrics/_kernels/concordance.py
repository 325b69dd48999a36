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

from complemap.metrics._kernels.moments import Floats, compiled, inlined
from complemap.metrics._kernels.sorting import TIED, Integers

Counts = NDArray[np.int16] | NDArray[np.int32]  # FOLLOWING, and then the levels of the tree from its root on
Words = NDArray[np.uint64]
Depth = tuple[int, ...]  # only its length counts: that is known at compiling, so the loops over levels unroll

WORD_BITS = 6
BRANCH_BITS = 4  # a node has 16 branches, and is one vector
BRANCHES = 2**BRANCH_BITS
FOLLOWING = np.triu(np.ones((BRANCHES, BRANCHES)), 1).ravel()  # a row for each branch, to add to its node
ROOT = FOLLOWING.size


def kendall_s(x_order: Integers, y_lowest: Integers, counts: Floats) -> Floats:
    """Count the concordant pairs of steps less the discordant ones, in each cell.

    The (cell, time) order of x and lowest ranks of y have `counts` values each. Ties in x are the quicker.
    """
    levels = max(2, -(-(x_order.shape[1] >> WORD_BITS).bit_length() // BRANCH_BITS))
    return _concordance(x_order, y_lowest, counts, _tree(levels), (0,) * levels)


def _tree(levels: int) -> Counts:
    """Allocate the tree. With the table in the same array, the walk has registers enough."""
    size = ROOT + sum(BRANCHES ** (level + 1) for level in range(levels))
    memory = np.empty(size + BRANCHES, np.int16 if levels == 2 else np.int32)  # two count under 2^14 steps
    tree = memory[-(memory.ctypes.data // memory.itemsize) % BRANCHES :]  # no node crosses a cache line
    tree[:ROOT] = FOLLOWING
    return tree


def _set_bits(_: Any, word: types.Integer) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


def _add_row(_: Any, tree: Any, node: types.Integer, row: types.Integer) -> Any:
    """Do tree[node : node + 16] += tree[row : row + 16] as one vector operation.

    Written as a loop over 16 branches, this is unrolled and not vectorised, and takes several times as long.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(tree)(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.IntType(tree.dtype.bitwidth), BRANCHES).as_pointer()
        counts, ones = (builder.bitcast(builder.gep(data, [place]), vector) for place in arguments[1:])
        builder.store(
            builder.add(builder.load(counts, align=2), builder.load(ones, align=2)), counts, align=2
        )

    return types.void(tree, types.uint64, types.uint64), emit


set_bits: Any = intrinsic(_set_bits)
add_row: Any = intrinsic(_add_row)


@inlined
def _start(level: int) -> np.uint64:
    """Give where a level starts in the tree. The root is level 0."""
    return index(ROOT + ((BRANCHES << BRANCH_BITS * level) - BRANCHES) // (BRANCHES - 1))


@inlined
def _branch(bit: np.uint64, level: int, depth: Depth) -> np.uint64:
    return bit >> index(WORD_BITS + BRANCH_BITS * (len(depth) - 1 - level))


@inlined
def _pass_under_root(bit: np.uint64, words: Words, tree: Counts, depth: Depth) -> None:
    words[bit >> index(WORD_BITS)] |= index(1) << (bit & index(63))
    for level in range(1, len(depth)):
        branch = _branch(bit, level, depth)
        own = branch & index(BRANCHES - 1)
        add_row(tree, _start(level) + branch - own, own * index(BRANCHES))


@inlined
def _pass_root(bit: np.uint64, tree: Counts, depth: Depth) -> None:
    """Count a step in the root. Each waits for the one before, but two in a row are stored as one."""
    add_row(tree, index(ROOT), (_branch(bit, 0, depth) & index(BRANCHES - 1)) * index(BRANCHES))


@inlined
def _passed_below(bit: np.uint64, words: Words, tree: Counts, depth: Depth) -> int:
    count = set_bits(words[bit >> index(WORD_BITS)] & ~(~index(0) << (bit & index(63))))
    for level in range(len(depth)):
        count += tree[_start(level) + _branch(bit, level, depth)]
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
def _plant(steps: Integers, bits: Integers, words: Words, tree: Counts, depth: Depth) -> int:
    """Pass all the steps with the lowest x at once, and return their number. Nights are half of a record."""
    end = 1
    while end < len(steps) and steps[index(end)] >= TIED:
        end += 1
    if end >= len(steps):
        return len(steps)
    words[:] = 0
    for place in range(end):
        words[bits[place] >> WORD_BITS] |= index(1) << index(bits[place] & 63)
    for level in range(len(depth)):
        shift, before = BRANCH_BITS * (len(depth) - 1 - level), 0
        for word in range(len(words)):
            if word & (BRANCHES << shift) - 1 == 0:
                before = 0
            if word & (1 << shift) - 1 == 0:
                tree[_start(level) + index(word >> shift)] = before
            before += set_bits(words[word])
    return end


@compiled
def _score(
    steps: Integers, lowest: Integers, bits: Integers, words: Words, tree: Counts, depth: Depth
) -> int:
    """Sum S over a cell's steps. Each adds lower - higher, which is lower + (lower or equal) - passed."""
    first, count, score = index(_plant(steps, bits, words, tree, depth)), index(len(steps)), np.int64(0)
    while first < count:
        start, below = first, np.int64(0)  # two steps at a time, while each is alone at its x
        while first + index(2) < count and steps[first + index(1)] | steps[first + index(2)] < TIED:
            a, b = index(bits[first]), index(bits[first + index(1)])
            below += _passed_below(a, words, tree, depth) + _passed_below(b, words, tree, depth) + (a < b)
            _pass_under_root(a, words, tree, depth)
            _pass_under_root(b, words, tree, depth)
            _pass_root(a, tree, depth)
            _pass_root(b, tree, depth)
            first += index(2)
        score += 2 * below
        for place in range(start, first):  # all their earlier equals in y had been passed
            score -= np.int64(np.uint32(bits[place] - lowest[place] + place))
        end = first + index(1)
        while end < count and steps[end] >= TIED:  # steps with one x are not compared
            end += index(1)
        for place in range(first, end):
            score += _passed_below(index(lowest[place]), words, tree, depth) - np.int64(first)
            score += _passed_below(index(bits[place]), words, tree, depth)
        for place in range(first, end):
            _pass_under_root(index(bits[place]), words, tree, depth)
            _pass_root(index(bits[place]), tree, depth)
        first = end
    return int(score)


@compiled
def _concordance(x_order: Integers, y_lowest: Integers, counts: Floats, tree: Counts, depth: Depth) -> Floats:
    cells, size = x_order.shape
    words = np.empty((size >> WORD_BITS) + 1, index)
    lowest, bits, scores = np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(cells)
    for cell in range(cells):
        steps = x_order[cell, : int(counts[cell])]
        _ranks_along(steps, y_lowest[cell], lowest, bits)
        scores[cell] = _score(steps, lowest, bits, words, tree, depth)
    return scores
