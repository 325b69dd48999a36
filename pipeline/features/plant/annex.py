"""plant_sites.csv, plant_years.csv and plant_indices.csv, which are stored formats; figures and pages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.features.plant import words
from complemap.features.plant.pages import SitePage
from complemap.features.plant.predictors import HOW, MOST_DRAWN, Predictors
from complemap.grids.geo.crs import in_words
from complemap.maps.charts.sheet import Caption
from complemap.maps.figures.page import Page
from complemap.maps.report.content import Finding, Section
from complemap.metrics.plant.quantities import treatment_of
from complemap.metrics.plant.site import examine
from complemap.outputs.annexes import Annex, Place, Results
from complemap.outputs.figures import draw_chart, map_files
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv, write_frame
from complemap.planning.plan import Plan

CASES, YEARS, INDICES = "plant_sites.csv", "plant_years.csv", "plant_indices.csv"
MOST_PAGES = 40  # that have a figure, since each adds a second and 0.2 MB to the report
MOST_EXAMINED = 300


class PlantFiles(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        assert plan.brief is not None
        self.brief = plan.brief

    def files(self) -> list[str]:
        """List all but the sites' figures, whose number is not yet known."""
        return [CASES, YEARS, INDICES, *map_files(self.plan, "plant_indices")]

    def write(self, results: Results, folder: Path) -> None:
        results.answers += words.answers(results, self.brief)
        predictors = Predictors(results)
        write_frame(folder / INDICES, predictors.table.drop(columns="name").round(5))
        more = f" These are the first {MOST_DRAWN}." * (len(predictors.table) > MOST_DRAWN)
        heading = "Which index predicts the plant"
        picture = self._figure(results, folder, "plant_indices", heading, HOW + more, predictors.draw)
        said = predictors.sentences()
        results.answers.append(Finding("Which index to trust here", " ".join(said)))

        results.sections.append(Section("The plant at each site", sheets=[words.costs_sheet(self.brief)]))
        self._write_pages(results, folder)
        pictures = [(picture, " ".join(said))] if picture else []
        results.sections.append(Section(heading, said, pictures, [predictors.sheet()]))
        results.manifest["plant"] = {"files": self.files()}

    def _write_pages(self, results: Results, folder: Path) -> None:
        sites, pages = results.sites or [self._cheapest(results)], []
        if len(sites) > MOST_PAGES:
            results.notes.append(
                f"Of the {len(sites):,} sites, the first {MOST_PAGES} have a figure of their plant, and the "
                f"first {MOST_EXAMINED} a page."
            )
        for number, place in enumerate(sites[:MOST_EXAMINED], start=1):
            if (site := examine(self.brief, results.series_at(place.cells))) is None:
                results.sections.append(
                    Section(
                        f"{place.name}: no plant", ["None meets the brief here."], folded=True, site=number
                    )
                )
                continue
            pages.append(page := SitePage(self.brief, place.name, site))
            title, picture = f"The plant at {place.name}", None
            if number <= MOST_PAGES:
                picture = self._figure(
                    results, folder, f"plant_site_{number}", title, page.verdict, page.draw
                )
            results.sections.append(replace(page.section(picture, folded=number > 1), site=number))
            if len(pages) == 1:
                results.answers.insert(0, self._finding(page, place, number))
        for file, rows in ((CASES, SitePage.case_rows), (YEARS, SitePage.year_rows)):
            found = [row for page in pages for row in rows(page)]
            write_csv(folder / file, found, () if found else ["site"])

    def _finding(self, page: SitePage, place: Place, number: int) -> Finding:
        plan, cell = self.plan, int(place.cells[0])
        if plan.points:
            lon, lat = plan.points.places[np.flatnonzero(plan.cells == cell)[0]]
        else:
            lon, lat = plan.grid.lonlat(*divmod(cell, plan.grid.columns))
        text = f"{page.verdict} {words.steps_in_words(self.brief)}"
        return Finding(f"At {page.name}", text, "plant_cost", (float(lon), float(lat)), number)

    def _cheapest(self, results: Results) -> Place:
        plan, cell = self.plan, int(np.nanargmin(results.extras["plant_cost"]))
        if plan.points:
            station = plan.points.stations[cell]
            return Place(f"the cheapest station, {station.label or station.name}", "site", plan.cells[[cell]])
        lon, lat = (float(each) for each in plan.grid.lonlat(*divmod(cell, plan.grid.columns)))
        return Place(f"the cheapest cell, {in_words(lon, lat)}", "site", np.array([cell]))

    def _figure(
        self,
        results: Results,
        folder: Path,
        name: str,
        title: str,
        subtitle: str,
        body: Callable[[Page], None],
    ) -> Path | None:
        layer = next(layer for layer in results.layers if layer.name == "plant_cost")
        brief = "; ".join(treatment_of("plant_cost", self.brief))
        return draw_chart(self.plan, folder, name, Caption(title, subtitle, f"Sized {brief}."), body, layer)
