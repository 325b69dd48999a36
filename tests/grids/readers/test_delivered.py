"""Grids as they come: padded, resampled, in ESRI's text, and under the names of climatologies."""

import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from studies import manifest, run, write_cube

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, expand, find_sources, read_source
from complemap.grids.timeline import DAY, HOUR, Timeline

LAND = {"lat": [1, 1.1], "lon": [1, 1.1, 1.2]}
NEW_YEAR = np.datetime64("2020-01-01T00:00:00")


@pytest.mark.parametrize("steps", [slice(0, 1), slice(50, 60), slice(0, 100)])
def test_only_cells_that_are_zero_at_every_step_are_padding(tmp_path, write_nc, steps):
    speed = np.full((100, 2, 3), 5, "f4")
    speed[:, 0, 0], speed[:99, 0, 1], speed[1:, 0, 2], speed[:2] = 0, 0, 0, speed[:2]
    speed[0, 1, 0], speed[1:, 1, 0] = np.nan, 0
    rough = np.where(np.nanmax(speed, axis=0) > 0, 0.1, 0) * np.ones_like(speed)
    variables = {"ws10m": (speed, {"units": "m/s"}), "fsr": (rough.astype("f4"), {"units": "m"})}
    cubes = read_source([write_nc(tmp_path / "a.nc", variables, np.arange(100))], "wind")
    speed[:, :, 0] = np.nan
    assert_array_equal(cubes["wind_speed"].data[steps], speed[steps])
    assert np.isnan(cubes["roughness"].data[steps, 0, 0]).all()


@pytest.mark.parametrize(("lat", "padded"), [([10, 11], True), ([80, 81], False)])
def test_darkness_is_padding_except_in_the_polar_night(tmp_path, write_nc, lat, padded):
    path = write_nc(tmp_path / "a.nc", {"ghi": (np.zeros(48), {"units": "W/m2"})}, np.arange(48), lat=lat)
    assert np.isnan(read_source([path], "solar")["ghi"].data).all() == padded


def test_era5_land_at_midnight_is_the_day_before(tmp_path, write_nc):
    path = write_nc(tmp_path / "a.nc", {"ro": ([0.0864, 0.1728], {"units": "m"})}, [24, 48], **LAND)
    cube = read_source([path], "hydro")["runoff"]
    assert cube.timeline == Timeline(NEW_YEAR, DAY, 2)
    assert_allclose(cube.data[:, 0, 0], [1e-6, 2e-6], rtol=1e-6)
    own = read_source([path], "hydro", Overrides(units="m/day"))["runoff"]
    assert own.timeline.start == NEW_YEAR + DAY and "of the day before" in " ".join(own.notes)


@pytest.mark.parametrize(
    ("units", "rate", "first"), [("m/h", 24, 24), ("m/day", 1, 24), ("m since 00 UTC", 1, 0)]
)
def test_each_unit_that_a_refusal_offers_does_what_it_says(tmp_path, write_nc, units, rate, first):
    path = write_nc(tmp_path / "a.nc", {"ro": ([0.0864, 0.0864], {"units": "m"})}, [24, 48])
    with pytest.raises(InputError, match=f'"{units}" if each value is'):
        read_source([path], "hydro")
    cube = read_source([path], "hydro", Overrides(units=units))["runoff"]
    assert cube.timeline.start == NEW_YEAR + first * HOUR
    assert_allclose(cube.data, rate * 1e-6, rtol=1e-6)


