"""A meter's readings in the unit of the model that it is held against."""

from dataclasses import replace

import numpy as np

from complemap.grids.errors import InputError
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.settings import Source
from complemap.metrics.units import in_megawatts

FULL = 1.25  # of its capacity, which no plant gives


def like_model(
    meter: Source, values: Floats, model: Source, capacity_mw: float | None, key: str
) -> tuple[Source, Floats]:
    """Convert a meter's readings to a model's unit, where that can be done. `key` names its capacity."""
    own, wanted, peak = in_megawatts(meter), in_megawatts(model), np.nanquantile(values, 0.999)
    if own is not None and model.units == "1" and capacity_mw:
        values = values * own / capacity_mw
        if (peak := np.nanquantile(values, 0.999)) > FULL or peak < 0.01:
            raise InputError(
                f"{meter.name} reaches {peak * capacity_mw:.4g} MW, and {key} is {capacity_mw:g} MW. Check "
                "both."
            )
    elif own is not None and isinstance(wanted, float):
        values = values * own / wanted
    elif model.units == "1" and meter.units == "%":
        values = values / 100
    elif not (model.units == "1" and meter.units is None and peak <= FULL):
        if capacity_mw and model.units == "1" and meter.units != "1":
            raise InputError(
                f'{meter.name} states no unit of power, so {key} cannot apply. Add one, as "(MW)".'
            )
        return meter, values
    return replace(meter, units=model.units), values


def shape_note(meter: Source, model: Source, key: str) -> list[str]:
    """Say that a meter tests only a model's shape, if their units differ."""
    if meter.units == model.units:
        return []
    fix = f" Set {key} for its bias." * (model.units == "1" and in_megawatts(meter) is not None)
    return [
        f"{meter.name} is in another unit than {model.name}, so it is scaled to that mean and tests only the "
        f"shape.{fix}"
    ]
