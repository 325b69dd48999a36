"""The pixel of a drainage that stands for each cell or gauge, and the line of its river."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from complemap.grids.align.regrid import Ints, cell_at
from complemap.grids.align.rivers import largest_near
from complemap.grids.geo.crs import Floats, transform, wrap
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.scattered import nearest
from complemap.grids.rivers.drainage import Drainage

MOST_REACHES = 20_000  # the largest, of a map


@dataclass(frozen=True, eq=False)
class Reaches:
    """Each reach is the stretch of river that a cell's value is of. The largest come last."""

    lines: NDArray[np.object_]  # in degrees
    cells: Ints  # flat, in the grid
    areas: Floats  # km2 upstream


def largest_rivers(drainage: Drainage, grid: Grid, cells: Ints, km: float) -> Ints:
    """Find the pixel of most upstream area in each cell, or within `km` of its centre; or -1."""
    window, near = drainage.grid, drainage.near
    rows, columns = np.divmod(near, window.columns)
    found = largest_near(grid, cells, km, window.crs, window.x[columns], window.y[rows], drainage.areas[near])
    rows, columns = np.divmod(cells, grid.columns)
    own = cell_at(window, *transform(grid.crs, window.crs, grid.x[columns], grid.y[rows]))
    best, areas = np.append(near, -1)[found], np.append(drainage.areas, 0)  # the last is what -1 finds
    best = np.where(areas[best] >= areas[own], best, own)  # a cell may be too small for a pixel's centre
    return np.where(areas[best] > 0, best, -1)


def matching_rivers(drainage: Drainage, places: Floats, areas: Floats, km: float) -> Ints:
    """Find the pixel whose upstream area is nearest to each place's (km2), within `km` of it; or -1."""
    lonlat = np.column_stack(drainage.grid.lonlat(*np.divmod(drainage.near, drainage.grid.columns)))
    count = int(np.pi * 1e6 * km**2 / drainage.pixel_areas.min()) + 9
    distances, found = nearest(lonlat, places, count)
    pixels = drainage.near[found]
    misfit = np.abs(np.log(drainage.areas[pixels] / areas[:, None])) + 1e-3 * distances / km
    best = np.where(distances <= km, misfit, np.inf).argmin(axis=1)
    return np.where(distances[:, 0] <= km, pixels[np.arange(len(places)), best], -1)


def reaches_of(drainage: Drainage, outlets: Ints, cells: Ints) -> Reaches:
    """Trace each cell's river up its main stem to the next cell's, and down to the river that it joins."""
    flow, (pixels, firsts) = drainage.flow, np.unique(outlets, return_index=True)
    kept = np.flatnonzero(pixels >= 0)[np.argsort(drainage.areas[pixels[pixels >= 0]])][-MOST_REACHES:]
    pixels, firsts = pixels[kept], firsts[kept]
    stops = drainage.areas < np.median(drainage.areas[pixels]) / 4  # a stem is not followed to its spring
    stops[pixels] = True
    longest = int(np.sqrt(drainage.near.size / cells.size)) + 2  # pixels: about a cell
    above = _followed(flow.main_upstream(drainage.areas), pixels, stops, 3 * longest // 2)
    drawn = np.zeros(stops.size, bool)
    drawn[above] = True
    below = _followed(flow.idxs_ds, pixels, drawn, 3 * longest)
    below = np.where(drawn[below[:, -1:]], below, pixels[:, None])  # what leaves the study is not followed
    lines = np.hstack([above[:, ::-1], below])
    kept = np.diff(lines, prepend=-1) != 0
    kept[:, -1] |= kept.sum(axis=1) < 2
    lon, lat = drainage.grid.lonlat(*np.divmod(lines[kept], drainage.grid.columns))
    shapes = shapely.linestrings(wrap(lon, lon[0]), lat, indices=np.nonzero(kept)[0])
    return Reaches(np.asarray(shapes), cells[firsts], drainage.areas[pixels])


def _followed(following: Ints, starts: Ints, stops: NDArray[np.bool_], most: int) -> Ints:
    """Give the (start, step) pixels of paths that stay at the first stop, or where nothing follows."""
    path, moving = [starts], np.ones(starts.size, bool)
    while moving.any() and len(path) <= most:
        moving &= following[path[-1]] >= 0
        path.append(np.where(moving, following[path[-1]], path[-1]))
        moving &= ~stops[path[-1]]
    return np.column_stack(path)
