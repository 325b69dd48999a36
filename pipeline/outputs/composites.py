"""What each figure shows, made from a run's layers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from complemap.maps.layer import Layer, Legend, Stations
from complemap.maps.style.pairs import thirds
from complemap.metrics.names import listed


@dataclass(frozen=True)
class Figure:
    """A figure is of a layer, one band of a crowded one, a quantity across scales, several layers, or a pair.

    A pair is an index and then the mean outputs of its sources. Figures are stored in drawing.json.
    """

    name: str
    kind: Literal["layer", "band", "scales", "overview", "pair"]
    variables: tuple[str, ...]  # the names of its layers
    panels: tuple[str, ...] = ()  # their headings
    subtitle: str = ""
    band: int = 0  # of the kind "band": which of each group's bands it shows


def shown_layer(figure: Figure, layers: Mapping[str, Layer]) -> Layer:
    """Give what a figure shows, from layers by name."""
    own = [layers[name] for name in figure.variables]
    if figure.kind == "layer":
        return own[0]
    made = {"band": _one_band, "scales": _across_scales, "overview": _overview, "pair": _pair}[figure.kind]
    warnings = tuple(dict.fromkeys(warning for layer in own for warning in layer.warnings))
    return replace(made(figure, own), name=figure.name, warnings=warnings)


def _bands(layer: Layer, chosen: slice) -> Layer:
    return replace(
        layer,
        values=layer.values[chosen],
        bands=layer.bands[chosen],
        hatch=None if layer.hatch is None else layer.hatch[chosen],
        stations=layer.stations and layer.stations[chosen],
        abreast=1,
    )


def _one_band(figure: Figure, layers: Sequence[Layer]) -> Layer:
    layer = _bands(layers[0], slice(figure.band, None, layers[0].abreast))
    groups, _, names = zip(*(band.partition(": ") for band in layer.bands), strict=True)
    legend = replace(layer.legend, label=f"{layer.legend.label}: {names[0]}")
    return replace(layer, title=f"{layer.title} ({names[0]})", legend=legend, bands=groups)


def _across_scales(figure: Figure, layers: Sequence[Layer]) -> Layer:
    hatches = [np.zeros(each.values.shape, bool) if each.hatch is None else each.hatch for each in layers]
    return replace(
        layers[0],
        subtitle=figure.subtitle or layers[0].subtitle,
        values=np.concatenate([layer.values for layer in layers]),
        bands=figure.panels,
        hatch=np.concatenate(hatches),
        stations=Stations.joined([layer.stations for layer in layers if layer.stations]),
        hatch_label=_hatch_label(layers),
        abreast=len(layers) if len(layers) <= 3 else 1,
    )


def _hatch_label(layers: Sequence[Layer]) -> str:
    """Label the hatching, so that a panel with no test cannot pass for one in which all cells passed."""
    label = next((layer.hatch_label for layer in layers if layer.hatch is not None), "")
    untested = [f"({chr(ord('a') + n)})" for n, layer in enumerate(layers) if layer.hatch is None]
    return f"{label}; no test in {listed(untested)}" if label and untested else label


def _overview(figure: Figure, layers: Sequence[Layer]) -> Layer:
    credits = dict.fromkeys(each for layer in layers for each in layer.credit.split("; ") if each)
    return replace(
        layers[0],
        title="The study at a glance",
        subtitle=figure.subtitle,
        bands=figure.panels,
        parts=tuple(_bands(layer, slice(1)) for layer in layers),
        credit="; ".join(credits),
        synthetic=any(layer.synthetic for layer in layers),
        stations=None,
    )


def _pair(figure: Figure, layers: Sequence[Layer]) -> Layer:
    """Class cells by thirds of the yield and of the index; if there are stations, by their thirds."""
    index, alike = _bands(layers[0], slice(1)), len({each.units for each in layers[1:]}) == 1
    sign, cells = -1 if index.legend.good == "low" else 1, index.values.size

    def joined(layer: Layer) -> NDArray[np.floating]:
        return np.append(layer.values[0], layer.stations.values[0] if layer.stations else [])

    outputs, merit = np.array([joined(each) for each in layers[1:]]), sign * joined(index)
    known = np.isfinite(outputs.sum(axis=0) + merit)
    judged = known & ((np.arange(known.size) >= cells) | (index.stations is None))
    yields = (outputs / (1 if alike or not judged.any() else outputs[:, judged].mean(axis=1)[:, None])).mean(
        axis=0
    )
    (across, xs), (up, ys) = (thirds(each, judged) for each in (yields, merit))
    classes = np.where(known, 3 * across + up, np.nan).astype(np.float32)
    units = layers[1].units if alike else "of its regional mean"
    label = "Mean capacity factor" if units == "1" else f"Mean output ({units})"
    axes = (
        (label, *(f"{x:.3g}" for x in xs)),
        (index.legend.label, *(f"{sign * y:.3g}".replace("-", "−") for y in ys)),
    )
    words = "Thirds of the stations" if index.stations else "Thirds of the cells"
    return replace(
        index,
        title=f"Yield and complementarity: {listed(index.tags['sources'].split(', '))}",
        values=classes[:cells].reshape(index.values.shape),
        legend=Legend(
            f"{words}: the darkest are best in both",
            "pairs",
            classes=tuple(enumerate("123456789")),
            axes=axes,
        ),
        stations=index.stations and replace(index.stations, values=classes[None, cells:]),
        hatch=None,
        units="1",
    )
