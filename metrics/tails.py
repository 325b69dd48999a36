"""Two-sided tail probabilities. To import SciPy's would take a twentieth of a small run."""

import math

import numpy as np

from complemap.metrics.kernels import Floats, compiled

TERMS = 1000  # of the continued fraction, which needs up to about 125


@compiled
def normal_tails(z: Floats) -> Floats:
    return np.array([math.erfc(abs(each) / math.sqrt(2)) for each in z])


@compiled
def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """I_x(a, b), where rest is 1 - x: DLMF 8.17.22 by Lentz's method. For x under (a + 1)/(a + b + 2)."""
    fraction, upper, lower = 1.0, 1.0, 0.0
    for term in range(1, TERMS):
        m = term // 2
        d = x * (-(a + m) * (a + b + m) if term % 2 else m * (b - m)) / ((a + term - 1) * (a + term))
        upper, lower = 1 + d / upper, 1 / (1 + d * lower)
        fraction *= upper * lower
        if term % 2 and abs(upper * lower - 1) < 1e-15:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * fraction)


@compiled
def correlation_tails(r: Floats, freedom: Floats) -> Floats:
    """Of Student's t = r sqrt(freedom / (1 - r^2)), which are I_x(freedom / 2, 1 / 2) at x = 1 - r^2."""
    tails = np.full(len(r), np.nan)
    for cell in range(len(r)):
        a, x, rest = freedom[cell] / 2, (1 - r[cell]) * (1 + r[cell]), r[cell] ** 2
        if not (a > 0 and x >= 0):
            continue
        if x < (a + 1) / (a + 2.5):
            tails[cell] = _incomplete_beta(a, 0.5, x, rest)
        else:
            tails[cell] = 1 - _incomplete_beta(0.5, a, rest, x)
    return tails
