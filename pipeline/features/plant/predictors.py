"""Which of a study's indices predict its plant: the table, the figure and the words."""

import numpy as np
import pandas as pd
import xarray as xr

from complemap.maps.charts import plant as charts
from complemap.maps.charts.sheet import Curve, panels
from complemap.maps.figures.colourbar import legend_label
from complemap.maps.figures.page import Page
from complemap.maps.report.content import Sheet
from complemap.metrics.names import listed, scale_in_words
from complemap.outputs.annexes import Results
from complemap.stages.judging import FEWEST_CELLS, judge_indices

MOST_DRAWN = 24
WEAK, STRONG = 0.4, 0.7
HOW = (
    "Spearman's rank correlation: 1 puts the places in the plant's own order, 0 says nothing, −1 is the "
    "reverse."
)
_TARGETS = {"plant_saving": "The saving", "plant_cost": "The cost"}


class Predictors:
    """They are judged in the cells or at the stations, and never between stations."""

    def __init__(self, results: Results) -> None:
        self.layers = {layer.name: layer for layer in results.layers}
        self.products = {product.name: product for product in results.products}
        loads = {each.name for each in results.plan.inputs if each.source.kind == "demand"}
        arrays = {
            name: xr.DataArray(
                values, {name + "_band": list(layer.bands)}, (name + "_band", "cell"), attrs=layer.tags
            )
            for name, layer in self.layers.items()
            if name in results.extras and layer.tags["sources"] not in loads
            for values in [results.extras[name]]
        }
        self.values = xr.Dataset(
            {n: a.squeeze(a.dims[0], drop=True) if len(a) == 1 else a for n, a in arrays.items()}
        )
        self.table, self.noun = judge_indices(self.values), results.plan.noun
        self.table["name"] = [self._name(row.layer, row.band) for row in self.table.itertuples()]

    def _name(self, layer: str, band: str) -> str:
        job = self.products[layer].job
        if job is None:
            return self.layers[layer].title
        details = listed(job.names), scale_in_words(job).removesuffix(" values"), band
        return f"{job.index.title} ({'; '.join(filter(None, details))})"

    def _best(self, target: str) -> pd.Series | None:
        """Find the index that best predicts a target, or else the source's output that does."""
        known = self.table.dropna(subset=target)
        indices = known[known["quantity"] != "mean_output"]
        chosen = indices if len(indices) else known
        return chosen.loc[chosen[target].idxmax()] if len(chosen) else None

    def sentences(self) -> list[str]:
        found = []
        for target, words in _TARGETS.items():
            if (best := self._best(target)) is not None:
                skill = round(best[target], 2)
                trust = (
                    "well" if skill >= STRONG else "only loosely" if skill >= WEAK else "too poorly to go by"
                )
                found.append(f"{words} is best predicted by {best['name']}: {trust} ({skill:.2f}).")
        return found or [f"It takes {FEWEST_CELLS} {self.noun} with unlike plants to judge an index."]

    def draw(self, page: Page) -> None:
        shown = self.table[:MOST_DRAWN]
        charts.skills(
            page, list(shown["name"]), {words: shown[key].to_numpy() for key, words in _TARGETS.items()}
        )
        best = {target: row for target in _TARGETS if (row := self._best(target)) is not None}
        titles = [f"{_TARGETS[target]} against its best index" for target in best]
        for axes, (target, row) in zip(panels(page, titles, 2, 1.7), best.items(), strict=True):
            array = self.values[row["layer"]]
            values = (array.sel({array.dims[0]: row["band"]}) if row["band"] else array).values
            both = ~np.isnan(values + self.values[target].values)
            label = legend_label(self.layers[target]) if target == "plant_cost" else "Share of the cost saved"
            up = Curve(label.replace("Cost of the plant's energy", "Cost"), self.values[target].values[both])
            charts.scatter(axes, Curve(row["name"], values[both]), up)

    def sheet(self) -> Sheet:
        rows = [
            [
                row["name"],
                *("–" if np.isnan(row[key]) else f"{row[key]:.2f}" for key in _TARGETS),
                f"{row['cells']:,}",
            ]
            for _, row in self.table.iterrows()
        ]
        return Sheet(HOW, ("Index", *_TARGETS.values(), self.noun.capitalize()), rows)
