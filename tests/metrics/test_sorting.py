import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from complemap.metrics._kernels.sorting import STEP_BITS, TIED, _sort, order_of

DTYPES = [np.float32, np.float64]
WEATHER = {
    "speeds": lambda rng, size: 8 * rng.weibull(2, size),
    "a turbine, idle or at its rating": lambda rng, size: np.clip(rng.weibull(2, size) ** 3 - 0.05, 0, 1),
    "nights": lambda rng, size: np.maximum(rng.normal(size=size), 0),
    "runoff over eight decades": lambda rng, size: 10 ** rng.uniform(-12, -4, size),
    "anomalies": lambda rng, size: rng.normal(size=size),
    "temperatures": lambda rng, size: rng.normal(285, 5, size),
}
CROWDED = {
    "a spike": lambda rng, size: np.append(1 + 1e-4 * rng.random(size - 1), -1e30),
    "an infinity": lambda rng, size: np.append(rng.random(size - 1), np.inf),
}


def check(values):
    order = order_of(values)
    steps, expected = order % TIED, np.sort(values, axis=1)
    assert (np.sort(steps, axis=1) == np.arange(values.shape[1])).all()
    np.testing.assert_array_equal(np.take_along_axis(values, steps, axis=1), expected)
    np.testing.assert_array_equal(order[:, 1:] >= TIED, expected[:, 1:] == expected[:, :-1])
    assert (order[:, :1] < TIED).all()


def left_to_numpy(values):
    return _sort(values, np.empty(values.shape, np.uint32)).tolist()


@pytest.mark.parametrize("dtype", DTYPES)
@given(data=st.data())
def test_any_floats_sort_as_in_numpy(dtype, data):
    """With NaN, infinities, both zeros, subnormals and float64 values that a float32 cannot hold."""
    check(data.draw(arrays(dtype, (2, data.draw(st.integers(0, 150))))))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("size", [8759, 262_801])
def test_weather_is_sorted_by_the_quick_path(dtype, size):
    rng = np.random.default_rng(0)
    values = np.array([draw(rng, size) for draw in WEATHER.values()], dtype)
    values[::2, rng.random(size) < 0.1] = np.nan
    check(values)
    assert not any(left_to_numpy(values))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", CROWDED)
def test_a_cell_whose_keys_are_crowded_is_left_to_numpy(dtype, name):
    rng = np.random.default_rng(1)
    values = np.array([rng.random(3000), CROWDED[name](rng, 3000), rng.random(3000)], dtype)
    values[:, 5] = np.nan
    check(values)
    assert left_to_numpy(values) == [False, True, False]


@pytest.mark.parametrize("size", [2**STEP_BITS, 2**STEP_BITS + 1])
def test_the_longest_record_that_fits_a_word_and_the_next(size):
    check(np.random.default_rng(2).random((1, size), np.float32))
