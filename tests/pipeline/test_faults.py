"""Faults that users of similar tools have hit, from the file to the GeoTIFF."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from studies import LAT, LON, borba, manifest, noise, power, run, values, write_cube

from complemap.grids.readers import netcdf

STARTS = pd.date_range("2021-03-01", periods=72, freq="h")
ENDS = STARTS + pd.Timedelta("1h")
FLOW, OTHER = noise(72), noise(72, 1)
WALL = {"model": "irradiance", "tilt": 90, "azimuth": 90}  # which half an hour changes by a fifth


def sunshine(step, offset="0s"):
    """Direct and diffuse irradiance in the middle cell of the south row, and all that falls on the wall."""
    times = pd.date_range(STARTS[0], ENDS[-1], freq=step, inclusive="left", tz="UTC") + pd.Timedelta(offset)
    sun = pvlib.solarposition.get_solarposition(times, LAT[1], LON[1])
    up = np.cos(np.radians(sun.zenith.to_numpy())).clip(0)
    direct, diffuse = 900 * up * up, 150 * up
    wall = pvlib.irradiance.get_total_irradiance(
        90, 90, sun.zenith, sun.azimuth, 900 * up, direct + diffuse, diffuse, albedo=0.2
    )
    return np.array([direct, diffuse, wall["poa_global"]])


def flow(files):
    return {"kind": "hydro", "model": "flow", "files": str(files)}


@pytest.fixture
def beside_era5(tmp_path):
    """Runs a source "a" against hourly ERA5 runoff, and gives the folder of the results."""

    def results(source):
        era5 = write_cube(tmp_path / "era5.nc", ENDS, ro=(1e-4 * OTHER, "m"))
        run(tmp_path / "out", {"a": source, "b": flow(era5)}, scales=["hourly"])
        return tmp_path / "out"

    return results


def test_the_sun_stands_in_the_middle_of_era5s_hour(tmp_path, beside_era5):
    direct, diffuse, wall = sunshine("5min", "150s").reshape(3, 72, -1).mean(axis=2)
    joules = {"ssrd": (3600 * (direct + diffuse), "J m**-2"), "fdir": (3600 * direct, "J m**-2")}
    out = beside_era5({"files": write_cube(tmp_path / "a.nc", ENDS, **joules), **WALL})
    assert values(out, "mean_output", "a")[1, 1] == pytest.approx(wall.mean(), rel=0.02)


def test_half_hourly_sarah_meets_era5(tmp_path, beside_era5):
    direct, diffuse, wall = sunshine("30min")
    times = pd.date_range(STARTS[0], periods=144, freq="30min")
    watts = {"SIS": (direct + diffuse, "W m-2"), "SID": (direct, "W m-2")}
    out = beside_era5({"files": write_cube(tmp_path / "SISin20210301.nc", times, **watts), **WALL})
    expected = borba(wall.reshape(72, 2).mean(axis=1), OTHER[:, 1, 1])
    assert values(out, "borba")[1, 1] == pytest.approx(expected, abs=1e-4)


def test_runoff_is_floored_and_then_scaled_to_millimetres_a_day(tmp_path, beside_era5):
    metres = np.where(FLOW < 0.4, -1e-6, 1e-4 * FLOW)
    out = beside_era5(flow(write_cube(tmp_path / "a.nc", ENDS, ro=(metres, "m"))))
    assert_allclose(values(out, "mean_output", "a"), 1000 * metres.clip(0).sum(axis=0) / 3, rtol=1e-5)


@pytest.mark.parametrize("labels", [[5, 1], ["0005", "0001"]])
def test_final_data_win_where_both_versions_have_values(tmp_path, beside_era5, labels):
    both = 1e-4 * np.stack([2 * FLOW, FLOW], axis=1)
    both[:30, 0] = both[40:, 1] = np.nan
    coords = {"time": ENDS, "expver": labels, "lat": list(LAT), "lon": list(LON)}
    xr.Dataset({"ro": (tuple(coords), both, {"units": "m"})}, coords).to_netcdf(tmp_path / "a.nc")
    out = beside_era5(flow(tmp_path / "a.nc"))
    assert_allclose(values(out, "mean_output", "a"), 2.4 * np.r_[FLOW[:40], 2 * FLOW[40:]].mean(axis=0), 1e-5)


@pytest.mark.usefixtures("small_pieces")
def test_threads_read_many_files_and_a_second_run_replaces_the_first(tmp_path, monkeypatch, beside_era5):
    monkeypatch.setattr(netcdf, "MAX_OPEN", 2)
    for hours, scale in ((np.arange(72), 1), (np.arange(72)[::-1], 2)):
        netcdf.close_files()
        for part in np.split(np.arange(72), 6):
            write_cube(tmp_path / f"a{part[0]}.nc", ENDS[part], ro=(scale * 1e-4 * FLOW[hours[part]], "m"))
        out = beside_era5(flow(tmp_path / "a*.nc"))
        assert_allclose(xr.load_dataset(out / "results.nc").borba_a_b_hourly, borba(FLOW[hours], OTHER), 1e-5)


def test_a_south_up_geotiff_is_not_flipped(tmp_path):
    months, transform = noise(12), rasterio.Affine(1, 0, -53.5, 0, 1, -30.5)
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 3, 2, 12, "EPSG:4326", transform, "float64") as file:
        file.write(months)
    source = {"kind": "power", "files": str(tmp_path / "a.tif")}
    run(out := tmp_path / "out", {"a": source, "b": source})
    assert values(out, "mean_output", "a", at=(-53.4, -30.4)) == pytest.approx(months[:, 0, 0].mean(), 0.01)
    assert_allclose(values(out, "mean_output", "a"), months.mean(axis=0)[::-1], rtol=0.01)


def test_anomalies_need_only_the_cells_of_one_tile(tmp_path, small_pieces):
    months, (a, b) = pd.date_range("2021", periods=48, freq="MS"), noise(96).reshape(2, 48, 2, 3)
    sources = {"a": power(tmp_path / "a.nc", a, months), "b": power(tmp_path / "b.nc", b, months)}
    run(out := tmp_path / "out", sources, indices=["pearson"], scales=["monthly"], anomalies=True)
    a, b = (each.reshape(4, 12, 2, 3) - each.reshape(4, 12, 2, 3).mean(axis=0) for each in (a, b))
    expected = (a * b).sum((0, 1)) / np.sqrt((a * a).sum((0, 1)) * (b * b).sum((0, 1)))
    assert_allclose(values(out, "pearson"), expected, atol=1e-5)


def test_sources_of_three_calendars_meet_on_the_same_dates(tmp_path):
    def output(dates, seed):
        return [1.0 + (seed * date.month + date.day) % 7 for date in dates]

    sources = {}
    for seed, (name, calendar) in enumerate({"a": "standard", "b": "noleap", "c": "360_day"}.items()):
        dates = xr.date_range("2020-01-01", "2020-06-30", calendar=calendar, use_cftime=True)
        sources[name] = power(tmp_path / f"{name}.nc", output(dates, seed), dates)
    run(out := tmp_path / "out", sources, scales=["daily"])
    shared = [d for d in pd.date_range("2020-01-01", "2020-06-30") if d.day < 31 and d.day_of_year != 60]
    assert_allclose(values(out, "borba", *"abc"), borba(*(output(shared, seed) for seed in range(3))), 1e-5)
    assert any("360_day" in note for note in manifest(out)["notes"])
