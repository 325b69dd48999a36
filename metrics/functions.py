"""The indices as functions of numpy, pandas and xarray objects."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from complemap.metrics.calls import call
from complemap.metrics.registry import REGISTRY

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
