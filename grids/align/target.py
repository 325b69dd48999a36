"""The one grid on which a study's sources meet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from complemap.grids.align import chosen_crs
from complemap.grids.align.chosen_crs import on_the_globe
from complemap.grids.align.regrid import covered
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.axes import axes_of, label
from complemap.grids.geo.crs import (
    LONLAT,
    METRES_PER_DEGREE,
    fits_geotiff,
    in_degrees,
    is_lonlat,
    metres_per_unit,
    same_crs,
    wrap,
)
from complemap.grids.geo.extent import Extent, extent_of
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import Region
from complemap.grids.geo.shapes import WORLD, clip, continuous, project, touched, true_area

Mask = NDArray[np.bool_]

MAX_CELLS = 50_000_000


def grid_of(cube: Cube) -> Grid:
    """Give the north-up grid with the cube's cell centres. An uneven axis keeps its ends and its count."""
    y, x = axes_of(cube)
    dx = 360 / len(x.centres) if x.closed and not x.even else x.step
    west, north = float(x.centres[0]) - dx / 2, float(y.centres[-1]) + y.step / 2
    return Grid(cube.crs, west, north, dx, y.step, len(y.centres), len(x.centres))


def cell_area(cube: Cube, latitude: float = 0.0) -> float:
    """Give a cell's area in square metres. Lon/lat cells, which narrow poleward, are taken at `latitude`."""
    grid = grid_of(cube)
    narrowing = math.cos(math.radians(latitude)) if is_lonlat(cube.crs) else 1.0
    return grid.dx * grid.dy * metres_per_unit(cube.crs) ** 2 * narrowing


def finest(cubes: Sequence[Cube]) -> Cube:
    """Find the cube with the smallest cells in the middle of the smallest cube; the first in a tie."""
    smallest = min(cubes, key=lambda cube: cell_area(cube) * math.prod(cube.values.shape[1:]))
    box = extent_of(smallest).to(LONLAT)
    latitude = min(abs(box.south + box.north) / 2, 80) if box else 0
    areas = [cell_area(cube, latitude) for cube in cubes]
    return next(cube for cube, area in zip(cubes, areas, strict=True) if area <= 1.001 * min(areas))


def choose_grid(
    cubes: Sequence[Cube], like: Cube | float | None, region: Region | None, crs: str | int | None = None
) -> tuple[Grid, Mask, list[str]]:
    """Choose a study's grid, and give it with the (row, column) mask of the cells to compute, and notes.

    The lattice is that of `like`: a cube, a cell size in the units of the finest cube, or None for the finest
    cube. It is cropped to the cells that lie on every cube and that share some area with the region.
    With `crs` the grid is in that system, and so is a cell size.
    """
    base = like if isinstance(like, Cube) else finest(cubes)
    size = None if isinstance(like, Cube) else like
    everything = list(dict.fromkeys([base, *cubes]))
    box = _common_extent(everything)
    notes = [note for cube in everything for note in assumptions(cube)]
    lattice, shared = grid_of(base), box
    if crs is not None:
        lattice, box, crs_notes = _in_chosen(crs, base, box, region)
        notes += crs_notes
    if size is not None:
        lattice = _of_size(lattice, size)
    if crs is None and not isinstance(like, Cube) and not fits_geotiff(base.crs):
        box = box.around(LONLAT) or Extent(-180, -90, 180, 90, LONLAT)
        lattice = _in_lonlat(lattice, box)
        notes.append(
            f"A GeoTIFF cannot hold the coordinate system of {label(base)}, so the maps are in longitude "
            f"and latitude, with cells of {lattice.dx:g} degrees."
        )
    recast = not same_crs(lattice.crs, base.crs)
    if region is None:
        grid = _cover(lattice, box)
        mask = _on_all(everything, grid)
        if not mask.any():
            raise _no_overlap(everything)
        area = _area(shared) if recast else mask.sum() * grid.dx * grid.dy
        if not any(area > 0.8 * _area(extent_of(cube).to(base.crs)) for cube in cubes):
            notes.append(
                f"The sources overlap only in part, and the map covers that part: {_extents(cubes)}."
            )
    else:
        grid, mask, share = _in_region(everything, lattice, box, region)
        notes += [*region.notes, *_region_notes(region, mask, share)]
    if crs is not None and recast:
        mask = on_the_globe(grid, mask)
        unit = "degrees" if in_degrees(grid.crs) else "of its units"
        notes.append(f"The study is computed in the crs under [output], on cells {grid.dx:g} {unit} wide.")
    return *_trim(grid, mask), list(dict.fromkeys(notes))


