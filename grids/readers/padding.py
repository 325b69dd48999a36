"""Cells that are exactly 0 at every step, as Earth Engine fills those outside an export's outline."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.readers.lazy import Values
from complemap.grids.storage import Block

SLAB = 2**22  # values that are read at once to look through a record


@dataclass(frozen=True, eq=False)
class Padding:
    """Padding finds such cells as they are read. Only for a cell that seems one is the whole record read."""

    values: Values
    shape: tuple[int, int, int]
    chunk: int  # the steps that are stored together
    _seen: dict[tuple[int, ...], NDArray[np.bool_] | None] = field(default_factory=dict)  # by window

    def __reduce__(self) -> tuple[Any, ...]:
        return Padding, (self.values, self.shape, self.chunk)

    def within(self, y: slice, x: slice, block: Block | None = None) -> NDArray[np.bool_] | None:
        """Mark a window's padded (y, x) cells, or give None. `block` is some of its steps, if at hand."""
        window = (y.start, y.stop, x.start, x.stop)
        if window not in self._seen:
            self._seen[window] = self._search(y, x, block)
        return self._seen[window]

    def _search(self, y: slice, x: slice, block: Block | None) -> NDArray[np.bool_] | None:
        block = self.values.read(slice(0, 1), y, x) if block is None else block
        if np.min(block[0]) > 0:
            return None
        largest = np.fmax.reduce(block, axis=0)
        suspect = largest == 0 if (~np.isnan(largest)).any() else np.ones(largest.shape, bool)
        first, length = 0, self.chunk * -(-24 // self.chunk)
        while suspect.any() and first < self.shape[0]:
            rows, columns = (np.flatnonzero(suspect.any(axis=other)) for other in (1, 0))
            box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
            down, across = (
                slice(int(s.start + b.start), int(s.start + b.stop)) for s, b in zip((y, x), box, strict=True)
            )
            steps = slice(first, min(first + length, self.shape[0]))
            found = np.fmax.reduce(self.values.read(steps, down, across), axis=0)
            suspect[box] &= ~(found > 0) & ((found == 0) | (largest[box] == 0) | np.isnan(found).all())
            first, length = steps.stop, self.chunk * max(SLAB // suspect[box].size // self.chunk, 1)
        return suspect if suspect.any() else None


@dataclass(frozen=True, eq=False)
class Unpadded:
    """These values are NaN where they, or the variable that they go with, are padding."""

    values: Values
    padding: Padding

    def read(self, t: slice, y: slice, x: slice) -> Block:
        block = self.values.read(t, y, x)
        own = block if self.values is self.padding.values else None
        if (padded := self.padding.within(y, x, own)) is not None:
            block[:, padded] = np.nan
        return block
