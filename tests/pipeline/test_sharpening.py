"""Atlases, land cover and rivers, against values worked out here."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies import manifest, noise, power, run, values, write_cube, write_tiff

from complemap import InputError
from complemap.grids.align import rasters, rivers

DAYS = pd.date_range("2021", "2022-06-30", freq="D")
FINE = 5 + 2 * noise(1, 3, (4, 6))


def output(folder, keys, time=DAYS, top=None, cube=None, **variables):
    """The mean output of a source, and the run's notes."""
    cube = cube or {}
    source = {"files": write_cube(folder / "a.nc", time, **cube, **variables), "stamp": "start", **keys}
    other = power(folder / "b.nc", noise(len(time), 1, (1, 1)), time, **cube)
    run(folder / "out", {"a": source, "b": other}, top=top, scales=["daily"])
    return values(folder / "out", "mean_output", "a"), " ".join(manifest(folder / "out")["notes"])


def speed(folder, keys, series=6, **more):
    """The cube root of the mean cubed speed at the hub, from a series at 50 m."""
    keys = {"model": "power_density", "pattern_factor": 1, **keys}
    density, notes = output(folder, keys, ws50m=(series, "m s-1"), **more)
    return np.cbrt(density / (0.5 * 1.225)), notes


def lift(z0, low=50, high=100):
    return np.log(high / z0) / np.log(low / z0)


@pytest.mark.parametrize("grid", [None, 0.5])
def test_a_part_year_and_the_period_do_not_bias_the_mean(tmp_path, grid):
    series = np.where(DAYS.month <= 6, 8.0, 4.0)
    mean = (8 * 181.25 + 4 * 184) / 365.25
    keys = {"atlas": write_tiff(tmp_path / "X_wind-speed_100m.tif", FINE, size=0.5), "hub_height": 150}
    found, _ = speed(tmp_path, keys, series, top={"period": "2021-02", "grid": grid})
    assert_allclose(found, FINE[0] * 8 / mean * lift(0.03, 100, 150), rtol=1e-4)


def test_the_files_own_roughness_lifts_the_mean(tmp_path):
    keys = {"atlas": write_tiff(tmp_path / "a.tif", FINE, size=0.5), "atlas_height": 100, "hub_height": 50}
    found, _ = speed(tmp_path, keys, fsr=(0.5, "m"))
    assert_allclose(found, FINE[0] / lift(0.5), rtol=1e-4)


def test_an_undeclared_fill_value_stays_out_of_the_mean(tmp_path):
    keys = {"atlas": write_tiff(tmp_path / "gwa100.tif", FINE, size=0.5)}
    found, _ = speed(tmp_path, keys, np.where(DAYS.day == 9, -999, 6))
    assert_allclose(found, FINE[0], rtol=1e-4)


def test_a_short_record_keeps_its_own_level(tmp_path):
    atlas = np.tile([[4.0, 8.0]], (1, 4, 3))
    keys = {"atlas": write_tiff(tmp_path / "a.tif", atlas, size=0.5), "atlas_height": 100, "hub_height": 50}
    found, notes = speed(tmp_path, keys, 9, time=DAYS[:40])
    assert_allclose(found, 9 * atlas[0] / 6, rtol=1e-4)
    assert "corrects no bias" in notes


@pytest.mark.parametrize(("days", "units"), [(1, "kWh/m2/day"), (365.25, "kWh/m2/year")])
def test_a_solar_atlas_sets_the_mean(tmp_path, days, units):
    keys = {
        "model": "irradiance",
        "tilt": 0,
        "atlas": write_tiff(tmp_path / "GHI.tif", FINE * days / 2, size=0.5),
    }
    found, notes = output(tmp_path, keys, ghi=(130, "W m-2"))
    assert_allclose(found, FINE[0] / 2 * 1000 / 24, rtol=1e-3)
    assert units in notes


@pytest.mark.parametrize(
    ("name", "value", "keys", "words"),
    [
        ("a.tif", 6, {}, "Set atlas_height"),
        ("X_power-density_100m.tif", 6, {}, "by its name"),
        ("a.tif", 300.5, {"atlas_height": 100}, "cannot be mean wind speed"),
        ("a.tif", 1.5, {"atlas_height": 100}, "too far for a bias"),
        ("a.tif", -999, {"atlas_height": 100}, "no positive value"),
        ("a.tif", 6, {"atlas_height": 100, "atlas_units": "W/m2"}, "not a unit"),
    ],
)
def test_a_wrong_atlas_is_refused(tmp_path, name, value, keys, words):
    with pytest.raises(InputError, match=words):
        speed(tmp_path, {"atlas": write_tiff(tmp_path / name, np.full((1, 2, 3), value)), **keys})


