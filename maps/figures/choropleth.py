"""A layer's figure with one value for each polygon."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray
from rasterio.features import rasterize
from shapely import Geometry

from complemap.grids.geo.grid import Grid
from complemap.grids.geo.proximity import Shapes
from complemap.maps.figures.atlas import draw_as
from complemap.maps.figures.view import choose_view
from complemap.maps.layer import Layer
from complemap.maps.style.palettes import with_limits

_ACROSS = 2000  # cells of the raster on which one panel's zones are painted: finer than its pixels
_MANY = 60  # zones, which then get a thinner outline


def zoned(layer: Layer, placed: Shapes, values: NDArray[np.floating]) -> Layer:
    """Paint a layer, in its own colours, with (band, zone) values of zones in its grid's system."""
    grid = _finer(layer.grid, _ACROSS / np.sqrt(len(values)))
    largest_first = sorted(enumerate(placed), key=lambda zone: -zone[1].area)
    shapes = [(shape, number) for number, shape in largest_first if not shape.is_empty]
    zone = rasterize(shapes, grid.shape, fill=len(placed), transform=grid.affine, dtype="int32")
    painted = np.pad(values.astype(np.float32), [(0, 0), (0, 1)], constant_values=np.nan)[:, zone]
    return replace(
        layer,
        values=painted,
        grid=grid,
        legend=with_limits(layer),
        subtitle=layer.full_subtitle,
        warnings=layer.all_warnings,
        hatch=None,
        stations=None,
    )


def _finer(grid: Grid, across: float) -> Grid:
    split = max(1, int(across / max(grid.shape)))
    rows, columns = grid.rows * split, grid.columns * split
    return replace(grid, dx=grid.dx / split, dy=grid.dy / split, rows=rows, columns=columns)


def draw_choropleth(layer: Layer, shapes: Shapes, paths: Sequence[Path], region: Geometry | None) -> None:
    """Write a `zoned` layer's figure, with the outlines of these lon/lat shapes."""
    edges = shapely.boundary([shape for shape in shapes if not shape.is_empty])
    lines = [shapely.get_coordinates(line) for line in choose_view(layer.grid, region).project(edges)]
    width = 0.15 if len(shapes) > _MANY else 0.5

    def outline(axes: Axes) -> None:
        outlines = LineCollection(lines, colors="white", linewidths=width, zorder=5.1)
        outlines.set_transform(axes.transData)
        axes.add_collection(outlines, autolim=False)

    draw_as(layer, paths, region, over=outline)
