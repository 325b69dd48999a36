"""One site's plant: its figure, its page in the report, and its rows in the tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from complemap.features.plant.words import amount, matters, parts_in_words, percent, steps_in_words
from complemap.maps.charts import plant as charts
from complemap.maps.charts.sheet import Curve, panels, source_colours
from complemap.maps.figures.page import Page
from complemap.maps.report.content import Section, Sheet
from complemap.metrics.names import distinct_names, slug
from complemap.metrics.plant.brief import HOURS_A_YEAR, Brief
from complemap.metrics.plant.quantities import task_of
from complemap.metrics.plant.site import SWING, Site
from complemap.metrics.plant.sizing import Plant

Row = dict[str, object]


@dataclass(frozen=True)
class SitePage:
    brief: Brief
    name: str
    site: Site

    @property
    def units(self) -> str:
        return f"{self.brief.currency}/MWh"

    @property
    def parts(self) -> list[str]:
        """The names of the offers, and of the battery if there may be one."""
        return [offer.name for offer in self.brief.offers] + ["battery"] * bool(self.brief.battery)

    @property
    def verdict(self) -> str:
        plant, saved = self.site.plant, self.site.saving
        text = f"Build {parts_in_words(self.brief, plant.capacity[:, 0], plant.battery[0])}."
        if plant.served[0] > 1e-6:
            text += (
                f" That meets {percent(plant.served[0], 1)} of the load at {amount(self._each_met(plant))} "
                f"{self.units}"
            )
            text += "." * bool(self.brief.price)
        if self.brief.price:
            text += f" With the price of what is not met, the load costs {amount(plant.cost[0])} {self.units}"
        text += f", {percent(saved)} less than with the best single source." if saved > 0 else "."
        peaks = zip(self.brief.offers, np.nanmax(self.site.operation.output, axis=1), strict=True)
        idle = [
            f" {o.name} never gives over {amount(mw)} MW." for o, mw in peaks if o.river and mw < o.min_mw / 2
        ]
        return text + "".join(idle)

    def cases(self) -> Iterator[tuple[str, Plant]]:
        """Yield the study's plant, and the one that is sized anew for each other share and cost."""
        yield "as studied", self.site.plant
        yield from ((f"{share:.0%} served", plant) for share, plant in self.site.shares.items())
        for part, plants in self.site.swings.items():
            for way, plant in zip(("lower", "higher"), plants, strict=True):
                yield f"capex of {self.parts[part]} {SWING:.0%} {way}", plant

    def case_rows(self) -> Iterator[Row]:
        stems = list(distinct_names(slug(offer.name) for offer in self.brief.offers))
        for case, plant in self.cases():
            numbers = {"cost_per_mwh_met": np.array([self._each_met(plant)]), "served": plant.served}
            numbers |= {"yearly_cost": plant.yearly_cost, "unmet_cost": plant.costs[-1]}
            numbers |= {f"{stem}_mw": mw for stem, mw in zip(stems, plant.capacity, strict=True)}
            numbers |= {"battery_mwh": plant.battery}
            found = {
                key: None if np.isnan(each[0]) else float(f"{each[0]:.7g}") for key, each in numbers.items()
            }
            yield {"site": self.name, "case": case, **found, "currency": self.brief.currency}

    def year_rows(self) -> Iterator[Row]:
        for year in self.site.years:
            energies = {f"{key}_mwh": getattr(year, key) for key in ("load", "unmet", "output", "curtailed")}
            numbers = {"days": year.days, "served": _share_met(year.load, year.unmet), **energies}
            yield {"site": self.name, "year": year.number} | {
                key: round(float(n), 5) for key, n in numbers.items()
            }

    def draw(self, page: Page) -> None:
        site, brief, cost = self.site, self.brief, float(self.site.plant.cost[0])
        run, week = site.operation, site.worst_week
        colours = source_colours([offer.source.kind for offer in brief.offers])
        flows = [Curve(*each) for each in zip(self.parts, run.output[:, week], colours, strict=False)]
        flows += [Curve("battery", np.maximum(run.battery[week], 0), charts.BATTERY)] * bool(brief.battery)
        flows += [Curve("not met", run.unmet[week], charts.UNMET)]
        has_battery = matters(np.append(site.plant.capacity, site.plant.battery))[-1]
        stored = Curve("MWh held", run.stored[week], charts.BATTERY) if has_battery else None
        charts.week(page, self._week_in_words(), brief.axis[week].edges, flows, run.load[week], stored)

        titles = [
            "Where the cost goes",
            "Cost against the share met",
            f"With each capex {SWING:.0%} lower or higher",
            "This plant in each year",
        ]
        each, served = panels(page, titles, 2, 1.25, 0.5), 100 * float(site.plant.served[0])
        costs = site.plant.costs / site.plant.energy
        shown = [*costs[: len(self.parts)], *[costs[-1]] * bool(brief.price)]
        charts.bars(
            next(each), [Curve(f.name, v, f.colour) for f, v in zip(flows, shown, strict=False)], self.units
        )
        others = np.array([plant.cost[0] for plant in site.shares.values()])
        own = served, self._each_met(site.plant)
        charts.curve(next(each), 100 * np.array(list(site.shares)), others, own, f"{self.units} met")
        ends = {self.parts[n]: (low.cost[0], high.cost[0]) for n, (low, high) in site.swings.items()}
        charts.swings(next(each), ends, cost, self.units)
        yearly = np.array([100 * _share_met(year.load, year.unmet) for year in site.years])
        charts.years(next(each), [year.number for year in site.years], yearly, served)
        next(each, None)

    def section(self, picture: Path | None, folded: bool) -> Section:
        limits = f"It is sized for {task_of(self.brief)}. The grid connection and the land are not costed."
        words = f"{self._week_in_words()}, the costs by part, by share met and by capex, and each year."
        sheets = [self._costs_sheet(), self._cases_sheet(), self._years_sheet()]
        heading = f"{self.name}: {amount(self.site.plant.cost[0])} {self.units}"
        return Section(
            heading,
            [f"{self.verdict} {steps_in_words(self.brief)}", limits],
            [(picture, words)] if picture else [],
            sheets,
            folded,
        )

    def _each_met(self, plant: Plant) -> float:
        """Give the cost of a plant's own parts for each MWh that it meets."""
        met = HOURS_A_YEAR * np.nanmean(self.site.operation.load) * plant.served[0]
        return float(plant.costs[:-1].sum() / met) if met > 0 else np.nan

    def _week_in_words(self) -> str:
        run, week = self.site.operation, self.site.worst_week
        first = np.datetime_as_string(self.brief.axis.edge(week.start), "D")
        met = _share_met(np.nansum(run.load[week]), np.nansum(run.unmet[week]))
        return f"The worst week, from {first} (UTC): {percent(met)} of the load is met"

    def _costs_sheet(self) -> Sheet:
        plant, brief, rows = self.site.plant, self.brief, []
        sizes = [*(f"{amount(mw)} MW" for mw in plant.capacity[:, 0]), f"{amount(plant.battery[0])} MWh", ""]
        run = self.site.operation
        energies = HOURS_A_YEAR * np.nanmean([*run.output, np.maximum(run.battery, 0), run.unmet], axis=1)
        names = [*(offer.name for offer in brief.offers), brief.battery and "battery", "not met"]
        for name, size, energy, cost in zip(names, sizes, energies, plant.costs[:, 0], strict=True):
            share = cost / plant.yearly_cost[0] if plant.yearly_cost[0] else np.nan
            rows += [[str(name), size, f"{energy:,.0f}", f"{cost:,.0f}", percent(share)]] * bool(name)
        headings = "Part", "Size", "MWh a year", f"{brief.currency} a year", "Share of the cost"
        return Sheet(
            "The plant, and where its cost goes. A source's MWh are before curtailment.", headings, rows
        )

    def _cases_sheet(self) -> Sheet:
        headings = [*(f"{offer.name}, MW" for offer in self.brief.offers), "Battery, MWh", "Load met"]
        rows = [
            [
                case,
                *map(amount, [self._each_met(plant), *plant.capacity[:, 0], plant.battery[0]]),
                percent(plant.served[0]),
            ]
            for case, plant in self.cases()
        ]
        caption = "The plant sized anew for other shares and costs. A dash: the bounds allow none."
        return Sheet(caption, ["Case", f"{self.units} met", *headings], rows)

    def _years_sheet(self) -> Sheet:
        rows = [
            [
                str(year.number),
                f"{year.days:.0f}",
                percent(_share_met(year.load, year.unmet), 1),
                *(f"{mwh:,.0f}" for mwh in (year.unmet, year.output, year.curtailed)),
            ]
            for year in self.site.years
        ]
        caption = "The same plant in each year." + " One year cannot show how years differ." * (len(rows) < 2)
        return Sheet(
            caption, ("Year", "Days", "Load met", "MWh not met", "MWh output", "MWh curtailed"), rows
        )


def _share_met(load: float, unmet: float) -> float:
    return 1 - unmet / load if load else np.nan