@pytest.mark.parametrize(
    ("codes", "classes"),
    [((12, 23), "corine"), ((211, 311), "corine"), ((1, 9), {"1": 0.05, "9": 0.75}), ((1, 9), "csv")],
)
def test_classes_become_lengths_before_a_logarithmic_mean(tmp_path, monkeypatch, codes, classes):
    monkeypatch.setattr(rasters, "WINDOW", 20)
    if classes == "csv":
        (classes := tmp_path / "z0.csv").write_text("class;z0\n1;0,05\n9;0,75\n")
    cover = write_tiff(tmp_path / "cover.tif", np.tile(codes, (1, 4, 3)), size=0.5)
    found, _ = speed(tmp_path, {"land_cover": cover, "land_cover_classes": classes})
    assert_allclose(found, np.full((2, 3), 6 * lift(np.sqrt(0.05 * 0.75))), rtol=1e-4)


def test_unknown_classes_are_listed(tmp_path):
    cover = write_tiff(tmp_path / "clc.tif", np.tile([12, 77, 88], (1, 2, 1)))
    with pytest.raises(InputError, match="no roughness length: 77, 88"):
        speed(tmp_path, {"land_cover": cover})


def test_a_negative_roughness_is_no_value(tmp_path):
    found, _ = speed(
        tmp_path, {"roughness": write_tiff(tmp_path / "z0.tif", np.tile([0.1, -9999, 0], (1, 2, 1)))}
    )
    assert_allclose(found[0], [6 * lift(0.1), np.nan, 6 * lift(2e-4)], rtol=1e-4)


def test_rivers_are_found_at_true_distances_across_the_date_line(tmp_path, monkeypatch):
    monkeypatch.setattr(rivers, "PAIRS", 50)
    lat, lon = np.arange(62, 57, -1.0), np.arange(-179.5, 180)
    flow, cube = 100 * noise(1, 5, (5, 360)), {"lat": lat, "lon": lon}
    keys = {"kind": "hydro", "model": "flow", "river_distance_km": 120, "min_flow": 80}
    top = {"region": [177, 58.5, -179, 61.5]}
    found, notes = output(tmp_path, keys, DAYS[:40], top, cube, discharge=(flow, "m3 s-1"))
    phi, lam = np.radians(lat)[:, None], np.radians(lon)

    def largest(y, x):
        haversine = np.sin((phi - y) / 2) ** 2 + np.cos(phi) * np.cos(y) * np.sin((lam - x) / 2) ** 2
        return flow[0][2 * 6371 * np.arcsin(np.sqrt(haversine)) <= 120].max()

    rows, columns = np.radians([61, 60, 59]), np.radians([177.5, 178.5, 179.5, -179.5])
    expected = np.array([[largest(y, x) for x in columns] for y in rows])
    assert_allclose(found, np.where(expected < 80, np.nan, expected), rtol=1e-5)
    assert f"{(expected < 80).sum()} of 12 cells have a mean flow under 80" in notes


def test_a_coarse_cell_takes_its_largest_river_or_says_why_not(tmp_path):
    flow, cube = noise(1, 2, (6, 6)), {"lat": np.arange(5.5, 0, -1), "lon": np.arange(0.5, 6)}
    keys, rest = {"kind": "hydro", "model": "flow"}, (DAYS[:40], {"grid": 3}, cube)
    assert "misses most rivers" in output(tmp_path, keys, *rest, discharge=(flow, "m3 s-1"))[1]
    found, _ = output(tmp_path, keys | {"river_distance_km": 0}, *rest, discharge=(flow, "m3 s-1"))
    assert_allclose(found, flow.reshape(2, 3, 2, 3).max(axis=(1, 3)), rtol=1e-5)


def test_min_flow_is_in_mm_a_day_for_runoff(tmp_path):
    flow, keys = noise(1), {"kind": "hydro", "model": "flow", "min_flow": 0.5}
    found, _ = output(tmp_path, keys, DAYS[:40], runoff=(flow, "mm d-1"))
    assert_allclose(found, np.where(flow < 0.5, np.nan, flow)[0], rtol=1e-5)
