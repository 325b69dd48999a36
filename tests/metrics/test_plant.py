"""The least-cost plant against an exact linear programme, and against cases that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from linear_programme import BATTERY, USUAL, least_cost, replay, yearly
from scipy.signal import lfilter

import complemap as cm

WIND, SOLAR = (yearly(*USUAL[name]) for name in ("wind", "solar"))
STORE = yearly(250, 15, 0.02)


def series(values, freq="h", **attrs):
    values = np.asarray(values, float)
    time = pd.date_range("2021", periods=values.shape[0], freq=freq)
    return xr.DataArray(values, {"time": time}, ("time", "cell")[: values.ndim], attrs=attrs)


def weather(rng, steps, count=2, step=1):
    """(source, time) capacity factors: by turns gusty and sunny."""
    drift = lfilter([0.3], [1, -0.95], rng.normal(size=(count, steps)))
    sun = np.sin(2 * np.pi * (np.arange(steps) * step + rng.uniform(0, 24)) / 24).clip(0)
    return np.array(
        [
            sun * (0.7 + 0.2 * d).clip(0.1, 1) if n % 2 else (0.35 + 0.3 * d).clip(0, 1)
            for n, d in enumerate(drift)
        ]
    )


def numbers(plant, *names):
    return tuple(plant[name].item() for name in names)


def yearly_cost(plant, load, price=None):
    return float(plant.plant_cost) * 8766 * load * (1 if price else float(plant.plant_served))


@pytest.mark.filterwarnings("ignore:1 of 1 cells")
@pytest.mark.parametrize("seed", range(60))
def test_random_plants_cost_what_the_linear_programme_gives(seed):
    rng = np.random.default_rng(seed)
    count, step = 1 + seed % 4, rng.choice([0.5, 1, 1, 3])
    output, names = weather(rng, 400, count, step), list("abcd"[:count])
    load = rng.uniform(0.5, 200) * (rng.uniform(0.3, 1.7, 400) if seed % 3 == 0 else np.ones(400))
    if seed % 5 == 0 and count > 1:
        output[-1] = 0
    if seed % 7 < 2:
        output[0, rng.random(400) < 0.1] = load[100:110] = np.nan
    mean, price = np.nanmean(load + output[0] * 0), rng.uniform(40, 3000) if seed % 2 else None
    served = None if price else rng.choice([0.3, 0.8, 0.9, 0.99, 1.0])
    capex = rng.uniform(300, 3000, count) * (rng.random(count) > 0.1)
    least = mean * rng.uniform(0, 2, count) * (rng.random(count) < 0.3)
    most = {
        n: low + mean * rng.choice([0, 1, 4])
        for n, low in zip(names, least, strict=True)
        if rng.random() < 0.4 and low
    }
    store = BATTERY | {
        "capex": rng.uniform(20, 500),
        "hours": rng.choice([1, 4, 12]),
        "efficiency": rng.uniform(0.5, 1),
    }
    store = False if seed % 11 < 2 else store | ({"max_mwh": 3 * mean} if seed % 13 < 3 else {})
    freq = f"{int(60 * step)}min"

    plant = cm.size_plant(
        {name: series(each, freq) for name, each in zip(names, output, strict=True)},
        series(load, freq, units="MW"),
        served,
        price,
        battery=store,
        capex=dict(zip(names, capex, strict=True)),
        min_mw=dict(zip(names, least, strict=True)),
        max_mw=most,
    )
    costs, bounds = (
        [yearly(each, 25, 0.02) for each in capex],
        list(zip(least, map(most.get, names), strict=True)),
    )
    exact = least_cost(output, load, costs, served, price, bounds, store, step)
    if exact is None:
        assert plant.plant_cost.isnull() and plant.plant_capacity.isnull().all()
        return
    assert yearly_cost(plant, mean, price) == pytest.approx(exact[0], rel=1e-3, abs=1e-3)
    capacity, size = plant.plant_capacity.values, float(plant.plant_battery)
    assert all(
        low * (1 - 1e-6) <= mw <= (high or np.inf) * (1 + 1e-6)
        for mw, (low, high) in zip(capacity, bounds, strict=True)
    )
    met, spilt = replay(output, load, capacity, size, store or BATTERY, step)
    assert met >= (served or 0) - 1e-6
    assert (met, spilt) == pytest.approx(numbers(plant, "plant_served", "plant_curtailed"), abs=2e-5)


@pytest.mark.parametrize(
    ("site", "cost", "each"),
    [
        ("10113500", 886_252, 112.33),
        ("1021000", 738_130, 93.56),
        ("4062000", 743_453, 94.23),
        ("6714500", 719_204, 91.16),
    ],
)
def test_real_sites_cost_what_highs_found(data, site, cost, each):
    table = pd.read_csv(data / f"tables/nrel-hydro/{site}.csv")
    plant = cm.size_plant({name: series(table[name]) for name in USUAL})
    assert (yearly_cost(plant, 1), plant.plant_cost.item()) == pytest.approx((cost, each), rel=1e-3)
    met, _ = replay(
        table[list(USUAL)].T.to_numpy(), 1, plant.plant_capacity.values, float(plant.plant_battery)
    )
    assert 0.9 <= met < 0.901
    if site == "4062000":
        assert plant.plant_saving.item() == pytest.approx(1 - 743_453 / 1_174_948, abs=1e-3)


def test_sun_by_day_and_wind_by_night_need_no_battery():
    day = np.tile(np.arange(24) < 12, 10)
    plant = cm.size_plant({"wind": series(0.5 * ~day), "solar": series(0.5 * day)}, 10, 1)
    assert plant.plant_capacity.values == pytest.approx([20, 20], rel=1e-3)
    assert numbers(plant, "plant_battery", "plant_curtailed") == pytest.approx((0, 0), abs=1e-2)
    alone = 20 * (1 + 1 / 0.88) * SOLAR + 120 / 0.88**0.5 * STORE  # sun, and twelve hours from the battery
    assert plant.plant_saving.item() == pytest.approx(1 - 20 * (WIND + SOLAR) / alone, abs=1e-3)
    assert numbers(plant, "lcoe_wind", "lcoe_solar") == pytest.approx(
        (WIND / 2191.5, SOLAR / 2191.5), rel=1e-6
    )


def test_the_saving_is_nodata_where_no_single_source_can_do_the_job():
    day = np.tile(np.arange(24) < 12, 10)
    plant = cm.size_plant({"wind": series(0.5 * ~day), "solar": series(0.5 * day)}, battery=False)
    assert plant.plant_cost.item() == pytest.approx((2 * SOLAR + 1.6 * WIND) / 0.9 / 8766, rel=1e-3)
    assert plant.plant_saving.isnull()


def test_a_price_below_the_cost_builds_nothing():
    plant = cm.size_plant({"wind": series(np.full(48, 0.3))}, price=10)
    assert numbers(plant, "plant_cost", "plant_served", "plant_capacity") == pytest.approx((10, 0, 0))


@pytest.mark.parametrize("capex", [900, 6000])
def test_a_plant_takes_a_rivers_daily_power_up_to_its_capacity(capex):
    rng = np.random.default_rng(1)
    output, flow = weather(rng, 480), rng.lognormal(8, 1, 20)
    power = {"wind": series(output[0]), "solar": series(output[1]), "hydro": series(flow, "D", units="kW")}
    plant = cm.size_plant(power, 10, capex={"hydro": capex})
    exact = least_cost(output, 10, [WIND, SOLAR, yearly(capex, 40, 0.02)], river=np.repeat(flow / 1000, 24))
    assert yearly_cost(plant, 10) == pytest.approx(exact[0], rel=1e-3)
    assert "hydro is daily, and is held" in plant.attrs["comment"]
    dry = cm.dispatch_plant(power | {"hydro": power["hydro"].copy(data=flow / 2)}, plant)
    turbined = np.minimum(flow / 2000, plant.plant_capacity.values[2])
    assert dry.output.sel(source="hydro").values[::24] == pytest.approx(turbined, rel=1e-5)


def test_the_saving_beside_a_fixed_farm_is_on_that_farm_alone():
    day = np.tile(np.arange(24) < 12, 10)
    power, farm = {"wind": series(1.0 * ~day), "solar": series(1.0 * day)}, {"wind": 1}
    plant = cm.size_plant(power, price=50, capex={"wind": 0}, min_mw=farm, max_mw=farm, battery=False)
    assert plant.plant_saving.item() == pytest.approx(1 - SOLAR / (50 * 4383), abs=1e-3)


def test_a_farm_in_megawatts_keeps_its_own_output_when_it_is_fixed():
    farm = series(np.full(48, 30), units="MW")  # of 50 MW, which it never reaches
    plant = cm.size_plant(
        {"wind": farm}, 40, price=100, min_mw={"wind": 50}, max_mw={"wind": 50}, battery=False
    )
    assert numbers(plant, "plant_served", "plant_capacity") == pytest.approx((0.75, 50))


@given(seed=st.integers(0, 10**6), scale=st.floats(0.01, 1000), shift=st.integers(0, 239))
def test_cost_ignores_the_size_of_the_load_and_where_the_cycle_starts(seed, scale, shift):
    output = weather(np.random.default_rng(seed), 240)
    plain = cm.size_plant(dict(zip(USUAL, map(series, output), strict=True)))
    other = cm.size_plant(dict(zip(USUAL, map(series, np.roll(output, shift, axis=1)), strict=True)), scale)
    assert other.plant_cost.item() == pytest.approx(plain.plant_cost.item(), rel=1e-3)
    assert 0 <= plain.plant_saving < 1
    assert plain.plant_cost >= np.nanmin([plain.lcoe_wind, plain.lcoe_solar]) * (1 - 1e-6)


def test_cells_do_not_depend_on_their_neighbours_or_on_chunks():
    rng = np.random.default_rng(0)
    output = np.stack([weather(rng, 240) for _ in range(70)], axis=-1)
    output[0, :, 3] = output[1, :100, 5] = np.nan
    power, capex = (
        dict(zip(USUAL, map(series, output), strict=True)),
        xr.DataArray(np.arange(70.0) + 1e3, dims="cell"),
    )
    whole = cm.size_plant(power, capex={"wind": capex})
    lazy = cm.size_plant(
        {name: each.chunk(cell=9, time=50) for name, each in power.items()}, capex={"wind": capex}
    )
    assert lazy.plant_cost.chunks
    xr.testing.assert_allclose(lazy[["plant_cost"]], whole[["plant_cost"]], rtol=1e-3)
    assert np.flatnonzero(whole.plant_cost.isnull()).tolist() == [3, 5]
    assert "2 of 70 cells have no plant" in whole.attrs["comment"]
    one = cm.size_plant({name: each.isel(cell=66) for name, each in power.items()}, capex={"wind": 1066})
    assert one.plant_cost.item() == pytest.approx(whole.plant_cost.values[66], rel=1e-3)


def test_the_dispatch_balances_at_every_step_and_ends_as_it_began():
    rng = np.random.default_rng(2)
    output, load = weather(rng, 500), series(rng.uniform(5, 15, 500), units="MW")
    output[0, 40:50] = np.nan
    power = dict(zip(USUAL, map(series, output), strict=True))
    plant = cm.size_plant(power, load, 0.97)
    run = cm.dispatch_plant(power, plant, load)
    assert np.flatnonzero(run.demand.isnull()).tolist() == list(range(40, 50))
    run = run.dropna("time")
    np.testing.assert_allclose(
        run.output.sum("source") + run.battery + run.unmet - run.curtailed, run.demand, atol=1e-4
    )
    assert run.battery.values.clip(0).sum() == pytest.approx(-0.88 * run.battery.values.clip(None, 0).sum())
    assert abs(run.battery).max() <= plant.plant_battery / 4 * (1 + 1e-6)
    met, _ = replay(output, load.values, plant.plant_capacity.values, float(plant.plant_battery))
    assert 1 - float(run.unmet.sum() / run.demand.sum()) == pytest.approx(met, abs=1e-6)


HOURS = series(np.full(48, 0.3))


@pytest.mark.parametrize(
    ("power", "keys", "message"),
    [
        ({}, {"capex": {"wind": 1.4e6}}, "Write 1400 if that is for each MW"),
        ({}, {"capex": {"wind": 1.4}}, "Write 1400 if that is for each MW, in millions"),
        ({}, {"capex": {"wind": xr.DataArray(1.4e6)}}, "for each MW"),
        ({}, {"battery": {"capex": 250_000}}, "Write 250 if that is for each MWh"),
        ({}, {"capex": {"wind": 2e5}, "currency": "JPY"}, "Set every capex"),
        ({"wind": (30 * HOURS).assign_attrs(units="MW")}, {}, "the size of the plant that gave it"),
        ({"wind": (3e4 * HOURS).assign_attrs(units="MW")}, {"max_mw": {"wind": 30}}, "reaches 9,000 MW"),
        ({}, {"rate": 7}, "Write 0.07 for 7%"),
        ({}, {"served": 90}, "Write 0.9 for 90%"),
        ({}, {"upkeep": {"wind": 2.5}}, "Write 0.025 for 2.5%"),
        ({}, {"battery": {"efficiency": 88}}, "Write 0.88 for 88%"),
        ({}, {"battery": {"hour": 2}}, 'Did you mean "hours"'),
        ({}, {"served": 0.9, "price": 100}, "Keep one of the two"),
        ({}, {"min_mw": {"wind": 5}, "max_mw": {"wind": 2}}, "less than min_mw"),
        ({}, {"capex": 1400}, "given by source"),
        ({}, {"capex": {"wnid": 1400}}, "not a source"),
        ({}, {"load": "town"}, "names no source"),
        ({"solar": series(np.full(9, 0.2), "D")}, {}, 'solar is daily.*level = "hourly"'),
        ({"wind": series(np.full(9, 0.2), "6h")}, {}, "three hours or less"),
        ({"hydro": HOURS}, {}, "bounded by its river"),
        ({"tide": HOURS}, {}, "no usual cost for tide"),
        ({"solar": HOURS.assign_attrs(units="W m-2")}, {}, "needs a capacity factor or MW"),
        ({"solar": 100 * HOURS}, {}, "solar reaches 30"),
    ],
)
def test_bad_input_is_explained(power, keys, message):
    with pytest.raises(cm.InputError, match=message):
        cm.size_plant({"wind": HOURS} | power, **keys)


def test_a_currency_of_small_units_is_taken_if_all_costs_are_in_it():
    plant = cm.size_plant({"wind": HOURS}, currency="JPY", capex={"wind": 2e5}, battery={"capex": 4e4})
    assert plant.plant_cost.item() == pytest.approx(yearly(2e5, 25, 0.025) / 0.3 / 8766, rel=1e-3)
    assert (plant.plant_cost.units, plant.plant_cost.warnings.count("assumption")) == ("JPY/MWh", 0)


def test_a_share_that_cannot_be_met_is_said():
    with pytest.warns(UserWarning, match="no plant within the bounds meets 90%.*raise max_mw"):
        assert cm.size_plant({"wind": HOURS}, max_mw={"wind": 2}).plant_cost.isnull()
