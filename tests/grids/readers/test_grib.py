import functools
import itertools
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, grib, read_source
from complemap.grids.timeline import DAY, HOUR, Timeline

GRID = {"Ni": 3, "Nj": 2, "iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
GRID |= {"latitudeOfFirstGridPointInDegrees": 50, "latitudeOfLastGridPointInDegrees": 49.75}
GRID |= {"longitudeOfFirstGridPointInDegrees": -0.25, "longitudeOfLastGridPointInDegrees": 0.25}
CELLS = np.array([[1, 2, 3], [4, 5, np.nan]])


@pytest.fixture
def era5(tmp_path):
    """Sums from the forecast of 18:00, out of order, among analysed winds. One hour is also preliminary."""
    codes, _ = grib._import()
    sums = [
        (
            {"paramId": 169, "dataTime": 1800, "stepType": "accum", "stepRange": steps, "expver": expver},
            joules,
        )
        for steps, expver, joules in [("6-7", "0005", 7200), ("5-6", "0005", 9e4), ("5-6", "0001", 3600)]
    ]
    winds = [({"paramId": p, "dataTime": t}, v) for p, v in [(228246, 3), (228247, 4)] for t in (0, 100)]
    with (tmp_path / "a.grib").open("wb") as file:
        for keys, size in sums + winds:
            handle = codes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
            for key, value in (GRID | {"dataDate": 20191231, "bitmapPresent": 1} | keys).items():
                codes.codes_set(handle, key, value)
            codes.codes_set(handle, "bitsPerValue", 24)
            codes.codes_set_values(handle, np.nan_to_num(CELLS.ravel() * size, nan=9999))
            codes.codes_write(handle, file)
            codes.codes_release(handle)
    return tmp_path / "a.grib"


def test_every_variable_arrives_at_its_valid_time(era5):
    sun, wind = read_source([era5], "solar")["ghi"], read_source([era5], "wind")["wind_speed"]
    assert_allclose(pickle.loads(pickle.dumps(sun.data)), [CELLS, 2 * CELLS], rtol=1e-5)
    assert sun.timeline == Timeline(np.datetime64("2019-12-31T23"), HOUR, 2)
    assert_allclose(wind.data, [5 * CELLS] * 2, rtol=1e-5)
    assert (wind.height, wind.data.x.values.tolist(), wind.data.y[0]) == (100, [-0.25, 0, 0.25], 50)
    assert list(era5.parent.iterdir()) == [era5]


def test_both_editions_west_of_greenwich_are_one_grid(tmp_path):
    codes, _ = grib._import()
    with (tmp_path / "a.grib").open("wb") as file:
        for hour, edition, west in [(0, 1, -53), (1, 2, 307)]:
            for parameter, size in [(165, 3), (166, 4)]:
                keys = {"centre": 98, "paramId": parameter, "dataDate": 20200101, "dataTime": 100 * hour}
                keys |= GRID | {"longitudeOfFirstGridPointInDegrees": west}
                keys |= {"longitudeOfLastGridPointInDegrees": west + 0.5, "bitsPerValue": 24}
                handle = codes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
                for key, value in keys.items():
                    codes.codes_set(handle, key, value)
                codes.codes_set_values(handle, size * (np.arange(6.0) + hour))
                codes.codes_write(handle, file)
                codes.codes_release(handle)
    wind = read_source([tmp_path / "a.grib"], "wind")["wind_speed"].data
    assert_allclose(wind.values.reshape(2, 6), [5 * np.arange(6), 5 * np.arange(1, 7)], atol=1e-4)
    assert_allclose(wind.x % 360, [307, 307.25, 307.5])


def test_a_cut_file_is_refused(era5):
    era5.write_bytes(era5.read_bytes()[:-40])
    with pytest.raises(InputError, match="truncated"):
        read_source([era5], "solar")


def test_the_extra_is_named(era5, monkeypatch):
    monkeypatch.setitem(sys.modules, "eccodes", None)
    monkeypatch.setattr(grib, "_import", grib._import.__wrapped__)
    with pytest.raises(InputError, match=r"complemap\[grib\]"):
        read_source([era5], "solar")


def test_glofas_stamps_end_their_day(data, capfd):
    """The largest values of the first messages, as ecCodes's key "max" gives them."""
    path = data / "other-grids/glofas_rwanda_2024.grib"
    flow = read_source([path], "hydro")["discharge"]
    assert flow.timeline == Timeline(np.datetime64("2024-01-01"), DAY, 327)
    assert_allclose(flow.data[:2].max(["y", "x"]), [796.984375, 807.921875])
    assert flow.data[:, 0, 0].count() == 126
    runoff = read_source([path], "hydro", Overrides(variable="rowe"))["runoff"]
    assert runoff.data[0].max() == pytest.approx(17.8256226e-3 / 86400)
    assert capfd.readouterr().err == ""


def test_era5_land_runoff(data, tmp_path):
    """The first 49 hours, each of nine messages in two editions. Expected values are ecCodes's "max"."""
    whole = (data / "era5/era5land_hourly_runoff_serbia_202001.grib").read_bytes()
    (tmp_path / "a.grib").write_bytes(whole[: 49 * 4448])
    cube = read_source([tmp_path / "a.grib"], "hydro")["runoff"]
    metres = cube.data.values * 3600
    assert cube.timeline == Timeline(np.datetime64("2019-12-31T23"), HOUR, 49)
    assert np.isnan(metres[0]).all()
    assert_allclose([np.nanmax(metres[1]), np.nanmax(metres[1:3].sum(0))], [1.2103468e-5, 2.4210662e-5], 1e-5)


def write_days(path, edition, days):
    """Two hours of each day, of two variables. The sums come from the evening before, and from two before."""
    codes, _ = grib._import()
    sums = [{"dataTime": 1800, "stepType": "accum", "stepRange": steps} for steps in ("5-6", "30-31")]
    fields = [(169, keys) for keys in sums] + [(167, {"dataTime": time}) for time in (0, 2330)]
    with path.open("wb") as file:
        for number, (day, (parameter, keys)) in enumerate(itertools.product(days, fields)):
            handle = codes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            for key, value in ({"centre": 98, "paramId": parameter, "dataDate": day} | GRID | keys).items():
                codes.codes_set(handle, key, value)
            codes.codes_set_values(handle, np.arange(6.0) * (number % 3) + number)  # some are constant
            codes.codes_write(handle, file)
            codes.codes_release(handle)
    return path


def require_what_eccodes_says_of_each_message(path):
    codes, _ = grib._import()
    expected = {}
    with path.open("rb") as file:
        while (handle := codes.codes_grib_new_from_file(file)) is not None:
            get = functools.partial(codes.codes_get_long, handle)
            end = datetime.strptime(
                f"{get('validityDate')}{get('validityTime'):04}Z", "%Y%m%d%H%M%z"
            ).timestamp()
            period = (end - 3600 * (get("endStep") - get("startStep")), end)
            expected[get("offset")] = (codes.codes_get(handle, "cfVarName"), get("totalLength"), period)
            codes.codes_release(handle)
    groups = grib._scan(path)
    assert {m.offset: (each.name, m.length, m.period) for each in groups for m in each.messages} == expected


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("name", ["a.grib", "vazão.grib"])
def test_headers_that_recur_keep_their_own_dates(tmp_path, edition, name):
    days = [
        20000101,
        19991231,
        20001231,
        20010101,
        19010101,
        20200228,
        20200229,
        20210228,
        20200301,
        20200302,
    ]
    require_what_eccodes_says_of_each_message(write_days(tmp_path / name, edition, days))


@pytest.mark.parametrize(
    "name", ["era5/era5land_hourly_runoff_serbia_202001.grib", "other-grids/glofas_rwanda_2024.grib"]
)
def test_real_headers_keep_their_own_dates(data, name):
    require_what_eccodes_says_of_each_message(data / name)


def test_a_header_is_parsed_once_and_a_date_once(tmp_path, monkeypatch):
    path, parsed, parse = write_days(tmp_path / "a.grib", 1, range(20200101, 20200111)), [], grib._parsed
    monkeypatch.setattr(grib, "_parsed", lambda *arguments: parsed.append(1) or parse(*arguments))
    grib._scan(path)
    assert len(parsed) == 4 + 9


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("lost", [1, 5, 60])
def test_a_cut_in_a_message_that_recurs_is_refused(tmp_path, edition, lost):
    path = write_days(tmp_path / "a.grib", edition, [20200101, 20200102])
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match="truncated"):
        grib.read_fields(path)


def test_threads_and_pickles_read_alike(era5):
    def read(_):
        return pickle.loads(pickle.dumps(read_source([era5], "solar")["ghi"].data)).values

    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(read, range(12))), [[CELLS, 2 * CELLS]] * 12, rtol=1e-5)
