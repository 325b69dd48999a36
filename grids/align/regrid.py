"""Weights that carry a cube's values to the cells of a grid."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from complemap.grids.align import stencils
from complemap.grids.align.sparse import Weights
from complemap.grids.align.stencils import COARSER, Stencil
from complemap.grids.cube import Cube
from complemap.grids.geo.axes import Axis, axes_of
from complemap.grids.geo.crs import Floats, in_degrees, same_crs, transform, wrap
from complemap.grids.geo.extent import Extent, extent_of
from complemap.grids.geo.grid import Grid

__all__ = ["Weights", "cell_at", "cells_across", "covered", "under", "weights"]

Ints = NDArray[np.int64]

SAME = "the cells themselves"
NEAREST = "nearest cell"
BILINEAR = "bilinear interpolation"
AREA = "area-weighted mean"

PIECES = 6, 32  # across systems, source cells are cut until this many pieces span a target cell:
BUDGET = 10_000_000  # the most that keeps the whole grid within this many pieces
BATCH = 1_000_000  # points projected at a time


def weights(cube: Cube, grid: Grid, cells: Ints, method: Literal["auto", "nearest"] = "auto") -> Weights:
    """Build the weights from a cube to some cells of a grid, given as flat indices in any order.

    "auto" takes the cell itself on the same lattice, interpolates bilinearly to a finer or like grid, and
    takes the area mean on a coarser one. "nearest" never mixes cells, as discharge and classes require.
    """
    if method not in ("auto", "nearest"):
        raise ValueError(f'method is "auto" or "nearest", not {method!r}')
    cells = np.asarray(cells, np.int64)
    rows, columns = np.unravel_index(cells, grid.shape)
    y, x = axes_of(cube)
    if same_crs(cube.crs, grid.crs):
        down, y_words = _along(y, grid.y, grid.dy, method, latitude=in_degrees(grid.crs))
        across, x_words = _along(x, grid.x, grid.dx, method, latitude=False)
        return _product(down.take(rows), across.take(columns), _in_words(y_words, x_words))
    at_x, at_y = transform(grid.crs, cube.crs, grid.x[columns], grid.y[rows])
    if method == "nearest":
        return _product(stencils.nearest(y, at_y), stencils.nearest(x, at_x), NEAREST)
    bilinear = _product(stencils.linear(y, at_y), stencils.linear(x, at_x), BILINEAR)
    ratio = cells_across(cube, grid)
    return _binned(cube, grid, cells, ratio, bilinear) if ratio > COARSER and cells.size else bilinear


def covered(cube: Cube, grid: Grid) -> NDArray[np.bool_]:
    """Give the (row, column) mask of the grid's cells that lie on the cube."""
    y, x = axes_of(cube)
    if same_crs(cube.crs, grid.crs):
        return stencils.reaches(y, grid.y, grid.dy)[:, None] & stencils.reaches(x, grid.x, grid.dx)
    mask = np.empty(grid.shape, bool)
    for rows in _batches(grid.rows, grid.columns):
        at_x, at_y = transform(grid.crs, cube.crs, grid.x, grid.y[rows, None])
        mask[rows] = y.covers(at_y) & x.covers(at_x)
    if cells_across(cube, grid) > COARSER:  # a coarse cell can hold data although its centre is outside
        some_y, some_x = (np.linspace(a.centres[0], a.centres[-1], min(len(a.centres), 500)) for a in (y, x))
        hit = cell_at(grid, *transform(cube.crs, grid.crs, some_x, some_y[:, None]))
        mask.flat[hit[hit >= 0]] = True
    return mask


def _along(axis: Axis, points: Floats, width: float, method: str, latitude: bool) -> tuple[Stencil, str]:
    if stencils.is_aligned(axis, points, width):
        return stencils.nearest(axis, points), SAME
    if method == "nearest":
        return stencils.nearest(axis, points, width), NEAREST
    if width > COARSER * axis.step:
        return stencils.overlap(axis, points, width, latitude), AREA
    return stencils.linear(axis, points), BILINEAR


def _in_words(down: str, across: str) -> str:
    if {down, across} == {AREA, BILINEAR}:
        return f"{down} along y and {across} along x"
    return across if down == SAME else down


def _product(down: Stencil, across: Stencil, method: str) -> Weights:
    """Pair each cell's y entries with its x entries in every way."""
    weight = down.weight[:, :, None] * across.weight[:, None, :]
    used = weight > 0
    y = np.broadcast_to(down.source[:, :, None], used.shape)[used]
    x = np.broadcast_to(across.source[:, None, :], used.shape)[used]
    return Weights(_starts(used.sum(axis=(1, 2))), y, x, weight[used], method)


