"""The area that a study covers: a named place, a box or a vector file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas
import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, wrap
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.places import find_place
from complemap.grids.geo.shapes import continuous, polygons, to_lonlat

VECTOR_SUFFIXES = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".gml", ".fgb", ".gdb", ".zip"}


@dataclass(frozen=True)
class Region:
    name: str
    geometry: Geometry  # valid lon/lat polygons. West is from -180 to 180, and east may pass 180
    is_box: bool = False
    notes: tuple[str, ...] = ()  # what was assumed; `choose_grid` passes them on
    file: Path | None = None

    @property
    def extent(self) -> Extent:
        west, south, east, north = self.geometry.bounds
        return Extent(west, south, east, north, LONLAT)


def find_region(spec: str | Sequence[float], base: Path) -> Region:
    """A country or state, [west, south, east, north], or a vector file whose path is relative to `base`."""
    if not isinstance(spec, str):
        return _box(spec)
    path = base / (Path(spec).expanduser() if spec.startswith("~/") else spec)
    if path.suffix.lower() in VECTOR_SUFFIXES or (path.suffix and path.is_file()):
        return replace(_vector_file(path), file=path if path.is_file() else None)
    return _named(spec)


def _box(sides: Sequence[float]) -> Region:
    if len(sides) != 4 or not all(math.isfinite(side) for side in sides):
        raise InputError(f"region {list(sides)} is not a box. Give four numbers: [west, south, east, north].")
    west, south, east, north = sides
    width = east - west if east >= west else east - west + 360
    if not (-90 <= south < north <= 90 and 0 < width <= 360 and max(abs(west), abs(east)) <= 360):
        raise InputError(
            f"region {list(sides)} is not a box on the globe. Give [west, south, east, north] in degrees, "
            "with south below north, both within -90 to 90, and west unlike east."
        )
    start = -180.0 if width == 360 else float(wrap(west))
    name = f"{_degrees(west, 'WE')} to {_degrees(east, 'WE')}"
    name += f", {_degrees(south, 'SN')} to {_degrees(north, 'SN')}"
    notes = []
    if west > east and width > 180:
        notes.append(f"The region's west is greater than its east, so it runs {width:g} degrees eastward.")
    return Region(name, shapely.box(start, south, start + width, north), is_box=True, notes=tuple(notes))


def _degrees(value: float, signs: str) -> str:
    value = float(wrap(value)) if abs(value) > 180 else value
    return f"{abs(value):g}°{signs[int(value > 0)] if value else ''}"


def _named(text: str) -> Region:
    place, passed_over = find_place(text)
    shape = outlines("states" if place.country else "countries").geometry.iloc[list(place.rows)].union_all()
    notes = [f'"{text}" is taken as the country. For the state, set region to "{s}".' for s in passed_over]
    return Region(place.name, continuous(shape), notes=tuple(notes))


def _vector_file(path: Path) -> Region:
    shapes = read_areas(path, "region", columns=[]).geometry
    parts = polygons(shapely.force_2d(shapes.to_numpy()))
    if not parts.size:
        raise InputError(
            f"{path.name} holds no polygon, and a region needs an area. Buffer points or lines first."
        )
    crs = shapes.crs.to_wkt() if shapes.crs else LONLAT
    if is_lonlat(crs):
        check_degrees(path, parts)
    try:
        shape = continuous(to_lonlat(shapely.union_all(parts), crs))
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be placed on the globe: {error}. Assign its true CRS."
        ) from error
    notes = [] if shapes.crs else [f"{path.name} states no CRS: it is read as longitude and latitude."]
    if not shapes.dropna().is_valid.all():
        notes.append(f"{path.name} has invalid geometry, which was repaired.")
    if shapes.geom_type.str.contains("Point|LineString", na=False).any():
        notes.append(f"{path.name} also holds points or lines, which are no part of the region.")
    return Region(path.stem, shape, notes=tuple(notes))


def read_areas(path: Path, key: str, columns: list[str] | None, layer: str | None = None) -> GeoDataFrame:
    """The one layer of polygons in the file that a key names, with these columns, or all for None."""
    if not path.exists():
        raise InputError(f"{key} file {path} does not exist. Paths are relative to the study file.")
    try:
        listed = geopandas.list_layers(path).dropna(subset="geometry_type")
        areas = listed[~listed["geometry_type"].str.contains("Point|LineString")]
        layers = list((areas if len(areas) else listed)["name"])
        if (len(layers) == 1 and layer is None) or layer in layers:
            return geopandas.read_file(path, layer=layer or layers[0], columns=columns, on_invalid="fix")
    except (RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a vector file ({error}). Save it as a GeoPackage or GeoJSON."
        ) from error
    if layers and key != "region":
        raise InputError(f"{path.name} has the layers {', '.join(layers)}. Set layer under [{key}] to one.")
    raise InputError(
        f"{path.name} has {len(layers)} layers of shapes ({', '.join(layers) or 'none'}), and {key} takes "
        "one. Save the layer that you mean in a file of its own."
    )


def check_degrees(path: Path, parts: np.ndarray) -> None:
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
