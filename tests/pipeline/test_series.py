import json

import numpy as np
import pandas as pd
import pytest

from complemap.cli import main

RIVERS = (
    "A. SAN LORENZO,NARE,GUATAPE,SAN CARLOS,TENCHE,GUADALUPE,GRANDE,PORCE II,MIEL I,SINU URRA,"
    "MAGDALENA BETANIA,BATA,GUAVIO,ALTOANCHICAYA,CAUCA SALVAJINA"
)


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["series", *map(str, arguments)])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def values(run):
    def values(*arguments):
        entries = json.loads(run(*arguments, "--json").out)
        return {(entry["quantity"], *entry["sources"]): entry["value"] for entry in entries}

    return values


@pytest.fixture
def table(tmp_path):
    wave = np.sin(np.arange(96) * np.pi / 12)
    columns = {"[b]a, b (MW)": 2 + wave, "sun (kW)": 2 - wave, "flat": 1.0}
    pd.DataFrame(columns, pd.date_range("2020-01-01", periods=96, freq="h")).to_csv(tmp_path / "t.csv")
    return tmp_path / "t.csv"


@pytest.mark.parametrize(
    ("scale", "published"),
    [("daily", [0.27, 0.20, 0.37, 0.20]), ("annual_cycle_daily", [0.5, 0.17, 0.33, 0.11])],
)
def test_cantor_table_2(values, data, scale, published):
    indices = ["pearson", "total_variation", "variance", "standard_deviation"]
    options = f"--columns NARE,GUAVIO --period 2000,2021 --weights none --smooth 31 --scale {scale}"
    found = values(
        data / "tables/colombia/inflows_kwh_daily.csv", *options.split(), "--index", ",".join(indices)
    )
    print([found[index, "NARE", "GUAVIO"] for index in indices])
    assert [found[index, "NARE", "GUAVIO"] for index in indices] == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(("smooth", "published"), [(1, 0.38), (31, 0.34)])
def test_cantor_15_rivers(values, data, tmp_path, smooth, published):
    flows = pd.read_csv(data / "tables/colombia/inflows_kwh_daily.csv", index_col=0)
    flows["PORCE II"] = flows["PORCE II"].fillna(flows["PORCE2 CP"] + flows["CARLOS LLERAS"])
    flows["MAGDALENA BETANIA"] = flows["MAGDALENA BETANIA"].fillna(flows["BETANIA CP"] + flows["EL QUIMBO"])
    flows[RIVERS.split(",")].interpolate(limit_area="inside").to_csv(tmp_path / "rivers.csv")
    options = f"--index total_variation --period 2000,2021 --weights none --scale daily --smooth {smooth}"
    found = values(tmp_path / "rivers.csv", *options.split())["total_variation", *RIVERS.split(",")]
    print(found)
    assert found == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize("site", [1021000, 4062000, 5242300, 6714500, 9050700, 10113500])
def test_nrel(values, data, site):
    published = pd.read_csv(data / "tables/nrel-hydro/published.csv", index_col=0).loc[site]
    options = ["--index", "sterl,pearson", "--scale", "hourly", "--weights", "none"]
    found = values(data / f"tables/nrel-hydro/{site}.csv", *options)
    ours = [
        found["sterl", "solar", "hydro"],
        *(found["pearson", each, "hydro"] for each in ("solar", "wind")),
    ]
    print(site, ours)
    assert ours == pytest.approx(published.iloc[2:].tolist(), abs=1e-4)


def test_names_keep_their_text(run, values, table):
    options = [table, "--columns", "[b]a, b (MW),sun", "--index", "pearson", "--scale", "hourly"]
    assert values(*options)["pearson", "[b]a, b (MW)", "sun (kW)"] == pytest.approx(-1)
    assert "[b]a, b (MW) + sun (kW)" in run(*options).out


def test_nodata_is_null_with_a_reason(run, table):
    printed = run(table, "--columns", "sun,flat", "--index", "pearson", "--json")
    assert json.loads(printed.out)[0]["value"] is None
    assert "flat is constant" in printed.err


def test_days_begin_where_the_time_zone_says(run, table):
    options = [table, "--index", "borba", "--scale", "hourly", "--by", "day", "--json"]
    assert json.loads(run(*options).out)[0]["bands"] == [f"2020-01-0{day}" for day in (1, 2, 3, 4)]
    assert json.loads(run(*options, "--timezone", "Asia/Tokyo").out)[0]["bands"][0] == "2020-01-02"


def test_tables_with_different_steps(values, tmp_path):
    hours = pd.date_range("2020-01-01", periods=96, freq="h", tz="Etc/GMT+5")
    pd.DataFrame({"x": hours.day}, hours).to_csv(tmp_path / "a.csv")
    pd.DataFrame({"x": [8, 6, 4, 2]}, pd.date_range("2020-01-01", periods=4)).to_csv(tmp_path / "b.csv")
    found = values(tmp_path / "a.csv", tmp_path / "b.csv", "--index", "pearson", "--scale", "daily")
    assert found["pearson", "a: x", "b: x"] == pytest.approx(-1)


def test_unknown_units_get_a_note(run, table):
    assert (
        "No unit is stated for flat" in run(table, "--columns", "sun,flat", "--weights", "sun=2,flat=1").err
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--columns son,flat", 'no column "son"'),
        ("--scale yearly", "cannot be used"),
        ("--by week", "month, season"),
        ("--period 2021,2020", "--period"),
        ("--period 1990,1991", "in that period"),
        ("--timezone Mars", "no time zone"),
        ("--set kind.sun=coal", "wind, solar"),
        ("--set colour=red", "KEY=VALUE"),
    ],
)
def test_bad_options(run, table, options, message):
    assert message in run(table, *options.split(), status=2).err


def test_unlike_units_are_not_added(run, table):
    options = ["--columns", "[b]a, b,sun", "--index", "borba", "--weights", "none"]
    assert "unlike units" in run(table, *options, status=2).err