def _starts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _batches(rows: int, points_per_row: int) -> Iterator[slice]:
    size = max(1, BATCH // max(points_per_row, 1))
    return (slice(first, first + size) for first in range(0, rows, size))


def cells_across(cube: Cube, grid: Grid) -> float:
    """Count the source cells that span a target cell, as the median over a sample of the grid."""
    y, x = axes_of(cube)
    spread = np.linspace(0.1, 0.9, 6)
    west, south, east, north = grid.bounds
    at_x = west + (east - west) * spread + grid.dx * np.array([0, 0.01, 0])[:, None, None]
    at_y = south + (north - south) * spread[:, None] + grid.dy * np.array([0, 0, 0.01])[:, None, None]
    u, v = transform(grid.crs, cube.crs, at_x, at_y)
    du, dv = wrap(u[1:] - u[0]) if x.longitude else u[1:] - u[0], v[1:] - v[0]
    areas = np.abs(du[0] * dv[1] - du[1] * dv[0]) / 0.01**2 / (x.step * y.step)
    return math.sqrt(np.nanmedian(areas)) if np.isfinite(areas).any() else 1.0


def cell_at(grid: Grid, x: Floats, y: Floats) -> Ints:
    """Give the flat index of the cell that holds each point of the grid's own system, or -1."""
    east = (x - grid.west) % 360 if in_degrees(grid.crs) else x - grid.west
    row, column = np.floor((grid.north - y) / grid.dy), np.floor(east / grid.dx)
    inside = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    return np.where(inside, row * grid.columns + column, -1).astype(np.int64)


def _binned(cube: Cube, grid: Grid, cells: Ints, ratio: float, fallback: Weights) -> Weights:
    """Take area means across systems. A cell too narrow to catch a piece keeps its fallback."""
    wanted, places = np.unique(cells, return_inverse=True)
    across = np.clip(math.sqrt(BUDGET / (grid.rows * grid.columns)), *PIECES)
    batches = list(_pieces(cube, grid, wanted, math.ceil(across / ratio)))
    caught = np.zeros(len(wanted), bool)
    for targets, *_ in batches:
        caught[targets] = True
    owners = np.repeat(np.arange(len(cells)), np.diff(fallback.starts))
    spare = ~caught[places[owners]]
    batches.append((places[owners[spare]], fallback.y[spare], fallback.x[spare], fallback.weight[spare]))
    target, y, x, weight = (np.concatenate(column) for column in zip(*batches, strict=True))
    counts = np.bincount(target, minlength=len(wanted))
    starts = _starts(counts[places])
    shift = np.repeat(_starts(counts)[places] - starts[:-1], counts[places])
    order = np.argsort(target, kind="stable")[np.arange(starts[-1]) + shift]
    return Weights(starts, y[order], x[order], weight[order], AREA)


def _pieces(cube: Cube, grid: Grid, wanted: Ints, cuts: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield batches of (place in `wanted`, y, x, area), with each source cell cut into cuts x cuts."""
    y, x = axes_of(cube)
    rows, columns = under(cube, grid, wanted)
    # Staggered, so that no two pieces share an x or a y: an edge along either axis is then finely resolved.
    within = (np.arange(cuts**2).reshape(cuts, cuts) + 0.5) / cuts**2
    at_x = x.edges[columns, None] + np.diff(x.edges)[columns, None] * within.ravel()
    at_y = y.edges[rows, None] + np.diff(y.edges)[rows, None] * within.T.ravel()
    heights = stencils.band_area(y.edges[:-1], y.edges[1:]) if x.longitude else np.diff(y.edges)
    for batch in _batches(len(rows), at_x.size):
        points = transform(cube.crs, grid.crs, at_x, at_y[batch, None])
        hit = np.sort(cell_at(grid, *points).reshape(-1, cuts**2), axis=1)  # a line for each source cell
        firsts = np.flatnonzero(np.diff(hit, axis=1, prepend=-2))
        shares, hit = np.diff(firsts, append=hit.size) / cuts**2, hit.ravel()[firsts]
        place = np.minimum(np.searchsorted(wanted, hit), len(wanted) - 1)
        kept = wanted[place] == hit
        row, column = np.divmod(firsts[kept] // cuts**2, len(columns))
        row, column = rows[batch][row], columns[column]
        area = shares[kept] * heights[row] / y.step * np.diff(x.edges)[column] / x.step
        yield place[kept], y.index[row], x.index[column], area.astype(np.float32)


def under(cube: Cube, grid: Grid, cells: Ints) -> tuple[Ints, Ints]:
    """Find the places on the cube's y and x axes that may lie under these flat cells."""
    y, x = axes_of(cube)
    rows, columns = np.divmod(cells, grid.columns)
    west, east = grid.west + grid.dx * np.array([columns.min(), columns.max() + 1])
    north, south = grid.north - grid.dy * np.array([rows.min(), rows.max() + 1])
    box = extent_of(cube).overlap(Extent(west, south, east, north, grid.crs))
    if box is None:
        return np.arange(0), np.arange(0)
    east_of_middle = x.centres - (box.west + box.east) / 2
    distance = np.abs(wrap(east_of_middle) if x.longitude else east_of_middle)
    return (
        np.flatnonzero((y.edges[1:] > box.south) & (y.edges[:-1] < box.north)),
        np.flatnonzero(distance < (box.east - box.west + np.diff(x.edges)) / 2),
    )
