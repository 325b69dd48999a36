"""Charts of two variables: heat maps, scatter plots, the correlation matrix and the surface of mixes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from numpy.typing import NDArray

from complemap.maps.charts.sheet import BAR, Curve, Numbers, axes_at, colour_bar, fitted, key, panels, ramp
from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.layer import Palette
from complemap.maps.style.palettes import NODATA
from complemap.maps.style.text import INK, LABEL, NUMBER

INSIGNIFICANT = "#c8c8c8"


def heat_maps(
    page: Page, days: NDArray[np.datetime64], fields: Sequence[tuple[str, Palette, Numbers]], label: str
) -> None:
    """Draw a panel for each named (day, hour) field. `days` are their edges."""
    if any(np.isnan(values).any() for _, _, values in fields):
        key(page, {"No data": NODATA})
    rows = panels(page, [name for name, _, _ in fields], 1, 1.15, 0.24, BAR)
    for axes, (_, palette, values) in zip(rows, fields, strict=True):
        hours = np.linspace(0, 24, values.shape[1] + 1)
        mesh = axes.pcolormesh(days, hours, values.T, cmap=ramp(palette).with_extremes(bad=NODATA))
        axes.set(yticks=range(0, 25, 6), ylabel="Hour")
        axes.xaxis.get_offset_text().set_visible(values is fields[-1][2])
        colour_bar(page, mesh, 1.15, label)
    page.y += 0.12


def scatter(page: Page, pairs: Sequence[tuple[str, Curve, Curve]]) -> None:
    """Draw a titled panel for each pair of curves, with one against the other."""
    across = min(len(pairs), 3)
    height = 1.7 if across > 1 else 3.6
    rows = panels(page, [title for title, _, _ in pairs], across, height, 0.48)
    for axes, (_, x, y) in zip(rows, pairs, strict=True):
        alpha = float(np.clip(12 / np.sqrt(x.values.size), 0.05, 0.7))
        axes.plot(x.values, y.values, "o", color="#1f4e79", markersize=2.4, markeredgewidth=0, alpha=alpha)
        axes.set_xlabel(fitted(x.name, height), LABEL.style)
        axes.set_ylabel(fitted(y.name, height), LABEL.style)
        axes.locator_params(nbins=5)
        axes.grid()


def matrix(page: Page, names: Sequence[str], values: Numbers, grey: NDArray[np.bool_], label: str) -> None:
    """Draw the lower triangle of a correlation matrix, without its diagonal."""
    if grey.any():
        key(page, {"Not significant": INSIGNIFICANT})
    values, grey, size = values[1:, :-1], grey[1:, :-1], len(names) - 1
    shown = [fitted(name, 1.6, NUMBER) for name in names]
    room = max(map(NUMBER.width, shown)) + 0.12
    side = min(page.room - room - BAR, max(0.8 * size, 2.2))
    inset, level = (page.room - room - BAR - side) / 2, room < side / size
    axes = axes_at(page, MARGIN + inset + room, side, side)
    edges, lower = np.arange(size + 1) - 0.5, np.tri(size, dtype=bool)
    colours, norm = ramp("diverging", reverse=True), Normalize(-1, 1)
    mesh = axes.pcolormesh(edges, edges, np.where(lower, values, np.nan), cmap=colours, norm=norm)
    axes.pcolormesh(edges, edges, np.where(lower & grey, 1, np.nan), cmap=ListedColormap([INSIGNIFICANT]))
    if (points := 72 * side / size) > 14:
        _numbers(axes, values, grey, min(points / 3.3, 8))
    font: dict[str, Any] = NUMBER.style | {"fontsize": min(7, 0.85 * points)}
    axes.set_xticks(range(size), shown[:-1], rotation=0 if level else 90, **font)
    axes.set_yticks(range(size), shown[1:], **font)
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), frame_on=False)
    colour_bar(page, mesh, side, label, inset)
    page.y += side + (0.25 if level else room)


def _numbers(axes: Axes, values: Numbers, grey: NDArray[np.bool_], size: float) -> None:
    for row, column in zip(*np.tril_indices(len(values)), strict=True):
        value = values[row, column]
        text = "–" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")
        colour = "white" if abs(value) > 0.55 and not grey[row, column] else INK
        axes.text(float(column), float(row), text, size=size, color=colour, ha="center", va="center")


def _optimum(page: Page, axes: Axes, best: tuple[float, float], labels: Mapping[str, str]) -> None:
    axes.plot(*best, "*", markersize=12, color="white", markeredgecolor=INK, clip_on=False, zorder=5)
    axes.set_xlabel(fitted(labels["x"], page.room - 1.5), LABEL.style)
    axes.set_ylabel(fitted(labels["y"], 3.6), LABEL.style)
    axes.set_xlim(0, 1)


def surface(page: Page, deviations: Numbers, best: tuple[float, float], labels: Mapping[str, str]) -> None:
    """Draw contours of (x, y) values on even steps from 0 to 1. `labels` name x, y and the values."""
    shares = np.linspace(0, 1, len(deviations))
    for axes in panels(page, [""], 1, 3.8, right=BAR):
        filled = axes.contourf(shares, shares, deviations.T, 16, cmap=ramp("index", reverse=True))
        axes.contour(filled, colors="white", linewidths=0.3)
        _optimum(page, axes, best, labels)
        colour_bar(page, filled, 3.8, labels["values"])


def curve(page: Page, deviations: Numbers, best: tuple[float, float], labels: Mapping[str, str]) -> None:
    """Draw values on even steps from 0 to 1 as a line, with a star at `best`."""
    for axes in panels(page, [""], 1, 2.8):
        axes.plot(np.linspace(0, 1, len(deviations)), deviations, color="#1f4e79", linewidth=1.5)
        _optimum(page, axes, best, labels)
        axes.set_ylim(bottom=0)
        axes.grid()
