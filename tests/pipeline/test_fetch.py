from datetime import date
from http.server import HTTPServer
from threading import Thread

import numpy as np
import pytest
import xarray as xr
from power_server import Handler, field
from studies import borba, command, power, run, values

from complemap import InputError

SMALL = ("fetch", "power", "--region", "36,0,37,1", "--period", "2020")


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.asked, mock.faults, mock.waits = [], [], []
        monkeypatch.setenv("COMPLEMAP_POWER_URL", f"http://127.0.0.1:{mock.server_port}")
        monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr("complemap.grids.fetch.web.sleep", mock.waits.append)
        Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        mock.shutdown()


def test_a_place_name_is_enough_and_a_second_run_downloads_nothing(server, tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert command("run", "--region", "Kenya", "--fetch", "power") == 0
        assert len(server.asked) == 3 * 2 * 2  # three parameters, on tiles of at most 10 degrees
        assert "Kenya" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("level", ["climatology", "monthly", "daily"])
def test_the_field_reaches_the_geotiff(server, tmp_path, level):
    keys = {"provider": "power", "level": level}
    sources = {"wind": keys | {"model": "power_density", "hub_height": 50}}
    sources["solar"] = keys | {"model": "irradiance", "tilt": 0}
    top = {"region": [179, 0, -179, 1], "period": "2019"}
    run(tmp_path / "out", sources, top=top, scales=["annual_cycle"])
    months = np.arange(1, 13)
    expected = borba(field("WS50M", 179.375, 0.5, months) ** 3, field("ALLSKY", 179.375, 0.5, months))
    assert values(tmp_path / "out", "borba", at=(179.375, 0.5)) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("region", ["30,0,41,11", "-180,89.5,-179.9,90", "179.5,-90,180,-89"])
def test_tiles_join(server, capsys, region):
    assert command("fetch", "power", f"--region={region}", "--level", "climatology") == 0
    wind = xr.load_dataset(capsys.readouterr().out.splitlines()[0]).WS50M
    assert np.allclose(np.diff(wind.lon), 0.625) and np.allclose(np.diff(wind.lat), 0.5)
    assert abs(wind - field("WS50M", wind.lon, wind.lat, wind.month)).max(skipna=False) < 1e-5


def test_passing_faults_are_retried(server):
    server.faults = [(429, ""), (503, "<html>"), (200, '{"features": [')]
    assert command(*SMALL) == 0
    assert [wait for wait in server.waits if wait >= 1] == [7, 1, 2]
    assert any(0 < wait <= 0.5 for wait in server.waits)  # the pace, after a 429


def test_a_busy_service_is_given_minutes(server, monkeypatch):
    monkeypatch.setattr("complemap.grids.fetch.web._retry_after", lambda _: None)
    server.faults = [(429, "")] * 7
    assert command(*SMALL) == 0 and sum(server.waits) > 300


def test_monthly_data_ends_with_last_year(server, capsys):
    year = date.today().year
    assert command(*SMALL[:-1], f"{year}-01") == 2
    assert f"{year - 1}-12-31" in capsys.readouterr().err and not server.asked


def end_in_fill(body):
    for cell in body["features"]:
        cell["properties"]["parameter"]["T2M"]["202012"] = -999


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ([(422, {"header": "Failed", "messages": ["Too wide"]})], "Too wide"),
        ([(422, {"detail": [{"loc": ["query", "end"], "msg": "required"}]})], "end: required"),
        ([(404, "<html>")], "HTTP 404"),
        ([(500, "")] * 5, "5 times"),
        ([lambda body: body["features"].pop()], "lacks cells"),
        ([lambda body: body["features"][0]["properties"]["parameter"].clear()], "lacks it"),
        ([lambda body: body["features"][0]["properties"]["parameter"]["T2M"].pop("202012")], "lacks 202012"),
        ([end_in_fill], "after 202011"),
    ],
)
def test_a_bad_reply_is_not_kept_and_the_rest_is(server, capsys, faults, words):
    server.faults = [None, None, *faults]
    assert command(*SMALL) == 2
    assert words in capsys.readouterr().err
    server.asked.clear()
    assert command(*SMALL) == 0
    assert len(server.asked) == 1


