"""sites.gpkg, sites.csv, the eligibility raster and the map of sites."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from complemap.features.consent import runoff_consent
from complemap.features.siting import answer, pictures, potential, words
from complemap.features.siting.candidates import read_candidates
from complemap.features.siting.land import FreeLand
from complemap.features.siting.measures import Measures
from complemap.features.siting.ranking import require_sources
from complemap.features.siting.rules import Screen, screen_by_distance, screen_by_place
from complemap.features.siting.sizes import Sizes
from complemap.features.siting.table import Contenders, require_priced
from complemap.grids.errors import InputError
from complemap.grids.geo.proximity import Ints, Places
from complemap.maps.figures.atlas import draw_as
from complemap.maps.layer import Layer
from complemap.metrics.analysis import Measure
from complemap.outputs.annexes import Annex, Place, Results
from complemap.outputs.captions import record_field
from complemap.outputs.figures import map_files
from complemap.outputs.folder import write_raster
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv, write_frame, write_geopackage
from complemap.planning.exclusions import read_exclusion, read_shapes
from complemap.planning.plan import Plan
from complemap.study.loading import located
from complemap.study.schema import SitingTable

SITES, SHEET, CANDIDATES = "sites.gpkg", "sites.csv", "candidates.csv"
ELIGIBILITY = "rasters/eligibility.tif"
COUNT = 10  # of sites, by default


class Siting(Annex):
    """Sites are chosen from `screen`: the candidates, the stations, or else the cells."""

    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        assert plan.study.siting is not None
        self.keys = keys = plan.study.siting
        self.measures, self.notes = settle_keys(plan, keys)
        exclusions = [read_exclusion(each, plan.base, self.notes, plan.layers) for each in keys.exclude]
        lines = [read_shapes(each, plan.base, self.notes) for each in keys.near]
        points, self.names, noun = self._points()
        self.land = FreeLand(plan, exclusions, points) if keys.measures_land else None
        self.cells = None
        if not plan.points:
            self.cells = (
                self.land.screen() if self.land else screen_by_place(plan, exclusions, _cells(plan), "cell")
            )
        self.screen = screen_by_place(plan, exclusions, points, noun) if points else cast(Screen, self.cells)
        if self.land and points:
            self.land.screen_points(self.screen)
        for screen in self._screens:
            for near, shapes in zip(keys.near, lines, strict=True):
                screen_by_distance(screen, near, shapes)
        self.screen.require_some()

    @property
    def _screens(self) -> list[Screen]:
        return [self.screen, *([self.cells] if self.cells and self.cells is not self.screen else [])]

    def _points(self) -> tuple[Places | None, list[str] | None, str]:
        """Give the stations or the candidates, with their names and what they are called."""
        plan, keys = self.plan, self.keys
        if plan.points:
            self.notes.append(
                "Sites are chosen among the stations, by their own values, and not between them."
            )
            names = [station.label or station.name for station in plan.points.stations]
            return Places(plan.points.places, np.arange(plan.size)), names, "station"
        if keys.candidates:
            places, names, notes = read_candidates(
                plan, located(keys.candidates.file, plan.base), keys.candidates.layer
            )
            self.notes += notes
            return places, names, "candidate"
        return None, None, "cell"

    def files(self) -> list[str]:
        wanted = {CANDIDATES: self.keys.candidates, ELIGIBILITY: self.cells}
        own = [
            SITES,
            SHEET,
            *(file for file, asked in wanted.items() if asked),
            *map_files(self.plan, "sites"),
        ]
        return own + ([*self.land.files(), *potential.files(self.plan)] if self.land else [])

    def extras(self) -> dict[str, Measure]:
        return self.measures.extras()

    def layers(self) -> list[tuple[Product, Layer]]:
        return [self.land.area_layer()] if self.land else []

    def write(self, results: Results, folder: Path) -> None:
        hints, *_ = [self._screen_by_value(results, screen) for screen in self._screens]
        self.screen.require_some(hints)
        results.eligible = (self.cells or self.screen).eligible
        sizes = Sizes(results, self.land.free if self.land else None)
        if self.land and self.cells:
            self.land.write(results, folder)
            potential.write(results, folder, self.land, self.cells.places.cells[self.cells.eligible])
        if self.keys.density and self.plan.brief:
            for screen in self._screens:
                screen.apply(
                    "with too little land for the plant", sizes.times_that_fit(screen.places.cells) < 1
                )
            self.screen.require_some(["Lower load under [plant], raise density, or set a coarser grid."])
        contenders = Contenders(results, self.measures, self.screen, self.keys)
        count = self.keys.count or (len(self.screen.places) if self.keys.candidates else COUNT)
        chosen = contenders.best(count, self.keys.spacing_km)
        sites = contenders.table(chosen, self.names, sizes).assign(**record_field(self.plan))
        self._write_tables(sites, contenders.cells[chosen], folder)
        results.tables[SITES] = sites
        weak = words.weak_sites(contenders, sites, sizes, chosen)
        results.findings += words.findings(contenders, sites) + weak
        score = pictures.score_layer(results, self.measures)
        results.best_sites = answer.best_sites(contenders, sites, score, weak)
        results.listings[SITES] = answer.listing(contenders, score)
        results.notes += [
            *self.notes,
            *self.measures.notes,
            *self.screen.notes,
            *self.screen.hints,
            *words.cautions(contenders, sites, self.keys),
        ]
        if self.keys.candidates and self.names:
            write_csv(folder / CANDIDATES, self._verdicts(self.names, contenders.members[chosen].tolist()))
        if self.names:
            results.notes += words.rejected(self.screen, self.names)
        results.sites = self._places(sites["name"], contenders.cells[chosen], "site")
        candidates = self.keys.candidates and self.names
        results.places += (
            self._places(candidates, self.screen.places.cells, "candidate") if candidates else results.sites
        )
        self._draw(results, folder, sites, score)
        results.manifest["siting"] = self._entry(len(sites))

    def _write_tables(self, sites: Any, cells: Ints, folder: Path) -> None:
        write_geopackage(sites, folder / SITES)
        if self.land:
            self.land.patches(sites, cells).to_file(folder / SITES, layer="patches")
        write_frame(folder / SHEET, sites.drop(columns="geometry"))

    def _screen_by_value(self, results: Results, screen: Screen) -> list[str]:
        """Apply the rules that need results, and return what each least output was up against."""
        cells, hints = screen.places.cells, []
        unknown = np.isnan(self.measures.values(results, self.measures.ranking)[cells])
        if any(near.cost_per_km for near in self.keys.near):  # a connection to nothing has no cost a MWh
            unknown |= ~(results.extras["plant_energy"][0, cells] > 0)
        for name, least in self.keys.min_output.items():
            output = self.measures.output(results, name)[cells]
            if (left := output[screen.eligible & ~np.isnan(output)]).size:
                hints.append(
                    f"The mean output of {name} reaches {left.max():.3g} in what earlier rules leave."
                )
            screen.apply(f"with {name} output below {least:g}", output < least)
            unknown |= np.isnan(output)
        screen.apply("without a value", unknown)
        return hints

    def _places(self, names: Iterable[str], cells: Ints, kind: str) -> list[Place]:
        """List those of some places that are in the study's area."""
        cells = self.plan.cells[cells] if self.plan.points else cells
        return [
            Place(name, kind, np.array([cell])) for name, cell in zip(names, cells, strict=True) if cell >= 0
        ]

    def _verdicts(self, names: Sequence[str], listed: Sequence[int]) -> list[dict[str, object]]:
        rank, status = {place: n for n, place in enumerate(listed, start=1)}, dict(self.screen.classes)
        rows = zip(names, self.screen.places.lonlat.tolist(), self.screen.verdicts.tolist(), strict=True)
        return [
            {"name": name, "lon": lon, "lat": lat, "status": status[verdict], "rank": rank.get(n)}
            | record_field(self.plan)
            for n, (name, (lon, lat), verdict) in enumerate(rows)
        ]

    def _draw(self, results: Results, folder: Path, sites: Any, shown: Layer) -> None:
        if self.cells:
            eligibility = results.rasters[ELIGIBILITY] = pictures.eligibility_layer(shown, self.cells)
            write_raster(eligibility, folder / ELIGIBILITY)
            shown = pictures.with_exclusions(shown, eligibility, self.cells)
        shown = results.drawing.maps["sites"] = self.land.veiled(shown) if self.land else shown
        results.drawing.sites = tuple(zip(sites.lon.tolist(), sites.lat.tolist(), strict=True))
        if paths := [folder / file for file in map_files(self.plan, "sites")]:
            paths[0].parent.mkdir(exist_ok=True)
            region = self.plan.region.geometry if self.plan.region else None
            draw_as(shown, paths, region, results.drawing.sites)

    def _entry(self, count: int) -> dict[str, Any]:
        ranking, screen = self.measures.ranking, self.screen
        return {
            "rank_by": {
                "quantity": ranking.quantity,
                "sources": list(ranking.names),
                "scale": ranking.scale,
                "band": ranking.band_name,
                "good": "high" if ranking.sign > 0 else "low",
            },
            "among": f"{screen.noun}s",
            "considered": len(screen.places),
            "eligible": int(screen.eligible.sum()),
            "removed": [{"rule": rule, "count": removed} for rule, removed in screen.removed],
            "sites": count,
            "years": [year.number for year in self.measures.years],
            "files": self.files(),
        }


