from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from complemap.grids.errors import InputError
from complemap.grids.geo.solar_days import daily_means
from complemap.grids.models.solar import Panel, pv_output, sun_height, tilted_irradiance
from complemap.grids.models.solar_sky import erbs_daily, erbs_monthly
from complemap.grids.timeline import DAY, HOUR, MONTH, SEASON, YEAR, Timeline

MJ = 1e6 / 86400  # W/m2 for each MJ/m2 a day


def timeline(start, step, size, **more):
    return Timeline(np.datetime64(start, "s"), step, size, **more)


MONTHS = timeline("2001-01-01", MONTH, 12, climatology=True)
SEASONS = timeline("2000-12-01", SEASON, 4, climatology=True)
HOURS = timeline("2017-03-01", HOUR, 48)
TIMELINES = [
    MONTHS,
    SEASONS,
    timeline("2019-12-01", MONTH, 15),
    timeline("2019-12-01", DAY, 400),
    timeline("2019-12-01", 8 * DAY, 10),
    timeline("2017-06-20", 6 * HOUR, 12),
    replace(HOURS, observed=(0, 0)),
    HOURS,
]


def column(values):
    return np.asarray(values, np.float32).reshape(-1, 1)


def at_site(ghi, times, lon, lat, panel, **parts):
    parts = {name: column(values) for name, values in parts.items()}
    ghi = column(np.broadcast_to(ghi, times.size))
    return tilted_irradiance(ghi, times, np.array([lon]), np.array([lat]), panel, **parts)[:, 0]


def pvlib_sun(times, lon, lat):
    sun = pvlib.solarposition.get_solarposition(pd.DatetimeIndex(times, tz="UTC"), lat, lon)
    return sun.zenith.to_numpy(), sun.azimuth.to_numpy()


def pvlib_day(day, lat, tilt, azimuth):
    """The day's mean extraterrestrial irradiance on the horizontal and on the plane, by small steps."""
    hour_angle = (np.arange(20000) + 0.5) / 20000 * 2 * np.pi - np.pi
    angles = np.radians(lat), hour_angle, pvlib.solarposition.declination_cooper69(day)
    zenith = pvlib.solarposition.solar_zenith_analytical(*angles)
    bearing = pvlib.solarposition.solar_azimuth_analytical(*angles, zenith)
    incidence = pvlib.irradiance.aoi_projection(tilt, azimuth, np.degrees(zenith), np.degrees(bearing))
    beam = pvlib.irradiance.get_extra_radiation(day, 1367, method="asce") * (np.cos(zenith) > 0)
    return np.mean(beam * np.cos(zenith)), np.mean(beam * incidence.clip(0))


