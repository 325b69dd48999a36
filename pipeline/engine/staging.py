"""A source's output, turned from map order into cell order, in memory or in a Zarr store."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from complemap.engine.layout import Reading
from complemap.engine.watch import watching
from complemap.grids.compiled import Field, kernel, readonly
from complemap.sources.feeds import Feed

PANE = 128, 256  # cells and steps: long runs on both sides, and small enough to stay in the cache


@kernel
def _turn(slab: Field, block: Field, first: int) -> None:
    """block[:, first:] = slab.T, a pane at a time."""
    steps, cells = slab.shape
    pane = np.empty(
        (PANE[0], PANE[1] + 16), np.float32
    )  # padded, or a column would fill one set of the cache
    for left in range(0, cells, PANE[0]):
        for top in range(0, steps, PANE[1]):
            width, height = min(PANE[0], cells - left), min(PANE[1], steps - top)
            for step in range(height):
                line = slab[top + step, left:]
                for cell in range(width):
                    pane[cell, step] = line[cell]
            for cell in range(width):
                row, turned = block[left + cell, first + top :], pane[cell]
                for step in range(height):
                    row[step] = turned[step]


def start_kernels() -> None:
    """The first call of any kernel sets Numba up, which holds the interpreter for half a second."""
    _turn(readonly(np.zeros((1, 1))), np.empty((1, 1), np.float32), 0)


def convert_block(reading: Reading, steps: slice, log: Path, into: Field, column: int) -> None:
    """Put those steps' output, as (cell, time), into an array from that column on."""
    with watching(reading.feed, reading.screens, log) as feed:
        for first in range(steps.start, steps.stop, reading.slab):
            slab = feed.output(slice(first, min(first + reading.slab, steps.stop)))
            _turn(readonly(slab), into, column + first - steps.start)


def load_weather(reading: Reading, log: Path) -> "FromWeather":
    with watching(reading.feed, reading.screens, log) as feed:
        return FromWeather(feed.loaded())


@dataclass(frozen=True, eq=False)
class InMemory:
    """One array that the threads share. Each block has columns of its own."""

    values: Field

    def reserve(self) -> None:
        """Have the system supply the memory now. That is slow, but needs no interpreter."""
        self.values.fill(np.nan)

    def convert(self, reading: Reading, steps: slice, log: Path) -> None:
        convert_block(reading, steps, log, self.values, steps.start)

    def rows(self, cells: slice) -> Field:
        return self.values[cells]


@dataclass(frozen=True)
class FromWeather:
    """Output that is made as it is asked for."""

    feed: Feed

    def rows(self, cells: slice) -> Field:
        output = readonly(self.feed[cells].output(slice(0, self.feed.timeline.size)))
        rows = np.empty(output.shape[::-1], np.float32)
        _turn(output, rows, 0)
        return rows


@dataclass(frozen=True)
class OnDisk:
    """A Zarr array with a chunk for each tile and block, so that no chunk has two writers or two readers."""

    path: Path

    def create(self, shape: tuple[int, int], chunks: tuple[int, int]) -> None:
        import zarr

        if not (self.path / "zarr.json").exists():
            zarr.create_array(
                self.path,
                shape=shape,
                chunks=chunks,
                dtype="f4",
                compressors=None,
                fill_value=np.nan,
                overwrite=True,
            )

    def convert(self, reading: Reading, steps: slice, log: Path) -> None:
        import zarr

        block = np.empty((reading.feed.lon.size, steps.stop - steps.start), np.float32)
        convert_block(reading, steps, log, block, 0)
        array = zarr.open_array(self.path, mode="r+", config={"write_empty_chunks": True})
        for first in range(0, len(block), array.chunks[0]):
            cells = slice(first, first + array.chunks[0])
            array[cells, steps] = block[cells]

    def rows(self, cells: slice) -> Field:
        import zarr

        return np.ascontiguousarray(zarr.open_array(self.path, mode="r")[cells, :])


Stage = InMemory | FromWeather | OnDisk
