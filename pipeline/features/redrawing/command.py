"""A folder drawn again, with another range, region or format."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas

from complemap.features.redrawing.cropping import cropped
from complemap.features.redrawing.stored import open_drawing, plain_report
from complemap.grids.errors import InputError
from complemap.grids.geo.regions import Region, find_region
from complemap.maps.figures.atlas import draw_all, draw_as
from complemap.maps.figures.choropleth import draw_choropleth
from complemap.maps.layer import Layer
from complemap.maps.report.page import write_report
from complemap.maps.style.ranges import Ranges, following, with_ranges
from complemap.outputs.composites import Figure, shown_layer
from complemap.outputs.drawing import WORDS, Drawing, with_pictures, write_drawing
from complemap.outputs.figures import is_among, require_named
from complemap.outputs.gis_files import restyle
from complemap.outputs.readback import checked_writing
from complemap.outputs.report import REPORT
from complemap.outputs.workspace import MANIFEST, checksums, claim, manifest_keys
from complemap.planning.scaffold import parse_region
from complemap.progress import Reporter
from complemap.stages.layers import ranges_of

FORMATS = ("png", "pdf", "svg")


def redraw(
    folder: Path, names: Sequence[str], ranges: Sequence[str], region: str | None, formats: Sequence[str]
) -> list[str]:
    """Draw a folder's named figures again, or all, with its styles and report. Give the lines to print."""
    folder, place = folder.expanduser().absolute(), parse_region(region)
    if not {"layers", "files"} <= manifest_keys(folder):
        raise InputError(f"{folder} holds no results of complemap. Give the folder that a run wrote.")
    if odd := [each for each in formats if each not in FORMATS]:
        raise InputError(f'--format "{odd[0]}" is not known. Use {", ".join(FORMATS)}.')
    detail = find_region(place, Path.cwd()) if place else None
    with claim(folder) as workspace, checked_writing():
        manifest, draft = json.loads((folder / MANIFEST).read_bytes()), workspace.draft
        keys, drawing = (manifest.get("study") or {}).get("output", {}), open_drawing(folder, manifest)
        figures, maps = _chosen(drawing, names, keys.get("figures"))
        is_stored = (folder / WORDS).is_file()
        asked = _ranges(ranges, drawing, bool(names)) if ranges else ranges_of(keys.get("range", "data"))
        if ranges or detail or not is_stored:
            drawing = _refitted(drawing, asked, detail, _layers_of(figures, maps, drawing) if names else None)
        formats = [each for each in FORMATS if each in (formats or keys.get("formats") or ["png"])]
        _draw(drawing, figures, maps, detail, formats, folder, draft)
        rasters = {f"rasters/{name}.tif": each for name, each in drawing.layers.items()} | drawing.rasters
        restyle(draft, folder, drawing.title, manifest, rasters)
        notes = _write_report(drawing, manifest, folder, draft) + workspace.spare_edited()
        if is_stored:
            write_drawing(drawing, draft)
        written = checksums(draft)
        kept = manifest["files"].keys() - written
        _record(manifest, written, formats[0])
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1, ensure_ascii=False) + "\n", "utf-8")
        workspace.publish(kept)
    return [*notes, f"Drew {len(figures) + len(maps)} figures in {folder / 'maps'}"]


def _quantities(layers: Mapping[str, Layer]) -> dict[str, str]:
    return {name: layer.tags.get("quantity", name) for name, layer in layers.items()}


def _chosen(
    drawing: Drawing, names: Sequence[str], usual: Sequence[str] | None
) -> tuple[list[Figure], list[str]]:
    """Choose the figures and the annexes' maps that are named, or else those that the study asked for."""
    quantities = _quantities(drawing.layers)
    drawn = [quantities[each.variables[0]] for each in drawing.figures]
    require_named(names, [*drawn, *drawing.maps, *(each.name for each in drawing.figures)], "complemap plot")
    if (wanted := names or usual) is None:
        return list(drawing.figures), list(drawing.maps)
    figures = [each for each in drawing.figures if is_among(each, quantities, wanted)]
    return figures, [name for name in drawing.maps if name in wanted]


