"""The study files in docs/examples, on small files of the names that they expect."""

import tomllib
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
from studies import borba, noise, values, write_cube, write_tiff

import complemap

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SEASONS = ("DJF", "MAM", "JJA", "SON")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(name):
    study = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
    complemap.run(study | {"output": {"maps": False}}, "out")
    return Path("out")


def test_pianezzola():
    """The expected values follow from the paper's equations for these seasons at 30 S."""
    cells = np.ones((1, 2, 3))
    write_tiff("wind_50m.tif", np.reshape([5.2, 5.4, 6.0, 6.2], (4, 1, 1)) * cells, SEASONS)
    write_tiff("irradiation.tif", np.reshape([24, 14, 9.5, 19], (4, 1, 1)) * cells, SEASONS)
    write_tiff("roughness.tif", 0.03 * cells)
    out = run("pianezzola")
    assert values(out, "pianezzola_amplitude", at=(-52, -30)) == pytest.approx(7.284, abs=0.01)
    assert values(out, "pianezzola", at=(-52, -30)) == pytest.approx(56.20, abs=0.1)


def test_borba():
    months = pd.date_range("2011-01", periods=12, freq="MS", name="date")
    places = {"a": (-54.1, -31.3), "b": (-51.2, -30.0), "c": (-53.6, -28.6)}
    flow, speed, sun = (noise(12, seed, (3,)) for seed in range(3))
    tables = {
        "flow": ("flow (m3/s)", 100 * flow),
        "wind": ("wind speed 10 m (m/s)", 8 * speed),
        "irradiance": ("ghi (W/m2)", 100 + 50 * sun),
    }
    for file, (column, series) in tables.items():
        pd.concat(
            pd.DataFrame({"station": name, "lon": lon, "lat": lat, column: each}, months)
            for (name, (lon, lat)), each in zip(places.items(), series.T, strict=True)
        ).to_csv(f"{file}.csv")
    stations = geopandas.read_file(run("borba") / "stations.gpkg").sort_values("station")
    found = stations["borba_hydro_wind_solar_annual_cycle"]
    np.testing.assert_allclose(found, borba(flow, speed**3, 100 + 50 * sun), atol=1e-3)


def test_juma():
    """A river that follows the wind, on the rising part of the power curve, has a tau near 1."""
    hours = pd.date_range("2019-03-01", periods=240, freq="h")
    grid = {"time": hours, "lat": (2.0, 2.5), "lon": (35.0, 35.625)}
    speed = 4 + 4 * noise(240, shape=())
    sun = 800 * np.maximum(0, np.cos(2 * np.pi * (np.arange(240) - 9.5) / 24))
    for file, name, series, units in [("wind", "U50M", speed, "m s-1"), ("solar", "SWGDN", sun, "W m-2")]:
        calm = {"V50M": (0, units)} if file == "wind" else {}
        centred = grid | {"time": hours + pd.Timedelta("30min")}
        write_cube(f"merra2_{file}.nc", **centred, **{name: (series, units)}, **calm)
    pd.DataFrame({"flow (m3/s)": speed}, hours.tz_localize("UTC").rename("time")).to_csv("turkwel.csv")
    out = run("juma")
    # The top quarter of the flows is capped, so a sixteenth of the pairs are ties, which tau-a counts as 0.
    np.testing.assert_allclose(values(out, "kendall", "wind", "hydro"), 15 / 16, atol=0.01)
    np.testing.assert_allclose(values(out, "juma_share").sum(axis=0), 0.25, atol=1e-5)


def test_rosa():
    days = pd.date_range("2010-01-01", periods=60, name="date")
    grid = {"time": days.rename("time"), "lat": (-22.0, -22.5), "lon": (-43.0, -42.5)}
    speed, sun, flows = 8 * noise(60, 1, ()), 100 + 200 * noise(60, 2, ()), noise(60, 3, (2,)) * [10, 300]
    write_cube("wind.nc", **grid, ws10m=(speed, "m s-1"))
    write_cube("irradiance.nc", **grid, ghi=(sun, "W m-2"))
    pd.DataFrame(flows, days, ["Macae flow (m3/s)", "Grande flow (m3/s)"]).to_csv("rivers.csv")
    sources = np.array([speed**3, sun, (flows / flows.mean(axis=0)).mean(axis=1)])
    shares = np.linalg.solve(np.cov(sources / sources.mean(axis=1, keepdims=True)), np.ones(3))
    found = values(run("rosa"), "optimal_mix", "wind", "solar", "hydro", at=(-43, -22))
    np.testing.assert_allclose(found, shares / shares.sum(), atol=1e-3)
