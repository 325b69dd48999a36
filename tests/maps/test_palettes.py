from typing import get_args

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from complemap.maps.layer import Legend, Palette
from complemap.maps.style.pairs import pair_colours
from complemap.maps.style.palettes import LAND, NODATA, SEA, colour_scale

VALUES = np.array([2, np.nan, 5, np.inf])


@pytest.mark.parametrize("palette", ["index", "diverging"])
def test_the_good_end_is_dark_blue_whichever_it_is(palette):
    high = colour_scale(Legend("", palette, (0, 1), "high"), VALUES).rgba(np.array([1.0]))
    low = colour_scale(Legend("", palette, (0, 1), "low"), VALUES).rgba(np.array([0.0]))
    assert (high == low).all()
    assert high[0, 0] < 30 < 80 < high[0, 2]


@pytest.mark.parametrize("palette", get_args(Palette))
def test_no_value_looks_like_nodata_land_or_sea(palette):
    colours = pair_colours() if palette == "pairs" else colour_scale(Legend("", palette), VALUES).colours
    for other in (NODATA, LAND, SEA):
        assert np.linalg.norm(colours - np.array(to_rgb(other)) * 255, axis=1).min() > 25


@pytest.mark.parametrize(
    ("palette", "values", "limits"),
    [
        ("wind", VALUES, (2, 5)),
        ("diverging", VALUES, (-5, 5)),
        ("wind", [np.nan], (0, 1)),
        ("wind", [10.0], (9, 11)),
    ],
)
def test_limits_default_to_those_of_the_values(palette, values, limits):
    scale = colour_scale(Legend("", palette), np.array(values))
    assert (scale.low, scale.high) == limits
