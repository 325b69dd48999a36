"""Units of power and of energy, as megawatts."""

import re

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import HOUR

_MEGAWATTS = {"": 1e-6, "k": 1e-3, "K": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}


def in_megawatts(source: Source) -> Floats | float | None:
    """Give the MW in a source's unit of power, or in its unit of energy at each step; None for any other."""
    found = re.fullmatch(r"([kKMGT]?)[Ww](h|med|avg|e)?(?:/(?:month|day|d|h|yr))?", source.units or "")
    if not found:
        return None
    return _MEGAWATTS[found[1]] / (np.diff(source.steps.edges) / HOUR if found[2] == "h" else 1)
