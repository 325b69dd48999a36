"""A chosen CRS, figure formats, class tables, and styles that a user has saved."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from numpy.testing import assert_allclose
from studies import MONTHS, contents, layer, manifest, noise, power, run, values

from complemap import InputError

WORLD = {"lat": np.arange(-87.5, 90, 5), "lon": np.arange(-177.5, 180, 5)}
SOUTH = {"lat": np.arange(-34, -26, 0.5), "lon": np.arange(-58, -49, 0.5)}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def pair(tmp_path):
    return {name: power(tmp_path / f"{name}.nc", noise(24, ord(name))) for name in "ab"}


def run_in(crs, out, axes, **top):
    """The mean outputs are 200 plus the longitude, and 200 plus the latitude."""
    fields = zip("xy", np.meshgrid(axes["lon"], axes["lat"]), strict=True)
    swing = np.resize([-1, 1], (24, 1, 1))
    sources = {
        name: power(out.parent / f"{name}.nc", 200 + at + swing, units="MW", **axes) for name, at in fields
    }
    run(out, sources, top=top | {"output": {"maps": False, "crs": crs}}, scales=["monthly"])


def located(out):
    """Of the cells with a value: x and y in the GeoTIFF, and the longitude and latitude that they hold."""
    with (
        rasterio.open(out / layer(out, "mean_output", "x")["raster"]) as east,
        rasterio.open(out / layer(out, "mean_output", "y")["raster"]) as north,
    ):
        lon, lat = east.read(1) - 200, north.read(1) - 200
        known = np.isfinite(lon)
        return east.crs, east.res, east.xy(*np.nonzero(known)), (lon[known], lat[known])


@pytest.mark.parametrize(
    ("crs", "axes", "grid", "size"),
    [
        ("EPSG:31982", SOUTH, 20_000, 20_000),
        (5880, SOUTH, None, 51_500),  # the side of a square as large as half a degree each way at 30.5 S
        ("+proj=laea +lat_0=-30 +lon_0=-53 +datum=WGS84", WORLD, 50_000, 50_000),
        ("EPSG:31982", WORLD, 50_000, 50_000),
        ("EPSG:4674", SOUTH, None, 0.5),
    ],
)
def test_values_lie_where_they_belong(out, crs, axes, grid, size):
    run_in(crs, out, axes, grid=grid, region=[-56, -32, -51, -29])
    stored, cell, centres, held = located(out)
    in_netcdf = xr.load_dataset(out / "results.nc").crs.crs_wkt
    assert all(
        pyproj.CRS(crs).equals(each, ignore_axis_order=True)
        for each in (stored, in_netcdf, manifest(out)["grid"]["crs"])
    )
    assert_allclose(cell, size, rtol=0.02)
    assert_allclose(
        held, pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*centres), atol=1e-3
    )
    assert_allclose([np.min(held, axis=1), np.max(held, axis=1)], [(-56, -32), (-51, -29)], atol=0.4)
    assert not any("cover" in note or "distorted" in note for note in manifest(out)["notes"])


@pytest.mark.parametrize("crs", ["EPSG:8857", "ESRI:54008"])
def test_an_equal_area_world_holds_the_globe_once(out, crs):
    run_in(crs, out, WORLD, grid=200_000)
    assert layer(out, "borba")["cells"] * 200**2 == pytest.approx(510.07e6, rel=0.01)


def test_across_the_date_line(out):
    run_in("EPSG:3460", out, WORLD, grid=20_000, region=[177, -19, -178, -16])
    assert layer(out, "borba")["cells"] * 20**2 == pytest.approx(530 * 332, rel=0.15)


@pytest.mark.parametrize(
    ("crs", "axes", "grid", "words"),
    [
        ("EPSG:99999", SOUTH, None, "not a known"),
        ("EPSG:4978", SOUTH, None, "Choose a map projection"),
        ("EPSG:27700", SOUTH, None, "is meant for"),
        ("EPSG:31982", WORLD, None, "set region"),
        ("EPSG:31982", SOUTH, 0.25, "larger cell size"),
    ],
)
def test_an_unfit_crs_is_refused(out, crs, axes, grid, words):
    with pytest.raises(InputError, match=words):
        run_in(crs, out, axes, grid=grid)


def test_figure_formats(pair, out):
    top = {"output": {"formats": ["svg", "pdf"], "crs": 31982}}
    run(out, {"a\x07<": pair["a"], "b": pair["b"]}, top=top, scales=["monthly"])
    assert (out / layer(out, "borba")["map"]).read_bytes().startswith(b"%PDF")
    assert ElementTree.parse(out / "maps/mean_output_a.svg").getroot().tag.endswith("svg")
    assert not list(out.glob("maps/*.png"))


def test_gdal_reads_the_class_tables(pair, out):
    run(out, pair, indices=["pearson"], scales=["monthly"])
    path = out / layer(out, "pearson_class")["raster"]
    with rasterio.open(path) as raster:
        classes, tags, colours = raster.read(1), raster.tags(), raster.colormap(1)
    rasterio.shutil.copy(path, out / "seen.vrt", driver="VRT")
    band = ElementTree.parse(out / "seen.vrt").find("VRTRasterBand")
    rows = pyogrio.read_dataframe(f"{path}.vat.dbf").values.tolist()
    assert [[cell.text for cell in row] for row in band.iter("Row")] == [list(map(str, row)) for row in rows]
    assert len(rows) == sum(key.startswith("class_") for key in tags) > 1
    for value, count, name, *colour in rows:
        assert name == tags[f"class_{value}"] == band.find("CategoryNames")[value].text
        assert (count, *colour, 255) == ((classes == value).sum(), *colours[value])


def test_what_a_gis_saved_is_kept_and_stops_no_run(pair, out):
    def again():
        run(out, pair, indices=["pearson"], scales=["monthly"])
        return contents(out)

    first, table = again(), layer(out, "pearson_class")["raster"] + ".aux.xml"
    saved = ["project.qgs", "rasters/mean_output_a.qml", table]
    for name in saved:
        (out / name).write_text("mine")
    assert again()["project.new.qgs"] == first["project.qgs"]
    (out / "project.new.qgs").write_text("mine")
    last = again()
    assert {last[name] for name in [*saved, "project.new.qgs"]} == {b"mine"}
    assert last["project.new2.qgs"] == first["project.qgs"]
    assert last["rasters/mean_output_a.new.qml"] == first[saved[1]]
    notes = " ".join(manifest(out)["notes"])
    assert "project.qgs is kept" in notes and f"Delete {table}" in notes


def test_stations_are_interpolated_in_the_chosen_crs(tmp_path, out):
    places, series = {"p": (-53.0, -30.0), "q": (-52.0, -30.0), "r": (-52.5, -29.0)}, noise(24, 1, (3,))
    pd.DataFrame(series, MONTHS.rename("date"), list(places)).to_csv(tmp_path / "a.csv")
    table = {"kind": "power", "files": tmp_path / "a.csv", "units": "1", "coordinates": places}
    top = {"output": {"maps": False, "crs": 31982}}
    run(out, dict.fromkeys("ab", table | {"columns": list(places)}), top=top, scales=["monthly"])
    project = pyproj.Transformer.from_crs(4326, 31982, always_xy=True).transform
    found = [values(out, "mean_output", "a", at=project(*place)) for place in places.values()]
    assert_allclose(found, series.mean(axis=0), atol=1e-4)
