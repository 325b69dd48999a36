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
    """Draw the bar under its label and over its quantity's whole range, and give the keys to its marks."""
    left = (page.width - _LENGTH) / 2
    page.centred(legend_label(layer), LABEL, before=0.08)
    marks = [mark for mark in layer.legend.marks if scale.low <= mark[0] <= scale.high]
    page.y += 0.12 if marks else 0.04
    keys = []
    for (value, meaning), marker in zip(marks, cycle("vDos^P")):
        x = left + _LENGTH * _share(value, scale)
        page.line([x, x], [page.y - 0.04, page.y + _THICKNESS], color="white", linewidth=1.6)
        page.line([x, x], [page.y - 0.04, page.y + _THICKNESS], color=INK, linewidth=0.6)
        text = f"{value:.3g}: ".replace("-", "−") + meaning
        keys.append(marker_key(text, marker=marker, markersize=4, color=INK, markeredgewidth=0))
        keys[-1].symbol(page, x - keys[-1].width / 2, page.y - 0.06)
    draw_bar(page, layer, scale, ends, left, _LENGTH)
    whole = layer.legend.whole
    return [*([_whole_key(whole, scale)] if whole and whole != (scale.low, scale.high) else []), *keys]


def draw_bar(
    page: Page, layer: Layer, scale: ColourScale, ends: tuple[str, str] | None, left: float, length: float
) -> None:
    """Draw a bar of so many inches, with its numbers and its ends' names; if short, the better end's."""
    box = left, page.y, length, _THICKNESS
    page.image(box, scale.colours[None])
    page.rectangle(box, fill=False, edgecolor=INK, linewidth=0.5)
    _overflow(page, left, length, layer, scale)
    page.y += _THICKNESS
    for value, text in _ticks(scale, length):
        x = left + length * _share(value, scale)
        page.line([x, x], [page.y, page.y + 0.03], color=INK, linewidth=0.5)
        page.text(x, page.y + 0.04, text, NUMBER, "center")
    page.y += 0.05 + NUMBER.line
    if ends:
        short, good = length < _LENGTH, layer.legend.good
        texts = f"← {ends[0]}" * (not short or good == "low"), f"{ends[1]} →" * (not short or good != "low")
        low, high = (NUMBER.wrap(text, length if short else length / 2 - 0.05) for text in texts)
        page.y += max(
            page.lines(left, page.y, low, NUMBER), page.lines(left + length, page.y, high, NUMBER, "right")
        )


def _whole_key(whole: tuple[float, float], scale: ColourScale) -> Key:
    """Make a key that shows which part of its quantity's whole range a bar spans."""
    start, end = (
        0.8 * np.clip((each - whole[0]) / (whole[1] - whole[0]), 0, 1) for each in (scale.low, scale.high)
    )

    def symbol(page: Page, left: float, middle: float) -> None:
        page.rectangle((left, middle - 0.035, 0.8, 0.07), facecolor="white", edgecolor=INK, linewidth=0.4)
        page.rectangle(
            (left + start, middle - 0.035, max(end - start, 0.01), 0.07), facecolor=INK, linewidth=0
        )

    return Key(
        f"the bar, within the whole range of {whole[0]:g} to {whole[1]:g}".replace("-", "−"), 0.8, symbol
    )


def units_of(layer: Layer) -> str:
    """Write a layer's units, if it has any, so that `W m-2` gets its superscript."""
    units = re.sub(r"(?<=[A-Za-z])\^?(-?\d)\b", lambda power: power[1].translate(_SUPERSCRIPTS), layer.units)
    return "" if units == "1" else units


def legend_label(layer: Layer) -> str:
    """Give the legend's label with the units."""
    label, units = layer.legend.label, units_of(layer)
    return label if not units or f"({layer.units})" in label else f"{label} ({units})"


def _share(value: float, scale: ColourScale) -> float:
    return (value - scale.low) / (scale.high - scale.low)


def _overflow(page: Page, left: float, length: float, layer: Layer, scale: ColourScale) -> None:
    """Draw a point on each end of the bar that values pass."""
    slack = (scale.high - scale.low) * 1e-4
    ends = (
        ((layer.values < scale.low - slack).any(), left, -_THICKNESS, scale.colours[0]),
        ((layer.values > scale.high + slack).any(), left + length, _THICKNESS, scale.colours[-1]),
    )
    for passed, x, reach, colour in ends:
        if passed:
            corners = [(x, page.y), (x + reach, page.y + _THICKNESS / 2), (x, page.y + _THICKNESS)]
            page.polygon(corners, facecolor=colour / 255, edgecolor=INK, linewidth=0.5)


def _ticks(scale: ColourScale, length: float) -> list[tuple[float, str]]:
    """Choose round values, as many as have room, all with the decimals that the finest needs."""
    for most in (8, 5, 3, 2):
        values, step = scale.ticks(most)
        decimals = len(np.format_float_positional(float(f"{step:.2g}")).partition(".")[2])
        plain = 1e-5 < max(abs(scale.low), abs(scale.high)) < 1e7
        texts = [f"{round(v, decimals) + 0.0:{f'.{decimals}f' if plain else '.8g'}}" for v in values]
        if max(map(NUMBER.width, texts), default=0) + 0.12 < length * _share(scale.low + step, scale):
            break
    return [(value, text.replace("-", "−")) for value, text in zip(values, texts, strict=True)]
