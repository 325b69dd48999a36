"""Modelled against measured output: the fit at each scale, and the error that carries into each index."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.arrays import operands
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import evaluate, sample_of
from complemap.metrics.frames import frame_for
from complemap.metrics.plan import plan
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.groups import FEWEST_STEPS
from complemap.metrics.time.steps import Clock, Times, describe, seconds, time_zone

Series = Mapping[Source, Floats]  # each (time,), on its source's steps
STATISTICS = ("bias", "rmse", "correlation", "steps")


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit holds a model's and a meter's values at one scale, with gaps in the same steps."""

    times: Times
    modelled: Floats
    measured: Floats
    alike: bool  # in their units; otherwise the meter has been brought to the model's mean

    @property
    def statistics(self) -> dict[str, float]:
        """The bias as a share of the measured mean, the RMSE, Pearson's r and the steps."""
        modelled, measured = (each[~np.isnan(self.modelled)] for each in (self.modelled, self.measured))
        with np.errstate(all="ignore"):
            bias = modelled.mean() / measured.mean() - 1 if self.alike and measured.mean() > 0 else np.nan
            found = bias, np.sqrt(np.mean((modelled - measured) ** 2)), np.corrcoef(modelled, measured)[0, 1]
        return dict(zip(STATISTICS, (*map(float, found), modelled.size), strict=True))


