"""A raster of D8 flow directions, checked, and read as far as the basins of some cells reach."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from complemap.grids.align.regrid import Ints
from complemap.grids.align.rivers import within_reach
from complemap.grids.align.stencils import band_area
from complemap.grids.align.target import grid_of
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.crs import METRES_PER_DEGREE, Floats, in_degrees, metres_per_unit
from complemap.grids.geo.extent import extent_of
from complemap.grids.geo.grid import Grid
from complemap.grids.rivers.codes import CODES, NO_CODE

MARGIN = 128  # pixels, by which a window first grows
MOST_PIXELS = 25_000_000
SIDES = np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1]  # north, south, west and east

_CODING = "Give D8 codes: 1 for east, then 2, 4, 8, 16, 32, 64 and 128 clockwise, and 0 for an outlet."


@dataclass(frozen=True, eq=False)
class Drainage:
    """A window of flow directions that holds whole basins. Its arrays are flat, with north up."""

    grid: Grid
    flow: Any  # a pyflwdir.FlwdirRaster
    pixel_areas: Floats  # m2
    areas: Floats  # km2 that drain through each pixel; 0 where there is no direction
    cut: NDArray[np.bool_]  # whether a pixel's basin reaches the edge of the file
    near: Ints  # the pixels that may lie in the cells or within their reach


def read_drainage(directions: Cube, grid: Grid, cells: Ints, km: float) -> Drainage:
    """Read the directions of all that drains to within `km` of some flat cells. Raises InputError."""
    whole, path = grid_of(directions), directions.files[0]
    from_south, columns = within_reach(directions, grid, cells, km)
    if not (from_south.size and columns.size):
        raise InputError(
            f"{path} spans {extent_of(directions)}, as [west, south, east, north], and has no part in the "
            "study's area. Set flow_directions to a raster that covers the runoff."
        )
    rows = whole.rows - 1 - from_south
    core = np.array([rows.min(), rows.max() + 1, columns.min(), columns.max() + 1])
    limits, margins = np.array([0, whole.rows, 0, whole.columns]), np.full(4, MARGIN)
    while True:
        box = np.clip(core + margins * [-1, 1, -1, 1], 0, limits[[1, 1, 3, 3]])
        window, flow = _traced(directions, *box.tolist())
        top, bottom, left, right = core - box[[0, 0, 2, 2]]
        fed = [_fed_from(flow, side) for side in SIDES]
        too_tight = np.array([each[top:bottom, left:right].any() for each in fed]) & (box != limits)
        if not too_tight.any():
            break
        margins[too_tight] *= 3
    pixel_areas = _pixel_areas(window)
    areas = np.where(flow.mask, flow.accuflux(pixel_areas / 1e6).ravel(), 0)
    near = (np.arange(top, bottom)[:, None] * window.columns + np.arange(left, right)).ravel()
    return Drainage(window, flow, pixel_areas.ravel(), areas, np.any(fed, 0).ravel(), near[areas[near] > 0])


def looks_like_directions(raster: Cube) -> bool:
    """Tell from a sample across a raster whether it holds D8 codes, and several of them."""
    rows = np.linspace(0, raster.y.size - 1, min(raster.y.size, 16)).astype(int)
    values = np.concatenate([raster.values[0, int(row), :] for row in rows])
    found = set(np.unique(values[_has_code(values)]).tolist())
    return found <= set(CODES) and len(found) >= 3 and max(found) >= 4


def _has_code(values: Field) -> NDArray[np.bool_]:
    return (values >= 0) & (values != NO_CODE) & (values != 255)


def _traced(directions: Cube, top: int, bottom: int, left: int, right: int) -> tuple[Grid, Any]:
    """Read some rows, counted from the north, and columns. Give their grid and their network."""
    import pyflwdir  # noqa: PLC0415  (importing it compiles, which a study without rivers is spared)

    whole, path = grid_of(directions), directions.files[0]
    if (bottom - top) * (right - left) > MOST_PIXELS:
        raise InputError(
            f"{path}: the study's basins cover over {MOST_PIXELS:,} of its pixels. Use coarser directions, "
            "such as those of 30 arc seconds, or a smaller region."
        )
    west, north = whole.west + left * whole.dx, whole.north - top * whole.dy
    window = replace(whole, west=west, north=north, rows=bottom - top, columns=right - left)
    y, x = axes_of(directions)
    down, across = y.index[::-1][top:bottom], x.index[left:right]
    values = directions.values[0, down.min() : down.max() + 1, across.min() : across.max() + 1]
    values = values[np.ix_(down - down.min(), across - across.min())]
    known = _has_code(values)
    if (odd := np.unique(values[known & ~np.isin(values, CODES)])).size:
        other = " It looks like the codes 1 to 8 or 9 of GRASS, TauDEM or PCRaster." * bool(odd.max() <= 9)
        listed = ", ".join(f"{code:g}" for code in odd[:5])
        raise InputError(f"{path} holds values such as {listed}, which are no directions.{other} {_CODING}")
    codes = np.where(known, values, NO_CODE).astype(np.uint8)
    if not (known & (codes > 0)).any():
        raise InputError(f"{path} has no direction in the study's area. {_CODING}")
    try:
        flow = pyflwdir.from_array(codes, "d8", check_ftype=False)
        looped = np.flatnonzero(flow.rank == -1)
    except ValueError:  # nothing has an outlet
        looped = np.flatnonzero(known)
    if looped.size:
        lon, lat = window.lonlat(*np.divmod(looped[0], window.columns))
        raise InputError(
            f"{path}: the water of {looped.size:,} pixels runs in a loop, as from {lon:.3f}, {lat:.3f}. The "
            f"raster may be resampled, reprojected or in another coding. {_CODING}"
        )
    return window, flow


def _fed_from(flow: Any, side: Any) -> NDArray[np.bool_]:
    """Mark the (row, column) pixels whose basin reaches one side of the window."""
    marks = np.zeros(flow.shape)
    marks[side] = 1
    return np.asarray(flow.accuflux(marks) > 0) & flow.mask.reshape(flow.shape)


def _pixel_areas(grid: Grid) -> Floats:
    """Give the true area in m2 of each (row, column) pixel."""
    if in_degrees(grid.crs):
        bands = band_area(grid.y - grid.dy / 2, grid.y + grid.dy / 2) * grid.dx * METRES_PER_DEGREE**2
        return np.repeat(bands[:, None], grid.columns, axis=1)
    step = 1 + max(grid.shape) // 500  # a projection's scale changes slowly
    rows, columns = (np.arange(0, size, step) + (step - 1) / 2 for size in grid.shape)
    places = grid.lonlat(*np.meshgrid(rows, columns, indexing="ij"))
    scale = np.asarray(pyproj.Proj(grid.crs).get_factors(*places).areal_scale)
    scale = np.where(np.isfinite(scale), scale, 1).repeat(step, 0).repeat(step, 1)
    return grid.dx * grid.dy * metres_per_unit(grid.crs) ** 2 / scale[: grid.rows, : grid.columns]
