"""A folder's drawing. That of an earlier release is made up from its layers and its manifest."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from complemap import __version__
from complemap.grids.errors import InputError
from complemap.grids.geo.regions import find_region
from complemap.maps.layer import Layer
from complemap.maps.report.content import Content, Entry
from complemap.metrics.registry import REGISTRY
from complemap.outputs.composites import Figure
from complemap.outputs.drawing import WORDS, Drawing, read_drawing
from complemap.outputs.layers import hatched
from complemap.stages.layers import layer_of
from complemap.stages.writing import open_results


def open_drawing(folder: Path, manifest: dict[str, Any]) -> Drawing:
    with open_results(folder) as results:
        layers = {str(name): layer_of(array, str(name)) for name, array in results.load().items()}
        title = results.attrs.get("title") or "Complementarity study"
    if (folder / WORDS).is_file():
        return replace(
            read_drawing(folder, {name: each.values for name, each in layers.items()}), title=title
        )
    by_kind = {_kind(each): each for each in layers.values()}
    layers = {name: _with_groups(hatched(each, by_kind)) for name, each in layers.items()}
    figures = [Figure(name, "layer", (name,)) for name, each in layers.items() if _is_drawn(each)]
    figures += [
        Figure(
            Path(each["map"]).stem,
            "scales",
            tuple(each["variables"]),
            tuple(each["panels"]),
            "At each time scale",
        )
        for each in manifest.get("figures", ())
        if each["kind"] == "scales"
    ]
    return Drawing(layers, figures, _region(manifest), title=title)


def _kind(layer: Layer) -> tuple[str, ...]:
    return tuple(layer.tags.get(key, "") for key in ("quantity", "sources", "scale"))


def _is_drawn(layer: Layer) -> bool:
    index = REGISTRY.get(layer.tags.get("quantity", ""))
    return (index is None or index.drawn) and layer.tags.get("comparison") != "significance"


def _with_groups(layer: Layer) -> Layer:
    """Put the bands of each month, season or year in a row."""
    groups = {band.partition(": ")[0] for band in layer.bands}
    even = len(groups) > 1 and not len(layer.bands) % len(groups) and not layer.legend.shares
    return replace(layer, abreast=len(layer.bands) // len(groups)) if even else layer


def _region(manifest: dict[str, Any]) -> Any:
    """Find a study's region again, if it is a name or a box."""
    with suppress(InputError, KeyError, TypeError):
        return find_region(manifest["study"]["region"], Path(manifest["inputs"][-1]["path"]).parent).geometry
    return None


def plain_report(drawing: Drawing, manifest: dict[str, Any]) -> Content:
    """Describe a report of the layers alone, for a run that wrote none."""
    layers = list(drawing.layers.values())
    entries = [
        Entry(
            each,
            each.legend.label,
            f"{each.title} · {each.tags.get('scale', '')}",
            f"rasters/{each.name}.tif",
        )
        for each in layers
    ]
    return Content(
        title=drawing.title,
        subtitle="Drawn from stored results",
        grid=layers[0].grid,
        mask=np.any([np.isfinite(each.values).any(axis=0) for each in layers], axis=0),
        entries=entries,
        region=drawing.region,
        notes=manifest.get("notes", ()),
        omissions=["The findings, tables and mean cycles are gathered only by a run that draws maps."],
        made_by=f"Made with complemap {__version__}. manifest.json has the whole study and its inputs.",
    )