@pytest.mark.parametrize(
    ("lat", "month", "day", "h", "h0", "kt", "fraction", "rb", "ht"),
    [
        (-30, 1, 17, 24.0, 43.015, 0.5579, 0.3754, 0.6869, 18.690),
        (-30, 4, 105, 14.0, 27.225, 0.5142, 0.4156, 1.3853, 16.710),
        (-30, 7, 198, 9.5, 19.801, 0.4798, 0.4112, 1.8449, 13.932),
        (-30, 10, 288, 19.0, 37.478, 0.5070, 0.4225, 0.8955, 17.234),
        (43, 1, 17, 6.44, 13.363, 0.4819, 0.4091, 2.5750, 12.237),
    ],
)
def test_worked_months(lat, month, day, h, h0, kt, fraction, rb, ht):
    plane = np.radians([[lat], [45], [0 if lat < 0 else 180]])
    _, horizontal, tilted = daily_means(np.array([day]), *plane).ravel()
    assert horizontal / MJ == pytest.approx(h0, abs=5e-4)
    assert h * MJ / horizontal == pytest.approx(kt, abs=5e-5)
    assert tilted / horizontal == pytest.approx(rb, abs=5e-5)
    winter = (lat, month) in [(-30, 7), (43, 1)]
    assert erbs_monthly(h / h0, winter) == pytest.approx(fraction, abs=5e-5)
    assert at_site(h * MJ, MONTHS, 0, lat, Panel(45))[month - 1] / MJ == pytest.approx(ht, abs=5e-4)
    assert at_site(h * MJ, SEASONS, 0, lat, Panel(45))[month // 3] / MJ == pytest.approx(ht, abs=5e-4)


def test_diffuse_correlations():
    assert_array_equal(erbs_monthly(np.array([0.1, 0.95]), True), erbs_monthly(np.array([0.3, 0.8]), True))
    kt = np.array([0, 0.5, 0.718, 0.9])
    assert_allclose(erbs_daily(kt, True), [1, 0.56884, 0.143, 0.143], atol=1e-5)
    assert_allclose(erbs_daily(kt, False), [1, 0.608275, 0.19851, 0.175], atol=1e-5)


def test_a_day_by_hand():
    beam, sky, ground = 0.391725 * 0.6869, 0.608275 * 0.853553, 0.2 * 0.146447  # 30 S, 17 January, Kt 0.5
    tilted = at_site(43.015 / 2 * MJ, timeline("2001-01-17", DAY, 1), 0, -30, Panel(45))
    assert tilted / MJ == pytest.approx(43.015 / 2 * (beam + sky + ground), abs=2e-3)


@pytest.mark.parametrize("lat", [-89.9, -30, 0, 12, 52, 75])
@pytest.mark.parametrize(("tilt", "azimuth"), [(45, 0), (45, 180), (90, 0), (30, 90), (70, 230), (90, 290)])
def test_days_match_an_integration_of_pvlib(lat, tilt, azimuth):
    days = np.array([17, 80, 172, 288])
    ours = daily_means(days, *np.radians([[lat], [tilt], [azimuth]]))[1:, :, 0]
    assert_allclose(ours.T, [pvlib_day(day, lat, tilt, azimuth) for day in days], atol=0.1)


def test_a_month_beside_the_polar_night_sums_its_days():
    horizontal, tilted = np.mean([pvlib_day(day, 69, 45, 180) for day in range(1, 32)], axis=0)

    def equation_16(h):
        diffuse = erbs_monthly(h / horizontal, True)
        return h * ((1 - diffuse) * tilted / horizontal + diffuse * 0.853553 + 0.2 * 0.146447)

    assert at_site(0.5, MONTHS, 20, 69, Panel(45))[0] == pytest.approx(equation_16(0.5), rel=2e-3)
    # The average day alone turns 1 W/m2 into 450. So much beam from so low a sun also meets the ceiling.
    assert equation_16(0.5) < at_site(1, MONTHS, 20, 69, Panel(45))[0] < min(equation_16(1), 20)


@pytest.mark.parametrize("times", [MONTHS, SEASONS])
def test_no_seam_where_the_average_day_gives_way(times):
    lat = np.arange(43, 66, 0.01)
    ghi = np.full((times.size, lat.size), 100, np.float32)
    tilted = tilted_irradiance(ghi, times, 0 * lat, lat, Panel(40), direct=ghi / 200)
    assert np.abs(np.diff(np.log(tilted[0]))).max() < 2e-3


@pytest.mark.parametrize("times", TIMELINES)
@given(
    tilt=st.floats(0, 90),
    azimuth=st.floats(0, 360),
    sky=st.sampled_from(["isotropic", "hdkr"]),
    ghi=st.floats(0.01, 1200),
)
def test_bounded_from_pole_to_pole(times, tilt, azimuth, sky, ghi):
    lat = np.array([-90, -69, -30, 0, 45, 66.5, 80, 90])
    field = np.full((times.size, lat.size), ghi, np.float32)
    tilted = tilted_irradiance(field, times, 3 * lat, lat, Panel(tilt, azimuth, sky=sky))
    assert tilted.dtype == np.float32
    assert np.all((tilted > 0) & (tilted <= 1413 + 1.1 * ghi))
    assert_allclose(tilted_irradiance(field, times, 3 * lat, lat, Panel(0, sky=sky)), ghi, rtol=1e-4)


@pytest.mark.parametrize("times", TIMELINES)
def test_the_cut_of_the_data_changes_nothing(times):
    rng = np.random.default_rng(1)
    lon, lat = rng.uniform(-180, 360, 70), rng.uniform(-90, 90, 70)
    ghi = rng.uniform(0, 400, (times.size, 70)).astype(np.float32)
    ghi.flags.writeable = False

    def run(steps, cells):
        return tilted_irradiance(ghi[steps, cells], times[steps], lon[cells], lat[cells], Panel(sky="hdkr"))

    cuts = [np.s_[:, :], np.s_[1:3, :], np.s_[:, 5:6], np.s_[3:, 3:40], np.s_[:0, :], np.s_[:, :0]]
    with ThreadPoolExecutor(2) as pool:
        parts = list(pool.map(lambda cut: run(*cut), cuts))
    for cut, part in zip(cuts, parts, strict=True):
        assert_array_equal(part, parts[0][cut])


@pytest.mark.parametrize("times", TIMELINES)
@pytest.mark.parametrize("sky", ["isotropic", "hdkr"])
def test_darkness_and_gaps(times, sky):
    for lat in (-90, 10, 69):
        assert not at_site(0, times, 5, lat, Panel(sky=sky)).any()
        assert not at_site(-1e-3, times, 5, lat, Panel(sky=sky)).any()
        assert np.isnan(at_site(np.nan, times, 5, lat, Panel(sky=sky))).all()
        assert np.isnan(at_site(50, times, 5, lat, Panel(sky=sky), direct=[np.nan] * times.size)).all()


@pytest.mark.parametrize("sky", ["isotropic", "hdkr"])
def test_twilight_does_not_blow_up_on_a_wall_that_faces_it(sky):
    dawn = timeline("2017-03-20T05:00", HOUR // 60, 180, observed=(0, 0))
    assert at_site(10, dawn, 0, 50, Panel(90, 90, sky=sky), direct=[10] * 180).max() < 10 / 0.025


@pytest.mark.parametrize(("lon", "lat", "tilt", "azimuth"), [(-51, -30, 30, 70), (200, 40, 60, 250)])
@pytest.mark.parametrize(
    ("hours", "observed"), [(1, None), (3, None), (6, None), (1, (0, 0)), (3, (7200, 10800)), (24, (0, 3600))]
)
def test_intervals_match_pvlib_minute_by_minute(lon, lat, tilt, azimuth, hours, observed):
    times = timeline("2020-11-02", hours * HOUR, 48 // hours, observed=observed)
    first, last = observed or (0, 3600 * hours)
    offsets = np.arange(first + 30, last, 60) if last > first else np.array([first])
    minutes = times.edges[:-1, None] + offsets.astype("timedelta64[s]")
    zenith, bearing = pvlib_sun(minutes.ravel(), lon, lat)
    dni = 800.0 * (zenith < 90)
    beam = dni * pvlib.irradiance.aoi_projection(tilt, azimuth, zenith, bearing)
    # The middle of an hour's sunlit part decides whether the sun is behind the panel.
    beam = beam.reshape(times.size, -1, min(offsets.size, 60)).mean(axis=2).clip(0).mean(axis=1)
    cosine = np.cos(np.radians(zenith))
    ghi, dni = (x.reshape(minutes.shape).mean(axis=1) for x in (dni * cosine, dni))
    clear_of_horizon = (ghi >= 0.06 * dni) | (dni == 0)
    for part in ({"direct": ghi}, {"diffuse": 0 * ghi}, {"dni": dni}):
        ours = at_site(ghi, times, lon, lat, Panel(tilt, azimuth, albedo=0), **part)
        assert_allclose(ours[clear_of_horizon], beam[clear_of_horizon], atol=8)  # 1% of the beam
    highest = cosine.reshape(minutes.shape).max(axis=1)
    assert_allclose(sun_height(times, np.array([lon]), np.array([lat]))[:, 0], highest, atol=3e-3)


def test_sun_height_over_months():
    june, december = sun_height(MONTHS, np.zeros(3), np.array([23.0, 80, -90]))[[5, 11]]
    assert_allclose(june[:2], np.cos(np.radians([0, 80 - 23.44])), atol=1e-3)
    assert december[1] < 0 < december[2]


@pytest.fixture(scope="module")
def berlin(data):
    site = xr.load_dataset(data / "era5" / "era5_hourly_berlin_2017.nc").isel(latitude=0, longitude=0)
    return site.ssrd.values.clip(0) / 3600, site.fdir.values.clip(0) / 3600


BERLIN_HOURS = timeline("2016-12-31T23:00", HOUR, 8760)


@pytest.mark.parametrize(("sky", "mean"), [("isotropic", 134.9), ("hdkr", 140.4)])
def test_berlin_annual_means(berlin, sky, mean):
    ghi, direct = berlin
    assert ghi.mean() == pytest.approx(117.7, abs=0.05)
    hourly = at_site(ghi, BERLIN_HOURS, 13.1, 52.6, Panel(35, sky=sky), direct=direct)
    assert hourly.mean() == pytest.approx(mean, rel=0.01)
    for hours, tolerance in [(3, 0.01), (6, 0.01), (24, 0.03)]:
        times = replace(BERLIN_HOURS, step=hours * HOUR, size=8760 // hours)
        means, beam = (x.reshape(-1, hours).mean(axis=1) for x in berlin)
        coarse = at_site(means, times, 13.1, 52.6, Panel(35, sky=sky), direct=beam)
        assert coarse.mean() == pytest.approx(mean, rel=tolerance)


@pytest.mark.parametrize(("sky", "model"), [("isotropic", "isotropic"), ("hdkr", "reindl")])
def test_berlin_hours_match_pvlib_with_erbs(berlin, sky, model):
    ghi, _ = berlin
    zenith, bearing = pvlib_sun(BERLIN_HOURS.edges[:-1] + HOUR // 2, 13.1, 52.6)
    day = np.arange(8760) // 24 + 1
    split = pvlib.irradiance.erbs(ghi, zenith, day)
    extra = pvlib.irradiance.get_extra_radiation(day)
    theirs = pvlib.irradiance.get_total_irradiance(
        35, 180, zenith, bearing, split["dni"], ghi, split["dhi"], extra, albedo=0.2, model=model
    )["poa_global"]
    ours = at_site(ghi, BERLIN_HOURS, 13.1, 52.6, Panel(35, sky=sky))
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.01)
    assert_allclose(ours[zenith < 80], theirs[zenith < 80], rtol=0.01)


def test_default_orientation():
    tilt, azimuth = Panel().orientation(np.array([-60.0, -25, 0, 5, 33]))
    assert_array_equal(tilt, [40, 25, 10, 10, 33])
    assert_array_equal(azimuth, [0, 0, 180, 180, 180])


@pytest.mark.parametrize("setting", [{"tilt": -5}, {"azimuth": np.nan}, {"albedo": 20}, {"sky": "perez"}])
def test_bad_panels_name_the_key(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Panel(**setting)


@pytest.mark.parametrize("times", [timeline("2001-01-01", YEAR, 2), replace(MONTHS, observed=(0, 3600))])
def test_steps_that_cannot_be_tilted(times):
    with pytest.raises(InputError, match="hourly data"):
        at_site(100, times, 0, 0, Panel())


def test_pv_output():
    irradiance = column([1000, 500, 800, 0, -1, np.nan])
    air = column([268.15, 303.15, np.nan, 290, 290, 290])
    assert_allclose(pv_output(irradiance, air)[:, 0], [1, 0.46, 0.8, 0, 0, np.nan], rtol=1e-6)
    assert_allclose(pv_output(irradiance)[:, 0], [1, 0.5, 0.8, 0, 0, np.nan], rtol=1e-6)
    cell = pvlib.temperature.ross(500, 30, noct=40)
    theirs = pvlib.pvsystem.pvwatts_dc(500, cell, 1, -0.005)
    assert pv_output(irradiance, air, mu=0.005, heating=0.025)[1, 0] == pytest.approx(theirs)
