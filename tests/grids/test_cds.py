"""ERA5 downloads against a mock of the Climate Data Store."""

import socket
import sys
import threading
import traceback
from datetime import date

import numpy as np
import pandas as pd
import pytest
from cds_mock import KEY, Mock, pattern
from studies import command, contents, manifest, run, values

from complemap.grids.errors import InputError
from complemap.grids.fetch import cds, cds_jobs
from complemap.grids.fetch.cache import cache_folder, obtain
from complemap.grids.fetch.cds_account import find_account
from complemap.grids.fetch.order import Order
from complemap.grids.readers import read_source

LAT, LON = np.arange(-1.25, -0.2, 0.25), np.arange(35.75, 36.8, 0.25)


@pytest.fixture
def mock(tmp_path, monkeypatch):
    server = Mock(tmp_path)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    (tmp_path / "rc").write_text(f"url: {server.url}\nkey: {KEY}\n")
    for prefix in ("CDSAPI", "ECMWF_DATASTORES"):
        monkeypatch.delenv(f"{prefix}_KEY", raising=False)
        monkeypatch.setenv(f"{prefix}_URL", server.url)
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "rc"))
    monkeypatch.setenv("ECMWF_DATASTORES_RC_FILE", str(tmp_path / "none"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "cache"))
    assert find_account().url == server.url
    server.slept = []
    monkeypatch.setattr(cds_jobs, "sleep", server.slept.append)
    monkeypatch.setattr(cds_jobs, "monotonic", lambda: 100 * sum(server.slept))
    yield server
    server.shutdown()
    server.server_close()


def fetch(mock, kind="hydro", level="monthly", bounds=(36.1, -0.9, 36.4, -0.6)):
    days = (date(2020, 2, 28), date(2020, 3, 1))
    paths = []
    for download in cds.downloads(Order(kind, bounds, level, *days)):
        paths.append(mock.folder / download.name)
        download.get(paths[-1])
    return paths


def check(cube, size, level="monthly", lon=LON):
    hours, months = pd.date_range("2020-02-28", periods=72, freq="h"), pd.to_datetime(["2020-02", "2020-03"])
    expected = size * pattern(hours if level == "hourly" else months, LAT, lon)
    np.testing.assert_allclose(cube.data.sortby(list(cube.data.dims[1:])).values, expected, rtol=1e-5)


@pytest.mark.parametrize("level", cds.LEVELS)
def test_the_readers_get_the_field(mock, level):
    wind, solar = (read_source(fetch(mock, kind, level), kind) for kind in ("wind", "solar"))
    speed, height = (5, 100) if level == "hourly" else (4, 10)
    assert wind["wind_speed"].height == height
    check(wind["wind_speed"], speed, level)
    check(wind["roughness"], 0.1, level)
    check(solar["ghi"], 150, level)
    check(solar["direct"], 90, level)
    assert "temperature" in solar


def test_halves_and_both_sides_of_180_are_joined(mock):
    mock.limit = 3
    cubes = read_source(fetch(mock, "solar", bounds=(179.6, -0.9, 180.4, -0.6)), "solar")
    assert len(mock.jobs) == 4
    check(cubes["ghi"], 150, lon=np.arange(179.25, 180.8, 0.25))


def test_passing_faults_are_outlasted(mock):
    mock.queued, mock.cut = 0, 1
    mock.faults["execution"] = [(429, "rate limit exceeded", ("Retry-After", 17)), (503, "down")]
    mock.faults["results"] = [(400, "queued requests are temporarily limited"), (404, "results expired")]
    assert "runoff" in read_source(fetch(mock), "hydro")
    assert (mock.slept, len(mock.jobs)) == ([17, 10, 60, 5], 3)


