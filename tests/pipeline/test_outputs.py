"""What a run writes, and what it leaves alone."""

import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from rio_cogeo.cogeo import cog_validate
from studies import borba, command, contents, layer, manifest, noise, power, run, values, weather

import complemap
from complemap import InputError


@pytest.fixture
def sources(tmp_path):
    return weather(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_manifest_rasters_and_netcdf_agree(sources, out):
    result = run(out, sources, indices=["borba", "pianezzola"])
    written, stored = manifest(out), xr.load_dataset(out / "results.nc")
    assert written["format"] == 1
    assert written["versions"]["complemap"] == complemap.__version__
    assert written["study"]["sources"]["wind"].items() >= {"model": "turbine", "roughness": 0.03}.items()
    assert {each["path"] for each in written["inputs"]} == {each["files"] for each in sources.values()}
    assert len(set(written["notes"])) == len(written["notes"]) > 0
    assert set(contents(out)) == {"manifest.json", *written["files"]}
    assert stored.attrs["Conventions"].startswith("CF-")
    assert set(stored.data_vars) == {each["variable"] for each in written["layers"]}
    for each in written["layers"]:
        with rasterio.open(out / each["raster"]) as raster:
            assert_array_equal(raster.read().squeeze(), stored[each["variable"]])
            assert_array_equal(raster.read().squeeze(), result[each["variable"]])
            assert raster.xy(0, 0) == (stored.lon[0], stored.lat[0])
            assert raster.descriptions == tuple(each["bands"])
            assert raster.units[0] == each["units"] == stored[each["variable"]].units
            assert_array_equal(
                raster.nodata, 255 if "flag_values" in stored[each["variable"]].attrs else np.nan
            )
            assert raster.tags()["method"]
            assert float(raster.tags(1)["STATISTICS_MAXIMUM"]) == pytest.approx(raster.read(1).max())


def test_the_study_in_the_manifest_gives_the_same_results(sources, out, tmp_path):
    first = run(out, sources)
    xr.testing.assert_equal(complemap.run(manifest(out)["study"], tmp_path / "again"), first)


def test_synthetic_data_marks_what_it_touches(sources, out, tmp_path):
    made = power(tmp_path / "made.nc", noise(24), attrs={"synthetic": "true"})
    result = run(out, sources | {"made": made})
    assert manifest(out)["synthetic"]
    for each in manifest(out)["layers"]:
        assert each["synthetic"] == ("made" in each["sources"])
        with rasterio.open(out / each["raster"]) as raster:
            mark = str(each["synthetic"]).lower()
            assert raster.tags()["synthetic"] == result[each["variable"]].attrs["synthetic"] == mark


@pytest.mark.parametrize(
    "names", [("Eólica sul", "../a/b"), ("风", "光"), ("Farm", "farm"), ("lat", "[b]x[/]")]
)
def test_odd_source_names(tmp_path, out, names):
    cubes = noise(24), noise(24, 1)
    run(out, {name: power(tmp_path / f"{n}.nc", cubes[n]) for n, name in enumerate(names)})
    assert_allclose(values(out, "borba", *names, scale="monthly"), borba(*cubes), atol=1e-5)
    for name, cube in zip(names, cubes, strict=True):
        assert_allclose(values(out, "mean_output", name), cube.mean(axis=0), rtol=1e-5)
    assert all(Path(each["raster"]).parent == Path("rasters") for each in manifest(out)["layers"])


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize(
    "stage", ["metrics.analysis.evaluate", "outputs.folder.write_netcdf", "outputs.folder.make_manifest"]
)
def test_a_run_that_stops_leaves_earlier_results_whole(sources, out, monkeypatch, stage, error):
    def stop(*_, **__):
        raise error

    run(out, sources)
    before = contents(out)
    sources["wind"]["hub_height"] = 30
    with monkeypatch.context() as patch, pytest.raises(error):
        patch.setattr(f"complemap.{stage}", stop)
        run(out, sources)
    assert contents(out) == before
    xr.testing.assert_equal(run(out, sources), run(out.with_name("fresh"), sources))


def test_work_saved_from_other_values_is_not_reused(tmp_path, out, monkeypatch):
    sources = {name: power(tmp_path / f"{name}.nc", noise(24)) for name in "ab"}
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr("complemap.outputs.folder.write_netcdf", None)
        run(out, sources)
    power(tmp_path / "b.nc", noise(24, 1))
    run(out, sources)
    assert_allclose(values(out, "borba", scale="monthly"), borba(noise(24), noise(24, 1)), atol=1e-5)


@pytest.mark.parametrize("name", ["results.nc", "manifest.json", "rasters", "rasters/mean_output_wind.tif"])
def test_a_foreign_file_is_not_overwritten(sources, out, name):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_text("{}")
    with pytest.raises(InputError, match=r"in the way.*--out"):
        run(out, sources)
    assert contents(out) == {name: b"{}"}


def test_a_rerun_removes_only_its_own_unchanged_files(sources, out):
    run(out, sources, indices=["borba", "pianezzola"])
    edited, stale = (out / layer(out, name)["raster"] for name in ("pianezzola", "pianezzola_amplitude"))
    kept = [edited, out / "notes.txt", out / "rasters/mine.tif"]
    for path in kept:
        path.write_text("mine")
    run(out, sources)
    assert not stale.exists()
    assert [path.read_text() for path in kept] == ["mine"] * 3


def test_figures(sources, out):
    run(out, sources, maps=True, scales=["monthly"])
    for each in manifest(out)["layers"]:
        with Image.open(out / each["map"]) as image:
            assert min(image.size) > 600
            assert np.asarray(image.convert("L")).std() > 10


def test_demo_runs_offline(out, monkeypatch):
    def refuse(*_):
        pytest.fail("The demo tried to use the network.")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    assert command("demo", "--out", out) == 0
    europe = pd.read_csv(out / "europe/sites.csv")
    assert europe["score"].is_monotonic_increasing and europe["score"].between(60, 130).all()
    assert not manifest(out / "europe")["synthetic"] and (out / "europe/maps/plant_site_5.png").is_file()
    world, state = out / "world", out / "rio-grande-do-sul-synthetic"
    for folder in (world, state):
        for each in manifest(folder)["layers"]:
            assert each["synthetic"] == (folder == state)
            assert each["cells"] > 100
            assert cog_validate(folder / each["raster"], quiet=True)[0]
        for quantity in ("pianezzola", "pianezzola_amplitude", "pianezzola_time_energy"):
            assert (folder / layer(folder, quantity, "wind", "solar")["map"]).is_file()
    warnings = " ".join(layer(world, "borba")["warnings"])
    assert "vector mean" in warnings and "Coarse" in warnings
    sahara, norway = (values(world, "mean_output", "solar", at=at) for at in [(15, 23), (10, 62)])
    assert sahara > 250 > 170 > norway
    scales = ("hourly", "annual_cycle")
    hourly, seasonal = (values(state, "borba", "wind", "solar", "hydro", scale=s) for s in scales)
    assert 0.5 < np.nanmean(hourly) < np.nanmean(seasonal) < 1
