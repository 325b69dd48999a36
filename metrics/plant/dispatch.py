"""The energy that given capacities leave unmet, and how that changes with each of them.

The dispatch is greedy: the battery stores every surplus and covers every deficit that it can. No other leaves
less unmet. Time is serial, so plants run side by side in lanes, which vector instructions take together.
"""

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Floats, compiled

Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]

LANES = 64  # plants at once, at most
WARM_UP = 336  # steps at the record's end, which nearly always tell how full the battery is at its start
FLUSH = 256  # steps that are summed in single precision


@compiled
def unmet_energy(
    output: Singles, rivers: Flags, load: Singles, sizes: Singles, rate: float, one_way: float
) -> Floats:
    """Give each lane's slopes of unmet energy by size, and then that energy, as (size + 1, lane).

    `output` is (time, source, lane) for each unit of capacity; but of `rivers` it is all their power, of
    which a plant takes up to its capacity. `load` is (time, lane). `sizes` are (source + 1, lane): the
    capacities, then the battery in steps of a unit of power. The battery moves at most `rate` of that in a
    step, keeps `one_way` of it each way, and ends the record as it began.
    """
    rows, (steps, lanes) = len(sizes) + 1, load.shape
    assert lanes <= LANES
    state = np.zeros((rows, lanes), f32)  # the slopes of what is stored, and that itself
    _lap(output, rivers, load, max(steps - WARM_UP, 0), sizes, f32(rate), f32(one_way), state)
    start = state[-1].copy()
    unmet = _lap(output, rivers, load, 0, sizes, f32(rate), f32(one_way), state)
    unsettled = [lane for lane in range(lanes) if state[-1, lane] != start[lane]]
    if len(unsettled):  # a second lap either meets the first at an empty battery, or never runs empty
        again = _lap(output, rivers, load, 0, sizes, f32(rate), f32(one_way), state)
        for row in range(rows):
            for lane in unsettled:
                unmet[row, lane] = again[row, lane]
    return unmet


@compiled
def _lap(
    output: Singles,
    rivers: Flags,
    load: Singles,
    first: int,
    sizes: Singles,
    rate: f32,
    eta: f32,
    state: Singles,
) -> Floats:
    """Run from a step to the end, and carry `state` along."""
    n, lanes = len(sizes) - 1, load.shape[1]
    total, part = np.zeros((n + 2, lanes)), np.zeros((n, lanes), f32)
    # Rows of one array, a constant apart, are known not to overlap, which halves the time.
    work = np.zeros((9, LANES), f32)
    net, gain, kept, emptied, beyond = work[0], work[1], work[2], work[3], work[4]
    level, level_slope, unmet, unmet_slope = work[5], work[6], work[7], work[8]
    for k in range(lanes):
        level_slope[k], level[k] = state[n, k], state[n + 1, k]
    zero, one, back = f32(0), f32(1), f32(1) / eta
    for t in range(first, len(load)):
        for k in range(lanes):
            net[k] = -load[t, k]
        for i in range(n):
            if rivers[i]:
                for k in range(lanes):
                    net[k] += min(sizes[i, k], output[t, i, k])
            else:
                for k in range(lanes):
                    net[k] += sizes[i, k] * output[t, i, k]
        for k in range(lanes):
            size, surplus = sizes[n, k], net[k]
            limit, factor = size * rate, eta if surplus > zero else back
            over, under = surplus > limit, surplus < -limit
            short = one if under else zero
            stored = level[k] + factor * min(max(surplus, -limit), limit)
            slope = level_slope[k] + factor * rate * (one if over else -short)
            full, empty = stored > size, stored < zero
            inside, lacking = zero if full | empty else one, eta if empty else zero
            gain[k], kept[k], emptied[k], beyond[k] = zero if over | under else factor, inside, lacking, short
            unmet[k] -= lacking * stored + short * (surplus + limit)
            unmet_slope[k] -= lacking * slope + short * rate
            level[k], level_slope[k] = size if full else stored * inside, one if full else slope * inside
        for i in range(n):
            river = rivers[i]
            for k in range(lanes):
                extra = (one if output[t, i, k] > sizes[i, k] else zero) if river else output[t, i, k]
                slope = state[i, k] + gain[k] * extra
                part[i, k] -= emptied[k] * slope + beyond[k] * extra
                state[i, k] = slope * kept[k]
        if t % FLUSH == 0 or t == len(load) - 1:
            for k in range(lanes):
                for i in range(n):
                    total[i, k], part[i, k] = total[i, k] + part[i, k], zero
                total[n, k], unmet_slope[k] = total[n, k] + unmet_slope[k], zero
                total[n + 1, k], unmet[k] = total[n + 1, k] + unmet[k], zero
    for k in range(lanes):
        state[n, k], state[n + 1, k] = level_slope[k], level[k]
    return total
