"""A study's free land: its layers, its table, and the rules by which it screens cells and candidates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np

from complemap.features.siting.rules import Screen
from complemap.grids.geo import zonal
from complemap.grids.geo.crs import LONLAT
from complemap.grids.geo.proximity import Ints, Places
from complemap.grids.land.canvas import EARTH, square_km
from complemap.grids.land.survey import OUTSIDE, survey
from complemap.maps.figures.atlas import draw_as
from complemap.maps.layer import Layer, Legend
from complemap.maps.report.content import Section, Sheet
from complemap.outputs.annexes import Results
from complemap.outputs.figures import map_files
from complemap.outputs.folder import write_raster
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv
from complemap.planning.exclusions import WATER, Exclusion, land_notes, land_of
from complemap.planning.plan import Plan
from complemap.stages.land import AREA
from complemap.stages.layers import AREA_LEGEND

TABLE, PICTURE = "land.csv", "rasters/exclusions.tif"
PRODUCT = Product("buildable_area", "buildable_area", (), "native")


class FreeLand:
    def __init__(self, plan: Plan, exclusions: Sequence[Exclusion], points: Places | None) -> None:
        assert plan.study.siting is not None
        self.plan, self.keys, self.zones = plan, plan.study.siting, None
        if keys := plan.study.zones:
            self.zones = zonal.read_zones(plan.base / Path(keys.file).expanduser(), keys.name, keys.layer)
        self.land = land_of(plan.grid, plan.mask, plan.region, self.keys, exclusions, plan.base, plan.layers)
        self.survey = survey(
            self.land, True, points.lonlat if points else None, self.zones.shapes if self.zones else None
        )
        self.free, self.excluded = self.survey.free, {each.words for each in exclusions}

    def files(self) -> list[str]:
        maps = (*map_files(self.plan, PRODUCT.name), *map_files(self.plan, "exclusions"))
        return [TABLE, PICTURE, PRODUCT.raster, *maps]

    def screen(self) -> Screen:
        """Screen the cells, each of which stands where a site in it would."""
        cells, plan = self.plan.cells, self.plan
        assert self.survey.stands is not None
        centres = np.column_stack(plan.grid.lonlat(*np.nonzero(plan.mask)))
        stands = np.where(self.free[cells, None] > 0, self.survey.stands[cells], centres)
        screen = Screen(Places(stands, cells), "cell", np.zeros(cells.size, np.uint8))
        self._by_area(screen)
        return screen

    def screen_points(self, screen: Screen) -> None:
        """Screen candidates by water and slope where they stand, and by the free land in their cells."""
        for number, rule in enumerate(self.land.rules, start=1):
            if rule.name not in self.excluded:  # which were tested exactly
                screen.apply(rule.name, self.survey.at_points == number)
        self._by_area(screen)

    def _by_area(self, screen: Screen) -> None:
        free, least = self.free[screen.places.cells], self.keys.min_area_km2 or 0
        words = f"with under {least:g} km² of free land" if least else "without free land"
        screen.apply(words + " in their cell" * (screen.noun != "cell"), ~((free >= least) & (free > 0)))
        if not screen.eligible.any():
            taken = [f"  {km2:,.1f} km² {rule}" for rule, km2 in self._taken()[:-1]]
            whole = square_km(self.plan.grid, self.plan.cells).max()
            most = (
                f"The most free land in a cell is {np.nanmax(self.free):.3g} km², and a cell has {whole:.3g}."
            )
            wet = ["For a study at sea, set offshore = true."] * bool(
                dict(self._taken()).get(WATER, 0) > np.nansum(self.free)
            )
            screen.hints += [f"{most} The rules took:", *taken, *wet]

    def _taken(self) -> list[tuple[str, float]]:
        """List the km2 that each rule took, and then those that are free."""
        taken = zip((rule.name for rule in self.land.rules), self.survey.taken.tolist(), strict=True)
        return [*taken, ("free", float(np.nansum(self.free)))]

    def area_layer(self) -> tuple[Product, Layer]:
        plan, rules = self.plan, "; ".join(rule.name for rule in self.land.rules)
        place = plan.study.title or (plan.region.name if plan.region else "The whole grid")
        layer = Layer(
            PRODUCT.name,
            self.free.reshape(1, *plan.grid.shape).astype(np.float32),
            plan.grid,
            (PRODUCT.name,),
            AREA["units"],
            AREA_LEGEND,
            AREA["title"],
            place + f"\nNot free: {rules}" * bool(rules),
            tags={"sources": ""} | {key: AREA[key] for key in ("quantity", "scale", "method")},
            credit="; ".join(plan.land_credits),
        )
        return PRODUCT, layer

    def write(self, results: Results, folder: Path) -> None:
        rows, whole = self._taken(), sum(km2 for _, km2 in self._taken())
        write_csv(
            folder / TABLE,
            [{"rule": rule, "km2": round(km2, 4), "share": round(km2 / whole, 6)} for rule, km2 in rows],
        )
        results.notes += land_notes(self.land, self.survey)
        results.findings.append(
            f"Of {whole:,.0f} km², {rows[-1][1]:,.0f} ({rows[-1][1] / whole:.0%}) are free to build on."
        )
        picture = results.rasters[PICTURE] = self._exclusions()
        write_raster(picture, folder / PICTURE)
        if paths := [folder / file for file in map_files(self.plan, "exclusions")]:
            paths[0].parent.mkdir(exist_ok=True)
            draw_as(picture, paths, self.plan.region.geometry if self.plan.region else None)
        cells = [[rule, f"{km2:,.1f}", f"{km2 / whole:.1%}"] for rule, km2 in rows]
        sheet = Sheet(
            "What each rule took, of the land that those above it left.", ("Rule", "km²", "Share"), cells
        )
        shown = [
            (path, "The free land, and the rule that took the rest.")
            for path in paths
            if path.suffix == ".png"
        ]
        results.sections.append(Section("Free land", (), shown, [sheet]))

    def _exclusions(self) -> Layer:
        assert self.survey.overview is not None
        (grid, verdicts), area = self.survey.overview, self.area_layer()[1]
        classes = tuple(enumerate(["free", *(rule.name for rule in self.land.rules)]))
        return replace(
            area,
            name="exclusions",
            title="Free land, and what takes the rest",
            subtitle=area.subtitle.partition("\n")[0],
            values=np.where(verdicts == OUTSIDE, np.nan, verdicts).astype(np.float32)[None],
            grid=grid,
            bands=("exclusions",),
            units="1",
            legend=Legend("Free, or the first rule that takes it", good="low", classes=classes),
            tags={"quantity": "exclusions", "sources": "", "scale": "native", "method": AREA["method"]},
        )

    def veiled(self, layer: Layer) -> Layer:
        """Blank out, on a layer's figure, the land that a rule other than water took."""
        assert self.survey.overview is not None
        grid, verdicts = self.survey.overview
        taken = np.isin(
            verdicts, [n for n, rule in enumerate(self.land.rules, start=1) if rule.name != WATER]
        )
        return replace(layer, veil=(grid, taken, "excluded land")) if taken.any() else layer

    def patches(self, sites: Any, cells: Ints) -> Any:
        """Outline the patch of free land that each site stands on, as a GeoDataFrame."""
        shapes = self.land.patches(cells, sites[["lon", "lat"]].to_numpy())
        areas = [abs(EARTH.geometry_area_perimeter(shape.normalize())[0]) / 1e6 for shape in shapes]
        columns = {"rank": sites["rank"], "name": sites["name"], "patch_km2": np.round(areas, 4)}
        return geopandas.GeoDataFrame(columns, geometry=shapes, crs=LONLAT)
