"""The compiled loop behind `Weights.apply`."""

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import kernel


@kernel
def weighted_means(
    block: NDArray[np.float32],
    top: int,
    left: int,
    starts: NDArray[np.int64],
    y: NDArray[np.int32],
    x: NDArray[np.int32],
    weight: NDArray[np.float32],
) -> NDArray[np.float32]:
    """Each target's weighted mean of its entries that have a value. The block begins at (top, left)."""
    means = np.empty((block.shape[0], len(starts) - 1), np.float32)
    for time in range(block.shape[0]):
        for cell in range(len(starts) - 1):
            total = present = 0.0
            for entry in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
                value = block[time, np.uint64(y[entry] - top), np.uint64(x[entry] - left)]
                if not np.isnan(value):
                    total += np.float64(weight[entry]) * value
                    present += weight[entry]
            means[time, cell] = total / present if present > 0 else np.nan
    return means