def test_offline(capsys):
    assert command(*SMALL, "--dry-run") == 0
    assert len(capsys.readouterr().out.splitlines()) == 3
    assert command(*SMALL) == 2
    assert "cannot be reached" in capsys.readouterr().err


@pytest.mark.parametrize("keys", [{"level": "yearly"}, {"files": "a.nc"}, {"head": 3}, {"kind": "hydro"}])
def test_bad_keys_are_refused_first(server, tmp_path, keys):
    sources = {"wind": {"provider": "power"}, "solar": {"provider": "power"} | keys}
    with pytest.raises(InputError):
        run(tmp_path, sources, top={"region": [36, 0, 37, 1]})
    assert not server.asked


WIND = {"provider": "power"}


@pytest.mark.parametrize(
    ("wind", "top", "words"),
    [
        ({"turbine": "iec_clas_2"}, {}, 'mean "iec_class_2"'),
        ({"turbine": "mine.csv"}, {}, "no such power curve"),
        ({"roughness": "farmlnd"}, {}, "neither a terrain nor a file"),
        ({"roughness": 60}, {}, "measuring height of 50 m"),
        ({"land_cover": "cover.tif"}, {}, "cover.tif: there is no such file"),
        ({"atlas": "gwa.tif"}, {}, "gwa.tif: there is no such file"),
        ({"provider": None, "files": "wind.nc"}, {}, "wind.nc: no such file"),
        ({}, {"sources": {"wind": WIND}}, "two or more sources"),
        ({}, {"analysis": {"weights": {"wind": 1, "sun": 1}}}, "each of wind, solar"),
        ({}, {"analysis": {"combinations": [["wind", "sun"]]}}, "combinations has"),
        ({}, {"analysis": {"scales": ["daily"]}}, "monthly, which is too coarse"),
        ({}, {"grid": "wnd"}, "neither a source nor a file"),
        ({}, {"output": {"crs": "EPSG:0"}}, "not a known coordinate system"),
        ({}, {"stations": {"interpolation": "rbf"}}, "has no effect"),
        ({}, {"siting": {"exclude": "parks.gpkg"}}, "parks.gpkg"),
        ({}, {"siting": {"rank_by": "borbx"}}, 'mean "borba"'),
        ({}, {"siting": {"min_output": {"wnd": 0.2}}}, "not a source"),
        ({}, {"output": {"figures": ["brba"]}}, 'mean "borba"'),
        ({}, {"zones": "states.gpkg"}, "states.gpkg"),
    ],
)
def test_a_faulty_study_is_refused_before_the_download(server, tmp_path, monkeypatch, wind, top, words):
    monkeypatch.chdir(tmp_path)
    sources = {"wind": WIND | wind, "solar": {"provider": "power"}}
    with pytest.raises(InputError, match=words):
        run(tmp_path / "out", sources, top={"region": [36, 0, 37, 1]} | top)
    assert not server.asked and not (tmp_path / "out").exists()


def test_own_files_of_other_years_are_refused_before_the_download(server, tmp_path):
    sources = {"wind": WIND, "plant": power(tmp_path / "p.nc", np.arange(24) / 24, lat=(0, 1), lon=(36, 37))}
    with pytest.raises(InputError, match="cannot be compared"):
        run(tmp_path / "out", sources, top={"region": [36, 0, 37, 1]})
    assert not server.asked
    run(tmp_path / "out", sources, top={"region": [36, 0, 37, 1], "period": "2021"})
    assert server.asked


@pytest.mark.parametrize("name", ["manifest.json", "results.nc", "report.html"])
def test_a_folder_in_use_is_refused_before_the_download(server, tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert command("run", "--fetch", "power", "--region", "36,0,37,1", "--out", tmp_path) == 2
    assert f"{name} is in the way" in capsys.readouterr().err
    assert not server.asked and (tmp_path / name).read_text() == "mine"


def test_a_bad_scheduler_is_refused_before_the_download(server, tmp_path, capsys):
    options = ("--region", "36,0,37,1", "--out", tmp_path / "out", "--scheduler", "nonsense://127.0.0.1")
    assert command("run", "--fetch", "power", *options) == 2
    assert "--scheduler" in capsys.readouterr().err and not server.asked
