"""The one place where a legend becomes colours and limits, for figures and for any other display.

The ramps are Fabio Crameri's Scientific colour maps (doi:10.5281/zenodo.1243862): perceptually
uniform, and readable with colour-vision deficiency. Sources complement each other at the dark blue end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from complemap.maps.layer import NO_CLASS, Layer, Legend, Palette
from complemap.maps.style.mixes import blend
from complemap.maps.style.pairs import pair_colours

NODATA = "#a8a8a8"
SEA = "#dde8f0"
LAND = "#ece9e2"

# A table's name, and its rows from low values to high. Ends that could pass for land or sea are left out.
_RAMPS: dict[Palette, tuple[str, int, int]] = {
    "index": ("batlow", 245, 8),
    "diverging": ("roma", 0, 255),
    "wind": ("bamako", 250, 0),
    "solar": ("lajolla", 240, 35),
    "hydro": ("oslo", 160, 22),
    "power": ("acton", 205, 0),
}


@dataclass(frozen=True, eq=False)
class ColourScale:
    """A scale has colours in equal steps from `low` to `high`. Values beyond take the nearer end's."""

    low: float
    high: float
    colours: NDArray[np.uint8]  # (step, RGB)

    def rgba(self, values: NDArray[np.floating]) -> NDArray[np.uint8]:
        """Give the colour of each value, on a new last axis. NaN is transparent."""
        share = np.clip((values.astype(np.float64) - self.low) / (self.high - self.low), 0, 1)
        steps = np.minimum(np.nan_to_num(share) * len(self.colours), len(self.colours) - 1).astype(np.intp)
        alpha = np.where(np.isnan(values), 0, 255).astype(np.uint8)
        return np.concatenate([self.colours[steps], alpha[..., None]], axis=-1)

    def ticks(self, most: int) -> tuple[NDArray[np.float64], float]:
        """Give round values within the scale, at most `most` steps in all, and the step between them."""
        values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
        slack = (self.high - self.low) * 1e-6
        return values[(values >= self.low - slack) & (values <= self.high + slack)], values[1] - values[0]


def share_scale(kinds: Sequence[str], source: int, whole: float) -> ColourScale:
    """Give the colours of one source's share, from 0 in an even mix of the others to `whole` on its own."""
    share = np.linspace(0, 1, 256)
    mix = np.array([share if n == source else (1 - share) / (len(kinds) - 1) for n in range(len(kinds))])
    return ColourScale(0, whole, blend(mix, kinds)[:, :3])


def with_limits(layer: Layer) -> Legend:
    """Give a layer's legend the limits of its values, so that other values can be shown in its colours."""
    scale = colour_scale(layer.legend, layer.values)
    return replace(layer.legend, limits=(scale.low, scale.high))


def colour_scale(legend: Legend, values: NDArray[np.floating]) -> ColourScale:
    """Make the scale for all of a layer's bands. The values matter only where the legend sets no limits."""
    low, high = legend.limits or _own_limits(values, about_zero=legend.palette == "diverging")
    if low == high:
        margin = abs(low) / 10
        low, high = (low - margin, high + margin) if margin else (0.0, 1.0)
    colours = _ramp(legend.palette)
    return ColourScale(low, high, colours[::-1] if legend.good == "low" else colours)


def class_colours(legend: Legend) -> dict[int, tuple[int, ...]]:
    """Give the RGB of each class: even steps along the palette, short of its darkest ends."""
    if legend.palette == "pairs":
        return dict(enumerate(map(tuple, pair_colours().tolist())))
    ramp = _ramp(legend.palette)[:: -1 if legend.good == "low" else 1]
    rows = (np.linspace(0.03, 0.97, len(legend.classes)) * len(ramp)).astype(int)
    return {value: tuple(ramp[row].tolist()) for (value, _), row in zip(legend.classes, rows, strict=True)}


def class_rgba(legend: Legend, values: NDArray[np.floating]) -> NDArray[np.uint8]:
    """Give the colour of each value's class, on a new last axis. NaN is transparent."""
    table = np.zeros((NO_CLASS + 1, 4), np.uint8)
    for value, colour in class_colours(legend).items():
        table[value] = (*colour, 255)
    return table[np.nan_to_num(values, nan=NO_CLASS).astype(np.uint8)]


def end_names(legend: Legend) -> tuple[str, str] | None:
    """Say what the low end and the high end mean, if either is the better one."""
    less, more = "less complementary", "more complementary"
    return legend.ends or {"high": (less, more), "low": (more, less), None: None}[legend.good]


def _own_limits(values: NDArray[np.floating], about_zero: bool) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    if about_zero:
        reach = float(np.abs(finite).max(initial=0)) or 1.0
        return -reach, reach
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


@cache
def _ramp(palette: Palette) -> NDArray[np.uint8]:
    """Read a palette's (step, RGB) colours from cmcrameri's files: importing it would import pyplot."""
    name, first, last = _RAMPS[palette]
    table = np.loadtxt(str(distribution("cmcrameri").locate_file(f"cmcrameri/cmaps/{name}.txt")))
    rows = np.linspace(first, last, abs(last - first) + 1).round().astype(int)
    return (table[rows] * 255).round().astype(np.uint8)
