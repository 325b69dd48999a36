"""The order of each cell's values, several times as fast as np.argsort.

A radix sort on 22 bits of each value leaves only close neighbours out of order, and an insertion sort puts
those right. Where that would take long, NumPy sorts the cell. So the keys decide the speed, never the order.
"""

import numpy as np
from numpy import int32, uint32  # Numba widens integers to 64 bits; cast back, twice as many fit a vector
from numpy import uint64 as index  # unsigned, so that the compiled loops need not handle negative indices
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Values, compiled, inlined

Integers = NDArray[np.uint32]

TIED = 2**31  # set in an entry of an order whose value equals the one before
DIGIT_BITS = 11
STEP_BITS = 32 - DIGIT_BITS  # a word holds a digit, and under it a step
GAP = 2 ** (2 * DIGIT_BITS) - 1  # the highest key
MAGNITUDE, INFINITY, OCTAVE = 0x7FFFFFFF, 0x7F800000, 2**23  # in the bits of a float32
OCTAVES = 31  # under the largest magnitude, that the keys tell apart
MOST_MOVES = 16  # of the insertion sort, for each value
RUN = 64  # neighbours that are compared at once


def order_of(values: Values) -> Integers:
    """Order each cell's steps by rising value, gaps last, as (cell, time) with the bit TIED."""
    order = np.empty(values.shape, uint32)
    left = _sort(values, order) if values.shape[1] <= 2**STEP_BITS else np.ones(len(values), bool)
    for cell in np.flatnonzero(left):
        steps = np.argsort(values[cell])
        ordered, order[cell] = values[cell, steps], steps
        order[cell, 1:][ordered[1:] == ordered[:-1]] |= uint32(TIED)
    return order


@compiled
def _sort(values: Values, order: Integers) -> NDArray[np.bool_]:
    """Fill `order`, and return which cells are left to do."""
    cells, size = values.shape
    low, steps, spare = np.empty(size, uint32), np.empty(size, uint32), np.empty(size, uint32)
    ordered, left = np.empty(size, values.dtype), np.empty(cells, np.bool_)
    for cell in range(cells):
        row, out = values[cell], order[cell]
        _make_digits(row, low, steps)
        low_counts, high_counts = _count(low, steps)
        _deal(low, steps, low_counts, spare)
        _deal(spare, spare, high_counts, steps)
        for place in range(size):
            steps[place] &= 2**STEP_BITS - 1
        for place in range(size):
            ordered[place] = row[steps[place]]
        left[cell] = not _settle(ordered, steps)
        out[:1] = steps[:1]
        for place in range(size - 1):
            out[place + 1] = steps[place + 1] | (TIED if ordered[place + 1] == ordered[place] else 0)
    return left


@inlined
def _squeezed(level: int32, floor: int32) -> int32:
    """Make magnitudes under the floor alike, but keep them from zero, which may be half of a record."""
    magnitude = int32(-level) if level < 0 else level
    size = max(int32(magnitude - floor), min(magnitude, int32(256)))
    return int32(-size) if level < 0 else size


@compiled
def _make_digits(row: Values, low: Integers, high: Integers) -> None:
    """Make the two digits of a key that never falls where the values rise. `high` also holds the steps."""
    levels = np.empty(len(row), int32)  # integers that sort as the floats do
    least, most = int32(INFINITY), int32(-INFINITY)
    for t in range(len(row)):
        bits = np.float32(row[t]).view(int32)
        magnitude = int32(bits & MAGNITUDE)
        level, gap = int32(-magnitude) if bits < 0 else magnitude, magnitude > INFINITY
        levels[t] = level = int32(MAGNITUDE) if gap else level
        least, most = min(least, level), max(most, int32(-INFINITY) if gap else level)
    floor = int32(max(int(most), -int(least), OCTAVES * OCTAVE) - OCTAVES * OCTAVE)
    least, most, shift = _squeezed(least, floor), _squeezed(most, floor), 0
    while most - least >> shift >= GAP:
        shift += 1
    for t in range(len(row)):
        key = uint32(uint32(_squeezed(levels[t], floor) - least) >> uint32(shift & 31))
        key = uint32(GAP) if levels[t] == MAGNITUDE else key
        low[t], high[t] = key << STEP_BITS, uint32(key >> DIGIT_BITS << STEP_BITS) | uint32(t)


@compiled
def _count(low: Integers, high: Integers) -> tuple[Integers, Integers]:
    """Count how many are lower than each digit. Equal digits wait for each other, so do both at once."""
    lows, highs = np.zeros(2**DIGIT_BITS, uint32), np.zeros(2**DIGIT_BITS, uint32)
    for t in range(len(low)):
        i, j = index(low[t] >> STEP_BITS), index(high[t] >> STEP_BITS)
        lows[i] += 1
        highs[j] += 1
    x = y = uint32(0)
    for digit in range(2**DIGIT_BITS):
        lows[digit], x = x, uint32(x + lows[digit])
        highs[digit], y = y, uint32(y + highs[digit])
    return lows, highs


@inlined
def _next(places: Integers, word: uint32) -> uint32:
    digit = index(word >> STEP_BITS)
    place = places[digit]
    places[digit] = place + 1
    return place


@compiled
def _deal(digits: Integers, entries: Integers, places: Integers, out: Integers) -> None:
    """Order the entries by their digits, and keep the order of equals.

    Four at a time, since a load waits to learn where the stores before it go.
    """
    for quarter in range(len(out) // 4):
        t = 4 * quarter
        a, b, c, d = digits[t], digits[t + 1], digits[t + 2], digits[t + 3]
        a, b, c, d = _next(places, a), _next(places, b), _next(places, c), _next(places, d)
        out[a], out[b], out[c], out[d] = entries[t], entries[t + 1], entries[t + 2], entries[t + 3]
    for t in range(len(out) // 4 * 4, len(out)):
        out[_next(places, digits[t])] = entries[t]


@compiled
def _settle(ordered: Values, steps: Integers) -> bool:
    """Sort both by insertion. Give up, and return False, if they are far from sorted."""
    moves = MOST_MOVES * len(steps)
    for first in range(1, len(steps), RUN):
        run, falls = ordered[first - 1 : first + RUN], False
        for place in range(len(run) - 1):
            falls |= run[place + 1] < run[place]
        if not falls:
            continue
        for place in range(first, first + len(run) - 1):
            if ordered[index(place)] < ordered[index(place - 1)]:
                value, step, free = ordered[place], steps[place], place
                while free and value < ordered[free - 1]:
                    ordered[free], steps[free] = ordered[free - 1], steps[free - 1]
                    free -= 1
                ordered[free], steps[free] = value, step
                moves -= place - free
        if moves < 0:
            return False
    return True
