"""Values arrive in the GeoTIFF at their true coordinates, whatever the grid and the region."""

import geopandas
import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from studies import MONTHS, layer, manifest, power, run

from complemap.grids.errors import InputError
from complemap.grids.readers.sources import read_map

SWING = np.resize([1.0, -1.0], (24,))[:, None, None]
LAT = np.arange(88.0, -90, -4)
GLOBE = np.arange(0.0, 360, 4)
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [40.0, 60.0],
    "longitude_of_central_meridian": 10.0,
    "latitude_of_projection_origin": 50.0,
    "false_easting": 400.0,
    "earth_radius": 6370000.0,
}
LAMBERT_PROJ = "+proj=lcc +lat_1=40 +lat_2=60 +lon_0=10 +lat_0=50 +x_0=400000 +R=6370000"


def truth(lon, lat):
    """Borba's index of `series`: a level of 1 that swings by s scores 1 - s / 2."""
    return 0.75 + 0.1 * np.sin(np.radians(lon)) * np.cos(np.radians(lat)) + 0.1 * np.sin(np.radians(lat))


def series(lon, lat):
    return 1 + SWING * 2 * (1 - truth(lon, lat))


def source(path, lat, lon, part=slice(None)):
    return power(path, series(*np.meshgrid(lon, lat))[part], MONTHS[part], lat=lat, lon=lon)


def saved(path, dataset):
    dataset.to_netcdf(path)
    return {"kind": "power", "files": str(path), "stamp": "start"}


def mesh(lon, lat, **coords):
    places = {"lon": (("j", "i"), lon.astype("f4")), "lat": (("j", "i"), lat.astype("f4"))}
    output = (("time", "j", "i"), series(lon, lat), {"units": "1"})
    return xr.Dataset({"output": output}, {"time": MONTHS, **places, **coords})


def mapped(out, a, b=None, error=1e-5, **top):
    """Run, and check every cell of the GeoTIFF. Gives the longitudes and latitudes of those with a value."""
    run(out, {"a": a, "b": b or a}, top=top, scales=["monthly"])
    index = layer(out, "borba")
    assert not list(out.rglob("*.aux.xml"))
    with rasterio.open(out / index["raster"]) as raster:
        values, crs = raster.read(1), raster.crs
        rows, columns = np.nonzero(np.isfinite(values))
        assert raster.transform.e < 0
        x, y = raster.xy(rows, columns)
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    assert values[rows, columns] == pytest.approx(truth(lon, lat), abs=error)
    return np.round(lon, 4), np.round(lat, 4)


def notes(out):
    return " ".join(manifest(out)["notes"])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("lon", "region", "lons", "lats"),
    [
        (GLOBE, [-5, 47, 5, 53], [-4, 0, 4], [48, 52]),
        (GLOBE - 180, [175, -1, -175, 1], [176, 180, 184], [0]),
        (np.arange(0.0, 361, 4), [-5, 47, 5, 49], [-4, 0, 4], [48]),
        (np.arange(-180.0, 181, 4), [175, -1, 185, 1], [176, 180, 184], [0]),
        (GLOBE - 720, [20.1, 40.1, 20.11, 40.11], [20], [40]),
        (GLOBE[::-1], [-180, 83, 180, 90], GLOBE - 180, [84, 88]),
        ([0, 4, 8, 352, 356], [-9, -1, 9, 1], [-8, -4, 0, 4, 8], [0]),
        ([-180, -176, 172, 176], [170, -1, -170, 1], [172, 176, 180, 184], [0]),
        (GLOBE, "Liechtenstein", [8], [48]),
    ],
)
def test_regions_and_longitude_ranges(tmp_path, out, lon, region, lons, lats):
    found = mapped(out, source(tmp_path / "a.nc", LAT[::-1], lon), region=region)
    assert [list(np.unique(each)) for each in found] == [list(lons), lats]
    assert found[0].size == len(lons) * len(lats)


@pytest.mark.parametrize("pick", [{"lat": 0}, {"lon": 0}, {"lat": 0, "lon": 0}, {"lat": [0], "lon": [0]}])
def test_single_rows_and_cells(tmp_path, out, pick):
    part = xr.load_dataset(source(tmp_path / "a.nc", [50, 51], [359, 358, 357])["files"]).isel(pick)
    lon, lat = mapped(out, saved(tmp_path / "b.nc", part))
    assert (lon.size, lon.max(), lat.min()) == (part.output[0].size, -1, 50)


