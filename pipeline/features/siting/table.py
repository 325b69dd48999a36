"""The table of sites. Its columns are a stored format."""

from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.features.siting.measures import Measures
from complemap.features.siting.rules import Screen
from complemap.grids.geo.crs import LONLAT, Floats
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.proximity import Ints, on_plane
from complemap.grids.geo.scattered import nearest
from complemap.metrics.names import slug
from complemap.outputs.annexes import Results

Columns = dict[str, Any]


class Contenders:
    """The contenders are the eligible places, with their values."""

    def __init__(self, results: Results, measures: Measures, screen: Screen) -> None:
        self.results, self.measures, self.screen = results, measures, screen
        self.members = np.flatnonzero(screen.eligible)
        self.cells, self.lonlat = screen.places.cells[self.members], screen.places.lonlat[self.members]
        self.score = measures.values(results, measures.ranking)[self.cells].astype(float)
        self.merit = measures.ranking.sign * self.score
        self.yields = self._yields()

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

    def table(self, chosen: Ints, names: Sequence[str] | None) -> geopandas.GeoDataFrame:
        """Make the table of the chosen sites. `names` are those of all the screen's places."""
        numbers, members, lonlat = np.arange(1, chosen.size + 1), self.members[chosen], self.lonlat[chosen]
        columns = {
            "rank": numbers,
            "name": [names[n] for n in members] if names else [f"Site {n}" for n in numbers],
            "lon": lonlat[:, 0].round(8),
            "lat": lonlat[:, 1].round(8),
            **_towns(lonlat),
            "score": self.score[chosen],
            "yield": self.yields[chosen],
            **self._pareto(chosen),
            **{name: km[members].round(3) for name, km in self.screen.distances.items()},
            **self._yearly(chosen),
            **self._mix(self.cells[chosen]),
            **_layers(self.results, self.cells[chosen]),
        }
        return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*lonlat.T), crs=LONLAT)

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
        years = self.measures.ranking.sign * self.measures.yearly(self.results)[:, self.cells].astype(float)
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
