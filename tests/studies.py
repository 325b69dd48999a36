"""Small input files and studies, and ways to read what a run wrote."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine

import complemap
from complemap.cli import main

LAT, LON = (-29.0, -30.0), (-53.0, -52.0, -51.0)
MONTHS = pd.date_range("2021-01", periods=24, freq="MS")


def noise(steps, seed=0, shape=(2, 3)):
    return np.random.default_rng(seed).uniform(0.1, 0.9, (steps, *shape))


def write_cube(path, time=MONTHS, lat=LAT, lon=LON, attrs=None, **variables):
    """A NetCDF file. Each variable is (values, units); a number or a series fills every cell."""
    coords = {"time": time, "lat": np.array(lat, float), "lon": np.array(lon, float)}
    cube = xr.Dataset(coords=coords, attrs=attrs)
    for name, (values, units) in variables.items():
        values = np.reshape(values, (-1, 1, 1)) if np.ndim(values) < 2 else values
        values = np.broadcast_to(values, (len(time), len(lat), len(lon))).astype("f4")
        cube[name] = (tuple(coords), values, {"units": units})
    cube.to_netcdf(path)
    return str(path)


def write_tiff(path, values, names=None, west=-53.5, north=-28.5, size=1.0):
    """A GeoTIFF of (band, row, column) values, by default on the grid of `write_cube`."""
    transform, (count, height, width) = Affine(size, 0, west, 0, -size, north), np.shape(values)
    with rasterio.open(path, "w", "GTiff", width, height, count, "EPSG:4326", transform, "float32") as raster:
        raster.write(np.asarray(values, "f4"))
        if names:
            raster.descriptions = names
    return str(path)


def power(path, values, time=MONTHS, units="1", **cube):
    """The table of a source that needs no transform."""
    files = write_cube(path, time, **cube, output=(values, units))
    return {"kind": "power", "files": files, "stamp": "start"}


def weather(folder, **cube):
    """The tables of monthly wind and solar sources, in wind.nc and solar.nc."""
    wind = write_cube(folder / "wind.nc", **cube, ws50m=(4 + 5 * noise(24), "m s-1"))
    solar = write_cube(folder / "solar.nc", **cube, ghi=(100 + 100 * noise(24, 1), "W m-2"))
    return {"wind": {"files": wind}, "solar": {"files": solar}}


def run(out, sources, maps=False, top=None, **analysis):
    """Run Borba's index, unless `analysis` says otherwise. `top` has the keys that stand in no table."""
    study = {"sources": sources, "analysis": {"indices": ["borba"], **analysis}, "output": {"maps": maps}}
    return complemap.run(study | (top or {}), out)


def command(*arguments):
    """The exit status of the command line."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def manifest(out):
    return json.loads((out / "manifest.json").read_text(encoding="utf-8"))


def layer(out, quantity, *sources, scale=None):
    """The manifest's one layer of that quantity, and of those sources and that scale if they are given."""
    (found,) = (
        each
        for each in manifest(out)["layers"]
        if each["quantity"] == quantity and sources in ((), tuple(each["sources"]))
        if scale in (None, each["scale"])
    )
    return found


def values(out, quantity, *sources, scale=None, at=None):
    """From a layer's GeoTIFF, everywhere or at a (lon, lat). A single band has no axis."""
    with rasterio.open(out / layer(out, quantity, *sources, scale=scale)["raster"]) as raster:
        bands = raster.read()[:, *raster.index(*at)] if at else raster.read()
    return bands[0] if len(bands) == 1 else bands


def contents(out):
    """Every visible file under a folder."""
    files = {path.relative_to(out).as_posix(): path for path in out.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".")}


def borba(*series, weights=None):
    """Borba and Brito's eq. 7 along the first axis, on the steps that all share; equal energy by default."""
    series = np.array(series, float)
    series[:, np.isnan(series).any(axis=0)] = np.nan
    weights = 1 / np.nanmean(series, axis=1) if weights is None else weights
    total = sum(weight * each for weight, each in zip(weights, series, strict=True))
    mean = np.nanmean(total, axis=0)
    return np.nanmean(np.minimum(total, mean), axis=0) / mean
