"""The boxes that NASA POWER accepts: each side from 2 to 10 degrees, within -180 to 180."""

import math
from itertools import pairwise

Box = tuple[int, int, int, int]  # west, south, east, north
SHORTEST, LONGEST = 2, 10
MARGIN = 1  # the coarsest cell, so that the region's edge lies between cell centres


def padded(bounds: tuple[float, float, float, float]) -> Box:
    """Widen the bounds to whole degrees. West is from -180 to 180, and east may pass 180."""
    west, south = (math.floor(side) - MARGIN for side in bounds[:2])
    east, north = (math.ceil(side) + MARGIN for side in bounds[2:])
    south, north = max(min(south, 90 - SHORTEST), -90), min(max(north, SHORTEST - 90), 90)
    if east - west > 360 - 2 * SHORTEST:
        return -180, south, 180, north
    start = (west + 180) % 360 - 180
    west, east = start, start + east - west
    if east > 180:  # no sliver on either side of the date line
        west, east = min(west, 180 - SHORTEST), max(east, 180 + SHORTEST)
    return west, south, east, north


def tiles(box: Box) -> list[Box]:
    west, south, east, north = box
    columns = _split(west, min(east, 180)) + (_split(-180, east - 360) if east > 180 else [])
    return [(left, low, right, high) for low, high in _split(south, north) for left, right in columns]


def _split(start: int, end: int) -> list[tuple[int, int]]:
    count = math.ceil((end - start) / LONGEST)
    return list(pairwise(start + (end - start) * step // count for step in range(count + 1)))
