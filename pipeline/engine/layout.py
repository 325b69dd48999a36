"""How a run is cut into pieces that fit its memory.

Files are mostly stored map by map, and an index needs a cell's whole record. So a source is first read in
*slabs* of time, converted, and turned round into *blocks* of (cell, time), which stay in memory or are staged
on disk. Then each *tile* of cells takes its rows from all the blocks, and is analysed in *batches*.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from complemap.engine.patches import SLAB, Patch, Reading, split, task_limit
from complemap.engine.watch import PROBED_CELLS
from complemap.grids.errors import InputError
from complemap.planning.plan import Plan

MB = 10**6
LIBRARIES = 450 * MB  # what Python holds before any data is read
BATCH = 2**21  # values of one source
LARGEST_TILE = 128 * MB


def parse_memory(memory: str | int) -> int:
    found = re.fullmatch(r"(\d+\.?\d*)\s*([kmgt])(i?)b?", str(memory).strip().lower())
    if found:
        return int(float(found[1]) * (1024 if found[3] else 1000) ** ("kmgt".index(found[2]) + 1))
    if isinstance(memory, int):
        return memory
    raise InputError(f'--memory "{memory}" is not a size. Give a number and a unit, such as 2GB or 800MB.')


def in_words(size: float) -> str:
    unit, name = next(
        pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB")) if size >= pair[0] or pair[0] == 1e6
    )
    return f"{size / unit:.1f} {name}" if name != "MB" else f"{np.ceil(size / unit):.0f} MB"


@dataclass(frozen=True)
class Layout:
    patches: tuple[Patch, ...]
    tile: int  # cells
    batch: int  # cells
    threads: int
    on_disk: bool  # where the blocks are staged
    bands: int  # of results
    share: int  # the bytes for each thread's task
    held: int  # bytes throughout the run, roughly
    memory: int  # bytes at the peak of the computing, roughly
    budget: int

    @property
    def signature(self) -> list[object]:
        """Saved pieces fit only a layout with the same signature."""
        cuts = [
            (crc32(patch.cells.data), [each.block for each in patch.readings.values()])
            for patch in self.patches
        ]
        return [self.tile, self.on_disk, cuts]

    def shares(self, reading: Reading) -> int:
        """For how many threads one task of this reading counts."""
        return min(-(-reading.memory // self.share), self.threads)

    def chunks(self, reading: Reading) -> tuple[int, int]:
        """The cells and steps of a staged chunk."""
        return min(self.tile, reading.feed.lon.size), min(reading.block, reading.feed.timeline.size)

    def _staged(self) -> Iterator[tuple[int, int]]:
        """The number of chunks and the values in each, for each staged reading."""
        for reading in (each for patch in self.patches for each in patch.readings.values()):
            if self.on_disk and reading.block:
                tile, block = self.chunks(reading)
                cells, steps = reading.feed.lon.size, reading.feed.timeline.size
                yield -(-cells // tile) * -(-steps // block), tile * block

    @property
    def files(self) -> int:
        return sum(count for count, _ in self._staged())

    @property
    def scratch(self) -> int:
        """The bytes on disk: finished tiles, the series kept for the checks, and whole staged chunks."""
        values = self.bands * sum(patch.cells.size for patch in self.patches)
        for feed in (each.feed for patch in self.patches for each in patch.readings.values()):
            values += min(feed.lon.size, PROBED_CELLS) * feed.timeline.size * len(feed.taps)
        return 4 * (values + sum(count * size for count, size in self._staged()))


def lay_out(plan: Plan, bands: int, memory: int, threads: int, shared_memory: bool) -> Layout:
    """`shared_memory` is false where tasks run in other processes, and so can share only a disk."""
    cells = _in_stored_order(plan)
    longest = max(source.timeline.size for source in plan.inputs)
    # A cell's series, their ranks and masked copies, and the float64 sums and moving means of one.
    analysis = longest * (24 * len(plan.inputs) + 48)
    held = LIBRARIES + 4 * bands * (plan.mask.size + 2 * cells.size) + 200 * cells.size * len(plan.inputs)
    least = max(100 * MB, 4 * analysis)
    if memory < held + least:
        raise InputError(
            f"This study ({plan.grid.rows} x {plan.grid.columns} cells, {bands} bands of results) needs "
            f"about {in_words(held + least)} of memory, and the budget is {in_words(memory)}. "
            "Raise --memory, or choose a coarser grid or a smaller region."
        )
    free = memory - held
    threads = max(1, min(threads, free // least))
    share = free // (2 * threads)  # for a task's own work; the other half is for what tasks hand on
    batch = int(np.clip(min(BATCH // longest, share // (2 * analysis)), 1, 2**13))
    patches = tuple(split(plan, cells, share, free))
    readings = [reading for patch in patches for reading in patch.readings.values()]
    kept, heaviest = sum(each.size for each in readings), max(each.memory for each in readings)
    work = threads * min(share, batch * analysis + 40 * SLAB)
    if shared_memory and max(kept, heaviest) <= free // 2:
        peak = held + kept + max(work, min(threads * heaviest, free // 2))
        return Layout(patches, batch, batch, threads, False, bands, share, held, peak, memory)
    series = 4 * sum(source.timeline.size for source in plan.inputs)
    limit = min(task_limit(LARGEST_TILE, cells.size * series), share // 2)
    tile = max(min(limit, cells.size * series // (8 * threads)) // (series * batch), 1) * batch
    staged = sum(each.size for each in readings if each.block)
    tasks = max(work + threads * 2 * tile * series, threads * heaviest)
    peak = held + max(min(kept - staged + tasks, free), heaviest)
    return Layout(patches, tile, batch, threads, True, bands, 2 * share, held, peak, memory)


def _in_stored_order(plan: Plan) -> NDArray[np.int64]:
    """The cells, row by row as the first source has them: a whole map then needs no rearranging."""
    if plan.points:
        return plan.points.cells
    first = next(source for source in plan.inputs if not source.network)
    places = np.arange(plan.mask.size).reshape(plan.mask.shape)
    rows = slice(None, None, -1 if first.main.y[0] <= first.main.y[-1] else 1)
    return places[rows][plan.mask[rows]]
