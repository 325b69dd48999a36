"""portfolio.gpkg, portfolio.csv and their map. The two tables are stored formats."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from complemap.features.consent import runoff_consent
from complemap.features.portfolio import candidates
from complemap.features.portfolio.search import EVERYWHERE, Search, mean_outputs, search, wanted_series
from complemap.grids.align.regrid import cell_at
from complemap.grids.geo.crs import LONLAT, transform
from complemap.maps.figures.numbered import draw_numbered
from complemap.maps.layer import Layer, Legend
from complemap.metrics.names import listed, scale_in_words
from complemap.metrics.portfolio import Mix
from complemap.metrics.time.steps import DAY, seconds
from complemap.outputs import captions
from complemap.outputs.annexes import Annex, Results
from complemap.outputs.figures import map_files
from complemap.outputs.products import Product
from complemap.outputs.tables import write_csv, write_geopackage
from complemap.planning.plan import Plan

TABLE, SHEET = "portfolio.gpkg", "portfolio.csv"
STEPS_A_MEMBER = 10  # with fewer, a search among many sites finds a steady mix by chance

Rows = list[dict[str, Any]]


class PortfolioFiles(Annex):
    def __init__(self, plan: Plan, products: Sequence[Product]) -> None:
        super().__init__(plan, products)
        assert plan.study.portfolio is not None
        self.count, self.wanted = plan.study.portfolio.count, wanted_series(plan)
        self.inputs = [source for source in plan.inputs if source.name in self.wanted.job.names]
        self.notes = runoff_consent(
            plan, self.wanted.job.names, "portfolio", plan.study.portfolio.accept_runoff
        )
        self.maps = map_files(plan, "portfolio")

    def files(self) -> list[str]:
        return [TABLE, SHEET, *self.maps]

    def memory(self) -> dict[str, int]:
        """Give the bytes of the series and of their covariances. No budget shrinks the search."""
        cells, pairs = self.plan.size, min(self.plan.size * len(self.inputs), candidates.MOST_PAIRS)
        return {"[portfolio]": 8 * min(cells * self.wanted.bands, candidates.MOST_VALUES) + 16 * pairs**2}

    def write(self, results: Results, folder: Path) -> None:
        found = search(results, self.wanted, self.count)
        rows, site = (self._rows(results, found, mix) for mix in (found.chosen, found.best_site))
        entry = self._entry(found, rows, site)
        rows = [row | captions.record_field(self.plan) for row in rows]
        places = [shapely.Point(place) if (place := _place(row)) else None for row in rows]
        table = geopandas.GeoDataFrame(rows, geometry=places, crs=LONLAT)
        table = table.astype(dict.fromkeys(("longitude", "latitude", "capacity_share"), float))
        write_geopackage(table, folder / TABLE)
        write_csv(folder / SHEET, rows)
        results.tables[TABLE] = table
        results.notes += self.notes + [
            f"Portfolio: {note}" for note in (*self._notes(found), *self._on_the_edge(rows), *_doubts(found))
        ]
        results.findings += [f"The steadiest portfolio found is {_listed(rows)}.", self._verdict(found, site)]
        results.manifest["portfolio"] = entry
        if self.maps:
            (folder / "maps").mkdir(exist_ok=True)
            numbers = [str(row["member"]) for row in rows if _place(row)]
            region = self.plan.region.geometry if self.plan.region else None
            draw_numbered(
                self._layer(found, rows, site), numbers, [folder / name for name in self.maps], region
            )

    def _rows(self, results: Results, found: Search, mix: Mix) -> Rows:
        lon, lat = candidates.places_of(self.plan, found.cells)
        means, rows = mean_outputs(results, found.cells), Rows()
        for number, (member, share) in enumerate(zip(mix.members, mix.shares, strict=True), start=1):
            site, source = found.sites[member], self.inputs[found.sources[member]]
            place: Sequence[float | None] = round(float(lon[site]), 6), round(float(lat[site]), 6)
            if site == EVERYWHERE and source.network:
                place = source.network.stations[0].place or (None, None)
            rows.append(
                {"member": number, "source": source.name, "longitude": place[0], "latitude": place[1]}
                | {"energy_share": share, "capacity_share": None}
                | {"mean_output": float(means[source.name][site]), "units": source.model.units}
                | {"variability": float(found.deviations[member])}
            )
        if all(row["units"] == "1" for row in rows):
            sizes = [row["energy_share"] / row["mean_output"] for row in rows]
            for row, size in zip(rows, sizes, strict=True):
                row["capacity_share"] = size / sum(sizes)
        return rows

    def _verdict(self, found: Search, site: Rows) -> str:
        mix = listed([f"{row['energy_share']:.0%} {row['source']}" for row in site])
        best = f"the best single site searched ({mix}{_at(site[0])}: {found.best_site.deviation:.1%})"
        against = "no less than"
        if found.gain is not None and abs(found.gain) >= 0.005:
            against = f"{abs(found.gain):.0%} {'less' if found.gain > 0 else 'more'} than"
        return (
            f"The standard deviation of its {scale_in_words(self.wanted.job)} is "
            f"{found.chosen.deviation:.1%} of the mean, {against} that of {best}."
        )

    def _notes(self, found: Search) -> list[str]:
        plan, frame = self.plan, self.wanted.job.frame
        sites = f"{found.usable:,} {'eligible ' * found.restricted}{plan.noun} with output"
        if found.cells.size < found.usable:
            sites = f"{found.cells.size:,}, evenly spread, of the {sites}"
        how = "exactly" if self.count <= 2 else "by greedy choice with swaps, which may miss the very best"
        notes = [f"Searched {found.sites.size:,} pairs of site and source in {sites}, {how}."]
        if not found.restricted:
            notes.append(
                "Only steadiness counts, however weak a resource. min_output in [siting] sets a floor."
            )
        if found.dropped:
            notes.append(f"{found.dropped:,} pairs are left out: they share too few steps with the others.")
        if found.steps < (steps := self.wanted.steps):
            notes.append(f"Only the {found.steps:,} of {steps:,} steps that all pairs have are used.")
        if len(found.chosen.members) < self.count:
            notes.append(
                f"It has {len(found.chosen.members)} of {self.count} members, as no more would help."
            )
        by_clock = frame.cyclic or seconds(frame.step) >= seconds(DAY)
        hourly = any(seconds(source.steps.step) < seconds(DAY) for source in self.wanted.job.sources)
        if by_clock and hourly and isinstance(self.wanted.clock, int) and not candidates.solar_hours(plan)[1]:
            notes.append(
                f"Output is added at the same instants, so all days are of UTC{self.wanted.clock:+d}."
            )
        return notes

    def _on_the_edge(self, rows: Rows) -> list[str]:
        """Name the members beyond the region's border. It keeps every cell that it touches."""
        if self.plan.region is None:
            return []
        shape, places = self.plan.region.geometry, {row["member"]: _place(row) for row in rows}
        outside = [
            str(member)
            for member, at in places.items()
            if at and not shapely.intersects_xy(shape, [at[0], at[0] + 360], at[1]).any()
        ]
        text = "The coordinates of these members lie beyond the region's border, which crosses their cells"
        return [f"{text}: {', '.join(outside)}."] if outside else []

    def _entry(self, found: Search, rows: Rows, site: Rows) -> dict[str, Any]:
        return {
            "scale": self.wanted.job.scale,
            "steps": found.steps,
            "sites": found.usable,
            "sites_searched": found.cells.size,
            "eligible_only": found.restricted,
            "members": rows,
            "variability": found.chosen.deviation,
            "best_site": {"members": site, "variability": found.best_site.deviation},
            "gain": found.gain,
            "table": TABLE,
            "csv": SHEET,
            "map": self.maps[0] if self.maps else None,
        }

    def _layer(self, found: Search, rows: Rows, site: Rows) -> Layer:
        """Show the members over what each searched site achieves alone, in the block that it stands for."""
        grid, side = self.plan.grid, 1 + max(self.plan.grid.shape) // 40 if self.plan.points else found.side
        down, across = (-(-size // side) for size in grid.shape)
        grid = replace(grid, dx=grid.dx * side, dy=grid.dy * side, rows=down, columns=across)
        values = np.full(down * across + 1, np.nan, np.float32)  # the last is for places off the grid
        cells = cell_at(grid, *transform(LONLAT, grid.crs, *candidates.places_of(self.plan, found.cells)))
        np.fmin.at(values, cells, 100 * found.site_deviations)
        job = self.wanted.job
        product = Product("portfolio", job.quantity, tuple(self.inputs), job.scale, job)
        first, _, models = captions.subtitle(self.plan, [product]).partition("\n")
        names = [f"({row['member']}) {row['source']} {row['energy_share']:.0%}" for row in rows]
        blank = "Only eligible sites are coloured." * found.restricted
        return Layer(
            name="portfolio",
            values=values[:-1].reshape(1, down, across),
            grid=grid,
            bands=("variability",),
            units="1",
            legend=Legend("Each site's own steadiest mix: standard deviation, % of the mean", good="low"),
            title="Steadiest portfolio, with each member's share of the energy",
            subtitle=f"{first}\n{models}\n{self._verdict(found, site)} {blank}",
            credit=captions.credit(self.inputs),
            warnings=(*captions.warnings(self.plan, "portfolio", self.inputs), *_doubts(found)),
            synthetic=any(source.main.synthetic for source in self.inputs),
            landmarks=tuple((name, at) for name, row in zip(names, rows, strict=True) if (at := _place(row))),
        )


def _doubts(found: Search) -> list[str]:
    if found.steps >= STEPS_A_MEMBER * len(found.chosen.members):
        return []
    return [
        f"With {len(found.chosen.members)} members fitted to only {found.steps} steps, part of the gain may "
        "be chance. Use a finer scale or a longer record."
    ]


def _place(row: dict[str, Any]) -> tuple[float, float] | None:
    return None if row["longitude"] is None else (row["longitude"], row["latitude"])


def _at(row: dict[str, Any]) -> str:
    if (place := _place(row)) is None:
        return ""
    lon, lat = place
    return f" at {abs(lat):.2f}°{'SN'[lat >= 0]} {abs(lon):.2f}°{'WE'[lon >= 0]}"


def _listed(rows: Rows) -> str:
    return listed([f"{row['energy_share']:.0%} {row['source']}{_at(row)}" for row in rows])