def test_a_job_past_the_deadline_is_resumed(mock):
    mock.queued = 1000
    with pytest.raises(InputError, match="not done after 6 hours"):
        fetch(mock)
    mock.queued = 0
    fetch(mock)
    assert len(mock.jobs) == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.rename(si10="u10"), "lacks 10m_wind_speed"),
        (lambda data: data.isel(valid_time=[0]), "lacks 1 time steps"),
        (lambda data: data.where(data.valid_time.dt.month == 2), "no values in 1"),
        (lambda data: data.isel(latitude=[0, 1]), "does not cover"),
    ],
)
def test_omissions_are_errors(mock, spoil, message):
    mock.spoil = spoil
    with pytest.raises(InputError, match=message):
        fetch(mock, "wind")
    assert not [*mock.folder.glob("wind*"), *mock.folder.glob(".jobs*")]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((401, "authentication required"), "does not accept the key"),
        ((403, "required licences not accepted"), "accept the licence"),
        ((403, "cost limits exceeded"), "cannot be split"),
        ((503, "down"), "failed 5 times"),
        ((429, "rate limit exceeded", ("Retry-After", 7200)), "120 minutes"),
    ],
)
def test_refusals_give_the_remedy_and_no_key(mock, caplog, fault, message):
    caplog.set_level("DEBUG")
    mock.faults["execution"] = [fault] * 9
    with pytest.raises(InputError, match=message) as caught:
        fetch(mock)
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("text", "message"), [("", "no key"), ("key: 1:ab", "retired"), ("key: a b", "charac")]
)
def test_bad_keys(mock, text, message):
    (mock.folder / "rc").write_text(text)
    with pytest.raises(InputError, match=message):
        fetch(mock)


def test_the_extra_is_named(mock, monkeypatch):
    monkeypatch.setitem(sys.modules, "ecmwf.datastores", None)
    with pytest.raises(InputError, match=r"complemap\[era5\]"):
        fetch(mock)


def test_offline_does_not_wait(mock, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CDSAPI_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
    with pytest.raises(InputError, match="Cannot reach"):
        fetch(mock)
    assert not mock.slept


def test_a_run_across_180_downloads_once(mock):
    sources = {"solar": {"provider": "era5", "model": "irradiance", "tilt": 0}, "wind": {"provider": "era5"}}
    top, out = {"region": [179.4, -1.1, -179.4, -0.4], "period": ["2019", "2019"]}, mock.folder / "out"
    for _ in range(2):
        run(out, sources, top=top)
        assert len(mock.jobs) == 4
    months = pd.date_range("2019", periods=12, freq="MS")
    (mean,) = (each["quantity"] for each in manifest(out)["layers"] if each["sources"] == ["solar"])
    for lon in (179.5, 180.5):
        expected = 150 * pattern(months, [-0.5], [lon]).mean()  # each month counts once
        assert values(out, mean, "solar", at=(lon, -0.5)) == pytest.approx(expected, rel=1e-5)
    assert not any(KEY.encode() in each for each in contents(out).values())


def test_a_region_is_enough_for_a_run(mock, monkeypatch, capsys):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    out = mock.folder / "out"
    for _ in range(2):
        assert command("run", "--fetch", "era5", "--region", "36,-1,37,0", "--out", out) == 0
        assert len(mock.jobs) == 3  # one for each kind
    said = capsys.readouterr().err
    assert all(
        f'{kind}: From provider "era5", monthly, 2011-01-01 to 2020-12-31.' in said for kind in cds.KINDS
    )
    assert KEY not in said and "ERA5" in (out / "report.html").read_text(encoding="utf-8")
    flow = pattern(pd.date_range("2011", "2020-12", freq="MS"), [-0.5], [36.5])
    design = np.quantile(flow, 0.75)  # a run-of-river plant is sized for the flow exceeded 25% of the time
    expected = np.minimum(flow / design, 1).mean()
    assert values(out, "mean_output", "hydro", at=(36.5, -0.5)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        ("hydro", {"model": "flow", "head": 30}, "needs river discharge"),
        ("hydro", {"river_distance_km": 20}, "needs river discharge"),
        ("wind", {"roughness": 20}, "measuring height of 10 m"),
        ("wind", {"roughness": 120, "hub_height": 150, "level": "hourly"}, "measuring height of 100 m"),
    ],
)
def test_keys_that_do_not_suit_era5_are_refused_before_the_download(mock, kind, keys, words):
    sources = {"solar": {"provider": "era5"}, kind: {"provider": "era5"} | keys}
    with pytest.raises(InputError, match=words):
        run(mock.folder / "out", sources, top={"region": [36, -1, 37, 0], "period": "2019"})
    assert not mock.jobs


