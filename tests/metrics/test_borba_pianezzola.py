import numpy as np
import pandas as pd
import pytest

from complemap import metrics

T = (np.arange(20000) + 0.5) / 20000
SOLAR = np.array([18.690, 16.710, 13.932, 17.234])  # MJ/m2 a day at 30 S on a plane tilted 45 degrees
WIND = np.array([5.2, 5.4, 6.0, 6.2]) ** 3


@pytest.mark.parametrize("d", [0, 0.05, 0.25, 0.5, 0.8])
def test_borba_closed_forms(d):
    sines = [(1 + np.sin(2 * np.pi * (T + shift))) / 2 for shift in (0, d)]
    steps = [1 + np.floor(np.sin(2 * np.pi * (T + shift))) for shift in (0, d)]
    assert metrics.borba(*sines) == pytest.approx(1 - abs(np.cos(np.pi * d)) / np.pi, abs=1e-6)
    assert metrics.borba(*steps) == pytest.approx(1 - abs(d - 0.5), abs=1e-6)


def test_borba_of_three_phases_is_perfect():
    phases = [size * (1 + np.sin(2 * np.pi * (T + k / 3))) for k, size in enumerate([1, 10, 100])]
    assert metrics.borba(*phases) == pytest.approx(1)
    assert metrics.borba(*phases, weights=[100, 10, 1]) == pytest.approx(1)
    assert metrics.borba(*phases, weights="none") < 0.75


def test_pianezzola_worked_example():
    assert metrics.pianezzola_amplitude(SOLAR, WIND) == pytest.approx(7.284, abs=1e-3)
    assert metrics.pianezzola_time_energy(SOLAR, WIND)[1] == pytest.approx(7.715, abs=1e-3)
    printed = metrics.pianezzola_time_energy(SOLAR, WIND, pianezzola_form="printed")
    assert printed[1] == pytest.approx(0.573, abs=1e-3)
    assert metrics.pianezzola(SOLAR, WIND) == pytest.approx(56.20, abs=0.01)


def test_pianezzola_takes_solar_as_its_reference_wherever_it_stands():
    table = pd.DataFrame({"wind": WIND, "solar": SOLAR})
    assert metrics.pianezzola_amplitude(table) == pytest.approx(7.284, abs=1e-3)
    assert metrics.pianezzola_amplitude(WIND, SOLAR, kinds=["wind", "solar"]) == pytest.approx(
        7.284, abs=1e-3
    )
    assert metrics.pianezzola_time_energy(table)["DJF-JJA"] == pytest.approx(7.715, abs=1e-3)


def test_pianezzola_seasons_from_dated_months():
    months = pd.date_range("2011-01", periods=24, freq="MS")
    season, central = months.month % 12 // 3, months.month % 3 == 1
    solar = pd.Series(SOLAR[season] + np.where(central, 0, season), months)
    wind = pd.Series(WIND[season], months)
    assert metrics.pianezzola(solar, wind, pianezzola_seasons="central_months") == pytest.approx(
        56.20, abs=0.01
    )
    assert metrics.pianezzola(pd.Series(SOLAR[season], months), wind) == pytest.approx(56.20, abs=0.01)


def test_pianezzola_extremes():
    opposed, alike = np.array([1.0, 2, 3, 2]), np.array([3.0, 2, 1, 2])
    assert metrics.pianezzola(alike, opposed) == pytest.approx(100)
    assert metrics.pianezzola(alike, alike) == 0
    assert metrics.pianezzola(
        np.roll(alike, 1), np.roll(opposed, 1), pianezzola_pair="MAM-SON"
    ) == pytest.approx(100)
    assert np.isnan(metrics.pianezzola(alike, np.ones(4)))


def test_a_seasonal_index_refuses_less_than_a_year():
    days = pd.Series(np.arange(300.0), pd.date_range("2020-01-01", periods=300))
    with pytest.raises(metrics.UnsupportedError, match="whole year"):
        metrics.pianezzola(days, days[::-1])
