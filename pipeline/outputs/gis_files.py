"""What a GIS needs beside the results: a style for each raster, class tables, and a QGIS project."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.maps.files import qgis_vectors
from complemap.maps.files.class_tables import write_class_tables
from complemap.maps.files.qgis_project import Entry, project_file
from complemap.maps.files.qgis_styles import Rendering, renderings, style_file
from complemap.maps.layer import Layer
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.manifest import title_of
from complemap.outputs.products import Product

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
        write_gis_files(folder, title_of(self.plan), list(_rasters(results)), _first_view(results))


def write_gis_files(
    folder: Path, title: str, rasters: Sequence[tuple[str, Layer, tuple[str, ...]]], first: Layer
) -> None:
    """Write the styles and the project for rasters with their paths and groups. It opens on `first`."""
    entries = list(_vectors(folder))
    for path, layer, groups in rasters:
        shown = renderings(layer)
        (folder / path).with_suffix(".qml").write_text(style_file(shown[0]), "utf-8")
        if layer.legend.classes:
            write_class_tables(layer, folder / path)
        top, *others = _entries(path, layer, groups, shown)
        entries += [replace(top, visible=layer is first), *others]
    mark = "SYNTHETIC DATA: " * any(layer.synthetic for _, layer, _ in rasters)
    (folder / PROJECT).write_text(project_file(mark + title, first.grid, entries), "utf-8")


def _rasters(results: Results) -> Iterator[tuple[str, Layer, tuple[str, ...]]]:
    """Yield each raster with its path and its groups. Indices go by scale, then by sources."""
    for path, layer in results.rasters.items():
        yield path, layer, ("Planning",)
    pairs = zip(results.products, results.layers, strict=True)
    for product, layer in sorted(pairs, key=lambda pair: (not pair[0].brief, pair[0].is_resource)):
        scale = product.scale.replace("_", " ").capitalize()
        sources = " + ".join(source.name for source in product.inputs)
        yield (
            product.raster,
            layer,
            (scale, sources) if product.job else ("Plant" if product.brief else "Resources",),
        )


def _first_view(results: Results) -> Layer:
    """Choose the plant's cost, or else an index with values, of as many sources as possible."""

    def merit(pair: tuple[Product, Layer]) -> tuple[bool, bool, bool, int]:
        product, layer = pair
        is_index = layer.legend.good is not None and not layer.legend.classes
        return (
            bool(np.isfinite(layer.values[0]).any()),
            product.quantity == "plant_cost",
            is_index,
            len(product.inputs),
        )

    return max(zip(results.products, results.layers, strict=True), key=merit)[1]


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
