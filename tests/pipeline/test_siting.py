"""Sites on a grid of 2 x 3 one-degree cells, whose ranks are known by construction."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from studies import LAT, LON, MONTHS, manifest, noise, power, run, write_cube, write_tiff

from complemap import InputError
from complemap.grids.geo.proximity import Places, distances, touching

SWING = np.tile([1.0, -1.0], 12)[:, None, None]
# a is 1 + SWING / 2 and b is 1 - OPPOSED SWING / 2, times a level. So Borba's index is 1 - (1 - OPPOSED) / 8.
OPPOSED = np.array([[0.2, 1.0, 0.4], [0.6, 0.0, 0.9]])
LEVEL = np.array([[0.3, 0.05, 0.5], [0.3, 0.4, 0.35]])
ORDER = [(-52, -29), (-51, -30), (-53, -30), (-51, -29), (-53, -29), (-52, -30)]
KM = 111.195  # in a degree


@pytest.fixture
def study(tmp_path):
    def sites(opposed=OPPOSED, analysis=(), top=(), maps=False, **keys):
        sources = {
            "a": power(tmp_path / "a.nc", LEVEL * (1 + SWING / 2)),
            "b": power(tmp_path / "b.nc", 0.2 * (1 - opposed * SWING / 2)),
        }
        run(tmp_path / "out", sources, maps, {"siting": keys, **dict(top)}, **dict(analysis))
        return geopandas.read_file(tmp_path / "out" / "sites.gpkg")

    return sites


def places(sites):
    return list(zip(sites.geometry.x, sites.geometry.y, strict=True))


def vector(path, shapes, crs=4326, **columns):
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs).to_file(path)
    return path


def test_the_planted_order_is_found(study, tmp_path):
    sites = study(maps=True)
    opposed = np.sort(OPPOSED.ravel())[::-1]
    assert places(sites) == ORDER and sites["rank"].tolist() == [1, 2, 3, 4, 5, 6]
    np.testing.assert_allclose(sites.score, 1 - (1 - opposed) / 8, rtol=1e-5)
    np.testing.assert_allclose(sites.best_mix_a, opposed / (1 + opposed), atol=1e-4)
    np.testing.assert_allclose(
        sites["yield"], (np.array([0.05, 0.35, 0.3, 0.5, 0.3, 0.4]) + 0.2) / 2, rtol=1e-5
    )
    assert sites.pareto.tolist() == [True, True, False, True, False, False]
    assert sites.town[1] in ("Porto Alegre", "Canoas") and 15 < sites.town_distance_km[1] < 25
    assert pd.read_csv(tmp_path / "out" / "sites.csv").lon.tolist() == sites.lon.tolist()
    assert (tmp_path / "out" / "maps" / "sites.png").exists()


def test_weak_and_partly_covered_cells_are_never_sites(study, tmp_path):
    park = vector(tmp_path / "park.gpkg", [shapely.box(-50.6, -30.45, -50.55, -30.4)], 31982)
    neighbour = vector(tmp_path / "edge.geojson", [shapely.box(-53.5, -29.5, -52.5, -28.5)])
    assert places(study(min_output={"a": 0.25}, exclude=[park, neighbour])) == [ORDER[2], ORDER[3], ORDER[5]]
    with rasterio.open(tmp_path / "out" / "rasters" / "eligibility.tif") as raster:
        assert raster.read(1).tolist() == [[2, 3, 0], [0, 0, 1]]
    written = manifest(tmp_path / "out")
    assert [rule["count"] for rule in written["siting"]["removed"]] == [1, 1, 1, 0]
    assert str(park) in [each["path"] for each in written["inputs"]]


@pytest.mark.parametrize(("km", "best"), [(55, ORDER[0]), (56.5, ORDER[1])])
def test_a_buffer_reaches_the_edge_of_a_cell_in_true_km(study, tmp_path, km, best):
    mast = vector(tmp_path / "mast.gpkg", [shapely.Point(-52, -28)], 3857)  # half a degree, 55.6 km, away
    assert places(study(count=1, exclude={"file": mast, "buffer_km": km})) == [best]


@pytest.mark.parametrize("keys", [{"classes": [7]}, {"above": 6}])
def test_one_pixel_excludes_its_cell(study, tmp_path, keys):
    pixels = np.full((1, 20, 30), 6)
    pixels[0, 9, 10] = 7
    file = write_tiff(tmp_path / "cover.tif", pixels, size=0.1)
    assert places(study(exclude=[{"file": file, **keys}])) == ORDER[1:]
    with pytest.raises(InputError, match="not a mask"):
        study(exclude=file)


def test_a_projected_mask(study, tmp_path):
    x, y = geopandas.points_from_xy([-51.3], [-30.2], crs=4326).to_crs(31982)[0].coords[0]
    place = rasterio.Affine(100, 0, x, 0, -100, y)
    with rasterio.open(tmp_path / "mask.tif", "w", "GTiff", 2, 1, 1, "EPSG:31982", place, "uint8") as raster:
        raster.write(np.array([[[1, 0]]], "u1"))
    assert places(study(exclude=tmp_path / "mask.tif")) == [ORDER[0], *ORDER[2:]]
    assert any("no value at 5 of 6 cells" in note for note in manifest(tmp_path / "out")["notes"])


def test_nearness_spacing_and_the_region(study, tmp_path):
    line = vector(tmp_path / "line.gpkg", [shapely.LineString([(-60, -30.2), (-40, -30.2)])])
    sites = study(near={"file": line, "within_km": 30}, spacing_km=100)  # neighbours are 96 km apart
    assert places(sites) == [(-51, -30), (-53, -30)]
    np.testing.assert_allclose(sites.line_distance_km, 0.2 * KM, rtol=1e-3)
    assert places(study(top={"region": [-53.4, -30.4, -50.6, -29.2]})) == [ORDER[1], ORDER[2], ORDER[5]]


def test_distances_cross_the_date_line():
    points = Places(np.array([[179.9, 0.0], [-179.0, 0.0]]), np.arange(2))
    shapes = np.array([shapely.box(-179.9, -1, -179.8, 1)])
    np.testing.assert_allclose(distances(points, shapes, 100), [0.2 * KM, 0.8 * KM], rtol=1e-4)
    assert touching(points, shapes, 23, np.ones(2, bool)).tolist() == [0]


def test_each_quantity_is_ranked_from_its_good_end(study):
    assert places(study(rank_by="mean_output", sources="a", count=2)) == [(-51, -29), (-52, -30)]
    signs = np.array([[-1, -1, -1], [-1, 1, -1]])
    sites = study(signs, rank_by={"quantity": "pearson", "scale": "monthly"}, count=1)
    assert places(sites) == [(-52, -30)] and sites.score[0] == pytest.approx(-1)


def test_firm_output_is_that_of_the_mix(study):
    sites = study(rank_by="firm_output", count=2)
    assert places(sites) == ORDER[:2]
    np.testing.assert_allclose(sites.score, [1, 1 - 0.1 / 4], rtol=1e-5)


def test_a_load_is_no_part_of_the_yield(tmp_path):
    load = power(tmp_path / "load.nc", 900 * (1 + SWING / 4), units="MW") | {"kind": "demand"}
    a, b = power(tmp_path / "a.nc", 0.4 * (1 + SWING / 2)), power(tmp_path / "b.nc", 0.2 * (1 - SWING / 2))
    keys = {"rank_by": {"quantity": "residual_load", "band": "peak", "sources": ["a", "b"]}}
    run(tmp_path / "out", {"load": load, "a": a, "b": b}, top={"siting": keys})
    best = pd.read_csv(tmp_path / "out" / "sites.csv").iloc[0]
    assert (best["yield"], best.best_mix_a, best.best_mix_b) == pytest.approx((0.3, 0.75, 0.25), abs=1e-4)


def test_a_projected_grid_keeps_sites_out_of_a_park(study, tmp_path):
    park = shapely.box(-52.6, -29.6, -51.4, -28.4)
    keys = {"exclude": vector(tmp_path / "park.gpkg", [park]), "count": 1000}
    sites = study(top={"output": {"crs": "EPSG:31982", "maps": False}, "grid": 20_000}, **keys)
    outline = geopandas.GeoSeries([park.segmentize(0.01)], crs=4326).to_crs(31982)[0]
    assert 9_900 < sites.to_crs(31982).distance(outline).min() < 30_000  # from half a cell to one and a half


def test_yearly_ranks(study):
    opposed = np.repeat(OPPOSED[None], 24, axis=0)
    opposed[12:, 0, 1] = 0.5  # third in the second year, and second over both
    sites = study(opposed, count=2)
    assert places(sites) == [ORDER[1], ORDER[0]]
    columns = ["years", "rank_best", "rank_median", "rank_worst", "overall_rank_worst"]
    assert sites[columns].to_numpy().tolist() == [[2, 1, 1.5, 2, 2], [2, 1, 1.5, 2, 3]]


def test_candidates_keep_their_names_and_places(study, tmp_path):
    rows = "name;lon;lat\n007;-53,1;-29,2\n=SUM(A1);-51,2;-30,1\nweak;-52;-29\nParis;2,3;48,9\n"
    (tmp_path / "mine.csv").write_text(rows)
    sites = study(candidates=tmp_path / "mine.csv", min_output={"a": 0.25})
    assert sites["name"].tolist() == ["=SUM(A1)", "007"]
    np.testing.assert_allclose(places(sites), [(-51.2, -30.1), (-53.1, -29.2)])
    assert "'=SUM(A1)" in (tmp_path / "out" / "sites.csv").read_text()
    status = pd.read_csv(tmp_path / "out" / "candidates.csv").status.tolist()
    assert status == ["eligible", "eligible", "with a output below 0.25", "outside the study's cells"]
    points = vector(tmp_path / "mine.gpkg", [shapely.Point(-51, -30)], 31982, Name=["São José"])
    assert study(candidates=points)["name"].tolist() == ["São José"]


def test_with_no_eligible_cell_each_rule_is_counted(study, tmp_path):
    west = vector(tmp_path / "west.gpkg", [shapely.box(-54, -31, -52.9, -28)])
    with pytest.raises(
        InputError, match=r"(?s)2 excluded by west.gpkg.*4 with a output below 0.9.*reaches 0.5"
    ):
        study(exclude=west, min_output={"a": 0.9})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rank_by": "borbo"}, 'Did you mean "borba"'),
        ({"rank_by": "optimal_mix"}, "no better and worse end"),
        ({"rank_by": "mean_output"}, r'sources = \["a"\] or'),
        ({"rank_by": "pianezzola_time_energy"}, "has 6 bands"),
        (
            {"rank_by": "borba", "analysis": {"scales": ["monthly", "annual_cycle"]}},
            "(?s)ambiguous.*annual_cycle",
        ),
        ({"rank_by": {"scale": "monthly"}, "scale": "daily"}, "Keep one"),
        ({"min_output": {"wind": 0.2}}, "not a source"),
        ({"exclude": [{"file": "x.gpkg", "bufer_km": 1}]}, 'Did you mean "buffer_km"'),
        ({"exclude": "nowhere.gpkg"}, "is not a file"),
        ({"near": "lines.gpkg"}, '"within_km" is missing'),
    ],
)
def test_bad_keys_are_refused_before_the_work(study, tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)
    assert not (tmp_path / "out").exists()


def test_a_vector_mean_needs_consent(tmp_path):
    wind = write_cube(tmp_path / "w.nc", u100=(4 + 5 * noise(24), "m s-1"), v100=(1, "m s-1"))
    sources = {"wind": {"files": wind}, "b": power(tmp_path / "b.nc", noise(24, 1))}
    with pytest.raises(InputError, match="accept_vector_mean = true"):
        run(tmp_path / "out", sources, top={"siting": {}})
    run(tmp_path / "out", sources, top={"siting": {"accept_vector_mean": True}})
    with rasterio.open(tmp_path / "out" / "rasters" / "eligibility.tif") as raster:
        assert "vector mean" in json.dumps(raster.tags())


def test_a_study_of_stations_ranks_them(tmp_path):
    where = {name: (lon, LAT[1]) for name, lon in zip("pqr", LON, strict=True)}
    sources = {}
    for name, series in {
        "a": 1 + SWING[:, 0] * np.ones(3) / 2,
        "b": 1 - OPPOSED[1] * SWING[:, 0] / 2,
    }.items():
        pd.DataFrame(series / 4, MONTHS.rename("date"), list(where)).to_csv(tmp_path / f"{name}.csv")
        keys = {"kind": "power", "units": "1", "columns": list(where), "coordinates": where}
        sources[name] = {"files": tmp_path / f"{name}.csv", **keys}
    run(tmp_path / "out", sources, top={"siting": {}})
    assert pd.read_csv(tmp_path / "out" / "sites.csv")["name"].tolist() == ["r", "p", "q"]
