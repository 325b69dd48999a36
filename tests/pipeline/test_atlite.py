"""A real atlite cutout, against atlite's own conversions."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import run

atlite = pytest.importorskip("atlite")


def test_a_cutout_agrees_with_atlite(data, tmp_path):
    path = shutil.copy(data / "other-grids/cutout_portugal_2019-05-02.nc", tmp_path)
    speeds, powers = [0, 3, 12, 25, 25.01], [0, 0, 1, 1, 0]
    np.savetxt(tmp_path / "curve.csv", np.transpose([speeds, powers]), delimiter=",")
    sources = {
        "wind": {"files": path, "hub_height": 80, "turbine": str(tmp_path / "curve.csv")},
        "solar": {"files": path, "model": "irradiance", "tilt": 35},
        "hydro": {"files": path, "model": "flow"},
    }
    ours = run(tmp_path / "out", sources, scales=["hourly"]).sortby("lat")
    cutout = atlite.Cutout(path)
    turbine = {"V": np.array(speeds), "POW": np.array(powers), "P": 1, "hub_height": 80}
    wind = cutout.wind(turbine, aggregate_time="mean")
    sun = cutout.irradiation({"slope": 35.0, "azimuth": 180.0}, aggregate_time="mean")
    assert_allclose(ours.lat, wind.y)
    assert_allclose(ours.mean_output_wind, wind, atol=1e-4)
    assert_allclose(ours.mean_output_solar, sun, rtol=0.02)
    assert_allclose(ours.mean_output_hydro, 24_000 * cutout.data.runoff.clip(0).mean("time"), atol=1e-4)
