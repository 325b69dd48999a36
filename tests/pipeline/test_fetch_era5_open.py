"""The open copy of ERA5, against an Icechunk repository on loopback. Icechunk 2 needs Python 3.12."""

from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from studies import command, manifest
from zarr_servers import era5, serving, write_era5

import complemap as cm

GREENWICH = ("fetch", "era5-open", "--region=-0.3,51.1,0.3,51.4", "--period", "2020-12,2021-01")
needs_icechunk = pytest.mark.skipif(not find_spec("icechunk"), reason="the extra era5-open is not installed")
pytestmark = pytest.mark.filterwarnings("ignore:Numcodecs codecs")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("era5")
    return folder, write_era5(folder, slice(144, 168), [slice(0, 12), slice(708, 732), slice(1428, 1440)])


@pytest.fixture
def server(repository, monkeypatch, tmp_path):
    def content(path):
        return file.read_bytes() if (file := repository[0] / path.lstrip("/")).is_file() else None

    with serving(content) as mock:
        monkeypatch.setenv("COMPLEMAP_ERA5_OPEN_URL", mock.url)
        monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr("complemap.grids.fetch.web.sleep", lambda _: None)
        yield mock


def assert_as_served(capsys):
    printed = capsys.readouterr()
    files = xr.merge([xr.load_dataset(line) for line in printed.out.splitlines()], compat="override")
    assert files.indexes["valid_time"].equals(pd.date_range("2020-12-01 01:00", "2021-01-31 23:00", freq="h"))
    assert len(files) == 6 and "preliminary" in printed.err and "lacks t2m in 1 hours" in printed.err
    for name, values in files.items():
        expected = era5(name, files.valid_time.values, files.latitude.values, files.longitude.values)
        expected[-31] = np.nan if name == "t2m" else expected[-31]
        np.testing.assert_allclose(values, expected, rtol=1e-6)
    return files


@needs_icechunk
@pytest.mark.parametrize(("sides", "middle"), [("-0.3,51.1,0.3,51.4", 0), ("179.7,51.1,-179.7,51.4", 180)])
def test_values_and_stamps_across_both_seams_a_chunks_edge_and_to_the_end(server, capsys, sides, middle):
    assert command(*GREENWICH, f"--region={sides}") == 0
    assert assert_as_served(capsys).longitude.values.tolist() == (middle + np.arange(-2, 3) / 4).tolist()
    sizes = sorted(size for path, size in server.asked if "/chunks/" in path)
    assert sum(size for _, size in server.asked) < 1.2 * sum(sizes[-6 * 2 * 2 :])


@needs_icechunk
def test_a_plant_is_sized_and_the_snapshot_recorded_and_then_it_runs_offline(server, repository, tmp_path):
    sources = {name: {"provider": "era5-open"} for name in ("wind", "solar")}
    study = {"region": [-0.3, 51.1, 0.3, 51.4], "period": "2020-12", "sources": sources, "plant": {}}
    for _ in range(2):
        server.asked.clear()
        layers = cm.run(study | {"output": {"maps": False}}, tmp_path / "out")
    assert layers.plant_cost.notnull().all() and not server.asked
    assert manifest(tmp_path / "out")["downloads"][0]["version"] == f"snapshot {repository[1]}"


@needs_icechunk
def test_faults_are_survived_and_never_cached(server, capsys, monkeypatch):
    monkeypatch.setattr("complemap.planning.downloading.AT_ONCE", 1)
    server.faults = [None] * 6 + [404] * 50
    assert command(*GREENWICH) == 2 and "failed 5 times" in capsys.readouterr().err
    server.faults = ["cut", None, 403, 404, None, 429, 503, None, "garbled"]
    assert command(*GREENWICH) == 0
    assert_as_served(capsys)


@needs_icechunk
def test_what_the_store_lacks_is_an_error(server, capsys):
    assert command(*GREENWICH[:-1], "2021-02") == 2 and "to 2021-01-31" in capsys.readouterr().err
    assert command(*GREENWICH, "--region=20,10,21,11") == 2 and "does not have" in capsys.readouterr().err
    assert command("fetch", "era5-open", "--check") == 0


def test_without_its_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr("complemap.grids.fetch.era5_open.find_spec", lambda _: None)
    assert command(*GREENWICH) == 2 and "complemap[era5-open]" in capsys.readouterr().err
