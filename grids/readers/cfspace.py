"""The horizontal axes and the CRS of a CF variable."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.readers.field import Axes, LayoutError
from complemap.grids.readers.storage import Header, Variable

WGS84 = "EPSG:4326"
# The names, standard names and units by which an axis is known.
LATITUDE = {"lat", "latitude", "degrees_north", "degree_north", "degrees_n", "degree_n"}
LONGITUDE = {"lon", "long", "longitude", "degrees_east", "degree_east", "degrees_e", "degree_e"}
NORTHING = {"y", "northing", "projection_y_coordinate"}
EASTING = {"x", "easting", "projection_x_coordinate"}
ROTATED = {"rlat", "rlon", "grid_latitude", "grid_longitude"}
REGRID = "Regrid it to latitude and longitude, for instance with cdo remapbil."


def read_axes(header: Header, variable: Variable) -> tuple[str, str, Axes]:
    """The dimensions that are y and x, and their cells."""
    if _find(header, variable, ROTATED):
        raise LayoutError(f"lies on a rotated-pole grid, which is not supported. {REGRID}")
    y, x, crs = _coordinates(header, variable)
    ys, xs = _centres(header, y), _centres(header, x)
    if crs == WGS84:
        xs = _unwrapped(xs)
        if np.abs(ys).max() > 90.001:
            raise LayoutError(f'has latitudes beyond the poles in "{y.name}". Correct its coordinates.')
    for axis, values in ((y, ys), (x, xs)):
        steps = np.diff(values)
        if not (np.isfinite(values).all() and ((steps > 0).all() or (steps < 0).all())):
            raise LayoutError(f'has coordinates "{axis.name}" that repeat or are out of order. Sort them.')
    dy = _spacing(header, y, ys, variable.attrs.get("GRIB_jDirectionIncrementInDegrees"))
    dx = _spacing(header, x, xs, variable.attrs.get("GRIB_iDirectionIncrementInDegrees"))
    lone = min(ys.size, xs.size) == 1
    return y.dims[0], x.dims[0], Axes(ys, xs, crs, (dy, dx) if lone and dy and dx else None)


def _coordinates(header: Header, variable: Variable) -> tuple[Variable, Variable, str]:
    y, x = _find(header, variable, LATITUDE), _find(header, variable, LONGITUDE)
    if y and x and y.dims != x.dims:
        return y, x, WGS84
    y, x = _find(header, variable, NORTHING), _find(header, variable, EASTING)
    if y and x and y.dims != x.dims:
        return y, x, _crs(header, variable)
    raise LayoutError(f"has no one-dimensional latitude and longitude, or y and x. {REGRID}")


def _find(header: Header, variable: Variable, marks: set[str]) -> Variable | None:
    for other in header.variables.values():
        words = (other.name, *(other.attrs.get(name) for name in ("standard_name", "units", "axis")))
        if (
            len(other.dims) == 1
            and other.dims[0] in variable.dims
            and marks & {str(w).lower() for w in words}
        ):
            return other
    return None


def _centres(header: Header, axis: Variable) -> NDArray[np.float64]:
    values = header.values(axis.name)
    if values.dtype.kind == "f" and values.dtype.itemsize == 4:
        values = values.astype(str)  # 52.6, not 52.599998
    return values.astype(np.float64) * _metres(axis)


def _metres(axis: Variable) -> float:
    return 1000.0 if str(axis.attrs.get("units")).lower().startswith(("km", "kilomet")) else 1.0


def _unwrapped(longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """179, -180 become 179, 180; and 359, 0 become -1, 0."""
    steps = np.diff(longitudes)
    lone_jump = steps.size == 1 and abs(steps[0]) > 180
    if ((steps > 0).all() or (steps < 0).all()) and not lone_jump:
        return longitudes
    longitudes = np.unwrap(longitudes, period=360)
    return longitudes - 360 if longitudes.max() >= 360 else longitudes


def _spacing(header: Header, axis: Variable, centres: NDArray[np.float64], stated: Any) -> float | None:
    if centres.size > 1:
        return float(np.ptp(centres)) / (centres.size - 1)
    if (bounds := axis.attrs.get("bounds")) in header.variables:
        return float(np.ptp(header.values(str(bounds)))) * _metres(axis)
    return None if stated is None else float(stated)


def _crs(header: Header, variable: Variable) -> str:
    names = (str(variable.attrs.get("grid_mapping")).split(":")[0], "spatial_ref", "crs")
    mapping = next((header.variables[name] for name in names if name in header.variables), None)
    stated = variable.attrs.get("crs", header.attrs.get("crs"))
    fix = "Add a CF grid_mapping, or give its axes the units degrees_north and degrees_east."
    if mapping is None and stated is None:
        raise LayoutError(f"has no CRS, so its cells cannot be placed. {fix}")
    import pyproj

    try:
        crs = pyproj.CRS.from_cf(dict(mapping.attrs)) if mapping else pyproj.CRS(stated)
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise LayoutError(f"has a CRS that cannot be read ({error}). {fix}") from error
    if crs.is_geographic and crs.is_derived:
        raise LayoutError(f"lies on a rotated-pole grid, which is not supported. {REGRID}")
    return WGS84 if crs.is_geographic else crs.to_wkt()
