"""Providers' files, against what netCDF4 and rasterio themselves decode."""

import json
import zipfile

import netCDF4
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, describe, expand, find_sources, read_map, read_source
from complemap.grids.timeline import HOUR, MONTH, Timeline

BERLIN = "era5/era5_hourly_berlin_2017.nc"


def stored(path, name):
    with netCDF4.Dataset(path) as file:
        return file[name][:].astype(float).filled(np.nan)


def test_hourly_era5(data):
    path = data / BERLIN
    wind, solar = read_source([path], "wind"), read_source([path], "solar")
    assert [*wind, *solar] == ["wind_speed", "roughness", "shear", "ghi", "direct", "temperature"]
    assert_allclose(wind["wind_speed"].data, np.hypot(stored(path, "u100"), stored(path, "v100")), atol=1e-4)
    assert_allclose(solar["ghi"].data, stored(path, "ssrd") / 3600, atol=1e-3)
    assert_allclose(solar["temperature"].data, stored(path, "t2m"), atol=1e-3)
    assert solar["ghi"].data.sel(y=52.6, x=13.1).values.mean() == pytest.approx(117.7, abs=0.05)
    assert (solar["ghi"].data[0].values == 0).all()
    start = np.datetime64("2016-12-31T23:00:00")
    assert solar["ghi"].timeline == Timeline(start, HOUR, 8760)
    assert wind["wind_speed"].timeline == Timeline(start, HOUR, 8760, observed=(3600, 3600))


@pytest.mark.parametrize("choice", [{"hub_height": 30}, {"overrides": Overrides(height=10)}])
def test_the_lower_wind_is_chosen(data, choice):
    cube = read_source([data / BERLIN], "wind", **choice)["wind_speed"]
    assert (cube.variables, cube.height) == (("u10", "v10"), 10)


def test_monthly_era5_pairs_its_two_stamps(data):
    paths = expand(["era5/monthly-ireland"], data)
    solar = read_source(paths, "solar")
    assert_allclose(solar["ghi"].data, stored(paths[0], "ssrd") / 86400, rtol=1e-6)
    assert_allclose(solar["temperature"].data, stored(paths[1], "t2m"))
    assert solar["ghi"].timeline == Timeline(np.datetime64("2008-01-01"), MONTH, 204)
    assert read_source(paths, "wind")["wind_speed"].vector_mean


def test_preliminary_data_fill_the_gaps_of_final_data(data):
    path = data / "era5/era5_monthly_expver_italy.nc"
    speed = np.hypot(stored(path, "u10"), stored(path, "v10"))
    expected = np.where(np.isnan(speed[:, 0]), speed[:, 1], speed[:, 0])
    assert_allclose(read_source([path], None)["wind_speed"].data, expected, atol=1e-5, equal_nan=False)


def test_brazil(data):
    found = find_sources(expand(["brazil"], data))
    assert {kind: len(paths) for kind, paths in found.items()} == {"wind": 60, "solar": 1, "hydro": 1}
    wind, march = read_source(found["wind"][::-1], "wind")["wind_speed"], found["wind"][2]
    assert_allclose(wind.data[2:3], np.hypot(stored(march, "U50M"), stored(march, "V50M")), rtol=1e-6)
    assert (wind.height, wind.vector_mean, wind.product) == (50, True, "MERRA-2")
    runoff, ghi = read_source(found["hydro"], None)["runoff"], read_source(found["solar"], None)["ghi"]
    assert_allclose(runoff.data, stored(found["hydro"][0], "runof") / 1000 / 21600, rtol=1e-6)
    assert "no time base" in runoff.notes[0]
    assert runoff.timeline == ghi.timeline == Timeline(np.datetime64("2001-01-01"), MONTH, 12, True)


def test_hourly_merra_is_stamped_at_the_centre(data):
    cube = read_source([data / "rhineland/merra-like.nc4"], "solar")["ghi"]
    assert cube.timeline == Timeline(np.datetime64("2015-01-01"), HOUR, 71)


def test_a_cutout_adds_direct_and_diffuse(data):
    path = data / "other-grids/cutout_portugal_2019-05-02.nc"
    expected = stored(path, "influx_direct") + stored(path, "influx_diffuse")
    assert_allclose(read_source([path], "solar")["ghi"].data, expected, atol=1e-3)
    assert_allclose(read_source([path], "hydro")["runoff"].data, stored(path, "runoff") / 3600, rtol=1e-6)


