"""Layers for the tests of the writers."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pyproj

from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer, Legend

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +datum=WGS84"

# Each grid, with the longitude and latitude of a place on it.
PLACES = {
    "brazil": (Grid("EPSG:4326", -74, 6, 2, 2, 20, 20), (-47.9, -15.8)),
    "row": (Grid("EPSG:4326", -9, 53.5, 0.25, 0.5, 1, 3), (-8.4, 53.3)),
    "cell": (Grid("EPSG:4326", 13.25, 52.75, 0.25, 0.25, 1, 1), (13.4, 52.6)),
    "fiji": (Grid("EPSG:4326", 176, -15, 1, 1, 5, 7), (181.5, -17.5)),
    "world": (Grid("EPSG:4326", -5, 90, 10, 10, 18, 36), (290, -25)),
    "arctic": (Grid("EPSG:4326", -180, 90, 20, 5, 6, 18), (-150, 67)),
    "europe": (Grid("EPSG:3035", 2.6e6, 4.4e6, 2e5, 2e5, 14, 12), (2.35, 48.85)),
    "rotated": (Grid(ROTATED, -10, 6, 1, 1, 12, 12), (13.4, 52.5)),
}
BRAZIL = PLACES["brazil"][0]
LONG = r"From $5 to $\frac{ 10 <b>&amp; more</b> " * 3 + "x" * 120


def sample(grid, bands=("all",), **changes):
    layer = Layer(
        name="borba",
        values=np.full((len(bands), *grid.shape), 0.25, dtype=np.float32),
        grid=grid,
        bands=tuple(bands),
        units="1",
        legend=Legend("Borba index", limits=(0, 1), good="high"),
        title="Wind and sun",
        subtitle="daily, 2011-2015",
    )
    return replace(layer, **changes)


def position(crs, lon, lat):
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)


def marked(name):
    """A layer that is 1 in the cell that holds the grid's place."""
    grid, place = PLACES[name]
    x, y = position(grid.crs, *place)
    layer = sample(grid)
    layer.values[0, np.abs(grid.y - y).argmin(), np.abs(grid.x - x).argmin()] = 1
    return layer, place


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def assert_legible(figure):
    boxes = [(text.get_text(), text.get_window_extent()) for text in figure.texts]
    for text, box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, a), (second, b) in combinations(boxes, 2):
        assert not a.overlaps(b), (first, second)
