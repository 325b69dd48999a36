"""A study of every kind on synthetic inputs, and its values as plain arrays.

A record guards changes that should move no value. It is no source of truth: the papers and independent
libraries are. The studies of a record are never changed, and new ones are added under new names.
"""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

import complemap
from complemap.cli import main

HOURS = pd.date_range("2021", periods=8760, freq="h")
MONTHS = pd.date_range("2018", periods=48, freq="MS")
COARSE = {"lat": [-29.0, -30.0, -31.0], "lon": [-54.0, -53.0, -52.0, -51.0]}
FINE = {"lat": -28.75 - np.arange(6) / 2, "lon": -54.25 + np.arange(8) / 2}
SOME = ["borba", "kendall", "total_variation"]


def _noise(seed, *shape):
    """From the legacy generator, whose stream NumPy keeps fixed."""
    return np.random.RandomState(seed).uniform(0.1, 0.9, shape)


def _cube(path, time, axes, **variables):
    data = {
        name: (("time", *axes), values.astype("f4"), {"units": units})
        for name, (values, units) in variables.items()
    }
    xr.Dataset(data, {"time": time, **axes}, {"synthetic": "true"}).to_netcdf(path)


def _raster(path, values):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.5, 0, -54.5, 0, -0.5, -28.5)}
    with rasterio.open(path, "w", "GTiff", 8, 6, 1, dtype="float32", **place) as raster:
        raster.write(values.astype("f4"), 1)


def write_inputs(folder):
    day = np.maximum(np.cos((HOURS.hour.values + 0.5 - 15.5) * np.pi / 11), 0) * (HOURS.hour.values > 8)
    summer = np.cos(2 * np.pi * HOURS.day_of_year.values / 365)
    sun = ((600 + 200 * summer) * day)[:, None, None] * _noise(0, 8760, 3, 4)
    wind = 13 * _noise(1, 8760, 3, 4) - summer[:, None, None]
    wind[100:400, 1, 1], wind[:, 0, 0] = np.nan, np.nan
    hourly = {"ws50m": (wind, "m s-1"), "ghi": (sun, "W m-2"), "t2m": (280 + 20 * _noise(2, 8760, 3, 4), "K")}
    hourly |= {"fsr": (_noise(3, 8760, 3, 4) / 4, "m"), "runoff": (_noise(4, 8760, 3, 4), "mm d-1")}
    _cube(folder / "hourly.nc", HOURS, COARSE, **hourly, load=(10 + _noise(5, 8760, 3, 4), "MW"))
    season = np.cos(2 * np.pi * MONTHS.month.values / 12)[:, None, None]
    _cube(folder / "wind.nc", MONTHS, COARSE, ws10m=(4 - season + 2 * _noise(6, 48, 3, 4), "m s-1"))
    _cube(folder / "sun.nc", MONTHS, FINE, ghi=(170 + 70 * season + 30 * _noise(7, 48, 6, 8), "W m-2"))
    rivers = 10 ** (3 * _noise(8, 6, 8)) * (2 - season + _noise(9, 48, 6, 8))
    _cube(folder / "rivers.nc", MONTHS, FINE, discharge=(rivers, "m3 s-1"))
    _raster(folder / "gwa100.tif", 6 + 2 * _noise(10, 6, 8))
    _raster(folder / "GHI.tif", 4.2 + _noise(11, 6, 8) / 2)
    _raster(folder / "cover.tif", np.where(_noise(12, 6, 8) > 0.5, 50, 10))
    stations = [
        pd.DataFrame({"station": f"S{n}", "lat": lat, "lon": lon}, HOURS).assign(
            **{"wind speed 10 m (m/s)": wind[:, 2, n].round(2), "ghi (W/m2)": sun[:, 2, n].round(1)}
        )
        for n, (lon, lat) in enumerate([(-53.8, -29.2), (-52.9, -30.7), (-52.1, -29.6), (-51.3, -30.4)])
    ]
    pd.concat(stations).to_csv(folder / "stations.csv", index_label="time (UTC)")
    pd.DataFrame({"flow (m3/s)": rivers[:, 0, 0].round(4)}, MONTHS).to_csv(
        folder / "gauge.csv", index_label="date"
    )
    corners = [[-54, -31], [-52, -30.8], [-52.6, -29], [-54, -31]]
    zone = {
        "type": "Feature",
        "properties": {"name": "Z"},
        "geometry": {"type": "Polygon", "coordinates": [corners]},
    }
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [zone]}))
    (folder / "sites.csv").write_text("name,lon,lat\nA,-53.1,-30.2\nB,-51.9,-29.4\nC,-51.2,-30.9\n")


def _study(sources, top=None, **analysis):
    return {"sources": sources, "analysis": analysis, "output": {"maps": False}} | (top or {})