def _in_chosen(
    text: str | int, base: Cube, box: Extent, region: Region | None
) -> tuple[Grid, Extent, list[str]]:
    """Give the lattice and the box in the user's system, and notes. A cube that is in it keeps its cells."""
    crs = chosen_crs.parse_crs(text)
    if same_crs(crs, base.crs):
        return replace(grid_of(base), crs=crs), box._replace(crs=crs), []
    area = box.around(LONLAT) or Extent(-180, -90, 180, 90, LONLAT)
    if region and not (part := _part_within(region, area)[0]).is_empty:
        west, south, east, north = continuous(part).bounds
        area = Extent(west, south, east, north, LONLAT)
    box, notes = chosen_crs.box_in(crs, area)
    return chosen_crs.lattice_in(box, base), box, notes


def _in_lonlat(lattice: Grid, box: Extent) -> Grid:
    """Give a lattice of square cells in degrees, as tall as this one's. A pole in the box is on an edge."""
    size = float(f"{min(lattice.dx, lattice.dy) * metres_per_unit(lattice.crs) / METRES_PER_DEGREE:.3g}")
    if max(-box.south, box.north) > 90 - size:
        size = 90 / math.ceil(90 / size - 1e-9)
    return replace(lattice, crs=LONLAT, west=0.0, north=0.0, dx=size, dy=size)


def _area(box: Extent | None) -> float:
    return (box.east - box.west) * (box.north - box.south) if box else math.inf


def _of_size(native: Grid, size: float) -> Grid:
    """Give a lattice with its edges at multiples of `size`, or the native one if it has that size."""
    unit = "degrees" if in_degrees(native.crs) else "the units of the map's projection"
    if not 0 < size <= (90 if in_degrees(native.crs) else 2e6 / metres_per_unit(native.crs)):
        raise InputError(
            f"grid = {size:g} is not a usable cell size. Set grid in {unit}, in which the finest "
            f"source's cells are {native.dx:g} wide."
        )
    if math.isclose(size, native.dx, rel_tol=1e-3) and math.isclose(size, native.dy, rel_tol=1e-3):
        return native
    return replace(native, west=0.0, north=0.0, dx=float(size), dy=float(size))


def _common_extent(cubes: Sequence[Cube]) -> Extent:
    """Find the box, in the first cube's system, round the area that all share."""
    box = extent_of(cubes[0])
    for cube in cubes[1:]:
        shared = box.overlap(extent_of(cube))
        if shared is None:
            raise _no_overlap(cubes)
        box = shared
    return box


def _cover(lattice: Grid, box: Extent) -> Grid:
    """Give the cells of the lattice, continued as far as needed, that a box touches."""
    degrees = in_degrees(box.crs)
    south, north = (max(box.south, -90), min(box.north, 90)) if degrees else (box.south, box.north)
    west, east = (-180, 180) if box.is_global else (box.west, box.east)
    left, columns = _run(west - lattice.west, east - lattice.west, lattice.dx)
    top, rows = _run(lattice.north - north, lattice.north - south, lattice.dy)
    if degrees:  # a centre may lie on a pole, as ERA5's do, but not beyond it
        first = max(top, math.ceil((lattice.north - 90) / lattice.dy - 0.5 - 1e-6))
        last = min(top + rows - 1, math.floor((lattice.north + 90) / lattice.dy - 0.5 + 1e-6))
        top, rows = min(first, last), max(last - first + 1, 1)
    if degrees and columns > (round_the_globe := math.ceil(360 / lattice.dx - 1e-6)):
        left, columns = math.ceil((west - lattice.west) / lattice.dx - 0.5 - 1e-6), round_the_globe
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"Cells of {lattice.dx:g} by {lattice.dy:g} {'degrees' if degrees else 'projected units'} over "
            f"{box} make a grid of {rows:,} by {columns:,}, and the limit is {MAX_CELLS:,} cells. "
            "Set grid to a larger cell size, in those units, or region to a smaller area."
        )
    west, north = lattice.west + left * lattice.dx, lattice.north - top * lattice.dy
    return replace(lattice, west=west, north=north, rows=rows, columns=columns)


