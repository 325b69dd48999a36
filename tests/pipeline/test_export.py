"""`complemap export` and `series = true`, against the values that the input files hold."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from long_runs import hourly_file, study_file, study_of
from numpy.testing import assert_allclose
from studies import command, manifest, noise, power, run

import complemap as cm

HOURS = pd.date_range("2020", "2021", freq="h", inclusive="left")
DAYS = pd.date_range("2020", "2020-12-31")
WIND, RIVER = noise(len(HOURS)), noise(len(DAYS), 1)


def sources(folder, wind=WIND):
    return {"wind": power(folder / "w.nc", wind, HOURS), "river": power(folder / "r.nc", RIVER, DAYS, "MW")}


@pytest.fixture
def export(tmp_path, capsys):
    def export(*options, wind=WIND, status=0, **analysis):
        keys = {"sources": sources(tmp_path, wind), "analysis": analysis, "output": {}}
        study = study_file(tmp_path / "s.toml", keys)
        assert command("export", study, "--out", tmp_path / "a.csv", *options) == status, (
            capsys.readouterr().err
        )
        return capsys.readouterr().err

    return export


def test_pandas_takes_the_file_as_it_is(export, tmp_path):
    said = export("--at", "-52.1,-30.2")
    table = pd.read_csv(tmp_path / "a.csv", index_col="time", parse_dates=True)
    assert (table.index == HOURS.tz_localize("UTC")).all()
    assert_allclose(table, np.column_stack([WIND[:, 1, 1], RIVER[:, 1, 1].repeat(24)]), rtol=1e-6)
    columns = json.loads((tmp_path / "a.csv-metadata.json").read_text())["tables"][0]["tableSchema"][
        "columns"
    ]
    assert [each.get("schema:unitText") for each in columns] == [None, "1", "MW"]
    assert "start of the step, in UTC" in said
    assert "river is daily, and is held" in said


def test_several_places_for_pypsa_keep_the_leap_day_and_lose_short_gaps(export, tmp_path):
    wind = WIND.copy()
    wind[100, 0, 0] = np.nan
    assert "1 missing steps of wind_2" in export(
        "--at", "-51,-30", "--at", "-53,-29", "--format", "pypsa", wind=wind
    )
    table = pd.read_csv(tmp_path / "a.csv", index_col=0, parse_dates=True)
    assert table.index.tz is None
    assert list(table) == ["wind_1", "river_1", "wind_2", "river_2"]
    assert_allclose(table["wind_1"], WIND[:, 1, 2], rtol=1e-6)
    assert table["wind_2"].iloc[100] == pytest.approx(WIND[[99, 101], 0, 0].mean())
    wind[100:110, 0, 0] = np.nan
    assert "PyPSA takes no gaps" in export("--at", "-53,-29", "--format", "pypsa", wind=wind, status=2)


@pytest.mark.parametrize(("zone", "hours"), [("solar", -4), ("Europe/Berlin", 1), ("UTC", 0)])
def test_homer_gets_365_days_from_local_midnight(export, tmp_path, zone, hours):
    assert "29 February 2020 is left out" in export("--at", "-53,-29", "--format", "homer", timezone=zone)
    expected = np.delete(np.roll(WIND[:, 0, 0], hours), np.s_[59 * 24 : 60 * 24])
    assert_allclose(np.loadtxt(tmp_path / "a_wind_2020.csv"), expected, rtol=1e-6)
    assert np.loadtxt(tmp_path / "a_river_2020.csv").shape == (8760,)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--at", "-29,-53"], "outside the study's area. Longitude comes first"),
        (["--at", "Bagé"], "is no place"),
        (["--at", "-53,-29,4"], "is no place"),
        (["--at", "-53,-29", "--format", "xlsx"], "Use csv, pypsa, homer"),
    ],
)
def test_bad_options(export, options, words):
    assert words in export(*options, status=2)


def test_only_an_unchanged_export_is_replaced(export, tmp_path):
    export("--at", "-53,-29")
    export("--at", "-52,-29")
    (tmp_path / "a.csv").write_text("mine")
    assert "Move it" in export("--at", "-53,-29", status=2)
    assert (tmp_path / "a.csv").read_text() == "mine"


def test_the_command_gives_what_the_functions_give(tmp_path):
    study = study_of(file := hourly_file(tmp_path / "w.nc"))
    study["sources"]["wind"] |= {"losses": 0.1, "calibrate": 0.3}
    assert (
        command(
            "export", study_file(tmp_path / "s.toml", study), "--at", "-50,-31", "--out", tmp_path / "a.csv"
        )
        == 0
    )
    wind, sun, runoff = (cm.open_source(file, kind, stamp="start") for kind in ("wind", "solar", "hydro"))
    output = {"wind": cm.wind_power(wind, losses=0.1, calibrate=0.3), "solar": cm.solar_power(sun)}
    cm.export(output | {"hydro": cm.hydro_power(runoff)}, tmp_path / "b.csv", at=[(-50, -31)])
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / name) for name in ("a.csv", "b.csv")), atol=1e-5)
    with pytest.raises(cm.InputError, match="HOMER needs a whole calendar year"):
        cm.export(output, tmp_path / "c.csv", at=(-50, -31), format="homer")
    cm.export({"=1+1": output["wind"][:, 0, 0], "time": output["solar"][:, 0, 0]}, tmp_path / "c.csv")
    assert list(pd.read_csv(tmp_path / "c.csv")) == ["time", "'=1+1", "time_2"]


def test_sites_and_zones_get_their_series(tmp_path, small_pieces):
    zones = geopandas.GeoDataFrame(
        {"name": ["../Sul", "AUX"]},
        geometry=[shapely.box(-53.5, -30.5, -52, -29.5), shapely.box(-53.5, -30.5, -52.5, -28.5)],
        crs=4326,
    )
    zones.to_file(tmp_path / "z.geojson")
    top = {"siting": {"count": 2}, "zones": tmp_path / "z.geojson", "output": {"series": True, "maps": False}}
    run(out := tmp_path / "out", sources(tmp_path), top=top)
    files = {each["name"]: each["file"] for each in manifest(out)["series"]}
    assert list(files.values()) == [f"series/{name}.csv" for name in ("site_1", "site_2", "sul", "aux_zone")]
    read = {name: pd.read_csv(out / file)["wind"] for name, file in files.items()}
    for site in pd.read_csv(out / "sites.csv").itertuples():
        assert_allclose(read[site.name], WIND[:, round(-29 - site.lat), round(site.lon + 53)], rtol=1e-6)
    assert_allclose(read["../Sul"], WIND[:, 1, :2] @ [2 / 3, 1 / 3], rtol=1e-4)
    assert_allclose(read["AUX"], np.average(WIND[:, :, 0], 1, np.cos(np.radians([29, 30]))), rtol=1e-4)


def test_every_candidate_in_the_area_gets_its_series(tmp_path):
    (tmp_path / "c.csv").write_text("name,lon,lat\nA,-53,-29\nB,-51,-30\nFar,0,0\n")
    top = {
        "siting": {"candidates": tmp_path / "c.csv", "count": 1},
        "output": {"series": True, "maps": False},
    }
    run(tmp_path / "out", sources(tmp_path), top=top)
    assert [each["name"] for each in manifest(tmp_path / "out")["series"]] == ["A", "B"]
    assert_allclose(pd.read_csv(tmp_path / "out/series/b.csv")["wind"], WIND[:, 1, 2], rtol=1e-6)
    with pytest.raises(cm.InputError, match="the study has none"):
        run(tmp_path / "none", sources(tmp_path), top={"output": {"series": True}})
