"""Arrays that their user has changed, saved or reordered between two stages."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from studies import contents

import complemap as cm
from complemap.grids.synthetic import write_weather


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("edited") / "a.nc"
    write_weather(path, bounds=(-53, -30, -52, -29), shape=(2, 3), hours=240)
    return path


@pytest.fixture(scope="module")
def wind(path):
    return cm.open_source(path, "wind").compute()


@pytest.fixture(scope="module")
def sun(path):
    return cm.open_source(path, "solar").compute()


@pytest.fixture(scope="module")
def power(wind, sun):
    return {"solar": cm.solar_power(sun), "wind": cm.wind_power(wind)}


def test_changed_units_are_converted_or_refused(wind, sun, power):
    celsius = (sun.temperature - 273.15).assign_attrs(sun.temperature.attrs | {"units": "degC"})
    assert_allclose(cm.solar_power(sun.assign(temperature=celsius)), power["solar"], atol=1e-6)
    quick = (3.6 * wind.wind_speed).assign_attrs(wind.wind_speed.attrs | {"units": "km/h"})
    assert_allclose(cm.wind_power(cm.open_source(wind.assign(wind_speed=quick))), power["wind"], atol=1e-5)
    with pytest.raises(cm.InputError, match='"kg"'):
        cm.wind_power(wind.assign(wind_speed=quick.assign_attrs(units="kg")))


@pytest.mark.parametrize("factor", [0.5, np.nan])
def test_a_flat_panel_gets_the_global_irradiance_as_it_was_edited(sun, factor):
    edited = sun.assign(ghi=sun.ghi.copy(data=factor * sun.ghi.values))
    assert_allclose(cm.solar_power(edited, model="irradiance", tilt=0), edited.ghi, rtol=1e-4, atol=1e-3)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(("name", "save"), [("a.nc", "to_netcdf"), ("a.zarr", "to_zarr")])
def test_what_a_stage_gave_opens_again_as_it_was(sun, power, tmp_path, name, save):
    getattr(sun, save)(tmp_path / name)
    output = cm.solar_power(cm.open_source(tmp_path / name, "solar"))
    assert_allclose(output, power["solar"])
    assert output.synthetic == "true"
    getattr(power["wind"], save)(tmp_path / f"wind_{name}")
    assert_allclose(cm.open_source(tmp_path / f"wind_{name}")["power"], power["wind"])


def test_a_run_reads_saved_weather_on_its_steps(sun, power, tmp_path):
    sun.to_netcdf(tmp_path / "a.nc")
    sources = {name: {"files": tmp_path / "a.nc", "kind": "solar"} for name in "ab"}
    layers = cm.run({"sources": sources, "output": {"maps": False}}, tmp_path / "out")
    assert_allclose(layers["mean_output_a"].sortby("lat"), power["solar"].mean("time").sortby("y"), rtol=1e-5)


def test_sites_picked_from_a_grid(sun, power):
    sites = {"x": xr.DataArray([0, 2], dims="site"), "y": xr.DataArray([1, 0], dims="site")}
    assert_allclose(cm.solar_power(sun.isel(sites)), power["solar"].isel(sites), atol=1e-7)


def test_a_parameter_gets_the_source_of_its_name(power):
    for function in (lambda wind, solar: wind.mean(1), lambda wind, _: wind.mean(1), lambda _, b: b.mean(1)):
        assert_allclose(cm.metrics.apply(function, power), power["wind"].mean("time"), rtol=1e-5)


def test_too_few_of_the_steps_are_refused(power):
    ends = {name: each.isel(time=[*range(24), *range(216, 240)]) for name, each in power.items()}
    with pytest.raises(cm.metrics.UnsupportedError, match="only 20%"):
        cm.metrics.compute(ends, "pearson", "hourly")


def test_a_runs_results_are_not_written_over_and_a_mask_is_no_index(path, tmp_path):
    sources = {name: {"files": path} for name in ("wind", "solar")}
    layers = cm.run({"sources": sources, "output": {"maps": False}}, tmp_path / "run")
    mask, before = (layers["mean_output_wind"] > 0.3).rename("windy"), contents(tmp_path / "run")
    with pytest.raises(cm.InputError, match="results of a study"):
        cm.write(mask, tmp_path / "run")
    assert contents(tmp_path / "run") == before
    cm.write(mask, tmp_path / "own")
    with cm.open_results(tmp_path / "own") as written:
        assert written["windy"].title == "windy"