def _layers_of(figures: Sequence[Figure], maps: Sequence[str], drawing: Drawing) -> set[str]:
    """Name the layers whose ranges some figures show."""
    shown = {drawing.maps[name].tags.get("quantity") for name in maps}
    alike = {name for name, quantity in _quantities(drawing.layers).items() if quantity in shown}
    return alike | {name for figure in figures for name in figure.variables}


def _ranges(texts: Sequence[str], drawing: Drawing, named: bool) -> Ranges:
    """Read each --range: a word or two ends, alone or after a quantity and "="."""
    parts = (text.rpartition("=") for text in texts)
    given: dict[str, Any] = {key: value.split(",") if "," in value else value for key, _, value in parts}
    require_named(filter(None, given), list(_quantities(drawing.layers).values()), "--range")
    if isinstance(given.get(""), list) and not named:
        raise InputError("--range with two ends is for one quantity. Name it, as in --range borba=0.7,0.9.")
    every = dict.fromkeys(_quantities(drawing.layers).values(), given.pop("", "data"))
    try:
        return ranges_of(every | given)
    except InputError:
        raise InputError(
            f"--range {texts[-1]} is not valid. Give data, layer, fixed, or a lower and a higher end: "
            "borba=0.7,0.9."
        ) from None


def _refitted(drawing: Drawing, ranges: Ranges, detail: Region | None, only: set[str] | None) -> Drawing:
    """Give some layers, or all, new ranges, and the annexes' maps and the report those of their layers."""
    shown = [cropped(each, detail) if detail else each for each in drawing.layers.values()]
    legends = {
        each.name: each.legend for each in with_ranges(shown, ranges) if only is None or each.name in only
    }
    layers = {
        name: replace(each, legend=legends.get(name, each.legend)) for name, each in drawing.layers.items()
    }
    maps = {name: following(each, list(layers.values()), ranges) for name, each in drawing.maps.items()}
    if report := drawing.report:
        report = replace(
            report, entries=[replace(e, layer=layers.get(e.layer.name, e.layer)) for e in report.entries]
        )
    return replace(drawing, layers=layers, maps=maps, report=report)


def _draw(
    drawing: Drawing,
    figures: Sequence[Figure],
    maps: Sequence[str],
    detail: Region | None,
    formats: Sequence[str],
    folder: Path,
    draft: Path,
) -> None:
    def cut(layer: Layer) -> Layer:
        return cropped(layer, detail) if detail else layer

    region, layers = (
        detail.geometry if detail else drawing.region,
        {n: cut(e) for n, e in drawing.layers.items()},
    )
    shown = [shown_layer(figure, layers) for figure in figures]
    if detail:
        shown = [replace(each, subtitle=f"Detail: {detail.name} · {each.subtitle}") for each in shown]
    with Reporter().bar("Maps", len(shown)) as advance:
        draw_all(shown, draft / "maps", region, advance, formats)
    for name in maps:
        layer, paths = cut(drawing.maps[name]), [draft / "maps" / f"{name}.{suffix}" for suffix in formats]
        if name == "zones" and (zones := folder / "zones.gpkg").is_file():
            draw_choropleth(
                layer, geopandas.read_file(zones, layer="zones").geometry.to_numpy(), paths, region
            )
        else:
            draw_as(layer, paths, region, drawing.sites if name == "sites" else ())


def _write_report(drawing: Drawing, manifest: dict[str, Any], folder: Path, draft: Path) -> list[str]:
    if drawing.report:
        write_report(with_pictures(drawing.report, [draft, folder]), draft / REPORT)
    elif (folder / REPORT).exists() and not manifest.get("plain_report"):
        return [f"{REPORT} stays as it is, since the folder does not store all that is in it."]
    else:
        write_report(plain_report(drawing, manifest), draft / REPORT)
        manifest["plain_report"] = True
    return []


def _record(manifest: dict[str, Any], written: dict[str, str], suffix: str) -> None:
    manifest["files"] |= written
    for layer in manifest["layers"]:
        if (path := f"maps/{layer['variable']}.{suffix}") in written:
            layer["map"] = layer.get("map") or path
