"""Stuck sensors, impossible values and Rosa's gap filling, on series whose faults are planted."""

import numpy as np
import pytest

from complemap.grids.errors import InputError
from complemap.grids.quality.gaps import fill_gaps
from complemap.grids.quality.stations import assess
from complemap.grids.station import Station
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline

HOURS = np.arange(24 * 60)


def station(quantity, values, step=HOUR, place=None):
    timeline = Timeline(np.datetime64("2021-01-01T00:00:00"), step, len(values))
    return Station("S", place, timeline, {quantity: np.array(values, np.float32)}, "", ())


def wind():
    return np.random.default_rng(0).uniform(1, 9, HOURS.size).round(1)


def sun():
    clear = np.maximum(-np.cos(2 * np.pi * (HOURS + 0.5) / 24), 0)
    return clear * np.random.default_rng(0).uniform(300, 900, HOURS.size)


@pytest.mark.parametrize(("value", "hours", "stuck"), [(0, 20, 0), (0, 72, 72), (0.55, 8, 0), (0.55, 30, 30)])
def test_a_calm_night_is_kept_and_days_at_one_speed_are_not(value, hours, stuck):
    speeds = wind()
    speeds[500 : 500 + hours] = value
    cleaned, quality = assess(station("wind_speed", speeds))
    assert quality.stuck == np.isnan(cleaned.series["wind_speed"]).sum() == stuck
    assert quality.longest_gap_days == stuck / 24
    assert bool(quality.flags) == bool(stuck)


def test_the_weeks_in_which_an_anemometer_seizes_go_with_its_standstill():
    speeds = wind()
    speeds[(HOURS >= 720) & (HOURS % 3 > 0)] = 0
    assert assess(station("wind_speed", speeds))[1].stuck == 0
    speeds[1300:1400] = 0
    kept = ~np.isnan(assess(station("wind_speed", speeds))[0].series["wind_speed"])
    assert kept[:600].all() and not kept[720:].any()


@pytest.mark.parametrize("quantity", ["power", "discharge"])
def test_rated_power_and_a_steady_river_are_sound(quantity):
    assert assess(station(quantity, [0] * 500 + [40] * 500))[1].flags == ()


@pytest.mark.parametrize("place", [(0.0, 0.0), None])
def test_irradiance_is_judged_by_daylight(place):
    values = sun()
    assert assess(station("ghi", np.where(values > 0, values, np.nan), place=place))[1].coverage == 1
    values[(values > 0) & (HOURS < 24 * 15)] = np.nan
    quality = assess(station("ghi", values, place=place))[1]
    assert (quality.coverage, quality.longest_gap_days, quality.stuck) == (0.75, 14.5, 0)
    values = sun()
    values[240:360] = 0
    assert assess(station("ghi", values, place=place))[1].stuck == 4 * 24 + 12


@pytest.mark.parametrize("place", [(15.0, 78.0), None])
def test_the_polar_night_is_not_a_stuck_sensor(place):
    values = np.maximum(-250 * np.cos(2 * np.pi * (np.arange(365) + 10) / 365) + 120, 0)
    assert assess(station("ghi", values, DAY, place))[1].stuck == 0


def test_impossible_values_become_gaps_unless_the_unit_is_wrong():
    speeds = wind()
    speeds[[3, 9]] = -9999, 300
    cleaned, quality = assess(station("wind_speed", speeds))
    assert quality.impossible == 2
    assert np.flatnonzero(np.isnan(cleaned.series["wind_speed"])).tolist() == [3, 9]
    with pytest.raises(InputError, match="units"):
        assess(station("ghi", sun() * 3.6))


def filled(quantity, values, gaps, step=HOUR):
    values = np.array(values, float)
    values[gaps] = np.nan
    result, count = fill_gaps(station(quantity, values, step))
    return result.series[quantity][gaps].tolist(), count


def test_radiation_takes_the_days_on_either_side_and_else_the_month():
    values = 100 * (HOURS // 24) + HOURS % 24  # January's days are 0 to 30
    found, count = filled("ghi", values, [24 * 5 + 12, 24 * 10 + 9, 24 * 11 + 9])
    assert found == pytest.approx([512, *[100 * (465 - 21) / 29 + 9] * 2]) and count == 3


def test_wind_takes_its_neighbours_within_the_day_and_else_the_month():
    found, _ = filled("wind_speed", (HOURS % 24) ** 2, [5, 23, 34, 35])
    assert found == [(16 + 36) / 2, 23**2, 100, 121]


def test_flow_takes_the_month_and_a_month_mostly_missing_stays():
    assert filled("discharge", np.arange(59), [0], DAY) == ([15.5], 1)
    assert filled("discharge", np.arange(59), list(range(31, 50)), DAY)[1] == 0
    assert filled("discharge", np.arange(36), [1], MONTH) == ([19], 1)
    assert filled("power", np.arange(59), [4], DAY)[1] == 0


def test_the_nights_of_an_outage_do_not_lower_the_mean():
    light = np.tile(sun()[:24], 60)
    broken = np.where((HOURS >= 240) & (HOURS < 960) & (light > 0), np.nan, light)
    kept = assess(station("ghi", broken, place=(0, 0)))[0].series["ghi"]
    assert np.nanmean(broken) < 0.7 * light.mean()
    assert np.nanmean(kept) == pytest.approx(light.mean(), rel=0.02)
