import numpy as np
import pytest
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, read_source
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline

WATTS, JOULES = {"units": "W m-2"}, {"units": "J m**-2"}
NEW_YEAR = np.datetime64("2020-01-01T00:00:00")
MINUTE = np.timedelta64(60, "s")
SUN = np.maximum(np.sin((np.arange(48) - 6) * np.pi / 12), 0) * 2e6


@pytest.mark.parametrize(
    ("hours", "stamp", "minutes", "observed"),
    [
        ([0, 1, 2], None, 0, (0, 0)),
        ([0.5, 1.5, 2.5], None, 0, None),
        ([0, 1, 2], "end", -60, None),
        ([0, 1, 2], "start", 0, None),
        ([0, 1, 2], "centre", -30, None),
        ([0.5, 1.5, 2.5], "instant", 30, (0, 0)),
    ],
)
def test_stamps_of_an_unknown_product(tmp_path, write_nc, hours, stamp, minutes, observed):
    path = write_nc(tmp_path / "a.nc", {"ghi": (1, WATTS)}, hours)
    cube = read_source([path], "solar", Overrides(stamp=stamp))["ghi"]
    assert cube.timeline == Timeline(NEW_YEAR + minutes * MINUTE, HOUR, 3, observed=observed)
    assert any("set stamp" in note for note in cube.notes) == (stamp is None)


@pytest.mark.parametrize(
    ("times", "options", "step"),
    [
        ([12, 36, 60], {}, DAY),
        ([360, 1080, 1800], {}, MONTH),
        ([3, 6, 9], {"bounds": [[0, 3], [3, 6], [6, 9]]}, 3 * HOUR),
        ([24, 48, 72], {"bounds": [[0, 24], [24, 48], [48, 72]]}, DAY),
        ([744, 1440, 2184], {"bounds": [[0, 744], [744, 1440], [1440, 2184]]}, MONTH),
        ([0, 1, 2], {"since": "days since 2020-01-01 02:00:00 +02:00"}, DAY),
        ([0.5, 1.5, 2.5], {"since": "months since 2020-01-01"}, MONTH),
        ([15, 45, 75], {"since": "days since 2020-1-1", "time_attrs": {"calendar": "360_day"}}, MONTH),
        ([737426, 737427, 737428], {"since": "days since 1-1-1 00:00:0.0"}, DAY),  # two days of Julian drift
    ],
)
def test_three_steps_from_new_year(tmp_path, write_nc, times, options, step):
    path = write_nc(tmp_path / "a.nc", {"ghi": (1, WATTS)}, times, **options)
    assert read_source([path], "solar")["ghi"].timeline == Timeline(NEW_YEAR, step, 3)


def test_thinned_era5_is_the_last_hour_of_each_step(tmp_path, write_nc):
    path = write_nc(tmp_path / "a.nc", {"ssrd": (SUN[::3], JOULES)}, np.arange(0, 48, 3))
    cube = read_source([path], "solar")["ghi"]
    assert cube.timeline == Timeline(NEW_YEAR - 3 * HOUR, 3 * HOUR, 16, observed=(7200, 10800))
    assert cube.data[4, 0, 0] == pytest.approx(2e6 / 3600)


def test_six_hourly_ncep(tmp_path, write_nc):
    variables = {"dswrf": (1, WATTS), "air": (280, {"units": "degK", "level_desc": "2 m"})}
    path = write_nc(tmp_path / "a.nc", variables, [0, 6], attrs={"title": "4x daily NMC reanalysis (2020)"})
    cubes = read_source([path], "solar")
    assert cubes["ghi"].timeline == Timeline(NEW_YEAR, 6 * HOUR, 2)
    assert cubes["temperature"].timeline == Timeline(NEW_YEAR, 6 * HOUR, 2, observed=(21600, 21600))


def test_hourly_sums_on_the_land_grid_are_read(tmp_path, write_nc):
    path = write_nc(tmp_path / "a.nc", {"ssrd": (SUN, JOULES)}, range(48), lat=[1, 1.1], lon=[1, 1.1, 1.2])
    assert_allclose(read_source([path], "solar")["ghi"].data[:, 0, 0], SUN / 3600, rtol=1e-6)


@pytest.mark.parametrize(
    ("variable", "hours", "cause"),
    [
        ({"ghi": (1, WATTS)}, [0], "single time stamp"),
        ({"ghi": (1, WATTS)}, [0, 1, 1, 2], "several values"),
        ({"ghi": (1, WATTS)}, [0, 1, 2.1], "unevenly"),
        ({"ghi": (1, WATTS)}, [0, 1, 744, 745, 1440, 1441], "by hour of day"),
        ({"ghi": (1, {"units": "kWh/m2"})}, [0, 744], "Set units"),
        ({"ssrd": (1, JOULES | {"GRIB_stepType": "accum"})}, [0, 744], "Set units"),
        ({"ssrd": (1, JOULES)}, [12, 36], "one hour of each day"),
    ],
)
def test_ambiguous_times_are_refused(tmp_path, write_nc, variable, hours, cause):
    with pytest.raises(InputError, match=cause):
        read_source([write_nc(tmp_path / "a.nc", variable, hours)], "solar")


def test_files_in_any_order_with_gaps_overlaps_and_their_own_packing(tmp_path, write_nc):
    late = write_nc(tmp_path / "a.nc", {"ghi": (np.int16([10, -1]), WATTS | {"_FillValue": -1})}, [4, 5])
    packed = WATTS | {"scale_factor": 0.5, "add_offset": 100.0}
    early = write_nc(tmp_path / "b.nc", {"ghi": (np.int16([2, 4]), packed)}, [0, 1])
    again = write_nc(tmp_path / "c.nc", {"ghi": ([103, 102], WATTS)}, [2, 1])
    cube = read_source([late, again, early], "solar")["ghi"]
    assert_allclose(cube.data[:, 1, 2], [101, 102, 103, np.nan, 10, np.nan])
    other = write_nc(tmp_path / "d.nc", {"ghi": (500, WATTS)}, [0, 1])
    with pytest.raises(InputError, match="other values"):
        read_source([early, other], "solar")


def test_companions_take_the_main_steps(tmp_path, write_nc):
    sun = write_nc(tmp_path / "a.nc", {"ghi": (1, WATTS)}, [1, 2, 3])
    air = write_nc(tmp_path / "b.nc", {"tas": ([0, 1, 2], {"units": "degC"})}, [0, 1, 2], lat=[3, 4])
    assert_allclose(read_source([sun, air], "solar")["temperature"].data[:, 0, 0], [274.15, 275.15, np.nan])
    daily = write_nc(tmp_path / "c.nc", {"tas": (280, {"units": "K"})}, [0, 24])
    cubes = read_source([sun, daily], "solar")
    assert list(cubes) == ["ghi"]
    assert "temperature is not used" in cubes["ghi"].notes[-1]
