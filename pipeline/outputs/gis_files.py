"""What a GIS needs beside the results: a style for each raster, class tables, and a QGIS project."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from complemap.maps.files import qgis_vectors
from complemap.maps.files.class_tables import write_class_tables
from complemap.maps.files.qgis_project import Entry, project_file
from complemap.maps.files.qgis_styles import Rendering, renderings, style_file
from complemap.maps.layer import Layer
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.registry import REGISTRY
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.manifest import title_of

PROJECT = "project.qgs"

# From the top of the map down: each GeoPackage's marker, and the fields that may label it.
_VECTORS = {
    "sites.gpkg": (("circle", "227,26,28,255", 3.0), ("rank",)),
    "portfolio.gpkg": (("diamond", "255,255,255,255", 5.0), ("source",)),
    "stations.gpkg": (("circle", "255,255,255,255", 1.8), ()),
    "zones.gpkg": (("square", "255,255,255,255", 2.0), ("name",)),
}


class GisFiles(Annex):
    def files(self) -> list[str]:
        """List the project alone: the rasters' sidecars never stand in the way of a run."""
        return [PROJECT]

    def write(self, results: Results, folder: Path) -> None:
        own = {product.raster: layer for product, layer in zip(results.products, results.layers, strict=True)}
        rasters = list(_grouped(results.rasters | own))
        write_gis_files(folder, title_of(self.plan), rasters, _first_view(results.layers))


def write_gis_files(
    folder: Path, title: str, rasters: Sequence[tuple[str, Layer, tuple[str, ...]]], first: Layer
) -> None:
    """Write the styles and the project for rasters with their paths and groups. It opens on `first`."""
    for path, layer, _ in rasters:
        if layer.legend.classes:
            write_class_tables(layer, folder / path)
    _write_styles(folder, folder, title, rasters, first)


def restyle(
    folder: Path, home: Path, title: str, manifest: Mapping[str, Any], rasters: Mapping[str, Layer]
) -> None:
    """Write new styles and a project for the rasters, by path, and the vectors that `home` has."""
    listed = [
        layer for path, layer in rasters.items() if any(path == each["raster"] for each in manifest["layers"])
    ]
    (folder / "rasters").mkdir(exist_ok=True)
    _write_styles(folder, home, title, list(_grouped(rasters)), _first_view(listed))


def _write_styles(
    folder: Path, home: Path, title: str, rasters: Sequence[tuple[str, Layer, tuple[str, ...]]], first: Layer
) -> None:
    entries = list(_vectors(home))
    for path, layer, groups in rasters:
        shown = renderings(layer)
        (folder / path).with_suffix(".qml").write_text(style_file(shown[0]), "utf-8")
        top, *others = _entries(path, layer, groups, shown)
        entries += [replace(top, visible=layer is first), *others]
    mark = "SYNTHETIC DATA: " * any(layer.synthetic for _, layer, _ in rasters)
    (folder / PROJECT).write_text(project_file(mark + title, first.grid, entries), "utf-8")


def _grouped(rasters: Mapping[str, Layer]) -> Iterator[tuple[str, Layer, tuple[str, ...]]]:
    """Yield each raster with its path and groups: planning, the plant, indices by scale, and resources."""
    found: list[tuple[int, str, Layer, tuple[str, ...]]] = []
    for path, layer in rasters.items():
        quantity, sources, scale = (layer.tags.get(key, "") for key in ("quantity", "sources", "scale"))
        if quantity in REGISTRY:
            found.append(
                (2, path, layer, (scale.replace("_", " ").capitalize(), sources.replace(", ", " + ")))
            )
        else:
            place = 1 if quantity in QUANTITIES else 3 if quantity.endswith("_output") else 0
            found.append((place, path, layer, ("Planning", "Plant", "", "Resources")[place : place + 1]))
    return (each[1:] for each in sorted(found, key=lambda each: each[0]))


def _first_view(layers: Sequence[Layer]) -> Layer:
    """Choose the plant's cost, or else an index with values, of as many sources as possible."""

    def merit(layer: Layer) -> tuple[bool, bool, bool, int]:
        is_index, sources = (
            layer.legend.good is not None and not layer.legend.classes,
            layer.tags.get("sources", ""),
        )
        return (
            bool(np.isfinite(layer.values[0]).any()),
            layer.name == "plant_cost",
            is_index,
            sources.count(", "),
        )

    return max(layers, key=merit)


def _entries(path: str, layer: Layer, groups: tuple[str, ...], shown: list[Rendering]) -> Iterator[Entry]:
    title = layer.title + " (synthetic)" * layer.synthetic
    abstract = "\n".join(filter(None, [layer.full_subtitle, *layer.all_warnings, layer.credit]))
    for each in shown:
        place, name = ((*groups, title), each.name) if len(shown) > 1 else (groups, title)
        yield Entry(
            place, name, path, layer.grid.crs, each.pipe, abstract=abstract, has_legend=each.has_legend
        )


def _vectors(folder: Path) -> Iterator[Entry]:
    for file in (name for name in _VECTORS if (folder / name).exists()):
        marker, fields = _VECTORS[file]
        for number, table in enumerate(qgis_vectors.tables_of(folder / file)):
            style = qgis_vectors.points(*marker) if table.is_points else qgis_vectors.outlines()
            if label := next((field for field in fields if field in table.fields), None):
                style += qgis_vectors.labels(label, table.is_points)
            source, geometry = f"{file}|layername={table.name}", "Point" if table.is_points else "Polygon"
            yield Entry(("Places",), table.name.capitalize(), source, table.crs, style, geometry, number == 0)
