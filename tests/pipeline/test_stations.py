"""Studies whose sources are tables."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from studies import LAT, LON, MONTHS, borba, command, layer, manifest, noise, power, run, values, weather

from complemap import InputError
from complemap.outputs.tables import inert

A, B, C = noise(24, 1, (3,)), noise(24, 2, (3,)), noise(24, 3, (3,))
ROW = {"p": (0.0, 0.0), "q": (1.0, 0.0), "r": (3.0, 0.0)}


def table(path, series, names, **keys):
    """A source of monthly output. `names` is a list of columns, or their coordinates."""
    frame = pd.DataFrame(np.reshape(series, (24, -1)), MONTHS.rename("date"), list(names))
    frame.to_csv(path)
    places = {"coordinates": names} if isinstance(names, dict) else {}
    return {"kind": "power", "files": path, "columns": list(names), "units": "1", **places, **keys}


def monthly(folder, sources, **keys):
    run(folder / "out", sources, scales=["monthly"], **keys)
    return folder / "out"


def stations(out):
    return geopandas.read_file(out / "stations.gpkg").set_index("station")


def test_a_plant_stands_beside_a_grid(tmp_path):
    plant = table(tmp_path / "plant.csv", A[:, 0], ["dam"], coordinates=[-52, -29.5])
    out = monthly(tmp_path, {"plant": plant, "new": power(tmp_path / "new.nc", noise(24))})
    expected = borba(np.broadcast_to(A[:, :1, None], (24, 2, 3)), noise(24))
    np.testing.assert_allclose(values(out, "borba"), expected, rtol=1e-5)
    assert not (out / "stations.gpkg").exists()


def test_a_station_is_converted_at_its_own_place_as_a_cell_is(tmp_path):
    grids = weather(tmp_path)
    run(tmp_path / "grid", grids)
    sun = table(tmp_path / "sun.csv", (100 + 100 * noise(24, 1))[:, 1, 2], {"s": (LON[2], LAT[1])})
    run(tmp_path / "out", grids | {"solar": sun | {"kind": "solar", "units": "W m-2"}})
    cell = values(tmp_path / "grid", "mean_output", "solar")[1, 2]
    np.testing.assert_allclose(values(tmp_path / "out", "mean_output", "solar"), cell, rtol=1e-5)


def test_columns_without_coordinates_weigh_the_same(tmp_path):
    sizes = A * [1, 100, 10_000]
    plants = table(tmp_path / "plants.csv", sizes, ["p", "q", "r"])
    out = monthly(tmp_path, {"plants": plants, "new": power(tmp_path / "new.nc", B[:, 0])})
    np.testing.assert_allclose(values(out, "borba"), borba((A / A.mean(0)).mean(1), B[:, 0]), rtol=1e-5)


def test_stations_are_paired_by_true_distance_within_the_limit(tmp_path):
    here = {"p": (10.0, 70.0), "q": (20.0, 70.0), "r": (30.0, 70.0), "s": (10.0, 70.0)}
    near = {"east": (10.8, 70.0), "north": (10.0, 70.4), "far": (20.0, 70.3)}  # 30, 44 and 33 km
    a = table(tmp_path / "a.csv", np.column_stack([A, C[:, 0]]), here)
    out = monthly(tmp_path, {"b": table(tmp_path / "b.csv", B, near), "a": a})
    found = stations(out).loc[list(here)]
    assert found["b_station"].fillna("").tolist() == ["east", "far", "", "east"]
    np.testing.assert_allclose(found["b_distance_km"].iloc[:2], [30.4, 33.4], atol=0.1)
    expected = [borba(A[:, 0], B[:, 0]), borba(A[:, 1], B[:, 2]), np.nan, borba(C[:, 0], B[:, 0])]
    np.testing.assert_allclose(found["borba_b_a_monthly"], expected, rtol=1e-5)
    assert any("None is within 50 km of r" in note for note in manifest(out)["notes"])


def test_a_grid_is_sampled_at_the_stations(tmp_path):
    a = table(tmp_path / "a.csv", A, {"p": (-51.0, -30.0), "q": (-52.5, -29.0), "off": (-40.0, -29.0)})
    grid = noise(24)
    found = stations(monthly(tmp_path, {"a": a, "g": power(tmp_path / "g.nc", grid)}))["borba_a_g_monthly"]
    expected = [borba(A[:, 0], grid[:, 1, 2]), borba(A[:, 1], grid[:, 0, :2].mean(1)), np.nan]
    np.testing.assert_allclose(found[["p", "q", "off"]], expected, rtol=1e-4)


def test_the_map_and_its_leave_one_out_error(tmp_path):
    sources = {
        "a": table(tmp_path / "a.csv", A, ROW),
        "b": table(tmp_path / "b.csv", B[:, 0], {"dam": (2.0, 0.0)}),
    }
    top = {"region": [-0.25, -0.25, 6.25, 0.25], "grid": 0.01, "stations": {"max_distance_km": 200}}
    out = monthly(tmp_path, sources, top=top, maps=True)
    assert layer(out, "mean_output", "b")["map"] is None
    assert (out / layer(out, "borba")["map"]).is_file()
    p, q, r = at = np.array([borba(A[:, n], B[:, 0]) for n in range(3)])
    assert values(out, "borba", at=(2, 0)) == pytest.approx((p / 4 + q + r) / 2.25, abs=2e-4)
    assert np.isfinite(values(out, "borba", at=(4.7, 0)))
    assert np.isnan(values(out, "borba", at=(4.9, 0)))
    guesses = np.array([(9 * q + r) / 10, (4 * p + r) / 5, (4 * p + 9 * q) / 13])
    said = layer(out, "borba")["interpolation"]
    assert said["leave_one_out_error"] == pytest.approx([np.sqrt(np.mean((guesses - at) ** 2))], rel=1e-3)
    assert said["station_spread"] == pytest.approx([at.std(ddof=1)], rel=1e-3)


def test_classes_p_values_and_shares_keep_their_meaning(tmp_path):
    sources = {
        name: table(tmp_path / f"{name}.csv", each, ROW) for name, each in zip("abc", (A, B, C), strict=True)
    }
    out = monthly(
        tmp_path,
        sources,
        indices=["pearson", "optimal_mix"],
        top={"stations": {"interpolation": "rbf"}, "grid": 0.2},
    )
    at = stations(out)
    for quantity in ("pearson_class", "pearson_p_value"):
        found = values(out, quantity, "a", "b")
        assert set(found[found < 255]) == set(at[f"{quantity}_a_b_monthly"].astype("f4"))
    shares = values(out, "optimal_mix", "a", "b", "c").reshape(3, -1)
    np.testing.assert_allclose(shares[:, ~np.isnan(shares[0])].sum(axis=0), 1, rtol=1e-5)
    assert np.nanmin(shares) >= 0


def test_names_never_become_formulas(tmp_path):
    plant = table(tmp_path / "plant.csv", A[:, 0], {"=1+1": (-52.0, -29.0)})
    out = monthly(tmp_path, {"@plant": plant, "new": power(tmp_path / "new.nc", noise(24))})
    (row,) = pd.read_csv(out / "stations_quality.csv").itertuples()
    assert (row.source, row.station, row.longitude) == ("'@plant", "'=1+1", -52)
    assert [inert(each) for each in (" -2+3", "\tx", "a=b", -1)] == ["' -2+3", "'\tx", "a=b", -1]


def test_gaps_are_filled_only_on_request_and_counted(tmp_path):
    days = pd.date_range("2021-01-01", periods=730, name="date")
    pd.DataFrame({"dam": np.where(np.arange(730) == 400, np.nan, noise(730, 0, ()))}, days).to_csv(
        tmp_path / "d.csv"
    )
    new = power(tmp_path / "new.nc", noise(24))
    for fill in (False, True):
        out = monthly(
            tmp_path,
            {
                "d": {
                    "kind": "hydro",
                    "units": "m3/s",
                    "columns": "dam",
                    "files": tmp_path / "d.csv",
                    "fill_gaps": fill,
                },
                "new": new,
            },
        )
        assert pd.read_csv(out / "stations_quality.csv")["filled"].tolist() == [int(fill)]


@pytest.mark.parametrize(
    ("first", "second", "top", "message"),
    [
        (["p"], ["p"], {}, "complemap series"),
        (ROW, {"u": (50.0, 0.0), "v": (51.0, 0.0)}, {}, "pairing_distance_km"),
        (ROW, ["p"], {"region": [50, 0, 51, 1]}, "No cell of the map is within"),
        (ROW, ["p"], {"grid": "a"}, "has no grid"),
    ],
)
def test_refusals(tmp_path, first, second, top, message):
    a = table(tmp_path / "a.csv", A[:, : len(first)], first)
    with pytest.raises(InputError, match=message):
        monthly(tmp_path, {"a": a, "b": table(tmp_path / "b.csv", B[:, : len(second)], second)}, top=top)


def test_init_and_run_find_the_sources_in_tables(data, tmp_path):
    files = sorted((data / "tables/inmet-rs-2020").glob("*_A82[67]_*"))
    assert command("init", *files, "--out", tmp_path / "study.toml") == 0
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert "TO DO" not in text
    (tmp_path / "study.toml").write_text(text.replace("maps = true", "maps = false"), encoding="utf-8")
    assert command("run", tmp_path / "study.toml") == 0
    assert set(stations(tmp_path / "out").index) == {"A826", "A827"}


def bage_by_hand(folder):
    """Borba's index of monthly wind power density, level irradiance and Passo Real's flow, by pandas."""
    (path,) = (folder / "inmet-rs-2020").glob("*A827*")
    rows = pd.read_csv(path, sep=";", decimal=",", skiprows=8, encoding="latin-1")
    ends = pd.to_datetime(rows.iloc[:, 0] + rows.iloc[:, 1].str[:2], format="%Y/%m/%d%H")
    month = (ends - pd.Timedelta(hours=1 + 4)).dt.to_period("M")  # the hour's start, in solar time
    speed, sun = rows.filter(like="VELOCIDADE").iloc[:, 0], rows.filter(like="RADIACAO").iloc[:, 0]
    means = pd.DataFrame({"wind": speed**3, "solar": sun.fillna(0)}).groupby(month).mean().loc["2020"]
    flow = pd.read_csv(folder / "ons_natural_flow_m3s_monthly_RS.csv", index_col=0, parse_dates=True)
    return borba(means["wind"], means["solar"], flow.loc["2020", "111 Passo Real"])


def test_rio_grande_do_sul_from_inmet(data, tmp_path):
    inmet, out = data / "tables/inmet-rs-2020", tmp_path / "out"
    flow = {"files": data / "tables/ons_natural_flow_m3s_monthly_RS.csv", "columns": "111 Passo Real"}
    sources = {
        "wind": {"files": inmet, "model": "power_density"},
        "solar": {"files": inmet, "model": "irradiance", "tilt": 0},
        "hydro": flow | {"model": "flow", "units": "m3/s"},
    }
    run(
        out,
        sources,
        top={"region": "Rio Grande do Sul"},
        indices=["borba", "pianezzola"],
        scales=["monthly", "annual_cycle"],
    )
    bage = stations(out).loc["A827"]
    assert bage["borba_wind_solar_hydro_monthly"] == pytest.approx(bage_by_hand(data / "tables"), abs=0.002)
    at = (bage.geometry.x, bage.geometry.y)
    on_map = values(out, "borba", "wind", "solar", "hydro", scale="monthly", at=at)
    assert on_map == pytest.approx(bage["borba_wind_solar_hydro_monthly"], abs=0.002)
    assert 0 <= values(out, "pianezzola", "wind", "solar", at=at) <= 100
    quality = pd.read_csv(out / "stations_quality.csv")
    flagged = set(quality.dropna(subset="flags")["station"])
    assert {"A834", "A805", "A803"} <= flagged
    assert "A827" not in flagged
    assert all(any(f"Station {name}" in note for note in manifest(out)["notes"]) for name in flagged)


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        ("01/02/2020;1\n03/04/2020;2\n05/09/2020;3\n", 'dates = "dmy"'),
        ("2020-01-01;1,234\n2020-01-02;2,345\n", 'decimal = "point" or decimal = "comma"'),
        ("2020-01-01 01:00;1\n2020-01-01 02:00;1\n2020-01-01 02:00;2\n", 'clock = "Europe/Berlin"'),
    ],
)
def test_the_readers_errors_name_the_keys_of_a_study(tmp_path, rows, advice):
    (tmp_path / "t.csv").write_text(f"date;x\n{rows}")
    with pytest.raises(InputError, match=r"under \[sources.a\]") as caught:
        run(tmp_path / "out", {name: {"kind": "power", "files": tmp_path / "t.csv"} for name in "ab"})
    assert advice in str(caught.value) and "--set" not in str(caught.value)


def test_the_readers_notes_name_the_keys_of_a_study(tmp_path):
    rows = "".join(f"{month:%Y-%m};{month.month}\n" for month in pd.date_range("2021", periods=24, freq="MS"))
    (tmp_path / "t.csv").write_text(f"date;geração\n{rows}", encoding="cp1252")
    plant = {"kind": "power", "files": tmp_path / "t.csv"}
    run(tmp_path / "out", {"plant": plant, "grid": power(tmp_path / "p.nc", noise(24))})
    notes = " ".join(manifest(tmp_path / "out")["notes"])
    assert 'encoding = "cp1250". Such keys go under [sources.plant].' in notes and "--set" not in notes
