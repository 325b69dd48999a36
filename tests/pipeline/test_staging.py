"""However a run is cut up, it gives the same values and reads each stored chunk once."""

import re
from collections import Counter
from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from long_runs import cut_up, hourly_file, study_of
from released import golden

import complemap
from complemap import InputError, runner
from complemap.chains import Chain
from complemap.engine import budget, staging
from complemap.grids.align import patches
from complemap.grids.align.regridding import Regridding
from complemap.grids.readers import catalogue
from complemap.grids.readers.netcdf import NetCDF
from complemap.metrics.analysis import Analysis
from complemap.outputs import forecast

VARIABLES = ("ws50m", "ghi", "runoff")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return hourly_file(tmp_path_factory.mktemp("in") / "weather.nc")


@pytest.fixture(scope="module")
def expected(file, tmp_path_factory):
    return complemap.run(study_of(file), tmp_path_factory.mktemp("out"))


@pytest.mark.parametrize("chunk", ["100B", "1kB", "4kB", "20kB"])
def test_any_chunk_size(file, expected, tmp_path, chunk):
    with cut_up(chunk):
        xr.testing.assert_equal(complemap.run(study_of(file), tmp_path), expected)
    assert not (tmp_path / ".complemap" / "work").exists()


@pytest.mark.parametrize("name", [name for name in golden.STUDIES if name not in ("every_index", "defaults")])
def test_every_kind_of_study_gives_the_same_in_small_patches(name, tmp_path, monkeypatch):
    golden.write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    whole = golden.values_of(name)
    monkeypatch.setattr(patches, "MOST_CELLS", 9)
    with cut_up("20kB" if name in ("other_models", "demand", "by_season", "stations") else "1kB"):
        for key, values in golden.values_of(name).items():
            np.testing.assert_allclose(values, whole[key], rtol=1e-5, atol=1e-7, err_msg=key)


def test_coarse_weather_is_converted_in_each_tile(file, tmp_path, monkeypatch, capsys):
    study = study_of(file, grid=0.125)
    in_tiles = complemap.run(study, tmp_path, progress=True)
    assert "and 1 MB of scratch" in capsys.readouterr().err
    monkeypatch.setattr(Regridding, "is_coarse", False)
    xr.testing.assert_equal(complemap.run(study, tmp_path, progress=True), in_tiles)
    assert "and 10 MB of scratch" in capsys.readouterr().err  # 3 sources x 4 bytes x 3,072 x 240 is 8.8 MB