def test_a_dry_run_needs_no_key(mock, capsys):
    (mock.folder / "rc").unlink()
    assert not command("fetch", "era5", "--region", "36,-1,37,0", "--period", "2019,2020", "--dry-run")
    assert capsys.readouterr().out.count("(N 0.25, W 35.75, S -1.25, E 37.25)") == 3
    assert not mock.jobs


def test_hourly_scales_pass_the_checks_before_the_download(mock):
    sources = {kind: {"provider": "era5", "level": "hourly"} for kind in ("wind", "hydro")}
    top = {"region": [36, -1, 37, 0], "period": ["2020-02-28", "2020-03-01"]}
    run(mock.folder / "out", sources, top=top, scales=["hourly"])
    assert np.isfinite(values(mock.folder / "out", "borba", scale="hourly", at=(36.5, -0.5)))


def cached(first, last, kind="hydro", level="monthly", bounds=(36.1, -0.9, 36.4, -0.6)):
    """The files of an order, and their notes, by way of the cache."""
    downloads = cds.downloads(Order(kind, bounds, level, date.fromisoformat(first), date.fromisoformat(last)))
    notes = [note for each in downloads for note in obtain(each, cache_folder("era5"))]
    return [cache_folder("era5") / each.name for each in downloads], notes


def check_months(paths, first, last, lon=LON):
    runoff = read_source(paths, "hydro")["runoff"].data.sortby(["y", "x"])
    np.testing.assert_allclose(runoff, 1e-8 * pattern(pd.date_range(first, last, freq="MS"), LAT, lon), 1e-5)


@pytest.mark.parametrize(
    ("first", "last", "limit", "jobs"),
    [
        ("2011-01-01", "2020-12-31", 120, 1),
        ("2011-11-15", "2015-02-03", 120, 3),
        ("2011-07-01", "2012-06-30", 120, 2),
        ("2011-01-01", "2015-12-31", 24, 3),  # of two years, one and two
        ("2011-01-01", "2013-12-31", 11, 6),
    ],
)
def test_whole_years_share_a_job(mock, first, last, limit, jobs):
    mock.limit = limit
    check_months(cached(first, last)[0], first[:7], last)
    assert len(mock.jobs) == jobs


def test_the_yearly_files_of_an_earlier_release_serve_offline(mock):
    """The names are those that release e7a4d1e gives."""
    names = ["2016-11-a829a70f7c1f", "2017-01-94dedf537f19", "2018-01-8e7339f10901", "2019-01-aded0bd1c69c"]
    for name in names:
        assert cached(f"{name[:7]}-01", f"{name[:4]}-12-31")[0][0].name == f"hydro-monthly-{name}.nc"
    calls = mock.calls
    check_months(cached("2016-11-01", "2019-12-31")[0], "2016-11", "2019-12")
    assert mock.calls == calls
    for _ in range(2):
        check_months(cached("2013-01-01", "2022-12-31")[0], "2013", "2022-12")
        assert len(mock.jobs) == 4 + 2  # the years before, and those after


def test_a_period_within_a_cached_one_takes_no_job(mock):
    bounds, lon = (179.6, -0.9, 180.4, -0.6), np.arange(179.25, 180.8, 0.25)
    mock.spoil = lambda data: data.assign_coords(expver="0005")
    cached("2011-01-01", "2020-12-31", bounds=bounds)
    calls = mock.calls
    for first, last in [
        ("2015-01-01", "2015-12-31"),
        ("2012-03-01", "2017-08-31"),
        ("2011-01-01", "2020-12-31"),
    ]:
        paths, notes = cached(first, last, bounds=bounds)
        check_months(paths, first, last, lon)
        assert "preliminary" in notes[0]
    assert (mock.calls, len(paths)) == (calls, 1)
    check_months(cached("2015-01-01", "2015-12-31")[0], "2015", "2015-12")  # another area
    assert len(mock.jobs) == 3


