"""atlite's cutouts. A variable keeps the stamps of the product that gave it, so a cutout is no product."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import Field, LayoutError, Times
from complemap.grids.storage import Header, Key, Store, Variable

Picks = dict[str, NDArray[np.intp]]  # the stored indices that are kept along each dimension

NAMES = {"wind_speed": "wnd", "ghi": "influx", "direct": "influx_direct", "diffuse": "influx_diffuse"}
CORNER = {"x": -180.0, "y": -90.0}  # from which atlite counts its cells, and GloFAS its edges
DEFAULT_CELL, GLOFAS_CELL = 0.25, 0.05  # degrees


def in_cutout(field: Field) -> bool:
    """Tell whether a field's file is one of atlite's."""
    return "prepared_features" in field.file_attrs


def module_of(field: Field) -> str:
    """Name the cutout's module that gave a variable: the first that has it. SARAH has only sunshine."""
    modules = re.findall("era5|sarah", field.text("module") or str(field.file_attrs.get("module")))
    return next((name for name in modules if name == "era5" or field.name.startswith("influx")), "")


def is_picked_daily(field: Field) -> bool:
    """Tell whether a cutout's `dt` is a day or more. atlite then picks single hours, and averages none."""
    short = re.fullmatch(r"(\d*) ?(h|min|t)", str(field.file_attrs.get("dt", "h")).lower())
    return not short or int(short[1] or 1) >= (24 if short[2] == "h" else 1440)


def parts(header: Header, read_times: Callable[[str], Times]) -> list[Header]:
    """Split a cutout with GloFAS into its weather and its discharge. Any other file stays whole.

    atlite stores both on the union of their cells and of their times, with NaN in between.
    """
    variables, river = header.variables, header.variables.get("discharge")
    if river is None or river.attrs.get("module") != "glofas":
        return [header]
    if not {"time", *CORNER} <= variables.keys() & set(river.dims):
        return [header]
    weather_picks, river_picks = _steps(read_times)
    for axis, corner in CORNER.items():
        offsets = header.values(axis) - corner
        own = _is_whole(offsets / float(header.attrs.get(f"d{axis}", DEFAULT_CELL)))
        glofas = _is_whole(offsets / GLOFAS_CELL - 0.5)
        if own.any() and glofas.any() and (own | glofas).all():  # else it has been regridded since
            weather_picks[axis], river_picks[axis] = np.flatnonzero(own), np.flatnonzero(glofas)
    axes = [each for each in variables.values() if len(each.dims) < 2]
    weather = [each for each in variables.values() if each is not river]
    return [_part(header, weather, weather_picks), _part(header, [*axes, river], river_picks)]


def _steps(read_times: Callable[[str], Times]) -> tuple[Picks, Picks]:
    """Pick the weather's steps and the flow's, which stand at 00:00 from the day before the weather."""
    try:
        stamps = read_times("time").stamps.astype(np.int64)
    except LayoutError:  # each variable reports it when it is needed
        return {}, {}
    midnights, gaps = np.flatnonzero(stamps % 86400 == 0), np.diff(stamps)
    early = gaps.size > 1 and midnights[:1].tolist() == [0] and gaps[0] > gaps[1]
    return {"time": np.arange(int(early), stamps.size)}, {"time": midnights} if midnights.size else {}


def _is_whole(counts: NDArray[Any]) -> NDArray[np.bool_]:
    return np.less(np.abs(counts - np.round(counts)), 1e-3)


def _part(header: Header, variables: list[Variable], picks: Picks) -> Header:
    stored = {name: header.variables[name].shape[0] for name in picks}

    def cut(variable: Variable) -> Variable:
        shape, chunks = list(variable.shape), list(variable.chunks)
        for i, dim in enumerate(variable.dims):
            if dim in picks:
                shape[i] = picks[dim].size
                chunks[i] = -(-chunks[i] * shape[i] // stored[dim])
        return replace(variable, shape=tuple(shape), chunks=tuple(chunks))

    store = Picked(header.store, {each.name: each.dims for each in variables}, picks)
    return Header(store, header.attrs, {each.name: cut(each) for each in variables})


@dataclass(frozen=True, eq=False)
class Picked:
    """This store shows only some of another's rows, columns and steps."""

    whole: Store
    dims: dict[str, tuple[str, ...]]  # of each variable
    picks: Picks

    @property
    def path(self) -> Path:
        return self.whole.path

    def read(self, name: str, key: Key) -> NDArray[Any]:
        spans, uneven = list(key), {}
        for i, (dim, index) in enumerate(zip(self.dims[name], key, strict=True)):
            if dim in self.picks:
                wanted = self.picks[dim][index]
                stride = int(np.gcd.reduce(np.diff(wanted))) or 1
                spans[i] = slice(int(wanted[0]), int(wanted[-1]) + 1, stride)
                if wanted[-1] - wanted[0] > stride * (wanted.size - 1):
                    uneven[sum(isinstance(each, slice) for each in key[:i])] = (wanted - wanted[0]) // stride
        values = self.whole.read(name, tuple(spans))
        for axis, indices in uneven.items():
            values = values.take(indices, axis)
        return values
