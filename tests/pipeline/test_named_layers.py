"""Static layers by name, against what mock services hold."""

import csv
import subprocess
import sys
import time

import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from layer_server import Server, atlas, centres, cog, cover, heights, speed
from pyproj import Geod
from studies import command, manifest, noise, values, write_cube, write_tiff

import complemap as cm
from complemap.grids.errors import InputError
from complemap.grids.fetch.layers import LAYERS
from complemap.planning.layer_downloads import fetch_layers
from complemap.planning.named_layers import Need, find_needs
from complemap.planning.plan import make_plan
from complemap.progress import Reporter
from complemap.study.loading import parse_study, read_study

BOX, TOWN, KENYA = (37.2, 0.2, 37.6, 0.6), (37.24, 0.24, 37.32, 0.32), (36, -1, 39, 2)
WIND, HEIGHTS = Need("wind", "atlas", 100), Need(None, "elevation")
COVER, RIVERS = Need(None, "exclude"), Need("hydro", "flow_directions")


def hill(lon, lat):
    """Flat, but for a slope of 24 degrees from 37.5 to 37.55 east."""
    return 1000 + 50_000 * np.clip(lon - 37.5, 0, 0.05)


def plane(lon, lat):
    return 2000 + 1000 * (lon % 360 - 180) + 500 * (lat - 50)


@pytest.fixture
def server(monkeypatch, tmp_path):
    with Server() as mock:
        for name in LAYERS:
            monkeypatch.setenv(f"COMPLEMAP_{name.upper()}_URL", mock.url)
        monkeypatch.setenv("COMPLEMAP_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr("complemap.grids.fetch.web.sleep", lambda _: None)
        monkeypatch.setattr("complemap.grids.land.canvas.PIXELS", 1)
        monkeypatch.chdir(tmp_path)
        mock.add_atlas("KEN", atlas(*KENYA))
        mock.add_heights("N00", "E037", heights(37, 0, hill))
        mock.add_cover("N00E036", cover(36, 0, TOWN))
        yield mock
        mock.shutdown()


def fetched(need, box=BOX):
    """The values of a layer, and their longitudes and latitudes."""
    (path,) = fetch_layers({need: shapely.box(*box)}, Reporter(quiet=True)).values()
    with rasterio.open(path) as raster:
        return raster.read(1), *centres(raster.transform, *raster.shape)


def study(wind=(), **siting):
    place = {"lat": (1.0, 0.0), "lon": (37.0, 38.0)}
    speeds = write_cube("wind.nc", **place, ws50m=(4 + 5 * noise(24, shape=(2, 2)), "m s-1"))
    sun = write_cube("sun.nc", **place, ghi=(100 + 100 * noise(24, 1, (2, 2)), "W m-2"))
    sources = {"wind": {"files": speeds, **dict(wind)}, "solar": {"files": sun}}
    keys = {"region": BOX, "grid": 0.1, "sources": sources, "output": {"maps": False}}
    return (
        keys
        | {"analysis": {"indices": ["borba"], "scales": ["monthly"]}}
        | ({"siting": siting} if siting else {})
    )


def km2(*box):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(*box))[0]) / 1e6


def test_a_siting_study_uses_its_layers_credits_them_and_runs_again_offline(server, tmp_path, capsys):
    rules = {
        "max_slope": 15,
        "elevation": "copernicus",
        "exclude": [{"file": "worldcover", "classes": [50, 80]}],
    }
    keys, out = study({"atlas": "gwa"}, **rules), tmp_path / "out"
    layers = cm.run(keys, out, progress=True)
    said = capsys.readouterr().err
    assert said.index("siting.elevation: Copernicus DEM, about 1 MB") < said.index("downloading")
    taken = {
        row["rule"]: float(row["km2"])
        for row in csv.DictReader((out / "land.csv").open(encoding="utf-8-sig"))
    }
    assert taken["excluded by ESA WorldCover, class 50, 80"] == pytest.approx(km2(*TOWN), rel=0.03)
    assert taken["steeper than 15° in Copernicus DEM"] == pytest.approx(km2(37.5, 0.2, 37.55, 0.6), rel=0.05)
    stored = manifest(out)
    assert stored["study"]["sources"]["wind"]["atlas"] == "gwa"
    assert stored["study"]["siting"]["elevation"] == "copernicus"
    assert stored["study"]["siting"]["exclude"][0]["file"] == "worldcover"
    versions = {each["provider"]: each["version"] for each in stored["downloads"]}
    assert versions == {"gwa": "v4", "worldcover": "2021 v200", "copernicus": "GLO-90"}
    assert "DTU" in layers["mean_output_wind"].attrs["credit"]
    assert all(word in layers["buildable_area"].attrs["credit"] for word in ("WorldCover", "Airbus"))
    (tmp_path / "own_wind-speed_100m.tif").write_bytes(atlas(*KENYA))
    asked = server.asked
    cm.run(study({"atlas": "own_wind-speed_100m.tif"}, **rules), tmp_path / "own")
    assert values(out, "mean_output", "wind") == pytest.approx(
        values(tmp_path / "own", "mean_output", "wind")
    )
    make_plan(parse_study(keys), tmp_path, before_download=pytest.fail)
    assert server.asked == asked


