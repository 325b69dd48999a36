"""The free area of each cell of a grid, and what each rule took."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy
import shapely
from dask.system import CPU_COUNT
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Shapes
from complemap.grids.land import patches
from complemap.grids.land.canvas import Canvas, Mask, canvases
from complemap.grids.land.rasters import TAKEN, UNKNOWN, Verdicts
from complemap.grids.land.vectors import Outlines

OUTSIDE = 255  # the verdict on what is not in the region
OVERVIEW = 1500  # pixels along the longer side
THREADS = 4  # at most, as each holds a canvas


@dataclass(frozen=True)
class Rule:
    """A rule marks the pixels that it takes, or says of each whether it is TAKEN, FREE or UNKNOWN."""

    name: str
    burn: Callable[[Grid], Mask | Verdicts]


@dataclass(frozen=True)
class Land:
    """The land of a grid's masked cells, within a region and under rules."""

    grid: Grid
    mask: Mask
    region: Outlines | None
    rules: Sequence[Rule]

    def verdicts(self, canvas: Canvas) -> tuple[Verdicts, Floats]:
        """Give each pixel 0, or the number of the first rule that takes it; and each rule's unknown km2."""
        inside = self.mask.flat[canvas.cells].repeat(canvas.down, axis=0).repeat(canvas.across, axis=1)
        free = inside & self.region(canvas.pixels) if self.region else inside
        verdicts, unknown = (~free).view(np.uint8) * np.uint8(OUTSIDE), np.zeros(len(self.rules))
        for number, rule in enumerate(self.rules):
            if not free.any():
                break
            burnt = rule.burn(canvas.pixels)
            taken = free & (burnt if burnt.dtype == bool else burnt == TAKEN)
            verdicts += taken.view(np.uint8) * np.uint8(number + 1)
            free ^= taken
            unknown[number] = 0 if burnt.dtype == bool else canvas.area(free & (burnt == UNKNOWN)).sum()
        return verdicts, unknown

    def patches(self, cells: NDArray[np.int64], places: Floats) -> list[shapely.Geometry]:
        """Outline, in each of some flat cells, the free patch at a lon/lat place."""
        every = list(canvases(self.grid, self.mask))
        own = (next(each for each in every if cell in each.cells).only(cell) for cell in cells)
        return [
            patches.patch(each, self.verdicts(each)[0] == 0, at) for each, at in zip(own, places, strict=True)
        ]


@dataclass
class Survey:
    """A survey has km2. Its arrays are of the grid's flat cells, and NaN outside the mask."""

    free: Floats
    taken: Floats  # by each rule, of what those before it left
    unknown: Floats  # where each rule's raster has no value, so that it took nothing
    stands: Floats | None = None  # (cell, 2): where a site would stand
    overview: tuple[Grid, Verdicts] | None = None
    at_points: Verdicts = field(default_factory=lambda: np.zeros(0, np.uint8))
    in_zones: Any = None  # a sparse (zone, cell) array of the free area


