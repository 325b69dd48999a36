"""The change from one study to another, or within several such pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from complemap.grids.align.regrid import SAME
from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid
from complemap.maps.files.netcdf import to_dataset
from complemap.metrics.names import listed
from complemap.metrics.registry import REGISTRY
from complemap.stages.change_marks import with_hatching
from complemap.stages.comparing.changes import Change, change_of
from complemap.stages.comparing.matching import Match, match_layers, some
from complemap.stages.comparing.regridding import Bridge
from complemap.stages.comparing.settings import setting_notes
from complemap.stages.comparing.sides import Given, Side, open_sides
from complemap.stages.comparing.words import layers_of, said_by


def compare(a: Given, b: Given, *more_pairs: Given) -> xr.Dataset:
    """Map B less A on A's grid, for the layers that have the same quantity, sources and scale.

    a, b: layers of (y, x) or (band, y, x), such as `run`, `open_results`, `metrics.compute` and `size_plant`
        give, or the folders that hold them. They are computed, and held in memory.
    more_pairs: A2, B2 and so on, such as the runs of other climate models. The change is then their mean, and
        NAME_agreement the share of the pairs that have its sign.

    Returns the changes under A's names and in A's units; for classes, 1 where the class changed. With a band
    for each year, the change is of the means over years, and one pair has NAME_change_significant. `plot`
    hatches what is not significant, or what under 80% agree on. The attribute `comment` names the settings
    that differ and all that was left out. Raises InputError.
    """
    return compare_sides(open_sides([a, b, *more_pairs])).layers


@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison has the layers that `compare` gives, and what they were made from."""

    layers: xr.Dataset
    sides: Sequence[Side]
    changes: dict[str, Change]  # by the layer's name, the main one first
    grid: Grid


def compare_sides(sides: Sequence[Side]) -> Comparison:
    """Match the sides' layers, bring them to one grid and take their changes."""
    matches, notes = match_layers(sides)
    grid = matches[0].layers[0].grid
    bridges = [Bridge(layer.grid, grid) for layer in matches[0].layers]
    moved = list(_regridding_notes(sides, bridges))
    changes = _with_values(_changes(matches, grid, bridges), sides, notes)
    notes += [*_gap_notes(changes), *_test_notes(changes), *said_by(sides, [side.notes for side in sides])]
    ranked = sorted(changes, key=lambda name: _merit(changes[name], sides[0]), reverse=True)
    attrs = {
        "title": f"{sides[1].short_name} less {sides[0].short_name}"
        if len(sides) == 2
        else f"B less A, in {len(sides) // 2} pairs",
        "comment": "\n".join([*setting_notes(sides), *moved, *notes]),
        "main_layer": ranked[0],
    }
    layers = [layer for change in changes.values() for layer in layers_of(change, sides, grid)]
    return Comparison(with_hatching(to_dataset(layers, attrs)), sides, {n: changes[n] for n in ranked}, grid)


def _changes(matches: Sequence[Match], grid: Grid, bridges: Sequence[Bridge]) -> dict[str, Change]:
    known = {bridge.source: bridge for bridge in reversed(bridges)}
    return {
        match.layers[0].name: change_of(
            match, [known.setdefault(each.grid, Bridge(each.grid, grid)).carry(each) for each in match.layers]
        )
        for match in matches
    }


def _regridding_notes(sides: Sequence[Side], bridges: Sequence[Bridge]) -> Iterator[str]:
    for side, bridge in zip(sides, bridges, strict=True):
        if bridge.source == bridge.target:
            continue
        if (bridge.under < 0).all():
            raise InputError(
                f"{side.name} covers the centre of no cell of {sides[0].name}. "
                "Run both for the same region; if one lies within a cell of the other, give it first."
            )
        if bridge.links.method != SAME:
            yield (
                f"{side.letter} is brought to A's grid by {bridge.links.method}, and its classes by the "
                "nearest cell. Part of the change may come from the grids."
            )


def _with_values(changes: dict[str, Change], sides: Sequence[Side], notes: list[str]) -> dict[str, Change]:
    """Keep the changes that have a value somewhere, and add a note on the others."""
    empty = [name for name, change in changes.items() if np.isnan(change.values).all()]
    if len(empty) == len(changes):
        raise InputError(
            f"{listed([side.name for side in sides])} have values in no common cell. Run them for the same "
            "region."
        )
    if empty:
        notes.append(f"Not compared, as no cell has a value on every side: {some(empty)}.")
    return {name: change for name, change in changes.items() if name not in empty}


def _gap_notes(changes: dict[str, Change]) -> Iterator[str]:
    names: dict[int, list[str]] = {}
    for name, change in changes.items():
        anywhere = (np.isfinite(change.before) | np.isfinite(change.after)).any(axis=0)
        if count := int((anywhere & np.isnan(change.values)).any(axis=0).sum()):
            names.setdefault(count, []).append(name)
    for count, own in names.items():
        yield f"Nodata, as only some sides have a value: {count:,} of A's cells in {some(own)}."


def _test_notes(changes: dict[str, Change]) -> Iterator[str]:
    if any(len(change.each) > 1 for change in changes.values()):
        yield "Several pairs are judged by their agreement, not by a t-test. Compare one pair for that."
    elif all(change.significant is None for change in changes.values()):
        yield 'No change is tested against the spread of the years. For that, run both with by = "year".'


def _merit(change: Change, side: Side) -> tuple[bool | int, ...]:
    """Put first what A's sites are ranked by, then the plant's cost, then an index of many sources."""
    tags, siting = change.match.layers[0].tags, side.study.get("siting") or {}
    quantity, sources, chosen = (
        tags.get("quantity", ""),
        tags.get("sources", "").split(", "),
        siting.get("rank_by") or {},
    )
    is_chosen = quantity == chosen.get("quantity")
    return (
        not change.of_classes,
        is_chosen,
        is_chosen and tags.get("scale") == (chosen.get("scale") or siting.get("scale")),
        is_chosen and set(sources) == set(chosen.get("sources") or siting.get("sources") or ()),
        quantity == "plant_cost",
        quantity in REGISTRY and REGISTRY[quantity].good is not None,
        len(sources),
    )
