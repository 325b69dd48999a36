"""The power law: wind speed goes with height to an exponent, which two heights give at each step."""

import numpy as np
from numpy import float32 as f32

from complemap.grids.compiled import Field
from complemap.grids.quantities import QUANTITIES

EXPONENTS = 0.0, 0.6  # the limits: beyond them the two speeds say little of a third height
CALM = 0.1  # m/s


def shear_exponent(speed: Field, height: float, other: Field, other_height: float) -> Field:
    """Give ln(v2 / v1) / ln(z2 / z1) from speeds (m/s) at two heights (m), held within 0 and 0.6.

    It is NaN where either speed is a calm, missing or impossible.
    """
    usable = (np.minimum(speed, other) >= CALM) & (other <= QUANTITIES["wind_speed"].possible[1])
    with np.errstate(all="ignore"):
        exponent = np.log(other / speed) / f32(np.log(other_height / height))
    return np.where(usable, np.clip(exponent, *EXPONENTS), f32(np.nan)).astype(f32, copy=False)


def power_law(speed: Field, height: float, hub_height: float, exponent: Field) -> Field:
    """Move a speed (m/s) from `height` to `hub_height` (m): V = Vref (h / href) ^ exponent."""
    return speed * np.exp(exponent * f32(np.log(hub_height / height)))