def survey(
    land: Land, for_sites: bool = False, points: Floats | None = None, zones: Shapes | None = None
) -> Survey:
    """Measure the land. `for_sites` adds the stands and the overview. `points` and `zones` are in degrees."""
    grid, count = land.grid, len(land.rules)
    points = np.empty((0, 2)) if points is None else points
    found = Survey(np.full(land.mask.size, np.nan), np.zeros(count), np.zeros(count))
    found.at_points, split = np.full(len(points), OUTSIDE, np.uint8), max(OVERVIEW // max(grid.shape), 1)
    if for_sites:
        fine = Canvas(grid, range(grid.rows), range(grid.columns), split, split).pixels
        found.stands, found.overview = (
            np.full((land.mask.size, 2), np.nan),
            (fine, np.full(fine.shape, OUTSIDE, np.uint8)),
        )
    groups = [] if zones is None else list(_apart(zones))

    def visit(canvas: Canvas) -> tuple[Floats, Floats, list[Any]]:
        """Fill in the canvas's own cells, which no other thread touches, and give what is to be added up."""
        verdicts, unknown = land.verdicts(canvas)
        free = verdicts == 0
        found.free[canvas.cells] = np.where(land.mask.flat[canvas.cells], canvas.area(free), np.nan)
        if found.stands is not None and found.overview:
            found.stands[canvas.cells] = patches.stands(canvas, free)
            _thin(canvas, verdicts, found.overview[1], split)
        rows, columns = canvas.pixel_at(points)
        here = (rows >= 0) & (rows < free.shape[0]) & (columns >= 0) & (columns < free.shape[1])
        found.at_points[here] = verdicts[rows[here], columns[here]]
        taken = np.array([canvas.area(verdicts == number + 1).sum() for number in range(count)])
        return taken, unknown, [_by_zone(canvas, free, *group) for group in groups]

    # rasterio hides this warning of its own scratch rasters in a way that threads undo.
    quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
    with quiet, ThreadPoolExecutor(min(CPU_COUNT, THREADS)) as pool:
        taken, unknown, parts = zip(*pool.map(visit, canvases(grid, land.mask)), strict=True)
    found.taken, found.unknown = np.sum(taken, axis=0), np.sum(unknown, axis=0)
    if zones is not None:
        areas, *places = map(np.concatenate, zip(*(each for part in parts for each in part), strict=True))
        found.in_zones = scipy.sparse.coo_array((areas, tuple(places)), (len(zones), land.mask.size))
    return found


def _thin(canvas: Canvas, verdicts: Verdicts, overview: Verdicts, split: int) -> None:
    """Sample a canvas's verdicts into an overview that has `split` pixels along each cell."""
    rows, columns = (
        ((np.arange(len(span) * split) + 0.5) * pixels / split).astype(int)
        for span, pixels in ((canvas.rows, canvas.down), (canvas.columns, canvas.across))
    )
    top, left = canvas.rows.start * split, canvas.columns.start * split
    overview[top : top + rows.size, left : left + columns.size] = verdicts[np.ix_(rows, columns)]


def _apart(zones: Shapes) -> Iterator[tuple[Outlines, NDArray[np.intp]]]:
    """Group zones so that none overlaps another of its group, and yield each group with its numbers."""
    first, second = shapely.STRtree(zones).query(zones)
    first, second = first[first > second], second[first > second]
    meeting = shapely.relate_pattern(zones[first], zones[second], "2********")
    groups, earlier = np.zeros(len(zones), int), dict[int, list[int]]()
    for zone, other in zip(first[meeting].tolist(), second[meeting].tolist(), strict=True):
        earlier.setdefault(zone, []).append(other)
    for zone in sorted(earlier):
        groups[zone] = min(set(range(len(earlier[zone]) + 1)) - set(groups[earlier[zone]].tolist()))
    for group in np.unique(groups):
        yield Outlines(zones[groups == group]), np.flatnonzero(groups == group)


def _by_zone(canvas: Canvas, free: Mask, zones: Outlines, numbers: NDArray[np.intp]) -> tuple[Any, Any, Any]:
    """Give the free km2 of each zone in each cell, with that zone and that flat cell."""
    owners = (zones.numbered(canvas.pixels) * free).reshape(-1, canvas.across)  # a row of one cell at a time
    starts = np.flatnonzero(np.diff(owners, prepend=-1) != 0)
    lengths, owner, line = np.diff(starts, append=owners.size), owners.flat[starts], starts // canvas.across
    cells = np.broadcast_to(canvas.cells[:, None], canvas.pixel_km2.shape).flat[line]
    kept, shape = owner > 0, (numbers.max() + 1, canvas.whole.rows * canvas.whole.columns)
    areas = (lengths * canvas.pixel_km2.flat[line])[kept]
    summed = scipy.sparse.coo_array((areas, (numbers[owner[kept] - 1], cells[kept])), shape)
    summed.sum_duplicates()
    return summed.data, summed.row, summed.col