def test_coordinates_that_differ_by_rounding(tmp_path, out):
    lat, lon = np.arange(521, 526) / 10, np.arange(3001, 3005) / 10
    first = source(tmp_path / "a1.nc", lat, lon, slice(12))
    source(tmp_path / "a2.nc", lat.astype("f4"), lon.astype("f4"), slice(12, 24))
    other = source(tmp_path / "b.nc", lat[::-1] + 2e-5, lon - 360.00002)
    found = mapped(out, first | {"files": str(tmp_path / "a?.nc")}, other)
    assert (found[0].size, found[0].min(), found[1].min()) == (20, -59.9, 52.1)


def test_results_inherit_no_packing(tmp_path, out):
    table = source(tmp_path / "whole.nc", LAT, GLOBE)
    for year, scale in (("2021", 1e-4), ("2022", 2e-4)):
        packing = {"output": {"dtype": "int16", "scale_factor": scale, "_FillValue": -32767}}
        xr.load_dataset(table["files"]).sel(time=year).to_netcdf(tmp_path / f"{year}.nc", encoding=packing)
    mapped(out, table | {"files": str(tmp_path / "202?.nc")}, error=2e-4, region=[0, 0, 20, 20])
    (written,) = out.rglob("*.nc")
    with netCDF4.Dataset(written) as file:
        assert not any("scale_factor" in each.ncattrs() for each in file.variables.values())


@pytest.mark.parametrize("own_coordinates", [False, True])
def test_a_projection_in_kilometres(tmp_path, out, own_coordinates):
    x, y = np.arange(0.0, 900, 100), np.arange(-300.0, 400, 100)
    lon, lat = pyproj.Proj(LAMBERT_PROJ)(*np.meshgrid(x * 1000, y * 1000), inverse=True)
    off = 250 * own_coordinates  # axes that the cells' own coordinates contradict
    axes = {"x": ("i", x + off, {"units": "km"}), "y": ("j", y, {"units": "km"})}
    dataset = mesh(lon, lat, **axes, crs=((), 0, LAMBERT))
    dataset = dataset if own_coordinates else dataset.drop_vars(["lon", "lat"])
    assert mapped(out, saved(tmp_path / "a.nc", dataset))[0].size == 63


@pytest.mark.parametrize("turned", [False, True])
def test_separable_coordinates_keep_their_cells(tmp_path, out, turned):
    dataset = mesh(*np.meshgrid([178.0, 179, -180], [10.0, 11]))
    lon, _ = mapped(out, saved(tmp_path / "a.nc", dataset.transpose(..., "j") if turned else dataset))
    assert list(lon) == [178, 179, 180] * 2


@pytest.mark.parametrize("centre", ["+lon_0=180 +lat_0=-40", "+lon_0=0 +lat_0=88"])
def test_a_curvilinear_grid(tmp_path, out, centre):
    plane, (u, v) = pyproj.Proj(f"+proj=laea {centre}"), np.mgrid[-10:11, -10:11] * 5e4
    dataset = mesh(*plane(0.8 * u + 0.6 * v, 0.8 * v - 0.6 * u, inverse=True))
    x, y = plane(*mapped(out, saved(tmp_path / "a.nc", dataset), error=8e-4))  # 36 km, at 0.14 a radian
    reach = np.maximum(np.abs(0.8 * x - 0.6 * y), np.abs(0.6 * x + 0.8 * y))
    assert reach.max() == pytest.approx(5.25e5, rel=0.01)
    assert "curvilinear" in notes(out)


def test_a_global_curvilinear_grid_has_no_seam(tmp_path):
    lon, lat = np.meshgrid(np.arange(0.0, 360, 6), np.arange(-60.0, 61, 6))
    mesh(lon + lat / 3, lat).isel(time=0, drop=True).to_netcdf(tmp_path / "a.nc")
    view = read_map(tmp_path / "a.nc").data.sel(y=slice(-60, 60))[0]
    assert view.values == pytest.approx(series(*np.meshgrid(view.x, view.y))[0], abs=0.025)


