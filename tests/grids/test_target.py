from pathlib import Path

import numpy as np
import pytest
import shapely
from geo_cubes import ROTATED, cube, regridded, steps
from hypothesis import given
from hypothesis import strategies as st

from complemap.grids.align.target import choose_grid, finest, grid_of
from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid
from complemap.grids.geo.regions import Region, find_region

WORLD = cube(steps(90, -90, 1), steps(0, 359, 1))
EUROPE = cube(steps(2.01e6, 4.41e6, 2e4), steps(3.001e6, 5.601e6, 2e4), crs="EPSG:3035", name="europe.tif")
ARCTIC = cube(steps(-2e6, 2e6, 5e4), steps(-2e6, 2e6, 5e4), crs="EPSG:3413")
CORDEX = cube(steps(-22, 22, 0.44), steps(-28.16, 17.6, 0.44), crs=ROTATED)


def region(spec):
    return find_region(spec, Path())


@pytest.mark.parametrize(
    ("x", "west", "columns"),
    [
        (steps(0, 359, 1), -180.5, 360),
        (steps(0, 360, 1), -180.5, 360),
        (steps(20.5, 379.5, 1), -180, 360),
        (steps(310, 300, 1), -60.5, 11),
        ([0, 1, 2, 358, 359], -2.5, 5),
        ([-180, -179, 178, 179], 177.5, 4),
        (steps(170, 190, 1), 169.5, 21),
    ],
)
def test_longitude_ranges(x, west, columns):
    assert grid_of(cube([0, 1], x)) == Grid("EPSG:4326", west, 1.5, 1, 1, 2, columns)


def test_float32_rounding_is_snapped():
    grid = grid_of(cube(np.float32(steps(52.1, 53.7, 0.1)), np.float32(steps(350.1, 352.3, 0.1))))
    assert (grid.dx, grid.dy) == (0.1, 0.1)
    assert (grid.west, grid.north) == pytest.approx((-9.95, 53.75), abs=1e-12)


def test_gaussian_latitudes_get_an_even_grid():
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(94)[0]))
    source = cube(latitudes, steps(0, 358.125, 1.875), lambda y, x: y)
    grid, mask, notes = choose_grid([source], None, None)
    assert grid.shape == (94, 192)
    assert mask.all()
    assert "uneven" in notes[0]
    assert regridded(source, grid)[:, 0] == pytest.approx(grid.y, abs=0.02 * grid.dy)


def test_lone_rows_and_cells():
    assert grid_of(cube([5], [7], cell_size=(0.5, 2))).bounds == (6, 4.75, 8, 5.25)
    assert grid_of(cube([5], [7, 9])).bounds == (6, 4, 10, 6)
    assert grid_of(cube([5, 7], [7])).bounds == (6, 4, 8, 8)
    grid, _, notes = choose_grid([cube([5], [7])], None, None)
    assert grid.bounds == (6.875, 4.875, 7.125, 5.125)
    assert "0.25 by 0.25" in notes[0]


def test_a_hole_in_an_axis_is_refused():
    with pytest.raises(InputError, match="jumps from 2 to 30"):
        grid_of(cube([0, 1, 2, 30, 31], [0, 1]))


def test_the_finest_is_judged_at_one_latitude():
    assert finest([cube(steps(70, 76, 1.2), steps(0, 6, 1.2)), WORLD]) is WORLD
    assert finest([WORLD, EUROPE]) is EUROPE


@pytest.mark.parametrize(
    ("box", "bounds"),
    [
        ([-3, 50, 2, 52], (-3.5, 49.5, 2.5, 52.5)),
        ([-2.5, 50.5, 1.5, 52.5], (-2.5, 50.5, 1.5, 52.5)),  # shared edges add no cell
        ([177, -20, -178, -15], (176.5, -20.5, 182.5, -14.5)),
        ([10.1, 10.1, 10.101, 10.101], (9.5, 9.5, 10.5, 10.5)),
        ([-180, 89.8, 180, 90], (-180.5, 89.5, 179.5, 90.5)),
        ([-180, -90, 180, 90], (-180.5, -90.5, 179.5, 90.5)),
    ],
)
def test_boxes_on_a_global_grid(box, bounds):
    grid, mask, notes = choose_grid([WORLD], None, region(box))
    assert (grid.bounds, mask.all(), notes) == (bounds, True, [])


def test_fiji_keeps_both_sides_of_the_date_line():
    grid, mask, _ = choose_grid([WORLD], None, region("Fiji"))
    lon, lat = grid.lonlat(*np.nonzero(mask))
    assert grid.columns < 10
    assert {(178, -18), (-180, -17), (-179, -18)} <= set(zip(lon, lat, strict=True))


