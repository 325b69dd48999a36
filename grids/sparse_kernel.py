"""The compiled loop behind `Weights.apply`, apart so that a study on one lattice never loads it."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from complemap.grids.compiled import kernel


def _input(dtype: types.Type, dimensions: int = 1) -> types.Array:
    return types.Array(dtype, dimensions, "C", readonly=True)  # writable arrays match too


SIGNATURE = types.float32[:, ::1](
    _input(types.float32, 3),
    types.int64,
    types.int64,
    _input(types.int64),
    _input(types.int32),
    _input(types.int32),
    _input(types.float32),
)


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


weighted_means.compile(SIGNATURE)
weighted_means.disable_compile()  # one version serves writable and read-only arrays
