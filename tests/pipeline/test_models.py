"""Each model and each of its keys reaches the mean output."""

from math import gamma, log

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose
from scipy.stats import weibull_min
from studies import layer, manifest, noise, power, run, values, write_cube, write_tiff

HOURS = pd.date_range("2021-06-01", periods=48, freq="h")
DAYS = pd.date_range("2021-06-01", periods=48, freq="D")
MONTHS = pd.date_range("2021-01", periods=48, freq="MS")


@pytest.fixture
def mean_output(tmp_path):
    def mean(kind, keys, time=HOURS, **variables):
        source = {"files": write_cube(tmp_path / "in.nc", time, **variables), "stamp": "start", **keys}
        run(
            tmp_path,
            {kind: source, "other": power(tmp_path / "other.nc", noise(48), time)},
            scales=["native"],
        )
        return values(tmp_path, "mean_output", kind)

    return mean


def density(speed, roughness=0.03, hub=100, height=50):
    return 0.5 * 1.225 * (speed * np.log(hub / roughness) / np.log(height / roughness)) ** 3


@pytest.mark.parametrize(
    ("keys", "time", "expected"),
    [
        ({}, HOURS, density(6)),
        ({"hub_height": 10}, HOURS, 0.5 * 1.225 * 4.6983**3),
        ({"height": 20}, HOURS, density(6, height=20)),
        ({"units": "km/h"}, HOURS, density(6 / 3.6)),
        ({"roughness": 0.2}, HOURS, density(6, 0.2)),
        ({"roughness": "Forest"}, HOURS, density(6, 0.7)),
        ({}, DAYS, density(6) * gamma(1.5) / gamma(7 / 6) ** 3),
        ({}, MONTHS, density(6) * 1.910),
        ({"weibull_shape": 3}, MONTHS, density(6) / gamma(4 / 3) ** 3),
        ({"pattern_factor": 2.5}, MONTHS, density(6) * 2.5),
    ],
)
def test_power_density(mean_output, keys, time, expected):
    found = mean_output("wind", {"model": "power_density", **keys}, time, ws50m=(6, "m s-1"))
    assert_allclose(found, expected, rtol=2e-4)


@pytest.mark.parametrize("given", ["nothing", "raster", "number"])
def test_a_given_roughness_comes_before_the_files_own(mean_output, tmp_path, given):
    own, mapped = noise(1), noise(1, 1)
    roughness, used = {
        "nothing": (None, own[0]),
        "raster": (write_tiff(tmp_path / "z0.tif", mapped), mapped[0]),
        "number": (0.001, 0.001),
    }[given]
    keys = {"model": "power_density", "roughness": roughness}
    assert_allclose(
        mean_output("wind", keys, ws50m=(6, "m s-1"), fsr=(own, "m")), density(6, used), rtol=1e-4
    )


@pytest.mark.parametrize("time", [HOURS, MONTHS])
def test_turbine_with_a_curve_from_a_file(mean_output, tmp_path, time):
    (tmp_path / "curve.csv").write_text("speed,power\n3,0\n12,2000\n25,2000\n")
    found = mean_output("wind", {"turbine": str(tmp_path / "curve.csv")}, time, ws50m=(6, "m s-1"))
    speed = 6 * log(100 / 0.03) / log(50 / 0.03)
    spread = weibull_min(2, scale=speed / gamma(1.5)).expect(lambda v: min((v - 3) / 9, 1), lb=3, ub=25)
    assert_allclose(found, (speed - 3) / 9 if time is HOURS else spread, rtol=1e-3)
    assert any("0.03 m" in note for note in manifest(tmp_path)["notes"])


def test_the_default_turbine_is_idle_in_calms_and_storms(mean_output):
    assert_allclose(mean_output("wind", {}, ws100m=([1, 13.5, 13.5, 40] * 12, "m s-1")), 0.5, atol=0.002)


@pytest.mark.parametrize(
    ("keys", "air", "expected"),
    [
        ({}, {}, 0.2),
        ({}, {"t2m": (303.15, "K")}, 0.2 * (1 - 0.004 * 11)),
        ({"temperature_coefficient": 0.005, "heating": 0.05}, {"t2m": (30, "degC")}, 0.2 * (1 - 0.005 * 15)),
        ({"model": "irradiance"}, {"t2m": (303.15, "K")}, 200),
    ],
)
def test_level_panels(mean_output, keys, air, expected):
    assert_allclose(
        mean_output("solar", {"tilt": 0, **keys}, DAYS, ghi=(200, "W m-2"), **air), expected, 1e-4
    )


@pytest.mark.parametrize(
    "keys", [{}, {"tilt": 60, "azimuth": 70, "albedo": 0.6}, {"tilt": 50, "sky": "hdkr"}]
)
def test_tilted_panels_match_pvlib(mean_output, keys):
    middles = (HOURS + pd.Timedelta("30min")).tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(middles, -30, -52)
    height = np.cos(np.radians(sun.zenith)).clip(0)
    dni = 900 * height * np.where(sun.azimuth < 180, 1, 0.5)  # clear mornings, hazy afternoons
    ghi, diffuse = dni * height + 150 * height, 150 * height
    plane = keys.get("tilt", 30), keys.get("azimuth", 0)
    sky = {"albedo": keys.get("albedo", 0.2), "model": "reindl" if "sky" in keys else "isotropic"}
    extra = pvlib.irradiance.get_extra_radiation(middles)
    theirs = pvlib.irradiance.get_total_irradiance(
        *plane, sun.zenith, sun.azimuth, dni, ghi, diffuse, extra, **sky
    )
    found = mean_output("solar", {"model": "irradiance", **keys}, ghi=(ghi, "W m-2"), dhi=(diffuse, "W m-2"))
    assert found[1, 1] == pytest.approx(theirs["poa_global"].mean(), rel=0.01)


FLOW = np.arange(1.0, 49)


@pytest.mark.parametrize(
    ("keys", "expected", "units"),
    [
        ({}, np.minimum(FLOW / np.quantile(FLOW, 0.75), 1), "1"),
        ({"exceedance": 0.6}, np.minimum(FLOW / np.quantile(FLOW, 0.4), 1), "1"),
        ({"design_flow": 20, "environmental_flow": 5}, np.clip((FLOW - 5) / 20, 0, 1), "1"),
        ({"model": "flow"}, FLOW, "m3 s-1"),
        ({"model": "flow", "head": 30, "efficiency": 0.9}, 0.9 * 9810 * 30 * FLOW, "W"),
    ],
)
def test_discharge(mean_output, tmp_path, keys, expected, units):
    assert_allclose(mean_output("hydro", keys, DAYS, discharge=(FLOW, "m3 s-1")), expected.mean(), rtol=1e-5)
    assert layer(tmp_path, "mean_output", "hydro")["units"] == units


def test_runoff_is_in_millimetres_a_day_and_says_that_it_is_local(mean_output, tmp_path):
    assert_allclose(
        mean_output("hydro", {"model": "flow"}, DAYS, runoff=(1e-4, "kg m-2 s-1")), 8.64, rtol=1e-5
    )
    assert any("own runoff" in note for note in manifest(tmp_path)["notes"])
