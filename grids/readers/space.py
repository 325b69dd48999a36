"""Where a variable's values lie, and what makes an axis sound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from complemap.grids.field import Axes
from complemap.grids.geo.crs import Floats
from complemap.grids.storage import Slab


@dataclass(frozen=True, eq=False)
class Space:
    """A space says where a variable's values lie."""

    dims: dict[str, str | int]  # "y" or "x" for each of its horizontal dimensions
    axes: Axes
    notes: tuple[str, ...] = ()
    slab: Callable[..., Slab] = Slab  # makes what reads them


def is_ordered(values: Floats) -> bool:
    """Tell whether values are finite, and strictly rise or strictly fall."""
    steps = np.diff(values)
    return bool(np.isfinite(values).all() and ((steps > 0).all() or (steps < 0).all()))


def decimals(values: np.ndarray) -> Floats:
    """Widen coordinates to float64 by their decimals: 52.6, not 52.599998."""
    single = values.dtype.kind == "f" and values.dtype.itemsize == 4
    return np.atleast_1d(values.astype(str) if single else values).astype(np.float64)


def unwrapped(longitudes: Floats) -> Floats:
    """Make longitudes continuous: 179, -180 become 179, 180; and 359, 0 become -1, 0."""
    lone_jump = longitudes.size == 2 and abs(longitudes[1] - longitudes[0]) > 180
    if is_ordered(longitudes) and not lone_jump:
        return longitudes
    longitudes = np.unwrap(longitudes, period=360)
    return longitudes - 360 if longitudes.max() >= 360 else longitudes
