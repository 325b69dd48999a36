"""Providers' files, against values worked out here with xarray."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from studies import borba, layer, manifest, run, values


def assert_vector_mean_warning(out):
    for each in manifest(out)["layers"]:
        with rasterio.open(out / each["raster"]) as raster:
            for words in (" ".join(each["warnings"]), raster.tags().get("warnings", "")):
                assert ("vector mean" in words) == ("wind" in each["sources"])


@pytest.mark.parametrize(("sky", "pvlib_mean"), [("isotropic", 134.9), ("hdkr", 140.4)])
def test_berlin(data, tmp_path, sky, pvlib_mean):
    file = data / "era5/era5_hourly_berlin_2017.nc"
    solar = {"files": file, "model": "irradiance", "tilt": 35, "sky": sky}
    run(tmp_path, {"wind": {"files": file, "model": "power_density"}, "solar": solar})
    cell, at = xr.load_dataset(file).isel(latitude=0, longitude=0), (13.1, 52.6)
    assert values(tmp_path, "mean_output", "solar", at=at) == pytest.approx(pvlib_mean, rel=0.01)
    density = 0.5 * 1.225 * np.hypot(cell.u100.values, cell.v100.values) ** 3
    assert values(tmp_path, "mean_output", "wind", at=at) == pytest.approx(density.mean(), rel=1e-4)
    assert not layer(tmp_path, "mean_output", "wind")["warnings"]


def test_brazil(data, tmp_path):
    folder, lon, lat = data / "brazil", -45.0, -12.0
    sources = {
        "wind": {"files": folder / "merra2-wind", "model": "power_density"},
        "solar": {"files": folder / "merra2_ghi_climatology.nc", "model": "irradiance", "tilt": 0},
        "hydro": {"files": folder / "runof.sfc.mon.ltm.nc", "model": "flow"},
    }
    run(tmp_path, sources, top={"region": "Brazil"})
    months = [xr.load_dataset(file).sel(lon=lon, lat=lat) for file in sorted(folder.glob("merra2-wind/*"))]
    wind = np.reshape([np.hypot(each.U50M.values, each.V50M.values) ** 3 for each in months], (5, 12)).mean(0)
    solar = xr.load_dataset(sources["solar"]["files"]).ghi.sel(lon=lon, lat=lat)
    hydro = xr.load_dataset(sources["hydro"]["files"], decode_times=False).runof.interp(
        lon=lon + 360, lat=lat
    )
    found = values(tmp_path, "borba", "wind", "solar", "hydro", at=(lon, lat))
    assert found == pytest.approx(borba(wind, solar, hydro), abs=1e-3)
    for at, inside in [((-38.5, -3.8), True), ((-51.2, -30.0), True), ((-64, -25), False)]:
        assert np.isfinite(values(tmp_path, "borba", "wind", "solar", at=at)) == inside
    assert_vector_mean_warning(tmp_path)


def test_ireland(data, tmp_path):
    files = sorted((data / "era5/monthly-ireland").glob("*.nc"))
    solar = {"files": files, "model": "irradiance", "tilt": 0}
    run(tmp_path, {"wind": {"files": files, "model": "power_density"}, "solar": solar}, scales=["monthly"])
    sun, air = (xr.load_dataset(file).sel(longitude=-8, latitude=53.3, method="nearest") for file in files)
    expected = borba(np.hypot(air.u10, air.v10) ** 3, sun.ssrd)
    assert values(tmp_path, "borba", at=(-8, 53.3)) == pytest.approx(expected, abs=1e-4)
    mean = values(tmp_path, "mean_output", "solar", at=(-8, 53.3))
    assert mean == pytest.approx(sun.ssrd.values.mean() / 86400, rel=0.005)
    assert_vector_mean_warning(tmp_path)
