"""Compiled loops over (cell, time) arrays in which NaN is a gap. Sums are kept in float64."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Values = NDArray[np.floating]
Floats = NDArray[np.float64]

inlined = njit(inline="always")


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a loop, and keep the result if there is a folder that can be written.

    Sums may be reordered, which lets them use vector instructions; NaN keeps its meaning.
    """
    loop: Any = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "nsz"})(function)
    with suppress(RuntimeError):
        loop.enable_caching()
    return loop


@compiled
def _count_and_sum(row: Values) -> tuple[int, float]:
    total = 0.0
    for t in range(len(row)):
        total += row[t]
    if total == total:  # no gap, which is usual, and four times as quick
        return len(row), total
    count, total = 0, 0.0
    for t in range(len(row)):
        count += row[t] == row[t]
    for t in range(len(row)):  # in one loop, the two would not be vectorised
        x = np.float64(row[t])
        total += x if x == x else 0.0
    return count, total


@compiled
def count_and_mean(values: Values) -> tuple[Floats, Floats]:
    """Count the values in each row of a (cell, time) array, and take their mean."""
    counts, totals = np.empty(len(values)), np.empty(len(values))
    for cell in range(len(values)):
        counts[cell], totals[cell] = _count_and_sum(values[cell])
    return counts, totals / counts


@compiled
def _product_sum(x: Values, mean_x: float, y: Values, mean_y: float) -> float:
    total = 0.0
    for t in range(len(y)):
        product = (x[t] - mean_x) * (y[t] - mean_y)
        total += product if product == product else 0.0
    return total


@compiled
def _moments(row: Values) -> tuple[float, float, float]:
    count, total = _count_and_sum(row)
    return float(count), total / count, _product_sum(row, total / count, row, total / count) / count


@compiled
def moments(values: Values) -> Floats:
    """Take the count, the mean and the variance, as (3, cell), in one visit to each row."""
    found = np.empty((3, len(values)))
    for cell in range(len(values)):
        found[0, cell], found[1, cell], found[2, cell] = _moments(values[cell])
    return found


@compiled
def product_sum(a: Values, mean_a: Floats, b: Values, mean_b: Floats, lag: int) -> Floats:
    """Sum (a[t] - mean a)(b[t + lag] - mean b) over time, for each cell."""
    sums = np.empty(len(a))
    for cell in range(len(a)):
        sums[cell] = _product_sum(a[cell], mean_a[cell], b[cell, lag:], mean_b[cell])
    return sums


@compiled
def _variation(row: Values) -> float:
    following, total = row[1:], 0.0
    for t in range(len(following)):
        jump = abs(np.float64(following[t]) - row[t])
        total += jump if jump == jump else 0.0
    return total


@compiled
def variation(values: Values) -> Floats:
    """Sum |x[t + 1] - x[t]| over time, for each cell."""
    sums = np.empty(len(values))
    for cell in range(len(values)):
        sums[cell] = _variation(values[cell])
    return sums


@compiled
def _shortfall(row: Values, level: float) -> float:
    total = 0.0
    for t in range(len(row)):
        missing = level - row[t]
        total += missing if missing > 0.0 else 0.0
    return total


@compiled
def shortfall(values: Values, levels: Floats) -> Floats:
    """Sum what is missing to each cell's level, over the steps that are below it."""
    sums = np.empty(len(values))
    for cell in range(len(values)):
        sums[cell] = _shortfall(values[cell], levels[cell])
    return sums


@compiled
def _add_up(terms: tuple[Values, ...], weights: Floats, cell: int, out: Floats) -> None:
    x, y, weight_x, weight_y = terms[0][cell], terms[1][cell], weights[0, cell], weights[1, cell]
    for t in range(len(out)):
        out[t] = weight_x * x[t] + weight_y * y[t]
    for term in range(2, len(terms)):
        x, weight_x = terms[term][cell], weights[term, cell]
        for t in range(len(out)):
            out[t] += weight_x * x[t]


@compiled
def weighted_sum(terms: tuple[Values, ...], weights: Floats) -> Floats:
    """Add two or more (cell, time) arrays of one type, with weights shaped (term, cell)."""
    total = np.empty(terms[0].shape)
    for cell in range(len(total)):
        _add_up(terms, weights, cell, total[cell])
    return total


@compiled
def sum_statistics(terms: tuple[Values, ...], weights: Floats) -> Floats:
    """Take the `moments`, `variation` and `shortfall` from the mean of a weighted sum, as (5, cell)."""
    cells, size = terms[0].shape
    found, row = np.empty((5, cells)), np.empty(size)
    for cell in range(cells):
        _add_up(terms, weights, cell, row)
        found[0, cell], found[1, cell], found[2, cell] = _moments(row)
        found[3, cell], found[4, cell] = _variation(row), _shortfall(row, found[1, cell])
    return found


@compiled
def bin_sums(values: Values, starts: NDArray[np.int64], bins: NDArray[np.int64], out: Floats) -> None:
    """Add the sum and the count of the steps from starts[i] to starts[i + 1] to out[:, cell, bins[i]]."""
    for cell in range(len(values)):
        for run in range(len(bins)):
            count, total = _count_and_sum(values[cell, starts[run] : starts[run + 1]])
            out[0, cell, bins[run]] += total
            out[1, cell, bins[run]] += count
