"""A change as layers: its titles, its warnings and its companion."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer
from complemap.metrics.names import listed
from complemap.metrics.registry import REGISTRY
from complemap.stages.change_marks import AGREED, change_legend
from complemap.stages.comparing.changes import Change
from complemap.stages.comparing.sides import Side
from complemap.stages.comparing.statistics import Floats

_ORDERED = ("beluco", "beluco_amplitude", "sterl")  # without a solar source, their order picks the reference
_FEW_YEARS = 5


def layers_of(change: Change, sides: Sequence[Side], grid: Grid) -> list[Layer]:
    """Give the layer of a change, and its companion if it has one."""
    layer = _main(change, sides, grid)
    if change.significant is not None:
        values, role, suffix, label = (
            change.significant,
            "significance",
            "change_significant",
            "not significant",
        )
    elif (shares := change.agreement) is not None:
        values, role, suffix, label = (
            shares,
            "agreement",
            "agreement",
            f"under {AGREED:.0%} of the pairs agree",
        )
    else:
        return [layer]
    name, quantity = f"{layer.name}_{suffix}", f"{layer.tags.get('quantity', 'custom')}_{suffix}"
    companion = replace(layer, name=name, title=f"{layer.title}: {role}", units="1")
    return [
        replace(layer, tags={**layer.tags, "companion": name, "hatch": label}),
        _holding(companion, values, comparison=role, quantity=quantity),
    ]


def _holding(layer: Layer, values: Floats, **more: str) -> Layer:
    tags, held = {**layer.tags, **more}, values.astype(np.float32)
    return replace(layer, values=held, tags=tags, legend=change_legend(tags, held))


def _main(change: Change, sides: Sequence[Side], grid: Grid) -> Layer:
    layers, bands = change.match.layers, change.match.bands
    first, how = layers[0], _method_of(change)
    title = first.title + f", {bands[0]}" * (len(bands) == 1 and bool(bands[0]))
    credits = (credit for layer in layers for credit in layer.credit.split("; ") if credit)
    warnings = said_by(
        sides, [[*layer.warnings, *_flags(layer, side)] for layer, side in zip(layers, sides, strict=True)]
    )
    layer = replace(
        first,
        grid=grid,
        bands=tuple(bands),
        title=f"{title} ({'change of class' if change.of_classes else 'change'})",
        subtitle="\n".join([how, *_subtitles(layers, sides)]),
        credit="; ".join(dict.fromkeys(credits)),
        warnings=(*warnings, *_cautions(change)),
        synthetic=any(layer.synthetic for layer in layers),
    )
    method = " ".join([*said_by(sides, [[each.tags.get("method", "")] for each in layers]), f"{how}."])
    return _holding(
        layer, change.values, comparison="class" if change.of_classes else "change", method=method
    )


def _method_of(change: Change) -> str:
    """Say how a change was taken and tested."""
    pairs, yearly = len(change.each), change.match.yearly
    if change.of_classes:
        what = "the commonest class over the years" if yearly else "the class"
        return f"Where {what} changed" + f" in half or more of {pairs} pairs" * (pairs > 1)
    what = "B less A" + ", of the means over years" * yearly
    if pairs > 1:
        return f"{what}; the mean of {pairs} pairs"
    if change.significant is None:
        return f"{what}; not tested for significance"
    return f"{what}; {'paired' if change.paired else 'Welch'} t-test at a false discovery rate of 5%"


def said_by(sides: Sequence[Side], lines: Sequence[Sequence[str]]) -> list[str]:
    """List each side's lines once, after the letters of those that say it unless all do."""
    letters: dict[str, dict[str, None]] = {}
    for side, own in zip(sides, lines, strict=True):
        for line in filter(None, own):
            letters.setdefault(line, {})[side.letter] = None
    return [f"{listed(list(who))}: " * (len(who) < len(sides)) + line for line, who in letters.items()]


def _subtitles(layers: Sequence[Layer], sides: Sequence[Side]) -> Iterator[str]:
    """Yield the period and the models of each side of the first pair."""
    parts = [layer.subtitle.split("\n") for layer in layers[:2]]
    start = "First pair's " * (len(sides) > 2)
    for side, (head, *_) in zip(sides, parts, strict=False):
        if head or side.file:
            yield f"{start}{side.short_name}: {head}".removesuffix(": ")
    yield from said_by(sides[:2], [lines[1:] for lines in parts])


def _flags(layer: Layer, side: Side) -> Iterator[str]:
    """Yield a warning if the side's own map of a layer has hatched cells."""
    index = REGISTRY.get(layer.tags.get("quantity", ""))
    if not (index and index.hatch):
        return
    quantity, value = index.hatch
    wanted = quantity, layer.tags.get("sources"), layer.tags.get("scale")
    for flags in side.layers:
        own = tuple(flags.tags.get(key) for key in ("quantity", "sources", "scale"))
        if own == wanted and (flags.values == value).any():
            yield f"The index itself is in doubt in some cells ({dict(REGISTRY[quantity].classes)[value]})."


def _cautions(change: Change) -> Iterator[str]:
    match, tags = change.match, change.match.layers[0].tags
    orders = {layer.tags.get("sources") for layer in match.layers}
    if tags.get("quantity") in _ORDERED and len(orders) > 1 and "solar" not in tags.get("kinds", ""):
        yield "The sides list their sources in different orders, on which this index depends."
    if change.significant is not None:
        a, b = (match.years(side, match.bands[0]).keys() for side in (0, 1))
        if (fewest := min(len(a), len(b))) < _FEW_YEARS:
            yield f"With {fewest} year{'s' * (fewest > 1)} on a side, the test can find little."
        if a & b and a != b:
            yield "The periods share some years, so the test understates significance."