def test_worldcover_gives_roughness(server, tmp_path):
    for name, keys in {"cover": {"land_cover": "worldcover"}, "grass": {"roughness": 0.03}}.items():
        cm.run(study(keys), tmp_path / name)
    mapped, grass = (values(tmp_path / name, "mean_output", "wind") for name in ("cover", "grass"))
    assert mapped[:2] == pytest.approx(grass[:2], rel=1e-4)
    assert mapped[3, 0] > 1.01 * grass[3, 0]
    assert manifest(tmp_path / "cover")["study"]["sources"]["wind"]["land_cover"] == "worldcover"


def test_only_the_blocks_under_the_area_are_fetched(server):
    found, lon, lat = fetched(WIND)
    assert found == pytest.approx(speed(lon, lat), rel=1e-6)
    with rasterio.MemoryFile(atlas(*KENYA)) as file, file.open() as raster:
        needed = raster.block_size(1, 1, 0) + raster.block_size(1, 1, 1)
    assert needed <= sum(size for *_, size in server.sent) <= 1.2 * needed


def test_countries_are_joined(server):
    affine = rasterio.Affine(0.0025, 0, 33, 0, -0.0025, 1)
    lon, lat = centres(affine, 400, 800)
    for country, inside in {"KEN": lon > 34.2, "UGA": lon < 34.2}.items():
        own = np.where(inside, speed(lon, lat), np.nan).astype("f4")
        server.add_atlas(country, cog(own, affine, np.nan, compress="zstd"))
    found, lon, lat = fetched(WIND, (33.8, 0.4, 34.6, 0.7))
    assert found == pytest.approx(speed(lon, lat), rel=1e-6)


def test_a_study_crosses_the_date_line(server, tmp_path):
    server.add_atlas("FJI", atlas(179, -17.5, 181, -16))
    server.add_cover("S18E177", cover(177, -18, (179.92, -16.9, 180, -16.82)))
    server.add_cover("S18W180", cover(-180, -18, (-180, -16.9, -179.96, -16.82)))
    place = {"lat": (-16.0, -17.0), "lon": (179.5, 180.5)}
    keys = study({"atlas": "gwa"}, offshore=True, exclude={"file": "worldcover", "classes": 50})
    write_cube("wind.nc", **place, ws50m=(4 + 5 * noise(24, shape=(2, 2)), "m s-1"))
    write_cube("sun.nc", **place, ghi=(100 + 100 * noise(24, 1, (2, 2)), "W m-2"))
    layers = cm.run(keys | {"region": [179.8, -17, -179.8, -16.7]}, tmp_path / "out")
    taken = km2(0, -17, 0.4, -16.7) - float(layers["buildable_area"].sum())
    assert taken == pytest.approx(km2(0, -16.9, 0.12, -16.82), rel=0.03)
    assert layers["mean_output_wind"].shape == (3, 4)
    assert layers["mean_output_wind"].notnull().all()


def test_heights_keep_their_place_across_the_date_line_and_a_change_of_width(server):
    for lat in (49, 50):
        server.add_heights(f"N{lat}", "E179", heights(179, lat, plane))
        server.add_heights(f"N{lat}", "W180", heights(-180, lat, plane))
    found, lon, lat = fetched(HEIGHTS, (179.9, 49.9, 180.1, 50.1))
    error = np.abs(found - plane(lon, lat))
    assert error.max() < 1.3  # half a pixel, on a tile's edge
    assert np.quantile(error, 0.95) < 0.01


