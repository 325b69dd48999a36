"""Wind at the hub, the power that it carries, and a turbine's output.

Equation and table numbers are those of Pianezzola et al. 2017 (10.4236/epe.2017.99034).
"""

from functools import lru_cache
from math import gamma

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.grids.compiled import Field, blocks, kernel, readonly
from complemap.grids.geo.sun import observed_seconds
from complemap.grids.models.turbines import PowerCurve
from complemap.grids.timeline import Timeline

AIR_DENSITY = 1.225  # kg/m3
CALM_SEA = 2e-4  # m: the roughness that stands in for zero or less

TERRAINS = {  # roughness length in m: table 2
    "city": 0.7,
    "forest": 0.7,
    "suburb": 0.3,
    "woodland": 0.3,  # wooded countryside
    "village": 0.1,
    "hedges": 0.1,  # countryside with trees and hedges
    "farmland": 0.03,  # open, with few trees and buildings
    "grassland": 0.01,  # flat grassy plains
    "desert": 0.001,
    "sea": 0.001,  # rough
}

_BINS = 64  # for each m/s, in the table that finds a speed's segment of a power curve


def log_law(speed: Field, height: float, hub_height: float, roughness: float | Field) -> Field:
    """Move a speed (time, cell), in m/s, from `height` to `hub_height`: the paper's first eq. 17.

    `roughness` is a number, (cell,) or (time, cell), in metres like the heights. The result is NaN where the
    roughness reaches either height. If the heights are equal it is `speed` itself, whatever the roughness.
    """
    if height == hub_height:
        return speed
    z0 = np.atleast_1d(np.asarray(roughness, f32))
    if z0.ndim < 2:
        return speed * _log_ratio(z0, height, hub_height)
    z0 = np.broadcast_to(z0, speed.shape)
    out = np.empty(speed.shape, f32)
    for steps in blocks(*speed.shape):
        np.multiply(speed[steps], _log_ratio(z0[steps], height, hub_height), out=out[steps])
    return out


def _log_ratio(z0: Field, height: float, hub_height: float) -> Field:
    """Compute ln(hub_height / z0) / ln(height / z0), with one logarithm for each value."""
    smooth, too_rough = z0 <= 0, z0 >= f32(min(height, hub_height))
    if smooth.any() or too_rough.any():
        z0 = np.where(too_rough, f32(np.nan), np.where(smooth, f32(CALM_SEA), z0))
    return 1 + f32(np.log(hub_height / height)) / np.log(f32(height) / z0)


def weibull_shape(timeline: Timeline) -> float | None:
    """Choose the Weibull k of the speeds within a step: none up to 6 hours, then 6, and 2 from a week.

    What counts is the time that a value was averaged over, so an instant has no spread at any step.
    """
    hours = observed_seconds(timeline) / 3600
    if hours <= 6:
        return None
    return 6.0 if hours < 7 * 24 else 2.0


def power_density(speed: Field, shape: float | None, pattern_factor: float | None = None) -> Field:
    """Turn speed (m/s) into power density (W/m2), as 1/2 rho ke V^3: the paper's second eq. 17.

    The energy pattern factor ke is by default that of a Weibull distribution of this shape, or 1 with none.
    """
    if pattern_factor is None:
        pattern_factor = 1.0 if shape is None else gamma(1 + 3 / shape) / gamma(1 + 1 / shape) ** 3
    speed = np.maximum(speed, 0)
    return f32(0.5 * AIR_DENSITY * pattern_factor) * speed * speed * speed


def turbine_output(speed: Field, curve: PowerCurve, shape: float | None) -> Field:
    """Turn hub speeds (m/s) into capacity factors. With a `shape`, each is a Weibull distribution's mean."""
    speed = readonly(speed)
    out = np.empty(speed.shape, f32)
    _interpolate(speed.ravel(), *_segments(curve, shape), out.ravel())
    return out


def _weibull_curve(curve: PowerCurve, shape: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Give mean speeds (m/s), and the curve's mean output over the Weibull distribution that has each."""
    means = np.arange(1, 100 * 32) / 32
    edges = np.union1d(curve.speeds, np.linspace(curve.speeds[0], curve.speeds[-1], 400))
    output = np.interp((edges[:-1] + edges[1:]) / 2, curve.speeds, curve.output)
    scale = means[:, None] / gamma(1 + 1 / shape)
    with np.errstate(over="ignore"):
        exceeded = np.exp(-((edges / scale) ** shape))
    return means, ((exceeded[:, :-1] - exceeded[:, 1:]) * output).sum(axis=1)


@lru_cache(maxsize=32)
def _segments(curve: PowerCurve, shape: float | None) -> tuple[Field, NDArray[np.uint32]]:
    """Tabulate rows of (first speed, next speed, first output, slope) from calm on, and each bin's first."""
    speeds, output = (curve.speeds, curve.output) if shape is None else _weibull_curve(curve, shape)
    knots = np.array(speeds, f32)
    starts = np.array([0, *knots, np.nextafter(knots[-1], f32(np.inf))])
    ends = np.append(starts[1:], np.inf)
    slopes = [0, *(np.diff(output) / np.diff(speeds)), 0, 0]
    bins = np.arange(int(knots[-1] * _BINS) + 2) / _BINS
    rows = np.searchsorted(starts, bins, side="right") - 1
    return readonly(np.column_stack([starts, ends, [0, *output, 0], slopes])), rows.astype(np.uint32)


@kernel
def _interpolate(speed: Field, segments: Field, rows: NDArray[np.uint32], out: Field) -> None:
    top = f32((rows.size - 1) / _BINS)
    for i in range(out.size):
        v = min(speed[i], top) if speed[i] > 0 else f32(0)  # NaN too looks up a calm, and stays NaN below
        row = np.uint64(rows[np.uint32(v * f32(_BINS))])
        while v >= segments[row, 1]:
            row += np.uint64(1)
        out[i] = segments[row, 2] + segments[row, 3] * (speed[i] - segments[row, 0])
