"""The area that a study covers: a named place, a box or a vector file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from shapely import Geometry

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, is_lonlat, wrap
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.features import NO_CRS, check_degrees, placing, read_areas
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
    """Find a country or state, a box [west, south, east, north], or a vector file relative to `base`."""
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
    with placing(path.name):
        shape = continuous(to_lonlat(shapely.union_all(parts), crs))
    notes = [] if shapes.crs else [NO_CRS.format(path.name)]
    if not shapes.dropna().is_valid.all():
        notes.append(f"{path.name} has invalid geometry, which was repaired.")
    if shapes.geom_type.str.contains("Point|LineString", na=False).any():
        notes.append(f"{path.name} also holds points or lines, which are no part of the region.")
    return Region(path.stem, shape, notes=tuple(notes))
