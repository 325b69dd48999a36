"""The dask graph of a run, less whatever an earlier attempt finished."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from complemap.engine.allocator import return_freed_memory
from complemap.engine.layout import Layout
from complemap.engine.patches import Patch, Reading, cuts
from complemap.engine.saved import load_tile, lost, save_tile
from complemap.engine.staging import InMemory, OnDisk, load_weather
from complemap.engine.tiles import Analysis
from complemap.engine.turns import in_turn
from complemap.engine.watch import findings, read_log
from complemap.grids.compiled import Field
from complemap.grids.errors import Note

Key = tuple[Any, ...]


@dataclass(frozen=True, eq=False, repr=False)
class _Parcel:
    """Hides a reading from dask, which would read all its weather just to hash the graph."""

    key: Key
    reading: Reading

    def __dask_tokenize__(self) -> Key:
        return self.key

    def __call__(self) -> Reading:
        return self.reading


def _written(_: list[None], *, store: InMemory | OnDisk) -> InMemory | OnDisk:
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
        readings = {(number, n): each for n, each in enumerate(patch.readings.values())}
        logs = (log for place, each in readings.items() for _, log in self._blocks(place, each))
        checked = all(read_log(log) is not None for log in logs)  # else the weather must be read again
        stages: list[Key] = []
        for cells in cuts(0, patch.cells.size, self.layout.tile):
            saved = self.scratch / f"tile-{number}-{cells.start}.f4"
            self._tiles.append((patch.cells[cells], saved))
            if checked and load_tile(saved) is not None:
                continue
            stages = stages or [self._add_source(place, each) for place, each in readings.items()]
            key = self._key("tile", number, cells.start)
            tile = {"cells": cells, "lon": patch.lon[cells], "batch": self.layout.batch}
            visit = partial(in_turn, 1, self.layout.threads, Analysis.visit, **tile)
            self.tasks[key] = (visit, self._key("analysis"), stages)
            self.pending[key] = saved
            self.counted.add(key)

    def _blocks(self, place: tuple[int, int], reading: Reading) -> list[tuple[slice, Path]]:
        """The steps of each block, and where the checks on its weather are logged."""
        size = reading.feed.timeline.size
        name = "checks-{}-{}".format(*place)
        return [
            (steps, self.scratch / f"{name}-{steps.start}.npz")
            for steps in cuts(0, size, reading.block or size)
        ]

    def _add_source(self, place: tuple[int, int], reading: Reading) -> Key:
        """The key of the stage from which tiles take this source's rows."""
        source, stage = self._key("reading", *place), self._key("stage", *place)
        self.tasks[source] = (_Parcel(source, reading),)
        blocks = self._blocks(place, reading)
        task = partial(in_turn, self.layout.shares(reading), self.layout.threads)
        if not reading.block:
            self.tasks[stage] = (partial(task, load_weather, log=blocks[0][1]), source)
            return stage
        store: InMemory | OnDisk
        if self.layout.on_disk:
            store = self._store(place, reading)
            cells = slice(0, store.shape[0])
            blocks = [
                (steps, log) for steps, log in blocks if not (store.holds(cells, steps) and read_log(log))
            ]
        else:
            store = InMemory(np.empty((reading.feed.lon.size, reading.feed.timeline.size), np.float32))
        convert = partial(task, store.convert)
        tasks = {
            self._key("block", *place, steps.start): (partial(convert, steps=steps, log=log), source)
            for steps, log in blocks
        }
        self.tasks |= tasks
        self.tasks[stage] = (partial(_written, store=store), list(tasks))
        self.counted.update(tasks)
        return stage

    def _store(self, place: tuple[int, int], reading: Reading) -> OnDisk:
        shape = reading.feed.lon.size, reading.feed.timeline.size
        store = OnDisk(self.scratch / "source-{}-{}.zarr".format(*place), shape, self.layout.chunks(reading))
        store.create()
        return store

    def keep(self, key: Key, values: Field) -> None:
        save_tile(self.pending[key], values)

    def results(self, cells: int, among: NDArray[np.int64] | None = None) -> Field:
        """(band, cell) for the whole grid, or for the ascending cells `among`, once no tile is pending."""
        whole = np.full((sum(self.analysis.band_counts), cells), np.nan, np.float32)
        for places, saved in self._tiles:
            if (values := load_tile(saved)) is None:
                raise lost(saved)
            whole[:, places if among is None else np.searchsorted(among, places)] = values.reshape(
                len(whole), -1
            )
        return whole

    def release(self) -> None:
        """Let go of the series, once no tile is pending."""
        self.tasks.clear()
        return_freed_memory()

    def findings(self) -> dict[str, list[Note]]:
        """What the checks on the values found in each source, once no tile is pending."""
        found = {}
        for n, (name, first) in enumerate(self.layout.patches[0].readings.items()):
            readings = (patch.readings[name] for patch in self.layout.patches)
            logged = [
                (each.feed, [log for _, log in self._blocks((p, n), each)]) for p, each in enumerate(readings)
            ]
            found[name] = findings(first.screens, logged)
        return found
