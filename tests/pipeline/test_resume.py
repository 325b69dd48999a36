"""Runs that are killed, interrupted, repeated at once or short of disk."""

import errno
import os
import shutil
import signal
import sys
from pathlib import Path

import geopandas
import pytest
import shapely
import xarray as xr
from long_runs import hourly_file, start, study_file, study_of
from released import golden
from studies import contents, manifest, noise, write_tiff

import complemap
from complemap import InputError, computation
from complemap.engine import staging
from complemap.outputs.workspace import checksum, claim

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits"),
    pytest.mark.usefixtures("small_pieces"),
]

PAUSE_AFTER_TWO_TILES = """
import threading
from complemap.engine import checkpoint
save, kept, turn = checkpoint._save, [], threading.Lock()
def pause(*given):
    with turn:
        if len(kept) < 2:
            kept.append(save(*given))
        else:
            print("paused", flush=True)
            sys.stdin.read()
checkpoint._save = pause
"""
DIE_IN_THE_SWAP = """
from pathlib import Path
replace = Path.replace
def die(path, target):
    replace(path, target)
    if "ready" in path.parts:
        os.kill(os.getpid(), signal.SIGKILL)
Path.replace = die
"""


@pytest.fixture
def study(tmp_path):
    study = study_of(hourly_file(tmp_path / "weather.nc"))
    return study | {"analysis": {"indices": ["borba"], "scales": ["hourly"]}}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def stop_before_writing(study, out):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(TypeError):
        patch.setattr("complemap.runner.write_outputs", None)
        complemap.run(study, out)


def assert_as_if_fresh(study, out):
    result = complemap.run(study, out, progress=True)
    xr.testing.assert_equal(result, complemap.run(study, out.with_name("fresh")))


@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_process_is_resumed(study, out, tmp_path, monkeypatch, capsys, stop, status):
    path = study_file(tmp_path / "study.toml", study)
    with start(PAUSE_AFTER_TWO_TILES, "run", path) as child:
        assert child.stdout.readline() == "paused\n", child.stderr.read()
        with pytest.raises(InputError, match="another run is writing there"):
            complemap.run(path)
        child.send_signal(getattr(signal, stop))
        child.stdin.close()
        assert child.wait(60) == status
        assert "Traceback" not in child.stderr.read()
    with monkeypatch.context() as patch:
        patch.setattr(staging, "_write_block", None)  # the staged blocks are reused too
        resumed = complemap.run(path, progress=True)
    assert "Resuming: 2 of 5 tiles" in capsys.readouterr().err
    xr.testing.assert_equal(resumed, complemap.run(path, tmp_path / "fresh"))


def test_the_next_run_completes_a_swap(study, out, tmp_path):
    complemap.run(study, out)
    study["sources"]["wind"]["hub_height"] = 30
    with start(DIE_IN_THE_SWAP, "run", study_file(tmp_path / "study.toml", study)) as child:
        assert child.wait(60) == -signal.SIGKILL
    with claim(out):
        assert manifest(out)["study"]["sources"]["wind"]["hub_height"] == 30
        assert all(checksum(out / name) == digest for name, digest in manifest(out)["files"].items())


def overwrite_in_disguise(path, other):
    before = path.stat()
    path.write_bytes(other.read_bytes())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def a_setting(study, folder):
    yield
    study["sources"]["solar"]["tilt"] = 70


def the_same_size_and_time(study, folder):
    yield
    overwrite_in_disguise(folder / "weather.nc", Path(hourly_file(folder / "other.nc", seed=9)))


def a_zarr_chunk(study, folder):
    store, encoding = folder / "weather.zarr", {"ws50m": {"chunks": (120, 6, 8), "compressors": None}}
    xr.load_dataset(folder / "weather.nc").to_zarr(store, encoding=encoding, consolidated=False)
    (store / "ws50m/c").rename(folder / "linked")
    (store / "ws50m/c").symlink_to(folder / "linked")
    study["sources"]["wind"]["files"] = str(store)
    yield
    overwrite_in_disguise(store / "ws50m/c/0/0/0", store / "ws50m/c/1/0/0")


def a_shapefiles_projection(study, folder):
    shape = geopandas.GeoSeries([shapely.box(-54.4995, -32, -50, -29)], crs=4326)
    shape.to_file(folder / "region.shp")
    shape.set_crs(4618, allow_override=True).to_file(folder / "other.shp")
    study["region"] = str(folder / "region.shp")
    yield
    shutil.copy(folder / "other.prj", folder / "region.prj")


