"""A coordinate system that the user chose for the results: its checks, and a lattice in it."""

from dataclasses import replace

import numpy as np
import pyproj
from numpy.typing import NDArray

from complemap.grids.align.regrid import cells_across
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, fits_geotiff, in_degrees, is_lonlat, transform, wrap
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.grid import Grid

_SLACK = 6  # degrees outside its area of use in which a system passes without a note: one UTM zone


def parse_crs(text: str | int) -> str:
    """Give a user's coordinate system as an authority's code if it has one, or else as WKT."""
    try:
        crs = pyproj.CRS(text).to_2d()
        pyproj.Transformer.from_crs(LONLAT, crs)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'crs = "{text}" under [output] is not a known coordinate system of the Earth. '
            'Give a code such as "EPSG:31982", a PROJ string or WKT.'
        ) from None
    code = crs.to_authority(min_confidence=100)
    name = ":".join(code) if code else crs.to_wkt()
    if not (crs.is_projected or (crs.is_geographic and in_degrees(name))) or not fits_geotiff(name):
        raise InputError(
            f'crs = "{text}" under [output] is not a system in which a GeoTIFF can hold a map. '
            "Choose a map projection, or longitude and latitude in degrees."
        )
    return name


def box_in(crs: str, area: Extent) -> tuple[Extent, list[str]]:
    """Find the box in a system round a lon/lat area, with a note if the system is meant for elsewhere."""
    parsed, box = pyproj.CRS(crs), area.around(crs)
    use, notes = parsed.area_of_use, []
    home = (
        Extent(use.west, use.south, use.east + 360 * (use.east < use.west), use.north, LONLAT)
        if use
        else area
    )
    meant = f"{parsed.name} is meant for {home}, and the map spans {area}" if use else f"The map spans {area}"
    if box is None or area.overlap(home) is None or not _shows(crs, area):
        raise InputError(
            f"crs under [output] cannot show this map. {meant}, as [west, south, east, north]. "
            "Choose another crs, or set region to an area that it covers."
        )
    near = Extent(home.west - _SLACK, home.south - _SLACK, home.east + _SLACK, home.north + _SLACK, LONLAT)
    inside = area.overlap(near) or area
    if (inside.east - inside.west) * (inside.north - inside.south) < 0.99 * (area.east - area.west) * (
        area.north - area.south
    ):
        notes.append(f"{meant}: cells far outside are distorted.")
    return box, notes


def _shows(crs: str, area: Extent) -> bool:
    """Tell whether places all over the area come back from the system where they were."""
    steps = np.linspace(0.01, 0.99, 30)
    lon = area.west + steps * (area.east - area.west)
    lat = np.clip(area.south + steps[:, None] * (area.north - area.south), -89, 89)
    back_lon, back_lat = transform(crs, LONLAT, *transform(LONLAT, crs, lon, lat))
    return bool((np.hypot(wrap(back_lon - lon), back_lat - lat) < 0.01).all())


def lattice_in(box: Extent, cube: Cube) -> Grid:
    """Square cells of about the area of the cube's own, with edges at multiples of their size."""
    width, height = box.east - box.west, box.north - box.south
    trial = Grid(box.crs, box.west, box.north, width / 100, height / 100, 100, 100)
    size = float(f"{np.sqrt(trial.dx * trial.dy) / cells_across(cube, trial):.2g}")
    return replace(trial, west=0.0, north=0.0, dx=size, dy=size)


def on_the_globe(grid: Grid, mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Drop from a mask the cells beyond a world map's outline, where a projection repeats other places."""
    if is_lonlat(grid.crs) or in_degrees(grid.crs):
        return mask
    kept = mask.copy()
    for row, y in enumerate(grid.y):
        x = grid.x[mask[row]]
        back_x, back_y = transform(LONLAT, grid.crs, *transform(grid.crs, LONLAT, x, y))
        kept[row, mask[row]] = np.hypot(back_x - x, back_y - y) < grid.dx / 2
    return kept
