import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from complemap.grids.errors import InputError
from complemap.grids.readers import Overrides, read_source

SPEED = {"units": "m s-1"}


@pytest.mark.parametrize(
    ("name", "units", "expected"),
    [
        ("ws10", "knots", 0.514444),
        ("ws10", "km/h", 1 / 3.6),
        ("ws10", "M/S", 1),
        ("ws10", "mile/hour", 0.44704),
        ("ghi", "W/m²", 1),
        ("ghi", "kW-hr/m^2/day", 1000 / 24),
        ("ghi", "MJ m-2 d-1", 1e6 / 86400),
        ("ghi", "kWh/m2/month", [1000 / 744, 1000 / 696]),
        ("runoff", "kg/(m2 s)", 1e-3),
        ("runoff", "mm per day", 1e-3 / 86400),
        ("runoff", "mm", [1e-3 / 31 / 86400, 1e-3 / 29 / 86400]),
        ("discharge", "ft3/s", 0.0283168),
    ],
)
def test_units(tmp_path, write_nc, name, units, expected):
    path = write_nc(tmp_path / "a.nc", {name: (1, {"units": units})}, [0, 744])
    (cube,) = read_source([path], None).values()
    assert_allclose(cube.data[:, 0, 0], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("variables", "overrides", "cause"),
    [
        ({"ws10": (1, {"units": "bananas"})}, {}, r"bananas.*Set units.*\[sources.w\]"),
        ({"ws10": (1, {"units": "m"})}, {}, "Set units"),
        ({"ws10": (1, {})}, {}, "no units"),
        ({"ws": (1, SPEED)}, {}, r"a.nc.*Set height \(in metres\) under \[sources.w\]"),
        ({"u850": (1, SPEED), "v850": (1, SPEED)}, {}, "Set height"),
        ({"u10": (1, SPEED), "v100": (1, SPEED)}, {}, "no u and v"),
        ({"sfcWindmax": (1, SPEED | {"standard_name": "wind_speed"})}, {}, "Set variable"),
        ({"u10": (1, SPEED)}, {"variable": "u10"}, "one part"),
        ({"ws10": (1, SPEED)}, {"variable": "ws1O"}, 'Did you mean "ws10"'),
    ],
)
def test_wind_refusals(tmp_path, write_nc, variables, overrides, cause):
    path = write_nc(tmp_path / "a.nc", variables, [0, 1])
    with pytest.raises(InputError, match=cause):
        read_source([path], "wind", Overrides(**overrides), key="sources.w")


@pytest.mark.parametrize(("hours", "speed", "height"), [([0, 1], 5, 100), ([0, 24], 2, 10)])
def test_a_scalar_speed_comes_before_a_vector_mean(tmp_path, write_nc, hours, speed, height):
    path = write_nc(tmp_path / "a.nc", {"u100": (3, SPEED), "v100": (4, SPEED), "si10": (2, SPEED)}, hours)
    cube = read_source([path], "wind")["wind_speed"]
    assert (cube.data[0, 0, 0], cube.height, cube.vector_mean) == (speed, height, False)


def test_overrides_and_variables_split_over_files(tmp_path, write_nc):
    attrs = {"synthetic": "yes", "credit": "A. Maker"}
    paths = [
        write_nc(tmp_path / f"{n}.nc", {n: (v, {})}, [0, 1], attrs=attrs) for n, v in (("a", 27), ("b", 36))
    ]
    cube = read_source(paths, None, Overrides(["a", "b"], "km/h", 80))["wind_speed"]
    assert_allclose(cube.data, 12.5, rtol=1e-6)
    assert (cube.height, cube.synthetic, cube.credit) == (80, True, "A. Maker")


def test_power_keeps_its_units(tmp_path, write_nc):
    cube = read_source([write_nc(tmp_path / "a.nc", {"p": (7, {"units": "MW"})}, [0, 1])], "power")["power"]
    assert (cube.units, cube.data[0, 0, 0]) == ("MW", 7)


def test_heights_seasons_a_fixed_roughness_and_the_date_line(tmp_path):
    speeds = np.arange(8.0).reshape(4, 2, 1, 1) * np.ones((2, 2))
    xr.Dataset(
        {
            "ws": (("season", "height", "lat", "lon"), speeds, SPEED),
            "z0": (("lat", "lon"), np.eye(2), {"units": "cm"}),
        },
        {"season": ["DJF", "JJA", "MAM", "SON"], "height": [10, 120], "lat": [0, 1], "lon": [179.5, -179.5]},
    ).to_netcdf(tmp_path / "a.nc")
    wind, roughness, shear = read_source([tmp_path / "a.nc"], "wind").values()
    assert_allclose(shear.data[1, 0, 0], np.log(5 / 4) / np.log(12), rtol=1e-5)
    assert_allclose(wind.data[:, 0, 0], [1, 5, 3, 7])
    assert_allclose(roughness.data[:, 0, 0], [0.01] * 4)
    assert (wind.height, wind.data.x.values.tolist()) == (120, [179.5, 180.5])


def test_projected_axes_need_a_crs(tmp_path):
    import pyproj

    km = {"units": "km"}
    file = xr.Dataset(
        {"ghi": (("month", "y", "x"), np.ones((12, 2, 2)), {"units": "W m-2"})},
        {"month": range(1, 13), "y": ("y", [3000, 3001], km), "x": ("x", [4000, 4001], km)},
    )
    file.to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="no CRS"):
        read_source([tmp_path / "a.nc"], "solar")
    file.assign(crs=((), 0, pyproj.CRS(3035).to_cf())).to_netcdf(tmp_path / "a.nc")
    cube = read_source([tmp_path / "a.nc"], "solar")["ghi"]
    assert (pyproj.CRS(cube.crs).to_epsg(), cube.data.x[1]) == (3035, 4001000)
