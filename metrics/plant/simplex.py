"""A linear programme of a few variables, whose rows come one at a time: the dual simplex method.

It minimises cost . y where rows @ y >= floors. The first rows are the lower bounds, at which it starts.
"""

import numpy as np
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Floats, compiled

SLACK = 1e-11  # by which a row may be broken
MOST_PIVOTS = 500


@compiled
def pivot_to_optimum(
    rows: Floats, floors: Floats, basis: NDArray[np.int64], inverse: Floats, prices: Floats, y: Floats
) -> bool:
    """Go on from an earlier optimum to that of these rows, in `y`, and tell whether there is one.

    `basis` lists the rows that hold with equality, `inverse` is that of their matrix, and `prices` are their
    duals. At the start those are the first rows, the identity and the costs.
    """
    size = len(y)
    weights = np.empty(size)
    for _ in range(MOST_PIVOTS):
        for i in range(size):
            y[i] = 0
            for j in range(size):
                y[i] += inverse[i, j] * floors[basis[j]]
        entering = _most_broken(rows, floors, basis, y)
        if entering < 0:
            return True
        leaving, step = -1, np.inf
        for j in range(size):
            weights[j] = 0
            for i in range(size):
                weights[j] += rows[entering, i] * inverse[i, j]
            if weights[j] > 1e-10 and prices[j] / weights[j] < step:
                leaving, step = j, prices[j] / weights[j]
        if leaving < 0:
            return False
        for i in range(size):
            inverse[i, leaving] /= weights[leaving]
        for j in range(size):
            if j != leaving:
                prices[j] = max(prices[j] - step * weights[j], 0)
                for i in range(size):
                    inverse[i, j] -= weights[j] * inverse[i, leaving]
        prices[leaving], basis[leaving] = step, entering
    return True


@compiled
def _most_broken(rows: Floats, floors: Floats, basis: NDArray[np.int64], y: Floats) -> int:
    found, worst = -1, SLACK
    for row in range(len(rows)):
        short = floors[row]
        for i in range(len(y)):
            short -= rows[row, i] * y[i]
        if short > worst:
            is_new = True
            for held in basis:
                is_new &= held != row
            if is_new:
                found, worst = row, short
    return found