def _run(start: float, stop: float, step: float) -> tuple[int, int]:
    """Give the first of the cells that an interval enters, and their number."""
    first = math.floor(start / step + 1e-6)
    return first, max(math.ceil(stop / step - 1e-6) - first, 1)


def _on_all(cubes: Sequence[Cube], grid: Grid) -> Mask:
    mask = np.ones(grid.shape, bool)
    for cube in cubes:
        mask &= covered(cube, grid)
    return mask


def _in_region(cubes: Sequence[Cube], lattice: Grid, box: Extent, region: Region) -> tuple[Grid, Mask, float]:
    """Give a region's grid, its mask, and the share of the region's area that has data."""
    shape, share = _part_within(region, box)
    if not shape.is_empty:
        west, south, east, north = shape.bounds
        grid = _cover(lattice, Extent(west, south, east, north, box.crs))
        wanted = touched(shape, grid)
        mask = wanted & _on_all(cubes, grid)
        if mask.any():
            return grid, mask, share * mask.sum() / wanted.sum()
    raise InputError(
        f'region "{region.name}" spans {region.extent} and lies outside the data: {_extents(cubes)}, as '
        "[west, south, east, north]. Set region to a place within the data, or use files that cover it."
    )


def _part_within(region: Region, box: Extent) -> tuple[Geometry, float]:
    """Give the part of the region in a box, in the box's system, and its share of the region's area."""
    near = continuous(clip(region.geometry, box.around(LONLAT) or WORLD))
    projected = project(near, box.crs)
    part = projected if box.is_global or projected.is_empty else clip(projected, box)
    if part.is_empty:
        return part, 0.0
    return part, true_area(near) / true_area(region.geometry) * part.area / projected.area


def _trim(grid: Grid, mask: Mask) -> tuple[Grid, Mask]:
    """Drop the empty outer rows and columns, and bring the first longitude within -180 to 180."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    mask = np.ascontiguousarray(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
    west, north = grid.west + int(columns[0]) * grid.dx, grid.north - int(rows[0]) * grid.dy
    if in_degrees(grid.crs):
        west = float(wrap(west, -0.501 * grid.dx))
    return Grid(grid.crs, round(west, 11), round(north, 11), grid.dx, grid.dy, *mask.shape), mask


def assumptions(cube: Cube) -> list[str]:
    """Say what is assumed of a cube's cells. Raises InputError if they form no grid."""
    y, x = axes_of(cube)
    notes = []
    if cube.cell_size is None and min(cube.values.shape[1:]) == 1:
        notes.append(
            f"{label(cube)} has a single row or column and states no cell size: its cells are taken as "
            f"{x.step:g} by {y.step:g} {'degrees' if x.longitude else 'projected units'}."
        )
    if not (y.even and x.even):
        notes.append(f"{label(cube)} has unevenly spaced cells: its values are put on an even grid.")
    return notes


def _region_notes(region: Region, mask: Mask, share: float) -> list[str]:
    notes = []
    if share < 0.99:
        amount = f"about {share:.0%}" if share >= 0.01 else "under 1%"
        notes.append(f"The data cover {amount} of {region.name}; the rest is left out.")
    if mask.mean() < 0.05:
        notes.append(
            f"The parts of {region.name} lie far apart, so most of the map is empty. "
            "For one part, set region to a box, a state or a vector file."
        )
    return notes


def _extents(cubes: Sequence[Cube]) -> str:
    return "; ".join(dict.fromkeys(f"{label(cube)} spans {extent_of(cube)}" for cube in cubes))


def _no_overlap(cubes: Sequence[Cube]) -> InputError:
    return InputError(
        f"The files have no cell in common: {_extents(cubes)}, as [west, south, east, north]. "
        "Use files that cover the same area."
    )
