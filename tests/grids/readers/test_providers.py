"""Files built from providers' documentation."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, find_sources, read_source
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline

WATTS, FLUX = {"units": "W m-2"}, {"units": "kg m-2 s-1"}
NEW_YEAR = np.datetime64("2020-01-01T00:00:00")


def main(paths, kind=None, **overrides):
    return next(iter(read_source(paths, kind, Overrides(**overrides)).values()))


@pytest.mark.parametrize(
    ("name", "units", "expected"),
    [
        ("avg_sdswrf", "W m**-2", 2),
        ("msdwswrf", "W m**-2", 2),
        ("avg_rorwe", "kg m**-2 s**-1", 2e-3),
        ("mror", "kg m**-2 s**-1", 2e-3),
        ("ro", "m", 2 / 3600),
    ],
)
def test_era5_covers_the_hour_before_and_is_never_negative(tmp_path, write_nc, name, units, expected):
    cube = main([write_nc(tmp_path / "a.nc", {name: ([2, -1e-9], {"units": units})}, [1, 2])])
    assert cube.timeline == Timeline(NEW_YEAR, HOUR, 2)
    assert_allclose(cube.data[:, 0, 0], [expected, 0], rtol=1e-6)


def test_merra_runoff_takes_its_base_flow(tmp_path, write_nc):
    paths = [
        write_nc(tmp_path / f"MERRA2_400.tavg1_2d_lnd_Nx.{name}.nc4", {name: (value, FLUX)}, [0.5, 1.5])
        for name, value in {"RUNOFF": 1, "BASEFLOW": 2}.items()
    ]
    assert_allclose(main(find_sources(paths)["hydro"]).data, 3e-3, rtol=1e-6)
    assert "overland flow only" in main(paths[:1]).notes[0]


@pytest.mark.parametrize(("units", "watts"), [("kW-hr/m^2/day", 1000 / 24), ("MJ/m^2/day", 1e6 / 86400)])
def test_monthly_power(tmp_path, write_nc, units, watts):
    months = [year * 100 + month for year in (2020, 2021) for month in range(1, 14)]
    sun = {"ALLSKY_SFC_SW_DWN": ([-999, *range(2, 27)], {"units": units})}
    air = {"T2M": (np.arange(26.0), {"units": "C"})}
    paths = [
        write_nc(tmp_path / "POWER_Regional_Monthly_a.nc", sun, months, since=""),
        write_nc(tmp_path / "POWER_Regional_Monthly_b.nc", air, months, since="", lat=[49.5, 50]),
    ]
    cubes = read_source(find_sources(paths)["solar"], "solar")
    assert cubes["ghi"].timeline == Timeline(NEW_YEAR, MONTH, 24)
    assert_allclose(cubes["ghi"].data[:, 0, 0] / watts, [np.nan, *range(2, 13), *range(14, 26)], rtol=1e-6)
    assert_allclose(cubes["temperature"].data[11:13, 0, 0], [284.15, 286.15])


def test_hourly_power_moves_to_utc(tmp_path, write_nc):
    sun = {"ALLSKY_SFC_SW_DWN": ([10, 30, 20, 5], {"units": "Wh/m^2"})}
    path = write_nc(tmp_path / "a.nc", sun, range(4), lon=[-15, 0, 15])
    with pytest.raises(InputError, match="UTC or local solar time"):
        main([path])
    assert_allclose(main([path], stamp="start").data[:, 0, 0], [10, 30, 20, 5])
    cube = main([path.rename(tmp_path / "a_LST.nc")])
    assert cube.timeline == Timeline(NEW_YEAR, HOUR, 4)
    assert_allclose(cube.data[:, 0].T, [[np.nan, 10, 30, 20], [10, 30, 20, 5], [30, 20, 5, np.nan]])


def test_a_cutout_of_two_modules(tmp_path, write_nc):
    variables = {"influx_direct": (1, WATTS), "influx_diffuse": (2, WATTS), "runoff": (3.6, {"units": "m"})}
    attrs = {"module": "['sarah', 'era5']", "prepared_features": "influx"}
    path = write_nc(tmp_path / "a.nc", variables, [0, 1], attrs=attrs)
    assert main([path], "solar").timeline == Timeline(NEW_YEAR, HOUR, 2, observed=(0, 1800))
    assert main([path], "hydro").timeline == Timeline(NEW_YEAR - HOUR, HOUR, 2)


def test_glofas_days_a_week_apart(tmp_path, write_nc):
    cube = main([write_nc(tmp_path / "a.nc", {"avg_dis": (1, {"units": "m**3 s**-1"})}, [24, 192])])
    assert cube.timeline == Timeline(NEW_YEAR, DAY, 8)


def test_terraclimate_runoff_is_for_the_month(tmp_path, write_nc):
    path = write_nc(tmp_path / "TerraClimate_q_2020.nc", {"q": ([31, 29], {"units": "mm"})}, [0, 744])
    assert_allclose(main([path]).data, 1e-3 / 86400, rtol=1e-6)


def test_worldclim_in_its_zip(tmp_path, write_tif):
    with zipfile.ZipFile(path := tmp_path / "wc.zip", "w") as archive:
        for name in (
            f"wc2.1_10m_{what}_{month:02}.tif" for what in ("srad", "wind") for month in range(1, 13)
        ):
            archive.write(write_tif(tmp_path / name, [86.4 * int(name[-6:-4])], units=""), name)
    cube = main([path], "solar")
    assert cube.timeline.climatology
    assert_allclose(cube.data[:, 0, 0], range(1, 13), rtol=1e-6)
    with pytest.raises(InputError, match="Set height"):
        main([path], "wind")


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("each_day", [1, 8])
@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", [57, 58, np.nan, 59, 60]), ("360_day", [56, 57, 58, 60, 61])]
)
def test_dates_keep_their_names(tmp_path, write_nc, calendar, days, each_day, bounded):
    """Each value is the model's day of the year, from 0. `days` are 27 February to 2 March 2020."""
    starts = np.arange(100 * each_day) / each_day
    options = {"since": "days since 2020-01-01", "time_attrs": {"calendar": calendar}}
    options |= {"bounds": np.c_[starts, starts + 1 / each_day]} if bounded else {}
    cube = main(
        [write_nc(tmp_path / "a.nc", {"rsds": (starts // 1, WATTS)}, starts + 0.5 / each_day, **options)]
    )
    assert_allclose(cube.data.sel(time=slice("2020-02-27", "2020-03-02"))[:, 0, 0], np.repeat(days, each_day))
    assert any(calendar in note for note in cube.notes)
