"""Values and formulas of Cantor, Juma, Rosa and Beluco."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from complemap import metrics
from complemap.metrics.indices.canales import contributions

# Juma, Munda and Kabiri 2023 (CC BY 4.0), tables 2 to 4: three correlations, L, and the index in per cent.
JUMA = [
    (-0.065, -0.198, -0.123, 1.307, 75.24),
    (0.261, -0.009, -0.029, 1.611, 61.74),
    (0.233, -0.142, -0.020, 1.536, 65.08),
    (0.244, -0.343, -0.106, 1.398, 71.20),
    (0.027, -0.249, -0.212, 1.283, 76.31),
    (-0.357, 0.021, -0.061, 1.302, 75.47),
    (-0.481, 0.030, -0.209, 1.170, 81.33),
    (-0.400, 0.080, -0.182, 1.249, 77.84),
    (-0.381, 0.016, -0.210, 1.213, 79.44),
    (-0.441, -0.151, -0.057, 1.175, 81.10),
    (-0.151, 0.135, -0.097, 1.443, 69.19),
    (0.011, 0.084, -0.278, 1.408, 70.76),
    (0.087, -0.166, -0.155, 1.383, 71.87),
    (0.519, 0.369, 0.758, 2.323, 30.08),
    (0.190, 0.500, 0.800, 2.245, 33.55),
    (0.304, 0.319, 0.115, 1.869, 50.27),
    (0.053, -0.128, -0.563, 1.181, 80.85),
    (-0.023, 0.394, -0.239, 1.567, 63.71),
    (-0.407, 0.581, -0.385, 1.395, 71.34),
    (-0.781, 0.083, -0.081, 1.110, 83.98),
    (-0.320, 0.252, -0.247, 1.342, 73.67),
    (0.123, 0.303, -0.538, 1.444, 69.17),
    (0.146, 0.412, 0.093, 1.826, 52.20),
    (-0.814, 0.507, -0.481, 1.106, 84.19),
    (0.566, -0.567, -0.753, 1.124, 83.40),
]


def with_covariance(matrix, size=400):
    """Series with a mean of 1 and exactly this covariance."""
    noise = np.random.default_rng(0).normal(size=(size, len(matrix)))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(size)
    return (1 + white @ np.linalg.cholesky(matrix).T).T


@pytest.mark.parametrize("row", JUMA)
def test_juma_tables(row):
    ws, wh, sh, distance, percent = row
    index = contributions(np.array([[ws], [wh], [sh]]), 3).sum()
    assert 3 - 2.25 * index == pytest.approx(distance, abs=0.002)
    assert 100 * index == pytest.approx(percent, abs=0.03)


def test_juma_table_2_from_series_with_its_correlations():
    ws, wh, sh, _, percent = JUMA[0]
    series = with_covariance([[1, ws, wh], [ws, 1, sh], [wh, sh, 1]])
    assert 100 * metrics.canales(*series, canales_correlation="pearson") == pytest.approx(percent, abs=0.03)
    parts = metrics.canales_contribution(*series, canales_correlation="pearson")
    assert parts == pytest.approx((1 - np.array([ws, wh, sh])) / 2 / 2.25)


@pytest.mark.parametrize("n", [2, 3, 5])
def test_canales_of_unrelated_and_of_identical_sources(n):
    series = with_covariance(np.eye(n))
    assert metrics.canales(*series, canales_correlation="pearson") == pytest.approx((n - 1) / n)
    assert metrics.canales(*[series[0]] * n) == pytest.approx(0)


@pytest.mark.parametrize(("rho_x", "rho_y", "rho_xy"), [(0.8, 0.8, -0.7), (0.9, 0.5, 0.3), (0.2, 0.6, -0.5)])
def test_cantor_ar1_formula(rho_x, rho_y, rho_xy):
    shared = rho_xy * (1 - rho_x * rho_y)  # eq. 17
    shocks = np.random.default_rng(1).multivariate_normal(
        [0, 0], [[1 - rho_x**2, shared], [shared, 1 - rho_y**2]], 400_000
    )
    x, y = lfilter([1], [1, -rho_x], shocks[:, 0]), lfilter([1], [1, -rho_y], shocks[:, 1])
    phi = 1 - np.sqrt((1 + rho_xy) * (2 - rho_x - rho_y)) / (
        np.sqrt(1 - rho_x) + np.sqrt(1 - rho_y)
    )  # eq. 23
    assert metrics.total_variation(x, y, weights="none") == pytest.approx(phi, abs=0.003)
    assert metrics.variance(x, y, weights="none") == pytest.approx((1 - rho_xy) / 2, abs=0.005)  # eq. 9, 10
    phi_s = 1 - np.sqrt((1 + rho_xy) / 2)  # eq. 12
    assert metrics.standard_deviation(x, y, weights="none") == pytest.approx(phi_s, abs=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_mix_is_never_worse_than_rosas_grid(seed):
    rng = np.random.default_rng(seed)
    series = np.exp(rng.normal(size=(3, 3)) @ rng.normal(0, 0.4, (3, 300))) * [[1], [50], [900]]
    hydro, wind, solar = scaled = series / series.mean(axis=1, keepdims=True)
    alpha, beta = (axis[..., None] for axis in np.meshgrid(*[np.linspace(0, 1, 101)] * 2))
    best = (alpha * hydro + (1 - alpha) * (beta * wind + (1 - beta) * solar)).std(axis=-1).min()  # eq. 7
    shares = metrics.optimal_mix(*series)
    assert shares.min() >= 0
    assert shares.sum() == pytest.approx(1)
    assert best - 0.005 < (shares @ scaled).std() <= best + 1e-12
    gain = 1 - (shares @ scaled).std() / scaled.std(axis=1).max()
    assert metrics.optimal_mix_gain(*series) == pytest.approx(gain)


def test_rosas_gain_of_61_per_cent():
    """Unrelated sources mix to 1/variance = the sum of 1/variance, in shares that go as 1/variance."""
    other = 2 / (1 / 0.2923**2 - 1 / 0.7460**2)
    series = with_covariance(np.diag([0.7460**2, other, other]))
    assert metrics.optimal_mix_gain(*series) == pytest.approx(0.61, abs=0.005)
    assert metrics.optimal_mix(*series)[0] == pytest.approx((0.2923 / 0.7460) ** 2)


def test_the_mix_of_many_sources_and_of_a_singular_covariance():
    variances = np.linspace(0.01, 0.2, 12)
    assert metrics.optimal_mix(*with_covariance(np.diag(variances))) == pytest.approx(
        1 / variances / (1 / variances).sum()
    )
    wave = np.sin(np.linspace(0, 2 * np.pi, 50, endpoint=False))
    assert metrics.optimal_mix(1 + wave, 1 - wave / 3) == pytest.approx([0.25, 0.75])
    assert metrics.optimal_mix_gain(1 + wave, 1 - wave / 3) == pytest.approx(1)
    assert metrics.optimal_mix(1 + wave, 1 + wave / 3) == pytest.approx([0, 1])


def season(shift, amplitude=0.5):
    return 1 + amplitude * np.cos(2 * np.pi * (np.arange(360) - shift) / 360)


@pytest.mark.parametrize(("shift", "expected"), [(0, 0), (90, 0.5), (180, 1), (300, 1 / 3)])
def test_beluco_time(shift, expected):
    assert metrics.beluco_time(season(170), season(170 + shift)) == pytest.approx(expected)


def test_beluco_parts_and_their_product():
    solar, hydro = season(0, 0.5), 3 * season(90, 0.25)  # delta is 2 and 1.5
    assert metrics.beluco_energy(solar, hydro) == pytest.approx(1 - 2 / 4)
    assert metrics.beluco_energy(solar, hydro, weights=[3, 1]) == pytest.approx(1)
    assert metrics.beluco_amplitude(solar, hydro) == pytest.approx(1 - 0.5**2 / 1**2)
    assert metrics.beluco_amplitude(hydro, solar) == pytest.approx(0.5**2 / (0.5**2 + 0.5**2))
    assert metrics.beluco(hydro, solar, kinds=["hydro", "solar"]) == pytest.approx(0.5 * 0.5 * 0.75)


def test_beluco_time_is_capped():
    a, b = np.ones(12), np.ones(12)
    a[[0, 1]], b[[6, 7]] = (0, 2), (0, 2)
    assert metrics.beluco_time(a, b) == 1


def test_juma_stability_and_shares():
    table = pd.DataFrame(np.random.default_rng(2).random((50, 3)), columns=["hydro", "wind", "solar"])
    mix = 0.6 * table.hydro + 0.4 * (table.solar + table.wind) / 2
    phi = np.array([1 - np.sqrt(((mix - table[kind]) ** 2).mean()) for kind in ("solar", "wind")])
    assert metrics.juma_stability(table, juma_hydro_share=0.6).to_numpy() == pytest.approx(phi)
    assert metrics.juma_share(table, juma_hydro_share=0.6).to_numpy() == pytest.approx(0.4 * phi / phi.sum())
    with pytest.raises(metrics.UnsupportedError, match="capacity factors"):
        metrics.juma_stability(table * 100)


def test_sterl_skips_the_days_on_which_it_is_not_finite():
    sun = np.tile(np.r_[np.zeros(12), np.ones(12)], 3)  # a CV of 1
    sun[48:] = 0
    wind = np.r_[1 - sun[:24], np.full(48, 0.5)]  # the mix has a CV of 0, then of 0.5
    assert metrics.sterl(sun, wind) == pytest.approx((1 + 0.5) / 2)
    assert metrics.sterl(sun[24:], wind[24:], weights=[1, 3]) == pytest.approx(1 - 0.5 / 2)
