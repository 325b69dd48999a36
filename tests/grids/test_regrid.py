import pickle

import numpy as np
import pytest
from geo_cubes import ROTATED, cube, regridded, steps
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from complemap.grids.align.regrid import weights
from complemap.grids.align.target import grid_of
from complemap.grids.geo.grid import Grid

LONLAT = "EPSG:4326"


def plane(y, x):
    return 3 * y - 2 * x + 1


@given(st.floats(0.05, 0.9), st.floats(0, 1), st.sampled_from([1, -1]), st.sampled_from([1, -1]))
def test_bilinear_reproduces_a_plane(size, offset, y_order, x_order):
    source = cube(steps(0, 12, 1)[::y_order], steps(-6, 6, 1)[::x_order], plane)
    grid = Grid(LONLAT, -6 + offset, 12 - offset, size, size, 9, 11)
    assert regridded(source, grid) == pytest.approx(plane(grid.y[:, None], grid.x), abs=1e-3)


@given(st.sampled_from([4, 7.5, 12, 45]), st.floats(-180, 180), st.integers(0, 99))
def test_area_means_conserve_the_global_integral(size, west, seed):
    y, x = steps(90, -90, 3), steps(0, 357, 3)
    values = np.random.default_rng(seed).random((len(y), len(x)))
    grid = Grid(LONLAT, west, 90, size, size, round(180 / size), round(360 / size))

    def mean(field, centres, step):
        north, south = np.radians(np.clip([centres + step / 2, centres - step / 2], -90, 90))
        return field.mean(axis=1) @ (np.sin(north) - np.sin(south)) / 2

    assert mean(regridded(cube(y, x, values), grid), grid.y, size) == pytest.approx(
        mean(values, y, 3), rel=1e-5
    )


@pytest.mark.parametrize("y", [steps(-90, 90, 2), steps(90, -90, 2)])
@pytest.mark.parametrize("x", [steps(0, 358, 2), steps(-180, 178, 2), steps(378, 20, 2), steps(0, 360, 2)])
@pytest.mark.parametrize(("lon", "lat"), [(-52, -30), (0, 52), (-180, -16), (10, 90)])
def test_a_marked_cell_lands_at_its_coordinates(y, x, lon, lat):
    source = cube(y, x, lambda y, x: (y == lat) & ((x - lon) % 360 == 0))
    grid = grid_of(source)
    assert np.ravel(grid.lonlat(*np.nonzero(regridded(source, grid)))).tolist() == [lon, lat]


@pytest.mark.parametrize("method", ["auto", "nearest"])
@pytest.mark.parametrize(
    ("crs", "y", "x", "lon", "lat"),
    [
        ("EPSG:3035", steps(3.41e6, 3.01e6, 2e4), steps(4.121e6, 4.521e6, 2e4), 10, 52),  # the false origin
        (ROTATED, steps(-2, 2, 0.2), steps(-2, 2, 0.2), 18, 50.75),  # opposite the pole at 162 W, 39.25 N
    ],
)
def test_a_marked_cell_lands_from_other_systems(crs, y, x, lon, lat, method):
    values = np.zeros((21, 21))
    values[10, 10] = 1
    source, grid = cube(y, x, values, crs), Grid(LONLAT, lon - 0.7, lat + 0.5, 0.01, 0.01, 120, 130)
    found = regridded(source, grid, method)
    centre = found.sum(axis=0) @ grid.x / found.sum(), found.sum(axis=1) @ grid.y / found.sum()
    assert centre == pytest.approx((lon, lat), abs=0.005)
    assert grid_of(source).lonlat(10, 10) == pytest.approx((lon, lat))


@pytest.mark.parametrize(("size", "words", "error"), [(5e3, "bilinear", 1e-3), (1e5, "area", 0.03)])
def test_a_plane_across_greenwich_onto_a_projection(size, words, error):
    source = cube(steps(60, 40, 0.25), steps(0, 359.75, 0.25), lambda y, x: plane(y, (x + 180) % 360 - 180))
    grid = Grid("EPSG:27700", 530_000 - 3 * size, 180_000 + 3 * size, size, size, 6, 6)
    lon, lat = Transformer.from_crs(grid.crs, LONLAT, always_xy=True).transform(*np.meshgrid(grid.x, grid.y))
    assert words in weights(source, grid, np.arange(36)).method
    assert regridded(source, grid) == pytest.approx(plane(lat, lon), abs=error)


