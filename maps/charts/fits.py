"""A model against a meter: a stretch of time, a scatter, and the duration curves."""

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from numpy.typing import NDArray

from complemap.maps.charts.sheet import LEFT, Numbers, axes_at, fitted, key
from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.style.text import INK, LABEL

COLOURS = {"Modelled": "#d55e00", "Measured": INK}
STRETCH = 366  # steps
_HEIGHT = 1.35

Pair = tuple[Numbers, Numbers]  # modelled and measured, with the same gaps


def draw_key(page: Page) -> None:
    key(page, COLOURS)


def draw_fit(
    page: Page,
    heading: str,
    units: str,
    times: NDArray[np.datetime64],
    finest: Pair,
    scale: str,
    coarser: Pair,
) -> None:
    """Draw one row of three panels. `coarser` has the means at `scale`, for the scatter."""
    page.text(MARGIN + LEFT, page.y, fitted(heading, page.room - LEFT), LABEL)
    page.y += LABEL.line + 0.05
    wide = page.room - LEFT - 2 * (_HEIGHT + LEFT) - 0.08
    lefts = np.cumsum([MARGIN + LEFT, wide + LEFT, _HEIGHT + LEFT])
    along, scatter, duration = (
        axes_at(page, *each, _HEIGHT) for each in zip(lefts, (wide, _HEIGHT, _HEIGHT), strict=True)
    )
    present = ~np.isnan(finest[0])
    first = int(np.convolve(present, np.ones(min(STRETCH, present.size)), "valid").argmax())
    for values, colour in zip(finest, COLOURS.values(), strict=True):
        along.plot(
            times[first : first + STRETCH], values[first : first + STRETCH], color=colour, linewidth=0.7
        )
        duration.plot(
            np.linspace(0, 100, present.sum()), np.sort(values[present])[::-1], color=colour, linewidth=1
        )
    along.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))
    along.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    along.set_ylabel(fitted(units, _HEIGHT + 0.2))
    duration.set(xlabel="% of the time above", xlim=(0, 100))
    low, high = min(float(np.nanmin(coarser)), 0), 1.04 * float(np.nanmax(coarser)) or 1
    scatter.plot([low, high], [low, high], color=INK, linewidth=0.5)
    scatter.plot(
        coarser[1], coarser[0], ".", color=COLOURS["Modelled"], markersize=2.5, alpha=0.6, markeredgewidth=0
    )
    scatter.set(xlabel=f"Measured, {scale}", ylabel="Modelled", xlim=(low, high), ylim=(low, high))
    page.y += _HEIGHT + 0.5
