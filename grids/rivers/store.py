"""A linear store, which delays and smooths a river's flow and conserves its water."""

import numpy as np

from complemap.grids.compiled import Field, kernel, readonly
from complemap.grids.geo.crs import Floats


def usual_half_life(area_km2: Floats) -> Floats:
    """Give the days in which a basin's store halves: half a day at 500 km2, and two at 50,000 km2."""
    return (area_km2 / 5000) ** 0.3


def through_store(inflow: Field, half_lives: Floats) -> Field:
    """Give the (cell, time) outflow of stores whose (cell,) half-lives are in steps.

    Outflow is proportional to what is stored, and inflow is steady within a step. A store begins as it ends,
    so the mean is unchanged. It rests during a gap.
    """
    out = np.empty(inflow.shape, np.float32)
    _drain(readonly(inflow), np.log(2) / np.maximum(half_lives, 1e-9), out)
    return out


@kernel
def _drain(inflow: Field, rates: Floats, out: Field) -> None:
    for cell, rate in enumerate(rates):
        left, steps, flow = np.exp(-rate), 0, 0.0
        for value in inflow[cell]:
            if not np.isnan(value):
                steps, flow = steps + 1, value * (1 - left) + flow * left
        flow /= -np.expm1(-rate * steps)  # what an empty store reaches, made the start that returns to itself
        lingering = -np.expm1(-rate) / rate
        for time, value in enumerate(inflow[cell]):
            out[cell, time] = value * (1 - lingering) + flow * lingering
            if not np.isnan(value):
                flow = value * (1 - left) + flow * left