def test_units_settle_daily_era5(data):
    path = data / "era5/era5_daily_runoff_danube_2013.nc"
    cube = read_source([path], "hydro", Overrides(units="m/h"))["runoff"]
    assert_allclose(cube.data, stored(path, "ro") / 3600, rtol=1e-5, atol=1e-15)


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [
        ("era5/era5land_monthly_bogota_1950-2025.nc", "solar", "net radiation"),
        ("era5/era5_daily_runoff_danube_2013.nc", "hydro", "Set units"),
        ("era5/telangana_zip_named_nc.nc", "hydro", "no discharge or runoff"),
        ("other-grids/wrfout_ci_test_file.nc", "wind", "single time stamp"),
        ("brazil/GWA_mean_ERA5_pixel.tif", "wind", "no time axis"),
        (BERLIN, None, "solar and wind. Set kind"),
    ],
)
def test_refusals(data, name, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_source([data / name], kind)


def test_maps(data):
    path = data / "rhineland/clc-aachen_clipped.tif"
    cube = read_map(path)
    with rasterio.open(path) as file:
        assert_allclose(cube.data, file.read(masked=True).astype(float).filled(np.nan))
    assert (cube.crs, cube.timeline, cube.data.x[0], cube.data.y[0]) == ("EPSG:3035", None, 4012150, 3110950)
    assert read_map(data / "brazil/lsmask.nc").data.shape == (1, 94, 192)


def test_describe(data):
    berlin = json.loads(json.dumps(describe(data / BERLIN)))
    assert (berlin["product"], berlin["step"], berlin["unrecognised"]) == ("ERA5", "1 hour", ["sp"])
    stamps = {variable["name"]: variable["stamp"] for variable in berlin["variables"]}
    assert (stamps["ssrd"], stamps["u100"]) == ("end", "instant")
    assert "Set units" in describe(data / "era5/era5_daily_runoff_danube_2013.nc")["variables"][0]["problem"]
    for path in expand(["other-grids/*.nc", "rhineland", "brazil/*.*"], data):
        json.dumps(describe(path), allow_nan=False)


def zipped(path, member, name):
    with zipfile.ZipFile(path) as archive, netCDF4.Dataset("member", memory=archive.read(member)) as file:
        return file[name][:].astype(float).filled(np.nan)


def test_a_zip_named_nc(data):
    path = data / "era5/telangana_zip_named_nc.nc"
    u, v = (zipped(path, "data_stream-oper_stepType-instant.nc", name) for name in ("u10", "v10"))
    assert_allclose(read_source([path], None)["wind_speed"].data, np.hypot(u, v), rtol=1e-6)


def test_an_integer_date_axis(data):
    path = data / "era5/era5_monthly_date_dim_zip.nc"
    cube = read_source([path], "hydro")["runoff"]
    assert cube.timeline == Timeline(np.datetime64("1984-01-01"), MONTH, 490)
    assert_allclose(cube.data, zipped(path, "data_1.nc", "sro") / 86400, rtol=1e-6)


def test_hourly_era5_land_adds_up_to_its_totals(data):
    path = data / "era5/era5land_hourly_ssrd_indonesia.nc"
    watts = read_source([path], "solar")["ghi"].data.values
    assert np.isnan(watts[0]).all()
    assert_allclose(watts[1:].sum(axis=0) * 3600, stored(path, "ssrd")[-1], rtol=1e-4)
    assert np.nanmax(watts[14:20]) < 0.1  # night


def test_monthly_era5_land(data):
    path = data / "era5/era5land_monthly_bogota_1950-2025.nc"
    assert_allclose(read_source([path], "hydro")["runoff"].data, stored(path, "ro") / 86400, rtol=1e-6)
    net = read_source([path], "solar", Overrides(variable="ssr"))["ghi"]
    assert_allclose(net.data, stored(path, "ssr") / 86400, rtol=1e-6)
    assert "net radiation" in net.notes[0]


def test_sarah_takes_dni_from_its_own_file(data):
    paths = expand(["rhineland/SARAH-*.nc"], data)
    cubes = read_source(paths, None)
    assert_allclose(cubes["dni"].data, stored(paths[0], "DNI"))
    assert_allclose(cubes["ghi"].data, stored(paths[1], "SIS"))
    assert cubes["ghi"].timeline == Timeline(np.datetime64("2015-01-01"), HOUR // 2, 48, observed=(0, 0))


def test_cmip(data):
    cube = read_source([path := data / "other-grids/rsds_test.nc"], None)["ghi"]
    assert_allclose(cube.data, stored(path, "rsds"))
    assert (cube.product, cube.timeline.start) == ("CMIP", np.datetime64("2015-01-01"))


def test_a_360_day_calendar(data):
    cube = read_source([path := data / "other-grids/cmip6_tas_360day.nc"], "power")["power"]
    assert_allclose(cube.data.sel(time="2019-12-30"), stored(path, "tas")[-1])
    assert_allclose(cube.data.sel(time="2017-07-01"), stored(path, "tas")[2 * 360 + 180])


@pytest.mark.parametrize(
    ("name", "kind", "variable"),
    [("rhineland/merra-like.nc4", "solar", "SWGDN"), ("brazil/merra2_ghi_climatology.nc", "solar", "ghi")],
)
def test_watts_are_read_as_they_are(data, name, kind, variable):
    assert_allclose(read_source([data / name], kind)["ghi"].data, stored(data / name, variable))


def test_a_land_mask_has_no_time(data):
    found = describe(path := data / "brazil/lsmask.nc")
    assert (found["climatology"], found["steps"]) == (False, None)
    assert_allclose(read_map(path).data, stored(path, "lsmask"))