def reads_of_each_chunk(file, folder, monkeypatch, chunks, monthly=False):
    """Store the weather in those chunks, and return the counter of a run's reads."""
    whole, encoding = xr.load_dataset(file).drop_encoding(), {"chunksizes": chunks, "zlib": True}
    for name, part in whole.groupby("time.month") if monthly else [("all", whole)]:
        part.to_netcdf(folder / f"{name}.nc", encoding=dict.fromkeys(VARIABLES, encoding))
    reads, read, finish = Counter(), NetCDF.read, runner.Scratch.finish

    def counted(store, name, key):
        spans = (range(s.start // n, (s.stop - 1) // n + 1) for s, n in zip(key, chunks, strict=True))
        reads.update((store.path, name, chunk) for chunk in product(*spans))
        return read(store, name, key)

    def counting(*given):
        with monkeypatch.context() as patch:
            patch.setattr(NetCDF, "read", counted)
            finish(*given)

    monkeypatch.setattr(runner.Scratch, "finish", counting)
    return reads


@pytest.mark.parametrize("top", [{}, {"grid": 0.9}, {"period": ["2021-01-28", "2021-02-04"]}], ids=str)
@pytest.mark.parametrize(
    ("chunks", "monthly"),
    [
        ((1, 6, 8), True),
        ((240, 2, 2), False),
        ((50, 3, 4), False),
        ((240, 5, 3), False),
        ((240, 6, 8), False),
    ],
    ids=str,
)
def test_each_stored_chunk_is_read_once(file, tmp_path, monkeypatch, chunks, monthly, top):
    expected = complemap.run(study_of(file, **top), tmp_path / "out")
    reads = reads_of_each_chunk(file, tmp_path, monkeypatch, chunks, monthly)
    with cut_up("2kB"):
        xr.testing.assert_equal(complemap.run(study_of(tmp_path / "*.nc", **top), tmp_path / "out"), expected)
    assert set(reads.values()) == {1}


def test_only_the_chunks_under_a_region_are_read(file, tmp_path, monkeypatch):
    reads = reads_of_each_chunk(file, tmp_path, monkeypatch, (240, 2, 2))
    complemap.run(study_of(tmp_path / "*.nc", region=[-53.4, -31.4, -51.6, -29.6]), tmp_path / "out")
    assert {chunk for _, _, chunk in reads} == {(0, 1, 1)}


def test_a_chunk_beyond_the_whole_budget_is_named(file, expected, tmp_path, monkeypatch, capsys):
    reads_of_each_chunk(file, tmp_path, monkeypatch, (240, 6, 8))  # of 46 kB
    monkeypatch.setattr(budget, "LIBRARIES", 0)
    monkeypatch.setattr(budget, "LEAST_SHARE", 0)
    result = complemap.run(study_of(tmp_path / "*.nc"), tmp_path / "out", memory="180kB", progress=True)
    xr.testing.assert_equal(result, expected)
    assert re.search("over the budget.*stored chunks", capsys.readouterr().err)


def test_the_scratch_estimate_is_enough_and_no_more(file, tmp_path, monkeypatch, small_pieces):
    found = {}

    def measured(results, *_):
        found["written"] = sum(path.stat().st_size for path in results.scratch.folder.iterdir())
        raise KeyboardInterrupt

    monkeypatch.setattr(runner, "require_room", lambda _, disk: found.update(estimate=disk))
    monkeypatch.setattr(runner, "write_outputs", measured)
    with pytest.raises(KeyboardInterrupt):
        complemap.run(study_of(file), tmp_path)
    assert found["estimate"] == pytest.approx(found["written"], rel=0.01)


@pytest.mark.parametrize(("memory", "processes"), [("1GB", 1), ("2GB", 3), ("64GB", 4)])
def test_drawing_processes_fit_the_budget(file, tmp_path, monkeypatch, memory, processes):
    used = []
    monkeypatch.setattr(forecast, "CPU_COUNT", 4)
    monkeypatch.setattr(forecast, "FIGURES_A_PROCESS", 1)
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *given: used.append(given[-1]))
    complemap.run(study_of(file) | {"output": {"formats": ["pdf"]}}, tmp_path, memory=memory)
    assert used == [processes]


@given(
    shape=st.lists(st.integers(1, 150), min_size=1, max_size=3).filter(lambda shape: np.prod(shape) < 50_000),
    pieces=st.lists(st.integers(1, 3), min_size=3, max_size=3),
    chunk=st.sampled_from(["2kB", "1MB"]),
    dtype=st.sampled_from(["f4", "f8"]),
)
def test_staging_gives_back_any_array(shape, pieces, chunk, dtype):
    array = xr.DataArray(
        np.arange(np.prod(shape), dtype=dtype).reshape(shape), dims=["time", "y", "x"][: len(shape)]
    )
    with cut_up(chunk):
        kept = complemap.stage(
            array.chunk(
                {dim: -(-size // n) for (dim, size), n in zip(array.sizes.items(), pieces, strict=False)}
            ).T
        )
    xr.testing.assert_identical(kept, array.T)
    assert kept.chunksizes["time"] == (shape[0],)


def test_a_block_is_turned_in_several_panes():
    chunks = np.array_split(np.arange(900 * 700, dtype="f4").reshape(900, 700), [600])
    np.testing.assert_array_equal(np.vstack(list(staging._strips(chunks))), np.vstack(chunks).T)


def test_sources_in_one_file_share_its_header(file, tmp_path, monkeypatch):
    read, read_fields = [], catalogue.read_fields
    monkeypatch.setattr(catalogue, "read_fields", lambda path: read.append(path) or read_fields(path))
    complemap.run(study_of(file), tmp_path)
    assert len(read) == 1


def test_cells_outside_the_region_are_not_computed(file, tmp_path, monkeypatch):
    visited, visit = [], Analysis.__call__

    def counted(analysis, series, clock):
        visited.extend(series["wind"])
        return visit(analysis, series, clock)

    monkeypatch.setattr(Analysis, "__call__", counted)
    result = complemap.run(study_of(file, region="Rio Grande do Sul"), tmp_path).mean_output_solar
    assert len(visited) == np.isfinite(result).sum() < result.size


def test_the_size_is_told_before_the_work(file, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Chain, "output", None)
    with pytest.raises(TypeError):
        complemap.run(study_of(file), tmp_path, progress=True)
    told = capsys.readouterr().err
    assert "48 cells of a 6 x 8 grid" in told
    assert "MB of memory and 1 MB of scratch disk" in told


@pytest.mark.parametrize("size", [0.00001, 0.001, 5000])
def test_a_cell_size_in_the_wrong_unit_is_refused(file, tmp_path, monkeypatch, size):
    monkeypatch.setattr(Chain, "of", None)
    with pytest.raises(InputError, match="grid"):
        complemap.run(study_of(file, grid=size), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_whole_tiles_of_sea_are_staged(file, tmp_path):
    weather = xr.load_dataset(file)
    weather.runoff[:, :3] = np.nan
    weather.to_netcdf(tmp_path / "coast.nc")
    whole = complemap.run(study_of(tmp_path / "coast.nc"), tmp_path / "a")
    with cut_up():
        staged = complemap.run(study_of(tmp_path / "coast.nc"), tmp_path / "b")
    xr.testing.assert_equal(staged, whole)
    assert np.isfinite(staged.mean_output_hydro).sum() == 3 * 8


@pytest.mark.parametrize("row", range(6))
def test_a_wrong_clock_is_found_in_whichever_patch_has_values(file, tmp_path, monkeypatch, row):
    weather = xr.load_dataset(file)
    weather["ghi"] = weather.ghi.roll(time=4).where(weather.lat == weather.lat[row])
    weather.to_netcdf(tmp_path / "strip.nc")
    monkeypatch.setattr(patches, "MOST_CELLS", 2)
    assert "of its sunshine at night" in complemap.run(study_of(tmp_path / "strip.nc"), tmp_path).comment
