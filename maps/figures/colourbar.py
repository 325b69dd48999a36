"""The colour bar: its label, numbers, named ends and marked values."""

import re
from itertools import cycle

import numpy as np

from complemap.maps.figures.keys import Key, marker_key
from complemap.maps.figures.page import Page
from complemap.maps.layer import Layer
from complemap.maps.style.palettes import ColourScale
from complemap.maps.style.text import INK, LABEL, NUMBER

_LENGTH, _THICKNESS = 3.7, 0.12  # inches
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_colourbar(page: Page, layer: Layer, scale: ColourScale, ends: tuple[str, str] | None) -> list[Key]:
    """Draw the bar with the names of its ends, and return the keys that explain its marks."""
    left = (page.width - _LENGTH) / 2
    page.centred(legend_label(layer), LABEL, before=0.08)
    marks = [mark for mark in layer.legend.marks if scale.low <= mark[0] <= scale.high]
    page.y += 0.12 if marks else 0.04
    _ramp(page, left, scale)
    _overflow(page, left, layer, scale)
    keys = []
    for (value, meaning), marker in zip(marks, cycle("vDos^P")):
        x = left + _along(value, scale)
        page.line([x, x], [page.y - 0.04, page.y + _THICKNESS], color="white", linewidth=1.6)
        page.line([x, x], [page.y - 0.04, page.y + _THICKNESS], color=INK, linewidth=0.6)
        text = f"{value:.3g}: ".replace("-", "−") + meaning
        keys.append(marker_key(text, marker=marker, markersize=4, color=INK, markeredgewidth=0))
        keys[-1].symbol(page, x - keys[-1].width / 2, page.y - 0.06)
    page.y += _THICKNESS
    _numbers(page, left, scale)
    if ends:
        low, high = (NUMBER.wrap(text, _LENGTH / 2 - 0.05) for text in (f"← {ends[0]}", f"{ends[1]} →"))
        page.y += max(
            page.lines(left, page.y, low, NUMBER), page.lines(left + _LENGTH, page.y, high, NUMBER, "right")
        )
    return keys


def legend_label(layer: Layer) -> str:
    """Give the legend's label with the units, in which `W m-2` gets its superscript."""
    label = layer.legend.label
    units = re.sub(r"(?<=[A-Za-z])\^?(-?\d)\b", lambda power: power[1].translate(_SUPERSCRIPTS), layer.units)
    return label if units in ("", "1") or f"({layer.units})" in label else f"{label} ({units})"


def _along(value: float, scale: ColourScale) -> float:
    return _LENGTH * (value - scale.low) / (scale.high - scale.low)


def _ramp(page: Page, left: float, scale: ColourScale) -> None:
    box = left, page.y, _LENGTH, _THICKNESS
    page.image(box, scale.colours[None])
    page.rectangle(box, fill=False, edgecolor=INK, linewidth=0.5)


def _overflow(page: Page, left: float, layer: Layer, scale: ColourScale) -> None:
    """Draw a point on each end of the bar that values pass."""
    slack = (scale.high - scale.low) * 1e-4
    ends = (
        ((layer.values < scale.low - slack).any(), left, -_THICKNESS, scale.colours[0]),
        ((layer.values > scale.high + slack).any(), left + _LENGTH, _THICKNESS, scale.colours[-1]),
    )
    for passed, x, reach, colour in ends:
        if passed:
            corners = [(x, page.y), (x + reach, page.y + _THICKNESS / 2), (x, page.y + _THICKNESS)]
            page.polygon(corners, facecolor=colour / 255, edgecolor=INK, linewidth=0.5)


def _numbers(page: Page, left: float, scale: ColourScale) -> None:
    for value, text in _ticks(scale):
        x = left + _along(value, scale)
        page.line([x, x], [page.y, page.y + 0.03], color=INK, linewidth=0.5)
        page.text(x, page.y + 0.04, text, NUMBER, "center")
    page.y += 0.05 + NUMBER.line


def _ticks(scale: ColourScale) -> list[tuple[float, str]]:
    """Choose round values, as many as have room, all with the decimals that the finest needs."""
    for most in (8, 5, 3):
        values, step = scale.ticks(most)
        decimals = len(np.format_float_positional(float(f"{step:.2g}")).partition(".")[2])
        plain = 1e-5 < max(abs(scale.low), abs(scale.high)) < 1e7
        texts = [f"{round(v, decimals) + 0.0:{f'.{decimals}f' if plain else '.8g'}}" for v in values]
        if max(map(NUMBER.width, texts)) + 0.12 < _along(scale.low + step, scale):
            break
    return [(value, text.replace("-", "−")) for value, text in zip(values, texts, strict=True)]