def from_hour(hour, names, drop):
    """Empty some variables before an hour of their first day, or drop those steps if no others have them."""

    def spoil(data):
        late = data.valid_time >= data.valid_time[0] + np.timedelta64(hour, "h")
        data = data.assign({name: data[name].where(late) for name in names if name in data})
        return data.dropna("valid_time", how="all") if drop else data

    return spoil


@pytest.mark.parametrize("drop", [False, True])
def test_the_hours_before_the_first_forecast_are_gaps(mock, drop):
    mock.spoil = from_hour(7, ["ssrd", "fdir", "ro", "fsr"], drop)
    hours = pd.date_range("1940", periods=48, freq="h")
    for kind, quantity, size in [
        ("solar", "ghi", 150),
        ("hydro", "runoff", 1e-8),
        ("wind", "roughness", 0.1),
    ]:
        paths, (note,) = cached("1940-01-01", "1940-01-02", kind, "hourly")
        expected = size * pattern(hours, LAT, LON)
        expected[:7] = np.nan
        np.testing.assert_allclose(read_source(paths, kind)[quantity].data.sortby("y"), expected, 1e-5)
        assert "before 07:00 UTC on 1940-01-01" in note


def test_a_run_begins_with_era5(mock):
    mock.spoil = from_hour(7, ["ssrd", "fdir", "ro", "fsr"], drop=True)
    sources = {kind: {"provider": "era5", "level": "hourly"} for kind in ("wind", "solar")}
    top = {"region": [36, -1, 37, 0], "period": ["1940-01-01", "1940-01-04"]}
    run(mock.folder / "out", sources, top=top, scales=["hourly"])
    assert np.isfinite(values(mock.folder / "out", "borba", scale="hourly", at=(36.5, -0.5)))
    assert "before 07:00 UTC on 1940-01-01" in str(manifest(mock.folder / "out"))


@pytest.mark.parametrize("drop", [False, True])
@pytest.mark.parametrize(
    ("day", "level", "hour", "name"),
    [
        ("1940-01-01", "hourly", 8, "ssrd"),
        ("1940-01-01", "hourly", 7, "t2m"),
        ("1940-01-02", "hourly", 7, "ssrd"),
        ("1940-01-01", "monthly", 7, "ssrd"),
    ],
)
def test_other_empty_steps_of_1940_are_refused(mock, day, level, hour, name, drop):
    mock.spoil = from_hour(hour, [name], drop)
    with pytest.raises(InputError, match=f"time steps of {name}"):
        cached(day, "1940-01-02" if level == "hourly" else "1940-02-29", "solar", level)


@pytest.mark.parametrize(("level", "last"), [("hourly", date(2011, 1, 5)), ("monthly", date(2020, 12, 31))])
def test_the_size_is_near_that_of_the_reply(mock, level, last):
    (download,) = cds.downloads(Order("solar", (30, -5, 36, 0), level, date(2011, 1, 1), last))
    download.get(mock.folder / download.name)
    assert download.size == pytest.approx(len(mock.jobs[0]), rel=0.1)


def test_a_check_is_one_call_and_no_job(mock):
    assert "accepts the key from" in cds.check()
    (mock.folder / "rc").write_text("")
    assert "no key is set" in cds.check()
    (mock.folder / "rc").write_text("key: mistyped")
    with pytest.raises(InputError, match="does not accept the key") as caught:
        cds.check()
    assert "mistyped" not in str(caught.value)
    assert (mock.calls, mock.jobs) == (3, [])


def test_a_check_names_a_missing_extra_and_a_dead_address(mock, monkeypatch):
    monkeypatch.setitem(sys.modules, "ecmwf.datastores", None)
    assert "complemap[era5]" in cds.check()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CDSAPI_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match="Cannot reach"):
            cds.check()
