"""How each source is read, so that a task fits its share of memory and each stored chunk is decoded once.

A grid is split into *patches* only when even one stored chunk's length of time is too much for all of it,
and then between the chunks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isqrt, prod

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Degrees
from complemap.grids.quality.screening import Screen, screen_for
from complemap.planning.plan import Plan
from complemap.sources.feeds import Feed, make_feed, station_feed
from complemap.sources.opening import Input

SLAB = 2**20  # values of one variable: large enough to read fast, and small enough to stay in cache
LARGEST_BLOCK = 256 * 10**6  # bytes
STAGED_CHUNK = 10**6  # bytes: what blocks and tiles grow to reach, where the budget allows
FEWEST_STEPS = 64  # of a slab; turning fewer round would write scraps of cache lines
MOST_CELLS = 2**20  # of a patch, whose regridding weights are built at once
CHUNKS_AT_ONCE = 10  # that Zarr decodes

Cells = NDArray[np.int64]  # places in the flattened grid


def cuts(start: int, stop: int, length: int) -> Iterator[slice]:
    return (slice(first, min(first + length, stop)) for first in range(start, stop, length))


def task_limit(usual: int, series: int) -> int:
    """The most bytes of a block or a tile, given those of all the series.

    Small tasks lose little in a kill. But a staged chunk is where a block and a tile cross, so in a very
    large run they would leave hundreds of millions of tiny files.
    """
    return max(usual, isqrt(STAGED_CHUNK * series))


@dataclass(frozen=True)
class Reading:
    """How one source is read in one patch."""

    feed: Feed
    screens: dict[str, Screen]  # the main quantity's first
    chunk: tuple[int, int, int]  # the largest in which a variable is stored
    slab: int  # steps that are read at once
    block: int  # steps of one task; 0 for weather that is loaded as it is, being much coarser than the grid

    @property
    def piece(self) -> int:
        """The steps of a slab that are converted at once."""
        return min(self.slab, max(SLAB // self.feed.lon.size, FEWEST_STEPS))

    @property
    def size(self) -> int:
        """The bytes that are kept for the tiles."""
        values = self.feed.lon.size if self.block else sum(tap.window_size for tap in self.feed.taps.values())
        return 4 * values * self.feed.timeline.size

    @property
    def arrays(self) -> int:
        """A slab's bytes: each variable, one as it is stored, the output, and the transform's own."""
        if not self.block:
            return 2 * self.size
        windows, cells = [tap.window_size for tap in self.feed.taps.values()], self.feed.lon.size
        slab = self.slab * (sum(windows) + max(windows) + cells)
        return 4 * (slab + self.piece * (len(windows) + 3) * cells)

    @property
    def decoding(self) -> int:
        """The bytes of the chunks that are open at once, packed and unpacked, however little is wanted."""
        window = next(iter(self.feed.taps.values())).weights.window
        spans = (slice(0, self.slab if self.block else self.feed.timeline.size), *window)
        touched = prod((s.stop - 1) // n - s.start // n + 1 for s, n in zip(spans, self.chunk, strict=True))
        return 4 * prod(self.chunk) * (1 + 2 * min(touched, CHUNKS_AT_ONCE))

    @property
    def memory(self) -> int:
        """Of one task."""
        return self.arrays + self.decoding + 4 * self.feed.lon.size * max(self.block - self.slab, 0)


@dataclass(frozen=True)
class Patch:
    cells: Cells
    readings: dict[str, Reading]

    @property
    def lon(self) -> Degrees:
        return next(iter(self.readings.values())).feed.lon


def split(plan: Plan, cells: Cells, share: int, free: int) -> list[Patch]:
    """A task should take `share` bytes. Rather than decode a chunk twice, it may take all that is `free`."""
    first = None
    if cells.size <= MOST_CELLS:
        spare = share * cells.size / plan.size / len(plan.inputs)
        readings = {source.name: _reading(source, plan, cells, share, spare) for source in plan.inputs}
        largest = max(readings.values(), key=lambda each: each.arrays)
        if cells.size == 1 or largest.arrays <= share:
            return [Patch(cells, readings)]
        first = _between_chunks(largest)
        if first is None and _is_better_whole(largest, free):
            return [Patch(cells, readings)]
    if first is None:
        first = _first_half(*np.divmod(cells, plan.lattice.columns))
    return split(plan, cells[first], share, free) + split(plan, cells[~first], share, free)


def _first_half(rows: NDArray[np.integer], columns: NDArray[np.integer]) -> NDArray[np.bool_]:
    along = rows if np.ptp(rows) >= np.ptp(columns) else columns
    return np.less_equal(along, (along.min() + along.max()) // 2)


def _between_chunks(reading: Reading) -> NDArray[np.bool_] | None:
    """The cells on one side of an edge of the stored chunks; None if they all lie in one."""
    links = next(iter(reading.feed.taps.values())).weights
    if not links.y.size:
        return None
    entries = np.minimum(links.starts[:-1], links.y.size - 1)
    _, height, width = reading.chunk
    rows, columns = links.y[entries] // height * height, links.x[entries] // width * width
    return _first_half(rows, columns) if np.ptp(rows) or np.ptp(columns) else None


def _is_better_whole(reading: Reading, free: int) -> bool:
    """Halves would each decode the chunk. That is little work beside many cells, and it may save little."""
    if reading.feed.lon.size > 4 * prod(reading.chunk[1:]):
        return False
    return reading.memory <= free or reading.arrays <= reading.decoding // 4


def _feed(source: Input, plan: Plan, cells: Cells) -> Feed:
    if not source.network:
        return make_feed(source, plan.lattice, cells)
    stations = np.zeros(cells.size, np.intp)
    if plan.points and not source.is_single:
        stations = plan.points.pairings[source.name].station[np.searchsorted(plan.points.cells, cells)]
    return station_feed(source, plan.lattice, cells, stations)


def _reading(source: Input, plan: Plan, cells: Cells, share: int, spare: float) -> Reading:
    feed = _feed(source, plan, cells)
    size, key = feed.timeline.size, f"sources.{source.name}"
    screens = {name: screen_for(cube, key, cube is source.main) for name, cube in source.cubes.items()}
    chunks = [cube.chunks for cube in source.cubes.values()]
    loaded = Reading(feed, screens, max(chunks, key=prod), 1, 0)
    if 2 * loaded.size <= 4 * cells.size * size and loaded.size <= spare:
        return loaded
    chunk = min(max(steps for steps, _, _ in chunks), size)
    window = max(cells.size, *(tap.window_size for tap in feed.taps.values()))
    wanted = max(SLAB // window, FEWEST_STEPS, 4 * chunk if chunk > 1 else 1)
    slab = min(max(min(wanted, share // (2 * replace(loaded, block=1).arrays)) // chunk, 1) * chunk, size)
    limit = task_limit(LARGEST_BLOCK, 4 * cells.size * size * len(plan.inputs))
    most = max(min(share // 2, limit, cells.size * size) // (4 * cells.size * slab), 1)
    slabs = -(-size // slab)
    blocks = -(-slabs // most)  # of one length, since Zarr pads the last
    return replace(loaded, slab=slab, block=-(-slabs // blocks) * slab)