def era5(path, lon=-52.0):
    """Ten synthetic days with pvlib's clear skies under clouds, as sums over the hour before each stamp."""
    hours = pd.date_range("2021-03-01", periods=240, freq="h")
    minutes = pd.date_range(hours[0] - pd.Timedelta("55min"), periods=1440, freq="10min", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(minutes, -29.5, lon)["zenith"]
    clear = pvlib.clearsky.haurwitz(zenith)["ghi"].to_numpy().reshape(-1, 6).mean(axis=1)
    rng = np.random.default_rng(0)
    light, speed = clear * rng.uniform(0.3, 1, 10).repeat(24), rng.uniform(2, 9, 240)
    variables = {"ssrd": (3600 * light, "J m**-2"), "si100": (speed, "m s**-1")}
    place = {"lat": (-29.4, -29.65), "lon": (lon - 0.25, lon, lon + 0.25), "attrs": {"GRIB_centre": "ecmf"}}
    return xr.load_dataset(write_cube(path, hours, **place, **variables)), light, speed


@pytest.mark.parametrize("lon", [-52, 10, 100])
@pytest.mark.parametrize("hours", [2, 3, 6])
@pytest.mark.parametrize("how", ["mean", "sum", "right", "picked"])
def test_era5_in_steps_of_several_hours(tmp_path, how, hours, lon):
    hourly, light, _ = era5(tmp_path / "hourly.nc", lon)
    if how == "picked":
        thinned, first, expected = hourly.isel(time=slice(None, None, hours)), -hours, light[::hours]
    elif how == "right":
        thinned = hourly.isel(time=slice(1, 1 - hours)).resample(
            time=f"{hours}h", closed="right", label="right"
        )
        thinned, first, expected = thinned.mean(), 0, light[1 : 1 - hours].reshape(-1, hours).mean(axis=1)
    else:
        thinned = getattr(hourly.resample(time=f"{hours}h"), how)(keep_attrs=True)
        first, expected = -1, light.reshape(-1, hours).mean(axis=1)
    thinned.to_netcdf(tmp_path / "a.nc")
    cube = read_source([tmp_path / "a.nc"], "solar")["ghi"]
    assert cube.timeline.start == np.datetime64("2021-03-01T00") + first * HOUR
    assert (cube.timeline.observed is not None) == (how == "picked")
    assert_allclose(cube.data[:, 0, 1], expected, rtol=1e-5, atol=1e-3)


def test_wind_in_a_file_of_its_own_follows_the_averaged_sunshine(tmp_path):
    means = era5(tmp_path / "hourly.nc")[0].resample(time="3h").mean(keep_attrs=True)
    sources = {"wind": {"files": tmp_path / "si100.nc"}, "solar": {"files": tmp_path / "ssrd.nc"}}
    for name in means:
        means[[name]].to_netcdf(tmp_path / f"{name}.nc")
    run(tmp_path / "out", sources, scales=["native"])
    notes = manifest(tmp_path / "out")["notes"]
    assert [note[:4] for note in notes if "means of 3 hours" in note] == ["wind", "sola"]
    assert "at night" not in " ".join(notes)


ASCII = "ncols 3\nnrows 2\nxllcorner {}\nyllcorner {}\ncellsize {}\nNODATA_value -9999\n{} 2 3\n4 5.5 -9999\n"


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(("corner", "epsg"), [((10, 49, 0.5), None), ((500000, 5400000, 1000), 32632)])
def test_esri_ascii_grids(tmp_path, corner, epsg, packed):
    for month in range(1, 13):
        (tmp_path / f"wind_{month:02}.asc").write_text(ASCII.format(*corner, month))
        if epsg:
            (tmp_path / f"wind_{month:02}.prj").write_text(
                rasterio.CRS.from_epsg(epsg).to_wkt(version="WKT1_ESRI")
            )
    if packed:
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for path in tmp_path.glob("wind_*"):
                archive.write(path, path.name)
    paths = expand(["a.zip" if packed else "."], tmp_path)
    cube = read_source(paths, None, Overrides(units="m/s", height=10))["wind_speed"]
    assert_array_equal(cube.data[6], [[7, 2, 3], [4, 5.5, np.nan]])
    assert cube.timeline.climatology and rasterio.CRS.from_user_input(cube.crs).to_epsg() == (epsg or 4326)
    assert cube.x[0] == corner[0] + corner[2] / 2 and cube.y[-1] == corner[1] + corner[2] / 2


def test_an_ascii_grid_in_metres_needs_its_prj(tmp_path):
    (tmp_path / "wind_01.asc").write_text(ASCII.format(500000, 5400000, 1000, 1))
    with pytest.raises(InputError, match=r"\.prj file"):
        read_source([tmp_path / "wind_01.asc"], "wind", Overrides(units="m/s", height=10))


@pytest.mark.parametrize(
    ("name", "scale", "quantity", "factor", "first"),
    [
        ("CHELSA_rsds_1981-2010_{:02}_V.2.1.tif", 0.001, "ghi", 1e6 / 86400, "2001"),
        ("CHELSA_rsds_{:02}_1981-2010_V.2.1.tif", 0.001, "ghi", 1e6 / 86400, "2001"),
        ("CHELSA_sfcWind_{:02}_1981-2010_V.2.1.tif", 0.001, "wind_speed", 1, "2001"),
        ("CHELSA_sfcWind_{:02}_2015_V.2.1.tif", 0.001, "wind_speed", 1, "2015"),
        ("wc2.1_2.5m_srad_{:02}.tif", 1, "ghi", 1e3 / 86400, "2001"),
        ("wc2.1_10m_srad_{:02}.tif", 1, "ghi", 1e3 / 86400, "2001"),
        ("wc2.0_30s_srad_{:02}.tif", 1, "ghi", 1e3 / 86400, "2001"),
    ],
)
def test_climatologies_under_their_own_names(tmp_path, write_tif, name, scale, quantity, factor, first):
    for month in range(1, 13):
        with rasterio.open(
            write_tif(tmp_path / name.format(month), [1000 * month], units=""), "r+"
        ) as raster:
            raster.scales = [scale]
    ((kind, paths),) = find_sources(expand(["."], tmp_path)).items()
    cube = read_source(paths, kind)[quantity]
    assert str(cube.timeline.start)[:7] == f"{first}-01" and cube.timeline.climatology == (first == "2001")
    assert_allclose(cube.data[:, 0, 0], 1000 * np.arange(1, 13) * scale * factor, rtol=1e-6)
    assert cube.height == (10 if kind == "wind" else None)