def test_a_missing_tile_is_sea_only_if_the_list_lacks_it(server):
    found, lon, _ = fetched(HEIGHTS, (37.9, 0.2, 38.1, 0.3))
    assert (found[:, lon > 38.001] == 0).all()
    assert found[:, lon < 37.999] == pytest.approx(3500)


@pytest.mark.parametrize("listing", [None, b"<html>Moved</html>", b""])
def test_a_missing_tile_is_otherwise_an_error_that_is_not_kept(server, listing):
    server.add_heights("N00", "E038", None)
    if listing is not None:
        server.files["/tileList.txt"] = listing
    with pytest.raises(InputError, match=r"does not have .*E038|not its list"):
        fetched(HEIGHTS, (37.9, 0.2, 38.1, 0.3))
    server.add_heights("N00", "E038", heights(38, 0, hill))
    assert fetched(HEIGHTS, (37.9, 0.2, 38.1, 0.3))[0] == pytest.approx(3500)


@pytest.mark.parametrize("fault", ["cut", 403, 404, 429, 503])
def test_a_passing_fault_is_survived(server, fault):
    server.faults = [fault, None] * 5
    found, lon, lat = fetched(WIND, (37.4, 0.2, 37.6, 0.6))
    assert found == pytest.approx(speed(lon, lat), rel=1e-6)


@pytest.mark.parametrize("after", [0, 1])
@pytest.mark.parametrize(
    ("fault", "words"),
    [("cut", "cut short"), (403, "403"), (503, "503"), ("robot", "robots"), ("whole", "ranges")],
)
def test_a_lasting_fault_is_an_error_and_leaves_nothing_wrong(server, fault, words, after):
    server.faults = [None] * after + [fault] * 50
    with pytest.raises(InputError, match=words):
        fetched(WIND)
    server.faults = []
    found, lon, lat = fetched(WIND)
    assert found == pytest.approx(speed(lon, lat), rel=1e-6)


def test_a_killed_download_resumes(server, tmp_path):
    script = (
        "import shapely; from complemap.grids.fetch.cache import obtain\n"
        "from complemap.grids.fetch.layers import gwa\n"
        "get = lambda _, wanted: [obtain(each, gwa.PRODUCT.folder) for each in wanted]\n"
        "gwa.raster(shapely.box(36.1, -0.9, 38.9, 1.9), gwa.file_name(100), get)"
    )
    server.faults = [None] * 3 + [503] * 50
    with subprocess.Popen([sys.executable, "-c", script]) as child:
        while len(server.faults) >= 50 and child.poll() is None:
            time.sleep(0.01)
        child.kill()
    server.faults = []
    assert list((tmp_path / "cache").rglob("*.tif"))
    found, lon, lat = fetched(WIND, (36.1, -0.9, 38.9, 1.9))
    assert np.allclose(found, speed(lon, lat), rtol=1e-6)
    assert len(set(server.sent)) == len(server.sent)


def test_a_changed_service_is_an_error(server):
    server.add_cover("N00E036", cover(36, 0, TOWN, 190))
    server.add_heights("N00", "E037", heights(38, 0, hill))
    server.add_directions("af", np.full((9, 9), 3, "u1"), 37, 1)
    for need, words in {COVER: "such as 190", HEIGHTS: "spans", RIVERS: "such as 3"}.items():
        with pytest.raises(InputError, match=words):
            fetched(need)
    for changes, words in [({"crs": 3857}, "EPSG:4326"), ({"times": 60}, "0 to 50 m/s")]:
        server.add_atlas("KEN", atlas(37, 0, 38, 1, **changes))
        with pytest.raises(InputError, match=words):
            fetched(WIND)
    server.add_atlas("KEN", atlas(*KENYA))
    with pytest.raises(InputError, match="replaced"):
        fetched(WIND)
    found, lon, lat = fetched(WIND)
    assert found == pytest.approx(speed(lon, lat), rel=1e-6)


