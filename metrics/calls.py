"""One call of an index function, from numpy, pandas or xarray objects to its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from complemap.metrics.arrays import Operand, names_a_load, operands
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import evaluate, finish
from complemap.metrics.index import Index
from complemap.metrics.kernels import Floats, Values
from complemap.metrics.plan import Job, make_job
from complemap.metrics.settings import Settings
from complemap.metrics.steps import Clock, time_zone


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
    clock = time_zone(timezone) if timezone else series[0].clock
    job = _job(index, series, scale, chosen, clock)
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


def _compute(*arrays: Any, job: Job, series: list[Operand], settings: Settings, clock: Clock) -> Floats:
    """From arrays with time last to one with the bands last."""
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    rows = {each.source.name: each.rows(array, shape) for each, array in zip(series, arrays, strict=True)}
    (bands,) = evaluate([job], rows, settings, clock)
    return bands.T.reshape(*shape, len(bands))


def _apply(job: Job, series: list[Operand], dim: str | int, settings: Settings, clock: Clock) -> Any:
    arrays = [each.data for each in series]
    light = [replace(each, data=None) for each in series]
    compute = partial(_compute, job=job, series=light, settings=settings, clock=clock)
    if isinstance(arrays[0], xr.DataArray):
        return _apply_to_xarray(compute, job, arrays, dim)
    values = _finished(compute(*map(np.asarray, arrays)), job)
    if not job.bands:
        return values[..., 0][()]
    if isinstance(arrays[0], pd.Series):
        return pd.Series(values, list(job.bands), name=job.quantity)
    return np.moveaxis(values, -1, 0)


def _finished(values: Floats, job: Job) -> Values:
    return finish(job, values.reshape(-1, values.shape[-1]).T).T.reshape(values.shape)


def _apply_to_xarray(compute: Any, job: Job, arrays: list[xr.DataArray], dim: str | int) -> xr.DataArray:
    result = xr.apply_ufunc(
        compute,
        *(_whole_in_time(array, dim, f"_time{number}") for number, array in enumerate(arrays)),
        input_core_dims=[[f"_time{number}"] for number in range(len(arrays))],
        output_core_dims=[["band"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"band": len(job.bands) or 1}, "allow_rechunk": True},
        keep_attrs=False,
    )
    if job.index.over_map and result.chunks:
        result = result.copy(data=result.data.rechunk(-1).map_blocks(_finished, job, dtype=float))
    else:
        result = result.copy(data=_finished(result.data, job)) if job.index.over_map else result
    if job.bands:
        result = result.assign_coords(band=list(job.bands)).transpose("band", ...)
    else:
        result = result.squeeze("band")
    return result.rename(job.quantity).assign_attrs(long_name=job.index.title, references=job.index.citation)


def _whole_in_time(array: xr.DataArray, dim: str | int, name: str) -> xr.DataArray:
    """With a time dimension of its own, since the sources may have different steps."""
    array = array.drop_vars([key for key, coordinate in array.coords.items() if dim in coordinate.dims])
    if array.chunks and len(array.chunksizes[dim]) > 1:
        array = array.chunk({other: -1 if other == dim else "auto" for other in array.dims})
    return array.rename({dim: name})
