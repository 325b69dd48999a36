"""Charts of a plant: a week of its running, its costs, and how well indices predict those."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, DayLocator
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from complemap.maps.charts.sheet import Curve, Numbers, axes_at, fitted, key, panels
from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.style.text import INK, LABEL, NUMBER

BATTERY, UNMET = "#8e6bbf", "#ef8a8a"
BETTER, WORSE = "#2166ac", "#d55e00"


def week(
    page: Page,
    title: str,
    edges: NDArray[np.datetime64],
    parts: Sequence[Curve],
    load: Numbers,
    stored: Curve | None,
) -> None:
    """Stack the MW of the parts under the load, at steps with these edges, and draw the MWh stored below."""
    key(page, {part.name: part.colour for part in parts} | {"load": INK})

    def held(values: Numbers) -> Numbers:
        return np.append(values, values[-1])

    for axes in panels(page, [title], 1, 1.5, 0.08 if stored else 0.4):
        values, colours = [held(part.values) for part in parts], [part.colour for part in parts]
        axes.stackplot(edges, values, colors=colours, step="post", linewidth=0)
        axes.step(edges, held(load), where="post", color=INK, linewidth=1)
        _days(axes, edges, "MW", labelled=not stored)
    if stored:
        for axes in panels(page, [""], 1, 0.5, 0.4):
            axes.fill_between(edges[1:], stored.values, color=stored.colour, alpha=0.5, linewidth=0)
            _days(axes, edges, stored.name, labelled=True)


def _days(axes: Axes, edges: NDArray[np.datetime64], label: str, labelled: bool) -> None:
    axes.xaxis.set_major_locator(days := DayLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(days))
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, None), ylabel=label)
    axes.tick_params(labelbottom=labelled)
    axes.xaxis.get_offset_text().set_visible(False)


def bars(axes: Axes, parts: Sequence[Curve], label: str) -> None:
    """Draw a bar with its number for each part, whose one value is a cost."""
    values = [float(part.values[0]) for part in parts]
    drawn = axes.bar(range(len(parts)), values, 0.7, color=[part.colour for part in parts])
    axes.bar_label(drawn, [f"{value:,.1f}" for value in values], padding=1)
    axes.set_xticks(range(len(parts)), [fitted(part.name, 2.7 / len(parts), NUMBER) for part in parts])
    axes.set(ylim=(0, 1.15 * max(values) or 1), ylabel=label)


def curve(axes: Axes, shares: Numbers, costs: Numbers, own: tuple[float, float], label: str) -> None:
    """Draw the cost against the percentage served, and ring the study's own plant."""
    axes.plot(shares, costs, "o-", color=INK, linewidth=1, markersize=2.5)
    axes.plot(*own, "o", markersize=7, markerfacecolor="none", markeredgecolor=WORSE, clip_on=False)
    axes.set(xlabel="% of the load met", ylabel=label, xlim=(min(48, own[0] - 2), 101))
    axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
    axes.grid(axis="y")


def swings(axes: Axes, costs: Mapping[str, tuple[float, float]], own: float, label: str) -> None:
    """Draw, from the study's own cost, to those with each part cheaper and dearer."""
    for side, colour in enumerate((BETTER, WORSE)):
        ends = np.array([each[side] for each in costs.values()])
        drawn = axes.bar(range(len(costs)), ends - own, 0.6, bottom=own, color=colour)
        for bar, end in zip(drawn, ends, strict=True):
            place: dict[str, Any] = {
                "xytext": (0, 2 if side else -2),
                "textcoords": "offset points",
                "ha": "center",
            }
            axes.annotate(f"{end:,.1f}", (bar.get_center()[0], end), va="bottom" if side else "top", **place)
    axes.axhline(own, color=INK, linewidth=0.6)
    axes.set_xticks(range(len(costs)), [fitted(name, 2.7 / len(costs), NUMBER) for name in costs])
    axes.use_sticky_edges = False
    axes.margins(y=0.18)
    axes.set_ylabel(label)


def years(axes: Axes, numbers: Sequence[int], served: Numbers, overall: float) -> None:
    """Draw the percentage served in each year, beside that of the whole record."""
    axes.axhline(overall, color=INK, linewidth=0.6, linestyle="--")
    axes.plot(numbers, served, "o", color=BETTER, markersize=4, clip_on=False)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    low, high = np.nanmin([*served, overall]) - 3, min(np.nanmax([*served, overall]) + 3, 100)
    axes.set(xlim=(numbers[0] - 0.7, numbers[-1] + 0.7), ylim=(max(low, 0), high), ylabel="% of the load met")
    axes.grid(axis="y")


def skills(page: Page, names: Sequence[str], columns: Mapping[str, Numbers]) -> None:
    """Draw a row for each name, with a bar from -1 to 1 in each column."""
    words, height = 3.3, 0.17 * len(names) + 0.05
    pitch, page.y = (page.room - words) / len(columns), page.y + LABEL.line + 0.03
    for n, (title, values) in enumerate(columns.items()):
        left = MARGIN + words + n * pitch
        page.text(left + pitch / 2 - 0.15, page.y - LABEL.line - 0.03, title, LABEL, "center")
        axes = axes_at(page, left, pitch - 0.3, height)
        axes.barh(range(len(names)), np.nan_to_num(values), 0.65, color=np.where(values > 0, BETTER, WORSE))
        for row, value in enumerate(values):
            text = "no order" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")
            axes.text(
                -0.04 if value > 0 else 0.04, row, text, ha="right" if value > 0 else "left", va="center"
            )
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set_yticks(range(len(names)), [fitted(name, words - 0.1, NUMBER) * (not n) for name in names])
        axes.set(xlim=(-1, 1), ylim=(len(names) - 0.4, -0.6), xlabel="← reverse    same →")
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    page.y += height + 0.45


def scatter(axes: Axes, across: Curve, up: Curve) -> None:
    """Draw a dot for each cell, or for an even few thousand of them."""
    every = 1 + across.values.size // 4000
    few = across.values.size < 200
    style: dict[str, Any] = {
        "markersize": 6 if few else 2.5,
        "alpha": 0.8 if few else 0.4,
        "markeredgewidth": 0,
    }
    axes.plot(across.values[::every], up.values[::every], ".", color=BETTER, **style)
    axes.set_xlabel(fitted(across.name, 3.1, NUMBER), NUMBER.style)
    axes.set_ylabel(fitted(up.name, 1.9))
