import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box
from studies import noise, power, run

from complemap import InputError
from complemap.grids.geo import zonal
from complemap.grids.geo.grid import Grid
from complemap.maps.figures.choropleth import zoned
from complemap.maps.layer import Layer, Legend

WORLD = Grid("EPSG:4326", -180, 90, 1, 1, 180, 360)


def write_zones(path, shapes, crs="EPSG:4326", **columns):
    geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:4326").to_crs(crs).to_file(path)
    return path


def summary(shapes, grid, field, classes=False):
    covers = zonal.covers(*zonal.on_grid(np.array(shapes), grid), grid)
    found = zonal.statistics(np.broadcast_to(field, (1, *grid.shape)), covers, classes)
    return {name: values[0].tolist() for name, values in found.items()}


def sine(degrees):
    return np.sin(np.radians(degrees))


def sources(folder):
    return {"a": power(folder / "a.nc", [[[0.1, 0.2, 0.6]]]), "b": power(folder / "b.nc", noise(24))}


def test_cells_count_by_their_true_area():
    """The mean of sin(latitude) over a band is halfway between its ends."""
    found = summary([box(10, 0, 20, 90)], WORLD, sine(WORLD.y)[:, None])
    assert found["mean"] == pytest.approx([0.5], abs=1e-4)
    assert [*found["min"], *found["max"], *found["covered"]] == pytest.approx([sine(0.5), sine(89.5), 1])


def test_a_projected_grid_counts_true_area_and_ignores_far_zones():
    grid = Grid("EPSG:3857", 0, 12e6, 5e4, 5e4, 240, 40)
    lat = grid.lonlat(np.arange(240)[:, None], 0)[1]
    found = summary([box(-5, 0, 5, 70), box(170, -90, 180, -80)], grid, sine(lat))
    assert found["mean"][0] == pytest.approx(sine(70) / 2, abs=1e-3)
    assert found["covered"] == pytest.approx([0.5, 0], abs=1e-4)


def test_the_majority_is_by_area():
    classes = np.where(WORLD.y > 35, 1.0, 4.0)[:, None]  # fewer cells, more area
    assert summary([box(0, 0, 5, 90)], WORLD, classes, classes=True)["majority"] == [4]


@pytest.mark.parametrize("grid", [WORLD, Grid("EPSG:4326", 170, 0, 1, 1, 30, 20)])
def test_a_zone_across_the_date_line(tmp_path, grid):
    path = write_zones(tmp_path / "fiji.gpkg", [box(178, -18, 183, -16).segmentize(0.05)], "EPSG:3460")
    found = summary(zonal.read_zones(path, None).shapes, grid, grid.x % 360)
    assert found["mean"] + found["covered"] == pytest.approx([180.5, 1], abs=1e-3)


def test_a_run_with_awkward_zones(tmp_path):
    bow_tie = shapely.Polygon([(-53.5, -30), (-51.5, -29), (-51.5, -30), (-53.5, -29)])
    shapes = [box(-53, -30, -51.5, -29), box(-51.001, -29.001, -51, -29), box(-51.5, -30, -49.5, -29)]
    shapes += [box(0, 0, 1, 1), bow_tie, None]
    path = write_zones(tmp_path / "z.gpkg", shapes, code=range(6), title=["=1+1", *"bcdef"])
    run(tmp_path / "out", sources(tmp_path), top={"zones": {"file": path, "name": "title"}})
    table = geopandas.read_file(tmp_path / "out/zones.gpkg")
    np.testing.assert_allclose(table.mean_output_a_mean, [0.5 / 3, 0.6, 0.6, np.nan, 0.15, np.nan], rtol=1e-5)
    np.testing.assert_allclose(table.mean_output_a_covered, [1, 1, 0.5, 0, 1, 0], rtol=1e-5)
    assert (table.name[0], table.mean_output_a_max[0]) == ("=1+1", pytest.approx(0.2))
    row = pd.read_csv(tmp_path / "out/zones.csv").iloc[0]
    assert (row["name"], row["layer"], row["min"]) == ("'=1+1", "mean_output_a", 0.1)


@pytest.mark.parametrize(
    ("shape", "keys", "message"),
    [
        (box(-53, -30, -52, -29), {"file": "none.gpkg"}, "does not exist"),
        (box(-53, -30, -52, -29), {"name": "titel"}, 'Did you mean "title"'),
        (shapely.Point(-53, -30), {}, "holds no polygon"),
        (box(0, 0, 1, 1), {}, "none of its zones"),
        (box(4e5, 6e6, 5e5, 7e6), {}, "true CRS"),
    ],
)
def test_bad_files_are_refused_before_the_work(tmp_path, shape, keys, message):
    path = write_zones(tmp_path / "z.gpkg", [shape], title=["a"])
    with pytest.raises(InputError, match=message):
        run(tmp_path / "out", sources(tmp_path), top={"zones": {"file": path} | keys})
    assert not (tmp_path / "out").exists()


def test_the_choropleth_keeps_the_rasters_range_and_shows_small_zones():
    grid, values = Grid("EPSG:4326", 0, 1, 1, 1, 1, 2), np.array([[[1, 9]]], "f4")
    layer = Layer("a", values, grid, ("a",), "1", Legend("a"), "a", "")
    shown = zoned(layer, [box(0, 0.5, 0.5, 1), box(0, 0, 1, 1)], np.array([[3.0, 4.0]]))
    assert shown.legend.limits == (1, 9)
    np.testing.assert_equal(shown.values[0, [0, -1, 0], [0, 0, -1]], [3, 4, np.nan])


def test_real_municipalities_have_their_centroids_longitude(data):
    zones = zonal.read_zones(data / "vectors/rio-grande-do-sul-municipalities.geojson", None)
    grid = Grid("EPSG:4326", -58, -27, 0.02, 0.02, 350, 450)
    found = summary(zones.shapes[::5], grid, grid.x)
    assert "Aceguá" in zones.names
    assert found["mean"] == pytest.approx([shape.centroid.x for shape in zones.shapes[::5]], abs=2e-3)
    assert found["covered"] == pytest.approx([1] * len(found["covered"]))
