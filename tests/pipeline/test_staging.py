"""However a run is cut up, it gives the same values and reads each stored chunk once."""

import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from long_runs import cut_up, hourly_file, study_of

import complemap
from complemap import InputError, runner
from complemap.engine import layout, patches, staging
from complemap.engine.tiles import Analysis
from complemap.engine.turns import in_turn
from complemap.grids.compiled import readonly
from complemap.grids.readers import catalogue
from complemap.grids.readers.netcdf import NetCDF
from complemap.outputs import forecast

VARIABLES = ("ws50m", "ghi", "runoff")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return hourly_file(tmp_path_factory.mktemp("in") / "weather.nc")


@pytest.fixture(scope="module")
def expected(file, tmp_path_factory):
    return complemap.run(study_of(file), tmp_path_factory.mktemp("out"))


@pytest.mark.parametrize(
    ("staged", "tile", "batch"), [(False, 7, 3), (True, 1, 1), (True, 13, 5), (True, 99, 99)]
)
def test_any_tile_size(file, expected, tmp_path, monkeypatch, staged, tile, batch):
    used = cut_up(monkeypatch.setattr, staged, tile, batch, threads=2)
    xr.testing.assert_equal(complemap.run(study_of(file), tmp_path), expected)
    assert used[0].on_disk == staged
    assert not (tmp_path / ".complemap" / "work").exists()


@pytest.mark.parametrize("staged", [False, True])
def test_patches(file, expected, tmp_path, monkeypatch, staged):
    used = cut_up(monkeypatch.setattr, staged)
    monkeypatch.setattr(patches, "MOST_CELLS", 20)
    xr.testing.assert_equal(complemap.run(study_of(file), tmp_path), expected)
    assert len(used[0].patches) > 2


def test_weather_loaded_for_a_finer_grid(file, tmp_path, monkeypatch):
    study, reading = study_of(file, grid=0.5), patches._reading
    used = cut_up(monkeypatch.setattr, tile=50, batch=50)
    monkeypatch.setattr(patches, "_reading", lambda *given: replace(reading(*given), slab=1, block=0))
    loaded = complemap.run(study, tmp_path)
    monkeypatch.setattr(patches, "_reading", lambda *given: reading(*given[:-1], 0))
    xr.testing.assert_equal(complemap.run(study, tmp_path), loaded)
    assert [bool(each.patches[0].readings["wind"].block) for each in used] == [False, True]


def reads_of_each_chunk(file, folder, monkeypatch, chunks, monthly=False):
    """Store the weather in those chunks, and return the counter of a run's reads."""
    whole, encoding = xr.load_dataset(file).drop_encoding(), {"chunksizes": chunks, "zlib": True}
    for name, part in whole.groupby("time.month") if monthly else [("all", whole)]:
        part.to_netcdf(folder / f"{name}.nc", encoding=dict.fromkeys(VARIABLES, encoding))
    reads, read, compute = Counter(), NetCDF.read, runner._compute

    def counted(store, name, key):
        spans = (range(s.start // n, (s.stop - 1) // n + 1) for s, n in zip(key, chunks, strict=True))
        reads.update((store.path, name, chunk) for chunk in product(*spans))
        return read(store, name, key)

    def counting(*given):
        with monkeypatch.context() as patch:
            patch.setattr(NetCDF, "read", counted)
            compute(*given)

    monkeypatch.setattr(runner, "_compute", counting)
    return reads


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize(
    ("chunks", "monthly"), [((1, 6, 8), True), ((240, 2, 2), False), ((50, 3, 4), False)], ids=str
)
def test_each_stored_chunk_is_read_once(file, expected, tmp_path, monkeypatch, chunks, monthly, staged):
    reads = reads_of_each_chunk(file, tmp_path, monkeypatch, chunks, monthly)
    cut_up(monkeypatch.setattr, staged)
    xr.testing.assert_equal(complemap.run(study_of(tmp_path / "*.nc"), tmp_path / "out"), expected)
    assert set(reads.values()) == {1}


@pytest.fixture
def kilobytes(monkeypatch):
    """Budgets on the scale of this weather, whose variables have 46 kB each. Gives the layouts used."""
    monkeypatch.setattr(layout, "LIBRARIES", 0)
    monkeypatch.setattr(layout, "MB", 1)
    return cut_up(monkeypatch.setattr, threads=2)


@pytest.mark.parametrize(("chunks", "split"), [((240, 5, 3), True), ((240, 6, 8), False)], ids=str)
def test_chunks_beyond_a_threads_share_are_read_once(
    file, expected, tmp_path, monkeypatch, kilobytes, chunks, split
):
    reads = reads_of_each_chunk(file, tmp_path, monkeypatch, chunks)
    result = complemap.run(study_of(tmp_path / "*.nc"), tmp_path / "out", memory="450kB")
    xr.testing.assert_equal(result, expected)
    assert set(reads.values()) == {1}
    (used,) = kilobytes
    assert (len(used.patches) > 1) == split
    assert used.memory <= used.budget
    assert split or {used.shares(each) for each in used.patches[0].readings.values()} == {2}


def test_a_chunk_beyond_the_whole_budget_is_named(file, expected, tmp_path, monkeypatch, kilobytes, capsys):
    reads_of_each_chunk(file, tmp_path, monkeypatch, (240, 6, 8))
    result = complemap.run(study_of(tmp_path / "*.nc"), tmp_path / "out", memory="180kB", progress=True)
    xr.testing.assert_equal(result, expected)
    assert re.search("over the budget.*stored chunks", capsys.readouterr().err)


def test_tasks_never_hold_more_shares_than_there_are():
    held, most = [], []

    def work(shares):
        held.append(shares)
        time.sleep(0.001)
        most.append(sum(held))
        held.remove(shares)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda shares: in_turn(shares, 5, work, shares), [1, 3, 5, 2, 4] * 20))
    assert max(most) == 5


