"""What holds for every index in the registry."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.callbacks import Callback
from hypothesis import given, settings
from hypothesis import strategies as st

from complemap import metrics
from complemap.metrics.registry import REGISTRY

TIME = pd.date_range("2021-01-01", periods=365 * 4, freq="6h")
KINDS = ("solar", "wind", "hydro")
WITH_A_REFERENCE = ("beluco", "pianezzola", "sterl")

every_index = pytest.mark.parametrize("name", REGISTRY)
few_seeds = settings(max_examples=5)


def weather(name, seed=0, cells=6, gaps=0.0):
    rng = np.random.default_rng(seed)
    year = np.linspace(0, 2 * np.pi, TIME.size)[:, None]
    sources = []
    for kind in KINDS[: REGISTRY[name].most_sources or 3] + ("demand",) * REGISTRY[name].demand:
        values = (
            rng.random((TIME.size, cells)) ** rng.uniform(0.5, 4)
            * (2 + np.sin(year + rng.uniform(0, 7, cells)))
            / 3
        )
        values[rng.random(values.shape) < gaps] = np.nan
        sources.append(xr.DataArray(values, {"time": TIME}, ("time", "cell"), name=kind))
    return sources


def test_every_entry_is_a_public_function():
    assert set(metrics.__all__) == {"UnsupportedError", "apply", "compute", "validate", *REGISTRY}
    assert all(getattr(metrics, name).__name__ == name for name in REGISTRY)


@every_index
@few_seeds
@given(seed=st.integers(0, 10**6), gaps=st.sampled_from([0, 0.05]))
def test_bounds(name, seed, gaps):
    values = getattr(metrics, name)(*weather(name, seed, gaps=gaps))
    low, high = REGISTRY[name].limits
    assert ((values >= low - 1e-12) & (values <= high + 1e-12)).all()


@pytest.mark.parametrize("name", [name for name in REGISTRY if not name.startswith(WITH_A_REFERENCE)])
@few_seeds
@given(seed=st.integers(0, 10**6))
def test_symmetry(name, seed):
    sources = weather(name, seed, gaps=0.02)
    forward, backward = (getattr(metrics, name)(*order).values for order in (sources, sources[::-1]))
    reversed_bands = name in ("optimal_mix", "canales_contribution", "demand_mix")
    np.testing.assert_allclose(backward[::-1] if reversed_bands else backward, forward, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in REGISTRY if not name.startswith("juma")])
@few_seeds
@given(factors=st.lists(st.sampled_from([1e-9, 0.3, 1, 3.6e6]), min_size=4, max_size=4))
def test_invariance_to_units(name, factors):
    if name in ("beluco", "beluco_energy", "sterl"):  # these compare amounts, in one unit
        factors = factors[:1] * 4
    sources, function = weather(name), getattr(metrics, name)
    scaled = [source * factor for source, factor in zip(sources, factors, strict=False)]
    np.testing.assert_allclose(function(*scaled), function(*sources), atol=1e-9)


@every_index
def test_empty_zero_and_constant_series_are_nodata(name):
    sources = weather(name)
    sources[1][:, 0] = np.nan
    for source in sources:
        source[:, 1], source[:, 2] = 0, 0.1
    values = getattr(metrics, name)(*sources)
    defined_for_constants = name.startswith(
        ("juma", "borba", "beluco_energy", "pianezzola_weak", "firm", "drought", "storage", "residual")
    )
    assert values[..., 0].isnull().all()
    assert values[..., 1].isnull().all() != name.startswith("juma")
    assert values[..., 2].isnull().all() != defined_for_constants
    assert np.isfinite(values[..., 3:]).all()


@pytest.mark.parametrize(
    "name", ["borba", "total_variation", "pearson", "kendall", "optimal_mix_gain", "sterl", "beluco"]
)
@pytest.mark.parametrize("size", [0, 1])
def test_series_with_next_to_no_steps_are_nodata(name, size):
    assert np.isnan(getattr(metrics, name)(np.ones(size), np.ones(size)))


@pytest.mark.parametrize("name", [name for name in REGISTRY if not name.startswith("juma")])
def test_float32_with_a_large_mean(name):
    single = [(source + 1e4).astype(np.float32) for source in weather(name)]
    function = getattr(metrics, name)
    np.testing.assert_allclose(
        function(*single), function(*(each.astype(float) for each in single)), atol=1e-6
    )


@every_index
@pytest.mark.parametrize("chunks", [{"cell": 1}, {"cell": 4, "time": 500}])
def test_lazy_and_the_same_for_any_chunking(name, chunks):
    sources, function = weather(name, gaps=0.02), getattr(metrics, name)
    with Callback(start=lambda _: pytest.fail("computed too early")):
        lazy = function(*(source.chunk(chunks) for source in sources))
    assert lazy.chunks
    xr.testing.assert_allclose(lazy.compute(), function(*sources), atol=1e-12)


def test_numpy_pandas_and_xarray_agree():
    sources = weather("borba")
    expected = metrics.borba(*sources, dim="time").values
    np.testing.assert_allclose(metrics.borba(*(source.values for source in sources)), expected)
    np.testing.assert_allclose(metrics.borba(*(source.values.T for source in sources), dim=-1), expected)
    np.testing.assert_allclose(metrics.borba(xr.merge(sources)), expected)
    assert metrics.borba(*(source[:, 0].to_pandas() for source in sources)) == pytest.approx(expected[0])


def test_unlike_units_are_not_added():
    solar, wind = weather("pearson")
    solar.attrs["units"], wind.attrs["units"] = "W m-2", "1"
    with pytest.raises(metrics.UnsupportedError, match="unlike units"):
        metrics.borba(solar, wind, weights="none")
    assert np.isfinite(metrics.borba(solar, wind)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scale": "weekly"}, "no such scale"),
        ({"scale": "hourly"}, "too coarse"),
        ({"weights": "equal"}, "equal_energy, none"),
        ({"weights": {"wind": 1}}, "solar, wind"),
        ({"by": "week"}, "month, season"),
        ({"dim": "t"}, "no dimension"),
        ({"anomalies": True}, "anomalies"),
        ({"timezone": "Mars/Olympus"}, "Mars/Olympus"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(metrics.UnsupportedError, match=message):
        metrics.borba(*weather("pearson"), **arguments)
