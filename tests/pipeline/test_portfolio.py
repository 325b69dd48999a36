from itertools import combinations

import geopandas
import numpy as np
import pandas as pd
import pytest
from studies import LAT, LON, MONTHS, manifest, noise, power, run, values, weather, write_tiff

from complemap import InputError
from complemap.features.portfolio import candidates
from complemap.metrics.portfolio import shared_steps, steadiest

WAVE = np.sin(np.arange(24))


def least_deviation(series, count):
    """By Lagrange's solution on every subset of (member, time) series that needs no negative share."""
    matrix = np.cov(series / series.mean(axis=1, keepdims=True), bias=True)
    sets = (each for size in range(1, count + 1) for each in combinations(range(len(series)), size))
    solved = (np.linalg.solve(matrix[np.ix_(each, each)], np.ones(len(each))) for each in sets)
    return min(shares.sum() ** -0.5 for shares in solved if (shares >= 0).all())


def portfolio(folder, sources, top=None, **keys):
    run(folder / "out", sources, False, {"portfolio": keys} | (top or {}), scales=["monthly"])
    return manifest(folder / "out")["portfolio"]


def pair(folder, a, b):
    return {"a": power(folder / "a.nc", a), "$b^$": power(folder / "b.nc", b)}


def planted():
    """Each is the least steady of its source, and they cancel at energy shares of 3 to 4."""
    a, b = noise(24), noise(24, 1)
    a[:, 0, 0], b[:, 1, 2] = 0.5 * (1 + WAVE - WAVE.mean()), 0.2 * (1 - 0.75 * (WAVE - WAVE.mean()))
    return a, b


def test_a_planted_pair_is_found(tmp_path):
    found = portfolio(tmp_path, pair(tmp_path, *planted()), count=2)
    table = geopandas.read_file(tmp_path / "out/portfolio.gpkg")
    assert list(zip(table.source, table.geometry.x, table.geometry.y, strict=True)) == [
        ("$b^$", LON[2], LAT[1]),
        ("a", LON[0], LAT[0]),
    ]
    assert list(table.energy_share) == pytest.approx([4 / 7, 3 / 7], abs=1e-5)
    assert list(pd.read_csv(tmp_path / "out/portfolio.csv").capacity_share) == pytest.approx(
        [10 / 13, 3 / 13]
    )
    assert found["gain"] == pytest.approx(1, abs=1e-5)


def test_a_weak_site_is_ruled_out_by_siting(tmp_path):
    siting = {"siting": {"min_output": {"$b^$": 0.3}}}
    found = portfolio(tmp_path, pair(tmp_path, *planted()), siting, count=2)
    assert (found["sites"], found["eligible_only"]) == (5, True)
    assert (LON[2], LAT[1]) not in [(member["longitude"], member["latitude"]) for member in found["members"]]


def test_it_matches_brute_force_and_skips_the_load(tmp_path):
    a, b = noise(24, 2), noise(24, 3)
    b[:, 0, 1] = np.nan
    load = power(tmp_path / "load.nc", 0.5 + noise(24, 4) / 100) | {"kind": "demand"}
    found = portfolio(tmp_path, pair(tmp_path, a, b) | {"load": load}, count=3)
    cells = np.stack([a, b]).reshape(2, 24, 6).transpose(2, 0, 1)
    best = least_deviation(np.delete(cells.reshape(12, 24), 3, axis=0), 3)
    site = min(least_deviation(cell, 2) for cell in np.delete(cells, 1, axis=0))
    assert (found["variability"], found["gain"]) == pytest.approx((best, 1 - best / site), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_swaps_reach_the_optimum_of_correlated_series(seed):
    random = np.random.default_rng(seed)
    series = 20 + random.normal(size=(14, 5)) @ random.normal(size=(5, 60)) + random.normal(size=(14, 60))
    matrix = np.cov(series / series.mean(axis=1, keepdims=True), bias=True)
    assert steadiest(matrix, 4).deviation == pytest.approx(least_deviation(series, 4))


def test_gaps_are_left_out_for_all():
    series = np.ones((4, 10))
    series[1, :1], series[2, 5:7], series[3] = np.nan, np.nan, 0
    kept, steps = shared_steps(series, 0.8)
    assert (kept.tolist(), steps.tolist()) == ([True, True, False, False], [False] + [True] * 9)


def test_it_sees_the_series_that_the_indices_see(tmp_path):
    """Scaled to an atlas, and in a thinned set of cells."""
    sources = weather(tmp_path)
    sources["wind"] |= {"atlas": write_tiff(tmp_path / "atlas.tif", 7 + noise(1, 5)), "atlas_height": 50}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(candidates, "MOST_PAIRS", 8)
        top = {"portfolio": {"count": 2}}
        run(tmp_path / "out", sources, top=top, indices=["optimal_mix"], scales=["monthly"])
    found = manifest(tmp_path / "out")
    member = found["portfolio"]["best_site"]["members"][0]
    shares = values(tmp_path / "out", "optimal_mix", at=(member["longitude"], member["latitude"]))
    assert member["energy_share"] == pytest.approx(shares[list(sources).index(member["source"])], abs=1e-5)
    assert any("2, evenly spread, of the 6 cells" in note for note in found["notes"])


def test_sites_are_added_at_the_same_instants(tmp_path):
    """Half a world apart, the same local day is a flat sum."""
    hours, lon = pd.date_range("2021-01", periods=96, freq="h"), (-90, 0, 90)
    local = np.arange(96)[:, None, None] + np.array(lon) / 15 + np.zeros((2, 1))
    day = 0.5 + 0.4 * np.sin(local * np.pi / 12)
    sources = {name: power(tmp_path / f"{name}.nc", day, hours, lon=lon) for name in "ab"}
    run(tmp_path / "out", sources, top={"portfolio": {"count": 2, "scale": "diurnal_cycle"}})
    found = manifest(tmp_path / "out")["portfolio"]
    assert sorted(member["longitude"] for member in found["members"]) == [-90, 90]
    assert found["variability"] == pytest.approx(0, abs=1e-5)


def test_a_single_series_is_one_candidate_at_its_own_place(tmp_path):
    a, b = planted()
    pd.DataFrame({"time": MONTHS, "dam": b[:, 1, 2]}).to_csv(tmp_path / "dam.csv", index=False)
    dam = {"kind": "power", "files": str(tmp_path / "dam.csv"), "units": "1", "coordinates": [-52.3, -29.4]}
    found = portfolio(tmp_path, {"a": power(tmp_path / "a.nc", a), "$d^$": dam}, count=2)
    assert [member["longitude"] for member in found["members"]] == [-52.3, LON[0]]


def test_an_impossible_scale_is_refused_before_the_work(tmp_path):
    with pytest.raises(InputError, match=r'\[portfolio\] cannot use the scale "daily"'):
        portfolio(tmp_path, pair(tmp_path, *planted()), scale="daily")
    assert not (tmp_path / "out").exists()
