"""The indices as functions of numpy, pandas and xarray objects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.arrays import Operand, names_a_load, operands
from complemap.metrics.cells import finished, finished_lazily, in_arrays, in_cells
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import evaluate
from complemap.metrics.index import Index
from complemap.metrics.plan import Job, make_job
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import Clock, time_zone

_USAGE = """
sources: two or more numpy arrays, pandas Series or xarray DataArrays, or one DataFrame or Dataset.
    A name with solar, pv, wind or hydro in it gives a source's kind, and so does `kinds`.
    Where an index needs a load, that is the source named demand or load, else the last.
dim: the time dimension of xarray objects, or the time axis of numpy arrays (by default the first).
scale: a time scale; by default the series' own steps, unless the index has a scale of its own.
timezone: where days begin, for stamps in UTC: a zone, or "solar" for xarray objects with a coordinate `lon`.
    By default the stamps' own clock.
weights: "equal_energy", "none", or capacities as a list or by name.
settings: any other key of a study's [analysis] table. Here min_coverage is 0 unless it is given.

Returns a number, or an array without the time axis: lazy for dask arrays, NaN where the index is undefined,
and with a first dimension `band` where there are several values. Raises UnsupportedError, a ValueError.
"""


class IndexFunction(Protocol):
    def __call__(
        self,
        *sources: Any,
        dim: str | int = "time",
        scale: str | None = None,
        timezone: str | None = None,
        weights: str | Mapping[str, float] | Sequence[float] = "equal_energy",
        kinds: Sequence[str] | None = None,
        **settings: Any,
    ) -> Any: ...


def index_function(name: str) -> IndexFunction:
    """Make the public function of an index, with its help text."""
    index = REGISTRY[name]

    def function(
        *sources: Any,
        dim: str | int = "time",
        scale: str | None = None,
        timezone: str | None = None,
        weights: str | Mapping[str, float] | Sequence[float] = "equal_energy",
        kinds: Sequence[str] | None = None,
        **settings: Any,
    ) -> Any:
        return call(index, sources, dim, scale, timezone, weights, kinds, settings)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "complemap.metrics"
    function.__doc__ = f"{index.title}. {index.method}\n\n{index.citation}.\n{_USAGE}"
    return function


def call(
    index: Index,
    sources: Sequence[Any],
    dim: str | int,
    scale: str | None,
    timezone: str | None,
    weights: str | Mapping[str, float] | Sequence[float],
    kinds: Sequence[str] | None,
    settings: dict[str, Any],
) -> Any:
    series = operands(sources, dim, kinds)
    if index.demand:
        series = _load_last(series)
    if not isinstance(weights, str | Mapping):
        supply = (each.source.name for each in series if each.source.kind != "demand")
        weights = dict(zip(supply, weights, strict=True))
    settings = {"min_coverage": 0.0, "weights": weights} | settings
    chosen = Settings(**settings)
    chosen.check([each.source for each in series])
    clock = "solar" if timezone == "solar" else time_zone(timezone) if timezone else series[0].clock
    job = _job(index, series, scale, chosen, 0 if clock == "solar" else clock)
    return _apply(job, series, dim, chosen, clock)


def _load_last(series: list[Operand]) -> list[Operand]:
    *supply, load = sorted(
        series, key=lambda each: each.source.kind == "demand" or names_a_load(each.source.name)
    )
    return [*supply, replace(load, source=replace(load.source, kind="demand"))]


def _job(index: Index, series: list[Operand], scale: str | None, settings: Settings, clock: Clock) -> Job:
    reasons = []
    for each in [scale] if scale else index.scales or ["native"]:
        try:
            return make_job(index, tuple(operand.source for operand in series), each, settings, clock)
        except UnsupportedError as error:
            reasons.append(error)
    raise UnsupportedError(f"{index.name} cannot be computed: {reasons[0]}.")


def _visit(rows: Mapping[str, Values], clock: Clock, job: Job, settings: Settings) -> Floats:
    return evaluate([job], rows, settings, clock)[0]


def _apply(job: Job, series: list[Operand], dim: str | int, settings: Settings, clock: Clock) -> Any:
    arrays, visit, bands = (
        [each.data for each in series],
        partial(_visit, job=job, settings=settings),
        len(job.bands) or 1,
    )
    if isinstance(arrays[0], xr.DataArray):
        return _labelled(finished_lazily(in_cells(visit, series, bands, clock, dim), job), job)
    if clock == "solar":
        raise UnsupportedError(
            'Solar time needs xarray objects with a coordinate "lon". Give timezone a zone.'
        )
    found = in_arrays(*map(np.asarray, arrays), 0.0, visit=visit, series=series, bands=bands, timezone=clock)
    values = finished(found, job)
    if not job.bands:
        return values[..., 0][()]
    if isinstance(arrays[0], pd.Series):
        return pd.Series(values, list(job.bands), name=job.quantity)
    return np.moveaxis(values, -1, 0)


def _labelled(result: xr.DataArray, job: Job) -> xr.DataArray:
    if job.bands:
        result = result.assign_coords(band=list(job.bands)).transpose("band", ...)
    else:
        result = result.squeeze("band")
    return result.rename(job.quantity).assign_attrs(long_name=job.index.title, references=job.index.citation)
