"""Which layers and bands of the sides are the same thing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from complemap.grids.errors import InputError
from complemap.maps.layer import Layer
from complemap.metrics.names import listed
from complemap.stages.comparing.sides import Side

_YEAR = re.compile(r"(\d{4})(?:: (.+))?")
_STEP = re.compile(r"(?:^|· )([\w-]+ values)")
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Match:
    """A match is one layer as each side has it, in the sides' order."""

    layers: list[Layer]
    yearly: bool  # every side has a band for each year
    bands: list[str]  # that all sides have, without their years; "" if there is no other label

    def years(self, side: int, band: str) -> dict[str, int]:
        """Give a band's places in one side's layer, by year. Without years, the one key is empty."""
        labels = _labels(self.layers[side], self.yearly)
        return {year: n for n, (year, own) in enumerate(labels) if _folded(own) == _folded(band)}


def match_layers(sides: Sequence[Side]) -> tuple[list[Match], list[str]]:
    """Find the first side's layers in all the others, and say what is left out and why."""
    matches, notes, shared = [], [], set()
    for layer in sides[0].layers:
        layers = [each for side in sides if (each := _counterpart(layer, sides[0], side))]
        if len(layers) == len(sides):
            shared |= set(layers)
            match = _match(layers)
            if reason := _obstacle(match):
                notes.append(f"Not compared: {layer.name}, as {reason}.")
            else:
                matches.append(match)
                notes += _lost_bands(match)
    for side in sides:
        if alone := [layer.name for layer in side.layers if layer not in shared]:
            notes.append(f"Not compared, as another side lacks them: {some(alone)} of {side.letter}.")
    if not matches:
        raise InputError(
            f"{listed([side.name for side in sides])} have no layer in common. "
            + "\n".join(["Run them with the same indices, scales and names of sources.", *notes])
        )
    return matches, notes


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more} more"] if more > 1 else names)


def step_of(layer: Layer) -> str:
    """Give the words for a layer's time step, such as "hourly values", which only its subtitle holds."""
    found = _STEP.search(layer.subtitle)
    return found[1].lower() if found else ""


def _key(layer: Layer) -> tuple[str, ...]:
    quantity, scale = layer.tags.get("quantity", "custom"), layer.tags.get("scale", "")
    if quantity.startswith("plant_"):
        return quantity, scale
    sources = sorted(layer.tags.get("sources", "").split(", "))
    return quantity, scale, layer.name * (quantity == "custom"), *sources


def _counterpart(layer: Layer, own: Side, other: Side) -> Layer | None:
    """Find a layer in another side. Where a side has several of its kind, the name decides."""
    ours, theirs = ([each for each in side.layers if _key(each) == _key(layer)] for side in (own, other))
    if len(ours) == len(theirs) == 1:
        return theirs[0]
    return next((each for each in theirs if each.name == layer.name), None)


def _labels(layer: Layer, yearly: bool) -> list[tuple[str, str]]:
    """Split each band's label into its year and the rest."""
    if yearly:
        return [(found[1], found[2] or "") for band in layer.bands if (found := _YEAR.fullmatch(band))]
    return [("", "" if band == layer.tags.get("quantity", layer.name) else band) for band in layer.bands]


def _folded(band: str) -> tuple[str, ...]:
    """Make a label of two sources the same in either order."""
    group, _, names = band.rpartition(": ")
    return group, *sorted(names.split(" and "))


def _match(layers: list[Layer]) -> Match:
    yearly = all(_YEAR.fullmatch(band) for layer in layers for band in layer.bands)
    shared = set.intersection(*({_folded(band) for _, band in _labels(each, yearly)} for each in layers))
    bands = dict.fromkeys(band for _, band in _labels(layers[0], yearly) if _folded(band) in shared)
    return Match(layers, yearly, list(bands))


def _obstacle(match: Match) -> str:
    tags = match.layers[0].tags
    if tags.get("quantity", "").endswith("_p_value"):
        return "a difference of p-values has no meaning"
    if (
        tags.get("quantity") == "buildable_area"
        and len({(each.grid.dx, each.grid.dy) for each in match.layers}) > 1
    ):
        return "it is an area in each cell, and the cells differ in size"
    if len(units := list(dict.fromkeys(layer.units for layer in match.layers))) > 1:
        return f"its units differ ({listed(units)})"
    steps = list(dict.fromkeys(filter(None, map(step_of, match.layers))))
    if tags.get("scale") == "native" and len(steps) > 1:
        return f"its time steps differ ({listed(steps)})"
    if len({bool(layer.legend.classes) for layer in match.layers}) > 1:
        return "it holds classes on one side only"
    return "" if match.bands else "the sides share none of its bands; give them the same `by`"


def _lost_bands(match: Match) -> list[str]:
    kept = set(map(_folded, match.bands))
    bands = (band for layer in match.layers for _, band in _labels(layer, match.yearly))
    lost = list(dict.fromkeys(band for band in bands if _folded(band) not in kept))
    return (
        [f"Not compared, as a side lacks them: the bands {some(lost)} of {match.layers[0].name}."]
        if lost
        else []
    )
