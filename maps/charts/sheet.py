"""What all charts share: a heading, a key, rows of axes, a footnote and the sources' colours."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.ticker import EngFormatter, ScalarFormatter
from numpy.typing import NDArray

from complemap.maps.figures.page import MARGIN, Page
from complemap.maps.layer import Legend, Palette
from complemap.maps.style.fonts import add_fallbacks, quietly
from complemap.maps.style.mixes import pure_colours
from complemap.maps.style.palettes import colour_scale
from complemap.maps.style.text import DETAIL, INK, LABEL, NUMBER, SUBTITLE, TITLE, Font

Numbers = NDArray[np.floating]

WIDTH = 7.2  # two columns of a journal
LEFT, BELOW = 0.55, 0.42  # room for an axis's numbers and label
BAR = 0.8  # room for a colour bar
_SPARE = ("#d55e00", "#009e73", "#cc79a7", "#0072b2", "#8c6d31", "#7f7f7f")  # mostly Okabe and Ito's
_SHADES = {"wind": 0.9, "solar": 0.9, "hydro": 2.0}  # yellow must show on white, and navy beside black
_STYLE = {
    "text.parse_math": False,
    "font.size": 7,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "date.converter": "concise",
} | dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK)


@dataclass(frozen=True)
class Curve:
    name: str
    values: Numbers
    colour: str = INK


@dataclass(frozen=True)
class Caption:
    title: str
    subtitle: str
    footnote: str = ""


def source_colours(kinds: Sequence[str]) -> list[str]:
    """Give each source a colour. The first of a kind has that of the maps of mixes, shaded for a line."""
    colours, spare = [], 0
    for number, kind in enumerate(kinds):
        if kind in _SHADES and kind not in kinds[:number]:
            colours.append(to_hex(tuple(pure_colours([kind])[0] / 255 * _SHADES[kind])))
        else:
            colours.append(_SPARE[spare % len(_SPARE)])
            spare += 1
    return colours


def ramp(palette: Palette, reverse: bool = False) -> ListedColormap:
    legend = Legend(label="", palette=palette, limits=(0, 1), good="low" if reverse else None)
    return ListedColormap(colour_scale(legend, np.zeros(1)).colours / 255)


def save(path: Path, caption: Caption, body: Callable[[Page], None]) -> None:
    """Write a chart: its caption's title, what `body` draws on the page, and the footnote."""
    with matplotlib.style.context(["default", _STYLE]), quietly():  # whatever the user's own settings
        page = Page(WIDTH)
        page.paragraph(caption.title, TITLE)
        page.paragraph(caption.subtitle, SUBTITLE, before=0.02)
        page.y += 0.08
        body(page)
        for axes in page.figure.axes:
            _without_exponents(axes)
        page.paragraph(caption.footnote, DETAIL, before=0.04)
        add_fallbacks(page.figure)
        page.finish().savefig(path, metadata={"Title": caption.title})


def _without_exponents(axes: Axes) -> None:
    """Write 40k in place of a common factor, which matplotlib would put over the labels nearby."""
    for axis in (axes.xaxis, axes.yaxis):
        reach = np.abs(axis.get_view_interval()).max()
        if isinstance(axis.get_major_formatter(), ScalarFormatter) and not 1e-2 <= reach < 1e4:
            axis.set_major_formatter(EngFormatter(sep=""))


def fitted(text: str, width: float, font: Font = LABEL) -> str:
    """Fit a text on a line `width` inches long. The middle gives way, since names differ at their ends."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    shown, keep = text, min(len(text) // 2, 100)
    while font.width(shown) > width and keep > 1:
        keep -= 1
        shown = f"{text[:keep]}…{text[-keep:]}"
    return shown


def key(page: Page, colours: Mapping[str, str]) -> None:
    """Draw a swatch and a name for each colour, in as many rows as they need."""
    x = MARGIN + LEFT
    for name, colour in colours.items():
        name = fitted(name, page.room - LEFT - 0.3)
        if x + 0.25 + LABEL.width(name) > page.width - MARGIN:
            x, page.y = MARGIN + LEFT, page.y + LABEL.line
        page.rectangle((x, page.y + 0.045, 0.18, 0.06), facecolor=colour, linewidth=0)
        page.text(x + 0.23, page.y, name, LABEL)
        x += 0.45 + LABEL.width(name)
    page.y += LABEL.line + 0.06


def panels(
    page: Page, titles: Sequence[str], across: int, height: float, below: float = BELOW, right: float = 0.08
) -> Iterator[Axes]:
    """Yield axes in rows, each under its title. While one is in use, `page.y` is its top."""
    pitch = page.room / across
    for first in range(0, len(titles), across):
        row = titles[first : first + across]
        page.y += (LABEL.line + 0.03) * any(row)
        for column, title in enumerate(row):
            left, width = MARGIN + column * pitch + LEFT, pitch - LEFT - right
            page.text(
                left + width / 2, page.y - LABEL.line - 0.03, fitted(title, width - 0.3), LABEL, "center"
            )
            yield axes_at(page, left, width, height)
        page.y += height + below


def axes_at(page: Page, left: float, width: float, height: float) -> Axes:
    """Add axes whose top is at `page.y`. Lengths are in inches."""
    axes = page.figure.add_axes((0, 0, 1, 1))
    page.place(axes, (left, page.y, width, height))
    axes.tick_params(length=2.5, width=0.6, pad=2)
    return axes


def colour_bar(page: Page, shown: ScalarMappable, height: float, label: str, inset: float = 0) -> None:
    """Draw a colour bar in the room `BAR` at the right of the current row, or `inset` further left."""
    axes = axes_at(page, page.width - MARGIN - BAR + 0.1 - inset, 0.1, height)
    page.figure.colorbar(shown, cax=axes)
    axes.set_ylabel(fitted(label, height + 0.2, NUMBER), NUMBER.style)
