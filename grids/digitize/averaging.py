"""The mean of each group of nine pixels, without those that have no value."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

GROUP = 3


def average(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Average (y, x) pixels into cells over the same area. A cell with under a pixel of values is NaN.

    Where a side is no multiple of 3, its cells are a little under 3 pixels and share pixels by area.
    """
    down, across = (_overlaps(size) for size in values.shape)
    total = down @ np.nan_to_num(values) @ across.T
    weight = down @ np.isfinite(values).astype(np.float32) @ across.T
    return (total / np.where(weight > 0.999, weight, np.nan)).astype(np.float32, order="C")


def _overlaps(pixels: int) -> csr_array:
    """Give the share of each pixel that lies in each cell, as (cell, pixel)."""
    cells = -(-pixels // GROUP)
    edges = np.union1d(np.arange(pixels + 1) * cells, np.arange(cells + 1) * pixels)  # in 1/cells of a pixel
    shares = (np.diff(edges) / cells).astype(np.float32)
    return csr_array((shares, (edges[:-1] // pixels, edges[:-1] // cells)), shape=(cells, pixels))
