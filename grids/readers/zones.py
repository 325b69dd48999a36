"""Hours in local solar time, which is UTC plus an hour for each 15 degrees east, moved to UTC."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.grids.readers.lazy import Stack, Values
from complemap.grids.storage import Block


@dataclass(frozen=True, eq=False)
class Zones:
    shifted: dict[int, Values]  # by hours ahead of UTC
    ahead: NDArray[np.int64]  # for each column

    def read(self, t: slice, y: slice, x: slice) -> Block:
        edges = [x.start, *(np.flatnonzero(np.diff(self.ahead[x])) + x.start + 1).tolist(), x.stop]
        bands = map(slice, edges[:-1], edges[1:])
        return np.concatenate([self.shifted[self.ahead[b.start]].read(t, y, b) for b in bands], axis=2)


def to_utc(values: Values, hours: int, longitudes: NDArray[np.float64]) -> Values:
    """Move hours from local solar time to UTC, with NaN at the end that a column does not reach."""
    ahead = np.round(np.where(longitudes > 180, longitudes - 360, longitudes) / 15).astype(np.int64)
    return Zones({h: Stack((values,), np.array([[-h, hours - h, 0, 0]])) for h in set(ahead.tolist())}, ahead)