@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison is of one modelled source with one meter."""

    modelled: Source
    measured: Source
    shared: Source  # the model's, on the steps of the finest fit
    fits: dict[str, Fit]  # by scale, the finest first

    @property
    def finest(self) -> Fit:
        return next(iter(self.fits.values()))


@dataclass(frozen=True)
class IndexMiss:
    """This is one value of an index, from the models alone and with the meters in their place."""

    quantity: str
    sources: tuple[str, ...]
    scale: str
    modelled: float
    measured: float

    @property
    def error(self) -> float:
        return self.modelled - self.measured


def compare(
    modelled: Source, measured: Source, series: Series, min_coverage: float, clock: Clock
) -> Comparison:
    """Compare two series on the steps that both have. Raises UnsupportedError, with the reason."""
    settings, frame = Settings(min_coverage=min_coverage), frame_for((modelled, measured), "native")
    if frame.cyclic or modelled.steps.nature != "dated":
        raise UnsupportedError("one of them has no dates")
    pair = replace(modelled, name="modelled"), replace(measured, name="measured")
    rows = {"modelled": series[modelled][None], "measured": series[measured][None]}
    sample, _ = sample_of(pair, frame, rows, settings, clock)
    own, theirs = (track.values.astype(float) for track in sample.tracks)
    if (count := int((~np.isnan(own + theirs)).sum())) < FEWEST_STEPS:
        raise UnsupportedError(
            f"they have values in {count} of the same steps, and {FEWEST_STEPS} are needed"
        )
    alike = modelled.units == measured.units
    if not alike and np.nanmean(theirs) > 0:
        theirs *= np.nanmean(own) / np.nanmean(theirs)
    axis, fits = (
        frame.shared_axis(pair, clock),
        {describe(frame.step): Fit(sample.times, own[0], theirs[0], alike)},
    )
    pair, rows = (
        (replace(pair[0], steps=axis), replace(pair[1], steps=axis)),
        {"modelled": own, "measured": theirs},
    )
    for scale in ("hourly", "daily", "monthly", "yearly"):
        with suppress(UnsupportedError):
            frame = frame_for(pair, scale)
            sample, _ = sample_of(pair, frame, rows, settings, clock)
            if seconds(frame.step) > seconds(axis.step) and sample.tracks[0].count[0] >= FEWEST_STEPS:
                fits[scale] = Fit(sample.times, sample.tracks[0].values[0], sample.tracks[1].values[0], alike)
    return Comparison(modelled, measured, replace(modelled, steps=axis), fits)


def index_misses(
    series: Series,
    comparisons: Sequence[Comparison],
    indices: Any,
    scales: Sequence[str] | None,
    settings: Settings,
    clock: Clock,
    chosen: Sequence[Sequence[str]] | None = None,
) -> list[IndexMiss]:
    """Compute the indices twice on the same steps: from the models, and with these meters in their place.

    The arguments are those of `plan`. Indices with several bands or with classes are left out.
    """
    metered = {each.modelled: each for each in comparisons}
    sources = [metered[each].shared if each in metered else each for each in series]
    settings = replace(settings, by=None, min_coverage=min(settings.min_coverage, 0.5))
    try:
        jobs, _ = plan(sources, indices, scales, settings, clock, chosen)
    except UnsupportedError:
        return []
    names = {each.name for each in metered}
    jobs = [
        job
        for job in jobs
        if names & set(job.names) and not (job.bands or job.index.classes or job.index.over_map)
    ]
    values = []
    for side in ("modelled", "measured"):
        rows = {
            s.name: getattr(metered[s].finest, side) if s in metered else row for s, row in series.items()
        }
        values.append(evaluate(jobs, {name: row[None] for name, row in rows.items()}, settings, clock))
    found = zip(jobs, *values, strict=True)
    return [
        IndexMiss(job.quantity, job.names, job.scale, a.item(), b.item())
        for job, a, b in found
        if np.isfinite(a + b)
    ]


def validate(
    modelled: Mapping[str, Any] | xr.Dataset | pd.DataFrame,
    measured: Mapping[str, Any] | xr.Dataset | pd.DataFrame,
    indices: Sequence[str] | None = None,
    scales: Sequence[str] | None = None,
    *,
    timezone: str = "UTC",
    **settings: Any,
) -> xr.Dataset:
    """Compare the modelled output of one place with its meters, on the steps that both have.

    modelled: series by name, as DataArrays or pandas Series, with times in UTC.
    measured: some of the same names, in the same units. A meter in another unit tests only the shape.
    indices, scales: those whose error is wanted; by default a study's.
    timezone: where days begin. settings: other keys of a study's [analysis] table.

    Returns `bias` (a share of the measured mean), `rmse`, `correlation` and `steps` as (source, scale); and,
    with two or more modelled sources, `index_modelled`, `index_measured` and `index_error` as (index,).
    Raises UnsupportedError.
    """
    if odd := [name for name in measured if name not in modelled]:
        raise UnsupportedError(
            f'measured has "{odd[0]}", and modelled has only {", ".join(map(str, modelled))}.'
        )
    chosen, clock = Settings(**settings), time_zone(timezone)
    models, meters = (
        {str(name): _single(str(name), data) for name, data in each.items()} for each in (modelled, measured)
    )
    comparisons = []
    for name, (meter, values) in meters.items():
        model, own = models[name]
        meter = replace(
            meter,
            name=f"the meter of {name}",
            units=meter.units if meter.units and model.units else model.units,
        )
        try:
            comparisons.append(compare(model, meter, {model: own, meter: values}, chosen.min_coverage, clock))
        except UnsupportedError as error:
            raise UnsupportedError(f"{name} cannot be compared with its meter: {error}.") from None
    rows = {
        (each.modelled.name, scale): fit.statistics
        for each in comparisons
        for scale, fit in each.fits.items()
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis(["source", "scale"])
    found = table.to_xarray().reindex(source=list(meters), scale=list(table.index.unique("scale")))
    misses = index_misses(dict(models.values()), comparisons, indices, scales, chosen, clock)
    errors = {
        f"index_{key}": ("index", [getattr(each, key) for each in misses])
        for key in ("modelled", "measured", "error")
    }
    labels = ["_".join([each.quantity, *each.sources, each.scale]) for each in misses]
    return found.assign(errors).assign_coords(index=labels) if misses else found


def _single(name: str, data: Any) -> tuple[Source, Floats]:
    """Take one place's series with its steps."""
    if isinstance(data, xr.DataArray):
        data = data.squeeze([dim for dim in data.dims if dim != "time" and data.sizes[dim] == 1])
    elif isinstance(data, pd.Series) and getattr(data.index, "tz", None):
        data = data.tz_convert(None)
    if not isinstance(data, xr.DataArray | pd.Series) or data.ndim != 1:
        raise UnsupportedError(
            f"{name} is not the series of one place. Select that, as a DataArray or a Series."
        )
    operand = operands([data.rename(name), data.rename("same")], "time", None)[0]
    return operand.source, operand.rows(np.asarray(operand.data, float), ())[0].astype(float)
