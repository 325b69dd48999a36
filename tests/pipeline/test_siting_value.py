"""Siting on free land and by cost: where sites stand, how sure their ranks are, and the potential."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from linear_programme import yearly
from pyproj import Geod
from scipy.stats import ttest_rel
from studies import layer, manifest, noise, power, values

import complemap as cm
from complemap import InputError

AXES = {"lat": (-29.05, -29.15), "lon": (-53.25, -53.15, -53.05)}  # inland, with edges at whole tenths
HOURS = pd.date_range("2021", periods=96, freq="h")
DAY = np.tile(np.arange(24) < 12, 4)[:, None, None]
EARTH = Geod(ellps="WGS84")
WIND, SOLAR = yearly(1400, 25, 0.025), yearly(700, 25, 0.02)


def km2(*box):
    return abs(EARTH.geometry_area_perimeter(shapely.box(*box).segmentize(0.001))[0]) / 1e6


def save(path, *shapes, **columns):
    geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326).to_file(path)
    return path


def study_of(folder, wind, solar, time=HOURS, **top):
    sources = {"wind": wind, "solar": solar}
    sources = {name: power(folder / f"{name}.nc", each, time, **AXES) for name, each in sources.items()}
    return {
        "sources": sources,
        "analysis": {"indices": ["borba"], "scales": ["native"]},
        "output": {"maps": False},
    } | top


@pytest.fixture
def study(tmp_path):
    """The first cell has a perfect index on weak output, and the last a steady, strong wind."""
    wind, solar = ~DAY * np.full((2, 3), 0.3), DAY * np.full((2, 3), 0.3)
    wind[:, 0, 0], solar[:, 0, 0] = wind[:, 0, 0] / 3, solar[:, 0, 0] / 3
    wind[:, 0, 1:] += 0.01
    wind[:, 1, :2] += 0.02
    wind[:, 1, 2] = 0.5
    return study_of(tmp_path, wind, solar)


def sites_of(study, out, **siting):
    cm.run(study | {"siting": siting}, out)
    return pd.read_csv(out / "sites.csv", dtype={"tied_with": str})


def test_the_cheapest_site_wins_over_one_with_a_better_index(study, tmp_path, capsys):
    cm.run(study | {"siting": {}}, tmp_path / "index", progress=True)
    assert "weak at Site 1 (0.05)" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "index/sites.csv").lon[0] == -53.25
    sites = sites_of(study | {"plant": {"load": 10}}, tmp_path / "out")
    best = sites.iloc[0]
    assert (best.lon, best.lat, sites.lon.iloc[-1]) == (-53.05, -29.15, -53.25)
    assert list(sites.columns[6:12]) == [
        "cost_per_mwh",
        "wind_mw",
        "solar_mw",
        "battery_mwh",
        "delivered_mwh",
        "p50_mwh",
    ]
    expected = WIND / 0.5 / 8766, 18, 9 * 8766, 9 * 8766, 1
    assert (
        best.cost_per_mwh,
        best.wind_mw,
        best.delivered_mwh,
        best.p50_mwh,
        best.top_in_costs,
    ) == pytest.approx(expected, rel=2e-3)
    assert sites.shared_rank.tolist() == [1, 2, 2, 4, 4, 6] and sites.tied_with[1] == "3"


def test_a_line_adds_its_cost_for_each_km(study, tmp_path):
    line = save(tmp_path / "grid.gpkg", shapely.LineString([(-53.25, -30), (-53.25, -29)]))
    sites = sites_of(study | {"plant": {}}, tmp_path / "out", near={"file": line, "cost_per_km": 1e6})
    assert (sites.lon[0], sites.connection_per_mwh[0]) == (-53.25, pytest.approx(0, abs=1e-3))
    far = sites.set_index(["lon", "lat"]).loc[-53.05, -29.15]
    each = EARTH.inv(-53.25, -29.15, -53.05, -29.15)[2] * yearly(1, 40, 0) / (0.9 * 8766)
    assert (far.connection_per_mwh, far.score) == pytest.approx((each, each + WIND / 0.5 / 8766), rel=5e-3)
    with pytest.raises(InputError, match=r"cost_per_km.*ranked by borba"):
        sites_of(study, tmp_path / "out", near={"file": line, "cost_per_km": 1e6})


def test_sites_stand_in_the_largest_free_patch(study, tmp_path):
    wall = shapely.box(-53.06, -29.3, -53.03, -28.9)  # through the middle of the last column
    specks = [shapely.Point(lon, lat).buffer(0.003) for lat in AXES["lat"] for lon in AXES["lon"]]
    exclude = [
        save(tmp_path / "wall.gpkg", wall, shapely.box(-53.3, -29.1, -53.202, -29)),
        save(tmp_path / "specks.gpkg", *specks),
    ]
    with pytest.raises(InputError, match="min_area_km2"):
        sites_of(study, tmp_path / "out", exclude=exclude)
    sites = sites_of(study | {"plant": {}}, out := tmp_path / "out", exclude=exclude, min_area_km2=5)
    assert len(sites) == 5 and values(out, "buildable_area")[0, 0] < 5
    assert layer(out, "buildable_area")["units"] == "km2"
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((-53.08, -29.15), abs=0.002)
    assert sites.area_km2[0] == pytest.approx(0.7 * km2(0, -29.2, 0.1, -29.1), rel=0.01)
    points, patches = (geopandas.read_file(out / "sites.gpkg", layer=name) for name in ("sites", "patches"))
    assert patches.contains(points).all() and not points.intersects(shapely.union_all([wall, *specks])).any()
    assert patches.patch_km2[0] == pytest.approx(km2(-53.1, -29.2, -53.06, -29.1), rel=0.02)
    land = pd.read_csv(out / "land.csv").set_index("rule").km2
    walls = km2(-53.06, -29.2, -53.03, -29) + km2(-53.3, -29.1, -53.202, -29)
    assert (land["excluded by wall.gpkg"], land.sum()) == pytest.approx(
        (walls, km2(0, -29.2, 0.3, -29)), rel=0.01
    )
    again = cm.run(manifest(out)["study"], tmp_path / "again")
    assert np.array_equal(again.buildable_area, values(out, "buildable_area"))


def test_no_site_or_candidate_stands_in_the_sea(tmp_path):
    coast = {"lat": (-12.9, -13.1), "lon": (-38.5, -38.3, -38.1)}  # Salvador, whose tip is at 13.01 S
    sources = {
        name: power(tmp_path / f"{name}.nc", noise(24, n), **coast)
        for n, name in enumerate(("wind", "solar"))
    }
    study = {"sources": sources, "output": {"maps": False}}
    sites = sites_of(study, tmp_path / "out", min_area_km2=5)
    assert 1 <= len(sites) <= 3 and (sites.lat > -13.02).all() and (sites.lon < -38.25).all()
    (tmp_path / "own.csv").write_text("name,lon,lat\nWet,-38.25,-12.98\nDry,-38.42,-12.87\n")
    assert sites_of(
        study, tmp_path / "own", min_area_km2=5, candidates=tmp_path / "own.csv"
    ).name.tolist() == ["Dry"]
    assert len(sites_of(study, tmp_path / "sea", offshore=True)) == 6
    with pytest.raises(InputError, match="offshore = true"):
        sites_of(study | {"region": [-38.2, -13.2, -38, -13]}, tmp_path / "sea", min_area_km2=5)


def test_the_potential_of_the_region_and_of_zones_that_overlap(study, tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    monkeypatch.setattr("complemap.features.plant.annex.MOST_PAGES", 0)
    park = save(tmp_path / "park.gpkg", shapely.box(-53.1, -29.2, -53.05, -29.1))
    zones = (
        shapely.box(-53.1, -29.2, -53.05, -29.1),
        shapely.box(-53.1, -29.2, -53.025, -29.1),
        shapely.box(-54, -30, -53, -29),
    )
    study |= {
        "plant": {},
        "zones": save(tmp_path / "zones.gpkg", *zones, name=["Park", "=Part", "All"]),
        "output": {},
    }
    sites_of(study, out := tmp_path / "out", exclude=park, density={"wind": 4}, count=1)
    cell, totals = km2(0, -29.2, 0.1, -29.1), pd.read_csv(out / "potential.csv").set_index(["name", "curve"])
    part = totals.loc["'=Part"]
    assert part.gw["wind"] == pytest.approx(4 * cell / 4 / 1000, rel=0.02)
    assert part.twh[["wind", "solar", "least-cost plant"]].tolist() == pytest.approx(
        np.array([4 * 0.5, 40 * 0.15, 4 * 0.5]) * cell / 4 * 8766e-6, rel=0.02
    )
    assert "Park" not in totals.index and np.allclose(
        totals.loc["All"].twh, totals.loc["the whole study"].twh
    )
    curve = pd.read_csv(out / "supply_curve.csv").query("curve == 'wind'")
    assert curve.cost_per_mwh.is_monotonic_increasing and np.allclose(
        curve.twh, curve.mwh.cumsum() / 1e6, atol=1e-5
    )
    assert curve.cost_per_mwh.iloc[0] == pytest.approx(WIND / 0.5 / 8766)
    layers = cm.open_results(out)
    assert cm.supply_curve(layers, {"wind": 4}).query("curve == 'wind'").twh.iloc[-1] == pytest.approx(
        curve.twh.iloc[-1], rel=1e-5
    )
    assert {"supply_curve.png", "supply_curve_zones.png", "exclusions.png"} <= {
        p.name for p in (out / "maps").iterdir()
    }
    with pytest.raises(InputError, match="too little land for the plant"):
        sites_of(study | {"plant": {"load": 1000}}, out, density={"wind": 4})


def test_ties_the_top_group_and_p90_come_from_whole_years(tmp_path):
    levels = np.array([0.5, 0.499, 0.4, 0.3, 0.2, 0.1]) + np.random.default_rng(3).normal(0, 0.01, (6, 6))
    levels[0, 3] = 0.6  # one freak year
    wind, months = (
        np.repeat(levels, 12, axis=0).reshape(-1, 2, 3),
        pd.date_range("2001", periods=72, freq="MS"),
    )
    study = study_of(tmp_path, wind, noise(72), months)
    keys = {"rank_by": {"quantity": "mean_output", "sources": "wind"}, "density": {"wind": 5, "solar": 1e-9}}
    sites, order = sites_of(study, tmp_path / "out", **keys), np.argsort(-levels.mean(axis=0))
    for rank, cell in enumerate(order):
        close = [
            str(n + 1)
            for n, other in enumerate(order)
            if n != rank and abs(ttest_rel(*levels.T[[cell, other]])[0]) <= 2
        ]
        assert sites.tied_with.fillna("")[rank] == ", ".join(close)
    assert sites.shared_rank[:2].tolist() == [1, 1]
    assert sites.top_in_years.tolist() == pytest.approx([1, 1, 5 / 6, 1 / 6, 0, 0])
    energy = 5 * sites.area_km2[0] * 8766 * levels[:, order[0]]
    assert (sites.p50_mwh[0], sites.p90_mwh[0]) == pytest.approx(
        (energy.mean(), energy.mean() - 1.282 * energy.std(ddof=1)), rel=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_slope": 15}, "max_slope.*and elevation.*go together"),
        ({"density": {"wnid": 5}}, "not a source"),
        ({"min_area_km2": 500}, "a cell has 108"),
        ({"offshore": "partly"}, "offshore"),
    ],
)
def test_bad_keys_are_explained(study, tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        sites_of(study, tmp_path / "out", **keys)
