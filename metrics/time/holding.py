"""Series on the steps of the finest among them. A slower one is held through each of its own."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from complemap.metrics.time.steps import Steps, common_period, describe, seconds


def finest_shared(axes: Sequence[Steps]) -> Steps:
    """Give the finest dated steps in the time that all share, if any. Else the finest mean year."""
    dated = [steps for steps in axes if steps.nature == "dated"]
    finest = min(dated or axes, key=lambda steps: seconds(steps.step))
    if not dated:
        return finest
    return finest[finest.within(period) if (period := common_period(dated)) else slice(0)]


@lru_cache(maxsize=32)  # every batch of cells asks for the same few
def held_at(steps: Steps, axis: Steps) -> NDArray[np.int64]:
    """Find which of a series' steps holds the middle of each step of an axis."""
    middles = axis.centres()
    if steps.nature == "climatology":
        months = (middles.astype("datetime64[M]") - steps.start.astype("datetime64[M]")).astype(np.int64)
        return months % 12 // (12 // steps.size)
    return steps.edges.searchsorted(middles, "right") - 1


def holding_note(name: str, steps: Steps, axis: Steps) -> list[str]:
    """Say that a series is held, if it is."""
    typical = steps.nature == "climatology"
    if seconds(steps.step) <= seconds(axis.step) and not (typical and axis.nature == "dated"):
        return []
    what = describe(steps.step) + " and of a mean year" * typical
    return [f"{name} is {what}, and is held through each of its steps."]
