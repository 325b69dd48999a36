"""zones.gpkg, zones.csv and their map. The two tables are stored formats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np

from complemap.engine.fingerprints import fingerprint
from complemap.grids.errors import InputError
from complemap.grids.geo import zonal
from complemap.grids.geo.crs import LONLAT, Floats
from complemap.grids.geo.shapes import true_area
from complemap.maps.figures.choropleth import draw_choropleth, zoned
from complemap.maps.layer import Layer
from complemap.metrics.plan import main_quantities
from complemap.outputs.annexes import Annex, Place, Results
from complemap.outputs.captions import record_field
from complemap.outputs.figures import map_files
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv, write_geopackage
from complemap.planning.plan import Plan

TABLE, SHEET = "zones.gpkg", "zones.csv"
STATISTICS = ("mean", "min", "max", "majority", "covered")
EARTH_RADIUS = 6371.007  # km, of the sphere with the Earth's area
POORLY_COVERED = 0.5

Summaries = dict[Layer, dict[str, Floats]]  # each statistic as (band, zone)


def main_product(plan: Plan, products: Sequence[Product]) -> Product:
    """Choose the plant's cost, or else the study's first index, for the most sources, at its first scale."""
    if plan.brief:
        return next(product for product in products if product.quantity == "plant_cost")
    indices = [product for product in products if product.job]
    indices = [product for product in indices if product.drawn] or indices
    wanted = [*(plan.study.analysis.indices or ()), *main_quantities(plan.jobs), indices[0].quantity]
    first = next(name for name in wanted if any(product.quantity == name for product in indices))
    return max((each for each in indices if each.quantity == first), key=lambda each: len(each.inputs))


class ZoneFiles(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        assert plan.study.zones is not None
        path = plan.base / Path(plan.study.zones.file).expanduser()
        self.zones = zonal.read_zones(path, plan.study.zones.name, plan.study.zones.layer)
        self.origin = fingerprint(path)
        self.placed = list(zonal.on_grid(self.zones.shapes, plan.grid))
        self.covers = [zonal.cover(shape, share, plan.grid) for shape, share in self.placed]
        if not any(plan.mask.flat[cover.cells].any() for cover in self.covers):
            raise InputError(
                f"{path.name}: none of its zones is in the study's area. Check the file's CRS and the region."
            )
        self.main = main_product(plan, products)
        self.maps = map_files(plan, "zones")

    def files(self) -> list[str]:
        return [TABLE, SHEET, *self.maps]

    def write(self, results: Results, folder: Path) -> None:
        layers = [
            *results.layers,
            *(each for each in results.rasters.values() if each.grid == self.plan.grid),
        ]
        summaries = {
            layer: zonal.statistics(layer.values, self.covers, bool(layer.legend.classes)) for layer in layers
        }
        main = next(layer for layer in layers if layer.name == self.main.name)
        results.tables[TABLE] = self._write_table(summaries, folder / TABLE)
        warning = record_field(self.plan)
        write_csv(folder / SHEET, [row | warning for row in self._rows(summaries)])
        doubts = _coverage_notes(summaries[main]["covered"].max(axis=0))
        results.notes += [f"Zones: {note}" for note in (*self.zones.notes, *doubts)]
        results.findings += self._findings(main, summaries[main])
        if not self.plan.points:
            named = enumerate(zip(self.zones.names, self.covers, strict=True), start=1)
            results.places += [
                Place(name or f"Zone {n}", "zone", c.cells, c.weights) for n, (name, c) in named
            ]
        results.manifest["zones"] = {
            "input": self.origin,
            "count": len(self.covers),
            "table": TABLE,
            "csv": SHEET,
            "map": self.maps[0] if self.maps else None,
            "variable": main.name,
        }
        if self.maps:
            self._draw(main, summaries[main], doubts, [folder / name for name in self.maps])

    def _write_table(self, summaries: Summaries, path: Path) -> Any:
        """Write the zones with all their fields, in further layers if need be, and return them."""
        areas = [0.0 if shape.is_empty else true_area(shape) * EARTH_RADIUS**2 for shape in self.zones.shapes]
        who = {"zone": range(1, len(areas) + 1), "name": self.zones.names, "area_km2": areas}
        fields = {
            layer.name + f"_band{band + 1}" * (len(layer.bands) > 1) + f"_{name}": values[band]
            for layer, found in summaries.items()
            for band in range(len(layer.bands))
            for name, values in found.items()
        }
        table = geopandas.GeoDataFrame(
            who | fields | record_field(self.plan), geometry=self.zones.shapes, crs=LONLAT
        )
        write_geopackage(table, path, len(who))
        return table

    def _rows(self, summaries: Summaries) -> Iterator[dict[str, object]]:
        for zone, name in enumerate(self.zones.names):
            for layer, found in summaries.items():
                what = {key: layer.tags.get(key, "") for key in ("quantity", "sources", "scale")}
                for band, label in enumerate(layer.bands):
                    row: dict[str, Any] = dict.fromkeys(STATISTICS)
                    row |= {key: _number(values[band, zone]) for key, values in found.items()}
                    who = {"zone": zone + 1, "name": name, "layer": layer.name}
                    kind = dict(layer.legend.classes).get(row["majority"])
                    yield who | what | {"band": label, "units": layer.units} | row | {"class": kind}

    def _findings(self, layer: Layer, found: dict[str, Floats]) -> list[str]:
        if "mean" not in found or len(layer.bands) > 1 or not layer.legend.good:
            return []
        ranked = np.flatnonzero(found["covered"][0] >= POORLY_COVERED)
        if ranked.size < 2:
            return []
        means = found["mean"][0]
        ranked = ranked[np.argsort(means[ranked] * (-1 if layer.legend.good == "high" else 1), kind="stable")]
        best, worst = (f"{self.zones.names[n] or f'zone {n + 1}'} ({means[n]:.3f})" for n in ranked[[0, -1]])
        scale = self.main.scale.replace("_", " ")
        return [f"Of {ranked.size} zones, {best} is best and {worst} worst on {layer.title} ({scale})."]

    def _draw(self, layer: Layer, found: dict[str, Floats], doubts: list[str], paths: list[Path]) -> None:
        key, how = ("mean", "Area-weighted mean") if "mean" in found else ("majority", "Largest class")
        shown = zoned(layer, [shape for shape, _ in self.placed], found[key])
        shown = replace(
            shown,
            title=f"{layer.title}, by zone",
            subtitle=f"{shown.subtitle}\n{how} in each zone of {Path(self.origin['path']).name}",
            warnings=(*shown.warnings, *doubts),
        )
        paths[0].parent.mkdir(exist_ok=True)
        draw_choropleth(
            shown, self.zones.shapes, paths, self.plan.region.geometry if self.plan.region else None
        )


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.7g}")


def _coverage_notes(covered: Floats) -> list[str]:
    notes = []
    if none := int((covered == 0).sum()):
        notes.append(f"{none} of {covered.size} zones have no value of the main index.")
    if poor := int(((covered > 0) & (covered < POORLY_COVERED)).sum()):
        notes.append(
            f"In {poor} of {covered.size} zones the main index covers under half the area, "
            "and their values are of that part alone."
        )
    return notes
