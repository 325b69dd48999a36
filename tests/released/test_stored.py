"""What users stored with a release keeps its use, its names and its values."""

import hashlib
import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import xarray as xr
from studies import command, contents, manifest

import complemap

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/study.toml"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path_factory):
    """The release's output folder, in a copy of the folder of its study."""
    folder = shutil.copytree(request.param, tmp_path_factory.mktemp("released") / "study")
    shutil.unpack_archive(folder / "out.zip", folder)
    return folder / "out"


@pytest.fixture(scope="module")
def fresh(stored):
    """What today's code writes for the same study."""
    complemap.run(stored.parent / "study.toml", out := stored.parent / "fresh")
    return out


def fields(value, path=""):
    """The path of every field in some JSON, with the kind of each value but null."""
    if isinstance(value, dict):
        inner = [fields(each, f"{path}.{key}") for key, each in value.items()]
    else:
        inner = [fields(each, f"{path}[]") for each in value] if isinstance(value, list) else []
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path}.union([] if value is None else [f"{path}: {kind}"], *inner)


def manifest_fields(out):
    """Of `versions` only complemap's own counts: the others are those of the libraries that were loaded."""
    found = manifest(out)
    return fields(found | {"versions": {"complemap": found["versions"]["complemap"]}})


def layers(out):
    keys = ("variable", "raster", "quantity", "sources", "scale", "units", "bands")
    return {json.dumps([layer[key] for key in keys]) for layer in manifest(out)["layers"]}


def netcdf_names(out):
    dataset = xr.load_dataset(out / "results.nc", engine="netcdf4")
    names = {f":{key}" for key in dataset.attrs} | fields(json.loads(dataset.attrs["study"]), ":study")
    for name, variable in dataset.variables.items():
        names |= {f"{name}{variable.dims}", *(f"{name}:{key}" for key in variable.attrs)}
    return names


def raster_names(out):
    names = set()
    for path in out.glob("rasters/*.tif"):
        with rasterio.open(path) as raster:
            names |= {f"{path.name} band {band}" for band in enumerate(raster.descriptions, 1)}
            names |= {f"{path.name} tag {tag}" for tag in raster.tags()}
    return names


def columns(out):
    tables = {path.name: pd.read_csv(path) for path in out.glob("*.csv")}
    for path in out.glob("*.gpkg"):
        tables |= {
            f"{path.name} {name}": gpd.read_file(path, layer=name) for name in gpd.list_layers(path).name
        }
    return {f"{name}: {column}" for name, table in tables.items() for column in table.columns}


def checksums(out):
    files = contents(out)
    return {name: hashlib.sha256(files[name]).hexdigest() for name in files.keys() - {"manifest.json"}}


def test_the_stored_folder_is_as_its_release_wrote_it(stored):
    written = manifest(stored)
    assert checksums(stored) == written["files"]
    assert written["synthetic"]
    for entry in [*written["inputs"], written["zones"]["input"]]:
        assert (stored.parent / Path(entry["path"]).name).stat().st_size == entry["bytes"]


@pytest.mark.parametrize("names", [manifest_fields, layers, netcdf_names, raster_names, columns])
def test_the_stored_study_gives_every_stored_name(names, stored, fresh):
    assert names(stored)
    assert not sorted(names(stored) - names(fresh))


def test_the_stored_study_gives_its_stored_values(stored, fresh):
    before, now = (xr.load_dataset(out / "results.nc") for out in (stored, fresh))
    xr.testing.assert_allclose(now[list(before)], before, rtol=1e-5, atol=1e-6)


def test_the_manifests_filled_in_study_runs(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(stored.parent)
    complemap.run(manifest(stored)["study"], tmp_path)
    assert not sorted(layers(stored) - layers(tmp_path))


def test_a_run_replaces_the_stored_folder(stored, tmp_path):
    """With fewer results, so that it must also remove files of the release."""
    out = shutil.copytree(stored, tmp_path / "out")
    (out / "mine.txt").write_bytes(b"not a result")
    study = tmp_path / "study.toml"
    source = f"files = '{stored.parent / 'synthetic_weather.nc'}'"
    study.write_text(
        f"output.maps = false\nanalysis = {{ indices = 'borba', scales = 'annual_cycle' }}\n"
        f"sources.wind.{source}\nsources.solar.{source}\n",
        encoding="utf-8",
    )
    assert command("run", study, "--out", out) == 0
    before, after = checksums(stored), checksums(out)
    assert after.pop("mine.txt") == hashlib.sha256(b"not a result").hexdigest()
    assert after == manifest(out)["files"]
    assert after["results.nc"] != before["results.nc"]
    assert before.keys() - after.keys()
    assert not [name for name in after if ".new." in name]
