"""numpy, pandas and xarray objects as sources on regular steps."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Values
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import EPOCH, HOUR, YEAR, Clock, Steps, regular_steps, seconds

_KINDS = ("wind", "solar", "hydro", "demand")
_KIND_WORDS = {
    "solar": "solar|(?<![a-z])(pv|ghi|sun)(?![a-z])",
    "wind": "wind(?!ow|sor)|eolic",
    "hydro": "hydro(?!gen)|hidr|(?<!d)river|runoff",
}


@dataclass(frozen=True)
class Operand:
    source: Source
    data: Any  # numpy data has time last
    places: NDArray[np.int64] | None  # of its values among the source's steps, unless they fill them in order
    clock: Clock

    def rows(self, array: NDArray[Any], shape: tuple[int, ...]) -> Values:
        """Turn an array with time last into (cell, time) on all the source's steps."""
        dtype = np.float32 if array.dtype == np.float32 else np.float64
        cells, size = int(np.prod(shape)), self.source.steps.size
        values = np.broadcast_to(array, (*shape, array.shape[-1])).reshape(cells, array.shape[-1])
        if self.places is None and values.shape[1] == size > 0 and not np.isinf(values).any():
            return np.require(values, dtype, "W")  # the kernels are compiled for arrays that can be written
        rows = np.full((cells, max(size, 1)), np.nan, dtype)  # an empty series is one gap
        rows[:, slice(size) if self.places is None else self.places] = values
        rows[np.isinf(rows)] = np.nan
        return rows


def kind_from_name(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    kinds = [kind for kind, words in _KIND_WORDS.items() if re.search(words, plain)]
    return kinds[0] if len(kinds) == 1 else "power"


def names_a_load(name: str) -> bool:
    return bool(re.search("demand|(?<![a-z])(load|carga)(?![a-z])", name.lower()))


def operands(sources: Sequence[Any], dim: str | int, kinds: Sequence[str] | None) -> list[Operand]:
    if len(sources) == 1 and isinstance(sources[0], pd.DataFrame | xr.Dataset):
        sources = [column for _, column in sources[0].items()]
    if len(sources) < 2:
        raise UnsupportedError("Complementarity needs two or more sources.")
    if len({isinstance(each, xr.DataArray) for each in sources}) > 1:
        raise UnsupportedError("Some sources are xarray objects and some are not. Pass them all alike.")
    given = [getattr(each, "name", None) for each in sources]
    names = [
        str(name) if name is not None and given.count(name) == 1 else f"source {n + 1}"
        for n, name in enumerate(given)
    ]
    kinds = kinds or [kind_from_name(name) for name in names]
    found = [_operand(*each, dim) for each in zip(sources, names, kinds, strict=True)]
    if all(each.source.steps.nature != "sequence" for each in found):
        if len({each.clock == 0 for each in found}) > 1:
            raise UnsupportedError("Only some of the series have a time zone. Give all one, or none.")
        return found
    return _as_sequences(found, sources, dim)


def named_operands(power: Mapping[str, xr.DataArray] | xr.Dataset) -> list[Operand]:
    """Take sources by name. The attribute `kind` says what each is; else its name does."""
    if not isinstance(power, Mapping) or not power:
        raise UnsupportedError('Give the sources by name, as {"wind": wind, "solar": solar}.')
    found = []
    for name, array in power.items():
        if isinstance(array, xr.Dataset) and list(array) == ["power"]:
            array = array["power"]
        if not isinstance(array, xr.DataArray) or array.attrs.get("quantity", "power") != "power":
            raise UnsupportedError(
                f"{name} is not a DataArray of output. Pass weather through wind_power or the like first."
            )
        by_name = "demand" if str(name).lower() in ("load", "demand") else kind_from_name(str(name))
        kind = array.attrs.get("kind")
        found.append(_operand(array, str(name), kind if kind in _KINDS else by_name, "time"))
        if found[-1].source.steps.nature == "sequence":
            raise UnsupportedError(f'{name} needs two or more dates along its dimension "time".')
    return found


def constant(name: str, values: xr.DataArray) -> Operand:
    """Take what a cell has only one value of as a series of one step."""
    return Operand(Source(name, Steps(EPOCH, HOUR, 1, "sequence")), values.expand_dims("time"), None, 0)


def _operand(data: Any, name: str, kind: str, dim: str | int) -> Operand:
    units, index = None, None
    if isinstance(data, xr.DataArray):
        if dim not in data.dims:
            raise UnsupportedError(
                f'{name} has no dimension "{dim}". Set dim to one of {", ".join(map(str, data.dims))}.'
            )
        index, size, units = data.indexes.get(dim), data.sizes[dim], data.attrs.get("units")
    elif isinstance(data, pd.Series):
        data = data.astype(np.float32 if data.dtype == np.float32 else float)
        index, size = data.index, len(data)
    else:
        data = np.ma.filled(data.astype(float), np.nan) if np.ma.isMaskedArray(data) else np.asarray(data)
        data = np.moveaxis(data, dim if isinstance(dim, int) else 0, -1)
        size = data.shape[-1]
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or size < 2:
        return Operand(Source(name, Steps(EPOCH, HOUR, size, "sequence"), kind, units), data, None, 0)
    steps, places, clock = steps_of(index)
    if getattr(data, "attrs", {}).get("climatology") and steps.size * seconds(steps.step) == seconds(YEAR):
        steps = replace(steps, nature="climatology")
    in_order = np.array_equal(places, np.arange(steps.size))
    return Operand(Source(name, steps, kind, units), data, None if in_order else places, clock)


def steps_of(index: pd.DatetimeIndex) -> tuple[Steps, NDArray[np.int64], Clock]:
    """Find an index's steps. Stamps with a time zone are taken in UTC, unless they name days or months."""
    if index.tz is None:
        return *regular_steps(index.to_numpy()), 0
    local = index.tz_localize(None)
    daily = (local.normalize().value_counts() == 1).all()
    return *regular_steps((local if daily else index.tz_convert(None)).to_numpy()), index.tz


def _as_sequences(found: list[Operand], sources: Sequence[Any], dim: str | int) -> list[Operand]:
    """Pair values that have no time stamps by their place. A day is 24 of them."""
    sizes = {each.source.steps.size if each.places is None else len(each.places) for each in found}
    indexes = [
        each.indexes.get(dim) if isinstance(each, xr.DataArray) else getattr(each, "index", None)
        for each in sources
    ]
    labels = [index for index in indexes if isinstance(index, pd.Index)]
    if len(sizes) > 1 or not all(index.equals(labels[0]) for index in labels):
        raise UnsupportedError(
            "The series differ in length or in their labels. Align them, or give them time stamps."
        )
    steps = Steps(EPOCH, HOUR, sizes.pop(), "sequence")
    return [
        Operand(Source(each.source.name, steps, each.source.kind, each.source.units), each.data, None, 0)
        for each in found
    ]
