"""Models against meters: statistics against pandas, and our output against real plants and gauges."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies import borba, command, manifest, noise, power, run, write_cube, write_tiff

import complemap as cm

ROOT = Path(__file__).parents[2]
HOURS = pd.date_range("2021", "2021-05", freq="h", inclusive="left", name="time")
WIND, SOLAR = noise(len(HOURS)), noise(len(HOURS), 1)
MODEL = pd.DataFrame({"wind": WIND[:, 1, 1], "solar": SOLAR[:, 1, 1]}, HOURS)
METER = (0.8 * MODEL["wind"] ** 2 + 0.1 * noise(len(HOURS), 2, ())).mask(np.arange(len(HOURS)) % 50 == 7)


def expected(rule):
    both = pd.DataFrame({"a": MODEL["wind"], "b": METER}).dropna().resample(rule).mean().dropna()
    bias, rmse = both.a.mean() / both.b.mean() - 1, np.sqrt(((both.a - both.b) ** 2).mean())
    return {"bias": bias, "rmse": rmse, "correlation": both.a.corr(both.b), "steps": len(both)}


EXPECTED = {scale: expected(rule) for scale, rule in {"hourly": "h", "daily": "D", "monthly": "MS"}.items()}
BORBA_ERROR = borba(MODEL["wind"].where(METER.notna()), MODEL["solar"]) - borba(METER, MODEL["solar"])


def assert_fit(by_scale):
    assert list(by_scale) == list(EXPECTED)
    for scale, found in by_scale.items():
        assert {key: found[key] for key in EXPECTED[scale]} == pytest.approx(EXPECTED[scale], rel=1e-4)


def test_validate():
    found = cm.metrics.validate(MODEL.to_xarray(), {"wind": METER.tz_localize("UTC")}, ["borba"], ["hourly"])
    assert_fit(found.sel(source="wind").drop_dims("index").to_pandas().to_dict("index"))
    assert found["index_error"].sel(index="borba_wind_solar_hourly") == pytest.approx(BORBA_ERROR, abs=1e-6)
    with pytest.raises(cm.metrics.UnsupportedError, match="no common period"):
        cm.metrics.validate(MODEL, {"wind": METER.shift(400, "D")})


@pytest.fixture
def series(tmp_path, capsys):
    def series(table, *options, status=0):
        table.to_csv(tmp_path / "t.csv")
        assert command("series", tmp_path / "t.csv", *options) == status
        return capsys.readouterr()

    return series


@pytest.mark.parametrize(
    ("header", "size", "options"),
    [
        ("wind farm", 1, []),
        ("wind farm (%)", 100, []),
        ("wind farm (kW)", 12_300, ["--set", "capacity.wind farm=12.3"]),
        ("wind farm (MWh)", 12.3, ["--set", "capacity.wind farm=12.3"]),
    ],
)
def test_series_reports_the_fit_and_the_error_of_each_index(series, header, size, options):
    table = MODEL.add_suffix(" (cf)").assign(**{header: METER * size})
    *_, entry = json.loads(
        series(table, "--measured", "wind farm", "--index", "borba", "--json", *options).out
    )
    assert_fit(entry["scales"])
    assert entry["value"] == pytest.approx(table.resample("MS").mean().corr().iloc[0, 2])
    assert entry["index_errors"][0]["error"] == pytest.approx(BORBA_ERROR, abs=1e-6)


def test_a_meter_without_its_capacity_tests_the_shape(series, tmp_path):
    table = MODEL[["wind"]].add_suffix(" (cf)").assign(**{"farm (MW)": METER * 12})[:240]
    printed = series(table, "--measured", "farm", "--out", tmp_path / "out")
    assert "Set --set capacity.farm=MW for its bias" in printed.err
    assert f"{table.corr().iloc[0, 1]:.3f}" in printed.out
    assert pd.read_csv(tmp_path / "out/measured_fit.csv")["bias"].isna().all()
    assert (tmp_path / "out/measured_fit.png").stat().st_size > 20_000
    assert "Check both" in series(table, "--measured", "farm", "--set", "capacity.farm=2", status=2).err


def test_series_takes_the_keys_of_a_model(series, data):
    table = pd.read_csv(data / "metered/kelmarsh_hourly_2018.csv", index_col=0)
    keys = ["height=100", "hub_height=75", "turbine=MM92/2050", "losses=0.15", "shear=two_heights"]
    options = [word for key in keys for word in ("--set", f"wind.{key}")]
    chosen = "--columns", "era5_ws100", "--measured", "cf", "--json"
    (entry,) = json.loads(series(table, *chosen, "--set", "units.era5_ws100=m/s", *options).out)
    assert entry["scales"]["hourly"]["bias"] == pytest.approx(0.06, abs=0.01)
    assert "no unit is stated" in series(table, *chosen, *options, status=2).err
    assert "has no effect" in series(table, *chosen, "--set", "solar.tilt=30", status=2).err


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)

    def study(name="wind", maps=False, meter=METER, **keys):
        (meter * 12).tz_localize("UTC").to_frame("<b>Farm (MW)").to_csv(tmp_path / "m.csv")
        sources = {
            "wind": power(tmp_path / "w.nc", WIND, HOURS),
            "solar": power(tmp_path / "s.nc", SOLAR, HOURS),
        }
        table = {"files": tmp_path / "m.csv", "coordinates": [-52.2, -29.9], "capacity_mw": 12} | keys
        run(tmp_path / "out", sources, maps, {"measured": {name: table}}, timezone="UTC")
        return tmp_path / "out"

    return study


def test_a_study_checks_the_plants_in_its_grid(study):
    out = study(maps=True)
    assert_fit(pd.read_csv(out / "measured.csv", index_col="scale").to_dict("index"))
    assert pd.read_csv(out / "measured_indices.csv")["error"][0] == pytest.approx(BORBA_ERROR, abs=1e-5)
    page = (out / "report.html").read_text("utf-8")
    assert f"{EXPECTED['hourly']['bias']:+.1%}" in page
    assert '<img src="data:image/png' in page
    assert "<b>Farm" not in page
    assert "maps/measured.png" in manifest(out)["files"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"name": "wnd"}, 'names no source. Did you mean "wind"'),
        ({"coordinates": None}, "does not say where"),
        ({"coordinates": [-29.9, -52.2]}, "outside the study's area"),
        ({"meter": METER.shift(400, "D")}, "are not of 2021-01 to 2021-04"),
        ({"capacity_mw": 12_000}, "Check both"),
        ({"capacity_mw": {"Other": 12}}, 'has "Other", and the meters are'),
        ({"area_km2": 100}, "no effect without flow_directions"),
        ({"capacity": 12}, 'unknown key "capacity" under .measured.wind.'),
    ],
)
def test_bad_meters(study, keys, words):
    with pytest.raises(cm.InputError, match=words):
        study(**keys)


def test_a_gauge_is_held_against_the_river_of_its_area(tmp_path):
    days = pd.date_range("2021", periods=90, name="time")
    rates, codes = noise(90, 3, ()), np.tile([[4, 247], [4, 247], [4, 0], [0, 247]], (1, 3))
    hydro = {"files": write_cube(tmp_path / "r.nc", days, runoff=(rates, "mm d-1")), "model": "flow"}
    hydro |= {"flow_directions": write_tiff(tmp_path / "d8.tif", [codes], size=0.5), "half_life_days": 0}
    area = 0.25 * 111.195**2 * np.cos(np.radians(29.75))  # of the lone pixel beside the cell's large river
    pd.DataFrame({"flow (m3/s)": rates * area / 86.4 / 0.8}, days).to_csv(tmp_path / "g.csv")
    gauge = {"files": tmp_path / "g.csv", "coordinates": [-52.8, -29.8], "area_km2": area}
    run(
        tmp_path,
        {"hydro": hydro, "other": power(tmp_path / "p.nc", noise(90), days)},
        top={"measured": {"hydro": gauge}},
    )
    assert_allclose(
        pd.read_csv(tmp_path / "measured.csv")[["bias", "correlation"]], [[-0.2, 1]] * 2, atol=1e-4
    )


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "scripts/build_validation.py"))


@pytest.mark.parametrize("farm", ["La Haute Borne", "Kelmarsh"])
def test_real_wind_farms(script, data, farm):
    _, _, peer, recommended, calibrated = script["farm_scores"](
        script["FARMS"][farm], data / "metered"
    ).values()
    assert abs(recommended["bias"]) <= 0.10
    assert recommended["rmse"] < peer["rmse"]
    assert abs(calibrated["bias"]) <= 0.05


def test_real_gauges(script, data):
    scores = script["gauge_scores"](data)["routed"]
    assert len(scores) == 8
    assert scores["daily"].mean() >= 0.70
    assert scores["monthly"].mean() >= 0.85


def test_the_manuals_table_is_the_scripts(script, data):
    assert script["table_text"](data) in (ROOT / "docs/validation.md").read_text("utf-8")
