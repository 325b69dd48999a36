"""Where the days of each cell begin."""

import numpy as np
from numpy.typing import NDArray

from complemap.metrics.time.steps import Clock


def solar_hours(lon: NDArray[np.float64]) -> NDArray[np.int64]:
    """Give the whole hours by which solar time is ahead of UTC at longitudes in degrees."""
    return np.floor(((lon + 180) % 360 - 180) / 15 + 0.5).astype(np.int64)


def cells_by_clock(timezone: Clock, lon: NDArray[np.float64]) -> list[tuple[Clock, NDArray[np.intp]]]:
    """Give each clock with the cells that keep it. Under "solar" that depends on their longitudes."""
    if timezone != "solar":
        return [(timezone, np.arange(len(lon)))]
    hours = solar_hours(lon)
    return [(int(offset), np.flatnonzero(hours == offset)) for offset in np.unique(hours)]
