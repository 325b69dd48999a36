from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from map_samples import BRAZIL, sample

from complemap.maps.layer import Legend
from complemap.maps.style.ranges import with_ranges


def ramp(low, high, quantity="borba", **changes):
    values = np.linspace(low, high, 400, dtype="f4").reshape(1, 20, 20)
    return sample(BRAZIL, values=values, tags={"quantity": quantity}, **changes)


def limits(layers, ranges="data"):
    return [each.legend.limits for each in with_ranges(layers, ranges)]


@pytest.mark.parametrize(
    ("ranges", "expected"),
    [
        ("data", [(0.7, 0.95), (0.7, 0.95), (0.1, 0.3)]),
        ("layer", [(0.7, 0.8), (0.85, 0.95), (0.1, 0.3)]),
        ("fixed", [(0, 1), (0, 1), (0, 1)]),
        ({"borba": (0.5, 0.9)}, [(0.5, 0.9), (0.5, 0.9), (0.1, 0.3)]),
    ],
)
def test_a_quantity_has_one_range(ranges, expected):
    assert limits([ramp(0.7, 0.8), ramp(0.85, 0.95), ramp(0.1, 0.3, "other")], ranges) == expected


def test_a_fitted_legend_remembers_the_whole_range():
    (fitted,) = with_ranges([ramp(0.7, 0.8)])
    assert fitted.legend.whole == (0, 1) and limits([fitted], "fixed") == [(0, 1)]


def test_a_correlation_stays_even_about_zero():
    legend = Legend("Pearson", "diverging", limits=(-1, 1))
    assert limits([ramp(-0.4, -0.1, legend=legend)]) == [(-0.4, 0.4)]


def test_one_far_cell_does_not_hide_the_rest():
    layer = ramp(50, 100, legend=Legend("Cost"))
    layer.values[0, 0, 0] = 1e6
    assert limits([layer]) == [(50, 100)]


def test_rounding_is_not_shown_as_a_pattern():
    ((low, high),) = limits([ramp(0.8, 0.800001)])
    assert high - low >= 0.02 and low < 0.8 < high


def test_a_layer_without_values_keeps_its_legend():
    assert limits([replace(ramp(0, 1), values=np.full((1, 20, 20), np.nan, "f4"))]) == [(0, 1)]


@given(st.floats(-1e6, 1e6), st.floats(0, 1e6))
def test_an_even_spread_lies_within_its_range(low, span):
    layer = ramp(low, low + span, legend=Legend("Anything"))
    ((least, most),) = limits([layer])
    slack = 1e-3 * (most - least) + 1e-9
    assert least <= most and least - slack <= layer.values.min() and layer.values.max() <= most + slack
