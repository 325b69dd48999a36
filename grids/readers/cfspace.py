"""The horizontal axes and the CRS of a CF variable."""

from typing import Any

import numpy as np

from complemap.grids.field import Axes, LayoutError
from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, metres_per_unit
from complemap.grids.readers import meshes
from complemap.grids.readers.projections import stated_crs
from complemap.grids.readers.space import Space, decimals, is_ordered, unwrapped
from complemap.grids.storage import Header, Variable

# The names, standard names and units by which an axis is known.
LATITUDE = {"lat", "latitude", "xlat", "nav_lat", "degrees_north", "degree_north", "degrees_n", "degree_n"}
LONGITUDE = {"lon", "long", "longitude", "xlong", "nav_lon"}
LONGITUDE |= {"degrees_east", "degree_east", "degrees_e", "degree_e"}
ROTATED_Y, ROTATED_X = {"rlat", "grid_latitude"}, {"rlon", "grid_longitude"}
NORTHING = {"y", "northing", "projection_y_coordinate"} | ROTATED_Y
EASTING = {"x", "easting", "projection_x_coordinate"} | ROTATED_X
METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "100km": 1e5}
INCREMENTS = ("GRIB_jDirectionIncrementInDegrees", "GRIB_iDirectionIncrementInDegrees")


def space_key(variable: Variable) -> str:
    """Give a text that is alike for those variables of a file which lie on the same cells."""
    marks = [variable.attrs.get(name) for name in ("coordinates", "grid_mapping", "crs", *INCREMENTS)]
    return repr((variable.dims, marks))


def is_point(header: Header) -> bool:
    """Tell whether the file is of one place, so that a variable needs no dimension but time."""
    scalars = [variable for variable in header.variables.values() if not variable.dims]
    return all(any(_is(scalar, marks) for scalar in scalars) for marks in (LATITUDE, LONGITUDE))


def read_space(header: Header, variable: Variable) -> Space:
    """Find a variable's horizontal axes and its CRS, or raise LayoutError."""
    linked = str(variable.attrs.get("coordinates", "")).split()
    near = [v for v in header.variables.values() if set(v.dims) <= set(variable.dims)]
    near.sort(key=lambda v: (len(v.dims) != 1, v.name not in linked))
    lines, sheets = [v for v in near if len(v.dims) < 2], [v for v in near if len(v.dims) > 1]
    mapping = _mapping(header, variable)
    rotated = mapping is not None and "rotated" in str(mapping.attrs.get("grid_mapping_name"))
    true = [v for v in lines if not _is(v, ROTATED_Y | ROTATED_X)]
    plain, plane = _pair(true, LATITUDE, LONGITUDE), _pair(lines, NORTHING, EASTING)
    if plain and not rotated and (plain[0].dims or plain[1].dims or not plane):
        return _on_axes(header, variable, *plain, LONLAT)
    lat, lon = _first(sheets, LATITUDE), _first(sheets, LONGITUDE)
    plane = plane or (plain if rotated else None)
    if lat and lon and lat.dims == lon.dims:
        try:
            stated = _projected(header, variable, mapping, *plane) if plane else None
        except LayoutError:
            stated = None
        return meshes.read_mesh(header, lat, lon, stated)
    if plane:
        return _projected(header, variable, mapping, *plane)
    raise LayoutError(
        "has no grid of latitude and longitude, or of y and x. Regrid it, for instance with cdo remapnn."
    )


def _is(variable: Variable, marks: set[str]) -> bool:
    words = (variable.name, *(variable.attrs.get(name) for name in ("standard_name", "units", "axis")))
    return bool(marks & {str(word).lower() for word in words})


def _first(variables: list[Variable], marks: set[str]) -> Variable | None:
    return next((variable for variable in variables if _is(variable, marks)), None)


def _pair(lines: list[Variable], north: set[str], east: set[str]) -> tuple[Variable, Variable] | None:
    """Find two axes, of which either may be a scalar. Along one dimension they list places, not a grid."""
    y, x = _first(lines, north), _first(lines, east)
    return (y, x) if y and x and (y.dims != x.dims or y.shape in ((), (1,))) else None


def _mapping(header: Header, variable: Variable) -> Variable | None:
    names = [str(variable.attrs.get("grid_mapping")).split(":")[0], "spatial_ref", "crs"]
    if "rlat" in variable.dims:
        names += ["rotated_pole", "rotated_latitude_longitude"]
    return next((header.variables[name] for name in names if name in header.variables), None)


def _projected(
    header: Header, variable: Variable, mapping: Variable | None, y: Variable, x: Variable
) -> Space:
    stated = variable.attrs.get("crs", header.attrs.get("crs"))
    crs = stated_crs(mapping.attrs if mapping else None, stated, _metres(x) or 1.0)
    if crs == LONLAT and _is(y, ROTATED_Y):
        raise LayoutError("has rotated axes, but does not say where their pole is. Add a CF grid_mapping.")
    units = str(x.attrs.get("units")).lower()
    if _metres(x) if in_degrees(crs) else units.startswith(("rad", "deg")):
        raise LayoutError(f'has axes in "{units}", which do not suit its CRS. Correct one or the other.')
    return _on_axes(header, variable, y, x, crs)


def _on_axes(header: Header, variable: Variable, y: Variable, x: Variable, crs: str) -> Space:
    y_unit, x_unit = (m / metres_per_unit(crs) if (m := _metres(axis)) else 1.0 for axis in (y, x))
    ys, xs = decimals(header.values(y.name)) * y_unit, decimals(header.values(x.name)) * x_unit
    if in_degrees(crs):
        xs = unwrapped(xs)
        if np.abs(ys).max() > 90.001:
            raise LayoutError(f'has latitudes beyond the poles in "{y.name}". Correct its coordinates.')
    for axis, values in ((y, ys), (x, xs)):
        if not is_ordered(values):
            raise LayoutError(f'has coordinates "{axis.name}" that repeat or are out of order. Sort them.')
    dy = _spacing(header, y, ys, y_unit, variable.attrs.get(INCREMENTS[0]))
    dx = _spacing(header, x, xs, x_unit, variable.attrs.get(INCREMENTS[1]))
    lone = min(ys.size, xs.size) == 1
    dims: dict[str, str | int] = {dim: role for axis, role in ((y, "y"), (x, "x")) for dim in axis.dims}
    return Space(dims, Axes(ys, xs, crs, (dy, dx) if lone and dy and dx else None))


def _metres(axis: Variable) -> float | None:
    return METRES.get(str(axis.attrs.get("units")).lower().replace(" ", "").removesuffix("s"))


def _spacing(header: Header, axis: Variable, centres: Floats, unit: float, stated: Any) -> float | None:
    if centres.size > 1:
        return float(np.median(np.abs(np.diff(centres))))
    if (bounds := axis.attrs.get("bounds")) in header.variables:
        return float(np.ptp(header.values(str(bounds)))) * unit
    return None if stated is None else float(stated)
