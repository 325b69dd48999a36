"""The least cost, by Kelley's cutting planes (1960, 10.1137/0108053).

Unmet energy is convex in the sizes, so each dispatch gives a plane that lies under it everywhere. The best
sizes under the planes so far cost no more than the true optimum, and are the next to be dispatched. The
search ends when a dispatched plant is within TOLERANCE of that bound. No lane depends on another, nor so on
the tiling.
"""

import numpy as np
from numpy import float32 as f32

from complemap.metrics._kernels.moments import Floats, compiled
from complemap.metrics.plant.dispatch import Flags, Singles, unmet_energy
from complemap.metrics.plant.simplex import pivot_to_optimum

TOLERANCE = 3e-4  # of the cost
CUTS_A_SIZE = 80
TIE = 1e-8  # a cost that keeps what is free from growing
ROUNDING = 3e-8  # of the load's energy


@compiled
def least_cost(
    output: Singles,
    rivers: Flags,
    load: Singles,
    rate: float,
    one_way: float,
    costs: Floats,
    lower: Floats,
    upper: Floats,
    ceilings: Floats,
) -> Floats:
    """Give each lane's best (lane, size + 1) sizes and unmet share, or NaN where the bounds allow none.

    The first five arguments are those of `unmet_energy`. `costs`, `lower` and `upper` are shaped as the
    result, so they end with the price and the limits of the unmet share. A lane is given up at its ceiling of
    cost.
    """
    lanes, size = costs.shape
    most, energy = (2 + CUTS_A_SIZE) * size, np.zeros(lanes)
    for t in range(len(load)):
        for k in range(lanes):
            energy[k] += load[t, k]
    rows, floors = np.zeros((lanes, most, size)), np.zeros((lanes, most))
    basis, inverse = np.zeros((lanes, size), np.int64), np.zeros((lanes, size, size))
    prices, best = np.zeros((lanes, size)), np.full((lanes, size), np.nan)
    sizes, y = np.zeros((size - 1, lanes), f32), np.zeros(size)
    lowest, bounds, margins = np.full(lanes, np.inf), np.full(lanes, -np.inf), np.zeros(lanes)
    going = np.zeros(lanes, np.bool_)
    for k in range(lanes):
        going[k] = energy[k] > 0 and ceilings[k] > 0
        margins[k] = 2 * TOLERANCE * min(upper[k, -1], 1 - upper[k, -1])
        for i in range(size):
            rows[k, i, i], rows[k, size + i, i], floors[k, i], floors[k, size + i] = (
                1,
                -1,
                lower[k, i],
                -upper[k, i],
            )
            basis[k, i], inverse[k, i, i], prices[k, i] = i, 1, costs[k, i] + TIE
            going[k] &= lower[k, i] <= upper[k, i]
        for i in range(size - 1):
            sizes[i, k] = lower[k, i]

    for count in range(2 * size + 1, most + 1):
        if not going.any():
            break
        unmet = unmet_energy(output, rivers, load, sizes, rate, one_way)
        for k in range(lanes):
            if not going[k]:
                continue
            share = unmet[-1, k] / energy[k]
            cost, plane, height = costs[k, -1] * share, rows[k, count - 1], share
            for i in range(size - 1):
                plane[i] = -unmet[i, k] / energy[k]
                cost, height = cost + costs[k, i] * sizes[i, k], height + plane[i] * sizes[i, k]
            plane[-1], floors[k, count - 1] = 1, height
            if (
                share <= upper[k, -1] + (ROUNDING if margins[k] < ROUNDING else -margins[k] / 16)
                and cost < lowest[k]
            ):
                lowest[k], best[k, -1] = cost, share
                for i in range(size - 1):
                    best[k, i] = sizes[i, k]
            margins[k] = _aim(
                rows[k, :count],
                floors[k, :count],
                basis[k],
                inverse[k],
                prices[k],
                y,
                costs[k],
                upper[k, -1],
                margins[k],
            )
            bounds[k] = _dot(costs[k], y) if margins[k] >= 0 else np.inf
            going[k] = bounds[k] < min(lowest[k] * (1 - TOLERANCE), ceilings[k])
            moved = False
            for i in range(size - 1):
                wanted = f32(min(max(y[i], lower[k, i]), upper[k, i]))
                moved |= wanted != sizes[i, k]
                sizes[i, k] = wanted
            if going[k] and not moved:  # the planes are exact here, but for single precision
                going[k] = False
                if lowest[k] == np.inf:
                    best[k, -1] = share
                    for i in range(size - 1):
                        best[k, i] = sizes[i, k]
    for k in range(lanes):
        if going[k] and bounds[k] < lowest[k] * (1 - 10 * TOLERANCE):  # out of cuts, and not yet sure
            best[k] = np.nan
    return best


@compiled
def _aim(
    rows: Floats,
    floors: Floats,
    basis: Floats,
    inverse: Floats,
    prices: Floats,
    y: Floats,
    costs: Floats,
    allowed: float,
    margin: float,
) -> float:
    """Solve the planes for a little less than the allowed unmet share. Give that margin, or -1 for none.

    Planes lie under the truth, so only by aiming beyond the share is it ever met. The margin shrinks until it
    costs under TOLERANCE.
    """
    limit = 2 * len(y) - 1  # the row that bounds the unmet share
    while True:
        floors[limit] = margin - allowed
        if not pivot_to_optimum(rows, floors, basis, inverse, prices, y):
            if margin == 0:
                return -1.0
        else:
            price = 0.0
            for j in range(len(y)):
                price += prices[j] * (basis[j] == limit)
            if price * margin <= TOLERANCE * _dot(costs, y):
                return margin
        margin = margin / 2 if margin > ROUNDING else 0.0


@compiled
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
