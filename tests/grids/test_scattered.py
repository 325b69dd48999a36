import numpy as np
import pyproj
import pytest

from complemap.grids.geo.scattered import Interpolator, nearest

EQUATOR = np.array([[0.0, 0], [1, 0], [3, 0]])
VALUES = np.array([[1.0, 2, 6]])


def test_distances_are_true_across_the_date_line_and_near_a_pole():
    places = np.array([[-179.5, 80], [179.5, 79]])  # the second is nearer in degrees, either way round
    km, found = nearest(places, np.array([[178.0, 80]]))
    assert found[0, 0] == 0
    assert km[0, 0] == pytest.approx(pyproj.Geod(ellps="WGS84").inv(178, 80, -179.5, 80)[2] / 1000, rel=0.006)


def test_inverse_distance_by_hand():
    found = Interpolator("idw", 50).surface(EQUATOR, VALUES, np.array([[2.0, 0], [1, 0], [5, 0]]), reach=200)
    np.testing.assert_allclose(found[0], [(1 / 4 + 2 + 6) / (1 / 4 + 1 + 1), 2, np.nan])


def test_leave_one_out_by_hand():
    expected = [(2 + 6 / 9) / (1 + 1 / 9), (1 + 6 / 4) / (1 + 1 / 4), (1 / 9 + 2 / 4) / (1 / 9 + 1 / 4)]
    np.testing.assert_allclose(Interpolator("idw", 50).left_out(EQUATOR, VALUES)[0], expected)
    np.testing.assert_array_equal(Interpolator("nearest", 50).left_out(EQUATOR, VALUES)[0], [2, 1, 2])


def test_a_station_without_a_value_neither_counts_nor_extends_the_map():
    values = np.array([[1.0, 2, np.nan], [1, 2, 6]])
    found = Interpolator("nearest", 50).surface(EQUATOR, values, np.array([[2.4, 0], [3, 0]]), reach=200)
    np.testing.assert_array_equal(found, [[2, np.nan], [6, 6]])


@pytest.mark.parametrize(("method", "tolerance"), [("idw", 0.15), ("rbf", 0.01)])
def test_an_analytic_field_across_the_date_line(method, tolerance):
    def field(places):
        return (np.sin((places[:, 0] % 360 - 180) / 3) * np.cos((places[:, 1] - 60) / 2))[None]

    rng = np.random.default_rng(0)
    places, to = rng.uniform([174, 57], [186, 63], (150, 2)), rng.uniform([176, 58], [184, 62], (200, 2))
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    found = Interpolator(method, 50).surface(places, field(places), to, reach=500)
    assert np.sqrt(np.mean((found - field(to)) ** 2)) < tolerance


def test_a_smooth_surface_stays_in_range_and_bears_stations_that_coincide():
    places, values = np.array([[0.0, 0], [0, 0], [0.2, 0], [3, 0]]), np.array([[0.0, 0.1, 1, 1]])
    line = np.column_stack([np.linspace(-1, 3, 41), np.zeros(41)])
    assert Interpolator("rbf", 100).surface(places, values, line, 500).max() > 1
    found = Interpolator("rbf", 100, (0, 1)).surface(places, values, line, 500)
    assert 0 <= found.min() <= found.max() <= 1
