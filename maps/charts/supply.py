"""Supply curves: the cost, or the capacity factor, of the next cell against the energy of all so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from complemap.maps.charts.sheet import Numbers, key, panels
from complemap.maps.figures.page import Page

MOST_STEPS = 2000


@dataclass(frozen=True)
class Steps:
    name: str  # the panel's title, and on a second line the curve's own name, if it has one
    twh: Numbers  # running totals
    heights: Numbers
    colour: str
    is_cost: bool


def draw_supply(page: Page, curves: Sequence[Sequence[Steps]], units: str) -> None:
    """Draw a panel for each group of curves. The axis of cost stops short of the dearest few cells."""
    named = {
        each.name.partition("\n")[2]: each.colour for group in curves for each in group if "\n" in each.name
    }
    if named:
        key(page, named)
    titles = [group[0].name.partition("\n")[0] for group in curves]
    for axes, group in zip(panels(page, titles, min(len(curves), 3) or 1, 2.0), curves, strict=True):
        for each in group:
            kept = np.unique(np.linspace(0, each.twh.size - 1, MOST_STEPS).astype(int))
            axes.stairs(
                each.heights[kept],
                np.append(0, each.twh[kept]),
                baseline=None,
                color=each.colour,
                linewidth=1.4,
            )
        heights = np.concatenate([each.heights for each in group])
        axes.set(xlim=(0, None), xlabel="TWh a year")
        if heights.max() > (top := 3 * float(np.median(heights))) > 0:
            axes.set_ylim(0, top)
        axes.set_ylabel(units if group[0].is_cost else "Capacity factor")
        axes.grid(axis="y")
