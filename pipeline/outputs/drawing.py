"""drawing.json and drawing.npz: what the figures and the report need besides results.nc. Stored formats."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import geopandas
import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import TypeAdapter

from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid
from complemap.grids.rivers.outlets import Reaches
from complemap.maps.layer import Layer, Stations
from complemap.maps.report.content import Content, Cycle, Entry
from complemap.outputs.composites import Figure

WORDS, ARRAYS = DRAWING = "drawing.json", "drawing.npz"

Arrays = dict[str, NDArray[Any]]
Places = tuple[tuple[float, float], ...]
_NOT_PLAIN = {
    Layer: ("values", "hatch", "veil", "stations", "rivers", "parts"),
    Stations: ("places", "values", "errors", "spreads"),
    Content: ("mask", "entries", "region", "cycles", "tables"),
}


@dataclass
class Drawing:
    """A drawing has the layers of results.nc, other rasters by their paths, and the annexes' own maps."""

    layers: dict[str, Layer]
    figures: Sequence[Figure]
    region: Any = None
    rasters: dict[str, Layer] = field(default_factory=dict)
    maps: dict[str, Layer] = field(default_factory=dict)
    sites: Places = ()  # on the map "sites"
    report: Content | None = None
    title: str = ""  # which results.nc stores


def write_drawing(drawing: Drawing, folder: Path) -> None:
    """Store a drawing, without the values that results.nc has."""
    arrays: Arrays = {}
    region = drawing.region and drawing.region.simplify(drawing.region.envelope.length / 40_000).wkb_hex
    words = {"region": region, "sites": drawing.sites, "figures": [_plain(each) for each in drawing.figures]}
    for group in ("layers", "rasters", "maps"):
        own: dict[str, Layer] = getattr(drawing, group)
        words[group] = {name: _layer_entry(each, f"{group}/{name}/", arrays) for name, each in own.items()}
        arrays |= {f"{group}/{name}/values": each.values for name, each in own.items() if group != "layers"}
    words["report"] = drawing.report and _report_entry(drawing.report, arrays)
    (folder / WORDS).write_text(json.dumps(words, ensure_ascii=False, default=_as_json), "utf-8")
    with ZipFile(folder / ARRAYS, "w") as archive:  # undated, so that a run gives the same bytes again
        for name, array in arrays.items():
            with archive.open(_member(name), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _member(name: str) -> ZipInfo:
    member = ZipInfo(f"{name}.npy")
    member.compress_type = ZIP_DEFLATED
    return member


def read_drawing(folder: Path, values: Mapping[str, NDArray[np.float32]]) -> Drawing:
    """Restore a folder's drawing, given the (band, y, x) values of results.nc. Raises InputError."""
    try:
        words = json.loads((folder / WORDS).read_bytes())
        with np.load(folder / ARRAYS) as stored:
            arrays = dict(stored) | {f"layers/{name}/values": each for name, each in values.items()}
        layers, rasters, maps = (
            {name: _layer(entry, f"{group}/{name}/", arrays) for name, entry in words[group].items()}
            for group in ("layers", "rasters", "maps")
        )
        region = words["region"] and shapely.from_wkb(words["region"])
        figures = [_restored(Figure, each) for each in words["figures"]]
        drawing = Drawing(layers, figures, region, rasters, maps, tuple(map(tuple, words["sites"])))
        return replace(drawing, report=words["report"] and _report(words["report"], drawing, arrays, folder))
    except (OSError, ValueError, LookupError, TypeError, BadZipFile) as error:
        raise InputError(
            f"{folder / WORDS} or {ARRAYS} is damaged ({type(error).__name__}). Delete both for plainer "
            "figures, or run the study again."
        ) from error


def _plain(item: Any) -> dict[str, Any]:
    skipped: Collection[str] = _NOT_PLAIN.get(type(item), ())
    return {each.name: getattr(item, each.name) for each in fields(item) if each.name not in skipped}


def _as_json(item: Any) -> Any:
    if isinstance(item, Path):  # a picture, in the folder maps
        return f"maps/{item.name}"
    if isinstance(item, np.generic):
        return item.item()
    return dict(item) if isinstance(item, Mapping) else _plain(item)


def _restored(kind: Any, entry: Mapping[str, Any], **others: Any) -> Any:
    """Make a dataclass from the plain fields that JSON kept, checked by their types, and the others."""
    hints = get_type_hints(kind)
    return kind(
        **{
            key: _adapter(kind, key).validate_python(entry[key])
            for key in hints
            if key in entry and key not in others
        },
        **others,
    )


@cache
def _adapter(kind: Any, key: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(kind)[key])


def _layer_entry(layer: Layer, prefix: str, arrays: Arrays) -> dict[str, Any]:
    own: Arrays = {} if layer.hatch is None else {"hatch": layer.hatch}
    entry = _plain(layer)
    if layer.veil:
        entry["veil"], own["veil"] = layer.veil[::2], layer.veil[1]
    if layer.stations:
        entry["stations"] = layer.stations
        own |= {f"stations {key}": getattr(layer.stations, key) for key in _NOT_PLAIN[Stations]}
    if rivers := layer.rivers:
        points, owners = shapely.get_coordinates(rivers.lines, return_index=True)
        own |= {"points": points, "owners": owners, "cells": rivers.cells, "areas": rivers.areas}
    arrays |= {prefix + key: each for key, each in own.items()}
    return entry


def _layer(entry: Mapping[str, Any], prefix: str, arrays: Arrays) -> Layer:
    own = {key.removeprefix(prefix): each for key, each in arrays.items() if key.startswith(prefix)}
    stations = veil = rivers = None
    if "stations" in entry:
        stations = _restored(
            Stations, entry["stations"], **{key: own[f"stations {key}"] for key in _NOT_PLAIN[Stations]}
        )
    if "veil" in entry:
        veil = Grid(**entry["veil"][0]), own["veil"], entry["veil"][1]
    if "points" in own:
        rivers = Reaches(
            shapely.linestrings(own["points"], indices=own["owners"]), own["cells"], own["areas"]
        )
    return _restored(
        Layer,
        entry,
        values=own["values"],
        hatch=own.get("hatch"),
        stations=stations,
        veil=veil,
        rivers=rivers,
    )


def _report_entry(content: Content, arrays: Arrays) -> dict[str, Any]:
    arrays |= {"mask": content.mask} | {f"cycle {n}": each.values for n, each in enumerate(content.cycles)}
    return _plain(content) | {
        "entries": [(e.layer.name, e.group, e.label, e.file, e.caveat) for e in content.entries],
        "cycles": [(each.source, each.kind, each.daily) for each in content.cycles],
        "tables": list(content.tables),
    }


def _report(entry: Mapping[str, Any], drawing: Drawing, arrays: Arrays, folder: Path) -> Content:
    layers = drawing.layers | {each.name: each for each in drawing.rasters.values()}
    files = [folder / Path(name).name for name in entry["tables"]]
    content = _restored(
        Content,
        entry,
        mask=arrays["mask"],
        region=drawing.region,
        entries=[Entry(layers[name], *words) for name, *words in entry["entries"]],
        cycles=[
            Cycle(source, kind, daily, arrays[f"cycle {n}"])
            for n, (source, kind, daily) in enumerate(entry["cycles"])
        ],
        tables={file.name: geopandas.read_file(file, layer=file.stem) for file in files if file.is_file()},
    )
    return with_pictures(content, [folder])


def with_pictures(content: Content, folders: Sequence[Path]) -> Content:
    """Take each of a report's pictures from the first of some output folders that has it, or leave it out."""

    def found(path: Path) -> Path | None:
        return next((each for folder in folders if (each := folder / "maps" / path.name).is_file()), None)

    sections = [
        replace(each, pictures=[(own, words) for path, words in each.pictures if (own := found(path))])
        for each in content.sections
    ]
    return replace(content, sections=sections)
