"""The commands, and what they say of bad input."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from studies import command, manifest, noise, values, weather, write_cube, write_tiff

from complemap.metrics.registry import REGISTRY

STUDY = """{top}
[sources.solar]
files = "solar.nc"
[sources.wind]
files = "{files}"
{wind}
[analysis]
{analysis}
[output]
maps = false
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weather(tmp_path)


def study(top="", files="wind.nc", wind="", analysis=""):
    Path("study.toml").write_text(STUDY.format(top=top, files=files, wind=wind, analysis=analysis))
    return "study.toml"


def test_paths_are_relative_to_the_study_and_the_summary_says_what_was_assumed(tmp_path, monkeypatch, capsys):
    path = tmp_path / study()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert command("run", path) == 0
    printed = capsys.readouterr()
    assert not printed.out
    assert "0.03 m" in printed.err and "Wrote" in printed.err
    assert manifest(tmp_path / "out")["layers"]


def test_init_writes_the_study_that_run_finds_in_the_files(monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    arguments = "wind.nc", "solar.nc", "--region", "-52.2,-30.2,-51,-29"
    assert command("init", *arguments, "--out", "studies/a.toml") == 0
    assert command("run", "studies/a.toml") == 0
    assert command("run", *arguments, "--out", "direct") == 0
    first, second = (values(Path(out), "borba", scale="monthly") for out in ("studies/out", "direct"))
    assert first.shape == (2, 2)
    assert_array_equal(first, second)


def test_init_keeps_an_existing_file(capsys):
    Path("study.toml").write_text("mine")
    assert command("init", "wind.nc", "solar.nc") == 2
    assert "--out" in capsys.readouterr().err
    assert Path("study.toml").read_text() == "mine"


def test_inspect(capsys):
    assert command("inspect", "wind.nc") == 0
    assert "at 50 m" in capsys.readouterr().out
    assert command("inspect", "wind.nc", "solar.nc", "--json") == 0
    found = {Path(each["path"]).name: each for each in json.loads(capsys.readouterr().out)}
    assert (found["solar.nc"]["kinds"], found["solar.nc"]["steps"]) == (["solar"], 24)


def test_indices_lists_the_registry(capsys):
    assert command("indices") == 0
    assert set(REGISTRY) <= set(capsys.readouterr().out.split())


BAD = {
    "missing file": ({"files": "wnd.nc"}, "wnd.nc", "wind.nc"),
    "truncated file": ({"files": "cut.nc"}, "cut.nc", "again"),
    "unknown key": ({"wind": "hub_hieght = 80"}, "hub_hieght", "hub_height"),
    "misplaced key": ({"wind": "region = 'Kenya'"}, "region", "at the top"),
    "key of another model": ({"wind": "pattern_factor = 2"}, "no effect", "power_density"),
    "unknown units": ({"files": "odd.nc"}, "blips", "units"),
    "no height": ({"files": "bare.nc"}, "bare.nc", "height"),
    "region outside": ({"top": "region = 'Kenya'"}, "Kenya", "region"),
    "period outside": ({"top": "period = [1990, 1991]"}, "2021 to 2022", "Change period"),
    "no common period": ({"files": "old.nc"}, "no common period", "annual_cycle"),
    "rough number": ({"wind": "roughness = 60"}, "height of 50 m", "such as 0.03"),
    "rough raster": ({"wind": "roughness = 'z0.tif'"}, "z0.tif", "such as 0.03"),
    "unknown terrain": ({"wind": "roughness = 'forrest'"}, "forrest", '"forest"'),
    "unknown index": ({"analysis": "indices = ['borbo']"}, "borbo", '"borba"'),
    "unknown zone": ({"analysis": "timezone = 'Europe/Berln'"}, "Berln", "Europe/Berlin"),
    "scale too fine": ({"analysis": "scales = ['hourly']"}, "too coarse", "Use monthly"),
    "capacity missing": ({"analysis": "weights = {wind = 1}"}, "weights", "solar"),
    "broken TOML": ({"top": "title = Brazil"}, "line 1", "quotes"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_exits_2_with_cause_and_fix(case, capsys):
    keys, cause, fix = BAD[case]
    old = pd.date_range("2001-01", periods=24, freq="MS")
    makers = {
        "cut.nc": lambda path: Path(path).write_bytes(Path("wind.nc").read_bytes()[:-500]),
        "odd.nc": lambda path: write_cube(path, ws50m=(noise(24), "blips")),
        "bare.nc": lambda path: write_cube(path, ws=(noise(24), "m s-1")),
        "old.nc": lambda path: write_cube(path, old, ws50m=(noise(24), "m s-1")),
    }
    makers.get(keys.get("files"), str)(keys.get("files"))
    write_tiff("z0.tif", np.full((1, 2, 3), 70))
    assert command("run", study(**keys)) == 2
    message = capsys.readouterr().err
    assert cause in message and fix in message
    assert "Traceback" not in message
    assert not Path("out").exists()


def test_an_interrupted_run_exits_130(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("complemap.outputs.folder.write_netcdf", interrupt)
    assert command("run", study()) == 130