def settle_keys(plan: Plan, keys: SitingTable) -> tuple[Measures, list[str]]:
    """Check the keys against the sources, and give what is to be measured, and notes."""
    _check(plan, keys)
    measures = Measures(plan, keys.ranking)
    require_priced(keys, measures.ranking)
    counted = {*measures.ranking.supply, *keys.min_output}
    return measures, runoff_consent(plan, counted, "siting", keys.accept_runoff)


def _check(plan: Plan, keys: SitingTable) -> None:
    require_sources(plan, list(keys.min_output), "min_output")
    for source in plan.inputs:
        if source.main.vector_mean and not keys.accept_vector_mean:
            raise InputError(
                f"The speed of {source.name} is a vector mean, the length of a mean (u, v). It understates "
                "the wind by a share that changes with place and season, so it can rank sites wrongly. Give "
                "a scalar speed, or set accept_vector_mean = true under [siting]."
            )
        least = keys.min_output.get(source.name, 0)
        if least > 1 and source.model.units == "1" and source.table.kind != "power":
            raise InputError(
                f"min_output of {source.name} under [siting] is {least:g}, and its output is a capacity "
                "factor. Give a fraction, such as 0.25."
            )
    require_sources(plan, list(keys.density), "density")
    if plan.points and keys.measures_land:
        raise InputError(
            "A study of stations has no cells whose free land could be measured. Remove min_area_km2, "
            "density, max_slope and offshore under [siting], or use gridded sources."
        )
    if plan.points and keys.candidates:
        raise InputError(
            "A study of stations ranks its stations: a value between them is too uncertain to choose a site "
            "by. Remove candidates under [siting], or use gridded sources."
        )


def _cells(plan: Plan) -> Places:
    lonlat = np.column_stack(plan.grid.lonlat(*np.nonzero(plan.mask)))
    return Places(lonlat, np.flatnonzero(plan.mask), plan.grid)
