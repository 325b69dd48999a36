"""The field's standard files against pvlib's readers and pandas."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib import iotools

from complemap.cli.inspection import inspect_file
from complemap.grids.quality.stations import station_doubts
from complemap.grids.tables import Choice, read_stations

HOUR = pd.Timedelta(hours=1)


@pytest.fixture
def standard(data):
    return data / "tables/standard"


def read(path, kind, **choice):
    (station,) = read_stations([path], kind, Choice(**choice), key="sources.x")
    return station


def check(path, frame, meta, first, height=10):
    """`first` is the start of the first step, in UTC."""
    sun, wind = read(path, "solar"), read(path, "wind")
    assert sun.place == wind.place == pytest.approx((meta["longitude"], meta["latitude"]))
    assert sun.timeline.start == first.tz_convert(None).to_numpy() and sun.utc
    for ours, theirs in {"ghi": "ghi", "dni": "dni", "diffuse": "dhi"}.items():
        assert_allclose(sun.series[ours], frame[theirs], rtol=1e-6)
    assert_allclose(sun.series["temperature"], frame.temp_air + 273.15, rtol=1e-6)
    assert_allclose(wind.series["wind_speed"], frame.wind_speed, rtol=1e-6)
    assert wind.height == height and not station_doubts(sun)
    return sun


def test_nsrdb(standard):
    frame, meta = iotools.read_nsrdb_psm4(path := standard / "nsrdb_psm4.csv")
    assert check(path, frame, meta, frame.index[0], height=2).timeline.observed == (0, 0)


def test_epw(standard):
    frame, meta = iotools.read_epw(path := standard / "NLD_Amsterdam062400_IWEC.epw", coerce_year=2001)
    assert "typical year" in " ".join(check(path, frame, meta, frame.index[0]).notes)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_tmy3(name):
    frame, meta = iotools.read_tmy3(path := files("pvlib") / "data" / name, coerce_year=2001)
    check(path, frame, meta, frame.index[0] - HOUR)  # pvlib keeps the stamps that end the hours


def test_pvgis_typical_year(standard):
    frame, meta = iotools.read_pvgis_tmy(path := standard / "pvgis_tmy.csv")
    sun = check(path, frame, meta["inputs"], frame.index[0].replace(year=2001))
    assert sun.timeline.observed == (round(0.1761 * 3600),) * 2


def test_pvgis_hours_on_a_tilted_plane_are_not_tilted_again(standard):
    frame, _ = iotools.read_pvgis_hourly(path := standard / "pvgis_hourly.csv")
    sun = read(path, "solar")
    assert sun.quantity == "power" and sun.place == (8, 45)
    assert_allclose(sun.series["power"], frame.filter(like="poa_").sum(axis=1), rtol=1e-6)
    assert sun.timeline.start + np.timedelta64(sun.timeline.observed[0], "s") == frame.index[0].tz_convert(
        None
    )


def test_cams(standard):
    frame, meta = iotools.read_cams(path := standard / "cams_radiation_monthly.csv")
    sun = read(path, "solar")
    assert sun.place == (meta["longitude"], meta["latitude"]) and str(sun.timeline.start)[:7] == "2020-01"
    for ours, theirs in {"ghi": "ghi", "direct": "bhi", "diffuse": "dhi"}.items():
        assert_allclose(sun.series[ours], frame[theirs], rtol=1e-6)


def test_entsoe_through_both_changes_of_the_clock(standard):
    frame = pd.read_csv(path := standard / "entsoe_portugal_2022.csv", na_values="n/e")
    local = pd.DatetimeIndex(pd.to_datetime(frame.MTU.str[:16], dayfirst=True))
    frame.index = local.tz_localize("Europe/Berlin", ambiguous="infer", nonexistent="NaT")
    frame = frame[frame.index.notna()]
    for kind, columns in {"wind": "^Wind", "solar": "^Solar", "hydro": "^Hydro (Run|Water)"}.items():
        station = read(path, kind)
        assert (station.timeline.edges[:-1] == frame.index.tz_convert(None)).all()
        assert_allclose(station.series["power"], frame.filter(regex=columns).sum(axis=1))


def test_inspect_finds_no_problem(standard):
    for path in standard.iterdir():
        found = inspect_file(path)
        assert found["problem"] is None and found["product"] != "a plain table" and "solar" in found["kinds"]
