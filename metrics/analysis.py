"""All that is computed in one visit to a cell: the layers of a study, and any further measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Floats, Values, count_and_mean
from complemap.metrics.evaluate import evaluate, needs_clock
from complemap.metrics.frames import annual_cycle, frame_for
from complemap.metrics.names import distinct_names, stem_of
from complemap.metrics.plan import Job
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.plant.sizing import quantities_of
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.groups import SEASONS
from complemap.metrics.time.scales import seasonal_means
from complemap.metrics.time.steps import Clock

Series = Mapping[str, NDArray[np.float32]]  # each source's (cell, time) output
SEASONAL_BANDS = (*SEASONS, "Year")


class Measure(Protocol):
    """Values that are computed in each cell like a layer's, but are written in another way or not at all."""

    @property
    def bands(self) -> int: ...

    def __call__(self, series: Series, clock: Clock) -> NDArray[np.floating]:
        """Give (band, cell) values."""


@dataclass(frozen=True)
class Planned:
    """A layer before it has values."""

    quantity: str
    sources: tuple[str, ...]
    scale: str
    bands: tuple[str, ...] = ()  # empty for a single value
    job: Job | None = None
    brief: Brief | None = None  # of a plant's layer


@dataclass(frozen=True, eq=False)
class Analysis:
    """A `Measure` of each source's mean and seasons, of the jobs, of a plant, and of further measures."""

    sources: tuple[Source, ...]
    jobs: Sequence[Job]
    settings: Settings
    brief: Brief | None = None
    measures: Mapping[str, Measure] = field(default_factory=dict)

    @cached_property
    def layers(self) -> dict[str, Planned]:
        """By their names in files."""
        seasonal = seasonal_sources(self.sources, self.jobs)
        found = [Planned("mean_output", (source.name,), "native") for source in self.sources]
        found += [Planned("seasonal_output", (name,), "annual_cycle", SEASONAL_BANDS) for name in seasonal]
        found += [Planned(job.quantity, job.names, job.scale, job.bands, job) for job in self.jobs]
        names = (stem_of(each.quantity, each.sources) + f"_{each.scale}" * bool(each.job) for each in found)
        layers = dict(zip(distinct_names(names), found, strict=True))
        return layers | (plant_layers(self.brief) if self.brief else {})

    @cached_property
    def places(self) -> dict[str, slice]:
        """The bands of each layer and measure among all the bands."""
        counts = {name: len(layer.bands) or 1 for name, layer in self.layers.items()}
        counts |= {name: measure.bands for name, measure in self.measures.items()}
        ends = np.cumsum(list(counts.values())).tolist()
        return {
            name: slice(end - count, end) for (name, count), end in zip(counts.items(), ends, strict=True)
        }

    @property
    def bands(self) -> int:
        return max(place.stop for place in self.places.values())

    @property
    def needs_clock(self) -> bool:
        """Whether a value depends on where days begin."""
        return bool(self.measures) or any(needs_clock(job, self.settings) for job in self.jobs)

    def __call__(self, series: Series, clock: Clock) -> NDArray[np.floating]:
        sources = {source.name: source for source in self.sources}
        indices = dict(zip(self.jobs, evaluate(self.jobs, series, self.settings, clock), strict=True))
        plant = plant_values(self.brief, series) if self.brief else {}
        values = np.empty((self.bands, len(series[self.sources[0].name])), np.float32)
        with np.errstate(all="ignore"):
            for name, layer in self.layers.items():
                own = series[layer.sources[0]]
                if layer.job:
                    values[self.places[name]] = indices[layer.job]
                elif layer.brief:
                    values[self.places[name]] = plant[name]
                elif layer.bands:
                    values[self.places[name]] = seasonal_output(own, sources[layer.sources[0]], self.settings)
                else:
                    values[self.places[name]] = mean_output(own, self.settings)
            for name, measure in self.measures.items():
                values[self.places[name]] = measure(series, clock)
        return values


def plant_layers(brief: Brief) -> dict[str, Planned]:
    """List a plant's layers by name. A study has one plant, so only a source's own cost bears its name."""
    layers = {
        name: Planned(name, brief.sources, "native", brief.sources * (name == "plant_capacity"), brief=brief)
        for name in QUANTITIES
        if name != "lcoe"
    }
    own = [Planned("lcoe", (offer.name,), "native", brief=brief) for offer in brief.offers]
    return layers | dict(zip(distinct_names(stem_of("lcoe", each.sources) for each in own), own, strict=True))


def plant_values(brief: Brief, series: Series) -> dict[str, Floats]:
    """Give the (band, cell) values of each of `plant_layers`."""
    found = quantities_of(brief, series, QUANTITIES)
    own = found.pop("lcoe")[:, None]
    return dict(zip(plant_layers(brief), [*found.values(), *own], strict=True))


def seasonal_sources(sources: Sequence[Source], jobs: Sequence[Job]) -> tuple[str, ...]:
    """Name the sources that get maps of their seasons: those of Pianezzola's figure set."""
    used = {name for job in jobs if job.quantity.startswith("pianezzola") for name in job.names}
    return tuple(source.name for source in sources if source.name in used)


def mean_output(values: Values, settings: Settings) -> Floats:
    """Average (cell, time) values into one band, with NaN where too few steps have a value."""
    counts, means = count_and_mean(values)
    return np.where(counts >= settings.min_coverage * values.shape[1] - 1e-9, means, np.nan)[None]


def seasonal_output(values: Values, source: Source, settings: Settings) -> Floats:
    """Give (5, cell) means: DJF, MAM, JJA, SON, and the year as their mean (Pianezzola figures 3 to 6)."""
    cycle = annual_cycle(values, source.steps, frame_for([source], "annual_cycle"), 0, settings)
    seasons = seasonal_means(cycle, settings.pianezzola_seasons == "central_months").T
    return np.vstack([seasons, seasons.mean(axis=0)])