def a_rasters_sidecar(study, folder):
    raster = write_tiff(folder / "z0.tif", noise(1, 0, (12, 14)), west=-58.5, north=-24.5)
    study["sources"]["wind"]["roughness"] = raster
    yield
    moved = "<PAMDataset><GeoTransform>-57.5,1,0,-24.5,0,-1</GeoTransform></PAMDataset>"
    Path(f"{raster}.aux.xml").write_text(moved)


@pytest.mark.parametrize(
    "change", [a_setting, the_same_size_and_time, a_zarr_chunk, a_shapefiles_projection, a_rasters_sidecar]
)
def test_a_change_is_never_served_stale(study, out, tmp_path, capsys, change):
    steps = change(study, tmp_path)
    next(steps)
    stop_before_writing(study, out)
    next(steps, None)
    assert_as_if_fresh(study, out)
    assert "Resuming" not in capsys.readouterr().err


def test_damaged_work_is_done_again(study, out, capsys):
    stop_before_writing(study, out)
    (work,) = (out / ".complemap/work").iterdir()
    for tile in ("tiles-0-0", "tiles-4-0"):
        (work / tile).write_bytes(bytes((work / tile).stat().st_size))
    (work / "source 1-0-1").unlink()
    (work / "source 2-0-0").write_bytes(b"")
    assert_as_if_fresh(study, out)
    assert "Resuming: 3 of 5" in capsys.readouterr().err


@pytest.mark.parametrize("lose", [Path.unlink, lambda path: os.truncate(path, 1000)])
def test_a_block_that_goes_missing_is_not_read_as_nan(study, out, monkeypatch, lose):
    def losing(array, scratch, name, keep=computation.checkpoint):
        lose(scratch.folder / "source 2-0-1")
        return keep(array, scratch, name)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="deleted or damaged"):
        patch.setattr(computation, "checkpoint", losing)
        complemap.run(study, out)
    assert_as_if_fresh(study, out)


@pytest.mark.parametrize(
    ("name", "kept"), [("atlases", "sums of source 2"), ("rivers", "sums of source 3"), ("planning", "sites")]
)
def test_the_passes_of_atlases_rivers_and_portfolios_are_resumed(
    name, kept, out, tmp_path, monkeypatch, capsys
):
    golden.write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr("complemap.outputs.folder.write_netcdf", None)
        complemap.run(golden.STUDIES[name], out)
    with monkeypatch.context() as patch:
        patch.setattr("complemap.engine.schedulers.Scheduler.run", None)
        resumed = complemap.run(golden.STUDIES[name], out, progress=True)
    assert kept in capsys.readouterr().err
    xr.testing.assert_equal(resumed, complemap.run(golden.STUDIES[name], tmp_path / "fresh"))


WRITERS = {  # and a file size that each needs to exceed
    "engine.staging._write_block": 1500,
    "engine.checkpoint._save": 20,
    "outputs.folder.write_geotiff": 1500,
    "outputs.folder.write_netcdf": 9000,
    "maps.figures.atlas.draw_as": 1500,
}
LIMIT_EACH_WRITER = f"""
import pkgutil, resource, studies
from complemap.engine import schedulers
schedulers.CPU_COUNT = 1  # the limit is the whole process's
sys.dont_write_bytecode = True  # Python would keep bytecode that the limit cut short
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
def limited(*given, **more):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        return write(*given, **more)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
for writer, room in {WRITERS}.items():
    owner, name = writer.rsplit(".", 1)
    owner = pkgutil.resolve_name("complemap." + owner)
    write = getattr(owner, name)
    setattr(owner, name, limited)
    print(studies.command(*sys.argv[1:]))
    setattr(owner, name, write)
sys.exit()
"""


@pytest.fixture
def earlier(study, out):
    """The files of a finished run. The study then changes."""
    del study["sources"]["hydro"]
    complemap.run(study, out)
    study["sources"]["wind"]["hub_height"] = 30
    study["output"]["maps"] = True
    return contents(out)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_full_disk_leaves_earlier_results_whole(study, out, earlier, monkeypatch, writer):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(f"complemap.{writer}", full)
    with pytest.raises(InputError, match="the disk is full"):
        complemap.run(study, out)
    assert contents(out) == earlier


def test_writes_that_the_system_cuts_short(study, out, earlier, tmp_path):
    with start(LIMIT_EACH_WRITER, "run", study_file(tmp_path / "study.toml", study)) as child:
        statuses, errors = child.communicate(timeout=120)
    assert statuses.split() == ["2"] * len(WRITERS), errors
    assert errors.count("the disk is full") == len(WRITERS), errors
    assert "Traceback" not in errors
    assert contents(out) == earlier


def test_too_little_scratch_is_refused_before_the_work(study, out, monkeypatch):
    usage = shutil.disk_usage(out.parent)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match="this run stages 1 MB"):
        complemap.run(study, out)
