"""The variables of a NetCDF file or Zarr store as fields, by the CF conventions."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from complemap.grids.field import Field, Layout, LayoutError
from complemap.grids.providers import atlite
from complemap.grids.readers import cfspace, cftimes
from complemap.grids.readers.space import Space
from complemap.grids.storage import Header, Packing, Variable

METRES = {"m", "meter", "meters", "metre", "metres"}
HEIGHTS = ("height", "level", "lev", "z")


def fields(header: Header) -> list[Field]:
    """Make a field for each gridded variable, and for each of its heights."""
    parts = atlite.parts(header, partial(cftimes.read_times, header))
    return [
        Field(header.store.path, variable.name, variable.attrs, header.attrs, found)
        for reader in map(_Reader, parts)
        for variable in _data_variables(reader.header)
        for found in reader.outcomes(variable)
    ]


def _data_variables(header: Header) -> list[Variable]:
    variables = header.variables.values()
    links = ("bounds", "climatology", "coordinates")
    auxiliary = {name for v in variables for link in links for name in str(v.attrs.get(link, "")).split()}
    point = cfspace.is_point(header)
    return [
        v
        for v in variables
        if (len(v.dims) > 1 or (point and v.dims not in ((), (v.name,))))
        and v.dtype.kind in "fiu"
        and v.name not in auxiliary
        and not v.name.endswith(("_bnds", "_bounds"))
    ]


class _Reader:
    """A reader decodes each coordinate once, however many variables share it."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.spaces: dict[str, Space] = {}
        self.times = cache(partial(cftimes.read_times, header))

    def outcomes(self, variable: Variable) -> list[Layout | LayoutError]:
        try:
            return list(self.layouts(variable))
        except LayoutError as problem:
            return [problem.with_traceback(None)]

    def layouts(self, variable: Variable) -> Iterator[Layout]:
        if 0 in variable.shape:
            raise LayoutError("holds no values. Download the file again.")
        if (space := self.spaces.get(key := cfspace.space_key(variable))) is None:
            space = self.spaces[key] = cfspace.read_space(self.header, variable)
        clock = cftimes.find_coordinate(self.header, variable)
        times = self.times(clock.name) if clock else None
        roles = dict(space.dims)
        if clock and clock.dims:
            roles[clock.dims[0]] = "t"
        sizes = {roles.get(dim): size for dim, size in zip(variable.dims, variable.chunks, strict=True)}
        chunks = (sizes.get("t", 1), sizes.get("y", 1), sizes.get("x", 1))
        for level, chosen in self.levels(variable):
            layers = self.layers(variable, roles | chosen)
            slab = space.slab(self.header.store, variable.name, layers, _packing(variable))
            yield Layout(slab, space.axes, times, chunks, level, space.notes)

    def levels(self, variable: Variable) -> list[tuple[float | None, dict[str, int]]]:
        """List each height above the ground in metres, with its index along the dimension that holds it."""
        for name in (*variable.dims, *variable.attrs.get("coordinates", "").split()):
            coordinate = self.header.variables.get(name)
            if coordinate is None or not _is_height(coordinate):
                continue
            heights = self.header.values(name).ravel().tolist()
            if name in variable.dims:
                return [(float(height), {name: index}) for index, height in enumerate(heights)]
            if not coordinate.dims:
                return [(float(heights[0]), {})]
        return [(None, {})]

    def layers(self, variable: Variable, roles: dict[str, str | int]) -> tuple[tuple[str | int, ...], ...]:
        """Give a `Slab` its layers: ERA5's final data (expver 1), then preliminary data (5) for gaps."""
        for dim, size in zip(variable.dims, variable.shape, strict=True):
            if size > 1 and dim not in roles and not (dim == "expver" and dim in self.header.variables):
                raise LayoutError(
                    f'has {size} values along "{dim}", which is not known as a time or a height. '
                    "Give that axis CF units, or save one slice of it."
                )
        order = [0]
        if "expver" in variable.dims and "expver" in self.header.variables:
            order = np.argsort(self.header.values("expver")).tolist()
        return tuple(tuple((roles | {"expver": i}).get(dim, 0) for dim in variable.dims) for i in order)


def _is_height(coordinate: Variable) -> bool:
    attrs = coordinate.attrs
    named = attrs.get("standard_name") == "height" or coordinate.name.lower().startswith("height")
    if "units" not in attrs:
        return named
    return (named or coordinate.name.lower() in HEIGHTS) and str(attrs["units"]).lower() in METRES


def _packing(variable: Variable) -> Packing:
    attrs = variable.attrs
    marks = [attrs.get("_FillValue", variable.default_fill), attrs.get("missing_value")]
    fills = {_stored(fill, variable.dtype) for mark in marks if mark is not None for fill in np.ravel(mark)}
    scale = float(np.ravel(attrs.get("scale_factor", 1))[0])
    offset = float(np.ravel(attrs.get("add_offset", 0))[0])
    if scale == 0 or not np.isfinite([scale, offset]).all():
        raise LayoutError(f"is packed with scale {scale} and offset {offset}. Download the file again.")
    unsigned = str(attrs.get("_Unsigned")).lower() == "true" and variable.dtype.kind == "i"
    return Packing(tuple(fill for fill in fills if fill == fill), scale, offset, unsigned)


def _stored(fill: Any, dtype: np.dtype[Any]) -> float:
    """Give a fill value as the variable's own type holds it, or NaN if it is no number."""
    try:
        number = float(fill)
    except ValueError:
        return np.nan
    if dtype.kind != "f":
        return int(number) if number.is_integer() else np.nan
    with np.errstate(over="ignore"):
        return float(dtype.type(number))
