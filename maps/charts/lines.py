"""Charts along time: series, mean cycles, indices by month and the mean year of a mix."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from complemap.maps.charts.fits import COLOURS
from complemap.maps.charts.sheet import Curve, Numbers, fitted, key, panels
from complemap.maps.figures.page import Page
from complemap.maps.style.text import INK, LABEL

Times = NDArray[np.datetime64]


def _key(page: Page, curves: Sequence[Curve]) -> None:
    key(page, {curve.name: curve.colour for curve in curves})


def _values_axis(axes: Axes, label: str, height: float, from_zero: bool = True) -> None:
    axes.set_ylabel(fitted(label, height + 0.25), LABEL.style)
    axes.grid(axis="y")
    if from_zero and axes.dataLim.y0 >= 0:
        axes.set_ylim(0, 1.06 * axes.dataLim.y1 or 1)


def _line(axes: Axes, times: Times, curve: Curve, width: float) -> None:
    """Draw a curve, with a dot for each value between two gaps, which a line would leave out."""
    present = np.pad(~np.isnan(curve.values), 1)
    alone = present[1:-1] & ~present[:-2] & ~present[2:]
    axes.plot(times, curve.values, color=curve.colour, linewidth=width, clip_on=False, zorder=3)
    axes.plot(times[alone], curve.values[alone], ".", color=curve.colour, markersize=1.5)
    axes.set_xlim(times[0], times[-1])


def series(page: Page, times: Times, curves: Sequence[Curve], label: str) -> None:
    """Draw a panel for each curve, along time."""
    for axes, curve in zip(panels(page, [c.name for c in curves], 1, 0.95, 0.24), curves, strict=True):
        _line(axes, times, curve, 0.9 if times.size < 1000 else 0.4)
        _values_axis(axes, label, 0.95)
        axes.xaxis.get_offset_text().set_visible(curve is curves[-1])
    page.y += 0.12


def cycle(page: Page, steps: Sequence[str], curves: Sequence[Curve], along: str, label: str) -> None:
    """Draw the mean cycles of all the curves in one panel."""
    _key(page, curves)
    for axes in panels(page, [""], 1, 2.6):
        for curve in curves:
            axes.plot(curve.values, "o-", color=curve.colour, linewidth=1.5, markersize=3)
        every = 1 + len(steps) // 13 if len(steps) > 12 else 1
        axes.set_xticks(range(0, len(steps), every), steps[::every])
        axes.set_xlabel(along)
        _values_axis(axes, label, 2.6)


def by_month(page: Page, months: Sequence[str], indices: Mapping[str, Sequence[Curve]]) -> None:
    """Draw a panel for each index, with a curve for each combination of sources."""
    _key(page, [curve for curves in indices.values() for curve in curves])
    across = min(len(indices), 2)
    for axes, curves in zip(panels(page, list(indices), across, 1.7, 0.3), indices.values(), strict=True):
        for curve in curves:
            axes.plot(curve.values, "o-", color=curve.colour, linewidth=1.2, markersize=2.5)
        axes.set_xticks(range(len(months)), months)
        if axes.dataLim.y0 < 0 < axes.dataLim.y1:
            axes.axhline(0, color=INK, linewidth=0.5, zorder=1)
        _values_axis(axes, "", 1.7, from_zero=False)


def stack(page: Page, steps: Sequence[str], curves: Sequence[Curve], label: str) -> None:
    """Draw stacked bars of parts whose sum has a mean of 1."""
    _key(page, curves)
    for axes in panels(page, [""], 1, 2.6, 0.28):
        base: Numbers = np.zeros(len(steps))
        for curve in curves:
            axes.bar(steps, curve.values, 0.78, bottom=base, color=curve.colour, linewidth=0)
            base = base + curve.values
        axes.axhline(1, color=INK, linewidth=0.8, linestyle="--")
        _values_axis(axes, label, 2.6)


def comparisons(page: Page, pairs: Mapping[str, tuple[Times, Numbers, Numbers]], label: str) -> None:
    """Draw a panel for each pair of a modelled and a measured series."""
    key(page, COLOURS)
    for axes, (times, *values) in zip(panels(page, list(pairs), 1, 1.3, 0.36), pairs.values(), strict=True):
        for (name, colour), each in zip(COLOURS.items(), values, strict=True):
            _line(axes, times, Curve(name, each, colour), 1.2)
        _values_axis(axes, label, 1.3)
