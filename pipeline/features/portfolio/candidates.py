"""The (site, source) pairs among which a portfolio is chosen, and their series."""

from collections.abc import Mapping
from dataclasses import dataclass
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from complemap.engine.checkpoint import checkpoint
from complemap.grids.compiled import Degrees, Field
from complemap.grids.geo.crs import wrap
from complemap.metrics.arrays import Operand
from complemap.metrics.cells import in_cells
from complemap.metrics.evaluate import sample_of
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import Clock
from complemap.outputs.annexes import Results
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
        """Sample each source alone, so that it outlives another that its cell lacks."""
        frame = self.job.frame
        samples = [sample_of((each,), frame, series, self.settings, self.clock) for each in self.job.sources]
        tracks = [np.where(valid[:, None], each.tracks[0].values, np.nan) for each, valid in samples]
        if not frame.cyclic:
            times = [sample.times for sample, _ in samples]
            first, last = max(each[0] for each in times), min(each[-1] for each in times)
            tracks = [track[:, (at >= first) & (at <= last)] for track, at in zip(tracks, times, strict=True)]
        return np.hstack(tracks).T


def places_of(plan: Plan, cells: Cells) -> tuple[Degrees, Degrees]:
    if plan.points:
        lon, lat = plan.points.places[np.searchsorted(plan.points.cells, cells)].T
        return wrap(lon), lat
    return plan.grid.lonlat(*np.divmod(cells, plan.grid.columns))


def solar_hours(plan: Plan) -> tuple[int, bool]:
    """Give the solar clock of the middle of the study's area, and whether every cell keeps it."""
    lon, _ = places_of(plan, plan.cells)
    middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
    hours = np.floor(np.append(lon, middle) / 15 + 0.5)
    return int(hours[-1]), bool(np.ptp(hours) == 0)


def spread(cells: Cells, columns: int, most: int) -> tuple[Cells, int]:
    """Keep at most so many cells, the most central of each square block, and give a block's side."""
    rows, across = np.divmod(cells, columns)
    side = max(1, int(np.sqrt(cells.size / most)))
    while np.unique(blocks := rows // side * columns + across // side).size > most:
        side += 1 + side // 20
    order = np.argsort(np.hypot(rows % side - (side - 1) / 2, across % side - (side - 1) / 2), kind="stable")
    return np.sort(cells[order[np.unique(blocks[order], return_index=True)[1]]]), side


def read_series(results: Results, wanted: AtScale, cells: Cells) -> Field:
    """Compute the (source, cell, time) series of these ascending cells, from the run's staged output."""
    power = [results.power[name] for name in wanted.job.names]
    chosen = np.flatnonzero(np.isin(results.cells, cells))
    series = [
        Operand(source, each.isel(cell=chosen, missing_dims="ignore"), None, 0)
        for source, each in zip(wanted.job.sources, power, strict=True)
    ]
    values = in_cells(wanted, series, wanted.bands, 0, dtype=np.float32).data
    name = f"sites {crc32(repr((wanted, cells.tolist())).encode()):x}"
    bands = checkpoint(values, results.scratch, name, "Portfolio").compute(scheduler="synchronous")
    bands = bands[np.argsort(results.cells[chosen])].reshape(cells.size, len(series), -1)
    return np.ascontiguousarray(bands.transpose(1, 0, 2))
