import pytest
import shapely

from complemap.grids.geo.outlines import outlines

LAYERS = ["countries", "states", "land", "borders", "state_borders", "lakes", "rivers", "cities"]


@pytest.mark.parametrize("name", LAYERS)
def test_layers_are_valid_and_on_the_globe(name):
    layer = outlines(name)
    assert layer.crs == "EPSG:4326"
    assert layer.is_valid.all()
    assert shapely.box(-180, -90, 180, 90).covers(shapely.box(*layer.total_bounds))


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [
        (-175, 67, ["Russia"]),
        (-19, 65, ["Iceland"]),
        (0, 68, []),  # a ring left uncut at the date line would smear across here
        (0, -16.5, []),
        (179.3, -16.6, ["Fiji"]),
        (100, -89.9, ["Antarctica"]),
        (28.2, -29.6, ["Lesotho"]),
    ],
)
def test_points_lie_in_their_countries(lon, lat, expected):
    countries = outlines("countries")
    assert list(countries["name"][countries.contains(shapely.Point(lon, lat))]) == expected
    assert outlines("land").contains(shapely.Point(lon, lat)).any() == bool(expected)


def test_city_names_are_printable_and_accented():
    names = set(outlines("cities")["name"])
    assert all(name.isprintable() for name in names)
    assert {"São Paulo", "Belém", "Bogotá"} <= names
