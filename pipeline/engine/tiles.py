"""One visit to a tile of cells: every layer's values from the sources' series."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from complemap.engine.staging import Stage
from complemap.grids.compiled import Degrees, Field
from complemap.metrics.evaluate import needs_clock
from complemap.metrics.layers import visit_all
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.clocks import cells_by_clock
from complemap.metrics.time.steps import Clock
from complemap.planning.plan import Plan
from complemap.sources.models import Model


class Extra(Protocol):
    """Values that are computed in each cell like a layer's, but are written by an annex or not at all."""

    @property
    def bands(self) -> int: ...

    def __call__(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        """(band, cell), from each source's (cell, time) output."""


@dataclass(frozen=True)
class Analysis:
    """What is done in each cell. The bands are the sources' means and seasons, the jobs', the extras'."""

    sources: tuple[Source, ...]
    models: tuple[Model, ...]
    seasonal: tuple[str, ...]
    jobs: tuple[Job, ...]
    settings: Settings
    timezone: str
    extras: tuple[Extra, ...] = ()

    @classmethod
    def of(cls, plan: Plan, extras: Iterable[Extra] = ()) -> "Analysis":
        sources = tuple(source.source for source in plan.inputs)
        models = tuple(source.model for source in plan.inputs)
        table = plan.study.analysis
        return cls(sources, models, plan.seasonal, plan.jobs, table.settings, table.timezone, tuple(extras))

    @property
    def band_counts(self) -> list[int]:
        """Of each layer, and then of each extra."""
        layers = (
            [1] * len(self.sources) + [5] * len(self.seasonal) + [len(job.bands) or 1 for job in self.jobs]
        )
        return layers + [extra.bands for extra in self.extras]

    def visit(self, stages: list[Stage], cells: slice, lon: Degrees, batch: int) -> Field:
        """The (band, cell) values of a tile, whose cells are at these longitudes."""
        tile = [stage.rows(cells) for stage in stages]
        results = np.empty((sum(self.band_counts), len(lon)), np.float32)
        for clock, chosen in self._clocks(lon):
            for first in range(0, len(chosen), batch):
                part = chosen[first : first + batch]
                rows = slice(part[0], part[-1] + 1) if part[-1] - part[0] < len(part) else part
                results[:, rows] = self._analyse([series[rows] for series in tile], clock)
        return results

    def load_kernels(self, lon: Degrees) -> None:
        """By analysing an idle cell at the first longitude. In the first tile, it would stop every thread."""
        ((clock, _),) = self._clocks(lon[:1])
        self._analyse([np.zeros((1, source.steps.size), np.float32) for source in self.sources], clock)

    def _clocks(self, lon: Degrees) -> list[tuple[Clock, NDArray[np.intp]]]:
        """The cells that keep each clock."""
        if not self.extras and not any(needs_clock(job, self.settings) for job in self.jobs):
            return [(0, np.arange(len(lon)))]
        return cells_by_clock(self.timezone, lon)

    def _analyse(self, converted: list[Field], clock: Clock) -> NDArray[np.float64]:
        series = {
            source.name: model.finish(values)
            for source, model, values in zip(self.sources, self.models, converted, strict=True)
        }
        layers = visit_all(series, clock, self.sources, self.seasonal, self.jobs, self.settings)
        with np.errstate(all="ignore"):
            return np.concatenate([layers, *(extra(series, clock) for extra in self.extras)])
