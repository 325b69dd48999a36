"""A cube's values as a dask array, in chunks that suit the files and the part of them that is wanted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any
from uuid import uuid4
from weakref import WeakValueDictionary

import dask
import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.utils import parse_bytes

from complemap.grids.compiled import Field
from complemap.grids.cube import Array
from complemap.grids.quality.screening import Screen

FEWEST_STEPS = 32  # of a chunk, where the maps allow: what depends on the place alone is worked out for each
LARGE = 8  # times the usual size, which a chunk may reach to get those steps or a whole stored chunk
WIDEST = 2**16  # cells of a chunk, before it is known which of them are wanted

Shape = tuple[int, ...]


def usual_chunk() -> int:
    """Give the float32 values that a task takes of one variable, by dask's setting complemap.chunk-size."""
    return max(parse_bytes(dask.config.get("complemap.chunk-size", "4MiB")) // 4, 1)


def block_of(stored: Shape, cells: int) -> Shape:
    """Give the rows and columns of a block of whole stored (time, y, x) chunks with up to so many cells."""
    _, rows, columns = stored
    while 2 * rows * columns <= cells:
        rows, columns = (2 * rows, columns) if rows < columns else (rows, 2 * columns)
    return rows, columns


def split_of(stored: Shape, cells: int) -> Shape | None:
    """Give the rows and columns to read at once, if a stored chunk's steps of so many cells are too much."""
    if stored[0] * cells <= LARGE * usual_chunk():
        return None
    return block_of(stored, LARGE * usual_chunk() // (2 * stored[0]))


def steps_for(cells: int, stored: int = 1) -> int:
    """Give the steps of a chunk of so many cells, as a whole number of stored chunks of `stored` steps."""
    least = min(max(FEWEST_STEPS, 4 * stored), LARGE * usual_chunk() // cells)  # files may cut a chunk short
    return max(max(usual_chunk() // cells, least) // stored, 1) * stored


def runs(span: range, length: int | None) -> Shape:
    """Give the lengths of the parts of a span that is cut at every multiple of `length`, if there is one."""
    cuts = range(span.start - span.start % length + length, span.stop, length) if length else ()
    return tuple(np.diff([span.start, *cuts, span.stop]).tolist())


@dataclass(frozen=True, eq=False)
class Box:
    """Some steps, rows and columns of a cube, which dask can read."""

    values: Array
    stored: Shape  # of the files' chunks
    spans: tuple[range, ...]
    screen: Screen | None
    dtype = np.dtype(np.float32)
    ndim = 3

    @property
    def shape(self) -> Shape:
        return tuple(map(len, self.spans))

    def __getitem__(self, key: tuple[Any, ...]) -> Field:
        picks = (span[index] for span, index in zip(self.spans, key, strict=True))
        block = self.values[
            tuple(slice(p.start, p.stop, p.step) if isinstance(p, range) else p for p in picks)
        ]
        return replace(self.screen, dropped={})(block) if self.screen and block.size else block

    def part(self, *cuts: slice) -> "Box":
        """Give a smaller box, by slices of its first axes."""
        kept = (span[cut] for span, cut in zip(self.spans, cuts, strict=False))
        return replace(self, spans=(*kept, *self.spans[len(cuts) :]))

    def lazy(self, largest: int | None = None) -> da.Array:
        """Give the (time, y, x) values in whole stored chunks, unless one has over `largest` values."""
        cells = prod(self.shape[1:])
        sides = split_of(self.stored, cells)
        if sides is None and largest is None and cells > WIDEST:
            sides = block_of(self.stored, WIDEST)
        down, across = map(runs, self.spans[1:], sides or (None, None))
        cells = max(down) * max(across)
        steps = steps_for(cells, self.stored[0])
        if largest and steps * cells > largest:
            steps = max(largest // cells, 1)
            steps -= steps % self.stored[0] * (steps > self.stored[0])
        chunks, name = (runs(self.spans[0], steps), down, across), f"read-{uuid4().hex}"
        _boxes[name] = self
        return da.from_array(self, chunks, name, fancy=False, meta=np.empty((0, 0, 0), np.float32))


_boxes: WeakValueDictionary[str, Box] = WeakValueDictionary()


def box_of(values: Any) -> Box | None:
    """Find the box behind an array that has not been changed since it was opened.

    A part of it can then be read in chunks of its own. A part of a dask array keeps those of the whole.
    """
    return _boxes.get(values.name) if isinstance(values, da.Array) else None


def from_tasks(
    name: str, tasks: Mapping[Any, Any], chunks: Sequence[Shape], needs: Sequence[Any], dtype: Any = "f4"
) -> da.Array:
    """Make an array of dask tasks, among which those keyed (name, i, j, ...) give its chunks."""
    graph = HighLevelGraph.from_collections(name, dict(tasks), dependencies=needs)
    return da.Array(graph, name, tuple(chunks), meta=np.empty((0,) * len(chunks), dtype))


def slices(lengths: Sequence[int]) -> list[slice]:
    """Give consecutive slices of these lengths."""
    ends = np.cumsum(lengths).tolist()
    return [slice(end - length, end) for end, length in zip(ends, lengths, strict=True)]