def test_area_means_from_an_equal_area_projection_conserve_a_patch():
    values = np.zeros((200, 200))
    values[90:107, 95:118] = 1  # 391 km2
    source = cube(steps(3.11e6, 3.309e6, 1e3), steps(4.221e6, 4.42e6, 1e3), values, "EPSG:3035")
    grid = Grid(LONLAT, 9.5, 52.4, 0.1, 0.1, 8, 10)
    km2 = 11.127 * 11.155 * np.cos(np.radians(grid.y))  # a tenth of a degree on the ellipsoid at 52 N
    assert regridded(source, grid).sum(axis=1) @ km2 == pytest.approx(391, rel=0.01)


def test_global_grids_wrap_round():
    source = cube([0, 90], [0, 90, 180, 270], [[8, 0, 0, 4]])
    assert regridded(source, Grid(LONLAT, -90, 15, 45, 30, 1, 2)).tolist() == [[5, 7]]


def test_coasts_and_edges_keep_their_values_and_nothing_lies_beyond():
    source = cube([0, 1], [0, 1, 2, 3], [[2, 4, np.nan, np.nan]])
    found = regridded(source, Grid(LONLAT, -1, 2, 0.5, 0.5, 2, 8))
    np.testing.assert_array_equal(found, [[np.nan] * 8, [np.nan, 2, 2.5, 3.5, 4, 4, np.nan, np.nan]])
    np.testing.assert_array_equal(
        regridded(source, Grid(LONLAT, -0.5, 1.5, 3, 2, 1, 3)), [[3, np.nan, np.nan]]
    )


def test_a_missing_cell_stays_missing_on_a_lattice_that_differs_by_rounding():
    y, x, values = steps(50.1, 50.3, 0.1), steps(350.1, 350.3, 0.1), np.ones((3, 3))
    values[1, 1] = np.nan
    found = regridded(cube(np.float32(y), np.float32(x), values), grid_of(cube(y + 1e-5, x - 360)))
    np.testing.assert_array_equal(found, values)


def test_nearest_never_mixes_cells():
    source = cube(steps(0, 5, 1), steps(0, 5, 1), lambda y, x: 10 * y + x)
    assert regridded(source, Grid(LONLAT, -0.5, 5.5, 3, 3, 2, 2), "nearest").tolist() == [[41, 44], [11, 14]]


def test_the_same_lattice_is_not_copied():
    source = cube([2, 1, 0], [0, 1])
    block = np.arange(12, dtype=np.float32).reshape(2, 3, 2)
    assert np.shares_memory(weights(source, grid_of(source), np.arange(6)).apply(block), block)
    assert weights(source, grid_of(source), np.array([5, 0])).apply(block).tolist() == [[5, 0], [11, 6]]
    with pytest.raises(ValueError, match="window"):
        weights(source, grid_of(source), np.array([0])).apply(block)


@pytest.mark.parametrize(
    "grid",
    [
        Grid(LONLAT, 7.95, 53.05, 0.1, 0.1, 8, 30),
        Grid(LONLAT, 9, 52.5, 0.03, 0.4, 8, 30),
        Grid("EPSG:3035", 3.5e6, 3.6e6, 1e5, 1e5, 8, 30),
    ],
)
@given(cells=st.lists(st.integers(0, 239), max_size=30), start=st.integers(0, 10), stop=st.integers(0, 30))
def test_any_run_of_any_cells_agrees_with_the_whole(grid, cells, start, stop):
    source = cube(steps(51, 53, 0.1), steps(9, 11, 0.1), plane)
    part = pickle.loads(pickle.dumps(weights(source, grid, np.array(cells, np.int64))[start:stop]))
    found = part.apply(source.data.values[:, *part.window])
    assert found.dtype == np.float32
    assert found.flags.c_contiguous
    np.testing.assert_allclose(found[0], regridded(source, grid).ravel()[cells[start:stop]], rtol=1e-6)