@pytest.mark.parametrize(
    ("number", "projection"),
    [(1, "+proj=lcc +lat_1=-30 +lat_2=-60 +lat_0=-40"), (2, "+proj=stere +lat_0=-90 +lat_ts=-30")],
)
def test_wrf_projections_and_times(tmp_path, out, number, projection):
    lon, lat = pyproj.Proj(f"{projection} +lon_0=170 +R=6370000")(*np.mgrid[1:7, 1:6] * 9e4, inverse=True)
    dims = ("Time", "south_north", "west_east")
    places = {name: (dims, np.tile(a.T, (24, 1, 1))) for name, a in {"XLONG": lon, "XLAT": lat}.items()}
    times = np.array(MONTHS.strftime("%Y-%m-%d_%H:%M:%S"), "S19")
    attrs = {"MAP_PROJ": number, "TRUELAT1": -30.0, "TRUELAT2": -60.0, "STAND_LON": 170.0}
    dataset = xr.Dataset({"output": (dims, series(lon.T, lat.T)), "Times": ("Time", times)}, places, attrs)
    assert mapped(out, saved(tmp_path / "a.nc", dataset))[0].size == 30
    dataset["XLAT"].values[-1] += 1
    with pytest.raises(InputError, match="moves with time"):
        mapped(out, saved(tmp_path / "b.nc", dataset))


def test_the_real_wrf_grid(data):
    path = data / "other-grids/wrfout_ci_test_file.nc"
    cube = read_map(path, "T2")
    with netCDF4.Dataset(path) as file:
        lon, lat, expected = (file[name][0].data for name in ("XLONG", "XLAT", "T2"))
    x, y = pyproj.Transformer.from_crs(4326, cube.crs, always_xy=True).transform(lon, lat)
    at = {"x": xr.DataArray(x), "y": xr.DataArray(y)}
    assert (cube.data[0].compute().sel(at, method="nearest", tolerance=50).values == expected).all()
    assert np.diff(cube.data.x) == pytest.approx(10_000)


def test_the_real_cordex_grid_gives_maps_in_longitude_and_latitude(data, tmp_path, out):
    path = data / "other-grids/cordex_tas_rotated.nc"
    real = xr.load_dataset(path)
    assert read_map(path, "tas").data.values == pytest.approx(real.tas.values)
    real = real.isel(rlat=slice(90, 130), rlon=slice(60, 100))
    output = (
        real.tas.dims,
        series(real.lon.values, real.lat.values),
        {"grid_mapping": real.tas.grid_mapping},
    )
    dataset = real.drop_dims(["time", "vertices"]).assign(output=output).assign_coords(time=MONTHS)
    lon, lat = mapped(out, saved(tmp_path / "a.nc", dataset), error=3e-4)
    assert lon.min() < 0 < lon.max()
    assert (lat.min(), lat.max()) == pytest.approx((float(real.lat.min()), float(real.lat.max())), abs=0.3)
    assert np.diff(np.unique(lat)) == pytest.approx(0.22)
    assert "cannot hold" in notes(out)
    assert "only in part" not in notes(out)


SQUARE = shapely.box(7, 47, 13, 53)
BOW_TIE = shapely.Polygon([(7, 47), (13, 53), (13, 47), (7, 53)])


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("name", "shapes", "crs", "note"),
    [
        ("r.gpkg", [SQUARE], 3035, ""),
        ("r.shp", [SQUARE], 31467, ""),
        ("r.shp", [SQUARE], None, "no CRS"),
        ("r.geojson", [BOW_TIE, None], 4326, "repaired"),
        (
            "r.gpkg",
            [SQUARE, shapely.Point(40, 0), shapely.LineString([(0, 0), (9, 9)])],
            4326,
            "points or lines",
        ),
    ],
)
def test_vector_files(tmp_path, out, name, shapes, crs, note):
    frame = geopandas.GeoSeries(shapes, crs=crs and 4326)
    (frame.to_crs(crs) if crs else frame).to_file(tmp_path / name)
    lon, lat = mapped(out, source(tmp_path / "a.nc", LAT, GLOBE), region=str(tmp_path / name))
    assert (list(lon), list(lat)) == ([8, 12, 8, 12], [52, 52, 48, 48])
    assert note in notes(out)


def test_the_one_layer_of_polygons_is_the_region(tmp_path, out):
    path, table = tmp_path / "r.gpkg", source(tmp_path / "a.nc", LAT, GLOBE)
    for name, shape in {"gauges": shapely.Point(0, 0), "basin": SQUARE}.items():
        geopandas.GeoSeries([shape], crs=4326).to_file(path, layer=name)
    assert mapped(out, table, region=str(path))[0].size == 4
    geopandas.GeoSeries([SQUARE], crs=4326).to_file(path, layer="lakes")
    with pytest.raises(InputError, match="basin, lakes"):
        mapped(out, table, region=str(path))
