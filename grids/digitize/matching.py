"""Pixels to the legend's values."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from complemap.grids.digitize.image import Pixels
from complemap.grids.digitize.legend import Legend

OPAQUE = 128  # the least alpha of a pixel that counts
PATCH = 3  # pixels across; anything thinner is a line, a letter or a blended edge
EVEN = 0.095  # of the legend's length: how much the pixels of a patch may differ


def match(pixels: Pixels, legend: Legend, tolerance: float) -> NDArray[np.float32]:
    """Give each of the (row, column, RGBA) pixels its value in the legend, or NaN."""
    entries = _nearest(pixels, legend, tolerance)
    places, values = (np.append(known, np.nan).astype(np.float32) for known in (legend.places, legend.values))
    return np.where(_in_even_patch(places[entries]), values[entries], np.float32(np.nan))


def _nearest(pixels: Pixels, legend: Legend, tolerance: float) -> NDArray[np.int16]:
    """Find each pixel's nearest entry in RGB, or one past the last. Each colour is looked up once."""
    codes = np.ascontiguousarray(pixels).view("<u4")[..., 0] & 0xFFFFFF
    table = np.zeros(2**24, np.int16)
    table[codes] = 1
    used = np.flatnonzero(table).astype("<u4")
    colours = used.view(np.uint8).reshape(-1, 4)[:, :3]
    table[used] = KDTree(legend.colours).query(colours, distance_upper_bound=tolerance + 0.9)[1]  # rounding
    return np.where(pixels[..., 3] >= OPAQUE, table[codes], np.int16(len(legend.colours)))


def _in_even_patch(places: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Tell whether some square about a pixel lies wholly in one part of the legend.

    A blend of a line and its ground can have the very colour of another value, but it fills no such square.
    """
    spread = ndimage.maximum_filter(np.nan_to_num(places, nan=2), PATCH, mode="constant", cval=2)
    spread -= ndimage.minimum_filter(np.nan_to_num(places, nan=-1), PATCH)
    return ndimage.maximum_filter(spread <= EVEN, PATCH, mode="constant")
