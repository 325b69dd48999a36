"""The features of a user's vector file, in longitude and latitude."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas
import numpy as np
import shapely
from shapely import Geometry

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, metres_per_unit, transform
from complemap.grids.geo.proximity import Shapes
from complemap.grids.geo.shapes import single_parts, to_lonlat

NO_CRS = "{} states no CRS: it is read as longitude and latitude."
_STEP = 2000  # metres between the points of an edge that is projected


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a vector file ({error}). Save it as a GeoPackage or GeoJSON."
        ) from error


@contextmanager
def placing(name: str) -> Iterator[None]:
    """Turn a failure to bring a file's shapes to longitude and latitude into an error for the user."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{name} cannot be placed on the globe: {error}. Assign its true CRS.") from error


def read_features(path: Path, layer: str | None = None) -> tuple[geopandas.GeoDataFrame, list[str]]:
    """Read the features of a vector file that have a shape, with their CRS, and give notes on them."""
    with _reading(path):
        layers = list(geopandas.list_layers(path).dropna(subset="geometry_type")["name"])
        if layer not in layers and (layer or len(layers) != 1):
            raise InputError(
                f"{path.name} has {len(layers)} layers of shapes ({', '.join(layers) or 'none'}). "
                'Name one, as in { file = "...", layer = "..." }, or save it in a file of its own.'
            )
        features = geopandas.read_file(path, layer=layer or layers[0], on_invalid="fix")
    shapes = features.geometry.to_numpy()
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.all():
        raise InputError(f"{path.name} holds no shapes. Remove it from the study, or give another file.")
    notes = [f"{path.name}: {blank.sum()} features have no shape, and are left out."] if blank.any() else []
    features = features[~blank]
    if features.crs is None:
        features = features.set_crs(LONLAT)
        notes.append(NO_CRS.format(path.name))
    if features.crs.is_geographic and (np.abs(features.total_bounds) > [360.001, 90.001] * 2).any():
        raise InputError(
            f"{path.name} has coordinates up to {np.abs(features.total_bounds).max():g}, which are not "
            "longitude and latitude. Assign its true CRS; a shapefile needs its .prj."
        )
    return features, notes


def in_lonlat(shapes: Shapes, crs: str, name: str) -> Shapes:
    """Give the valid single parts of any shapes in longitude and latitude. Longitudes may pass 180."""
    shapes, faulty = shapes.copy(), shapely.has_z(shapes) | ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.make_valid(shapely.force_2d(shapes[faulty]), method="structure")
    parts = single_parts(shapes)
    if is_lonlat(crs):
        _require_no_leap(parts, name)
        return parts
    with placing(name):
        return _moved(parts, crs)


def _require_no_leap(parts: Shapes, name: str) -> None:
    """Refuse an edge that spans over half the globe: it was probably meant to cross the date line."""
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


def read_areas(
    path: Path, key: str, columns: list[str] | None, layer: str | None = None
) -> geopandas.GeoDataFrame:
    """Read the one layer of polygons in the file that a key names, with these columns, or all for None."""
    if not path.exists():
        raise InputError(f"{key} file {path} does not exist. Paths are relative to the study file.")
    with _reading(path):
        listed = geopandas.list_layers(path).dropna(subset="geometry_type")
        areas = listed[~listed["geometry_type"].str.contains("Point|LineString")]
        layers = list((areas if len(areas) else listed)["name"])
        if (len(layers) == 1 and layer is None) or layer in layers:
            return geopandas.read_file(path, layer=layer or layers[0], columns=columns, on_invalid="fix")
    if layers and key != "region":
        raise InputError(f"{path.name} has the layers {', '.join(layers)}. Set layer under [{key}] to one.")
    raise InputError(
        f"{path.name} has {len(layers)} layers of shapes ({', '.join(layers) or 'none'}), and {key} takes "
        "one. Save the layer that you mean in a file of its own."
    )


def check_degrees(path: Path, parts: np.ndarray) -> None:
    """Refuse polygons that are not in degrees, or that have an edge over half the globe long."""
    points, ring = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
    lon, lat = points.T
    if np.abs(lon).max() > 360.001 or np.abs(lat).max() > 90.001:
        raise InputError(
            f"{path.name} has coordinates up to {np.abs(points).max():g}, which are not longitude and "
            "latitude, and it states no other CRS. Assign its true CRS; a shapefile needs its .prj."
        )
    inner = np.abs(lon) < 179.999
    leaps = (np.abs(np.diff(lon)) > 180) & (np.diff(ring) == 0) & inner[1:] & inner[:-1]
    if leaps.any():
        at = int(np.argmax(leaps))
        raise InputError(
            f"{path.name} has an edge from longitude {lon[at]:g} to {lon[at + 1]:g}, which could run either "
            "way round the globe. Split the polygon at 180, or add points along that edge."
        )
