"""Grids with a longitude and a latitude for each cell. Those overrule whatever else the file states."""

import numpy as np

from complemap.grids.field import Axes, LayoutError
from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, transform, wrap
from complemap.grids.readers import curvilinear
from complemap.grids.readers.projections import wrf_crs
from complemap.grids.readers.space import Space, decimals, is_ordered, unwrapped
from complemap.grids.storage import Header, Variable

AGREEMENT = 0.1  # of a cell: how far a cell's own coordinates may lie from its place on two axes


def read_mesh(header: Header, latitude: Variable, longitude: Variable, stated: Space | None) -> Space:
    """Take the stated axes if they are right, else axes found from the cells, else a regular view."""
    lat, lon, dims = _sheet(header, latitude), _sheet(header, longitude), latitude.dims[-2:]
    if not ((np.abs(lat) <= 90.001) & (np.abs(lon) <= 720)).all():
        if stated:
            return stated
        raise LayoutError(f'has cells with no place in "{latitude.name}". Crop it, or add a CF grid_mapping.')
    projections = [crs for crs in (stated.axes.crs if stated else None, wrf_crs(header.attrs)) if crs]
    for order, lons, lats in ((dims, lon, lat), (dims[::-1], lon.T, lat.T)):
        roles: dict[str, str | int] = {order[0]: "y", order[1]: "x"}
        if stated and stated.dims == roles and _agrees(stated.axes, lons, lats):
            return stated
        for axes in (*(_fitted(crs, lons, lats) for crs in projections), _separated(lons, lats)):
            if axes and _agrees(axes, lons, lats):
                return Space(roles, axes)
    return curvilinear.view(header.store.path.name, dims, lon, lat)


def _sheet(header: Header, coordinate: Variable) -> Floats:
    """Read a coordinate as (row, column), also from WRF, which repeats it at each time."""
    if len(coordinate.dims) == 2:
        return header.values(coordinate.name)
    first, last = (
        header.store.read(coordinate.name, (*ends, slice(None), slice(None)))
        for ends in zip(*((0, size - 1) for size in coordinate.shape[:-2]), strict=True)
    )
    if not np.allclose(first, last, rtol=0, atol=1e-4, equal_nan=True):
        raise LayoutError("lies on a grid that moves with time. Use a fixed domain.")
    return first * coordinate.attrs.get("scale_factor", 1) + coordinate.attrs.get("add_offset", 0)


def _separated(lon: Floats, lat: Floats) -> Axes:
    return Axes(decimals(lat[:, 0]), unwrapped(decimals(lon[0])), LONLAT)


def _fitted(crs: str, lon: Floats, lat: Floats) -> Axes | None:
    """Fit even axes through the first row and column."""
    x, y = transform(LONLAT, crs, lon[0], lat[0])[0], transform(LONLAT, crs, lon[:, 0], lat[:, 0])[1]
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    return Axes(_even(y), _even(unwrapped(x) if in_degrees(crs) else x), crs)


def _even(values: Floats) -> Floats:
    """Space values evenly, with the roundest step that they allow."""
    step = float(values[-1] - values[0]) / max(values.size - 1, 1)
    rounded = (float(f"{step:.{digits}g}") for digits in range(1, 18))
    step = next(near for near in rounded if abs(near - step) * values.size <= 0.01 * abs(step))
    return values.mean() + step * (np.arange(values.size) - (values.size - 1) / 2)


def _agrees(axes: Axes, lon: Floats, lat: Floats) -> bool:
    """Tell whether cells lie where the axes put them, from up to 60 rows and columns with the outer ones."""
    if not (is_ordered(axes.y) and is_ordered(axes.x)):
        return False
    rows, columns = (np.linspace(0, size - 1, min(size, 60)).astype(int) for size in lat.shape)
    x, y = transform(LONLAT, axes.crs, lon[np.ix_(rows, columns)], lat[np.ix_(rows, columns)])
    across, down = x - axes.x[columns], y - axes.y[rows, None]
    steps = [np.abs(np.diff(axis)).min() for axis in (axes.y, axes.x) if axis.size > 1]
    errors = np.hypot(wrap(across) if in_degrees(axes.crs) else across, down)
    return bool((errors <= AGREEMENT * min(steps, default=np.inf)).all())
