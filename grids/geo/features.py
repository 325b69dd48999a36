"""The features of a user's vector file, in longitude and latitude."""

from pathlib import Path

import geopandas
import numpy as np
import shapely
from shapely import Geometry

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, metres_per_unit, transform
from complemap.grids.geo.proximity import Shapes
from complemap.grids.geo.shapes import to_lonlat

_STEP = 2000  # metres between the points of an edge that is projected


def read_features(path: Path, layer: str | None = None) -> tuple[geopandas.GeoDataFrame, list[str]]:
    """Those that have a shape, with their CRS, and notes."""
    try:
        layers = list(geopandas.list_layers(path).dropna(subset="geometry_type")["name"])
        if layer not in layers and (layer or len(layers) != 1):
            raise InputError(
                f"{path.name} has {len(layers)} layers of shapes ({', '.join(layers) or 'none'}). "
                'Name one, as in { file = "...", layer = "..." }, or save it in a file of its own.'
            )
        features = geopandas.read_file(path, layer=layer or layers[0], on_invalid="fix")
    except (RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a vector file ({error}). Save it as a GeoPackage or GeoJSON."
        ) from error
    shapes = features.geometry.to_numpy()
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.all():
        raise InputError(f"{path.name} holds no shapes. Remove it from the study, or give another file.")
    notes = [f"{path.name}: {blank.sum()} features have no shape, and are left out."] if blank.any() else []
    features = features[~blank]
    if features.crs is None:
        features = features.set_crs(LONLAT)
        notes.append(f"{path.name} states no CRS: it is read as longitude and latitude.")
    if features.crs.is_geographic and (np.abs(features.total_bounds) > [360.001, 90.001] * 2).any():
        raise InputError(
            f"{path.name} has coordinates up to {np.abs(features.total_bounds).max():g}, which are not "
            "longitude and latitude. Assign its true CRS; a shapefile needs its .prj."
        )
    return features, notes


def in_lonlat(shapes: Shapes, crs: str, name: str) -> Shapes:
    """The valid single parts of any shapes. Their longitudes may pass 180."""
    parts = shapely.get_parts(shapely.make_valid(shapely.force_2d(shapes), method="structure"))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    if is_lonlat(crs):
        _require_no_leap(parts, name)
        return parts
    try:
        return _moved(parts, crs)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{name} cannot be placed on the globe: {error}. Assign its true CRS.") from error


def _require_no_leap(parts: Shapes, name: str) -> None:
    """An edge that spans over half the globe was probably meant to cross the date line."""
    west, _, east, _ = shapely.bounds(parts).T
    for part in parts[east - west > 180]:
        for line in shapely.get_rings(part) if part.area else [part]:
            lon = shapely.get_coordinates(line)[:, 0]
            inner = ~np.isin(np.abs(lon).round(3), (0, 180, 360))
            if (leaps := (np.abs(np.diff(lon)) > 180) & inner[1:] & inner[:-1]).any():
                start, end = lon[leaps.argmax() :][:2]
                raise InputError(
                    f"{name} has an edge from longitude {start:g} to {end:g}, which could run either way "
                    "round the globe. Split the shape at 180, or add points along that edge."
                )


def _moved(parts: Shapes, crs: str) -> Shapes:
    dense = shapely.segmentize(parts, _STEP / metres_per_unit(crs))
    points = np.column_stack(transform(crs, LONLAT, *shapely.get_coordinates(dense).T))
    if np.isnan(points).any():
        raise ValueError("its coordinates lie outside its coordinate system")
    moved = shapely.set_coordinates(dense, points)
    west, _, east, _ = shapely.bounds(moved).T
    for n in np.flatnonzero(east - west > 180):  # it may cross the date line
        moved[n] = to_lonlat(parts[n], crs) if parts[n].area else _unwrapped(moved[n])
    return shapely.make_valid(moved, method="structure")


def _unwrapped(line: Geometry) -> Geometry:
    lon, lat = shapely.get_coordinates(line).T
    return shapely.LineString(np.column_stack([np.unwrap(lon, period=360), lat]))
