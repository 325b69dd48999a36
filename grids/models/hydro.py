"""Output from river flow. Arrays are (cell, time), each row a whole record."""

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.grids.compiled import Field, blocks, kernel
from complemap.grids.errors import InputError

Keys = NDArray[np.int32]
LAST_KEY = np.int32(2**31 - 1)

WATER_DENSITY = 1000.0  # kg/m3
GRAVITY = 9.81  # m/s2


def run_of_river(
    flow: Field,
    environmental_flow: float | Field = 0.0,
    design_flow: float | Field | None = None,
    exceedance: float = 0.25,
) -> Field:
    """Turn flow (cell, time) into a storeless plant's capacity factor: usable over design flow, at most 1.

    The usable flow is what the environmental flow leaves. The design flow is by default the usable flow that
    is exceeded for the fraction `exceedance` of the time. Both are numbers or (cell,), in the unit of `flow`.
    A cell whose design flow is 0 has no plant, and is NaN.
    """
    return _plants(flow, environmental_flow, design_flow, exceedance)[0]


def turbined_flow(
    flow: Field, environmental_flow: float | Field, design_flow: float | Field | None, exceedance: float
) -> Field:
    """Give the flow (cell, time) that passes through the plant of `run_of_river`, in the unit of `flow`."""
    factors, designs = _plants(flow, environmental_flow, design_flow, exceedance)
    return np.multiply(factors, designs, out=factors)


def _plants(
    flow: Field, environmental_flow: float | Field, design_flow: float | Field | None, exceedance: float
) -> tuple[Field, Field]:
    """Give the capacity factors (cell, time) and the design flows (cell, 1)."""
    if not 0 <= exceedance <= 1:
        raise InputError(f"exceedance is {exceedance}. Give a fraction of the time, such as 0.25.")
    reserved = _for_each_cell(environmental_flow, len(flow), "environmental_flow")
    given = None if design_flow is None else _for_each_cell(design_flow, len(flow), "design_flow")
    out, designs = np.empty(flow.shape, f32), np.empty((len(flow), 1), f32)
    for cells in blocks(*flow.shape):
        usable = np.subtract(flow[cells], reserved[cells], out=out[cells])
        np.clip(usable, 0, np.inf, out=usable)
        design = designs[cells] = _quantile(usable, 1 - exceedance) if given is None else given[cells]
        with np.errstate(over="ignore"):
            usable /= np.where(design > 0, design, f32(np.nan))
        np.clip(usable, 0, 1, out=usable)
    return out, designs


def _for_each_cell(flow: float | Field, cells: int, name: str) -> Field:
    if np.any(np.less(flow, 0)):
        raise InputError(f"{name} is negative. Give 0 or more, in the unit of the flow.")
    return np.broadcast_to(np.asarray(flow, f32), cells)[:, None]


def _quantile(rows: Field, fraction: float) -> Field:
    """Find the linearly interpolated quantile (cell, 1) of the values, none negative, that each row has."""
    position = fraction * np.maximum(rows.shape[1] - 1 - np.isnan(rows).sum(axis=1, keepdims=True), 0)
    keys = np.abs(rows).view(np.int32)  # without their sign, floats order as their bits do, NaN last
    neighbours = np.empty((len(rows), 2), np.int32)
    _select(keys, position.astype(np.int64).ravel(), neighbours)
    below, above = np.hsplit(neighbours.view(f32), 2)
    return np.where(position % 1 > 0, below + position % 1 * (above - below), below).astype(f32)


@kernel
def _select(keys: Keys, ranks: NDArray[np.int64], out: Keys) -> None:
    """Find each row's key of that rank, and of the next, by bisection: 31 counts cost less than a sort."""
    for cell in range(keys.shape[0]):
        row, rank, found = keys[cell], ranks[cell], np.int32(0)
        for bit in range(30, -1, -1):
            trial = np.int32(found | 1 << bit)
            if _count_up_to(row, np.int32(trial - 1)) <= rank:
                found = trial
        above = LAST_KEY
        for i in range(row.size):
            above = min(above, row[i] if row[i] > found else LAST_KEY)
        out[cell, 0] = found
        out[cell, 1] = found if _count_up_to(row, found) > rank + 1 else above


@kernel
def _count_up_to(row: Keys, limit: np.int32) -> np.int32:
    count = np.int32(0)
    for i in range(row.size):
        count = np.int32(count + (row[i] <= limit))
    return count


def hydropower(discharge: Field, head: float, efficiency: float) -> Field:
    """Turn discharge (m3/s) at a head (m) into power (W): Juma et al. 2023 (10.3390/en16217432) eq. 9."""
    if not head > 0:
        raise InputError(f"head is {head}. Give the fall of the water in metres, above 0.")
    if not 0 < efficiency <= 1:
        raise InputError(f"efficiency is {efficiency}. Give a fraction from 0 to 1, such as 0.85.")
    return f32(efficiency * WATER_DENSITY * GRAVITY * head) * np.maximum(discharge, 0)