@given(st.lists(st.tuples(st.integers(-40, 40), st.integers(-40, 40)), min_size=3, max_size=6, unique=True))
def test_the_mask_is_every_cell_with_shared_area(corners):
    shape = shapely.MultiPoint(np.array(corners) / 4).convex_hull | shapely.box(0.1, 0.1, 0.2, 0.2)
    shape = shape.buffer(0)
    grid, mask, _ = choose_grid([WORLD], None, Region("shape", shape))
    x, y = np.meshgrid(np.arange(-11, 12), np.arange(-11, 12))
    shared = shapely.area(shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5) & shape) > 1e-9
    assert set(zip(*grid.lonlat(*np.nonzero(mask)), strict=True)) == set(
        zip(x[shared], y[shared], strict=True)
    )


def test_sources_are_cropped_to_their_overlap():
    fine, coarse = cube(steps(0.25, 9.75, 0.5), steps(350.25, 359.75, 0.5)), cube([5, 7], [-5, -3, -1, 1])
    assert choose_grid([coarse, fine], None, None)[0].bounds == (-6, 4, 0, 8)
    assert choose_grid([coarse, fine], coarse, None)[0].shape == (2, 3)
    assert choose_grid([coarse, fine], 0.1, None)[0].shape == (40, 60)


def test_cell_sizes_on_a_global_source():
    assert choose_grid([WORLD], 2.0, None)[0].bounds == (-180, -90, 180, 90)
    assert choose_grid([WORLD], 1.0, None)[0] == grid_of(WORLD)


def test_a_partly_covered_region_is_noted():
    source = cube(steps(0.5, 29.5, 1), steps(0.5, 9.5, 1))
    assert "about 50%" in choose_grid([source], None, region([0, 0, 10, 90]))[2][0]  # sin 30 degrees


def test_overseas_parts():
    europe = cube(steps(30, 70, 1), steps(-20, 30, 1))
    assert choose_grid([europe], None, region("France"))[0].bounds == (-5.5, 40.5, 10.5, 51.5)
    assert "far apart" in choose_grid([WORLD], None, region("France"))[2][0]


@pytest.mark.parametrize("source", [EUROPE, CORDEX])
@pytest.mark.parametrize("like", [None, cube(steps(90, -90, 0.25), steps(0, 359.75, 0.25))])
def test_a_box_on_other_systems(source, like):
    grid, mask, notes = choose_grid([WORLD, source], like, region([5, 48, 15, 54]))
    lon, lat = grid.lonlat(*np.nonzero(mask))
    assert (lon.min(), lat.min(), lon.max(), lat.max()) == pytest.approx((5, 48, 15, 54), abs=0.45)
    assert ["cannot hold" in note for note in notes] == [True] * (source is CORDEX and like is None)


@pytest.mark.parametrize("source", [EUROPE, CORDEX, ARCTIC])
def test_a_global_source_crops_nothing_and_masked_cells_have_values(source):
    grid, mask, _ = choose_grid([WORLD, source], source, None)
    assert (grid.shape, mask.all()) == (source.data.shape[1:], True)
    grid, mask, _ = choose_grid([WORLD, source], WORLD, None)
    assert np.isfinite(regridded(source, grid)[mask]).all()


def test_a_polar_cap_on_a_polar_projection():
    grid, mask, _ = choose_grid([ARCTIC], None, region([-180, 80, 180, 90]))
    lat = grid.lonlat(*np.indices(grid.shape))[1]
    assert mask[lat > 80].all()
    assert not mask[lat < 79.6].any()


def test_refusals_give_the_extents():
    here, there = cube([0.5, 1.5], [0.5, 1.5]), cube([0.5, 1.5], [2.5, 3.5], name="b.nc")
    with pytest.raises(InputError, match=r"a.nc spans \[0, 0, 2, 2\]; b.nc spans \[2, 0, 4, 2\]"):
        choose_grid([here, there], None, None)
    with pytest.raises(InputError, match=r"\[177, 0, -178, 5\] and lies outside.*\[0, 0, 2, 2\]"):
        choose_grid([here], None, region([177, 0, -178, 5]))
    with pytest.raises(InputError, match="outside the data"):
        choose_grid([EUROPE], None, region("New Zealand"))
    with pytest.raises(InputError, match="no cell in common"):
        choose_grid([EUROPE, here], None, None)


@pytest.mark.parametrize(
    ("size", "message"), [(1e-7, "limit is 50,000,000"), (5000, "degrees"), (0, "usable")]
)
def test_a_cell_size_in_the_wrong_unit_is_refused(size, message):
    with pytest.raises(InputError, match=message):
        choose_grid([WORLD], size, None)
