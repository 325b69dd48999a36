"""The layers of a siting study: eligibility, and the score under the numbered sites."""

from dataclasses import replace

import numpy as np

from complemap.features.siting.measures import Measures
from complemap.features.siting.rules import Screen
from complemap.maps.layer import Layer, Legend
from complemap.maps.style.ranges import following
from complemap.metrics.evaluate import finish
from complemap.outputs import captions
from complemap.outputs.annexes import Results
from complemap.outputs.layers import make_layers
from complemap.outputs.products import Product


def score_layer(results: Results, measures: Measures) -> Layer:
    """Make the layer of scores, with the warnings of every source's output, on which eligibility may rest."""
    plan, ranking = results.plan, measures.ranking
    period = ranking.job.frame.period if ranking.job else None
    inputs = {each.name: each.within(period) if period else each for each in plan.inputs}
    used = tuple(map(inputs.__getitem__, ranking.names))
    product = Product("sites", ranking.quantity, used, ranking.scale, ranking.job, ranking.brief)
    bands = measures.bands(results, ranking)
    (layer,) = make_layers(
        plan, [product], {product.name: finish(ranking.job, bands.copy()) if ranking.job else bands}, {}, {}
    )
    layer = following(layer, results.layers, plan.study.output.range)
    band = slice(ranking.band, ranking.band + 1)
    others = [
        warning
        for each in results.layers
        if each.tags["quantity"] == "mean_output"
        for warning in each.warnings
    ]
    return replace(
        layer,
        title=f"Best sites, by {ranking.words}",
        values=layer.values[band],
        bands=layer.bands[band],
        stations=layer.stations and layer.stations[band],
        warnings=tuple(dict.fromkeys([*layer.warnings, *others])),
        credit="; ".join(filter(None, [captions.credit(plan.inputs), *plan.land_credits])),
        synthetic=any(each.synthetic for each in results.layers),
        abreast=1,
    )


def eligibility_layer(score: Layer, cells: Screen) -> Layer:
    values = np.full(score.values.shape, np.nan, np.float32)
    values.flat[cells.places.cells] = cells.verdicts
    method = "0 where a cell may be a site; else the first rule that removed it."
    return replace(
        score,
        name="eligibility",
        title="Eligibility as a site",
        values=values,
        bands=("eligibility",),
        units="1",
        legend=Legend("Eligible, or the first rule that removed the cell", good="low", classes=cells.classes),
        tags={
            "quantity": "eligibility",
            "sources": score.tags["sources"],
            "scale": score.tags["scale"],
            "method": method,
        },
    )


def with_exclusions(score: Layer, eligibility: Layer, cells: Screen) -> Layer:
    """Hatch the layer of scores where a cell is not eligible."""
    rules = "; ".join(rule for rule, count in cells.removed if count)
    return replace(score, hatch=eligibility.values > 0, hatch_label=f"not eligible: {rules}")
