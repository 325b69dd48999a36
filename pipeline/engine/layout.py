"""How a run is cut into pieces that fit its memory and read each part of a file once.

Files are mostly stored map by map, and an index needs a cell's whole record. So a source is first read in
*slabs* of time, converted, and turned round into *blocks* of (cell, time), which stay in memory or are staged
on disk. Then each *tile* of cells takes its rows from all the blocks, and is analysed in *batches*.
A grid is split into *patches* only when even one stored chunk's length of time is too much for all of it.
"""

import re
from dataclasses import dataclass
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.screening import Screen, screen_for
from complemap.planning.plan import Plan
from complemap.sources.feeds import Feed, make_feed, station_feed
from complemap.sources.opening import Input

MB = 10**6
LIBRARIES = 450 * MB  # what Python holds before any data is read
SLAB = 2**20  # values of one variable: large enough to read fast, and small enough to stay in cache
BATCH = 2**20  # values of one source
LARGEST_BLOCK = 256 * MB
LARGEST_TILE = 128 * MB
FEWEST_STEPS = 64  # of a slab; turning fewer round would write scraps of cache lines
MOST_CELLS = 2**20  # of a patch, whose regridding weights are built at once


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
class Reading:
    """How one source is read in one patch."""

    feed: Feed
    screens: dict[str, Screen]  # the main quantity's first
    slab: int  # steps
    block: int  # steps; 0 for weather that is loaded as it is, since it is much coarser than the grid

    @property
    def size(self) -> int:
        """The bytes that are kept for the tiles."""
        values = self.feed.lon.size if self.block else sum(tap.window_size for tap in self.feed.taps.values())
        return 4 * values * self.feed.timeline.size


@dataclass(frozen=True)
class Patch:
    cells: NDArray[np.int64]  # places in the flattened grid
    readings: dict[str, Reading]


@dataclass(frozen=True)
class Layout:
    patches: tuple[Patch, ...]
    tile: int  # cells
    batch: int  # cells
    threads: int
    scratch: int  # bytes staged on disk; 0 if the blocks stay in memory
    memory: int  # bytes at the peak, roughly

    @property
    def signature(self) -> list[object]:
        """Saved pieces fit only a layout with the same signature."""
        cuts = [
            (crc32(patch.cells.data), [each.block for each in patch.readings.values()])
            for patch in self.patches
        ]
        return [self.tile, bool(self.scratch), cuts]


def lay_out(plan: Plan, bands: int, memory: int, threads: int, shared_memory: bool) -> Layout:
    """`shared_memory` is false where tasks run in other processes, and so can share only a disk."""
    cells = _in_stored_order(plan)
    longest = max(source.timeline.size for source in plan.inputs)
    # A cell's series, their ranks and masked copies, and the float64 sums and moving means of one.
    analysis = longest * (24 * len(plan.inputs) + 48)
    fixed = LIBRARIES + 4 * bands * (plan.mask.size + 2 * cells.size) + 200 * cells.size * len(plan.inputs)
    least = max(100 * MB, 4 * analysis)
    if memory < fixed + least:
        raise InputError(
            f"This study ({plan.grid.rows} x {plan.grid.columns} cells, {bands} bands of "
            "results) needs about "
            f"{in_words(fixed + least)} of memory, and the budget is {in_words(memory)}. "
            "Raise --memory, or choose a coarser grid or a smaller region."
        )
    free = memory - fixed
    threads = max(1, min(threads, free // least))
    share = free // (2 * threads)  # for a task's own work; the other half is for what tasks hand on
    batch = int(np.clip(min(BATCH // longest, share // (2 * analysis)), 1, 2**13))
    patches = _patches(plan, cells, share)
    readings = [reading for patch in patches for reading in patch.readings.values()]
    kept = sum(reading.size for reading in readings)
    work = threads * min(share, batch * analysis + 40 * SLAB)
    if shared_memory and kept <= free // 2:
        return Layout(tuple(patches), 2 * batch, batch, threads, 0, fixed + kept + work)
    series = 4 * sum(source.timeline.size for source in plan.inputs)
    tile = (
        max(1, min(LARGEST_TILE, share // 2, cells.size * series // (8 * threads)) // (series * batch))
        * batch
    )
    staged = sum(reading.size for reading in readings if reading.block)
    peak = fixed + kept - staged + work + threads * min(share, LARGEST_BLOCK, staged)
    return Layout(tuple(patches), tile, batch, threads, staged, min(peak, memory))


def _in_stored_order(plan: Plan) -> NDArray[np.int64]:
    """The cells, row by row as the first source has them: a whole map then needs no rearranging."""
    if plan.points:
        return plan.points.cells
    first = next(source for source in plan.inputs if not source.network)
    places = np.arange(plan.mask.size).reshape(plan.mask.shape)
    rows = slice(None, None, -1 if first.main.data.indexes["y"].is_monotonic_increasing else 1)
    return places[rows][plan.mask[rows]]


def _patches(plan: Plan, cells: NDArray[np.int64], share: int) -> list[Patch]:
    if cells.size <= MOST_CELLS:
        fraction = cells.size / plan.size
        spare = share * fraction / len(plan.inputs)
        readings = {source.name: _reading(source, plan, cells, share, spare) for source in plan.inputs}
        if cells.size == 1 or all(_slab_bytes(each.feed, each.slab) <= share for each in readings.values()):
            return [Patch(cells, readings)]
    rows, columns = np.divmod(cells, plan.lattice.columns)
    along = rows if np.ptp(rows) >= np.ptp(columns) else columns
    first = along <= (along.min() + along.max()) // 2
    return _patches(plan, cells[first], share) + _patches(plan, cells[~first], share)


def _slab_bytes(feed: Feed, steps: int) -> int:
    """A window as it is stored and as it is decoded, each variable on the cells, and the transform's own."""
    window = max(tap.window_size for tap in feed.taps.values())
    return 4 * steps * (4 * window + (len(feed.taps) + 4) * feed.lon.size)


def _feed(source: Input, plan: Plan, cells: NDArray[np.int64]) -> Feed:
    if not source.network:
        return make_feed(source, plan.lattice, cells)
    stations = np.zeros(cells.size, np.intp)
    if plan.points and not source.is_single:
        stations = plan.points.pairings[source.name].station[np.searchsorted(plan.points.cells, cells)]
    return station_feed(source, plan.lattice, cells, stations)


def _reading(source: Input, plan: Plan, cells: NDArray[np.int64], share: int, spare: float) -> Reading:
    feed = _feed(source, plan, cells)
    size = feed.timeline.size
    key = f"sources.{source.name}"
    screens = {name: screen_for(cube, key, cube is source.main) for name, cube in source.cubes.items()}
    loaded = Reading(feed, screens, 1, 0)
    if 2 * loaded.size <= 4 * cells.size * size and loaded.size <= spare:
        return loaded
    chunk = min(max(cube.chunks[0] for cube in source.cubes.values()), size)
    window = max(cells.size, *(tap.window_size for tap in feed.taps.values()))
    wanted = max(SLAB // window, FEWEST_STEPS, 4 * chunk if chunk > 1 else 1)
    slab = min(max(min(wanted, share // (2 * _slab_bytes(feed, 1))) // chunk, 1) * chunk, size)
    block = min(share // 2, LARGEST_BLOCK, cells.size * size) // (4 * cells.size)
    return Reading(feed, screens, slab, max(block // slab, 1) * slab)
