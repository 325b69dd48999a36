"""The sources of `complemap series` as the indices see them, for charts to draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
from numpy.typing import ArrayLike

from complemap.features.series.values import Series, Values, values_of
from complemap.grids.tables.units import split_units
from complemap.grids.timeline import shifted
from complemap.maps.charts.sheet import Caption, Curve, source_colours
from complemap.maps.figures.page import Page
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import sample_of
from complemap.metrics.plan import Job, make_job
from complemap.metrics.registry import REGISTRY
from complemap.metrics.sample import Sample
from complemap.metrics.settings import Settings, Source, require_one_unit
from complemap.metrics.time.steps import Clock, describe

MOST_DRAWN = 6
RELATIVE = "Output / its mean"


@dataclass(frozen=True)
class Chart:
    caption: Caption
    body: Callable[[Page], None]
    numbers: Sequence[tuple[str, ArrayLike]]  # the named columns of its CSV


@dataclass(frozen=True)
class View:
    """A view shows series as the indices see them. Its methods raise UnsupportedError, with the reason."""

    series: Series
    settings: Settings
    clock: Clock
    scale: str  # of the charts that have none of their own
    zone: tzinfo | None = None  # that `clock` stands for, if it is known

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(self.series)

    @property
    def plain(self) -> "View":
        """Give the same view without smoothing and anomalies."""
        return replace(self, settings=replace(self.settings, smooth=1, anomalies=False))

    def job(self, quantity: str, sources: Sequence[Source], scale: str | None = None) -> Job:
        return make_job(REGISTRY[quantity], tuple(sources), scale or self.scale, self.settings, self.clock)

    def values(self, jobs: Sequence[Job]) -> Values:
        return values_of(jobs, self.series, self.settings, self.clock)

    def sample(self, scale: str | None = None, sources: Sequence[Source] | None = None) -> Sample:
        sources = tuple(sources or self.sources)
        if len(sources) > MOST_DRAWN:
            raise UnsupportedError(
                f"there are over {MOST_DRAWN} sources; choose with --columns, or group with --source"
            )
        frame = self.job("optimal_mix", sources, scale).frame  # an index that takes any sources
        rows = {source.name: row[None] for source, row in self.series.items()}
        sample, valid = sample_of(sources, frame, rows, self.settings, self.clock)
        if not valid[0]:
            raise UnsupportedError(f"the gaps leave less than --min-coverage {self.settings.min_coverage:g}")
        return sample

    def weighted(self, sample: Sample) -> tuple[list[Curve], str]:
        """Give the curves of the sources as they are added, then of their sum; and their axis's label."""
        if np.isnan(sample.weights).any():
            raise UnsupportedError("a source's mean is not above 0, and equal_energy divides by it")
        rows = [
            track.values[0] * weight for track, (weight,) in zip(sample.tracks, sample.weights, strict=True)
        ]
        total = sample.total().values[0]
        if self.settings.weights == "equal_energy":
            return [*self.curves(rows, RELATIVE.lower()), Curve("Sum", total / len(rows))], RELATIVE
        require_one_unit(self.sources, "which only equal_energy can add")
        units = next((source.units for source in self.sources if source.units), None)
        label = "Capacity factor" if units == "1" else f"Output ({units})" if units else "Output"
        if self.settings.weights == "none":
            return [*self.curves(rows), Curve("Sum", total)], label
        return [*self.curves(rows, "output × capacity"), Curve("Sum", total)], "Output × capacity"

    def curves(self, rows: Sequence[Floats], units: str | None = None) -> list[Curve]:
        """Make a curve of each source's row. `units` are the rows', if not each source's own."""
        colours = source_colours([source.kind for source in self.sources])
        return list(map(Curve, self.labels(units), rows, colours))

    def labels(self, units: str | None = None, always: bool = False) -> list[str]:
        """Name the sources. One that states its column's unit gets that of the values in its place."""
        bare = [split_units(source.name)[0] for source in self.sources]
        found = []
        for source, name in zip(self.sources, bare, strict=True):
            own = units or ("capacity factor" if source.units == "1" else source.units)
            stated = split_units(source.name)[1]
            if not own or not (stated or always) or (stated == source.units and not units):
                found.append(source.name)
            else:
                found.append(f"{name if bare.count(name) == 1 else source.name} ({own})")
        return found

    def described(self, scale: str | None = None, weighted: bool = False) -> str:
        """Describe the steps, the period and the settings in a sentence."""
        frame, settings = self.job("optimal_mix", self.sources, scale).frame, self.settings
        words = [f"{describe(frame.step).capitalize()} {'anomalies' if settings.anomalies else 'means'}"]
        if frame.period:
            first, last = np.array([frame.period[0], shifted(frame.period[1], -1)], "datetime64[D]")
            words.append(f"{first} to {last}")
        else:
            words.append("each source over its own period")
        words += [f"moving mean of {settings.smooth} steps"] * (settings.smooth > 1)
        if weighted and isinstance(settings.weights, str):
            words.append("equal energy from each source" if settings.weights != "none" else "not weighted")
        elif weighted and isinstance(settings.weights, Mapping):
            words.append("capacities " + " : ".join(f"{settings.weights[s.name]:g}" for s in self.sources))
        return ", ".join(words) + "."


def columns_of(curves: Sequence[Curve]) -> list[tuple[str, ArrayLike]]:
    return [(curve.name, curve.values) for curve in curves]
