"""Runs on a real scheduler with worker processes, all on the loopback interface."""

import os
import signal
import socket
from pathlib import Path

import cloudpickle
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from long_runs import hourly_file, study_file, study_of
from released import golden
from studies import command, contents, noise, write_tiff

import complemap
from complemap import InputError
from complemap.engine import schedulers, staging
from complemap.progress import Reporter

ON_CLUSTER, ON_THREADS = schedulers._on_cluster, schedulers._on_threads
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def study(tmp_path, small_pieces):
    return study_of(hourly_file(tmp_path / "weather.nc"))


@pytest.fixture
def expected(study, tmp_path):
    return complemap.run(study, tmp_path / "local")


def test_an_address_gives_the_same_rasters(cluster, study, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(schedulers, "_on_threads", None)
    path = study_file(tmp_path / "study.toml", study)
    assert command("run", path, "--scheduler", cluster.scheduler_address) == 0
    assert contents(tmp_path / "out/rasters") == contents(tmp_path / "local/rasters")


def test_a_plant_with_a_map_of_capex_is_the_same_on_a_cluster(client, study, tmp_path):
    capex = write_tiff(tmp_path / "capex.tif", 1000 + 1000 * noise(1, shape=(6, 8)), west=-55.5, north=-27.5)
    study["sources"]["wind"]["capex"], study["sources"]["hydro"]["max_mw"] = capex, 0.2
    study["plant"] = {}
    there = complemap.run(study, tmp_path / "out", scheduler=client)
    xr.testing.assert_equal(there, complemap.run(study, tmp_path / "local"))
    assert there.plant_cost.notnull().all()


def test_the_current_client_is_used(cluster, study, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(schedulers, "_on_threads", None)
    with Client(cluster):
        xr.testing.assert_equal(complemap.run(study, tmp_path / "out"), expected)


def test_only_workers_read_the_weather(client, study, tmp_path, monkeypatch):
    def blind(*given):
        with monkeypatch.context() as patch:
            patch.setattr("complemap.grids.readers.netcdf.check_unchanged", None)
            ON_CLUSTER(*given)

    monkeypatch.setattr(schedulers, "_on_cluster", blind)
    complemap.run(study, tmp_path / "out", scheduler=client)


def test_workers_do_not_serve_a_replaced_file(client, study, tmp_path):
    path = tmp_path / "weather.nc"
    complemap.run(study, tmp_path / "out", scheduler=client)
    before = path.stat()
    Path(hourly_file(tmp_path / "other.nc", seed=9)).replace(path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    result = complemap.run(study, tmp_path / "out", scheduler=client)
    xr.testing.assert_equal(result, complemap.run(study, tmp_path / "local"))


@pytest.mark.parametrize(
    ("hidden", "words"), [("weather.nc", "cannot be read"), ("out/.complemap/work", "scratch")]
)
def test_workers_that_cannot_see_a_path(client, study, tmp_path, monkeypatch, hidden, words):
    def hide(*given):
        (tmp_path / hidden).rename(tmp_path / "elsewhere")
        ON_CLUSTER(*given)

    monkeypatch.setattr(schedulers, "_on_cluster", hide)
    with pytest.raises(InputError, match=f"(?s)On a worker.*{words}.*same paths"):
        complemap.run(study, tmp_path / "out", scheduler=client)
    assert not contents(tmp_path / "out")


def test_workers_with_other_code_are_refused(client, study, tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.engine.fingerprints.digest", lambda *_: "other")
    with pytest.raises(InputError, match="this version of complemap"):
        complemap.run(study, tmp_path / "out", scheduler=client)


@pytest.mark.parametrize("name", ["atlases", "rivers", "stations", "gauge", "planning"])
def test_every_pass_runs_on_the_cluster(client, name, tmp_path, monkeypatch):
    golden.write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    expected = complemap.run(golden.STUDIES[name], "local")
    monkeypatch.setattr(schedulers, "_on_threads", None)
    xr.testing.assert_equal(complemap.run(golden.STUDIES[name], "out", scheduler=client), expected)


def test_tasks_are_small(study, tmp_path, monkeypatch):
    def measure(graph, *given):
        sizes = [len(cloudpickle.dumps(task)) for task in dict(graph).values()]
        assert max(sizes) < 46_080 / 4  # of one variable's values
        ON_THREADS(graph, *given)

    monkeypatch.setattr(schedulers, "_on_threads", measure)
    complemap.run(study, tmp_path / "out")


def test_a_worker_killed_in_a_task(client, study, expected, tmp_path, monkeypatch):
    died = tmp_path / "died"

    def dies_once(path, arrays):
        if path.name == "source 2-0-1" and not died.exists():
            died.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        staging.write_whole(path, (strip for chunks in arrays for strip in staging._strips(chunks)))

    monkeypatch.setattr(staging, "_write_block", dies_once)
    xr.testing.assert_equal(complemap.run(study, tmp_path / "out", scheduler=client), expected)
    assert died.exists()


def test_a_cluster_with_no_workers_is_waited_for(study, expected, tmp_path, monkeypatch):
    said = []
    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOOPBACK) as empty:

        def hear(_, text):
            said.append(text)
            if "no workers yet" in text:
                empty.scale(1)

        monkeypatch.setattr(Reporter, "say", hear)
        result = complemap.run(study, tmp_path / "out", scheduler=empty.scheduler_address)
    assert "Waiting" in said[0]
    xr.testing.assert_equal(result, expected)


def test_a_port_where_nothing_listens(study, tmp_path, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    monkeypatch.setattr(schedulers, "CONNECT_SECONDS", 0.2)
    assert command("run", study_file(tmp_path / "study.toml", study), "--scheduler", address) == 2
    assert "no dask scheduler answers" in capsys.readouterr().err
