"""Weather, groups, gaps, measured output and figures in `complemap series`."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

from complemap.cli import main
from complemap.features.series import files as series_files

DAYS = pd.date_range("2021-01-01", "2021-12-31")


@pytest.fixture
def run(capsys, tmp_path):
    def run(frame, *arguments, status=0):
        frame.to_csv(tmp_path / "t.csv", index_label="time")
        with pytest.raises(SystemExit) as stop:
            main(["series", str(tmp_path / "t.csv"), "--json", *map(str, arguments)])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        entries = json.loads(printed.out or "[]")
        return {(e["quantity"], *e["sources"]): e["value"] for e in entries}, printed.err

    return run


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(series_files, "save", lambda path, caption, body: path.write_bytes(b""))


def random(*names, times=DAYS):
    return pd.DataFrame(np.random.default_rng(1).uniform(2, 11, (len(times), len(names))), times, names)


PEARSON = ("--index", "pearson", "--scale", "native")


@pytest.mark.parametrize(
    ("header", "options", "power", "said"),
    [
        ("a (m/s)", [], 3, "no height is stated"),
        ("a (km/h)", [], 3, "cube"),
        ("wind speed", [], 3, "no unit is stated"),
        ("wind speed 10 m (m/s)", ["--set", "model=rosa"], 3, "cube"),
        ("a (m/s)", ["--set", "kind.a=power"], 1, ""),
        ("wind", [], 1, "Taken as output"),
        ("wind (W/m2)", [], 1, ""),
        ("ghi (W/m2)", [], 1, "no coordinates"),
        ("a (m3/s)", ["--set", "model=rosa"], 1, "proportional to flow"),
    ],
)
def test_rosas_simplified_series(run, header, options, power, said):
    frame = random(header, "b") + 4
    values, notes = run(frame, *PEARSON, *options)
    assert values["pearson", header, "b"] == pytest.approx((frame[header] ** power).corr(frame.b), abs=1e-6)
    assert said in notes


def test_flow_is_capped_and_a_speed_with_a_height_drives_a_turbine(run):
    frame = random(
        "q (m3/s)", "wind speed 100 m (m/s)", "b", times=pd.date_range("2021", periods=200, freq="h")
    )
    flow, speed, other = (frame[name] for name in frame)
    frame[speed.name] = np.where(speed > 8, 13, speed / 10)  # one output, or below cut-in
    values, notes = run(frame, *PEARSON)
    capped = flow.clip(upper=flow.quantile(0.75))
    assert values["pearson", flow.name, "b"] == pytest.approx(capped.corr(other), abs=1e-5)
    assert values["pearson", speed.name, "b"] == pytest.approx(other.corr(speed > 8), abs=1e-5)
    assert "run-of-river" in notes and "turbine" in notes


def test_stations_weigh_equally_and_a_gappy_one_is_left_out(run):
    frame = random("w1", "w2", "w3", "b") * [1, 1000, 1, 1]
    frame.iloc[50:250, 2] = np.nan
    values, notes = run(frame, *PEARSON, "--source", "wind=w*")
    expected = frame.w1 / frame.w1.mean() + frame.w2 / frame.w2.mean()
    assert values["pearson", "wind", "b"] == pytest.approx(expected.corr(frame.b))
    assert "Left out of wind" in notes and "w3 has values for only 45%" in notes


@pytest.mark.parametrize(
    ("groups", "said"),
    [(["hydro"], "no column"), (["x=a,b", "y=b,c"], "Put it in one"), (["c=a,b"], "names both")],
)
def test_unclear_groups_are_refused(run, groups, said):
    assert said in run(random("a", "b", "c"), *(f"--source={each}" for each in groups), status=2)[1]


def test_gaps_are_filled_only_on_request_and_counted(run):
    frame = random("river", "b")
    frame.iloc[3:6] = np.nan
    frame["b"] = frame.b.fillna(9)
    assert run(frame, *PEARSON)[0]["pearson", "river", "b"] == pytest.approx(frame.river.corr(frame.b))
    values, notes = run(frame, *PEARSON, "--fill-gaps")
    expected = frame.river.fillna(frame.river.iloc[:31].mean())
    assert values["pearson", "river", "b"] == pytest.approx(expected.corr(frame.b), abs=1e-6)
    assert "Filled 3 missing values" in notes


def test_monthly_energy_is_compared_as_power(run, tmp_path):
    frame = random("a (m/s)")
    (24 * frame**3).resample("MS").sum().set_axis(["farm (MWh)"], axis=1).to_csv(tmp_path / "farm.csv")
    values, _ = run(frame, tmp_path / "farm.csv", "--measured", "farm", "--out", tmp_path / "out")
    assert values == {("pearson", "a (m/s)", "farm (MWh)"): pytest.approx(1)}
    drawn = pd.read_csv(tmp_path / "out/measured.csv")
    np.testing.assert_allclose(drawn.modelled, drawn.measured, rtol=1e-5)


def test_the_numbers_of_the_figures(run, tmp_path, undrawn):
    frame = random("solar", "wind", "hydro", times=pd.date_range("2021", periods=8760, freq="h"))
    frame["hydro"] += frame.wind / 2
    run(frame, "--out", tmp_path / "out")
    found = {path.stem: pd.read_csv(path) for path in (tmp_path / "out").glob("*.csv")}
    relative, names = frame / frame.mean(), list(frame)
    daily = relative.resample("D").mean()
    np.testing.assert_allclose(found["series"]["Sum"], daily.mean(axis=1), rtol=1e-6)
    np.testing.assert_allclose(found["daily_cycle"][names], relative.groupby(frame.index.hour).mean(), 1e-6)
    np.testing.assert_allclose(found["heat_map"][names], relative, rtol=1e-6)
    march = daily.loc["2021-03"]
    assert found["by_month"]["pearson: solar + wind"][2] == pytest.approx(march.solar.corr(march.wind), 1e-5)
    assert found["correlation"].significant.tolist()[2] == 1
    assert found["correlation"].pearson[2] == pytest.approx(daily.wind.corr(daily.hydro), 1e-5)
    mixes = found["mixes"]
    deviations = (daily.to_numpy() @ mixes[names].to_numpy().T).std(axis=0)
    np.testing.assert_allclose(mixes["standard deviation"], deviations, rtol=1e-5)
    assert deviations.argmin() == mixes.optimum.argmax()
    best = (relative @ mixes[names].iloc[0]).groupby(frame.index.month).mean()
    np.testing.assert_allclose(found["best_mix_year"]["Sum"], best, rtol=1e-5)


def test_names_are_neither_formulas_nor_markup(run, tmp_path):
    frame = random("=1+1", r"_$\nosuch$", times=pd.date_range("2021", periods=72, freq="h"))
    _, notes = run(frame, "--out", tmp_path / "out")
    assert "No figure annual_cycle" in notes and (tmp_path / "out/heat_map.png").exists()
    for path in (tmp_path / "out").glob("*.csv"):
        rows = csv.reader(path.read_text("utf-8-sig").splitlines())
        assert not any(cell.startswith("=") for row in rows for cell in row)


def test_only_its_own_files_are_replaced(run, tmp_path, undrawn):
    out = tmp_path / "out"
    run(random("a", "b"), "--out", out)
    run(random("a", "b")[:40], "--out", out)
    assert not (out / "annual_cycle.png").exists()
    (out / "series.csv").write_text("mine")
    assert "is in the way" in run(random("a", "b"), "--out", out, status=2)[1]
    assert (out / "series.csv").read_text() == "mine"
    (out / "manifest.json").write_text('{"study": {}}')
    assert "results of a study" in run(random("a", "b"), "--out", out, status=2)[1]


@pytest.mark.realdata
def test_inmet_faults_are_flagged_and_the_sun_peaks_at_noon(capsys, data, tmp_path, undrawn):
    codes = ("A801", "A803", "A805", "A834", "A853")
    files = [next((data / "tables/inmet-rs-2020").glob(f"*{code}*")) for code in codes]
    options = ["--source=wind", "--source=solar", "--timezone=America/Sao_Paulo", f"--out={tmp_path}"]
    with pytest.raises(SystemExit) as stop:
        main(["series", *map(str, files), *options])
    assert stop.value.code == 0, capsys.readouterr().err
    quality = pd.read_csv(tmp_path / "quality.csv", index_col="station")
    assert set(quality.dropna().index) == {"A803 wind", "A803 solar", "A805 wind", "A834 wind"}
    assert set(quality.index[quality.stuck > 0]) == {"A805 wind", "A834 wind"}
    assert pd.read_csv(tmp_path / "daily_cycle.csv").solar.idxmax() == 12  # noon at 53 W is about 12:30


def station(**columns):
    frame = random("wind speed 10 m (m/s)", "ghi (W/m2)", "temperature (°C)", "rh (%)") * [1, 10, 3, 1]
    return frame.assign(site="A", lat=-30, lon=-51, **columns)


def test_a_column_that_the_pv_model_reads_is_not_called_left_out(run):
    values, notes = run(station(), *PEARSON)
    assert values != run(station().drop(columns="temperature (°C)"), *PEARSON)[0]
    assert "names them: rh (%)." in notes and "The PV model also reads temperature (°C)." in notes


@pytest.mark.parametrize(("dropped", "options"), [(["lat", "lon"], []), ([], ["--set", "model=rosa"])])
def test_temperature_is_left_out_without_the_pv_model(run, dropped, options):
    notes = run(station().drop(columns=dropped), *PEARSON, *options)[1]
    assert "names them: temperature (°C); rh (%)." in notes and "also reads" not in notes


@pytest.mark.parametrize(("part", "used"), [("dhi (W/m2)", True), ("dni (W/m2)", False)])
def test_of_daily_sunlight_the_diffuse_part_is_read_and_the_normal_beam_is_not(run, part, used):
    values, notes = run(station(**{part: 15.0}), *PEARSON)
    assert (values != run(station(), *PEARSON)[0]) == used
    assert (f"also reads temperature (°C); {part}." in notes) == used
    assert (f"names them: rh (%); {part}." in notes) != used


def test_a_measured_column_is_not_called_left_out(run):
    notes = run(station(farm=np.arange(365.0)), *PEARSON, "--measured", "farm")[1]
    assert "names them: rh (%)." in notes


def test_temperature_and_humidity_are_sources_only_if_they_are_named(run):
    frame = random("a", "b", "temperature (°C)", "relative humidity (%)")
    values, notes = run(frame, *PEARSON)
    assert values == run(frame[["a", "b"]], *PEARSON)[0]
    assert "temperature (°C); relative humidity (%). They hold a temperature, a humidity." in notes
    assert "Left out" not in run(frame, *PEARSON, "--columns", "a,temperature")[1]


def test_the_figures_name_options_too(run, tmp_path, monkeypatch):
    feet = []
    monkeypatch.setattr(
        series_files, "save", lambda path, caption, body: (path.touch(), feet.append(caption.footnote))
    )
    said = run(random("a (MW)", "b (kW)"), *PEARSON, "--weights", "none", "--out", tmp_path / "out")[1]
    assert "weights = " not in said and "Use --anomalies to" in " ".join(feet)
