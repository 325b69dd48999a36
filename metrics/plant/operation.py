"""How a plant of given sizes runs, step by step."""

from dataclasses import dataclass

import numpy as np

from complemap.metrics._kernels.moments import Floats, compiled
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.record import Record


@dataclass(frozen=True)
class Operation:
    """An operation has MW at each of the plant's steps, and NaN at those that are left out."""

    load: Floats
    output: Floats  # (source, time): all that each could give
    battery: Floats  # what it gives; negative while it charges
    stored: Floats  # MWh at the step's end
    unmet: Floats
    curtailed: Floats


def operate(brief: Brief, record: Record, capacity: Floats, size: float) -> Operation:
    """Run the plant of a record of one cell, with (source,) MW and a battery of `size` MWh."""
    load = record.load[:, 0] * record.mean_load[0]
    output, hours = record.supply(capacity[:, None])[:, :, 0].T.astype(float), brief.step_hours
    surplus, battery = output.sum(axis=0) - load, brief.battery
    limit, one_way = (size / battery.hours, battery.efficiency**0.5) if battery else (0.0, 1.0)
    wished = hours * surplus.clip(-limit, limit) * np.where(surplus > 0, one_way, 1 / one_way)
    # A lap from full, or from empty if the record drains it, ends at a level that the next lap returns to.
    start = _levels(wished, size if wished.sum() >= 0 else 0.0, size)[-1]
    stored = _levels(wished, start, size)
    gained = np.diff(stored, prepend=start) / hours
    given = -gained * np.where(gained > 0, 1 / one_way, one_way)
    left = surplus + given
    flows = load, output, given, stored, np.maximum(-left, 0), np.maximum(left, 0)
    return Operation(*(np.where(record.kept[:, 0], flow, np.nan) for flow in flows))


@compiled
def _levels(wished: Floats, level: float, size: float) -> Floats:
    levels = np.empty(len(wished))
    for t in range(len(wished)):
        levels[t] = level = min(max(level + wished[t], 0.0), size)
    return levels
