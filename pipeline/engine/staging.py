"""A source's output, turned from map order into cell order, in memory or in a Zarr store."""

import socket
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zarr

from complemap.engine.patches import Reading, cuts
from complemap.engine.saved import lost
from complemap.engine.watch import watching
from complemap.grids.compiled import Field, kernel, readonly
from complemap.grids.errors import InputError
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


def convert_block(reading: Reading, steps: slice, log: Path, into: Field, column: int) -> None:
    """Put those steps' output, as (cell, time), into an array from that column on."""
    with watching(reading.feed, reading.screens, log) as feed:
        for slab in cuts(steps.start, steps.stop, reading.slab):
            _convert(feed.loaded(slab), slab, reading.piece, into, column + slab.start - steps.start)


def _convert(feed: Feed, slab: slice, piece: int, into: Field, column: int) -> None:
    for steps in cuts(slab.start, slab.stop, piece):
        _turn(readonly(feed.output(steps)), into, column + steps.start - slab.start)


def load_weather(reading: Reading, log: Path) -> "FromWeather":
    with watching(reading.feed, reading.screens, log) as feed:
        return FromWeather(feed.loaded(slice(0, feed.timeline.size)))


@dataclass(frozen=True, eq=False)
class InMemory:
    """One array that the threads share. Each block has columns of its own."""

    values: Field

    def convert(self, reading: Reading, steps: slice, log: Path) -> None:
        convert_block(reading, steps, log, self.values, steps.start)

    def rows(self, cells: slice) -> Field:
        return self.values[cells]


@dataclass(frozen=True)
class FromWeather:
    """Output that is made as it is asked for."""

    feed: Feed

    def rows(self, cells: slice) -> Field:
        feed, size = self.feed[cells], self.feed.timeline.size
        rows = np.empty((feed.lon.size, size), np.float32)
        _convert(feed, slice(0, size), size, rows, 0)
        return rows


@dataclass(frozen=True)
class OnDisk:
    """A Zarr array with a chunk for each tile and block, so that no chunk has two writers or two readers.

    It looks for its chunks, since Zarr reads a missing one as its fill value.
    """

    path: Path
    shape: tuple[int, int]
    chunks: tuple[int, int]

    def create(self) -> None:
        if not (self.path / "zarr.json").exists():
            zarr.create_array(
                self.path,
                shape=self.shape,
                chunks=self.chunks,
                dtype="f4",
                compressors=None,
                fill_value=-np.inf,  # no output: Zarr leaves out a chunk that holds only this
                overwrite=True,
            )

    def convert(self, reading: Reading, steps: slice, log: Path) -> None:
        self._require_visible()
        block = np.empty((self.shape[0], steps.stop - steps.start), np.float32)
        convert_block(reading, steps, log, block, 0)
        array = zarr.open_array(self.path, mode="r+")
        for cells in cuts(0, len(block), self.chunks[0]):
            array[cells, steps] = block[cells]

    def holds(self, cells: slice, steps: slice) -> bool:
        rows, columns = (
            range(span.start // length, (span.stop - 1) // length + 1)
            for span, length in zip((cells, steps), self.chunks, strict=True)
        )
        files = (self.path / "c" / str(row) / str(column) for row in rows for column in columns)
        size = 4 * self.chunks[0] * self.chunks[1]
        return all(file.is_file() and file.stat().st_size == size for file in files)

    def rows(self, cells: slice) -> Field:
        self._require_whole(cells)
        values = np.ascontiguousarray(zarr.open_array(self.path, mode="r")[cells, :])
        self._require_whole(cells)  # a chunk may go while it is being read
        return values

    def _require_whole(self, cells: slice) -> None:
        self._require_visible()
        if not self.holds(cells, slice(0, self.shape[1])):
            raise lost(self.path)

    def _require_visible(self) -> None:
        if not (self.path / "zarr.json").is_file():
            raise InputError(
                f"{self.path}: {socket.gethostname()} cannot see this scratch folder. "
                "Choose an --out that every worker shares, and that nothing clears during the run."
            )


Stage = InMemory | FromWeather | OnDisk
