"""The range of values that a legend spans."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from complemap.maps.layer import Layer, Legend

Limits = tuple[float, float]
Choice = Literal["data", "layer", "fixed"] | Limits
Ranges = Choice | Mapping[str, Choice]  # the last by quantity

NARROWEST = 0.02  # of a quantity's whole range: less would show rounding as a pattern
_SAMPLE = 200_000  # values of one layer
_OUTPUTS = ("mean_output", "seasonal_output")


def with_ranges(layers: Sequence[Layer], ranges: Ranges = "data") -> list[Layer]:
    """Give all the layers of each quantity one range: by default, that of their values."""
    groups: dict[tuple[str, ...], list[Layer]] = {}
    for layer in layers:
        if not (layer.legend.classes or layer.legend.shares or "comparison" in layer.tags):
            groups.setdefault(_group_of(layer), []).append(layer)
    legends: dict[Layer, Legend] = {}
    for (quantity, *_), own in groups.items():
        choice = ranges.get(quantity, "data") if isinstance(ranges, Mapping) else ranges
        for sharing in [[layer] for layer in own] if choice == "layer" else [own]:
            limits = (
                choice if isinstance(choice, tuple) else _fixed(own[0].legend) if choice == "fixed" else None
            )
            if limits := limits or _fitted(sharing):
                legends |= {layer: _within(layer.legend, limits) for layer in sharing}
    return [replace(layer, legend=legends.get(layer, layer.legend)) for layer in layers]


def following(layer: Layer, leaders: Sequence[Layer], ranges: Ranges) -> Layer:
    """Give a layer the range of the most alike of some others that are of its quantity, or else its own."""
    alike = [each for each in leaders if _group_of(each) == _group_of(layer)]
    if not alike:
        return with_ranges([layer], ranges)[0]
    nearest = max(
        alike, key=lambda each: [each.tags.get(key) == layer.tags.get(key) for key in ("sources", "scale")]
    )
    return replace(layer, legend=nearest.legend)


def _fixed(legend: Legend) -> Limits | None:
    """Give the limits that a legend has of itself, if it has any."""
    return legend.limits if legend.fixed is None else legend.fixed or None


def _within(legend: Legend, limits: Limits) -> Legend:
    return replace(legend, limits=limits, fixed=_fixed(legend) or (), whole=legend.whole or _fixed(legend))


def _group_of(layer: Layer) -> tuple[str, ...]:
    """Name the layers that share a range. The outputs of unlike sources have palettes of their own."""
    quantity = layer.tags.get("quantity", "custom")
    own = (
        layer.tags.get("sources", "") if quantity in _OUTPUTS else layer.name if quantity == "custom" else ""
    )
    return quantity, layer.units, layer.legend.palette, own


def _known(layers: Iterable[Layer]) -> NDArray[np.float64]:
    parts: list[ArrayLike] = []
    for layer in layers:
        values = layer.values[np.isfinite(layer.values)]
        parts += [values[:: 1 + values.size // _SAMPLE], [values.min(), values.max()] if values.size else []]
        parts += [layer.stations.values[np.isfinite(layer.stations.values)]] if layer.stations else []
    return np.concatenate([np.asarray(part, np.float64) for part in parts])


def _fitted(layers: Sequence[Layer]) -> Limits | None:
    """Span the values in round numbers, but for a few far cells that would hide the rest."""
    legend, values = layers[0].legend, _known(layers)
    if not values.size:
        return None
    least, low, high, most = np.quantile(values, [0, 0.02, 0.98, 1]).tolist()
    low, high = (
        end if abs(end - inner) <= (high - low) / 2 or high == low else inner
        for end, inner in ((least, low), (most, high))
    )
    whole = legend.whole or _fixed(legend)
    centre = sum(whole) / 2 if whole else 0.0
    if legend.palette == "diverging":
        low, high = centre - max(high - centre, centre - low), centre + max(high - centre, centre - low)
    span = max(high - low, NARROWEST * (whole[1] - whole[0] if whole else abs(high)) or 1)
    step, middle = 10 ** np.floor(np.log10(span / 5)), (low + high) / 2
    low, high = (
        np.floor((middle - span / 2) / step + 1e-4) * step,
        np.ceil((middle + span / 2) / step - 1e-4) * step,
    )
    if whole and whole[0] <= least and most <= whole[1]:
        low, high = max(low, whole[0]), min(high, whole[1])
    if least >= 0 and legend.palette != "diverging":
        low = max(low, 0)
    return round(float(low), 12), round(float(high), 12)
