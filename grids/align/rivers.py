"""The largest river near each cell of a grid."""

import math
from dataclasses import replace

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from complemap.grids.align.means import Keep, plain_mean
from complemap.grids.align.regrid import Ints, cell_at, under
from complemap.grids.align.regridding import Regridding
from complemap.grids.align.sparse import Weights
from complemap.grids.arrays import cube_of
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.geo.axes import axes_of
from complemap.grids.geo.crs import LONLAT, METRES_PER_DEGREE, Floats, transform, unit_vectors
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.grid import Grid

PAIRS = 2**17  # of cells and rivers, whose distances are taken at once


def on_largest_rivers(regridding: Regridding, km: float, keep: Keep | None = None) -> Regridding:
    """Give each cell the river of most mean discharge that is in it, or within `km` of its centre.

    A cell keeps its own unless another is larger. It reads the discharge once.
    """
    cube, patches = cube_of(regridding.weather["discharge"]), regridding.patches
    y, x = axes_of(cube)
    rows, columns = within_reach(cube, patches.grid, patches.cells, km)
    rows, columns = rows[np.argsort(y.index[rows])], columns[np.argsort(x.index[columns])]
    down, across = y.index[rows], x.index[columns]
    runs = np.split(across, np.flatnonzero(np.diff(across) > 1) + 1)  # two, across the files' seam
    windows = ([slice(int(each[0]), int(each[-1]) + 1) for each in (down, run)] for run in runs)
    flow = plain_mean(
        da.concatenate([regridding.window("discharge", each) for each in windows], 2), keep
    ).ravel()
    at_x, at_y = (each.ravel() for each in np.meshgrid(x.centres[columns], y.centres[rows]))
    largest = largest_near(patches.grid, patches.cells, km, cube.crs, at_x, at_y, flow)
    flow, led = np.append(flow, np.float32(np.nan)), []  # the last is what -1 finds
    for part, links in zip(patches.parts.values(), regridding.weights["discharge"], strict=True):
        own, best = np.full(len(links), -1), largest[part]
        own[np.diff(links.starts) > 0] = np.searchsorted(down, links.y) * len(across) + np.searchsorted(
            across, links.x
        )
        best = np.where((best < 0) | (flow[own] >= flow[best]), own, best)
        row, column = np.divmod(best[best >= 0], len(across))
        starts, ones = np.append(0, np.cumsum(best >= 0)), np.ones(len(row), np.float32)
        led.append(Weights(starts, down[row], across[column], ones, "the largest river"))
    return replace(regridding, weights={"discharge": led})


def river_note(km: float) -> str:
    reach = f" or within {km:g} km of its centre" if km else ""
    return (
        f"Each cell uses the river of most mean discharge that is in it{reach}. "
        "Cells can share a river, so their output does not add up."
    )


def within_reach(cube: Cube, grid: Grid, cells: Ints, km: float) -> tuple[Ints, Ints]:
    """Find the places on the cube's y and x axes that may lie under these cells, or within `km`."""
    rows, columns = np.divmod(cells, grid.columns)
    west, east = grid.west + grid.dx * np.array([columns.min(), columns.max() + 1])
    north, south = grid.north - grid.dy * np.array([rows.min(), rows.max() + 1])
    box = Extent(west, south, east, north, grid.crs).around(LONLAT)
    assert box is not None
    reach = 1000 * km / METRES_PER_DEGREE
    south, north = max(box.south - reach, -90), min(box.north + reach, 90)
    sideways = reach / math.cos(math.radians(max(-south, north)))
    width = box.east - box.west + 2 * sideways
    west, width = (box.west - sideways, width) if width < 360 else (-180, 360)
    return under(cube, Grid(LONLAT, west, north, width, north - south, 1, 1), np.zeros(1, np.int64))


def largest_near(
    grid: Grid, cells: Ints, km: float, crs: str, x: Floats, y: Floats, flow: Field | Floats
) -> Ints:
    """Find for each cell the point of most flow that is in it or within `km` of its centre; or -1."""
    order = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow > 0)]
    x, y, none = x[order], y[order], len(order)
    best = np.full(cells.size, none)
    holders, firsts = np.unique(cell_at(grid, *transform(crs, grid.crs, x, y)), return_index=True)
    held = np.isin(cells, holders)
    best[held] = firsts[np.searchsorted(holders, cells[held])]
    if km:
        centres = unit_vectors(*grid.lonlat(*np.divmod(cells, grid.columns)))
        chord = 2 * math.sin(math.radians(1000 * km / METRES_PER_DEGREE) / 2)
        best = np.minimum(best, _first_within(centres, unit_vectors(*transform(crs, LONLAT, x, y)), chord))
    return np.append(order, -1)[best]


def _first_within(centres: Floats, points: Floats, chord: float) -> Ints:
    """Find the first point that near each centre, else their number. Large groups are halved."""
    first = np.full(len(centres), len(points))
    groups: list[tuple[NDArray[np.intp], NDArray[np.intp]]] = [
        (np.arange(len(centres)), np.arange(len(points)))
    ]
    while groups:
        group, near = groups.pop()
        low, high = centres[group].min(axis=0), centres[group].max(axis=0)
        near = near[((points[near] >= low - chord) & (points[near] <= high + chord)).all(axis=1)]
        if len(group) > 1 and len(group) * len(near) > PAIRS:
            halves = np.array_split(group[np.argsort(centres[group, np.argmax(high - low)])], 2)
            groups += [(half, near) for half in halves]
        elif near.size:
            close = centres[group] @ points[near].T >= 1 - chord**2 / 2
            first[group] = np.where(close.any(axis=1), near[close.argmax(axis=1)], len(points))
    return first
