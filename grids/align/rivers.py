"""The largest river near each cell of a grid."""

import math

import numpy as np
from numpy.typing import NDArray

from complemap.grids.align.regrid import Ints, cell_at, under
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.geo.crs import LONLAT, METRES_PER_DEGREE, Floats, transform
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.grid import Grid

PAIRS = 2**17  # of cells and rivers, whose distances are taken at once


def within_reach(cube: Cube, grid: Grid, cells: Ints, km: float) -> tuple[Ints, Ints]:
    """The places on the cube's y and x axes that may lie under these cells, or within `km` of them."""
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


def largest_near(grid: Grid, cells: Ints, km: float, crs: str, x: Floats, y: Floats, flow: Field) -> Ints:
    """For each cell, the point of most flow that is in it or within `km` of its centre; or -1."""
    order = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow > 0)]
    x, y, none = x[order], y[order], len(order)
    best = np.full(cells.size, none)
    holders, firsts = np.unique(cell_at(grid, *transform(crs, grid.crs, x, y)), return_index=True)
    held = np.isin(cells, holders)
    best[held] = firsts[np.searchsorted(holders, cells[held])]
    if km:
        centres = _on_sphere(*grid.lonlat(*np.divmod(cells, grid.columns)))
        chord = 2 * math.sin(math.radians(1000 * km / METRES_PER_DEGREE) / 2)
        best = np.minimum(best, _first_within(centres, _on_sphere(*transform(crs, LONLAT, x, y)), chord))
    return np.append(order, -1)[best]


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _first_within(centres: Floats, points: Floats, chord: float) -> Ints:
    """The first point that near each centre, else their number. Groups are halved until the pairs are few."""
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
