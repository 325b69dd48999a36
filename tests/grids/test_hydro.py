import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from complemap.grids.errors import InputError
from complemap.grids.models.hydro import hydropower, run_of_river


def rows(*values):
    return np.array(values, np.float32)


def test_run_of_river_by_hand():
    flow = rows([-1e-9, 2, 4, np.nan, 6, 10])
    flow.flags.writeable = False
    assert_allclose(run_of_river(flow), [[0, 1 / 3, 2 / 3, np.nan, 1, 1]])
    assert_allclose(run_of_river(flow, 2), [[0, 0, 0.5, np.nan, 1, 1]])
    assert_allclose(run_of_river(flow, 2, design_flow=8), [[0, 0, 0.25, np.nan, 0.5, 1]])


def test_each_cell_may_have_its_own_plant():
    output = run_of_river(rows([2, 4], [2, 4]), rows(0, 1), rows(4, 2))
    assert_array_equal(output, [[0.5, 1], [0.5, 1]])


def test_no_design_flow_is_no_plant():
    assert np.isnan(run_of_river(rows([0, -0.0, 0, 0, 5], [np.nan] * 5))).all()
    assert np.isnan(run_of_river(rows([1, 2]), design_flow=0)).all()


@given(
    seed=st.integers(0, 1000),
    exceedance=st.sampled_from([0, 0.1, 0.25, 0.77, 1]),
    steps=st.sampled_from([1, 2, 9, 5000]),
    spread=st.sampled_from([1e-6, 1e-3, 3]),
)
def test_design_flow_is_numpys_quantile(seed, exceedance, steps, spread):
    rng = np.random.default_rng(seed)
    flow = (1e-8 * rng.lognormal(0, spread, (40, steps))).astype(np.float32)
    flow[:, 1:][rng.random((40, steps - 1)) < 0.2] = np.nan
    design = np.nanquantile(flow.astype(float), 1 - exceedance, axis=1, keepdims=True)
    assert_allclose(run_of_river(flow, exceedance=exceedance), np.minimum(flow / design, 1), rtol=3e-7)


def test_hydropower():
    assert_allclose(hydropower(rows([10, -1, np.nan]), 20, 0.9), [[1_765_800, 0, np.nan]], rtol=1e-6)


@pytest.mark.parametrize("setting", [{"exceedance": 25}, {"environmental_flow": -1}, {"design_flow": -1}])
def test_bad_plants_name_the_key(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        run_of_river(rows([1, 2]), **setting)


@pytest.mark.parametrize(("head", "efficiency", "key"), [(0, 0.9, "head"), (10, 90, "efficiency")])
def test_bad_turbines_name_the_key(head, efficiency, key):
    with pytest.raises(InputError, match=key):
        hydropower(rows([1]), head, efficiency)