def test_a_failed_task_gives_its_shares_back():
    with pytest.raises(ZeroDivisionError):
        in_turn(7, 7, divmod, 1, 0)
    assert in_turn(7, 7, divmod, 9, 4) == (2, 1)


@pytest.mark.parametrize("staged", [False, True])
def test_the_scratch_estimate_is_what_is_written(file, tmp_path, monkeypatch, staged):
    used, sizes, compute = cut_up(monkeypatch.setattr, staged, tile=35), [], runner._compute

    def measured(graph, *given):
        compute(graph, *given)
        sizes.extend(path.stat().st_size for path in graph.scratch.rglob("*") if path.is_file())

    monkeypatch.setattr(runner, "_compute", measured)
    complemap.run(study_of(file), tmp_path)
    assert 0 <= sum(sizes) - used[0].scratch < 700 * len(sizes)  # each file has a header


@pytest.mark.parametrize(("memory", "processes"), [("1GB", 1), ("2GB", 3), ("64GB", 4)])
def test_drawing_processes_fit_the_budget(file, tmp_path, monkeypatch, memory, processes):
    used = []
    monkeypatch.setattr(forecast, "CPU_COUNT", 4)
    monkeypatch.setattr(forecast, "FIGURES_A_PROCESS", 1)
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *given: used.append(given[-1]))
    complemap.run(study_of(file) | {"output": {"maps": True}}, tmp_path, memory=memory)
    assert used == [processes]


@given(steps=st.integers(1, 600), cells=st.integers(1, 300), first=st.integers(0, 3))
def test_a_slab_is_turned_into_its_own_columns_alone(steps, cells, first):
    slab = readonly(np.arange(steps * cells).reshape(steps, cells))
    block = np.full((cells, first + steps + 2), -1, np.float32)
    staging._turn(slab, block, first)
    np.testing.assert_array_equal(block, np.pad(slab.T, ((0, 0), (first, 2)), constant_values=-1))


def test_sources_in_one_file_share_its_header(file, tmp_path, monkeypatch):
    read, read_fields = [], catalogue.read_fields
    monkeypatch.setattr(catalogue, "read_fields", lambda path: read.append(path) or read_fields(path))
    complemap.run(study_of(file), tmp_path)
    assert len(read) == 1


def test_cells_outside_the_region_are_not_computed(file, tmp_path, monkeypatch):
    visited, visit = [], Analysis.visit

    def counted(*given, lon, **more):
        visited.extend(lon)
        return visit(*given, lon=lon, **more)

    monkeypatch.setattr(Analysis, "visit", counted)
    result = complemap.run(study_of(file, region="Rio Grande do Sul"), tmp_path).mean_output_solar
    assert len(visited) == np.isfinite(result).sum() < result.size


def test_the_size_is_told_before_the_work(file, tmp_path, monkeypatch, capsys):
    cut_up(monkeypatch.setattr)
    monkeypatch.setattr(runner, "Graph", None)
    with pytest.raises(TypeError):
        complemap.run(study_of(file), tmp_path, progress=True)
    told = capsys.readouterr().err
    assert "48 cells of a 6 x 8 grid" in told
    assert "MB of memory and 1 MB of scratch disk" in told


@pytest.mark.parametrize("size", [0.00001, 0.001, 5000])
def test_a_cell_size_in_the_wrong_unit_is_refused(file, tmp_path, monkeypatch, size):
    monkeypatch.setattr(patches, "make_feed", None)
    with pytest.raises(InputError, match="grid"):
        complemap.run(study_of(file, grid=size), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_whole_tiles_of_sea_are_staged(file, tmp_path, monkeypatch):
    weather = xr.load_dataset(file)
    weather.runoff[:, :3] = np.nan
    weather.to_netcdf(tmp_path / "coast.nc")
    in_memory = complemap.run(study_of(tmp_path / "coast.nc"), tmp_path / "a")
    cut_up(monkeypatch.setattr, tile=8)
    staged = complemap.run(study_of(tmp_path / "coast.nc"), tmp_path / "b")
    xr.testing.assert_equal(staged, in_memory)
    assert np.isfinite(staged.mean_output_hydro).sum() == 3 * 8


@pytest.mark.parametrize("row", range(6))
def test_a_wrong_clock_is_found_in_whichever_patch_has_values(file, tmp_path, monkeypatch, row):
    weather = xr.load_dataset(file)
    weather["ghi"] = weather.ghi.roll(time=4).where(weather.lat == weather.lat[row])
    weather.to_netcdf(tmp_path / "strip.nc")
    monkeypatch.setattr(patches, "MOST_CELLS", 2)
    assert "of its sunshine at night" in complemap.run(study_of(tmp_path / "strip.nc"), tmp_path).comment
