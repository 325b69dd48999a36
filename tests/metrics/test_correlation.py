import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from complemap import metrics

SCIPY = {"pearson": stats.pearsonr, "spearman": stats.spearmanr, "kendall": stats.kendalltau}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", SCIPY)
@given(
    seed=st.integers(0, 10**6), size=st.sampled_from([16, 17, 255, 257, 5000]), gaps=st.sampled_from([0, 0.2])
)
def test_correlations_equal_scipys_with_ties_and_gaps(name, dtype, seed, size, gaps):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    x, y = np.round(x, rng.integers(0, 6)).astype(dtype), np.maximum(rng.normal(-x), -0.3).astype(dtype)
    x[rng.random(size) < gaps], y[rng.random(size) < gaps] = np.nan, -np.nan
    both = ~np.isnan(x + y)
    expected = SCIPY[name](x[both].astype(float), y[both].astype(float)).statistic
    assert getattr(metrics, name)(x, y) == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", ["spearman", "kendall"])
@given(seed=st.integers(0, 10**6), size=st.integers(30, 1500), levels=st.integers(3, 400))
def test_steps_that_are_tied_in_both_series(name, seed, size, levels):
    x, noise = np.random.default_rng(seed).integers(0, [[levels], [3]], (2, size)).astype(np.float32)
    expected = SCIPY[name](x.astype(float), (x // 2 + noise).astype(float)).statistic
    assert getattr(metrics, name)(x, x // 2 + noise) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "size", [2**14 - 1, 2**14, 100_000, 2**18 - 1, 2**18]
)  # where its tree gains a level
def test_kendall_of_a_long_record(size):
    x, y = np.random.default_rng(0).normal(size=(2, size)).astype(np.float32)
    assert metrics.kendall(x, x + y) == pytest.approx(stats.kendalltau(x, x + y).statistic, abs=1e-9)


def test_tau_a_is_jumas_equation_1():
    x, y = np.random.default_rng(1).integers(0, 4, (2, 40))
    k = np.triu(np.sign(x[:, None] - x) * np.sign(y[:, None] - y)).sum()
    assert metrics.kendall(x, y, kendall_variant="a") == pytest.approx(2 * k / (40 * 39))


@pytest.mark.parametrize(
    ("r", "expected"), [(-0.95, 1), (-0.7, 2), (-0.4, 3), (-0.1, 4), (0.1, 5), (0.5, 6), (0.8, 7), (1, 8)]
)
def test_jumas_classes(r, expected):
    angle = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    assert metrics.pearson_class(np.cos(angle), np.cos(angle + np.arccos(r))) == expected


@pytest.mark.parametrize("name", SCIPY)
def test_p_values_are_scipys_where_the_sample_size_is_not_reduced(name):
    rng = np.random.default_rng(3)
    x = np.round(lfilter([1], [1, -0.5], rng.normal(size=200)))
    y = np.maximum(
        lfilter([1], [1, 0.5], rng.normal(size=200)) + 0.1 * x, 0
    )  # autocorrelations of unlike sign
    assert getattr(metrics, f"{name}_p_value")(x, y) == pytest.approx(SCIPY[name](x, y).pvalue, rel=1e-6)


@pytest.mark.parametrize("name", SCIPY)
def test_independent_autocorrelated_noise_is_not_significant(name):
    x, y = lfilter([1], [1, -0.8], np.random.default_rng(4).normal(size=(2, 600, 3000)), axis=1).astype(
        np.float32
    )
    assert 0.035 < (getattr(metrics, f"{name}_p_value")(x, y) < 0.05).mean() < 0.065
    assert getattr(metrics, f"{name}_significant")(x, y).sum() <= 3
    assert (stats.pearsonr(x, y, axis=0).pvalue < 0.05).mean() > 0.3  # what the correction removes


def test_the_corrected_map_is_benjamini_and_hochbergs():
    x, y = np.random.default_rng(5).normal(size=(2, 100, 400))
    y -= x * np.linspace(0, 0.5, 400)
    x[:, 0] = np.nan
    significant = metrics.pearson_significant(x, y)
    expected = stats.false_discovery_control(metrics.pearson_p_value(x, y)[1:]) <= 0.05
    assert np.isnan(significant[0])
    assert 100 < expected.sum() < 300
    assert np.array_equal(significant[1:], expected)


def test_a_mean_cycle_has_no_significance():
    with pytest.raises(metrics.UnsupportedError, match="mean cycle"):
        metrics.pearson_p_value(np.arange(12.0), np.arange(12.0) % 5, scale="annual_cycle")
