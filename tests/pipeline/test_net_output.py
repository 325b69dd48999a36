"""Losses, shear, trackers and makers' turbines, against formulas, pvlib and windpowerlib."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import windpowerlib
from numpy.testing import assert_allclose
from studies import command, layer, manifest, noise, run, values, weather, write_cube, write_tiff

import complemap as cm
from complemap.grids.models.turbine_library import find_turbine, library, typical_turbine
from complemap.grids.models.turbines import power_curve
from complemap.study.loading import read_study

HOURS = pd.date_range("2021", periods=48, freq="h")


def test_losses_scale_output_and_make_it_net(tmp_path):
    sources = weather(tmp_path)
    gross = run(tmp_path / "gross", sources)
    net = run(tmp_path / "net", {name: keys | {"losses": 0.2} for name, keys in sources.items()})
    for name in sources:
        assert_allclose(net[f"mean_output_{name}"], 0.8 * gross[f"mean_output_{name}"], rtol=1e-6)
        assert f"{name}: gross " in gross["borba_wind_solar_monthly"].attrs["subtitle"]
        assert f"{name}: Output is gross" in gross.attrs["comment"]
    assert "gross" not in str([net.attrs["comment"], *(each.attrs for each in net.values())]).lower()
    assert cm.wind_power(cm.open_source(sources["wind"]["files"])).long_name.startswith("gross ")


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        ("wind", {"losses": 15}, "share of the output, under 1. Write 0.15 for 15%"),
        ("wind", {"losses": -0.1}, "losses = -0.1"),
        ("wind", {"shear": "two_heights"}, "has it only at 50 m"),
        ("wind", {"turbine": "E-82"}, "several turbines .* E-82/2000"),
        ("wind", {"turbine": "MM82"}, r"\[sources.wind\].*rotor_m = 82"),
        ("wind", {"turbine": {"rotor_m": 82, "rating_kw": 2.05}}, "rating_kw in kW"),
        ("wind", {"turbine": {"rotor": 82}}, "a table such as { rotor_m"),
        ("solar", {"tracking": "single_axis"}, "Give hourly files"),
        ("solar", {"tracking": "single_axis", "tilt": 20}, "tilt .* has no effect with tracking"),
    ],
)
def test_bad_keys(tmp_path, source, keys, words):
    sources = weather(tmp_path)
    with pytest.raises(cm.InputError, match=words):
        run(tmp_path, sources | {source: sources[source] | keys})


def hub_speed(density):
    return (2 * np.asarray(density) / 1.225) ** (1 / 3)


LOW, HIGH = np.tile([4.0, 6, 1, 0], 12), np.tile([8.0, 5, 9, 5], 12)
# Exponents of 0.301, below 0 and above 0.6; and a calm, in which the log law holds.
AT_150 = HIGH * np.tile([1.5**0.30103, 1, 1.5**0.6, np.log(150 / 0.03) / np.log(100 / 0.03)], 12)
SHEARED = {"model": "power_density", "hub_height": 150, "shear": "two_heights"}


def test_shear_on_a_grid(tmp_path):
    speeds = {"ws2m": (LOW / 9, "m s-1"), "ws10m": (LOW, "m s-1"), "ws100m": (HIGH, "m s-1")}
    file = write_cube(tmp_path / "w.nc", HOURS, **speeds)
    assert_allclose(hub_speed(cm.wind_power(cm.open_source(file), **SHEARED)[:, 0, 0]), AT_150, rtol=1e-5)
    wind = {"files": file, "stamp": "start"}
    run(tmp_path, {"wind": wind | SHEARED, "wind2": wind | {"kind": "wind", "hub_height": 150}})
    assert_allclose(values(tmp_path, "mean_output", "wind"), np.mean(1.225 / 2 * AT_150**3), rtol=1e-5)
    assert any(
        note.startswith("wind2: The files have the wind at two") for note in manifest(tmp_path)["notes"]
    )


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        (["wind speed 10 m (m/s)", "wind speed 100 m (m/s)"], {}),
        (["era5_ws10", "era5_ws100"], {"columns": "era5_ws100", "height": 100, "units": "m/s"}),
    ],
)
def test_shear_at_a_mast(tmp_path, names, keys):
    pd.DataFrame(dict(zip(names, (LOW, HIGH), strict=True)), HOURS).to_csv(
        tmp_path / "m.csv", index_label="time"
    )
    mast = cm.open_source(tmp_path / "m.csv", "wind", **keys)
    assert_allclose(hub_speed(cm.wind_power(mast, **SHEARED)[:, 0]), AT_150, rtol=1e-5)


def test_an_atlas_is_met_at_its_height_under_the_shear(tmp_path):
    days = pd.date_range("2021", periods=365)
    file = write_cube(tmp_path / "w.nc", days, ws10m=(4, "m s-1"), ws100m=(8, "m s-1"))
    atlas = {"atlas": write_tiff(tmp_path / "a.tif", np.full((1, 2, 3), 10)), "atlas_height": 150}
    assert_allclose(
        hub_speed(cm.wind_power(cm.open_source(file), **SHEARED, **atlas, pattern_factor=1)), 10, 1e-5
    )


@pytest.mark.parametrize("sky", ["isotropic", "hdkr"])
@pytest.mark.parametrize("lat", [-30, 2, 60])
def test_a_tracker_matches_pvlib_over_a_year(tmp_path, lat, sky):
    hours = pd.date_range("2021", periods=8760, freq="h")
    middles = (hours + pd.Timedelta("30min")).tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(middles, lat, -52)
    height = np.cos(np.radians(sun.zenith)).clip(0)
    dni = 950 * height**0.4 * np.where(sun.azimuth < 180, 1, 0.5) * np.repeat(noise(365, 0, ()), 24)
    diffuse = 150 * height
    turned = pvlib.tracking.singleaxis(sun.zenith, sun.azimuth, 0, 180, 60, backtrack=True, gcr=0.35).fillna(
        0
    )
    theirs = pvlib.irradiance.get_total_irradiance(
        *(turned.surface_tilt, turned.surface_azimuth, sun.zenith, sun.azimuth),
        *(dni, dni * height + diffuse, diffuse, pvlib.irradiance.get_extra_radiation(middles)),
        albedo=0.2,
        model="reindl" if sky == "hdkr" else sky,
    )["poa_global"]
    light = {"ghi": (dni * height + diffuse, "W m-2"), "dhi": (diffuse, "W m-2")}
    file = write_cube(tmp_path / "s.nc", hours, (lat,), (-52,), **light)
    ours = cm.solar_power(
        cm.open_source(file, stamp="start"), model="irradiance", tracking="single_axis", sky=sky
    )
    assert float(ours.mean()) == pytest.approx(theirs.mean(), rel=0.01)
    assert np.corrcoef(ours.values.ravel(), theirs)[0, 1] > 0.999


@pytest.mark.parametrize("name", ["MM92/2050", "Senvion MM92", "mm92 2050", "REpower MM92/2050"])
def test_a_makers_turbine_has_windpowerlibs_curve(name):
    theirs = windpowerlib.WindTurbine(turbine_type="MM92/2050", hub_height=100).power_curve
    curve = power_curve(find_turbine(name))
    ours = np.interp(theirs["wind_speed"], curve.speeds, curve.output)
    assert_allclose(ours, theirs["value"] / theirs["value"].max(), atol=1e-6)


def test_a_typical_turbine_yields_about_what_the_real_one_of_its_size_does():
    speeds = np.random.default_rng(0).weibull(2, 20_000) * 8
    ratios = []
    for real in (each for each in library().values() if each.maker):
        curves = map(power_curve, (typical_turbine(real.rotor_m, real.rating_kw), real))
        ratios.append(np.divide(*(np.interp(speeds, c.speeds, c.output, 0, 0).mean() for c in curves)))
    assert np.median(ratios) == pytest.approx(1, abs=0.01)
    assert np.quantile(np.abs(np.subtract(ratios, 1)), 0.9) < 0.06


def test_a_turbine_by_its_size_is_named_on_the_layers(tmp_path):
    sources = weather(tmp_path)
    sources["wind"]["turbine"] = {"rotor_m": 82, "rating_kw": 2050}
    assert "2050 kW, 82 m rotor" in run(tmp_path, sources)["mean_output_wind"].attrs["method"]
    assert manifest(tmp_path)["study"]["sources"]["wind"]["turbine"] == sources["wind"]["turbine"]
    assert layer(tmp_path, "mean_output", "wind")["units"] == "1"


def test_the_command_lists_and_searches_turbines(capsys):
    assert command("turbines") == 0
    assert len(capsys.readouterr().out.splitlines()) == len(library()) + 1
    assert command("turbines", "vestas", "112") == 0
    assert {line.split("/")[0] for line in capsys.readouterr().out.splitlines()[1:]} == {"V112"}
    assert command("turbines", "nothing") == 2


def test_init_writes_the_recommended_keys_and_a_bare_run_takes_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    speeds = {"ws10m": (4 + noise(24), "m s-1"), "ws50m": (6 + noise(24), "m s-1")}
    write_cube("w.nc", **speeds, ghi=(100 + 100 * noise(24), "W m-2"), runoff=(noise(24, 2), "mm d-1"))
    write_tiff("directions.tif", [[[1, 1, 4], [0, 16, 16]]])
    assert command("init", "w.nc", "directions.tif") == 0
    wind, solar, hydro = read_study(tmp_path / "study.toml").sources.values()
    assert (wind.losses, wind.shear, solar.losses) == (0.15, "two_heights", 0.1)
    assert hydro.flow_directions == "directions.tif"
    assert command("run", "study.toml") == 0
    assert command("run", "w.nc", "directions.tif", "--out", "bare") == 0
    bare = manifest(tmp_path / "bare")
    assert bare["study"]["sources"]["wind"]["losses"] is None
    assert any("complemap init" in note and "directions.tif" in note for note in bare["notes"])
