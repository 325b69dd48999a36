from importlib.resources import files

import atlite
import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from complemap.grids.synthetic import write_weather

SMALL = {"shape": (3, 4), "start": "2020-01-30", "hours": 96}


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    (path,) = write_weather(tmp_path_factory.mktemp("weather") / "year.nc", shape=(8, 18), for_atlite=True)
    return path


def test_the_seed_fixes_the_weather_in_either_layout(tmp_path):
    whole = xr.load_dataset(write_weather(tmp_path / "whole.nc", **SMALL)[0])
    other = xr.load_dataset(write_weather(tmp_path / "other.nc", seed=1, **SMALL)[0])
    paths = write_weather(tmp_path / "months", monthly=True, **SMALL)
    assert sorted(path.name for path in paths[0].parent.iterdir()) == [
        f"weather_2020-0{n}.nc" for n in (1, 2)
    ]
    months = [xr.load_dataset(path) for path in paths]
    assert months[0].runoff.encoding["chunksizes"] == (1, 3, 4)
    assert months[0].runoff.encoding["zlib"]
    assert whole.runoff.encoding["contiguous"]
    xr.testing.assert_allclose(xr.concat(months, "time", data_vars="minimal"), whole, rtol=1e-4, atol=1e-9)
    assert not np.allclose(whole.wnd100m, other.wnd100m)
    assert whole.time[0] == np.datetime64("2020-01-30T01:00")
    assert whole.attrs["synthetic"] == "true"


def test_the_climate_is_plausible(year):
    weather = xr.load_dataset(year)
    ghi = weather.influx_direct + weather.influx_diffuse
    assert all(np.isfinite(variable).all() for variable in weather.data_vars.values())
    assert 5 < weather.wnd100m.mean() < 9
    assert 170 < ghi.mean() < 230
    assert 288 < weather.temperature.mean() < 295
    assert 0.4 < weather.runoff.sum("time").mean() < 1.1
    assert ((ghi >= 0) & (ghi <= weather.influx_toa)).all()
    coast, inland = (weather.wnd100m.sel(x=x, y=-31).groupby("time.hour").mean() for x in (-51, -57))
    assert 17 <= coast.idxmax() <= 21  # UTC, three hours ahead
    assert 3 <= inland.idxmax() <= 7
    daily = weather.wnd100m.sel(y=-30).coarsen(time=24).mean()
    assert xr.corr(daily.sel(x=-57), daily.sel(x=-56.5)) > 0.9


def test_the_sun_stands_at_mid_hour(year):
    site = xr.load_dataset(year).sel(x=-51, y=-31).isel(time=slice(4000, 4024))
    sun = pvlib.solarposition.get_solarposition(site.indexes["time"] - pd.Timedelta("30min"), -31, -51)
    assert_allclose(np.degrees(site.solar_altitude), sun.elevation, atol=0.05)
    assert_allclose(np.degrees(site.solar_azimuth), sun.azimuth, atol=0.1)


def test_atlite_converts_it(tmp_path):
    cutout = atlite.Cutout(write_weather(tmp_path / "cutout.nc", for_atlite=True, **SMALL)[0])
    pv = cutout.pv("CSi", {"slope": 30, "azimuth": 0}, aggregate_time=None)
    wind = cutout.wind("Vestas_V112_3MW", aggregate_time=None)
    assert 0.05 < pv.mean() < 0.35
    assert 0.05 < wind.mean() < 0.7


def test_world_climatologies_have_the_known_seasons():
    wind, sun = (
        xr.load_dataset(files("complemap") / "data" / f"world_{name}.nc") for name in ("wind", "ghi")
    )
    assert "Navy" in wind.credit
    assert "MERRA-2" in sun.credit
    assert (wind.u.sel(lat=15, lon=-45) < -4).all()  # the Atlantic trades
    monsoon = wind.v.sel(lat=10, lon=55)
    assert monsoon.sel(month=1) < 0 < monsoon.sel(month=7)
    assert sun.ghi.sel(lat=51, lon=12).idxmax() in (6, 7)
    assert sun.ghi.sel(lat=-30, lon=-54).idxmin() in (6, 7)
    assert sun.ghi.sel(lat=69, lon=24, month=12) == 0  # the polar night is dark, not missing
    assert set(np.unique(sun.ghi.count("month"))) == {0, 12}
