"""Choosing among scored places. Every score here is the higher the better."""

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.proximity import Ints, on_plane


def spaced(order: Ints, lonlat: Floats, count: int, km: float | None) -> Ints:
    """Take the first `count` places of `order`, each at least `km` from all those taken before it."""
    if not km:
        return order[:count]
    chosen: list[int] = []
    while order.size and len(chosen) < count:
        chosen.append(order[0])
        order = order[1:][np.hypot(*on_plane(lonlat[order[1:]], lonlat[order[0]]).T) >= km]
    return np.array(chosen, np.intp)


def on_front(first: Floats, second: Floats, chosen: Ints) -> NDArray[np.bool_]:
    """Tell for each chosen place whether no other is as good in both scores and better in one."""
    beaten = [
        ((first >= a) & (second >= b) & ((first > a) | (second > b))).any() or np.isnan(a + b)
        for a, b in zip(first[chosen], second[chosen], strict=True)
    ]
    return ~np.array(beaten, bool)


def ranks(scores: Floats, among: Floats) -> Floats:
    """Rank each score as one more than the number of `among` that are better, or NaN for no score."""
    known = np.sort(among[~np.isnan(among)])
    return np.where(np.isnan(scores), np.nan, 1 + known.size - np.searchsorted(known, scores, "right"))
