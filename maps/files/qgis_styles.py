"""A layer's colours as QGIS renderers, for a style file and for a project."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from complemap.maps.layer import Layer, Legend
from complemap.maps.style import mixes
from complemap.maps.style.markup import xml_text
from complemap.maps.style.palettes import ColourScale, class_colours, colour_scale, end_names, share_scale

VERSION = "3.22.0"  # the oldest QGIS that the files are meant for

_STOPS = 65  # QGIS interpolates between them, to within the figure's own steps of colour
_HUES = {"wind": "light blue", "solar": "yellow", "hydro": "dark blue"}


@dataclass(frozen=True)
class Rendering:
    """A rendering is one way to show a raster: a band, or a mix of bands."""

    name: str
    pipe: str  # XML
    has_legend: bool = True  # QGIS's key to a mix would name the red, green and blue channels


def renderings(layer: Layer) -> list[Rendering]:
    """Render each band, after the mix of each three shares. The first is the figure's first panel."""
    legend = layer.legend
    if legend.shares:
        firsts = range(0, len(layer.bands), len(legend.shares))
        return [each for first in firsts for each in _shares(layer, first)]
    if legend.classes:
        kind, body = 'type="paletted"', _palette(legend)
    else:
        kind, body = _ramp(colour_scale(legend, layer.values), end_names(legend), _units(layer))
    return [Rendering(name, _pipe(f'{kind} band="{n}"', body)) for n, name in enumerate(layer.bands, start=1)]


def style_file(rendering: Rendering) -> str:
    """Give the text of a .qml file."""
    return (
        f'<!DOCTYPE qgis>\n<qgis version="{VERSION}" styleCategories="Symbology">\n{rendering.pipe}</qgis>\n'
    )


def _units(layer: Layer) -> str:
    return "" if layer.units in ("", "1") else f" {layer.units}"


def _pipe(attributes: str, body: str) -> str:
    """Wrap a renderer in a pipe with no resampler, so that QGIS draws cells unsmoothed."""
    return (
        f'<pipe><rasterrenderer {attributes} opacity="1" alphaBand="-1">\n'
        f"<minMaxOrigin><limits>None</limits></minMaxOrigin>\n{body}</rasterrenderer></pipe>\n"
    )


def _palette(legend: Legend) -> str:
    colours = class_colours(legend)
    entries = "".join(
        f'<paletteEntry value="{value}" color="#{bytes(colours[value]).hex()}" alpha="255" '
        f'label="{xml_text(name)}"/>\n'
        for value, name in legend.classes
    )
    return f"<colorPalette>\n{entries}</colorPalette>"


def _ramp(scale: ColourScale, ends: tuple[str, str] | None, units: str) -> tuple[str, str]:
    """Give a renderer's attributes and its content. Values beyond the scale take the colour of its ends."""
    low, high = float(scale.low), float(scale.high)
    stops, suffix = np.linspace(low, high, _STOPS), xml_text(units)
    items = "".join(
        f'<item value="{value}" color="#{bytes(rgba[:3]).hex()}" alpha="255" label="{value:.4g}{suffix}"/>\n'
        for value, rgba in zip(stops.tolist(), scale.rgba(stops).tolist(), strict=True)
    )
    meanings = [f" ({xml_text(end)})" for end in ends] if ends else ["", ""]
    body = (
        '<rastershader><colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" '
        f'minimumValue="{low}" maximumValue="{high}" labelPrecision="4">\n{items}'
        '<rampLegendSettings useContinuousLegend="1" orientation="2" direction="0" '
        f'minimumLabel="{low:.4g}{suffix}{meanings[0]}" maximumLabel="{high:.4g}{suffix}{meanings[1]}"/>'
        "</colorrampshader></rastershader>"
    )
    return f'type="singlebandpseudocolor" classificationMin="{low}" classificationMax="{high}"', body


def _shares(layer: Layer, first: int) -> list[Rendering]:
    """Render each share, from an even mix of the others to its own colour: with two, the figure's scale."""
    names, kinds = zip(*layer.legend.shares, strict=True)
    found = []
    for n, name in enumerate(names):
        kind, body = _ramp(share_scale(kinds, n, 1), (f"no {name}", f"all {name}"), "")
        found.append(Rendering(layer.bands[first + n], _pipe(f'{kind} band="{first + n + 1}"', body)))
    return [_triple(layer, first), *found] if len(names) == 3 else found


def _triple(layer: Layer, first: int) -> Rendering:
    names, kinds = zip(*layer.legend.shares, strict=True)
    attributes, body = 'type="multibandcolor"', ""
    for channel, (source, low, high) in zip(("red", "green", "blue"), _stretches(kinds), strict=True):
        attributes += f' {channel}Band="{first + source + 1}"'
        body += (
            f"<{channel}ContrastEnhancement><minValue>{low:.5f}</minValue><maxValue>{high:.5f}</maxValue>"
            f"<algorithm>StretchToMinimumMaximum</algorithm></{channel}ContrastEnhancement>\n"
        )
    hues = dict(zip(map(bytes, mixes.pure_colours(list(_HUES))), _HUES.values(), strict=True))
    colours = zip(names, mixes.pure_colours(kinds), strict=True)
    key = ", ".join(f"{name} {hues[bytes(colour)]}" for name, colour in colours)
    group = f"{layer.bands[first].partition(': ')[0]}: " * (len(layer.bands) > 3)
    return Rendering(f"{group}Mix ({key})", _pipe(attributes, body), has_legend=False)


@cache
def _stretches(kinds: tuple[str, ...]) -> list[tuple[int, float, float]]:
    """Find the source whose share best predicts each of red, green and blue, and its shares at 0 and 255.

    QGIS can only stretch one band over each channel, so this is a least-squares fit to the figure's colours.
    """
    shares = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]).T / 10
    return [_stretch(shares, channel) for channel in mixes.blend(shares, kinds).T[:3].astype(np.float64)]


def _stretch(shares: NDArray[np.float64], channel: NDArray[np.float64]) -> tuple[int, float, float]:
    source = int(np.abs(np.corrcoef(shares, channel)[-1, :-1]).argmax())
    slope, offset = np.polyfit(shares[source], channel, 1)
    return source, -offset / slope, (255 - offset) / slope
