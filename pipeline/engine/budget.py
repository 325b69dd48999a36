"""How much a run holds at once, so that it stays within its memory.

Files are mostly stored map by map, and an index needs a cell's whole record. So a source is read and
converted in *chunks* of time, which are gathered into *blocks* and written to disk in order of cells. Then
each *tile* of cells takes its rows from all the blocks.
"""

import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isqrt
from pathlib import Path

from dask.system import CPU_COUNT

from complemap.engine.fingerprints import state_of
from complemap.grids.chunks import usual_chunk
from complemap.grids.errors import InputError
from complemap.grids.sizes import in_words
from complemap.metrics.cells import batch_of

MB = 10**6
LIBRARIES = 450 * MB  # what Python holds before any data is read
LEAST_SHARE = 100 * MB  # for a thread
COPIES = 12  # of a chunk: the variables as they are read and regridded, and a model's own arrays
BLOCK_CHUNKS, TILE_CHUNKS = 8, 8  # the usual size of a block, and of a tile with all its sources
ONE_READ = MB  # what a tile takes of one block in a very large run, where the budget allows
MANY_FILES = 10**4


def parse_memory(memory: str | int) -> int:
    """Give the bytes of a size such as "2GB" or "800 MiB"."""
    found = re.fullmatch(r"(\d+\.?\d*)\s*([kmgt])(i?)b?", str(memory).strip().lower())
    if found:
        return int(float(found[1]) * (1024 if found[3] else 1000) ** ("kmgt".index(found[2]) + 1))
    if isinstance(memory, int):
        return memory
    raise InputError(f'--memory "{memory}" is not a size. Give a number and a unit, such as 2GB or 800MB.')


@dataclass(frozen=True)
class Budget:
    """The bytes of one process, and the size of the series that it works through."""

    memory: int
    cells: int
    steps: Sequence[int]  # of each source
    bands: int = 0  # of results
    stored: int = 0  # the bytes of the files' largest chunk, which is decoded whole however little is wanted
    cores: int = CPU_COUNT

    @property
    def held(self) -> int:
        """The bytes besides those of the tasks: the libraries, and each cell's place and weights."""
        return LIBRARIES + 100 * self.cells

    @property
    def analysis(self) -> int:
        """The bytes to analyse one cell: its series, their ranks and masked copies, and float64 sums."""
        return max(self.steps) * (24 * len(self.steps) + 48) + 16 * self.bands

    @property
    def least(self) -> int:
        """The bytes that one thread needs."""
        return max(LEAST_SHARE, 4 * self.analysis) + 3 * self.stored

    @property
    def threads(self) -> int:
        return max(1, min(self.cores, (self.memory - self.held) // self.least))

    @property
    def share(self) -> int:
        """The bytes for each thread's own arrays."""
        return max((self.memory - self.held) // self.threads, self.least) - 3 * self.stored

    @property
    def staged(self) -> "Budget":
        """The budget once the files have been read."""
        return replace(self, stored=0)

    @property
    def chunk(self) -> int:
        """The most values of one variable in a chunk."""
        return self.share // (4 * COPIES)

    @property
    def block(self) -> int:
        """The bytes of a block."""
        return min(self._grown(BLOCK_CHUNKS), self.share // 3)

    @property
    def tile(self) -> int:
        """The cells of a tile: a whole number of the batches in which they are analysed, if one fits."""
        share, batch, series = (
            self.staged.share,
            batch_of(max(self.steps)),
            4 * (sum(self.steps) + self.bands),
        )
        cells = max(min(self._grown(TILE_CHUNKS), share // 3) // series, 1)
        if 2 * batch * self.analysis > share:
            return min(cells, share // (2 * self.analysis))
        return (
            min(cells, max(self.cells // (4 * self.threads), batch)) // min(batch, cells) * min(batch, cells)
        )

    @property
    def peak(self) -> int:
        """The bytes while the run computes, roughly."""
        whole = 4 * self.cells * max(self.steps)
        reading = COPIES * min(4 * usual_chunk(), 4 * self.chunk, whole) + 2 * min(self.block, whole)
        tile = min(self.tile, self.cells)
        analysing = 4 * tile * sum(self.steps) + min(tile, batch_of(max(self.steps))) * self.analysis
        return self.held + self.threads * (min(max(reading, analysing), self.share) + 3 * self.stored)

    def _grown(self, chunks: int) -> int:
        """Small tasks lose little in a kill, but in a very large run they would read the disk in scraps."""
        series = 4 * self.cells * sum(self.steps)
        usual = 4 * chunks * usual_chunk()
        return max(usual, isqrt(ONE_READ * series)) if series > 1000 * usual else usual


def with_results(budget: Budget, cells: int) -> int:
    """Give the bytes that a run holds while it writes, with every band on a grid of so many cells."""
    return LIBRARIES + 4 * budget.bands * cells + 25 * cells


def require_memory(budget: Budget, rows: int, columns: int) -> None:
    """Refuse a study for whose results, or for whose single cell, the budget has no room."""
    needed = max(with_results(budget, rows * columns), budget.held + budget.staged.least)
    if needed > budget.memory:
        raise InputError(
            f"This study ({rows} x {columns} cells, {budget.bands} bands of results) needs "
            f"about {in_words(needed)} of memory, and the budget is {in_words(budget.memory)}. "
            "Raise --memory, or choose a coarser grid or a smaller region."
        )


def needs_in_words(budget: Budget, disk: int, afterwards: Mapping[str, int]) -> str:
    """Say what a run needs. `afterwards` has the bytes of each step that follows the computing."""
    needs = {**afterwards, "the length or size of the stored chunks": budget.peak}
    step, memory = max(needs.items(), key=lambda need: need[1])
    text = f"Needs about {in_words(memory)} of memory and {in_words(disk)} of scratch disk."
    if memory > budget.memory:
        text += f" That is over the budget of {in_words(budget.memory)}, because of {step}."
    if (files := disk // budget.block + budget.cells // budget.tile) > MANY_FILES:
        text += f" The scratch is in about {round(files, -3):,} files; a larger --memory makes them fewer."
    return text


def require_room(scratch: Path, disk: int) -> None:
    """Refuse a run for whose scratch, of `disk` bytes with what is already there, the disk has no room."""
    needed = disk - sum(size for _, size, _, _ in state_of([scratch]))
    free = shutil.disk_usage(scratch).free
    if needed > free:
        raise InputError(
            f"{scratch.parents[2]}: this run stages {in_words(needed)} there, and the disk has "
            f"{in_words(free)} free. "
            "Free some space, choose another --out, or use a smaller region or period."
        )
