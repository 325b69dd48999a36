"""Providers' atlases and land cover, against values worked out here with rasterio and xarray."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from pyproj import Transformer
from studies import layer, noise, power, run, values, write_cube

from complemap import InputError

MONTHS = pd.date_range("2021", periods=12, freq="MS")
AT = 6.255, 50.755  # the centre of a cell of the wind atlas
BOX = [6.2, 50.7, 6.3, 50.8]
ESA_CCI = {
    10: 0.03,
    11: 0.03,
    30: 0.1,
    40: 0.03,
    60: 0.75,
    70: 0.75,
    90: 0.75,
    100: 0.75,
    130: 0.03,
    190: 1.2,
}


def box_mean(path, lon, lat, width, height, convert=np.asarray):
    """The area mean of a raster in degrees, over the part of a box that it covers."""
    with rasterio.open(path) as raster:
        data, (west, south, east, north) = raster.read(1), raster.bounds
    x, y = np.linspace(west, east, data.shape[1] + 1), np.linspace(north, south, data.shape[0] + 1)
    across = np.diff(x.clip(lon - width / 2, lon + width / 2))
    down = -np.diff(np.sin(np.radians(y.clip(lat - height / 2, lat + height / 2))))
    area = np.outer(down, across)
    return np.average(convert(data[area > 1e-12]), weights=area[area > 1e-12])


def pixel(path, x, y):
    with rasterio.open(path) as raster:
        return float(next(raster.sample([(x, y)]))[0])


def steady(folder, at, keys, region=None, grid=None, **variables):
    """The mean output at a place, of a year of steady weather round it."""
    cube = {"lat": at[1] + np.array([1, -1]), "lon": at[0] + np.array([-1, 1])}
    source = {"files": write_cube(folder / "a.nc", MONTHS, **cube, **variables), **keys}
    other = power(folder / "b.nc", noise(12, 0, (2, 2)), MONTHS, **cube)
    region = region or [at[0] - 0.03, at[1] - 0.03, at[0] + 0.03, at[1] + 0.03]
    run(folder / "out", {"a": source, "b": other}, top={"region": region, "grid": grid})
    return values(folder / "out", "mean_output", "a", at=at)


def speed(folder, at, keys, **more):
    keys = {"model": "power_density", "pattern_factor": 1, **keys}
    return np.cbrt(steady(folder, at, keys, ws50m=(6, "m s-1"), **more) / (0.5 * 1.225))


def test_rhineland(data, tmp_path):
    folder, (lon, lat) = data / "rhineland", AT
    gwa, gsa, cover = (
        folder / name for name in ("gwa100-like.tif", "gsa-ghi-like.tif", "ESA_CCI_2018_clip.tif")
    )
    wind = {"files": folder / "merra-like.nc4", "model": "power_density", "atlas": gwa, "land_cover": cover}
    solar = {"files": folder / "SARAH-*.nc", "model": "irradiance", "tilt": 0, "atlas": gsa}
    run(tmp_path, {"wind": wind, "solar": solar}, top={"region": BOX, "grid": str(gwa)})

    def scaled(series, atlas, width, height):
        near = series.sel(lon=slice(lon - width, lon + width), lat=slice(lat - height, lat + height))
        coarse = [[box_mean(atlas, x, y, width, height) for x in near.lon.values] for y in near.lat.values]
        mean = near.isel(time=0).copy(data=coarse).interp(lon=lon, lat=lat).item()
        return near.interp(lon=lon, lat=lat).values * box_mean(atlas, lon, lat, 0.01, 0.01) / mean

    merra = xr.load_dataset(folder / "merra-like.nc4").isel(time=slice(24))
    z0 = np.exp(box_mean(cover, lon, lat, 0.01, 0.01, lambda codes: np.log([ESA_CCI[c] for c in codes])))
    hub = scaled(np.hypot(merra.U50M, merra.V50M), gwa, 0.625, 0.5) * np.log(100 / z0) / np.log(50 / z0)
    ghi = scaled(xr.load_dataset(folder / "SARAH-SIS.nc").SIS.astype(float), gsa, 0.05, 0.05)
    assert values(tmp_path, "mean_output", "wind", at=AT) == pytest.approx(0.6125 * (hub**3).mean(), rel=1e-3)
    assert values(tmp_path, "mean_output", "solar", at=AT) == pytest.approx(np.nanmean(ghi), rel=2e-3)
    with rasterio.open(tmp_path / layer(tmp_path, "borba", scale="hourly")["raster"]) as raster:
        assert all(
            name in str(raster.tags()) for name in ("Global Wind Atlas", "Global Solar Atlas", "ESA CCI")
        )


@pytest.mark.parametrize(
    ("name", "at", "hours"),
    [
        ("brazil/GSA_GHI_mean_ERA5_pixel.tif", (-52.0, -30.0), 24),
        ("other-grids/benin_GHI.tif", (2.004, 9.004), 8766),
        ("rhineland/gsa-ghi-like.tif", AT, 24),
    ],
)
def test_solar_atlases(data, tmp_path, name, at, hours):
    ghi = pixel(data / name, *at) * 1000 / hours
    season = 1 + (0.8 if at[1] > 40 else 0) * -np.cos(2 * np.pi * (np.arange(12) + 0.5) / 12)
    keys = {"model": "irradiance", "tilt": 0, "atlas": data / name}
    assert steady(tmp_path, at, keys, ghi=(0.9 * ghi * season, "W m-2")) == pytest.approx(ghi, rel=0.01)


def test_the_global_wind_atlas(data, tmp_path):
    path, at = data / "brazil/GWA_mean_ERA5_pixel.tif", (-52.0, -30.0)
    with pytest.raises(InputError, match="Set atlas_height"):
        speed(tmp_path, at, {"atlas": path})
    assert speed(tmp_path, at, {"atlas": path, "atlas_height": 100}) == pytest.approx(
        pixel(path, *at), rel=1e-4
    )


def test_corine_in_its_own_projection(data, tmp_path):
    path, at = data / "rhineland/clc-aachen_clipped.tif", (6.255, 50.705)
    steps = np.linspace(-0.005, 0.005, 101)[1::2]
    points = Transformer.from_crs(4326, 3035, always_xy=True).transform(
        *np.meshgrid(at[0] + steps, at[1] + steps)
    )
    with rasterio.open(path) as raster:
        codes = raster.read(1)[rasterio.transform.rowcol(raster.transform, *map(np.ravel, points))]
    lengths = {
        2: 0.5,
        12: 0.05,
        18: 0.03,
        20: 0.3,
        21: 0.3,
        23: 0.75,
        24: 0.75,
        25: 0.75,
        29: 0.6,
        41: 0.0005,
    }
    z0 = np.exp(np.log([lengths[code] for code in codes]).mean())
    expected = 6 * np.log(100 / z0) / np.log(50 / z0)
    assert speed(tmp_path, at, {"land_cover": path}, grid=0.01) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("DEM-like.tif", {"atlas": None, "atlas_height": 100}, "cannot be mean wind speed"),
        ("DEM-like.tif", {"land_cover": None}, "Set land_cover_classes"),
        ("clc-aachen_clipped.tif", {"roughness": None}, "set land_cover"),
        ("clc-aachen_clipped.tif", {"atlas": None, "atlas_height": 100}, "cannot be mean wind speed"),
        ("ESA_CCI_2018_clip.tif", {"land_cover": None, "land_cover_classes": "corine"}, "are esa_cci"),
    ],
)
def test_a_raster_of_another_thing_is_refused(data, tmp_path, name, keys, words):
    keys = {key: value or str(data / "rhineland" / name) for key, value in keys.items()}
    with pytest.raises(InputError, match=words):
        speed(tmp_path, AT, keys)
