"""The dask graph of a run, less whatever an earlier attempt finished."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Field
from complemap.layout import Layout, Patch, Reading
from complemap.staging import FromWeather, InMemory, OnDisk, convert_block
from complemap.tiles import Analysis

Key = tuple[Any, ...]


def _cuts(size: int, length: int) -> Iterator[slice]:
    return (slice(first, min(first + length, size)) for first in range(0, size, length))


def _load(reading: Reading) -> FromWeather:
    return FromWeather(replace(reading, feed=reading.feed.loaded()))


def _stage(reading: Reading, *, steps: slice, store: OnDisk, receipt: Path) -> None:
    store.write(convert_block(reading, steps), steps)
    receipt.touch()


def _written(_: list[None], *, store: OnDisk) -> OnDisk:
    return store


@dataclass
class Graph:
    """Tasks, and the results of the tiles as they come in. Each is saved, so that a killed run can go on."""

    analysis: Analysis
    layout: Layout
    scratch: Path
    tasks: dict[Key, Any] = field(default_factory=dict)
    pending: dict[Key, Path] = field(default_factory=dict)  # the tiles to compute, and where each is saved
    counted: set[Key] = field(default_factory=set)  # the tasks that do real work
    _tiles: list[tuple[NDArray[np.int64], Path]] = field(default_factory=list)
    _run: str = field(default_factory=lambda: uuid4().hex)  # a cluster would take equal keys for equal work

    def __post_init__(self) -> None:
        self.tasks[self._key("analysis")] = self.analysis
        for number, patch in enumerate(self.layout.patches):
            self._add_patch(number, patch)

    @property
    def reused(self) -> int:
        return len(self._tiles) - len(self.pending)

    def _key(self, name: str, *place: int) -> Key:
        return (f"{name}-{self._run}", 0, *place)

    def _add_patch(self, number: int, patch: Patch) -> None:
        lon = next(iter(patch.readings.values())).feed.lon
        stages: list[Key] = []
        for cells in _cuts(patch.cells.size, self.layout.tile):
            saved = self.scratch / f"tile-{number}-{cells.start}.f4"
            self._tiles.append((patch.cells[cells], saved))
            if saved.exists() and saved.stat().st_size == 4 * sum(self.analysis.band_counts) * len(
                lon[cells]
            ):
                continue
            stages = stages or [
                self._add_source((number, n), each) for n, each in enumerate(patch.readings.values())
            ]
            key = self._key("tile", number, cells.start)
            visit = partial(Analysis.visit, cells=cells, lon=lon[cells], batch=self.layout.batch)
            self.tasks[key] = (visit, self._key("analysis"), stages)
            self.pending[key] = saved
            self.counted.add(key)

    def _add_source(self, place: tuple[int, int], reading: Reading) -> Key:
        """The key of the stage from which tiles take this source's rows."""
        source, stage = self._key("reading", *place), self._key("stage", *place)
        self.tasks[source] = reading
        if not reading.block:
            self.tasks[stage] = (_load, source)
            return stage
        size = reading.feed.timeline.size
        blocks: dict[Key, Any] = {}
        store = OnDisk(self.scratch / "source-{}-{}.zarr".format(*place))
        for steps in _cuts(size, reading.block):
            key, receipt = (
                self._key("block", *place, steps.start),
                store.path.with_suffix(f".{steps.start}.done"),
            )
            if not self.layout.scratch:
                blocks[key] = (partial(convert_block, steps=steps), source)
            elif not (receipt.exists() and store.path.exists()):
                blocks[key] = (partial(_stage, steps=steps, store=store, receipt=receipt), source)
        if self.layout.scratch:
            cells = reading.feed.lon.size
            store.create((cells, size), (min(self.layout.tile, cells), min(reading.block, size)))
        self.tasks |= blocks
        self.tasks[stage] = (
            partial(_written, store=store) if self.layout.scratch else InMemory,
            list(blocks),
        )
        self.counted.update(blocks)
        return stage

    def keep(self, key: Key, values: Field) -> None:
        part = self.pending[key].with_suffix(".part")
        part.write_bytes(values.tobytes())
        part.replace(self.pending[key])

    def results(self, cells: int) -> Field:
        """(band, cell) for the whole grid, once no tile is pending."""
        whole = np.full((sum(self.analysis.band_counts), cells), np.nan, np.float32)
        for places, saved in self._tiles:
            whole[:, places] = np.fromfile(saved, np.float32).reshape(len(whole), -1)
        return whole
