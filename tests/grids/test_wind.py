from math import gamma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import weibull_min
from windpowerlib import power_output, wind_speed

from complemap.grids.errors import InputError
from complemap.grids.models.turbine_library import library
from complemap.grids.models.turbines import PowerCurve, power_curve
from complemap.grids.models.wind import TERRAINS, log_law, power_density, turbine_output, weibull_shape
from complemap.grids.timeline import DAY, HOUR, MONTH, SEASON, Timeline


def row(*values):
    return np.array([values], np.float32)


def test_worked_log_law():
    assert log_law(row(6), 50, 10, TERRAINS["farmland"]).item() == pytest.approx(4.6983, abs=5e-5)
    assert set(TERRAINS.values()) == {0.7, 0.3, 0.1, 0.03, 0.01, 0.001}


@pytest.mark.parametrize("shape", [(), (300,), (400, 300)])
def test_log_law_matches_windpowerlib(shape):
    rng = np.random.default_rng(0)
    speed = rng.uniform(0, 25, (400, 300)).astype(np.float32)
    roughness = rng.uniform(1e-4, 2, shape).astype(np.float32)
    ours = log_law(speed, 10, 120, roughness)
    assert ours.dtype == np.float32
    assert_allclose(ours, wind_speed.logarithmic_profile(speed, 10, 120, roughness), rtol=2e-6)


def test_odd_roughness():
    speed, roughness = row(*[5] * 5), row(0, -1, 10, 60, np.nan)
    smooth = 5 * np.log(100 / 2e-4) / np.log(10 / 2e-4)
    assert_allclose(log_law(speed, 10, 100, roughness), row(smooth, smooth, *[np.nan] * 3), rtol=1e-6)
    assert np.isnan(log_law(speed, 100, 10, 10.0)).all()
    assert log_law(speed, 10, 10, roughness) is speed
    assert roughness[0, 0] == 0


@pytest.mark.parametrize(
    ("step", "observed", "shape"),
    [
        (HOUR, None, None),
        (6 * HOUR, None, None),
        (DAY, (0, 0), None),
        (DAY, None, 6),
        (MONTH, None, 2),
        (SEASON, None, 2),
    ],
)
def test_weibull_shape(step, observed, shape):
    assert weibull_shape(Timeline(np.datetime64("2001-01-01", "s"), step, 4, observed=observed)) == shape


@pytest.mark.parametrize(
    ("shape", "given_factor", "factor"), [(None, None, 1), (2, None, 1.910), (6, None, 1.11), (2, 2.5, 2.5)]
)
def test_power_density(shape, given_factor, factor):
    density = power_density(row(10, 0, np.nan), shape, given_factor)
    assert_allclose(density, row(612.5 * factor, 0, np.nan), rtol=2e-4)


@pytest.mark.parametrize("name", library())
def test_turbines_match_windpowerlib(name):
    curve = power_curve(name)
    assert 20 <= curve.speeds[-1] <= (35 if library()[name].maker else 25)  # makers ride out storms
    speed = np.random.default_rng(0).uniform(-1, 40, 50000).astype(np.float32)
    theirs = power_output.power_curve(speed, np.array(curve.speeds), np.array(curve.output))
    assert_allclose(turbine_output(speed[None], curve, None)[0], theirs, atol=1e-6)


def test_cut_in_and_cut_out():
    curve = power_curve()
    assert curve.name == "iec_class_2"
    output = turbine_output(row(2.99, 3, 8, 25, 25.001, 1e9, np.nan), curve, None)
    assert_allclose(output, row(0, 0.010036, 0.554984, 0.564222, 0, 0, np.nan), rtol=1e-4)


@pytest.mark.parametrize("shape", [1.5, 2, 6])
def test_weibull_output_is_the_mean_over_the_distribution(shape):
    curve, means = power_curve(), row(0, 2.2, 5.01, 7.7, 12, 24.3)
    quantiles = weibull_min.ppf((np.arange(100000) + 0.5) / 100000, shape) / gamma(1 + 1 / shape)
    expected = power_output.power_curve(means.T * quantiles, curve.speeds, curve.output).mean(axis=1)
    assert_allclose(turbine_output(means, curve, shape)[0], expected, atol=5e-5)
    assert np.isnan(turbine_output(row(np.nan), curve, shape)).all()


def test_a_flat_curve_gives_the_rayleigh_probability():
    expected = np.exp(-np.pi / 4 * (4 / 8) ** 2) - np.exp(-np.pi / 4 * (20 / 8) ** 2)
    assert turbine_output(row(8), PowerCurve("flat", (4, 20), (1, 1)), 2).item() == pytest.approx(expected)


@given(st.dictionaries(st.integers(0, 40000), st.floats(0.01, 1), min_size=2, max_size=20))
def test_any_curve_passes_through_its_points(points):
    speeds, output = zip(*((mm / 1000, points[mm]) for mm in sorted(points)), strict=True)
    assert_array_equal(turbine_output(row(*speeds), PowerCurve("any", speeds, output), None), row(*output))


@pytest.mark.parametrize(
    "text", ["speed,kW,cp\n2.5,-3,0\n10,1000,0.4\n25,2000,0\n\n", "\ufeff2,5;0\r\n10;0,5\r\n25;1\r\n"]
)
def test_a_curve_from_a_file(tmp_path, text):
    (tmp_path / "mine.csv").write_text(text, "utf-8")
    assert power_curve(tmp_path / "mine.csv") == PowerCurve("mine.csv", (2.5, 10, 25), (0, 0.5, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "two or more rows"),
        ("5,1\n4,2\n", "must rise"),
        ("0,3\n2000,12\n", "first column"),
        ("3,0\n4,0\n", "above 0"),
        ("3,1\n4,nan\n", "a number"),
        ("v,p\n3,1\n4\n", "two numbers"),
    ],
)
def test_bad_curve_files(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=f"bad.csv.*{cause}"):
        power_curve(tmp_path / "bad.csv")


def test_wrong_names():
    with pytest.raises(InputError, match='Did you mean "iec_class_3"'):
        power_curve("IEC clas 3")
    with pytest.raises(InputError, match="no such power curve file"):
        power_curve("absent.csv")
