"""The area of a static layer that a study's cells need."""

from math import cos, radians

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes
from shapely import Geometry

from complemap.grids.align.means import spans_a_year
from complemap.grids.align.target import grid_of
from complemap.grids.geo.crs import METRES_PER_DEGREE, metres_per_unit
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.shapes import continuous, grown, to_lonlat
from complemap.sources.inputs import Input

MARGIN_KM = 3  # for the slope at an edge, and a candidate just beyond an outline


def outline_of(grid: Grid, mask: NDArray[np.bool_]) -> Geometry:
    """Outline some cells in longitude and latitude."""
    found = shapes(mask.astype(np.uint8), mask, transform=grid.affine)
    cells = shapely.union_all([shapely.geometry.shape(each) for each, _ in found])
    return continuous(to_lonlat(cells, grid.crs))


def widened(area: Geometry, km: float) -> Geometry:
    """Give all that lies within some km of an area, and a margin."""
    _, south, _, north = area.bounds
    degrees = 1000 * (km + MARGIN_KM) / METRES_PER_DEGREE
    narrowing = cos(radians(min(max(-south, north) + degrees, 89)))
    squeezed = shapely.transform(area, lambda points: points * [narrowing, 1])
    return continuous(
        shapely.transform(grown(squeezed, 1.1 * degrees), lambda points: points / [narrowing, 1])
    )


def atlas_reach(source: Input) -> float:
    """Give the km beyond the cells in which an atlas is read: a short record needs the source's own cells."""
    if source.main.timeline is None or spans_a_year(source.main.timeline):
        return 0
    grid = grid_of(source.main)
    return 1.5 * float(np.hypot(grid.dx, grid.dy)) * metres_per_unit(grid.crs) / 1000
