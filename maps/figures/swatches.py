"""The legend of a categorical layer: a swatch and a name for each class."""

from math import ceil

from complemap.maps.figures.page import Page
from complemap.maps.layer import Legend
from complemap.maps.style.palettes import class_colours
from complemap.maps.style.text import INK, LABEL, Font

_NAME, _TICK = Font(7), Font(6)
_SWATCH, _BESIDE, _BETWEEN = 0.2, 0.06, 0.2  # inches


def draw_swatches(page: Page, legend: Legend) -> None:
    """Draw the classes down two columns. Those that the map lacks are shown too, so figures compare."""
    page.centred(legend.label, LABEL, before=0.08)
    room = (page.room - _BETWEEN) / 2 - _SWATCH - _BESIDE
    names = [_NAME.wrap(name, room) for _, name in legend.classes]
    width = _SWATCH + _BESIDE + max(_NAME.width(line) for lines in names for line in lines)
    entries = list(zip(names, class_colours(legend).values(), strict=True))
    rows, top = ceil(len(entries) / 2), page.y + 0.05
    for column, left in enumerate(((page.width - _BETWEEN) / 2 - width, (page.width + _BETWEEN) / 2)):
        y = top
        for lines, colour in entries[column * rows : (column + 1) * rows]:
            box = left, y + 0.01, _SWATCH, _NAME.line - 0.02
            page.rectangle(box, facecolor=[part / 255 for part in colour], edgecolor=INK, linewidth=0.4)
            y += page.lines(left + _SWATCH + _BESIDE, y, lines, _NAME) + 0.015
        page.y = max(page.y, y)


def draw_square(page: Page, legend: Legend) -> None:
    """Draw nine classes, with the first quantity rising to the right and the second upwards."""
    page.centred(legend.label, LABEL, before=0.08)
    (across, *xs), (up, *ys), side = *legend.axes, 0.36
    left, top = page.width / 2 - 1.5 * side, page.y + 0.05
    for value, colour in class_colours(legend).items():
        box = left + value // 3 * side, top + (2 - value % 3) * side * 0.7, side, side * 0.7
        page.rectangle(box, facecolor=[part / 255 for part in colour], edgecolor="white", linewidth=0.5)
    page.y = top + 2.1 * side + 0.02
    for n, (x, y) in enumerate(zip(xs, ys, strict=True), start=1):
        page.text(left + n * side, page.y, x, _TICK, "center")
        page.text(left - 0.04, top + (3 - n) * side * 0.7 - _TICK.line / 2, y, _TICK, "right")
    lines = _NAME.wrap(f"↑ {up}", left - 0.55)
    page.lines(left - 0.42, top + 1.05 * side - len(lines) * _NAME.line / 2, lines, _NAME, "right")
    page.y += _TICK.line
    page.centred(f"{across} →", _NAME, before=0.01)
