import numpy as np
import pytest
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, read_source
from complemap.grids.timeline import DAY, HOUR, Timeline

JOULES, METRES = {"units": "J m**-2"}, {"units": "m"}
HOURS = np.arange(1, 73)
WATTS = np.maximum(np.sin((HOURS + 2) * np.pi / 12), 0) * 500  # the sun is up at 00 UTC
TOTALS = 3600 * WATTS.reshape(3, 24).cumsum(axis=1).ravel()
LAND = {"lat": [1, 1.1], "lon": [1, 1.1, 1.2]}
NEW_YEAR = np.datetime64("2020-01-01T00:00:00")


@pytest.mark.parametrize("every", [1, 3, 6])
def test_totals_are_differenced_on_any_grid(tmp_path, write_nc, every):
    kept = slice(every - 1, None, every)
    cube = read_source([write_nc(tmp_path / "a.nc", {"ssrd": (TOTALS[kept], JOULES)}, HOURS[kept])], None)[
        "ghi"
    ]
    assert cube.timeline == Timeline(NEW_YEAR, every * HOUR, 72 // every)
    assert_allclose(cube.data[:, 0, 0], WATTS.reshape(-1, every).mean(axis=1), atol=1e-2)
    assert "differenced" in cube.notes[0]


def test_totals_across_files_and_gaps(tmp_path, write_nc):
    parts = [slice(48, 72), slice(1, 23), slice(23, 28), slice(30, 46)]
    paths = [write_nc(tmp_path / f"{p.stop}.nc", {"ssrd": (TOTALS[p], JOULES)}, HOURS[p]) for p in parts]
    expected = WATTS.copy()
    expected[[1, 28, 29, 30, 46, 47]] = np.nan
    data = read_source(paths, "solar")["ghi"].data
    assert_allclose(data[:, 0, 0], expected[1:], atol=1e-2)
    assert_allclose(data[22:25, 0, 0], expected[23:26], atol=1e-2)


def test_totals_are_found_beside_a_sea(tmp_path, write_nc):
    values = np.full((72, 2, 80), np.nan, "f4")
    values[:, 0, 79] = TOTALS
    path = write_nc(tmp_path / "a.nc", {"ssrd": (values, JOULES)}, HOURS, lon=np.arange(80) / 4)
    assert_allclose(read_source([path], "solar")["ghi"].data[:, 0, 79], WATTS, atol=1e-2)


def test_units_settle_a_doubt(tmp_path, write_nc):
    path = write_nc(tmp_path / "a.nc", {"ro": ([1, 3, 6], METRES)}, [1, 2, 3], **LAND)
    with pytest.raises(InputError, match='"m since 00 UTC" if so, or to "m h-1"'):
        read_source([path], "hydro")
    for units, expected in {"m since 00 UTC": [1, 2, 3], "m h-1": [1, 3, 6]}.items():
        cube = read_source([path], "hydro", Overrides(units=units))["runoff"]
        assert_allclose(cube.data[:, 0, 0] * 3600, expected, rtol=1e-6)


def test_midnight_totals_are_the_day_before(tmp_path, write_nc):
    path = write_nc(tmp_path / "a.nc", {"ssrd": ([86400, 172800], JOULES)}, [24, 48], **LAND)
    cube = read_source([path], "solar", Overrides(units="J/m2 since 00 UTC"))["ghi"]
    assert cube.timeline == Timeline(NEW_YEAR, DAY, 2)
    assert_allclose(cube.data[:, 0, 0], [1, 2], rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "hours", "units", "cause"),
    [
        (TOTALS, HOURS, "J/m2/h", "Remove units"),
        (TOTALS, HOURS, "W/m2 since 00 UTC", "only as amounts"),
        (TOTALS[::3], HOURS[::3], None, "00:00"),
        (np.r_[TOTALS, WATTS * 3600], np.arange(1, 145), None, "not at others"),
    ],
)
def test_refusals(tmp_path, write_nc, values, hours, units, cause):
    path = write_nc(tmp_path / "a.nc", {"ssrd": (values, JOULES)}, hours)
    with pytest.raises(InputError, match=cause):
        read_source([path], "solar", Overrides(units=units))
