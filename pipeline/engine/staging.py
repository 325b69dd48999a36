"""Series turned from the order of maps into the order of cells, through files.

A block's file holds some steps of one patch of cells, one cell after another. So a tile of any size takes one
run of bytes from each block, and there are as many files as blocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.engine.checkpoint import Scratch, lost, write_whole
from complemap.grids.chunks import Shape, from_tasks, runs, slices
from complemap.grids.compiled import blocks, kernel

Values = NDArray[np.floating]
PANE = 128, 256  # cells and steps: long runs on both sides, and small enough to stay in the cache
STRIP = 2**19  # values that are turned and written at once


@dataclass(frozen=True)
class _Patch:
    """The files of one patch. Each has the (cell, time) values of the first array, then of the next."""

    stem: Path
    steps: Shape  # of each block
    cells: Shape  # of each array
    dtype: np.dtype[Any]

    def path(self, block: int) -> Path:
        return Path(f"{self.stem}-{block}")

    def holds(self, block: int) -> bool:
        path = self.path(block)
        return (
            path.is_file()
            and path.stat().st_size == self.steps[block] * sum(self.cells) * self.dtype.itemsize
        )


def staged(arrays: Sequence[xr.DataArray], scratch: Scratch, name: str, label: str) -> list[xr.DataArray]:
    """Compute arrays with a dimension `time` once, and give them lazily in tiles of some cells and all times.

    The arrays share their reading, so they must have the same chunks in time and as many in space. Blocks
    that an earlier attempt wrote under this `name` are reused.
    """
    ordered = [array.transpose("time", ...) for array in arrays]
    data = [da.asarray(array.data) for array in ordered]
    if len(data[0].chunks[0]) > 1:  # patches may share their reading, so all hold a block at once
        length = scratch.budget.block // (prod(data[0].shape[1:]) * data[0].itemsize)
    else:
        length = len(data[0])
    spans = _grouped(data[0].chunks[0], length)
    steps = tuple(sum(data[0].chunks[0][span]) for span in spans)
    patches, tasks = {}, []
    for number, at in enumerate(np.ndindex(data[0].numblocks[1:])):
        cells = tuple(prod(sizes[n] for sizes, n in zip(each.chunks[1:], at, strict=True)) for each in data)
        patches[at] = _Patch(scratch.folder / f"{name}-{number}", steps, cells, data[0].dtype)
    for (block, span), (at, patch) in product(enumerate(spans), patches.items()):
        if not patch.holds(block):
            keys = [[(each.name, t, *at) for t in range(span.start, span.stop)] for each in data]
            tasks.append((partial(_write_block, patch.path(block)), keys))
    scratch.finish(label, tasks, data)
    return [
        each.copy(deep=False, data=_tiles(data[n], patches, n, scratch.budget.tile)).transpose(*array.dims)
        for n, (each, array) in enumerate(zip(ordered, arrays, strict=True))
    ]


def _grouped(lengths: Shape, most: int) -> list[slice]:
    """Cut a row of lengths into runs that add up to `most` or less, or hold only one."""
    counts, total = [0], 0
    for length in lengths:
        if total and total + length > most:
            counts, total = [*counts, 0], 0
        counts[-1], total = counts[-1] + 1, total + length
    return slices(counts)


def _tiles(array: da.Array, patches: dict[Shape, _Patch], which: int, cells: int) -> da.Array:
    """Read one of the staged arrays back. A tile is whole rows of its patch, or a part of one row."""
    sides: list[int] = []
    for sizes in reversed(array.chunks[1:]):
        sides.insert(0, min(max(sizes), max(cells // prod(sides), 1)))
    axes = [
        [(n, part) for n, size in enumerate(sizes) for part in slices(runs(range(size), side))]
        for sizes, side in zip(array.chunks[1:], sides, strict=True)
    ]
    name = f"staged-{uuid4().hex}"
    tasks: dict[Any, Any] = {(f"{name}-files", 0, *at): patch for at, patch in patches.items()}
    for place in np.ndindex(*map(len, axes)):
        parts = [axis[n] for axis, n in zip(axes, place, strict=True)]
        at, shape = tuple(n for n, _ in parts), tuple(part.stop - part.start for _, part in parts)
        first = 0
        for sizes, (n, part) in zip(array.chunks[1:], parts, strict=True):
            first = first * sizes[n] + part.start
        first += sum(patches[at].cells[:which])
        tasks[name, 0, *place] = partial(_read_tile, first, shape), (f"{name}-files", 0, *at)
    chunks = (len(array),), *(tuple(part.stop - part.start for _, part in axis) for axis in axes)
    return from_tasks(name, tasks, chunks, [], array.dtype)


def _write_block(path: Path, arrays: list[list[Values]]) -> None:
    write_whole(path, (strip for chunks in arrays for strip in _strips(chunks)))


def _strips(chunks: list[Values]) -> Iterator[Values]:
    """Yield the (cell, time) values of consecutive chunks of (time, ...), for a few cells at a time."""
    flat = [np.ascontiguousarray(chunk).reshape(len(chunk), -1).view() for chunk in chunks]
    times = slices([len(chunk) for chunk in flat])
    for chunk in flat:
        chunk.flags.writeable = False  # so that the kernel is compiled for one type
    for cells in blocks(flat[0].shape[1], times[-1].stop, max(STRIP, PANE[0] * times[-1].stop)):
        strip = np.empty((cells.stop - cells.start, times[-1].stop), flat[0].dtype)
        for chunk, time in zip(flat, times, strict=True):
            _turn(chunk, cells.start, strip, time.start)
        yield strip


@kernel
def _turn(chunk: Values, cell: int, strip: Values, step: int) -> None:
    """Fill strip[:, step:] with chunk[:, cell:].T, a pane at a time."""
    steps, cells = len(chunk), len(strip)
    pane = np.empty(
        (PANE[0], PANE[1] + 16), chunk.dtype
    )  # padded, or a column would fill one set of the cache
    for left in range(0, cells, PANE[0]):
        for top in range(0, steps, PANE[1]):
            width, height = min(PANE[0], cells - left), min(PANE[1], steps - top)
            for t in range(height):
                line = chunk[top + t, cell + left :]
                for c in range(width):
                    pane[c, t] = line[c]
            for c in range(width):
                row, turned = strip[left + c, step + top :], pane[c]
                for t in range(height):
                    row[t] = turned[t]


def _read_tile(first: int, shape: Shape, patch: _Patch) -> Values:
    """Give (time, ...) values that lie in memory one cell after another. What is missing is an error."""
    tile = np.empty((prod(shape), sum(patch.steps)), patch.dtype)
    for block, time in enumerate(slices(patch.steps)):
        part = np.empty((len(tile), time.stop - time.start), patch.dtype)
        try:
            with patch.path(block).open("rb") as file:
                file.seek(first * part[0].nbytes)
                if file.readinto(part.data) != part.nbytes:
                    raise lost(patch.path(block))
        except FileNotFoundError:
            raise lost(patch.path(block)) from None
        tile[:, time] = part
    return np.moveaxis(tile.reshape(*shape, -1), -1, 0)
