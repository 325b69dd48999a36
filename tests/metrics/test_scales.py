"""Scales, smoothing, anomalies and groups, against pandas."""

import numpy as np
import pandas as pd
import pytest

from complemap import metrics
from complemap.metrics.plan import plan
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import DAY, HOUR, MONTH, Steps

HOURS = pd.date_range("2019-01-01", "2021-12-31 23:00", freq="h")
RNG = np.random.default_rng(0)
SUN = np.maximum(np.sin((HOURS.hour - 6) * np.pi / 12), 0) * (2 + np.cos(HOURS.day_of_year / 58.1))
TABLE = pd.DataFrame({"solar": SUN * RNG.random(HOURS.size), "wind": RNG.gamma(2, 4 - SUN / 2)}, HOURS)


def correlation(table):
    return table.solar.corr(table.wind)


def phi(table, closed=False):
    table = pd.concat([table, table[:1]]) if closed else table
    return 1 - table.sum(axis=1, skipna=False).diff().abs().sum() / table.diff().abs().sum().sum()


def daily_cycle():
    days = TABLE.resample("D").mean().drop(pd.Timestamp("2020-02-29"))
    return days.groupby([days.index.month, days.index.day]).mean()


@pytest.mark.parametrize(
    ("scale", "expected"),
    [
        ("native", TABLE),
        ("hourly", TABLE),
        ("daily", TABLE.resample("D").mean()),
        ("monthly", TABLE.resample("MS").mean()),
        ("yearly", TABLE.resample("YS").mean()),
        ("annual_cycle", TABLE.groupby(HOURS.month).mean()),
        ("annual_cycle_daily", daily_cycle()),
        ("diurnal_cycle", TABLE.groupby(HOURS.hour).mean()),
    ],
)
def test_scales(scale, expected):
    assert metrics.pearson(TABLE, scale=scale) == pytest.approx(correlation(expected))
    assert metrics.total_variation(TABLE, scale=scale, weights="none") == pytest.approx(
        phi(expected, "cycle" in scale)
    )


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo"])
def test_days_begin_where_the_time_zone_says(zone):
    local = TABLE.tz_localize("UTC").tz_convert(zone)
    expected = correlation(local.resample("D").mean()[1:-1])
    assert metrics.pearson(TABLE, scale="daily", timezone=zone) == pytest.approx(expected)
    assert metrics.pearson(local, scale="daily") == pytest.approx(expected)


def test_a_time_zone_never_shifts_daily_values():
    days = TABLE.resample("D").mean()
    expected = correlation(days.resample("MS").mean())
    assert metrics.pearson(days, scale="monthly", timezone="Pacific/Honolulu") == pytest.approx(expected)


@pytest.mark.parametrize("width", [24, 31])
def test_smoothing(width):
    expected = TABLE.resample("D").mean().rolling(width, center=True).mean()
    assert metrics.pearson(TABLE, scale="daily", smooth=width) == pytest.approx(correlation(expected))
    circular = pd.concat([daily_cycle()] * 3).rolling(width, center=True).mean()[365:730]
    assert metrics.pearson(TABLE, scale="annual_cycle_daily", smooth=width) == pytest.approx(
        correlation(circular)
    )


def test_sources_of_unlike_steps_and_periods_meet():
    wind = TABLE.wind["2020":].resample("D").mean()
    expected = TABLE.solar.resample("D").mean().corr(wind)
    assert metrics.pearson(TABLE.solar, wind) == pytest.approx(expected)
    assert metrics.pearson(TABLE.solar[5:], TABLE.wind[:-9]) == pytest.approx(correlation(TABLE[5:-9]))


def test_differences_never_span_a_gap_whether_it_is_nan_or_a_missing_row():
    holed = TABLE[:100].copy()
    holed.iloc[10:13] = np.nan
    for table in (holed, holed.dropna(), holed.fillna({"solar": 7})):
        assert metrics.total_variation(table, weights="none") == pytest.approx(phi(holed))


def test_coverage_applies_to_the_record_and_to_each_averaged_step():
    holed = TABLE.copy()
    holed.iloc[24:34, 0] = np.nan
    expected = correlation(TABLE.resample("D").mean().drop(pd.Timestamp("2019-01-02")))
    assert metrics.pearson(holed, scale="daily", min_coverage=0.8) == pytest.approx(expected)
    holed.iloc[100:8000, 1] = np.nan
    assert np.isnan(metrics.pearson(holed, min_coverage=0.8))
    assert np.isnan(metrics.pearson(holed, scale="annual_cycle", min_coverage=0.8))


def test_monthly_anomalies():
    months = TABLE.resample("MS").mean()
    expected = months - months.groupby(months.index.month).transform("mean")
    assert metrics.pearson(TABLE, scale="monthly", anomalies=True) == pytest.approx(correlation(expected))


def test_anomalies_remove_both_cycles_even_from_one_year():
    year = TABLE.loc["2021"]
    assert metrics.pearson(year) < -0.1
    assert abs(metrics.pearson(year, anomalies=True)) < 0.03


@pytest.mark.parametrize(
    ("by", "keys", "first"),
    [("month", HOURS.month, "Jan"), ("season", HOURS.month % 12 // 3, "DJF"), ("year", HOURS.year, "2019")],
)
def test_groups(by, keys, first):
    found = metrics.kendall(TABLE, by=by)
    assert found.index[0] == first
    assert found.to_numpy() == pytest.approx(
        [group.corr("kendall").iloc[0, 1] for _, group in TABLE.groupby(keys)]
    )
    apart = [phi(TABLE.where(pd.Series(keys == key, HOURS), axis=0)) for key in np.unique(keys)]
    assert metrics.total_variation(TABLE, by=by, weights="none").to_numpy() == pytest.approx(apart)


def test_the_daily_cycle_of_each_season():
    seasons = TABLE.groupby(HOURS.month % 12 // 3)
    expected = [correlation(group.groupby(group.index.hour).mean()) for _, group in seasons]
    assert metrics.pearson(TABLE, scale="diurnal_cycle", by="season").to_numpy() == pytest.approx(expected)


def sources(**steps):
    start = np.datetime64("2020-01-01", "s")
    return [Source(name, Steps(start, step, size), name, "1") for name, (step, size) in steps.items()]


def test_a_source_that_is_too_coarse_is_skipped_with_a_note():
    three = sources(wind=(HOUR, 8784), solar=(HOUR, 8784), hydro=(MONTH, 12))
    jobs, notes = plan(three, ["borba"], ["daily", "monthly"], Settings())
    assert [job.names for job in jobs if job.scale == "daily"] == [("wind", "solar")]
    assert len([job for job in jobs if job.scale == "monthly"]) == 4
    assert notes == ["Skipped borba (daily): hydro is monthly, which is too coarse."]


def test_an_unsupported_index_is_an_error_by_name_and_a_note_under_all():
    two = sources(wind=(DAY, 100), solar=(DAY, 100))
    for name in ("sterl", "pianezzola", "juma_stability"):
        with pytest.raises(metrics.UnsupportedError, match=name):
            plan(two, [name], None, Settings())
        jobs, notes = plan(two, "all", None, Settings())
        assert name not in [job.quantity for job in jobs]
        assert any(name in note for note in notes)
