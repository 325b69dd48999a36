"""Cutouts: a real one, and those that atlite itself prepares from stand-ins for its downloads."""

import pickle
import shutil
import warnings

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from studies import borba, noise, run, values, write_cube

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, read_source
from complemap.grids.timeline import DAY, HOUR, Timeline

atlite = pytest.importorskip("atlite")

HOURS = pd.date_range("2021-03-01", periods=96, freq="h")
START = np.datetime64("2021-03-01T00:00:00")
SPEED, RUNOFF = 12 * noise(96, 0, (3, 3)), 1e-4 * noise(96, 1, (3, 3))  # north first
FLOW = 100 * noise(4, 2, (10, 10))  # from 28 February, north first
WALL = {"model": "irradiance", "tilt": 90, "azimuth": 90}  # which half an hour changes by a fifth
MIDDLE = (120.25, 30.25)


def sunshine(times):
    """Direct and diffuse irradiance on the ground, and all that falls on the wall."""
    sun = pvlib.solarposition.get_solarposition(times.tz_localize("UTC"), *MIDDLE[::-1])
    up = np.cos(np.radians(sun.zenith.to_numpy())).clip(0)
    direct, diffuse = 900 * up * up, 150 * up
    wall = pvlib.irradiance.get_total_irradiance(
        90, 90, sun.zenith, sun.azimuth, 900 * up, direct + diffuse, diffuse, albedo=0.2
    )
    return direct, diffuse, wall["poa_global"].to_numpy()


def download(times, lat, lon, variables):
    coords = {"valid_time": times, "latitude": lat, "longitude": lon}
    dataset = xr.Dataset(coords=coords)
    for name, (numbers, units, standard_name) in variables.items():
        numbers = np.reshape(numbers, (-1, 1, 1)) if np.ndim(numbers) < 2 else numbers
        numbers = np.broadcast_to(numbers, [len(axis) for axis in coords.values()]).astype("f4")
        dataset[name] = (tuple(coords), numbers, {"units": units, "standard_name": standard_name})
    return dataset


def era5(variable, **_):
    """With the standard names that the CDS gives. Each of atlite's requests is known by its last variable."""
    direct, diffuse, _ = sunshine(HOURS - pd.Timedelta("30min"))
    joules = 3600 * (direct + diffuse)
    wind = {"u10": 0.3, "v10": 0.4, "u100": 0.6, "v100": 0.8}
    variables = {
        "forecast_surface_roughness": {
            **{name: (share * SPEED, "m s**-1", "unknown") for name, share in wind.items()},
            "fsr": (0.1, "m", "unknown"),
        },
        "total_sky_direct_solar_radiation_at_surface": {
            "ssr": (0.8 * joules, "J m**-2", "surface_net_downward_shortwave_flux"),
            "ssrd": (joules, "J m**-2", "surface_downwelling_shortwave_flux_in_air"),
            "tisr": (1.3 * joules, "J m**-2", "unknown"),
            "fdir": (3600 * direct, "J m**-2", "unknown"),
        },
        "2m_dewpoint_temperature": {
            name: (kelvin, "K", "unknown") for name, kelvin in {"t2m": 290, "stl4": 280, "d2m": 270}.items()
        },
        "runoff": {"ro": (RUNOFF, "m", "unknown")},
    }[variable[-1]]
    return download(HOURS, [30.5, 30.25, 30], [120, 120.25, 120.5], variables)


def glofas(**_):
    centres = 0.025 + 0.05 * np.arange(10)
    return download(HOURS[::24], 30.5 - centres, 120 + centres, {"avg_dis": (FLOW, "m**3 s**-1", "unknown")})


def prepare(path, module, features, **keys):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(atlite.datasets.era5, "retrieve_data", era5)
        patch.setattr(atlite.datasets.glofas, "retrieve_data", glofas)
        box = {"x": slice(120, 120.5), "y": slice(30, 30.5), "time": slice("2021-03-01", "2021-03-04")}
        atlite.Cutout(path, module=module, **box, **keys).prepare(features).data.close()
    return path


@pytest.fixture(scope="module")
def cutout(tmp_path_factory):
    path = tmp_path_factory.mktemp("cutout") / "era5.nc"
    return prepare(path, "era5", ["wind", "influx", "temperature", "runoff"])


def test_a_cutout_agrees_with_atlite(data, tmp_path):
    path = shutil.copy(data / "other-grids/cutout_portugal_2019-05-02.nc", tmp_path)
    speeds, powers = [0, 3, 12, 25, 25.01], [0, 0, 1, 1, 0]
    np.savetxt(tmp_path / "curve.csv", np.transpose([speeds, powers]), delimiter=",")
    sources = {
        "wind": {"files": path, "hub_height": 80, "turbine": str(tmp_path / "curve.csv")},
        "solar": {"files": path, "model": "irradiance", "tilt": 35},
        "hydro": {"files": path, "model": "flow"},
    }
    ours = run(tmp_path / "out", sources, scales=["hourly"]).sortby("lat")
    cutout = atlite.Cutout(path)
    turbine = {"V": np.array(speeds), "POW": np.array(powers), "P": 1, "hub_height": 80}
    wind = cutout.wind(turbine, aggregate_time="mean")
    sun = cutout.irradiation({"slope": 35.0, "azimuth": 180.0}, aggregate_time="mean")
    assert_allclose(ours.lat, wind.y)
    assert_allclose(ours.mean_output_wind, wind, atol=1e-4)
    assert_allclose(ours.mean_output_solar, sun, rtol=0.02)
    assert_allclose(ours.mean_output_hydro, 24_000 * cutout.data.runoff.clip(0).mean("time"), atol=1e-4)