def _hourly(**keys):
    return {"files": "hourly.nc", "stamp": "start", **keys}


_THREE = {name: _hourly() for name in ("wind", "solar", "hydro")}
_MONTHLY = {"wind": {"files": "wind.nc"}, "solar": {"files": "sun.nc"}}
_STATIONS = {name: {"files": "stations.csv"} for name in ("wind", "solar")}
STUDIES = {
    "defaults": _study(_THREE),
    "every_index": _study(_THREE, indices="all", scales=["daily", "annual_cycle"]),
    "other_models": _study(
        {
            "wind": _hourly(model="power_density", hub_height=80, roughness="forest"),
            "solar": _hourly(model="irradiance", tilt=20, sky="hdkr"),
            "hydro": _hourly(model="flow"),
        },
        indices=SOME,
        scales=["hourly", "diurnal_cycle"],
        timezone="America/Sao_Paulo",
    ),
    "demand": _study(
        {"wind": _hourly(), "solar": _hourly(), "load": _hourly(variable="load")},
        {"period": ["2021-01", "2021-12"]},
        indices="all",
        scales=["daily"],
    ),
    "by_season": _study(_THREE, indices=SOME[1:], scales=["daily"], by="season", smooth=3, anomalies=True),
    "unlike_grids": _study(
        _MONTHLY, {"region": [-53.6, -30.9, -51.2, -29.1]}, weights={"wind": 2, "solar": 1}
    ),
    "projected": _study(_MONTHLY, {"grid": 60000, "output": {"maps": False, "crs": 31982}}, indices=SOME),
    "atlases": _study(
        {
            "wind": {
                "files": "wind.nc",
                "atlas": "gwa100.tif",
                "land_cover": "cover.tif",
                "land_cover_classes": "esa_cci",
            },
            "solar": {"files": "sun.nc", "atlas": "GHI.tif"},
        },
        indices=SOME,
    ),
    "rivers": _study(
        _MONTHLY | {"hydro": {"files": "rivers.nc", "river_distance_km": 60, "min_flow": 50}}, indices=SOME
    ),
    "gauge": _study(_MONTHLY | {"hydro": {"files": "gauge.csv"}}, indices=SOME),
    "stations": _study(_STATIONS, {"grid": 0.5, "siting": {}}, indices=SOME, scales=["daily"]),
    "planning": _study(
        _MONTHLY,
        {"siting": {"count": 4, "spacing_km": 60}, "portfolio": {"count": 3}, "zones": "zones.geojson"},
        indices=["borba"],
    ),
    "candidates": _study(_MONTHLY, {"siting": {"candidates": "sites.csv"}}, indices=["borba"]),
}
SERIES = {
    "series_of_stations": "stations.csv --source wind --source solar --index all --scale daily,monthly",
    "series_by_rosa": "stations.csv --set stations=S1 --set model=rosa --fill-gaps --timezone America/Bahia",
}


def values_of(name):
    """Every number that a study or a command gives, by name. It runs in the folder of the inputs."""
    if name in SERIES:
        with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.suppress(SystemExit):
            main(["series", *SERIES[name].split(), "--json"])
        entries = json.loads(printed.getvalue())
        return {
            " ".join([each["quantity"], *each["sources"], each["scale"]]): np.array(each["value"], float)
            for each in entries
        }
    layers = complemap.run(STUDIES[name], out := Path(name))
    found = {key: each.values for key, each in layers.variables.items() if each.dtype.kind == "f"}
    for path in sorted(out.glob("*.csv")):
        numbers = pd.read_csv(path).select_dtypes("number")
        found |= {f"{path.name} {column}": numbers[column].to_numpy(float) for column in numbers}
    return found


def load(record, name):
    """The values of one study in a record. They are stored end to end, to save room."""
    shapes = json.loads((record / "shapes.json").read_text(encoding="utf-8"))[name]
    with np.load(record / "values.npz") as stored:
        parts = np.split(
            stored[name], np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])[:-1]
        )
    return {key: part.reshape(shape) for (key, shape), part in zip(shapes.items(), parts, strict=True)}


def record(folder):
    with tempfile.TemporaryDirectory() as inputs, contextlib.chdir(inputs):
        write_inputs(Path())
        found = {name: values_of(name) for name in (*STUDIES, *SERIES)}
    flat = {
        name: np.concatenate([each.ravel() for each in arrays.values()]) for name, arrays in found.items()
    }
    np.savez_compressed(folder / "values.npz", **{name: values.astype("f4") for name, values in flat.items()})
    shapes = {name: {key: each.shape for key, each in arrays.items()} for name, arrays in found.items()}
    lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in shapes.items())
    (folder / "shapes.json").write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())
