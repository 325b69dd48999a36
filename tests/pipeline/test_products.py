"""Products with different stamps meet on the same intervals."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies import borba, noise, run, values, write_cube

STARTS = pd.date_range("2021-03-01", periods=72, freq="h")
FLOW, OTHER = noise(72), noise(72, 1)
LON = (-52.0, -51.0, -50.0)


def era5_land(folder):
    totals = OTHER.reshape(3, 24, 2, 3).cumsum(axis=1).reshape(OTHER.shape)
    path = write_cube(folder / "data_0.nc", STARTS + pd.Timedelta("1h"), lon=LON, ro=(totals, "m"))
    with zipfile.ZipFile(folder / "land.nc", "w") as archive:
        archive.write(path, "data_0.nc")
    return {"kind": "hydro", "model": "flow", "files": str(folder / "land.nc")}


def merra(folder):
    parts = {"RUNOFF": (OTHER - 0.05, "kg m-2 s-1"), "BASEFLOW": (0.05, "kg m-2 s-1")}
    path = write_cube(
        folder / "MERRA2_400.tavg1_2d_lnd_Nx.nc", STARTS + pd.Timedelta("30min"), lon=LON, **parts
    )
    return {"kind": "hydro", "model": "flow", "files": path}


def power(folder):
    """At 52 W, local solar time is three hours behind UTC."""
    times, padded = pd.date_range("2021-02-28T21", periods=75, freq="h"), np.r_[OTHER, OTHER[:3]]
    path = write_cube(folder / "POWER_Regional_Hourly_LST.nc", times, lon=LON, output=(padded, "1"))
    return {"kind": "power", "files": path}


@pytest.mark.parametrize("product", [era5_land, merra, power])
def test_a_product_meets_era5_on_the_same_hours(tmp_path, product):
    era5 = write_cube(tmp_path / "era5.nc", STARTS + pd.Timedelta("1h"), lon=LON, ro=(FLOW, "m"))
    run(
        tmp_path / "out",
        {"a": {"kind": "hydro", "model": "flow", "files": era5}, "b": product(tmp_path)},
        scales=["hourly"],
    )
    assert_allclose(values(tmp_path / "out", "borba"), borba(FLOW, OTHER), rtol=1e-4)