def test_a_cutout_of_era5(cutout, tmp_path):
    """Its albedo has the standard name of irradiance."""
    keys = {"wind": {"model": "power_density", "hub_height": 80}, "solar": WALL, "hydro": {"model": "flow"}}
    run(tmp_path, {name: {"files": str(cutout), **own} for name, own in keys.items()}, scales=["hourly"])
    wind = 0.5 * 1.225 * (SPEED * np.log(80 / 0.1) / np.log(100 / 0.1)) ** 3
    wall = sunshine(HOURS - pd.Timedelta("30min"))[2]
    assert_allclose(values(tmp_path, "mean_output", "wind"), wind.mean(axis=0), rtol=1e-4)
    assert_allclose(values(tmp_path, "mean_output", "hydro"), 24_000 * RUNOFF.mean(axis=0), rtol=1e-5)
    assert values(tmp_path, "mean_output", "solar", at=MIDDLE) == pytest.approx(wall.mean(), rel=0.02)
    assert_allclose(read_source([cutout], "solar")["temperature"].data, 290)


def test_sarah_meets_era5_on_the_same_hours(tmp_path):
    """Under the stamp 12:00 stand SARAH's hour after it and ERA5's hour before it."""
    direct, diffuse, wall = sunshine(times := pd.date_range(START, periods=192, freq="30min"))
    axes = {"lat": np.linspace(29.8, 30.7, 19), "lon": np.linspace(119.8, 120.7, 19)}
    for name, watts in {"SIS": direct + diffuse, "SID": direct}.items():
        write_cube(tmp_path / f"{name}in20210301.nc", times, **axes, **{name: (watts, "W m-2")})
    path = str(prepare(tmp_path / "a.nc", ["sarah", "era5"], ["influx", "runoff"], sarah_dir=str(tmp_path)))
    sources = {"solar": {"files": path, **WALL}, "hydro": {"files": path, "model": "flow"}}
    run(out := tmp_path / "out", sources, scales=["hourly"], indices=["pearson"])
    wall = wall.reshape(-1, 2).mean(axis=1)[:-1]
    assert values(out, "mean_output", "solar", at=MIDDLE) == pytest.approx(wall.mean(), rel=0.02)
    expected = np.corrcoef(wall, RUNOFF[1:, 1, 1])[0, 1]
    assert values(out, "pearson", at=MIDDLE) == pytest.approx(expected, abs=0.005)


def test_glofas_and_era5_each_keep_their_cells_and_steps(tmp_path):
    path = prepare(tmp_path / "a.nc", ["era5", "glofas"], ["wind", "discharge"])
    wind, flow = read_source([path], "wind")["wind_speed"], read_source([path], "hydro")["discharge"]
    assert wind.timeline == Timeline(START - HOUR, HOUR, 96, observed=(3600, 3600))
    assert (flow.timeline, flow.product) == (Timeline(START - DAY, DAY, 5), "GloFAS")
    assert_allclose(wind.data, SPEED[:, ::-1], rtol=1e-5)
    assert_allclose(pickle.loads(pickle.dumps(flow.data))[1:4, 3:, 2:9], FLOW[1:, ::-1][:, 3:, 2:9], 1e-6)
    sources = {"a": {"files": str(path), "kind": "hydro", "model": "flow"}}
    other = write_cube(tmp_path / "b.nc", HOURS[::24], [30, 31], [120, 121], output=([1, 2, 4, np.nan], "1"))
    sources["b"] = {"files": other, "kind": "power"}
    run(out := tmp_path / "out", sources, top={"period": ["2021-03-01", "2021-03-03"]}, scales=["daily"])
    assert values(out, "borba", at=(120.47, 30.47)) == pytest.approx(borba(FLOW[1:, 0, 9], [1, 2, 4]), 1e-5)


def test_a_daily_cutout_holds_one_hour_of_each_day(tmp_path):
    path = prepare(tmp_path / "a.nc", "era5", ["wind", "influx"], dt="D")
    assert read_source([path], "wind")["wind_speed"].timeline == Timeline(START, DAY, 4, observed=(0, 0))
    with pytest.raises(InputError, match=r'a\.nc.*one hour of each step.*dt = "h"'):
        read_source([path], "solar")


def test_a_cutout_averaged_to_days_is_read(cutout, tmp_path):
    xr.load_dataset(cutout).assign_attrs(dt="1h").resample(time="D").mean().to_netcdf(tmp_path / "a.nc")
    assert read_source([tmp_path / "a.nc"], "solar")["ghi"].timeline == Timeline(START, DAY, 4)


def test_monthly_runoff_of_a_cutout_is_not_era5s_daily_sum(cutout, tmp_path):
    months = pd.date_range("2021", periods=96, freq="MS")
    xr.load_dataset(cutout).assign_coords(time=months).to_netcdf(path := tmp_path / "a.nc")
    with pytest.raises(InputError, match="over how long"):
        read_source([path], "hydro")
    runoff = read_source([path], "hydro", Overrides(units="m/h"))["runoff"]
    assert_allclose(runoff.data, RUNOFF[:, ::-1] / 3600, rtol=1e-5)


def test_steady_runoff_at_a_tenth_of_a_degree_is_not_era5_land(cutout, tmp_path):
    tenths = [0, 0.1, 0.2]
    dataset = xr.load_dataset(cutout).assign_coords(x=tenths, y=tenths, lon=("x", tenths), lat=("y", tenths))
    dataset.runoff[:] = 3.6e-5
    dataset.to_netcdf(tmp_path / "a.nc")
    assert_allclose(read_source([tmp_path / "a.nc"], "hydro")["runoff"].data, 1e-8, rtol=1e-5)
