"""zones.gpkg, zones.csv and their map. The two tables are stored formats."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from complemap.engine.fingerprints import fingerprint
from complemap.grids.errors import InputError
from complemap.grids.geo import zonal
from complemap.grids.geo.crs import LONLAT, Floats
from complemap.grids.geo.shapes import true_area
from complemap.maps.figures.choropleth import draw_choropleth, zoned
from complemap.maps.layer import Layer
from complemap.outputs.annexes import Annex, Place, Results
from complemap.outputs.captions import record_field
from complemap.outputs.figures import map_files
from complemap.outputs.products import Product, main_index
from complemap.outputs.report_scales import scale_of
from complemap.outputs.tables import write_frame, write_geopackage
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
    return main_index(plan, [product for product in indices if product.drawn] or indices)


class ZoneFiles(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        assert plan.study.zones is not None
        path = plan.base / Path(plan.study.zones.file).expanduser()
        self.zones = zonal.read_zones(path, plan.study.zones.name, plan.study.zones.layer)
        self.origin = fingerprint(path)
        self.placed, shares = zonal.on_grid(self.zones.shapes, plan.grid)
        self.covers = zonal.covers(self.placed, shares, plan.grid)
        if not plan.mask.flat[self.covers.indices].any():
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
        write_frame(folder / SHEET, self._rows(summaries).assign(**record_field(self.plan)))
        doubts = _coverage_notes(summaries[main]["covered"].max(axis=0))
        results.notes += [f"Zones: {note}" for note in (*self.zones.notes, *doubts)]
        results.findings += self._findings(main, summaries[main])
        if not self.plan.points:
            cells, weights = (
                np.split(each, self.covers.indptr[1:-1]) for each in (self.covers.indices, self.covers.data)
            )
            named = enumerate(zip(self.zones.names, cells, weights, strict=True), start=1)
            results.places += [Place(name or f"Zone {n}", "zone", *own) for n, (name, *own) in named]
        results.manifest["zones"] = {
            "input": self.origin,
            "count": len(self.placed),
            "table": TABLE,
            "csv": SHEET,
            "map": self.maps[0] if self.maps else None,
            "variable": main.name,
        }
        if self.maps:
            results.drawing.maps["zones"] = self._draw(
                main, summaries[main], doubts, [folder / name for name in self.maps]
            )

    def _write_table(self, summaries: Summaries, path: Path) -> Any:
        """Write the zones with all their fields, in further layers if need be, and return them."""
        areas = true_area(self.zones.shapes) * EARTH_RADIUS**2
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

    def _rows(self, summaries: Summaries) -> pd.DataFrame:
        """Make a row for each zone, layer and band."""
        names = self.zones.names
        who = {"zone": np.arange(1, len(names) + 1), "name": np.array(names, object)}
        tables = []
        for layer, found in summaries.items():
            what = {key: layer.tags.get(key, "") for key in ("quantity", "sources", "scale")}
            for band, label in enumerate(layer.bands):
                numbers = {
                    key: _seven_figures(found[key][band]) if key in found else np.nan for key in STATISTICS
                }
                table = pd.DataFrame(
                    who | {"layer": layer.name, **what, "band": label, "units": layer.units} | numbers
                )
                tables.append(table.assign(**{"class": table["majority"].map(dict(layer.legend.classes))}))
        return pd.concat(tables).sort_values("zone", kind="stable")

    def _findings(self, layer: Layer, found: dict[str, Floats]) -> list[str]:
        if "mean" not in found or len(layer.bands) > 1 or not layer.legend.good:
            return []
        ranked = np.flatnonzero(found["covered"][0] >= POORLY_COVERED)
        if ranked.size < 2:
            return []
        means = found["mean"][0]
        ranked = ranked[np.argsort(means[ranked] * (-1 if layer.legend.good == "high" else 1), kind="stable")]
        best, worst = (f"{self.zones.names[n] or f'zone {n + 1}'} ({means[n]:.3f})" for n in ranked[[0, -1]])
        scale = scale_of(self.main)
        return [f"Of {ranked.size} zones, {best} is best and {worst} worst on {layer.title} ({scale})."]

    def _draw(self, layer: Layer, found: dict[str, Floats], doubts: list[str], paths: list[Path]) -> Layer:
        key, how = ("mean", "Area-weighted mean") if "mean" in found else ("majority", "Largest class")
        shown = zoned(layer, self.placed, found[key])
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
        return shown


def _seven_figures(values: Floats) -> Floats:
    decimals = 6 - np.floor(np.log10(np.abs(np.where(values == 0, 1, values))))
    up, down = 10 ** decimals.clip(0, 22), 10 ** (-decimals).clip(0)
    return np.asarray(np.round(values * up / down) * down / up)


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
