from pathlib import Path

import geopandas
import pytest
import shapely

from complemap.grids.errors import InputError
from complemap.grids.geo.regions import find_region


def holds(region, lon, lat):
    return region.geometry.contains(shapely.Point(lon, lat))


def saved(folder, shape, crs, name="area.gpkg", **options):
    geopandas.GeoSeries([shape], crs=crs).to_file(folder / name, **options)
    return name


@pytest.mark.parametrize(
    ("text", "name", "lon", "lat"),
    [
        ("brazil", "Brazil", -47.9, -15.8),
        ("RIO GRANDE DO SUL", "Rio Grande do Sul", -53.8, -29.7),
        ("Sao Paulo", "São Paulo", -47.1, -22.9),
        ("Pará", "Pará", -52, -4),
        ("U.S.A.", "United States", 260, 40),
        ("DR Congo", "Democratic Republic of the Congo", 23, -3),
        ("South Sudan", "South Sudan", 31.6, 4.9),
        ("ie", "Ireland", -8, 53),
        ("the Netherlands", "Netherlands", 5.1, 52.1),
        ("Georgia", "Georgia", 44.8, 41.7),
        ("Georgia, United States", "Georgia", -84.4, 33.7),
        ("amazonas, BR", "Amazonas", -60, -3),
        ("Bavaria", "Bayern", 11.6, 48.1),
        ("Scotland", "Scotland", -4, 57),
        ("Great Britain", "Great Britain", -3.5, 52.3),
        ("Catalonia", "Catalonia", 1.8, 41.7),
        ("Flanders", "Flanders", 3.7, 51),
        ("Russia", "Russia", 185, 67),
        ("Antarctica", "Antarctica", 0, -89),
    ],
)
def test_names(text, name, lon, lat):
    region = find_region(text, Path())
    assert (region.name, region.is_box) == (name, False)
    assert region.geometry.is_valid
    assert holds(region, lon, lat)


def test_a_country_mentions_the_state_of_its_name():
    assert "Georgia, United States" in find_region("Georgia", Path()).notes[0]


def test_fiji_is_continuous():
    west, _, east, _ = find_region("Fiji", Path()).geometry.bounds
    assert 174 < west < 180 < east < 182


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("Brasil", 'Did you mean "Brazil"'),
        ("Amazonas", '"Amazonas, Brazil" or "Amazonas, Colombia"'),
        ("Congo", "Democratic Republic of the Congo"),
        ("Texas, France", "not a known"),
        ("", "not a known"),
        ("missing.shp", "does not exist"),
        ([1, 2, 3], "four numbers"),
        ([0, float("nan"), 1, 1], "four numbers"),
        ([0, 50, 10, 40], "south below north"),
        ([5, 40, 5, 50], "west unlike east"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(InputError, match=message):
        find_region(spec, Path())


@pytest.mark.parametrize(
    ("box", "bounds"),
    [
        ([177, -20, -178, -15], (177, -20, 182, -15)),
        ([350, 50, 10, 60], (-10, 50, 10, 60)),
        ([0, -90, 360, 90], (-180, -90, 180, 90)),
    ],
)
def test_boxes(box, bounds):
    region = find_region(box, Path())
    assert region.is_box
    assert region.geometry.bounds == bounds


def test_a_projected_file(tmp_path):
    name = saved(tmp_path, shapely.Point(4_321_000, 3_210_000).buffer(1000), 3035)  # its origin: 10 E, 52 N
    assert find_region(name, tmp_path).geometry.centroid.coords[0] == pytest.approx((10, 52), abs=1e-5)


def test_a_projected_file_across_the_date_line(tmp_path):
    name = saved(tmp_path, shapely.box(3.0e6, -2e6, 3.7e6, -1e6), 3832)  # Mercator about 150 E
    west, _, east, _ = find_region(name, tmp_path).geometry.bounds
    assert (west, east) == pytest.approx((150 + 3.0e6 / 111_319.49, 150 + 3.7e6 / 111_319.49))


def test_a_file_round_the_pole(tmp_path):
    region = find_region(saved(tmp_path, shapely.Point(0, 0).buffer(1e6), 3413), tmp_path)
    assert all(holds(region, lon, 85) and not holds(region, lon, 79) for lon in (-179, -45, 0, 135, 179))


def test_a_bow_tie_keeps_both_halves(tmp_path):
    region = find_region(saved(tmp_path, shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 4326), tmp_path)
    assert region.geometry.area == pytest.approx(2)
    assert "repaired" in region.notes[0]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.Point(0, 0), "no polygon"),
        (shapely.box(4e5, 5e6, 5e5, 6e6), "true CRS"),
        (shapely.Polygon([(177, 0), (-178, 0), (-178, 5), (177, 5)]), "either way round"),
    ],
)
def test_unusable_shapes(tmp_path, shape, message):
    with pytest.raises(InputError, match=message):
        find_region(saved(tmp_path, shape, 4326), tmp_path)


def test_unusable_files(tmp_path):
    (tmp_path / "cut.geojson").write_text('{"type": "Feat')
    with pytest.raises(InputError, match="cannot be read"):
        find_region("cut.geojson", tmp_path)
    for layer in ("a", "b"):
        saved(tmp_path, shapely.box(0, 0, 1, 1), 4326, layer=layer)
    with pytest.raises(InputError, match="2 layers"):
        find_region("area.gpkg", tmp_path)
