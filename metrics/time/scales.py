"""Series at other time scales: longer steps, mean cycles, moving means and anomalies."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from complemap.metrics._kernels import moments
from complemap.metrics._kernels.moments import Floats, Values
from complemap.metrics.time.steps import DAY, EPOCH, Clock, Steps, Times, in_months, seconds

Labels = NDArray[np.int64]

WHOLE = 0.98  # of a first or last step: a day needs all its hours, but a month may lack a time zone's shift
ANOMALY_WINDOW = 31  # days over which the mean cycle is smoothed, so that one year of data has anomalies too


def bin_sums(values: Values, labels: Labels, bins: int) -> Floats:
    """Sum and count the values with each label, as (2, cell, bin). Other labels are left out."""
    labels = np.where((labels >= 0) & (labels < bins), labels, bins)
    starts = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
    out = np.zeros((2, len(values), bins + 1))
    moments.bin_sums(values, starts, labels[starts[:-1]], out)
    return out[:, :, :bins]


def bin_means(values: Values, labels: Labels, bins: int, needed: Values | float) -> Floats:
    """Average the values with each label, as (cell, bin), with NaN where there are fewer than needed."""
    sums, counts = bin_sums(values, labels, bins)
    return np.where(counts >= np.maximum(needed - 1e-9, 1), sums / np.maximum(counts, 1), np.nan)


@lru_cache(maxsize=32)  # every tile asks for the same few
def coarser_steps(
    steps: Steps, step: np.timedelta64, origin: np.datetime64, clock: Clock
) -> tuple[Steps, Labels]:
    """Find the whole steps of a given length that an axis covers, and which each old step falls in."""
    centres = steps.centres(clock if seconds(step) >= seconds(DAY) else 0)
    if in_months(step):
        centres, origin = centres.astype("datetime64[M]"), origin.astype("datetime64[M]")
    labels = (centres - origin) // step
    if not labels.size:
        return Steps(steps.start, step, 0), labels
    spanned = Steps(
        (origin + labels[0] * step).astype("datetime64[s]"), step, int(labels[-1] - labels[0]) + 1
    )
    labels -= labels[0]
    covered = np.bincount(labels, np.diff(steps.edges).astype(float)) / np.diff(spanned.edges).astype(float)
    first, last = int(covered[0] < WHOLE), spanned.size - int(covered[-1] < WHOLE)
    return spanned[first:last], labels - first


def average(values: Values, labels: Labels, size: int, min_coverage: float) -> Values:
    """Average (cell, time) values over the steps of `coarser_steps`."""
    if labels.size == size and np.array_equal(labels, np.arange(size)):
        return values
    expected = np.bincount(labels[(labels >= 0) & (labels < size)], minlength=size)
    return bin_means(values, labels, size, min_coverage * expected)


def month_of_year(times: Times) -> Labels:
    """Label times 0 to 11 for January to December."""
    return times.astype("datetime64[M]").astype(np.int64) % 12


def season_of_year(times: Times) -> Labels:
    """Label times 0 to 3 for DJF, MAM, JJA and SON."""
    return (month_of_year(times) + 1) % 12 // 3


def day_of_year(times: Times) -> Labels:
    """Label times 0 to 364 by their day of the year, and -1 on 29 February."""
    months = month_of_year(times)
    days = (times.astype("datetime64[D]") - times.astype("datetime64[M]")).astype(np.int64)
    first_days = np.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334])
    return np.where((months == 1) & (days == 28), -1, first_days[months] + days)


def step_of_day(times: Times, step: np.timedelta64) -> Labels:
    """Label times by their step within the day, from 0."""
    return (times - EPOCH) % DAY // step


def seasonal_means(cycle: Values, central_months: bool = False) -> Values:
    """Give DJF, MAM, JJA and SON, as (cell, 4), from a cycle of twelve months or of those four seasons."""
    if cycle.shape[1] == 4:
        return cycle
    if central_months:
        return cycle[:, ::3]
    return np.roll(cycle, 1, axis=1).reshape(-1, 4, 3).mean(axis=2, dtype=float)


def _window_sums(values: Values, width: int) -> Floats:
    running = np.cumsum(values, axis=1, dtype=float)
    return np.concatenate([running[:, width - 1 : width], running[:, width:] - running[:, :-width]], axis=1)


def _wrapped(values: Values, width: int) -> Values:
    ends = [(0, 0), (width // 2, (width - 1) // 2)] + [(0, 0)] * (values.ndim - 2)
    return np.pad(values, ends, mode="wrap")


def moving_mean(values: Values, width: int, min_coverage: float, cyclic: bool) -> Floats:
    """Take centred means of `width` steps: width - 1 fewer, unless they are of a cycle. Gaps stay gaps."""
    if cyclic:
        values = _wrapped(values, width)
    present = ~np.isnan(values)
    counts = _window_sums(present.astype(float), width)
    means = _window_sums(np.where(present, values, 0.0), width) / np.maximum(counts, 1)
    centre = present[:, width // 2 : width // 2 + counts.shape[1]]
    return np.where(centre & (counts >= min_coverage * width - 1e-9), means, np.nan)


def without_cycles(values: Values, steps: Steps) -> Floats:
    """Give (cell, time) anomalies from the mean annual and daily cycles, on top of the series' own mean."""
    times = steps.centres()
    if in_months(steps.step):
        labels = month_of_year(times)
        cycle = bin_means(values, labels, 12, 1.0)
    else:
        each_day = -(-seconds(DAY) // seconds(steps.step))
        days = day_of_year(times)
        labels = np.where(days < 0, 58, days) * each_day + step_of_day(times, steps.step)
        sums, counts = (
            _window_sums(_wrapped(part.reshape(-1, 365, each_day), ANOMALY_WINDOW), ANOMALY_WINDOW)
            for part in bin_sums(values, labels, 365 * each_day)
        )
        cycle = (sums / counts).reshape(len(values), -1)
    return np.ascontiguousarray(values - cycle[:, labels] + moments.count_and_mean(values)[1][:, None])
