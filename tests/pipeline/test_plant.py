"""[plant] in a study: its layers, its sites' pages, and what it refuses."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from linear_programme import USUAL, least_cost, replay, yearly
from long_runs import hourly_file, study_file, study_of
from scipy.stats import spearmanr
from studies import command, layer, manifest, noise, power, values, weather, write_tiff

import complemap as cm
from complemap import InputError

HOURS = pd.date_range("2021-12-01", periods=24 * 62, freq="h")
DAY = np.sin(2 * np.pi * (np.arange(HOURS.size) - 6) / 24).clip(0)[:, None, None]
WIND = np.repeat(noise(HOURS.size // 12), 12, axis=0) ** 2 * np.linspace(0.6, 1.2, 6).reshape(2, 3)
SUN = DAY * np.repeat(noise(62, 1), 24, axis=0)
COSTS = [yearly(*each) for each in USUAL.values()]


@pytest.fixture
def study(tmp_path):
    sources = {
        name: power(tmp_path / f"{name}.nc", each, HOURS)
        for name, each in zip(USUAL, (WIND, SUN), strict=True)
    }
    analysis = {"indices": ["borba", "pearson", "firm_output"], "scales": ["hourly"]}
    return {"sources": sources, "plant": {"load": 10}, "analysis": analysis, "output": {"maps": False}}


def test_the_layers_are_those_of_the_linear_programme_and_of_the_function(study, tmp_path):
    layers = cm.run(study, tmp_path / "out")
    series = np.array([WIND[:, 1, 2], SUN[:, 1, 2]])
    exact, alone = least_cost(series, 10, COSTS)[0], least_cost(series[0], 10, COSTS[:1])[0]
    at = {"at": (-51, -30)}
    assert values(tmp_path / "out", "plant_cost", **at) == pytest.approx(exact / (9 * 8766), rel=1e-3)
    assert values(tmp_path / "out", "plant_saving", **at) == pytest.approx(1 - exact / alone, abs=1e-3)
    assert values(tmp_path / "out", "lcoe", "solar", **at) == pytest.approx(
        COSTS[1] / 8766 / series[1].mean()
    )
    assert layer(tmp_path / "out", "plant_capacity")["bands"] == ["wind", "solar"]
    assert "wind capex = 1400" in layers.attrs["comment"]
    opened = {
        name: cm.open_source(keys["files"], "power", stamp="start") for name, keys in study["sources"].items()
    }
    plant = cm.size_plant(opened, 10)
    for name in plant:
        np.testing.assert_allclose(plant[name].values, layers[name].values, rtol=1e-5)
    cm.write(plant, tmp_path / "written")
    assert "cheaper" in (tmp_path / "written/rasters/plant_cost.qml").read_text()
    xr.testing.assert_equal(cm.run(manifest(tmp_path / "out")["study"], tmp_path / "again"), layers)


def test_sites_are_ranked_by_cost_and_each_has_its_cases_and_years(study, tmp_path):
    layers = cm.run(study | {"siting": {"count": 2}}, out := tmp_path / "out")
    sites = pd.read_csv(out / "sites.csv")
    assert sites["score"].tolist() == pytest.approx(np.sort(layers.plant_cost.values, axis=None)[:2])
    row, column = int(-29 - sites.lat[0]), int(sites.lon[0] + 53)
    series = np.array([WIND[:, row, column], SUN[:, row, column]])
    cases = pd.read_csv(out / "plant_sites.csv").set_index(["site", "case"]).loc["Site 1"]
    assert len(cases) == 1 + 7 + 6
    assert cases.yearly_cost["99% served"] == pytest.approx(least_cost(series, 10, COSTS, 0.99)[0], rel=1e-3)
    dearer = least_cost(series, 10, [1.3 * COSTS[0], COSTS[1]])[0]
    assert cases.yearly_cost["capex of wind 30% higher"] == pytest.approx(dearer, rel=1e-3)
    years, built = pd.read_csv(out / "plant_years.csv").query("site == 'Site 1'"), cases.loc["as studied"]
    assert years[["year", "days", "load_mwh"]].to_numpy().tolist() == [[2021, 31, 7440], [2022, 31, 7440]]
    met, _ = replay(series, 10, [built.wind_mw, built.solar_mw], built.battery_mwh)
    assert years.served.mean() == pytest.approx(met, abs=1e-4)

    table = pd.read_csv(out / "plant_indices.csv").set_index("layer")
    pearson, borba = (layers[f"{name}_wind_solar_hourly"].values.ravel() for name in ("pearson", "borba"))
    saving, cost = (layers[name].values.ravel() for name in ("plant_saving", "plant_cost"))
    assert table.plant_saving["pearson_wind_solar_hourly"] == pytest.approx(
        -spearmanr(pearson, saving)[0], abs=1e-4
    )
    assert table.plant_cost["borba_wind_solar_hourly"] == pytest.approx(-spearmanr(borba, cost)[0], abs=1e-4)
    assert cm.judge_indices(layers)["layer"].tolist() == table.index.tolist()


def test_the_report_has_a_page_for_each_site_and_keeps_text_as_text(study, tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    (tmp_path / "own.csv").write_text('name,lon,lat\n"=1+<b>$x$",-51,-30\nFar,-53,-29\n')
    study |= {"siting": {"candidates": tmp_path / "own.csv"}, "output": {}}
    study["plant"] = {"price": 400, "currency": "$<i>$"}
    cm.run(study, out := tmp_path / "out")
    page = (out / "report.html").read_text("utf-8")
    assert page.count("<details") == 2 and "The worst week" in page and "1,400 /kW *" in page
    assert "<b>$x$" not in page and "$<i>$" not in page
    assert "'=1+<b>$x$" in (out / "plant_sites.csv").read_text("utf-8")
    assert {"plant_site_1.png", "plant_site_2.png", "plant_indices.png"} <= {
        p.name for p in (out / "maps").iterdir()
    }


def test_one_fixed_farm_a_demand_and_a_map_of_capex(study, tmp_path):
    load = 5000 + 3000 * DAY[:, 0, 0]
    study["sources"]["town"] = power(tmp_path / "town.nc", load, HOURS, "kW") | {"kind": "demand"}
    study["sources"]["wind"] |= {"capex": 0, "min_mw": 12, "max_mw": 12}
    capex = write_tiff(tmp_path / "capex.tif", [[[500, 900, np.nan], [600, 700, 800]]])
    study["sources"]["solar"]["capex"] = capex
    layers = cm.run(study | {"plant": {"load": "town", "price": 200}}, tmp_path / "out")
    series, costs = np.array([WIND[:, 0, 1], SUN[:, 0, 1]]), [0, yearly(900, 25, 0.02)]
    exact = least_cost(series, load / 1000, costs, price=200, bounds=[(12, 12), (0, None)])[0]
    assert layers.plant_cost.values[0, 1] == pytest.approx(exact / (load.mean() * 8.766), rel=1e-3)
    assert (
        np.isnan(layers.plant_cost.values[0, 2]) and "1 of 6 cells have no plant" in layers.attrs["comment"]
    )
    wind = cm.open_source(study["sources"]["wind"]["files"], "power", stamp="start")
    by_path = cm.size_plant({"wind": wind}, capex={"wind": capex}).lcoe_wind.values[1, 0]
    assert by_path == pytest.approx(yearly(600, 25, 0.025) / 8766 / WIND[:, 1, 0].mean(), rel=1e-5)


def test_one_source_is_a_study_too(study, tmp_path):
    del study["sources"]["solar"], study["analysis"]
    layers = cm.run(study | {"siting": {}}, tmp_path / "out")
    assert layers.plant_cost.values[0, 0] == pytest.approx(
        least_cost(WIND[:, 0, 0], 1, COSTS[:1])[0] / 7889.4, rel=1e-3
    )
    assert not layers.plant_saving.values.any()


def test_the_flag_assumes_losses_and_leaves_runoff_out(tmp_path, monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
    monkeypatch.setattr("complemap.features.plant.annex.MOST_PAGES", 1)
    cm.sample_data("synthetic", tmp_path, shape=(2, 2))
    assert command("run", tmp_path / "synthetic_weather.nc", "--plant", "--out", tmp_path / "out") == 0
    sources = manifest(tmp_path / "out")["study"]["sources"]
    assert [sources[name]["losses"] for name in ("wind", "solar", "hydro")] == [0.15, 0.1, None]
    assert "losses = 0.15 is assumed" in json.dumps(manifest(tmp_path / "out")["notes"])
    assert not values(tmp_path / "out", "plant_capacity")[2].any()
    assert pd.read_csv(tmp_path / "out/sites.csv")["score"].is_monotonic_increasing


def test_tiles_do_not_change_the_plant_and_are_resumed(tmp_path, monkeypatch, capsys):
    from long_runs import cut_up

    study = study_of(hourly_file(tmp_path / "weather.nc"), plant={})
    study["sources"]["hydro"]["max_mw"] = 0.2
    whole = cm.run(study, tmp_path / "whole")
    with cut_up():
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr("complemap.runner.make_layers", lambda *_: 1 / 0)
            cm.run(study, tmp_path / "out")
        monkeypatch.setattr("complemap.metrics.analysis.quantities_of", None)
        xr.testing.assert_allclose(cm.run(study, tmp_path / "out"), whole, rtol=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_pypsa_finds_the_same_cost_from_the_exported_series(tmp_path):
    import pypsa

    study = study_of(hourly_file(tmp_path / "weather.nc"), plant={"load": 10, "price": 300})
    del study["sources"]["hydro"]
    path = study_file(tmp_path / "study.toml", study)
    assert command("export", path, "--at=-52,-30", "--format", "pypsa", "--out", tmp_path / "site.csv") == 0
    table = pd.read_csv(tmp_path / "site.csv", index_col=0, parse_dates=True)
    network = pypsa.Network(snapshots=table.index)
    network.snapshot_weightings["objective"] = 8766 / len(table)
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=10)
    network.add("Generator", "unmet", bus="site", p_nom=10, marginal_cost=300)
    built = {"bus": "site", "p_nom_extendable": True}
    for name, cost in zip(USUAL, COSTS, strict=True):
        network.add("Generator", name, **built, capital_cost=cost, p_max_pu=table[name])
    ways = dict.fromkeys(("efficiency_store", "efficiency_dispatch"), 0.88**0.5)
    store = {"max_hours": 4, "capital_cost": 4 * yearly(250, 15, 0.02), "cyclic_state_of_charge": True}
    network.add("StorageUnit", "battery", **built, **ways, **store)
    network.optimize(log_to_console=False)
    ours = cm.run(path).plant_cost.sel(lon=-52, lat=-30).item()
    assert ours == pytest.approx(network.objective / 87660, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda s: s["sources"]["wind"].update(max_mw=4) or s["sources"]["solar"].update(max_mw=4),
            "8 MW in all",
        ),
        (
            lambda s: s["sources"]["wind"].update(max_mw=0) or s["plant"].update(battery=False),
            "allow a battery",
        ),
        (lambda s: s["sources"]["wind"].update(capex="1400 EUR"), "no such file.*without a unit"),
        (lambda s: s["sources"]["wind"].update(capex=900) or s.pop("plant"), r"Add a line \[plant\]"),
        (lambda s: s.update(siting={"rank_by": "plant_cost"}) or s.pop("plant"), "needs a plant"),
        (lambda s: s.update(siting={"rank_by": "plant_battery"}), "no better and worse end"),
        (lambda s: s["plant"].update(capex=900), r"belongs under \[plant.battery\], or under \[sources"),
        (lambda s: s["plant"].update(battery="no"), r"\[plant.battery\]"),
        (lambda s: s["plant"].update(load="wnd"), "names no source"),
    ],
)
def test_bad_studies_are_explained(study, tmp_path, change, message):
    change(study)
    with pytest.raises(InputError, match=message):
        cm.run(study, tmp_path / "out")


def test_monthly_weather_and_a_map_in_the_wrong_unit_are_refused(study, tmp_path):
    study["sources"]["wind"]["capex"] = write_tiff(tmp_path / "capex.tif", np.full((1, 2, 3), 1.4e6))
    with pytest.raises(InputError, match="for each MW"):
        cm.run(study, tmp_path / "out")
    with pytest.raises(InputError, match=r"wind is monthly.*hourly"):
        cm.run({"sources": weather(tmp_path), "plant": {}}, tmp_path / "out")
