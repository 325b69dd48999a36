"""Firm output, droughts, storage and loads, in cases worked out on paper."""

import numpy as np
import pandas as pd
import pytest

from complemap import metrics
from complemap.metrics.plan import plan
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import DAY, Steps


def daily(start="2021-03-01", **columns):
    table = pd.DataFrame(columns, dtype=float)
    return table.set_index(pd.date_range(start, periods=len(table)))


def test_firm_output():
    rising = np.arange(101.0)
    table = daily(a=rising, b=rising[::-1] + 50)  # a is firm at 10 of 50, and b at 60 of 100
    assert metrics.firm_output(table, weights="none").to_dict() == pytest.approx(
        {"mix": 1, "best single source": 0.6}
    )


def test_storage():
    table = daily(a=[4, 0, 0, 0, 4, 0, 0, 0], b=[0, 0, 3, 3, 0, 0, 1, 1])  # each has a mean of 1
    # For all of the mean, a lacks 3 days' worth in a row. b lacks 2, nothing, and 2 more across the end.
    # Their mean, 2 0 1.5 1.5 2 0 .5 .5, lacks 1 + .5 + .5, and makes up 1 before it lacks 1 again.
    assert metrics.storage(table, storage_delivery=1).to_numpy() == pytest.approx([2, 3])
    assert metrics.storage(table, storage_delivery=0.5).to_numpy() == pytest.approx([0.5, 1])


def test_storage_of_a_sinusoid_is_its_amplitude_times_its_period_over_pi():
    wave = 1 + 0.4 * np.sin(2 * np.pi * np.arange(8760) / 8760)
    assert metrics.storage(wave, wave, storage_delivery=1) == pytest.approx(0.4 * 365 / np.pi, rel=1e-5)


def test_droughts():
    table = daily(a=[0, 0, 0, 2, 2, 2, 0, 2], b=[2, 0, 0, 0, 0, 2, 2, 2])
    assert metrics.drought_share(table).to_numpy() == pytest.approx([2 / 8, 4 / 8])
    assert metrics.drought_length(table).to_numpy() == pytest.approx([2, 3])
    table.iloc[1, 0] = np.nan
    assert metrics.drought_length(table).to_numpy() == pytest.approx([1, 1])


def test_a_drought_crosses_the_new_year():
    table = daily("2021-01-01", a=np.ones(730), b=np.ones(730))
    table["2021-12-22":"2022-01-10"] = 0
    assert metrics.drought_length(table)["mix"] == 20
    assert metrics.drought_length(table, scale="annual_cycle_daily", drought_threshold=0.7)["mix"] == 20
    year = daily("2021-01-01", a=np.r_[np.zeros(10), np.ones(350), np.zeros(5)], b=np.zeros(365) + 1e-9)
    assert metrics.drought_length(year, weights="none")["mix"] == 15
    assert metrics.drought_length(year[:-1], weights="none")["mix"] == 10


def test_the_mix_that_follows_a_load_exactly_is_found():
    solar, wind, hydro = np.random.default_rng(0).random((3, 200))
    load = 700 * (0.5 * solar / solar.mean() + 0.3 * wind / wind.mean() + 0.2 * hydro / hydro.mean())
    table = daily(load=load, solar=solar, wind=wind, hydro=hydro)
    assert metrics.demand_mix(table).to_dict() == pytest.approx({"solar": 0.5, "wind": 0.3, "hydro": 0.2})
    assert metrics.demand_mix_gain(table) == pytest.approx(1, abs=1e-6)
    assert metrics.demand_mix(solar, wind, np.ones(200)) == pytest.approx(metrics.optimal_mix(solar, wind))


def test_residual_load():
    table = daily(solar=[0, 1, 1, 0], wind=[0.5, 0, 0.5, 0], demand=[10, 10, 20, 40])
    # 10 of solar and 20 of wind give 10 10 20 0, which leaves 40 of 80 unmet, all in one step.
    assert metrics.residual_load(table, weights=[10, 20]).to_numpy() == pytest.approx([0.5, 2])
    # Half of the energy each is 20 of solar and 40 of wind: 20 20 40 0.
    assert metrics.residual_load(table).to_numpy() == pytest.approx([0.5, 2])
    assert metrics.residual_load(table, weights=[5, 0.001]).to_numpy() == pytest.approx(
        [70 / 80, 2], abs=1e-4
    )


def test_the_sweeps():
    table = daily(hydro=[1, 0, 1, 0], wind=[0, 0.4, 0, 0.4], solar=[0, 0.2, 0, 0.2], demand=[7, 7, 7, 7])
    added = np.arange(5, 55, 5) / 100
    assert metrics.residual_sweep(table).to_numpy() == pytest.approx((1 - 2 * added) / 2)
    solar, wind = (1 - np.sqrt(((1 - added) ** 2 + (0.3 * added - x) ** 2) / 2) for x in (0.2, 0.4))
    assert metrics.juma_sweep(table.drop(columns="demand")).to_numpy() == pytest.approx(wind / (solar + wind))


def test_a_load_is_never_added_to_the_supply():
    steps = Steps(np.datetime64("2021-01-01", "s"), DAY, 365)
    sources = [Source(kind, steps, kind, "1") for kind in ("demand", "wind", "solar")]
    jobs, _ = plan(sources, "all", None, Settings())
    assert {job.names for job in jobs if not job.index.demand} == {("wind", "solar")}
    assert {job.names for job in jobs if job.index.demand} == {("wind", "solar", "demand")}
    with pytest.raises(metrics.UnsupportedError, match="demand"):
        plan(sources[1:], ["residual_load"], None, Settings())
