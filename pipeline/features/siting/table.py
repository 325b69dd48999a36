"""The table of sites. Its columns are a stored format."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.features.siting import confidence
from complemap.features.siting.measures import Measures
from complemap.features.siting.ranking import Ranking
from complemap.features.siting.rules import Screen
from complemap.features.siting.sizes import Sizes
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, Floats
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.proximity import Ints, on_plane
from complemap.grids.geo.scattered import nearest
from complemap.metrics.names import slug
from complemap.metrics.plant.brief import recovery
from complemap.outputs.annexes import Results
from complemap.study.schema import SitingTable

Columns = dict[str, Any]


class Contenders:
    """The contenders are the eligible places, with their values."""

    def __init__(self, results: Results, measures: Measures, screen: Screen, keys: SitingTable) -> None:
        self.results, self.measures, self.screen, self.keys = results, measures, screen, keys
        self.members = np.flatnonzero(screen.eligible)
        self.cells, self.lonlat = screen.places.cells[self.members], screen.places.lonlat[self.members]
        self.score = measures.values(results, measures.ranking)[self.cells] + self.connection
        self.merit = measures.ranking.sign * self.score
        self.yields = self._yields()

    @cached_property
    def bearing(self) -> Floats:
        """The MWh a year that bear each place's plant_cost."""
        met, share = (
            self.results.extras[name][0, self.cells].astype(float)
            for name in ("plant_energy", "plant_served")
        )
        brief = self.results.plan.brief
        return met / np.where(share > 0, share, np.nan) if brief and brief.price else met

    @cached_property
    def connection(self) -> Floats:
        """The cost for each MWh of the lines to what is `near`."""
        brief, cost = self.results.plan.brief, np.zeros(self.cells.size)
        for near, km in zip(self.keys.near, self.screen.distances.values(), strict=True):
            if brief and near.cost_per_km:
                cost += near.cost_per_km * km[self.members] * recovery(brief.rate, near.life) / self.bearing
        return cost

    @cached_property
    def yearly(self) -> Floats:
        """The (year, place) merit of each whole year alone, if there are several."""
        if not self.measures.years:
            return np.empty((0, self.cells.size))
        return self.measures.ranking.sign * (
            self.measures.yearly(self.results)[:, self.cells] + self.connection
        )

    def _yields(self) -> Floats:
        """Average the ranked sources' outputs (place,); if their units differ, each over its mean here."""
        ranking, inputs = self.measures.ranking, self.results.plan.inputs
        outputs = np.array(
            [self.measures.output(self.results, name)[self.cells] for name in ranking.supply], float
        )
        if len({source.model.units for source in inputs if source.name in ranking.supply}) > 1:
            outputs = (pd.DataFrame(outputs.T) / pd.DataFrame(outputs.T).mean()).to_numpy().T
        weights = ranking.settings.weights
        sizes = None if isinstance(weights, str) else [weights[name] for name in ranking.supply]
        return np.asarray(np.average(outputs, axis=0, weights=sizes))

    def best(self, count: int, spacing_km: float | None) -> Ints:
        """Choose the best places that keep their spacing. Of equal scores, the higher yield comes first."""
        return spaced(np.lexsort((-self.yields, -self.merit)), self.lonlat, count, spacing_km)

    def table(self, chosen: Ints, names: Sequence[str] | None, sizes: Sizes) -> geopandas.GeoDataFrame:
        """Make the table of the chosen sites. `names` are those of all the screen's places."""
        numbers, members, lonlat = np.arange(1, chosen.size + 1), self.members[chosen], self.lonlat[chosen]
        columns = {
            "rank": numbers,
            "name": [names[n] for n in members] if names else [f"Site {n}" for n in numbers],
            "lon": lonlat[:, 0].round(8),
            "lat": lonlat[:, 1].round(8),
            **_towns(lonlat),
            **self._costs(chosen),
            **sizes.columns(self.cells[chosen]),
            "score": self.score[chosen],
            **self._confidence(chosen),
            "yield": self.yields[chosen],
            **self._pareto(chosen),
            **{name: km[members].round(3) for name, km in self.screen.distances.items()},
            **self._yearly(chosen),
            **self._mix(self.cells[chosen]),
            **_layers(self.results, self.cells[chosen]),
        }
        return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*lonlat.T), crs=LONLAT)

    def _costs(self, chosen: Ints) -> Columns:
        if self.results.plan.brief is None:
            return {}
        cost, lines = self.results.extras["plant_cost"][0, self.cells[chosen]], self.connection[chosen]
        return {"cost_per_mwh": cost + lines} | (
            {"connection_per_mwh": lines} if self.connection.any() else {}
        )

    def top_group(self, listed: int) -> int:
        """Give the number of sites that count as the top group."""
        return min(confidence.TOP, listed, max(self.cells.size // 2, 1))

    def _confidence(self, chosen: Ints) -> Columns:
        brief, count = self.measures.ranking.brief, self.top_group(chosen.size)

        def in_top(merits: Floats) -> Floats:
            known = np.flatnonzero(~np.isnan(merits))
            order = known[np.argsort(-merits[known], kind="stable")][: confidence.SEARCHED]
            last = merits[spaced(order, self.lonlat, count, self.keys.spacing_km)].min(initial=np.inf)
            return np.where(np.isnan(merits[chosen]), np.nan, merits[chosen] >= last)

        tied = confidence.ties(self.merit[chosen], self.yearly[:, chosen], confidence.SOLVER if brief else 0)
        columns = {"shared_rank": confidence.shared_ranks(tied), "tied_with": confidence.listed_ties(tied)}
        if len(self.yearly):
            columns["top_in_years"] = pd.DataFrame(map(in_top, self.yearly)).mean().to_numpy()
        if brief and self.measures.ranking.quantity == "plant_cost":
            parts = confidence.parts_of_cost(self.results, brief, self.cells) / self.bearing
            cases = confidence.repriced(self.score, np.nan_to_num([*parts, self.connection]))
            columns["top_in_costs"] = np.mean([in_top(-case) for case in cases], axis=0)
        return columns

    def _pareto(self, chosen: Ints) -> Columns:
        if (index := self.measures.index) is None:
            return {}
        values = self.measures.values(self.results, index)[self.cells].astype(float)
        return {
            "complementarity": values[chosen],
            "pareto": on_front(self.yields, index.sign * values, chosen),
        }

    def _mix(self, cells: Ints) -> Columns:
        if (mix := self.measures.mix) is None:
            return {}
        stems = [slug(name) for name in mix.supply]
        stems = [f"{stem}_{n}" if stems.count(stem) > 1 else stem for n, stem in enumerate(stems, start=1)]
        shares = self.measures.bands(self.results, mix)[:, cells].astype(float)
        return {f"best_mix_{stem}": share for stem, share in zip(stems, shares, strict=True)}

    def _yearly(self, chosen: Ints) -> Columns:
        if not self.measures.years:
            return {}
        years = self.yearly
        listed = pd.DataFrame([ranks(year[chosen], year[chosen]) for year in years])
        overall = pd.DataFrame([ranks(year[chosen], year) for year in years])
        return {
            "years": listed.count().to_numpy(),
            "rank_best": listed.min().to_numpy(),
            "rank_median": listed.median().to_numpy(),
            "rank_worst": listed.max().to_numpy(),
            "overall_rank": ranks(self.merit[chosen], self.merit),
            "overall_rank_worst": overall.max().to_numpy(),
        }


def require_priced(keys: SitingTable, ranking: Ranking) -> None:
    if any(near.cost_per_km for near in keys.near) and ranking.quantity != "plant_cost":
        raise InputError(
            "cost_per_km in near under [siting] is added to plant_cost, and sites are ranked by "
            f"{ranking.quantity}. Add [plant] and remove rank_by, or remove cost_per_km."
        )


def _towns(lonlat: Floats) -> Columns:
    cities = outlines("cities")
    km, found = nearest(np.column_stack([cities.geometry.x, cities.geometry.y]), lonlat)
    return {"town": cities["name"].to_numpy()[found[:, 0]], "town_distance_km": km[:, 0].round(1)}


def _layers(results: Results, cells: Ints) -> Columns:
    columns = {}
    for layer in results.layers:
        bands = layer.stations.values if layer.stations else layer.values.reshape(len(layer.bands), -1)
        for number, band in enumerate(bands[:, cells].astype(float), start=1):
            columns[layer.name + f"_band{number}" * (len(bands) > 1)] = band
    return columns


def spaced(order: Ints, lonlat: Floats, count: int, km: float | None) -> Ints:
    """Take the first `count` places of `order`, each at least `km` from all those taken before it."""
    if not km:
        return order[:count]
    chosen: list[int] = []
    while order.size and len(chosen) < count:
        chosen.append(order[0])
        order = order[1:][np.hypot(*on_plane(lonlat[order[1:]], lonlat[order[0]]).T) >= km]
    return np.array(chosen, np.intp)


def on_front(first: Floats, second: Floats, chosen: Ints) -> NDArray[np.bool_]:
    """Tell for each chosen place whether no other is as good in both scores and better in one."""
    beaten = [
        ((first >= a) & (second >= b) & ((first > a) | (second > b))).any() or np.isnan(a + b)
        for a, b in zip(first[chosen], second[chosen], strict=True)
    ]
    return ~np.array(beaten, bool)


def ranks(scores: Floats, among: Floats) -> Floats:
    """Rank each score as one more than the number of `among` that are better, or NaN for no score."""
    known = np.sort(among[~np.isnan(among)])
    return np.where(np.isnan(scores), np.nan, 1 + known.size - np.searchsorted(known, scores, "right"))
