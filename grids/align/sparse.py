"""Sparse weights from a cube's cells to target cells, and their use on blocks of data."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import kernel, readonly


@dataclass(frozen=True, eq=False)
class Weights:
    """Compressed sparse rows: target cell i draws on the entries from starts[i] up to starts[i + 1]."""

    starts: NDArray[np.int64]
    y: NDArray[np.int32]  # each entry's cell in the cube
    x: NDArray[np.int32]
    weight: NDArray[np.float32]  # positive; divided, when applied, by the sum over the cells with a value
    method: str  # in words
    divisible: ClassVar[bool] = True  # some cells can be computed without the others

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, cells: slice | NDArray[np.intp]) -> "Weights":
        """Select the weights of some target cells, with a window of their own."""
        if not isinstance(cells, slice):
            counts = np.diff(self.starts)[cells]
            ends = np.cumsum(counts)
            at = np.repeat(self.starts[cells + 1] - ends, counts) + np.arange(counts.sum())
            return Weights(np.append(0, ends), self.y[at], self.x[at], self.weight[at], self.method)
        first, stop, step = cells.indices(len(self))
        if step != 1:
            raise ValueError("weights are sliced in steps of one")
        starts = self.starts[first : max(first, stop) + 1]
        entries = slice(starts[0], starts[-1])
        return Weights(
            starts - starts[0], self.y[entries], self.x[entries], self.weight[entries], self.method
        )

    @cached_property
    def window(self) -> tuple[slice, slice]:
        """The (y, x) box of the cube that `apply` needs. It is never empty."""
        if not self.y.size:
            return slice(0, 1), slice(0, 1)
        return slice(int(self.y.min()), int(self.y.max()) + 1), slice(
            int(self.x.min()), int(self.x.max()) + 1
        )

    def apply(self, block: NDArray[np.float32]) -> NDArray[np.float32]:
        """Turn the window's (time, y, x) values into (time, cell), NaN where no source cell has a value.

        The result is a view of `block` when the cells are the window's own, in its order.
        """
        rows, columns = self.window
        height, width = rows.stop - rows.start, columns.stop - columns.start
        if block.shape[1:] != (height, width):
            raise ValueError(f"the block is {block.shape}, but the window is (time, {height}, {width})")
        block = np.ascontiguousarray(block, np.float32)
        if self._picks is None:
            corner = int(rows.start), int(columns.start)
            return weighted_means(readonly(block), *corner, self.starts, self.y, self.x, self.weight)
        flat = block.reshape(len(block), height * width)
        if len(self) == height * width and (np.diff(self._picks) == 1).all():
            return flat
        return flat.take(self._picks, axis=1)

    @cached_property
    def _picks(self) -> NDArray[np.int64] | None:
        """Each target's flat place in the window, if each draws on exactly one cell."""
        if (np.diff(self.starts) != 1).any():
            return None
        rows, columns = self.window
        return (
            (self.y - rows.start).astype(np.int64) * (columns.stop - columns.start) + self.x - columns.start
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
    """Give the (time, cell) weighted means of the entries with a value. The block begins at (top, left)."""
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
