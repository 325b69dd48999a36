"""Means over years, their t-tests, and the agreement of pairs. Years or pairs are the first axis."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

Floats = NDArray[np.float64]

_ROUNDING = 1e-6  # of a value: a smaller change is the rounding of float32


def difference(before: Floats, after: Floats) -> Floats:
    """Subtract `before` from `after`, so that rounding is no change."""
    change = after - before
    return np.where(np.abs(change) <= _ROUNDING * np.abs(before), 0, change)


@np.errstate(invalid="ignore", divide="ignore")
def moments(years: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the mean of the years that have a value, its variance, and their number."""
    count = np.isfinite(years).sum(axis=0).astype(float)
    mean = np.nansum(years, axis=0) / count
    return mean, np.nansum((years - mean) ** 2, axis=0) / (count * (count - 1)), count


def commonest(years: Floats) -> Floats:
    """Give the class that most years have; of several, the lowest."""
    classes = np.unique(np.append(years[np.isfinite(years)], 0))
    counts = np.array([(years == each).sum(axis=0) for each in classes])
    return np.where(counts.any(axis=0), classes[counts.argmax(axis=0)], np.nan)


@np.errstate(invalid="ignore", divide="ignore")
def p_values(before: Floats, after: Floats, paired: bool) -> Floats:
    """Test whether two means differ: two-sided, by Welch's t-test or the paired one. NaN under two years."""
    if paired:
        change, variance, count = moments(difference(before, after))
        freedom = count - 1
    else:
        (mean_a, var_a, n_a), (mean_b, var_b, n_b) = moments(before), moments(after)
        change, variance = difference(mean_a, mean_b), var_a + var_b
        freedom = variance**2 / (var_a**2 / (n_a - 1) + var_b**2 / (n_b - 1))
    return np.where(variance == 0, change == 0, 2 * stdtr(freedom, -np.abs(change) / np.sqrt(variance)))


def agreement(changes: Floats, together: Floats) -> Floats:
    """Give the share of the pairs whose change has the sign of the one that is mapped."""
    return np.where(np.isnan(together), np.nan, (np.sign(changes) == np.sign(together)).mean(axis=0))
