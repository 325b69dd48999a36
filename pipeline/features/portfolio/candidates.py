"""The (site, source) pairs among which a portfolio is chosen, and their series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from complemap.engine.graph import Graph
from complemap.engine.layout import Layout
from complemap.engine.patches import Patch
from complemap.engine.schedulers import run_on_threads
from complemap.engine.tiles import Analysis
from complemap.grids.compiled import Degrees, Field
from complemap.grids.geo.crs import LONLAT, in_degrees, transform, wrap
from complemap.grids.geo.grid import Grid
from complemap.metrics.evaluate import sample_of
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import Clock
from complemap.planning.plan import Plan

MOST_PAIRS = 3000  # their covariances take 72 MB
MOST_VALUES = 2**25  # of all their series: 134 MB

Cells = NDArray[np.int64]


@dataclass(frozen=True)
class AtScale:
    """Each source's series as the indices see it, end to end. Sites are added, so all keep one clock."""

    job: Job
    settings: Settings
    clock: Clock

    @property
    def steps(self) -> int:
        ones = {source.name: np.ones((1, source.steps.size), np.float32) for source in self.job.sources}
        return len(self(ones, self.clock)) // len(self.job.sources)

    @property
    def bands(self) -> int:
        return self.steps * len(self.job.sources)

    def __call__(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        """A source is sampled alone, so that it outlives another that its cell lacks."""
        frame = self.job.frame
        samples = [sample_of((each,), frame, series, self.settings, self.clock) for each in self.job.sources]
        tracks = [np.where(valid[:, None], each.tracks[0].values, np.nan) for each, valid in samples]
        if not frame.cyclic:
            times = [sample.times for sample, _ in samples]
            first, last = max(each[0] for each in times), min(each[-1] for each in times)
            tracks = [track[:, (at >= first) & (at <= last)] for track, at in zip(tracks, times, strict=True)]
        return np.hstack(tracks).T


def computed_cells(plan: Plan) -> Cells:
    """In the plan's lattice, ascending."""
    return plan.points.cells if plan.points else np.flatnonzero(plan.mask)


def places_of(plan: Plan, cells: Cells) -> tuple[Degrees, Degrees]:
    if plan.points:
        lon, lat = plan.points.places[np.searchsorted(plan.points.cells, cells)].T
        return wrap(lon), lat
    return plan.grid.lonlat(*np.divmod(cells, plan.grid.columns))


def cells_at(grid: Grid, lon: Degrees, lat: Degrees) -> Cells:
    """The places in a flattened grid of these points; -1 off the grid."""
    x, y = transform(LONLAT, grid.crs, lon, lat)
    east = (x - grid.west) % 360 if in_degrees(grid.crs) else x - grid.west
    rows, columns = np.floor((grid.north - y) / grid.dy), np.floor(east / grid.dx)
    inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
    return np.where(inside, rows * grid.columns + columns, -1).astype(np.int64)


def solar_hours(plan: Plan) -> tuple[int, bool]:
    """The solar clock of the middle of the study's area, and whether every cell keeps it."""
    cells = computed_cells(plan)
    lon, _ = places_of(plan, cells)
    middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
    hours = np.floor(np.append(lon, middle) / 15 + 0.5)
    return int(hours[-1]), bool(np.ptp(hours) == 0)


def spread(cells: Cells, columns: int, most: int) -> tuple[Cells, int]:
    """At most so many cells: the most central of each square block. Also the side of a block, in cells."""
    rows, across = np.divmod(cells, columns)
    side = max(1, int(np.sqrt(cells.size / most)))
    while np.unique(blocks := rows // side * columns + across // side).size > most:
        side += 1 + side // 20
    order = np.argsort(np.hypot(rows % side - (side - 1) / 2, across % side - (side - 1) / 2), kind="stable")
    return np.sort(cells[order[np.unique(blocks[order], return_index=True)[1]]]), side


def read_series(plan: Plan, layout: Layout, wanted: AtScale, cells: Cells, beside: Path) -> Field:
    """As (source, cell, time), by a second visit to these ascending cells through the run's own feeds."""
    names = wanted.job.names
    models = {source.name: source.model for source in plan.inputs}
    analysis = Analysis(
        wanted.job.sources, tuple(models[name] for name in names), (), (), wanted.settings, "UTC", (wanted,)
    )
    patches = (
        _narrowed(patch, cells, names) for patch in layout.patches if np.isin(patch.cells, cells).any()
    )
    with TemporaryDirectory(dir=beside) as scratch:
        graph = Graph(analysis, replace(layout, patches=tuple(patches)), Path(scratch))
        run_on_threads(graph, lambda: None)
        bands = graph.results(cells.size, cells)[len(names) :]
    return np.ascontiguousarray(bands.reshape(len(names), -1, cells.size).transpose(0, 2, 1))


def _narrowed(patch: Patch, cells: Cells, names: tuple[str, ...]) -> Patch:
    kept = np.flatnonzero(np.isin(patch.cells, cells))
    readings = {name: replace(patch.readings[name], feed=patch.readings[name].feed[kept]) for name in names}
    return Patch(patch.cells[kept], readings)
