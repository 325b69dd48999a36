import numpy as np
import pytest
from scipy import stats

from complemap.metrics.tails import correlation_tails, normal_tails


@pytest.mark.parametrize("decade", range(-4, 6))
def test_a_correlations_tails_are_students(decade):
    rng = np.random.default_rng(0)
    freedom, t = 10 ** rng.uniform(decade, decade + 1, 2000), 10 ** rng.uniform(-4, 1.5, 2000)
    r = rng.choice([-1, 1], t.size) * t / np.sqrt(freedom + t**2)
    np.testing.assert_allclose(correlation_tails(r, freedom), 2 * stats.t.sf(t, freedom), rtol=1e-7)


def test_the_ends_and_what_has_no_tails():
    r, freedom = np.array([[0, 1, -1, np.nan, 0.5, 0.5, 0.5], [5, 5, 5, 5, 0, -1, np.nan]])
    np.testing.assert_array_equal(correlation_tails(r, freedom), [1, 0, 0, *[np.nan] * 4])


def test_normal_tails():
    z = np.array([*np.linspace(-30, 30, 61), np.inf, np.nan])
    np.testing.assert_allclose(normal_tails(z), 2 * stats.norm.sf(abs(z)), rtol=1e-12)
