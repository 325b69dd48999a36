"""Indices from files to rasters, against published cases and pandas."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from rio_cogeo.cogeo import cog_validate
from studies import LAT, LON, MONTHS, borba, layer, manifest, noise, power, run, values, write_tiff

SEASONS = ("DJF", "MAM", "JJA", "SON")
HOURS = pd.date_range("2019", "2021", freq="h", inclusive="left")
DAYS = pd.date_range("2019", "2021", freq="D", inclusive="left")


def table(cube, time):
    return pd.DataFrame(cube.reshape(len(time), -1), time)


@pytest.mark.parametrize(("form", "time_energy"), [("ranges", 7.715), ("printed", 0.573)])
def test_pianezzola_worked_example_from_seasonal_stacks(tmp_path, form, time_energy):
    def stack(name, seasons):
        return write_tiff(tmp_path / name, np.reshape(seasons, (4, 1, 1)) * np.ones((2, 3)), SEASONS)

    wind = {"files": stack("wind.tif", [5.2, 5.4, 6.0, 6.2]), "units": "m/s", "height": 50}
    solar = {"files": stack("solar.tif", [24, 14, 9.5, 19]), "units": "MJ/m2/day", "tilt": 45}
    sources = {"wind": wind | {"model": "power_density"}, "solar": solar | {"model": "irradiance"}}
    out, at = tmp_path / "out", (-52, -30)
    run(out, sources, indices=["pianezzola"], pianezzola_form=form, pianezzola_seasons="central_months")
    tilted = values(out, "seasonal_output", "solar", at=at)[:4] * 0.0864
    assert_allclose(tilted, [18.690, 16.710, 13.932, 17.234], atol=0.002)
    assert values(out, "pianezzola_amplitude", at=at) == pytest.approx(7.284, abs=0.002)
    pairs = dict(
        zip(
            layer(out, "pianezzola_time_energy")["bands"],
            values(out, "pianezzola_time_energy", at=at),
            strict=True,
        )
    )
    assert len(pairs) == 6
    assert pairs["DJF-JJA"] == pytest.approx(time_energy, abs=0.002)
    assert values(out, "pianezzola", at=at) == pytest.approx(7.284 * time_energy, abs=0.02)


def test_borba_at_every_scale_with_unlike_steps(tmp_path):
    season = 1.5 + np.cos(HOURS.day_of_year.to_numpy() / 58)[:, None, None]
    a, b, c = noise(len(HOURS)) * season, noise(len(HOURS), 1) ** 3, noise(len(DAYS), 2)
    sources = {
        "a": power(tmp_path / "a.nc", a, HOURS),
        "b": power(tmp_path / "b.nc", b, HOURS),
        "c": power(tmp_path / "c.nc", c, DAYS),
    }
    out = tmp_path / "out"
    run(out, sources, scales=["hourly", "daily", "monthly", "annual_cycle"], timezone="UTC")
    tables = {"a": table(a, HOURS), "b": table(b, HOURS), "c": table(c, DAYS)}
    assert_allclose(values(out, "borba", "a", "b", scale="hourly"), borba(a, b), atol=1e-5)
    for scale, mean in {
        "daily": lambda each: each.resample("D").mean(),
        "monthly": lambda each: each.resample("MS").mean(),
        "annual_cycle": lambda each: each.groupby(each.index.month).mean(),
    }.items():
        for names in ("ab", "ac", "bc", "abc"):
            expected = borba(*(mean(tables[name]) for name in names))
            assert_allclose(values(out, "borba", *names, scale=scale).ravel(), expected, atol=1e-5)
    assert [each["sources"] for each in manifest(out)["layers"] if each["scale"] == "hourly"] == [["a", "b"]]
    assert any("Skipped" in note and "c is daily" in note for note in manifest(out)["notes"])


def test_two_sinusoids_a_quarter_apart(tmp_path):
    waves = [1 + np.sin(2 * np.pi * (np.arange(720) / 720 - lag)) for lag in (0, 0.25)]
    run(tmp_path, {f"s{n}": power(tmp_path / f"{n}.nc", wave, DAYS[:720]) for n, wave in enumerate(waves)})
    assert_allclose(values(tmp_path, "borba", scale="daily"), 1 - np.cos(np.pi / 4) / np.pi, atol=1e-4)


@pytest.mark.parametrize("grid", [None, "coarse"])
def test_unlike_grids(tmp_path, grid):
    """The finer grid is taken by bilinear interpolation, the coarser one by area means."""
    lat, lon = np.arange(-0.75, 2, 0.5), np.arange(10.25, 13, 0.5)
    fine, coarse = noise(24, 0, (6, 6)), noise(24, 1, (3, 3))
    axes = {"lat": [-0.5, 0.5, 1.5], "lon": [10.5, 11.5, 12.5]}
    sources = {
        "fine": power(tmp_path / "fine.nc", fine, lat=lat, lon=lon),
        "coarse": power(tmp_path / "coarse.nc", coarse, **axes),
    }
    run(tmp_path, sources, top={"grid": grid}, scales=["monthly"])
    found = values(tmp_path, "borba")[::-1]
    if grid:
        assert_allclose(found, borba(fine.reshape(24, 3, 2, 3, 2).mean(axis=(2, 4)), coarse), atol=1e-4)
    else:
        inner = xr.DataArray(coarse, {"time": MONTHS, **axes}).interp(lat=lat[1:-1], lon=lon[1:-1])
        assert_allclose(found[1:-1, 1:-1], borba(fine[:, 1:-1, 1:-1], inner), atol=1e-5)
        assert np.isfinite(found).all()


@pytest.mark.parametrize("coverage", [0.8, 0.5])
def test_gaps_are_dropped_and_poor_cells_are_nodata(tmp_path, coverage):
    a, b = noise(100), noise(100, 1)
    a[:10, 0, 0] = b[50:55, 0, 0] = a[:30, 0, 1] = np.nan
    a[:15, 0, 2] = b[-15:, 0, 2] = np.nan  # each is covered, but not the two together
    expected = borba(a, b)
    b[:, 1, 0], expected[1, 0] = 0, np.nan
    if coverage > 0.7:
        expected[0, 1:] = np.nan
    sources = {"a": power(tmp_path / "a.nc", a, DAYS[:100]), "b": power(tmp_path / "b.nc", b, DAYS[:100])}
    run(tmp_path, sources, scales=["daily"], min_coverage=coverage)
    assert_allclose(values(tmp_path, "borba"), expected, atol=1e-5)
    assert any("nodata" in note for note in manifest(tmp_path)["notes"])


@pytest.mark.parametrize(("weights", "factors"), [("none", (1, 1)), ({"b": 20, "a": 100}, (100, 20))])
def test_weights(tmp_path, weights, factors):
    a, b = noise(24), noise(24, 1) / 3
    sources = {"a": power(tmp_path / "a.nc", a), "b": power(tmp_path / "b.nc", b)}
    run(tmp_path, sources, scales=["monthly"], weights=weights)
    assert_allclose(values(tmp_path, "borba"), borba(a, b, weights=factors), atol=1e-5)


@pytest.mark.parametrize(
    ("period", "used"),
    [
        (None, slice("2019-02-10", "2020-08-22")),
        (["2019-03", "2020-02"], slice("2019-03", "2020-02")),
        (["2019-06-15", "2019-07-04"], slice("2019-06-15", "2019-07-04")),
        (2020, slice("2020", "2020-08-22")),
    ],
)
def test_period_of_sources_that_begin_on_different_days(tmp_path, period, used):
    a, b = noise(600), noise(691, 1)
    sources = {"a": power(tmp_path / "a.nc", a, DAYS[:600]), "b": power(tmp_path / "b.nc", b, DAYS[40:])}
    run(tmp_path, sources, top={"period": period}, scales=["daily"])
    a, b = table(a, DAYS[:600])[used], table(b, DAYS[40:])[used]
    assert_allclose(values(tmp_path, "borba").ravel(), borba(a, b), atol=1e-5)
    assert_allclose(values(tmp_path, "mean_output", "b").ravel(), b.mean(), rtol=1e-5)


def test_different_years_meet_on_the_annual_cycle(tmp_path):
    a, b, earlier = noise(12), noise(12, 1), pd.date_range("2000-07", periods=12, freq="MS")
    sources = {"a": power(tmp_path / "a.nc", a, MONTHS[:12]), "b": power(tmp_path / "b.nc", b, earlier)}
    run(tmp_path, sources, scales=["annual_cycle"])
    assert_allclose(values(tmp_path, "borba"), borba(a, np.roll(b, 6, axis=0)), atol=1e-5)


@pytest.mark.parametrize(
    ("timezone", "zones"),
    [
        ("UTC", ["UTC"] * 3),
        ("solar", ["Etc/GMT+4", "Etc/GMT+3", "Etc/GMT+2"]),
        ("Asia/Tokyo", ["Asia/Tokyo"] * 3),
        ("Europe/Berlin", ["Europe/Berlin"] * 3),  # its clocks change within the record
    ],
)
def test_where_days_begin(tmp_path, timezone, zones):
    hours, lon = pd.date_range("2019-03-25", periods=240, freq="h"), (300, 315, 330)
    cubes = {"a": noise(240) ** 4, "b": noise(240, 1) ** 4}
    sources = {name: power(tmp_path / f"{name}.nc", cube, hours, lon=lon) for name, cube in cubes.items()}
    run(tmp_path, sources, scales=["daily"], timezone=timezone)
    for column, zone in enumerate(zones):
        local = hours.tz_localize("UTC").tz_convert(zone)
        days = [table(cube[:, :, column], local).resample("D").mean() for cube in cubes.values()]
        expected = borba(*(each if zone == "UTC" else each[1:-1] for each in days))
        assert_allclose(values(tmp_path, "borba")[:, column], expected, atol=1e-5)


@pytest.mark.parametrize("southward", [True, False])
@pytest.mark.parametrize(
    ("lon", "marked", "true"),
    [
        (np.arange(-56, -50), -55, -55),
        (np.arange(304, 310), 305, -55),
        (np.arange(-51, -57, -1), -55, -55),
        (np.arange(0, 360, 10), 300, -60),
        (np.arange(-180, 180, 10), 120, 120),
        (np.arange(20, 380, 10), 370, 10),
        (np.array([358, 359, 0, 1, 2]), 359, -1),
    ],
)
def test_a_marked_cell_lands_at_its_coordinates(tmp_path, southward, lon, marked, true):
    lat = np.arange(-32, -27)[:: -1 if southward else 1]
    cube = noise(24, 0, (1, 1)) * np.where((lat[:, None] == -31) & (lon == marked), 100, 1)
    source = power(tmp_path / "a.nc", cube, lat=lat, lon=lon)
    run(tmp_path, {"a": source, "b": source}, scales=["monthly"])
    path = tmp_path / layer(tmp_path, "mean_output", "a")["raster"]
    with rasterio.open(path) as raster:
        (cell,) = np.argwhere(raster.read(1) > 10)
        assert raster.xy(*cell) == pytest.approx((true, -31))
        assert raster.crs.to_epsg() == 4326
        assert raster.transform.e < 0 < raster.transform.a
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])


def test_a_box_keeps_the_cells_that_it_touches(tmp_path):
    a, b = noise(24), noise(24, 1)
    sources = {"a": power(tmp_path / "a.nc", a), "b": power(tmp_path / "b.nc", b)}
    result = run(tmp_path, sources, top={"region": [-52.2, -30.2, -51.4, -29.4]}, scales=["monthly"])
    assert (tuple(result.lat), tuple(result.lon)) == (LAT, LON[1:])
    assert_allclose(values(tmp_path, "borba"), borba(a, b)[:, 1:], atol=1e-5)