def test_hydrosheds_routes_runoff_from_beyond_the_region(server, tmp_path):
    codes = np.full((240, 240), 255, "u1")
    codes[1:-1, 1:-1], codes[1:-1, -2] = 1, 0
    server.add_directions("af", codes, 36.5, 1.5)
    server.faults = ["cut"]
    keys = study()
    runoff = write_cube("runoff.nc", lat=(1.0, 0.0), lon=(37.0, 38.0), mrro=(1e-4, "kg m-2 s-1"))
    keys["sources"]["hydro"] = {"files": runoff, "model": "flow", "flow_directions": "hydrosheds"}
    cm.run(keys | {"analysis": {"indices": ["borba"], "scales": ["monthly"]}}, tmp_path / "out")
    expected = 0.1 * km2(36.5 + 1 / 120, 0.4, 37.6, 0.4 + 1 / 120)
    assert values(tmp_path / "out", "mean_output", "hydro", at=(37.55, 0.45)) == pytest.approx(
        expected, rel=0.01
    )
    assert manifest(tmp_path / "out")["study"]["sources"]["hydro"]["flow_directions"] == "hydrosheds"


def test_continents_are_joined_without_hiding_each_other(server):
    west, east = np.full((2, 120, 240), 255, "i2")
    west[:, :120], east[:, 120:], east[0, -1] = 16, 1, -1
    server.add_directions("af", west, 32, 31)
    server.add_directions("eu", east, 32, 31)
    expected = np.where(west == 16, 16, east.clip(0))
    assert (fetched(RIVERS, (32.5, 30.2, 33.5, 30.8))[0] == expected).all()


@pytest.mark.parametrize(
    ("wind", "siting", "words"),
    [
        ({}, {"exclude": {"file": "worldcover", "classes": 190}}, r"no class 190.*95 \(mangroves\)"),
        ({}, {"exclude": "worldcover"}, "takes classes"),
        ({"atlas": "gwa", "atlas_height": 80}, {}, "10, 50, 100"),
        ({"atlas": "gwa", "turbine": "none"}, {}, "turbine"),
        ({"atlas": "gwa"}, {"exclude": "parks.gpkg"}, "not a file"),
        ({"land_cover": "worldcover", "roughness": 0.1}, {}, "both give"),
    ],
)
def test_a_study_is_checked_before_the_first_byte(server, wind, siting, words):
    with pytest.raises(InputError, match=words):
        cm.run(study(wind, **siting), "out")
    assert not server.asked


def test_the_output_folder_is_checked_before_the_first_byte(server, tmp_path):
    (tmp_path / "out").write_text("a file")
    with pytest.raises(InputError):
        cm.run(study({"atlas": "gwa"}), "out")
    assert not server.asked


def test_a_file_of_the_same_name_wins(server, tmp_path):
    write_tiff(tmp_path / "worldcover", np.full((1, 2, 2), 7), west=37, north=1)
    plan = make_plan(parse_study(study(exclude={"file": "worldcover", "classes": 7})), tmp_path)
    assert tmp_path / "worldcover" in plan.files
    assert not server.asked


def test_buildable_area_takes_the_names(server):
    like = xr.DataArray(np.zeros((2, 2)), {"lat": [0.3, 0.5], "lon": [37.3, 37.5]})
    free = cm.buildable_area(like, exclude={"file": "worldcover", "classes": 50})
    assert km2(*BOX) - float(free.sum()) == pytest.approx(km2(*TOWN), rel=0.03)


@pytest.mark.parametrize("name", LAYERS)
def test_a_check_makes_one_small_request(server, name):
    server.add_atlas("DNK", atlas(*KENYA))
    server.add_heights("N00", "E036", heights(37, 0, hill))
    server.add_directions("af", np.ones((9, 9), "u1"), 37, 1)
    assert LAYERS[name].check()
    assert [size <= 4096 for *_, size in server.sent] == [True]
    server.faults = ["robot"]
    with pytest.raises(InputError):
        LAYERS[name].check()


def test_init_writes_a_siting_study_for_a_region_with_no_request(server, tmp_path):
    assert command("init") == 2
    assert command("init", "--region", "Kenia!x") == 2
    assert not command("init", "--region", "Kenya")
    keys = read_study(tmp_path / "study.toml")
    assert {(each.provider, each.level) for each in keys.sources.values()} == {("power", "hourly")}
    assert keys.grid == 0.1
    assert keys.plant
    assert [need.label for need in find_needs(keys, tmp_path)] == [
        "wind.atlas",
        "siting.exclude",
        "siting.elevation",
    ]
    assert not server.asked
