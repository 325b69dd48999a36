"""A source's output, turned from map order into cell order, in memory or in a Zarr store."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from complemap.engine.layout import Reading
from complemap.engine.watch import watching
from complemap.grids.compiled import Field, kernel, readonly
from complemap.sources.feeds import Feed


@kernel
def _turn(slab: Field, block: Field, first: int) -> None:
    """block[:, first:] = slab.T, a cache line of cells at a time, so that each line is visited once."""
    steps, cells = slab.shape
    strip = np.empty((steps, 16), np.float32)
    for left in range(0, cells, 16):
        width = min(16, cells - left)
        for step in range(steps):
            line = slab[step, left:]
            for cell in range(width):
                strip[step, cell] = line[cell]
        for cell in range(width):
            row = block[left + cell, first:]
            for step in range(steps):
                row[step] = strip[step, cell]


def _convert(feed: Feed, steps: slice, slab: int) -> Field:
    """Output as (cell, time)."""
    block = np.empty((feed.lon.size, steps.stop - steps.start), np.float32)
    for first in range(steps.start, steps.stop, slab):
        _turn(readonly(feed.output(slice(first, min(first + slab, steps.stop)))), block, first - steps.start)
    return block


def convert_block(reading: Reading, steps: slice, log: Path) -> Field:
    with watching(reading.feed, reading.screens, log) as feed:
        return _convert(feed, steps, reading.slab)


def load_weather(reading: Reading, log: Path) -> "FromWeather":
    with watching(reading.feed, reading.screens, log) as feed:
        return FromWeather(feed.loaded())


@dataclass(frozen=True)
class InMemory:
    blocks: Sequence[Field]

    def rows(self, cells: slice) -> Field:
        return np.concatenate([block[cells] for block in self.blocks], axis=1)


@dataclass(frozen=True)
class FromWeather:
    """Output that is made as it is asked for."""

    feed: Feed

    def rows(self, cells: slice) -> Field:
        size = self.feed.timeline.size
        return _convert(self.feed[cells], slice(0, size), size)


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

    def write(self, block: Field, steps: slice) -> None:
        import zarr

        array = zarr.open_array(self.path, mode="r+", config={"write_empty_chunks": True})
        for first in range(0, len(block), array.chunks[0]):
            cells = slice(first, first + array.chunks[0])
            array[cells, steps] = block[cells]

    def rows(self, cells: slice) -> Field:
        import zarr

        return np.ascontiguousarray(zarr.open_array(self.path, mode="r")[cells, :])


Stage = InMemory | FromWeather | OnDisk
