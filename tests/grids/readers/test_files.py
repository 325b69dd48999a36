import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, close_files, expand, find_sources, netcdf, read_source

WATTS = {"units": "W m-2"}
VALUES = np.arange(80 * 6, dtype="f4").reshape(80, 2, 3)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def ghi(*paths):
    return read_source(paths, "solar")["ghi"]


@pytest.fixture(scope="module")
def many(tmp_path_factory, write_nc):
    """More files than handles, in every order of dimensions, with steps 10 and 11 missing."""
    folder, orders = tmp_path_factory.mktemp("many"), list(permutations(("time", "lat", "lon")))
    for i in set(range(0, 80, 2)) - {10}:
        write_nc(
            folder / f"{i}.nc", {"ghi": (VALUES[i : i + 2], WATTS)}, [i, i + 1], order=orders[i // 2 % 6]
        )
    expected = VALUES.copy()
    expected[10:12] = np.nan
    return pickle.loads(pickle.dumps(ghi(*expand(["*.nc"], folder)))), expected


@given(st.tuples(*(st.integers(-n, n - 1) | st.slices(n) for n in VALUES.shape)))
def test_indexing_is_numpy_s(many, key):
    cube, expected = many
    if expected[key].size or all(not isinstance(k, slice) or (k.step or 1) > 0 for k in key):
        assert_array_equal(cube.data[key].values, expected[key], strict=True)


def test_threads_share_a_bounded_number_of_handles(many):
    cube, expected = many
    with ThreadPoolExecutor(4) as pool:
        for block in pool.map(lambda _: cube.data[:, :, :].values, range(4)):
            assert_array_equal(block, expected)
    assert len(netcdf._handles) <= netcdf.MAX_OPEN


def test_a_rewritten_file_is_never_served_stale(tmp_path, write_nc):
    old = ghi(path := write_nc(tmp_path / "a.nc", {"ghi": (1, WATTS)}, [0, 1]))
    assert old.data[0, 0, 0] == 1
    write_nc(tmp_path / "b.nc", {"ghi": (2, WATTS)}, range(500)).replace(path)
    with pytest.raises(InputError, match="changed"):
        old.data[0].to_numpy()
    new = ghi(path)
    assert new.data[0, 0, 0] == 2
    close_files()
    write_nc(path, {"ghi": (3, WATTS)}, [0, 1])


@pytest.mark.parametrize("unlimited", [None, "time"])
@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_truncated_netcdf(tmp_path, write_nc, form, unlimited):
    path = write_nc(tmp_path / "a.nc", {"ghi": (VALUES, WATTS)}, range(80), format=form, unlimited=unlimited)
    assert_array_equal(ghi(path).data, VALUES)
    whole = path.read_bytes()
    # NetCDF 3 may have spare bytes after its last value.
    end = len(whole) if form == "NETCDF4" else whole.index(np.array(479, ">f4").tobytes()) + 4
    for length in (0, 50, end - 1):
        (tmp_path / "cut.nc").write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cut\.nc.*truncated"):
            ghi(tmp_path / "cut.nc")


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    "encoding", [{"_FillValue": -9.0}, {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}]
)
def test_zarr(tmp_path, zarr_format, encoding):
    values = np.where(VALUES == 7, np.nan, VALUES)
    coords = {"time": xr.date_range("2020", periods=80), "lat": [0, 1], "lon": [0, 1, 2]}
    xr.Dataset({"ghi": (tuple(coords), values, WATTS)}, coords).to_zarr(
        tmp_path / "a.zarr", zarr_format=zarr_format, consolidated=False, encoding={"ghi": encoding}
    )
    cube = pickle.loads(pickle.dumps(ghi(*expand(["."], tmp_path))))
    assert_array_equal(cube.data, values)
    assert cube.timeline.start == np.datetime64("2020-01-01")


@pytest.mark.parametrize(
    ("names", "start", "climatology"),
    [
        ([f"ghi_{month}" for month in MONTHS], "2001-01", True),
        ([f"wc2.1_10m_srad_{i}" for i in range(1, 13)], "2001-01", True),
        ([f"ghi_1970-2000_{i:02}" for i in range(1, 13)], "2001-01", True),
        (["DJF_ghi", "MAM_ghi", "JJA_ghi", "SON_ghi"], "2000-12", True),
        (["ghi_2015-11", "ghi_2015-12", "ghi_2016-01"], "2015-11", False),
        (["ghi_dec_2015", "ghi_jan_2016"], "2015-12", False),
        (["ghi20151231", "ghi20160101"], "2015-12-31", False),
    ],
)
def test_geotiff_times_come_from_names_or_descriptions(tmp_path, write_tif, names, start, climatology):
    files = sorted(write_tif(tmp_path / f"{name}.tif", i) for i, name in enumerate(names))
    stack = write_tif(tmp_path / "stack.tif", range(len(names))[::-1], names[::-1])
    assert find_sources(files) == {"solar": files}
    for cube in (ghi(*files), ghi(stack)):
        assert_array_equal(cube.data[:, 1, 2], range(len(names)))
        assert (cube.timeline.start, cube.timeline.climatology) == (np.datetime64(start), climatology)
        assert (cube.data.x[0], cube.data.y[0]) == (10.25, 49.75)


def test_geotiff_wind_with_nodata(tmp_path, write_tif):
    path = write_tif(tmp_path / "wind_speed_50m.tif", [-1, *range(11)], units="", nodata=-1)
    cube = read_source([path], None, Overrides(units="m/s"))["wind_speed"]
    assert_array_equal(cube.data[:3, 0, 0], [np.nan, 0, 1])
    assert cube.height == 50
    assert "January to December" in cube.notes[0]


def test_geotiff_refusals(tmp_path, write_tif):
    with pytest.raises(InputError, match="no CRS"):
        ghi(write_tif(tmp_path / "a.tif", range(12), MONTHS, crs=None))
    with pytest.raises(InputError, match="Describe each band"):
        ghi(write_tif(tmp_path / "a.tif", range(4), [f"Band {i}" for i in range(1, 5)]))
    path = write_tif(tmp_path / "a.tif", range(12), MONTHS, shape=(40, 40))
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="truncated"):
        ghi(path)


def test_expand(tmp_path):
    names = ["a[1].nc", "a1.nc", "sub/b.tif", "sub/b.tif.aux.xml", "sub/.c.nc", "sub/z.zarr/zarr.json"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert expand(["a[1].nc"], tmp_path) == [tmp_path / "a[1].nc"]
    assert expand(["sub", "sub/*"], tmp_path) == [tmp_path / "sub/b.tif", tmp_path / "sub/z.zarr"]
    for pattern in ("missing.nc", "*.grib"):
        with pytest.raises(InputError, match=pattern.lstrip("*")):
            expand([pattern], tmp_path)
