"""The static layers that a study names: their size, their download, and their credit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import rasterio
from shapely import Geometry

from complemap.grids.fetch.cache import cache_folder
from complemap.grids.fetch.layers import LAYERS
from complemap.grids.fetch.order import Download
from complemap.grids.geo.crs import METRES_PER_DEGREE
from complemap.grids.sizes import in_words
from complemap.planning.downloading import download_all, record
from complemap.planning.named_layers import Need
from complemap.progress import Reporter
from complemap.sources.inputs import Input


def _line(need: Need, area: Geometry) -> str:
    layer = LAYERS[need.layer]
    size = f"about {in_words(layer.size(area))}"
    return f"{need.label}: {layer.TITLE}{f' at {need.height:g} m' if need.height else ''}, {size}"


def fetch_layers(
    areas: Mapping[Need, Geometry], reporter: Reporter, check: Callable[[], None] | None = None
) -> dict[Need, Path]:
    """Give a cached GeoTIFF for each need. `check`, and then the sizes, precede the first download."""
    files: dict[Need, Path] = {}
    begun = False

    def get(what: str, downloads: Sequence[Download]) -> None:
        nonlocal begun
        left = [need for need in areas if need not in files]
        folder = cache_folder(left[0].layer)
        if not begun and not all((folder / each.name).exists() for each in downloads):
            begun = True
            if check:
                check()
            reporter.say("\n".join(_line(need, areas[need]) for need in left))
        download_all(
            f"{LAYERS[left[0].layer].TITLE}, {what}", [(each, folder) for each in downloads], reporter
        )

    for need, area in areas.items():
        files[need] = LAYERS[need.layer].raster(area, need.file_name, get)
    return files


def describe(need: Need, path: Path) -> tuple[dict[str, Any], str]:
    """Give a layer's record for the manifest, and a note."""
    layer = LAYERS[need.layer]
    with rasterio.open(path) as raster:
        version, metres = raster.tags().get("version"), raster.res[1] * METRES_PER_DEGREE
    height = f" at {need.height:g} m" if need.height else ""
    note = (
        f"{need.source or 'siting'}: {need.key} is from {layer.TITLE}{height}, in pixels of {metres:.0f} m."
    )
    return record(need.label, need.layer, layer.CREDIT, version, [path]), note


def with_names(source: Input, needs: Sequence[Need]) -> Input:
    """Give a source's keys their layers' names again, and those layers their credit."""
    for need in (each for each in needs if each.source == source.name):
        credit, held = LAYERS[need.layer].CREDIT, "roughness" if need.key == "land_cover" else need.key
        source = replace(source, table=source.table.model_copy(update={need.key: need.layer}))
        if need.key == "atlas" and source.atlas:
            source = replace(source, atlas=replace(source.atlas, credit=credit))
        elif held in source.maps:
            source = replace(source, maps=source.maps | {held: replace(source.maps[held], credit=credit)})
    return source
