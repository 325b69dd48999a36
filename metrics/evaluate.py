"""Run jobs on the series of many cells. Grids, tables and the Python functions all come through here."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.metrics import frames
from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.frames import ANNUAL_CYCLES, Frame
from complemap.metrics.plan import Job
from complemap.metrics.sample import Sample, Track, remembered
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time import scales
from complemap.metrics.time.groups import group_of, select
from complemap.metrics.time.steps import DAY, YEAR, Clock, Steps, Times, seconds


def evaluate(
    jobs: Sequence[Job], series: Mapping[str, Values], settings: Settings, clock: Clock = 0
) -> list[Floats]:
    """Compute the (band, cell) values of each job, from each source's (cell, time) series."""
    results: list[list[Floats]] = [[] for _ in jobs]
    order: dict[Frame, dict[tuple[Source, ...], list[int]]] = {}
    for number, job in enumerate(jobs):
        order.setdefault(job.frame, {}).setdefault(job.sources, []).append(number)
    with np.errstate(all="ignore"):
        for frame, combinations in order.items():
            sampler = _Sampler(series, frame, settings, clock)
            for sources, numbers in combinations.items():
                for sample, valid in sampler.samples(sources, jobs[numbers[0]].groups):
                    for number in numbers:
                        values = np.atleast_2d(jobs[number].index.compute(sample))
                        results[number].append(np.where(valid & np.isfinite(values), values, np.nan))
    return [np.concatenate(bands) for bands in results]


def sample_of(
    sources: tuple[Source, ...], frame: Frame, series: Mapping[str, Values], settings: Settings, clock: Clock
) -> tuple[Sample, NDArray[np.bool_]]:
    """Give what the indices see of the whole record, and the cells where it is complete enough for them."""
    with np.errstate(all="ignore"):
        return next(_Sampler(series, frame, settings, clock).samples(sources, ()))


def finish(job: Job, values: Values) -> Values:
    """Take the step of a job that needs all the cells. Its (band, cell) values are changed, and returned."""
    if job.index.over_map:
        for band in values:
            band[:] = job.index.over_map(band.astype(float))
    return values


def needs_clock(job: Job, settings: Settings) -> bool:
    """Tell whether a job's values depend on where days begin."""
    if all(seconds(source.steps.step) >= seconds(DAY) for source in job.sources):
        return False
    return (
        job.frame.cyclic or seconds(job.frame.step) >= seconds(DAY) or bool(settings.by or job.index.scales)
    )


@dataclass
class _Sampler:
    """A sampler brings sources to one frame, each of them once however many combinations it is in."""

    series: Mapping[str, Values]
    frame: Frame
    settings: Settings
    clock: Clock
    memory: dict[Hashable, Any] = field(default_factory=dict)

    def samples(
        self, sources: tuple[Source, ...], groups: tuple[int, ...]
    ) -> Iterator[tuple[Sample, NDArray[np.bool_]]]:
        """Yield a sample for each group, or for the whole record, and the cells that are complete enough."""
        annual = self.frame.scale in ANNUAL_CYCLES
        axis = None if annual else self.frame.shared_axis(sources, self.clock)
        whole, times, size = self._tracks(sources, axis, None)
        capacities = np.outer([self._capacity(source) for source in sources], np.ones(len(whole[0].values)))
        weights = capacities
        if self.settings.weights == "equal_energy":
            weights = 1 / np.array([track.positive_mean for track in whole])
        kinds = tuple(source.kind for source in sources)
        step_days = self._step_days(sources[0])
        for group in groups or [None]:
            tracks, times, size = (
                (whole, times, size) if group is None else self._tracks(sources, axis, group)
            )
            # A missing month or hour leaves a hole in a short cycle that would pass for its shape.
            coverage = 1 if self.frame.cyclic and size <= 24 else self.settings.min_coverage
            valid = tracks[0].count >= max(coverage * size - 1e-9, 2)
            valid &= np.all([track.count > 0 for track in tracks], axis=0)
            yield Sample(tracks, kinds, weights, capacities, times, step_days, self.settings), valid

    def _capacity(self, source: Source) -> float:
        return 1.0 if isinstance(self.settings.weights, str) else self.settings.weights.get(source.name, 1.0)

    def _step_days(self, source: Source) -> float:
        if source.steps.nature == "sequence" and self.frame.scale in ANNUAL_CYCLES:
            return seconds(YEAR) / seconds(DAY) / max(source.steps.size, 1)
        return seconds(self.frame.step) / seconds(DAY)

    def _tracks(
        self, sources: tuple[Source, ...], axis: Steps | None, group: int | None
    ) -> tuple[tuple[Track, ...], Times, int]:
        found = [self._track(source, axis, group) for source in sources]
        tracks, (_, times, size) = tuple(track for track, _, _ in found), found[0]
        if any(((track.count > 0) & (track.count < size)).any() for track in tracks):
            gaps = np.any([np.isnan(track.values) for track in tracks], axis=0)
            tracks = tuple(Track(np.where(gaps, np.nan, track.values), track.cyclic) for track in tracks)
        if len({track.values.dtype for track in tracks}) > 1:
            tracks = tuple(Track(track.values.astype(float), track.cyclic) for track in tracks)
        return tracks, times, size

    @remembered
    def _track(self, source: Source, axis: Steps | None, group: int | None) -> tuple[Track, Times, int]:
        """Give a source's track, its local times, and how many of its steps could have a value."""
        values, times = self._scaled(source, axis)
        size = values.shape[1]
        if group is not None and self.settings.by:
            chosen = group_of(times, self.settings.by) == group
            (values, times), size = select(values, times, chosen), int(chosen.sum())
        if self.frame.scale == "diurnal_cycle" and source.steps.nature == "dated":
            hours = seconds(DAY) // seconds(self.frame.step)
            labels = scales.step_of_day(times, self.frame.step)
            values = scales.bin_means(values, labels, hours, self.settings.min_coverage * (size // hours))
            size = hours
        if self.frame.cyclic and self.settings.smooth > 1:
            values = scales.moving_mean(values, self.settings.smooth, self.settings.min_coverage, cyclic=True)
        return Track(np.ascontiguousarray(values), self.frame.cyclic), times, size

    @remembered
    def _scaled(self, source: Source, axis: Steps | None) -> tuple[Values, Times]:
        values, settings = self.series[source.name], self.settings
        if axis is None:
            cycle = frames.annual_cycle(values, source.steps, self.frame, self.clock, settings)
            return cycle, np.array([], "datetime64[s]")
        values = frames.on_axis(values, source.steps, self.frame, axis, self.clock, settings)
        if not self.frame.cyclic:
            if settings.anomalies:
                values = scales.without_cycles(values, axis)
            if settings.smooth > 1:
                values = scales.moving_mean(values, settings.smooth, settings.min_coverage, cyclic=False)
                axis = frames.smoothed_axis(axis, settings.smooth)
        return values, axis.centres(self.clock)
