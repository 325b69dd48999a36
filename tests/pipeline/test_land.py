"""Free land against geometry worked by hand, and against atlite on real land cover."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from studies import write_tiff

import complemap as cm

EARTH = Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def few_pixels(monkeypatch):
    """The pixels of a large region, 100 m, which are the least exact."""
    monkeypatch.setattr("complemap.grids.land.canvas.PIXELS", 1)


def grid(west, south, size=0.25, shape=(2, 2)):
    lat, lon = (
        start + size * (np.arange(count) + 0.5) for start, count in zip((south, west), shape, strict=True)
    )
    return xr.DataArray(np.zeros(shape), {"lat": lat, "lon": lon})


def km2(shape):
    return abs(EARTH.geometry_area_perimeter(shape.segmentize(0.001))[0]) / 1e6


def save(path, *shapes, crs=4326):
    geopandas.GeoSeries(list(shapes), crs=crs).to_file(path)
    return path


@pytest.mark.parametrize(("west", "south"), [(20, 10), (100, 69.5), (179.75, 67)])
def test_a_disc_a_strip_and_a_box_take_their_own_area(tmp_path, west, south):
    def wrapped(shape):
        return shapely.transform(shape, lambda p: np.column_stack([(p[:, 0] + 180) % 360 - 180, p[:, 1]]))

    box = shapely.box(west + 0.27, south + 0.3, west + 0.46, south + 0.43)
    disc = shapely.Point(west + 0.25, south + 0.12)  # on the edge of two cells, which may be the date line
    line = shapely.LineString([(west + 0.12, south + 0.31), (west + 0.13, south + 0.44)])
    exclude = [
        save(tmp_path / "box.gpkg", wrapped(box)),
        {"file": save(tmp_path / "disc.gpkg", disc), "buffer_km": 6},
        {"file": save(tmp_path / "line.gpkg", line), "buffer_km": 1.5},
    ]
    free = cm.buildable_area(grid(west, south), exclude=exclude, offshore=True)
    low, high = (km2(shapely.box(west, s, west + 0.25, s + 0.25)) for s in (south, south + 0.25))
    strip = 3 * EARTH.geometry_length(line) / 1000 + np.pi * 1.5**2
    assert free.values == pytest.approx(
        np.array([[low - 18 * np.pi] * 2, [high - strip, high - km2(box)]]), rel=0.01
    )


@pytest.mark.parametrize(("west", "start"), [(100, 100), (179.75, -180), (-60.25, 299.75)])
@pytest.mark.parametrize("buffer_km", [0, 2])
def test_a_rasters_class_takes_its_area_and_its_buffer(tmp_path, west, start, buffer_km):
    cover, left = np.full((1, 50, 50), 30), round((west + 0.33 - start) % 360 / 0.01)
    cover[0, 7:17, left : left + 9] = 50
    path = write_tiff(tmp_path / "cover.tif", cover, west=start, north=60.5, size=0.01)
    rule = {"file": path, "classes": 50, "buffer_km": buffer_km}
    free = cm.buildable_area(grid(west, 60), exclude=rule, offshore=True)
    town = shapely.box(0.33, 60.33, 0.42, 60.43)
    taken = km2(town) + buffer_km * EARTH.geometry_length(town.exterior) / 1000 + np.pi * buffer_km**2
    assert free.values[1, 1] == pytest.approx(km2(shapely.box(0, 60.25, 0.25, 60.5)) - taken, rel=0.005)
    assert ("has no value for" in free.attrs["notes"]) == (start == -180)


def test_a_speck_finer_than_the_pixels_keeps_its_buffer(tmp_path):
    houses = np.zeros((1, 1000, 1000))
    houses[0, 503, 507] = 1
    path = write_tiff(tmp_path / "houses.tif", houses, west=20, north=10.1, size=0.0001)
    rule = {"file": path, "buffer_km": 3}
    free = cm.buildable_area(grid(20, 10, 0.05), exclude=rule).sum()
    assert km2(shapely.box(20, 10, 20.1, 10.1)) - float(free) == pytest.approx(9 * np.pi, rel=0.04)


def test_slope_is_in_degrees_whatever_the_latitude(tmp_path):
    metres = EARTH.inv(100, 60.25, 100.001, 60.25)[2] * np.arange(500)
    heights = np.tan(np.radians(10)) * metres + np.tan(np.radians(10)) * (metres - metres[375]).clip(0)
    path = write_tiff(tmp_path / "dem.tif", np.tile(heights, (1, 500, 1)), west=100, north=60.5, size=0.001)
    whole, gentle = (cm.buildable_area(grid(100, 60), max_slope=limit, elevation=path) for limit in (21, 15))
    assert (gentle / whole).values == pytest.approx(np.array([[1, 0.5], [1, 0.5]]), abs=0.01)


def test_the_sea_is_free_only_offshore_and_a_region_cuts_its_cells():
    coast = grid(3.5, 52, 0.5)  # the North Sea off Holland
    ashore, everything, afloat = (cm.buildable_area(coast, offshore=each) for each in (False, True, "only"))
    assert ashore.values[1, 0] == 0 and ashore.values[0, 1] > 0
    xr.testing.assert_allclose(ashore + afloat, everything)
    part = cm.buildable_area(coast, [3.6, 52.1, 3.9, 52.3], offshore=True)
    assert part.values[0, 0] == pytest.approx(km2(shapely.box(3.6, 52.1, 3.9, 52.3)), rel=0.005)
    assert part.isnull().sum() == 3


def test_a_projected_grid_has_true_areas(tmp_path):
    crs = xr.Variable((), 0, {"code": "EPSG:3857"})
    axes = {"y": 8.4e6 + np.array([1e4, 3e4]), "x": 1.1e7 + np.array([1e4, 3e4])}
    like = xr.DataArray(np.zeros((2, 2)), axes | {"crs": crs}, ("y", "x"))
    half = save(tmp_path / "half.gpkg", shapely.box(1.1e7, 8.4e6, 1.101e7, 8.42e6), crs=3857)
    cell = geopandas.GeoSeries([shapely.box(1.1e7, 8.4e6, 1.102e7, 8.42e6)], crs=3857).to_crs(4326)[0]
    free = cm.buildable_area(like, exclude=half)
    assert free.values[0] == pytest.approx([km2(cell) / 2, km2(cell)], rel=0.01)


@given(st.lists(st.tuples(*[st.floats(0, 0.1)] * 2, st.floats(0.01, 0.03)), min_size=1, max_size=4))
def test_overlapping_shapes_take_the_area_of_their_union(tmp_path_factory, discs):
    shapes = [shapely.Point(20 + x, 10 + y).buffer(radius) for x, y, radius in discs]
    path, frame = (
        save(tmp_path_factory.mktemp("land") / "a.geojson", *shapes),
        shapely.box(20, 10, 20.1, 10.1),
    )
    free = cm.buildable_area(grid(20, 10, 0.05), exclude=path)
    left = shapely.orient_polygons(frame - shapely.union_all(shapes))
    assert float(free.sum()) == pytest.approx(km2(left), rel=0.01)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("file", "classes"),
    [("ESA_CCI_2018_clip.tif", [60, 70, 90, 190, 210]), ("clc-aachen_clipped.tif", [1, 2, 3, 23, 24, 25])],
)
def test_real_land_cover_agrees_with_atlite(data, tmp_path, file, classes):
    import atlite

    path, box = data / "rhineland" / file, (5.875, 50.375, 6.625, 50.875)
    # atlite averages each cell over its bounding box in EPSG:3035, so it is given small cells, to add up.
    fine = {"x": slice(5.87, 6.63), "y": slice(50.37, 50.88), "dx": 0.05, "dy": 0.05}
    cutout = atlite.Cutout(tmp_path / "c.nc", module="era5", **fine, time="2020")
    excluder = atlite.ExclusionContainer(3035, 100)
    excluder.add_raster(path, codes=classes, crs=rasterio.open(path).crs)
    region = geopandas.GeoSeries([shapely.box(*box).segmentize(0.01)], crs=4326)
    shares = cutout.availabilitymatrix(region, excluder, disable_progressbar=True)[0].sortby("y")
    shares = shares.coarsen(x=5, y=5).mean().values
    areas = np.array([[km2(shapely.box(0, south, 0.25, south + 0.25))] for south in (50.375, 50.625)])
    ours = cm.buildable_area(
        grid(*box[:2], shape=(2, 3)), exclude={"file": path, "classes": classes}, offshore=True
    )
    assert ours.values == pytest.approx(shares * areas, rel=0.02)


def test_real_land_cover_is_the_sum_of_its_pixels(data):
    path = data / "rhineland/ESA_CCI_2018_clip.tif"  # 90 of them lie along each cell
    with rasterio.open(path) as raster:
        free = ~np.isin(raster.read(1), [60, 70, 190])[180:360, 180:360]
    rows = np.array([km2(shapely.box(0, top - 1 / 360, 1 / 360, top)) for top in 51 - np.arange(180) / 360])
    ours = cm.buildable_area(grid(6, 50.5), exclude={"file": path, "classes": [60, 70, 190]}, offshore=True)
    assert ours.values[::-1] == pytest.approx(
        (free * rows[:, None]).reshape(2, 90, 2, 90).sum((1, 3)), rel=0.01
    )
