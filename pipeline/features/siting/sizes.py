"""What a site would hold and yield: megawatts, free land, and its energy in a usual and in a poor year."""

from typing import Any

import numpy as np

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.proximity import Ints
from complemap.metrics._kernels.moments import Values
from complemap.metrics.names import distinct_names, slug
from complemap.metrics.plant.brief import HOURS_A_YEAR
from complemap.metrics.plant.dispatch import LANES
from complemap.metrics.plant.record import record_of
from complemap.metrics.time.scales import bin_means, coarser_steps
from complemap.metrics.time.steps import EPOCH, YEAR, Steps
from complemap.outputs.annexes import Results
from complemap.planning.plan import Plan
from complemap.stages.land import densities, times_that_fit

FEWEST_YEARS = 5  # for a P90
P90 = 1.282  # standard deviations


def density_of(plan: Plan) -> dict[str, float]:
    """Give the MW for each km2 of those sources that stand on land and are capacity factors."""
    kinds = {each.name: each.source.kind for each in plan.inputs if each.source.kind != "demand"}
    found = densities(kinds, plan.study.siting.density if plan.study.siting else {})
    return {
        each.name: found[each.name]
        for each in plan.inputs
        if each.name in found and each.model.units in ("1", "")
    }


class Sizes:
    """A site holds the study's plant, or else as much of each source as its free land takes."""

    def __init__(self, results: Results, free: Floats | None) -> None:
        self.results, self.free, self.brief = results, free, results.plan.brief
        self.density = density_of(results.plan)

    def capacity(self, cells: Ints) -> dict[str, Floats]:
        """Give the (place,) MW of each source."""
        if brief := self.brief:
            bands = self.results.extras["plant_capacity"][:, cells].astype(float)
            return {offer.name: bands[brief.sources.index(offer.name)] for offer in brief.offers}
        return (
            {}
            if self.free is None
            else {name: each * self.free[cells] for name, each in self.density.items()}
        )

    def times_that_fit(self, cells: Ints) -> Floats:
        """Count how often each place's plant fits on its free land; without either, infinitely."""
        if self.free is None or self.brief is None:
            return np.full(cells.size, np.inf)
        return np.broadcast_to(
            times_that_fit(self.capacity(cells), self.free[cells], self.density, {}), cells.shape
        )

    def columns(self, cells: Ints) -> dict[str, Any]:
        capacity = self.capacity(cells)
        found = {
            f"{stem}_mw": mw
            for stem, mw in zip(distinct_names(map(slug, capacity)), capacity.values(), strict=True)
        }
        if self.brief:
            found["battery_mwh"] = self.results.extras["plant_battery"][0, cells].astype(float)
            found["delivered_mwh"] = self.results.extras["plant_energy"][0, cells].astype(float)
        if self.free is not None:
            found["area_km2"] = self.free[cells]
        if capacity:
            groups = [self._yields(cells[first : first + LANES]) for first in range(0, cells.size, LANES)]
            found["p50_mwh"], low = np.hstack(groups)
            found |= {"p90_mwh": low} if not np.isnan(low).all() else {}
        return found

    def _yields(self, cells: Ints) -> Floats:
        """Give the (2, place) P50 and P90 of the sources' net output, before any is curtailed."""
        plan, capacity = self.results.plan, self.capacity(cells)
        series = self.results.series_at(plan.cells[cells] if plan.points else cells)
        parts: list[tuple[Values, Steps]]
        if self.brief:
            with np.errstate(all="ignore"):
                record = record_of(self.brief, series)
                supply = record.supply(np.array(list(capacity.values()))).sum(axis=1)
            parts = [(np.where(record.kept, supply, np.nan).T, self.brief.axis)]
        else:
            own = (each for each in plan.inputs if each.name in capacity)
            parts = [(series[each.name] * capacity[each.name][:, None], each.source.steps) for each in own]
        usual = sum(np.ma.masked_invalid(values).mean(axis=1).filled(np.nan) for values, _ in parts)
        years = [_by_year(values, steps, plan.study.analysis.min_coverage) for values, steps in parts]
        shared = sorted(set.intersection(*map(set, years)))
        totals = np.ma.masked_invalid([sum(each[year] for each in years) for year in shared]).reshape(
            -1, cells.size
        )
        spread = totals.std(axis=0, ddof=1).filled(np.nan) if len(shared) >= FEWEST_YEARS else np.nan
        low = np.where(totals.count(axis=0) >= FEWEST_YEARS, usual - P90 * spread, np.nan)
        return HOURS_A_YEAR * np.array([usual, low])


def _by_year(values: Values, steps: Steps, min_coverage: float) -> dict[np.datetime64, Floats]:
    """Average (place, time) values over each whole calendar year."""
    if steps.nature != "dated":
        return {}
    years, labels = coarser_steps(steps, YEAR, EPOCH, 0)
    expected = np.bincount(labels[(labels >= 0) & (labels < years.size)], minlength=years.size)
    means = bin_means(np.ascontiguousarray(values), labels, years.size, min_coverage * expected)
    return dict(zip(years.edges, means.T, strict=False))
