"""NASA POWER's hourly stores, against a mock on loopback."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from studies import command, manifest
from zarr_servers import Power, serving, weather

import complemap as cm

SMALL = ("fetch", "power", "--level", "hourly", "--region", "36.5,1,37,1.5", "--period", "2020-06")


@pytest.fixture
def server(monkeypatch, tmp_path):
    with serving(Power()) as mock:
        monkeypatch.setenv("COMPLEMAP_POWER_ZARR_URL", mock.url)
        monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr("complemap.grids.fetch.web.sleep", lambda _: None)
        yield mock


def chunks(server):
    return [path.partition(".zarr/")[2] for path, _ in server.asked if re.search(r"/\d+\.\d+\.\d+$", path)]


def assert_as_served(capsys, first, last):
    files = [xr.load_dataset(line) for line in capsys.readouterr().out.splitlines()]
    assert len(files) == 3
    for file in files:
        ((name, values),) = file.items()
        assert file.indexes["time"].equals(pd.date_range(first, f"{last} 23:00", freq="h"))
        np.testing.assert_allclose(values, weather(name, file.time.values, file.lat, file.lon), atol=1e-3)
    return files


def test_a_place_name_ends_in_costed_sites_and_then_runs_offline(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    monkeypatch.setattr("complemap.features.plant.annex.MOST_PAGES", 0)
    monkeypatch.chdir(tmp_path)
    assert command("run", "--region", "Rwanda", "--fetch", "power", "--plant") == 0
    assert re.search(r"downloading \d+ files, about \d+ MB", capsys.readouterr().err)
    assert "USD/MWh" in (tmp_path / "out/report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "out/sites.csv").cost_per_mwh.between(30, 200).all()
    wind, _ = manifest(tmp_path / "out")["downloads"]
    assert "data to 2021-03-10" in wind["version"] and "NASA" in wind["credit"]
    server.asked.clear()
    assert command("fetch", "power", "--region", "Rwanda", "--level", "hourly") == 0
    assert (
        command("fetch", "power", "--region", "29.5,-2,30,-1.5", "--level", "hourly", "--period", "2018") == 0
    )
    assert not server.asked


def test_values_and_stamps_across_the_date_line_a_chunks_edge_and_to_the_end(server, capsys):
    assert command(*SMALL[:4], "--region=179.5,-17.2,-179.5,-17", "--period", "2020-12-29,2021-03-10") == 0
    wind = assert_as_served(capsys, "2020-12-29", "2021-03-10")[0]
    assert (wind.lon.values.tolist(), wind.lat.values.tolist()) == ([179.375, 180, 180.625], [-17.5, -17])
    wanted = {f"{name}/{t}.29.{x}" for name in ("WS50M", "T2M") for t in (4, 5) for x in (115, 0)}
    assert sorted(chunks(server)) == sorted(wanted | {f"ALLSKY_SFC_SW_DWN/2.14.{x}" for x in (71, 0)})
    needed = sum(size for path, size in server.asked if path.partition(".zarr/")[2] in chunks(server))
    assert sum(size for _, size in server.asked) < 1.2 * needed


def test_chunks_between_the_parts_of_a_region_are_not_fetched(server, tmp_path):
    parts = shapely.MultiPolygon([shapely.box(36.5, 1, 37, 1.5), shapely.box(46, 11, 46.5, 11.5)])
    (tmp_path / "isles.geojson").write_text(shapely.to_geojson(parts))
    study = {"region": str(tmp_path / "isles.geojson"), "period": "2020-06", "output": {"maps": False}}
    keys = {"provider": "power", "level": "hourly", "model": "irradiance", "tilt": 0}
    sources = {"wind": {"provider": "power", "level": "hourly"}, "solar": keys}
    sun = cm.run(study | {"sources": sources}, tmp_path / "out").mean_output_solar
    assert [key for key in sorted(chunks(server)) if key.startswith("WS")] == [
        "WS50M/4.36.69",
        "WS50M/4.40.72",
    ]
    hours = np.arange("2020-06", "2020-07", dtype="M8[h]")
    expected = weather("ALLSKY_SFC_SW_DWN", hours, np.array([11.0]), np.array([46.25])).mean()
    assert sun.sel(lon=46.25, lat=11).item() == pytest.approx(expected, rel=2e-3)


def test_passing_faults_are_survived(server, capsys, monkeypatch):
    monkeypatch.setattr("complemap.planning.downloading.AT_ONCE", 1)
    server.faults = ["cut", 403, 429, 503, None, 404, "garbled"]
    assert command(*SMALL) == 0
    assert_as_served(capsys, "2020-06-01", "2020-06-30")


@pytest.mark.parametrize(
    ("fault", "words"), [(403, "does not have"), (404, "does not have"), ("garbled", "decoded")]
)
def test_a_lasting_fault_is_never_cached(server, capsys, fault, words):
    server.faults = [None, *[fault] * 30]
    assert command(*SMALL) == 2 and words in capsys.readouterr().err
    server.faults, server.asked = [], []
    assert command(*SMALL) == 0 and len(chunks(server)) == 2
    assert_as_served(capsys, "2020-06-01", "2020-06-30")


def test_a_killed_download_is_resumed(server, capsys):
    code = "import complemap.planning.downloading as d; d.AT_ONCE = 1; from complemap.cli import main; main()"
    server.faults = [None, lambda: process.kill() or "cut"]
    process = subprocess.Popen([sys.executable, "-c", code, *SMALL], stderr=subprocess.DEVNULL)
    assert process.wait() != 0
    server.asked.clear()
    assert command(*SMALL) == 0 and len(chunks(server)) == 2
    assert_as_served(capsys, "2020-06-01", "2020-06-30")


@pytest.mark.parametrize("says_last", [True, False])
def test_the_newest_chunk_is_fetched_again_once_it_has_grown(server, capsys, says_last):
    server.content.says_last = says_last
    assert command(*SMALL[:-1], "2021-02") == 0
    assert command(*SMALL[:-1], "2021-03") == 2
    assert "2021-03-10" in capsys.readouterr().err
    server.content.last = "2021-04-20"
    assert command(*SMALL[:-1], "2021-03") == 0
    assert_as_served(capsys, "2021-03-01", "2021-03-31")


def attribute(key, **changes):
    return lambda metadata: metadata.get(key, {}).update(changes)


def in_kilowatts(name, *where):
    return weather(name, *where) / (1000 if "SW" in name else 1)


def in_kelvin(name, *where):
    return weather(name, *where) + 273 * (name == "T2M")


def an_hour_late(name, times, *where):
    return weather(name, times - np.timedelta64(1, "h"), *where)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"edit": attribute("WS50M/.zattrs", units="km/h")}, 'WS50M in "km/h"'),
        ({"edit": attribute(".zattrs", time_standard="LST")}, "not UTC"),
        ({"edit": attribute("time/.zattrs", units="minutes since 1980-12-31")}, "whole hour"),
        (
            {"edit": attribute("T2M/.zattrs", _ARRAY_DIMENSIONS=["time", "lon", "lat"])},
            "along time, lon, lat",
        ),
        ({"edit": attribute("WS50M/.zarray", compressor={"id": "new"})}, "cannot be read"),
        ({"edit": lambda metadata: metadata.pop("WS50M/.zarray", None)}, 'no "WS50M"'),
        ({"change": in_kilowatts}, "too little for its unit"),
        ({"change": in_kelvin}, "beyond what its unit allows"),
        ({"change": an_hour_late}, "1.0 hours after noon"),
    ],
)
def test_a_changed_store_is_an_error(server, capsys, changes, words):
    vars(server.content).update(changes)
    assert command(*SMALL) == 2 and words in capsys.readouterr().err


def test_the_study_and_the_folder_are_checked_before_the_first_byte(server, tmp_path, capsys):
    (tmp_path / "results.nc").write_text("mine")
    assert command("run", "--fetch", "power", "--plant", "--region", "Kenya", "--out", tmp_path) == 2
    assert command("run", "--fetch", "power", "--plant", "--level", "daily", "--region", "Kenya") == 2
    assert command(*SMALL[:-1], "1999") == 2
    errors = capsys.readouterr().err
    assert all(words in errors for words in ("in the way", "three hours", "2001-01-01")) and not server.asked


def test_check_reports_on_every_service(server, capsys):
    assert command("fetch", "--check") == 2
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines][:3] == ["power", "era5", "era5-open"]
    assert all("FAILED" in line for line in lines) and "cannot be reached" in lines[0]
