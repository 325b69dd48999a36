"""The grid that a user's array lies on."""

from typing import Any

import numpy as np
import pyproj
import xarray as xr

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT
from complemap.grids.geo.grid import Grid

_AXES = (("y", "x"), ("lat", "lon"), ("latitude", "longitude"))


def axes_of(array: xr.DataArray, name: str) -> tuple[list[Any], str, str]:
    """Name the dimension of an array's bands, if it has one, and those of its rows and columns."""
    down, across = next((pair for pair in _AXES if set(pair) <= set(array.dims)), ("", ""))
    others = [dim for dim in array.dims if dim not in (down, across)]
    if not down or len(others) > 1 or "time" in others:
        raise InputError(
            f"{name} has the dimensions {', '.join(map(str, array.dims)) or 'of one value'}, and a map needs "
            "y, x and perhaps bands. Take a mean over time; for stations, use .to_dataframe(), or a study."
        )
    return others, down, across


def grid_under(array: xr.DataArray, name: str) -> tuple[Grid, str, str]:
    """Give the grid of an array with or without time, and the dimensions of its rows and columns."""
    _, down, across = axes_of(array.isel(time=0, missing_dims="ignore"), name)
    return even_grid(array.sortby(down, ascending=False).sortby(across), down, across, name), down, across


def even_grid(array: xr.DataArray, down: str, across: str, name: str) -> Grid:
    stated = [array.coords[key].attrs for key in ("crs", "spatial_ref") if key in array.coords]
    attrs = stated[0] if stated else {}
    crs = attrs.get("code") or (attrs.get("crs_wkt") and pyproj.CRS(attrs["crs_wkt"]).to_string())
    if not crs and down == "y":
        raise InputError(
            f'{name} has no coordinate "crs". Keep that of its source, or call its axes lat and lon.'
        )
    stated = list(attrs.get("cell_size", (None, None)))
    if "GeoTransform" in attrs:
        stated = [abs(float(attrs["GeoTransform"].split()[place])) for place in (5, 1)]
    y, x = array[down].values.astype(float), array[across].values.astype(float)
    dy, dx = (_spacing(axis, own, name) for axis, own in zip((y, x), stated, strict=True))
    return Grid(crs or LONLAT, round(x[0] - dx / 2, 11), round(y[0] + dy / 2, 11), dx, dy, y.size, x.size)


def _spacing(axis: Any, stated: float | None, name: str) -> float:
    gaps = np.abs(np.diff(axis))
    if not gaps.size and stated:
        return float(stated)
    if not gaps.size or not gaps.all() or np.ptp(gaps) > 0.01 * gaps.mean():
        raise InputError(f"{name} does not lie on an even grid. Select whole ranges of rows and columns.")
    return float(stated if stated and np.isclose(stated, gaps.mean()) else gaps.mean())
