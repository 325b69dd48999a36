"""Inputs that lie among the results, files that cannot be replaced, and runs that are told to stop."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import netCDF4
import pandas as pd
import psutil
import pytest
import xarray as xr
from long_runs import hourly_file, study_file, study_of
from studies import command, contents, layer, manifest, run, weather

import complemap
from complemap import InputError
from complemap.outputs.workspace import checksum

posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and permissions")


@pytest.fixture
def sources(tmp_path):
    return weather(tmp_path)


@pytest.fixture
def out(tmp_path, sources):
    run(tmp_path / "out", sources, indices=["borba", "pearson"], scales=["monthly"], top={"siting": {}})
    return tmp_path / "out"


def test_an_earlier_raster_that_gives_the_grid_is_kept(out, sources):
    template = out / layer(out, "pearson")["raster"]
    before = template.read_bytes()
    run(out, sources, top={"grid": str(template)})
    assert template.read_bytes() == before and template.name in " ".join(manifest(out)["notes"])
    run(out, sources, top={"grid": str(template)})
    assert template.read_bytes() == before


@pytest.mark.parametrize("key", ["grid", "link", "candidates", "exclude"])
def test_no_input_is_overwritten(out, sources, tmp_path, key):
    raster = out / layer(out, "borba")["raster"]
    if key == "link":
        (tmp_path / "link.tif").symlink_to(raster)
    top = {
        "grid": {"grid": str(raster)},
        "link": {"grid": str(tmp_path / "link.tif")},
        "candidates": {"siting": {"candidates": str(out / "sites.csv")}},
        "exclude": {"siting": {"exclude": [{"file": str(raster), "above": 2}]}},
    }[key]
    before = contents(out)
    with pytest.raises(InputError, match="is an input, and this run would replace it"):
        run(out, sources, top=top, scales=["monthly"])
    assert contents(out) == before


def test_series_does_not_overwrite_its_table(tmp_path, capsys):
    days = pd.date_range("2020", periods=5)
    pd.DataFrame({"a": [1, 3, 2, 5, 4], "b": [2, 1, 4, 3, 1]}, days).to_csv(tmp_path / "t.csv")
    assert command("series", tmp_path / "t.csv", "--index", "pearson", "--out", tmp_path / "o") == 0
    before = contents(tmp_path / "o")
    assert command("series", tmp_path / "o/series.csv", "--index", "pearson", "--out", tmp_path / "o") == 2
    assert "is an input" in capsys.readouterr().err and contents(tmp_path / "o") == before


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", ["results.nc", "manifest.json", "sites.csv", "rasters/mean_output_wind.tif"])
def test_a_file_that_is_open_leaves_the_folder_all_old(out, sources, monkeypatch, name, links):
    def refusing(function):
        def refuse(*paths, **keys):
            if out / name in map(Path, paths):
                raise PermissionError(13, "The file is in use by another process")
            return function(*paths, **keys)

        return refuse

    def no_links(*_):
        raise OSError("the file system has no links")

    before, sources["wind"]["hub_height"] = contents(out), 30
    with monkeypatch.context() as patch:
        for function in ("replace", "rename", "unlink"):
            patch.setattr(os, function, refusing(getattr(os, function)))
        patch.setattr(os, "link", os.link if links else no_links)
        with pytest.raises(InputError, match=f"{name} cannot be replaced.*close it"):
            run(out, sources, indices=["kendall"])
    assert contents(out) == before
    run(out, sources, indices=["kendall"])
    files = manifest(out)["files"]
    assert {*contents(out)} == {*files, "manifest.json"}
    assert all(checksum(out / each) == digest for each, digest in files.items())


@posix
@pytest.mark.parametrize(("stop", "status"), [("SIGTERM", 143), ("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_while_maps_are_drawn_ends_every_process(tmp_path, stop, status):
    study = study_of(hourly_file(tmp_path / "weather.nc")) | {"output": {"maps": True}}
    path = study_file(tmp_path / "study.toml", study)
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from complemap.outputs import folder; folder.drawing_processes = lambda *_: 2\n"
        "from complemap.__main__ import start; start()"
    )
    arguments = [sys.executable, "-c", code, "run", path]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as child:
        while not list(tmp_path.glob("out/.complemap/draft/maps/*.png")):
            assert child.poll() is None, child.stderr.read()
            time.sleep(0.05)
        workers = psutil.Process(child.pid).children(recursive=True)
        child.send_signal(getattr(signal, stop))
        assert child.wait(60) == status
        assert "Traceback" not in child.stderr.read()  # which returns once the workers have closed it too
    assert workers and not [each for each in psutil.wait_procs(workers, 1)[1] if each.status() != "zombie"]
    assert not contents(tmp_path / "out")
    assert list(tmp_path.glob("out/.complemap/work/*/tiles-*")), "the finished work is kept"


@posix
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    code = (
        "import tempfile\n"
        "def refuse(*_, **__): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse\n"  # with which Numba tries each folder
        "import numpy, complemap.grids.align.sparse, complemap.grids.models.wind\n"
        "import complemap.metrics as metrics\n"
        "print(float(metrics.pearson(numpy.array([1.0, 2, 3]), numpy.array([3.0, 2, 1]))))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(-1)


def test_netcdf_in_a_folder_that_the_library_cannot_name(tmp_path, sources, monkeypatch):
    run(tmp_path / "plain", sources)
    folder = tmp_path / "Área 風"
    folder.mkdir()
    for keys in sources.values():
        keys["files"] = str(Path(keys["files"]).rename(folder / Path(keys["files"]).name))
    library = netCDF4.Dataset

    class AsOnWindows:
        def __new__(cls, path, *arguments, **keys):
            if not str(path).isascii():
                raise FileNotFoundError(2, "No such file or directory")
            return library(path, *arguments, **keys)

    with monkeypatch.context() as patch:
        patch.setattr(netCDF4, "Dataset", AsOnWindows)
        run(folder / "out", sources)
        assert complemap.sample_data("synthetic", folder).exists()
    xr.testing.assert_equal(
        xr.load_dataset(folder / "out/results.nc"), xr.load_dataset(tmp_path / "plain/results.nc")
    )
