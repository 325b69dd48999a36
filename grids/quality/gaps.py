"""Gap filling: Rosa, Costa, Christo and Bertahone 2017, Sustainability 9, 1130, section 4."""

from dataclasses import replace

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.station import Station
from complemap.grids.timeline import Timeline

LEAST_SHARE = 0.5  # of the values behind a month's mean; the paper's series were over 98% complete


def fill_gaps(station: Station) -> tuple[Station, int]:
    """Fill a station's gaps from measured values alone, and count those filled in its main quantity.

    A gap stays where under half of its month was measured. The paper has no rule for output.
    """
    series = dict(station.series)
    for quantity in series.keys() & _RULES.keys():
        values = series[quantity]
        guesses = _RULES[quantity](values, station.timeline)
        series[quantity] = np.where(np.isnan(values), guesses, values).astype(np.float32)
    before, after = (np.isnan(each[station.quantity]).sum() for each in (station.series, series))
    return replace(station, series=series), int(before - after)


def _radiation(values: Field, timeline: Timeline) -> Field:
    """Guess a step as the mean of its hour on the days before and after, else of that hour in its month."""
    usual = _month_mean(values, timeline, by_hour=True)
    if 86400 % timeline.seconds:
        return usual
    between = _between(values, 86400 // timeline.seconds)
    return np.where(np.isnan(between), usual, between)


def _wind(values: Field, timeline: Timeline) -> Field:
    """Guess a step as the mean of its neighbours on the same day, else of that hour in its month."""
    days = timeline.edges[:-1].astype("datetime64[D]")
    same_day = np.zeros(values.size, bool)
    same_day[1:-1] = days[:-2] == days[2:]
    between = _between(values, 1)
    return np.where(same_day & ~np.isnan(between), between, _month_mean(values, timeline, by_hour=True))


def _between(values: Field, lag: int) -> Field:
    padded = np.pad(values, lag, constant_values=np.nan)
    return (padded[: -2 * lag] + padded[2 * lag :]) / 2


def _month_mean(values: Field, timeline: Timeline, by_hour: bool = False) -> Field:
    """Give each step the mean of its own month; for monthly steps, of that month in all the years."""
    starts = timeline.edges[:-1]
    keys = starts.astype("datetime64[M]").astype(np.int64)
    if timeline.in_months:
        keys = keys % 12 if timeline.step < np.timedelta64(12, "M") else keys
    elif by_hour:
        keys = keys * 86400 + (starts - starts.astype("datetime64[D]")).astype(np.int64)
    _, groups = np.unique(keys, return_inverse=True)
    counts = np.bincount(groups, ~np.isnan(values))
    means = np.bincount(groups, np.nan_to_num(values)) / np.maximum(counts, 1)
    return np.where(counts >= LEAST_SHARE * np.bincount(groups), means, np.nan).astype(np.float32)[groups]


_RULES = {"wind_speed": _wind, "discharge": _month_mean, "runoff": _month_mean} | dict.fromkeys(
    ("ghi", "direct", "diffuse", "dni"), _radiation
)
