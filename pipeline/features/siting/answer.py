"""The best sites as the report opens with them, and the columns of its table of sites."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from complemap.features.plant.words import amount, parts_in_words
from complemap.features.siting.ranking import Ranking
from complemap.features.siting.table import Contenders
from complemap.grids.geo.crs import in_words
from complemap.maps.layer import Layer
from complemap.maps.report.content import Answer, Column, Listing, Pick
from complemap.metrics.names import distinct_names, slug
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.quantities import task_of
from complemap.metrics.time.steps import describe
from complemap.outputs.report_scales import uncounted
from complemap.outputs.report_tables import output_columns, units_of

MOST_PICKS = 3
_MOST_SIZES = 3  # sources whose megawatts have a column


def best_sites(contenders: Contenders, sites: Any, score: Layer, weak: Sequence[str]) -> Answer:
    """Word the first few sites, what they are ranked by, and what could change their order."""
    picks = [_pick(contenders, site, score) for _, site in sites.iloc[:MOST_PICKS].iterrows()]
    best = "cheapest" if contenders.measures.ranking.quantity == "plant_cost" else "best"
    warnings = [*(each.removeprefix("Beware: ") for each in weak), *_doubts(contenders, sites)]
    return Answer(
        f"The {best} site{'s' * (len(picks) > 1)}",
        _basis(contenders),
        _layer(contenders),
        picks,
        [each[:1].upper() + each[1:] for each in (*warnings, *score.warnings)],
    )


def listing(contenders: Contenders, score: Layer) -> Listing:
    """Choose the columns that a planner reads first."""
    results, brief = contenders.results, contenders.results.plan.brief
    by_cost = contenders.measures.ranking.quantity == "plant_cost"
    columns = [
        Column("rank", "Rank"),
        Column("name", "Name"),
        Column("score", "Score: cost" if by_cost else "Score", units_of(score)),
        *([Column("cost_per_mwh", "Cost", f"{brief.currency}/MWh")] if brief and not by_cost else []),
        *(
            [Column("connection_per_mwh", "Of the cost: connection", f"{brief.currency}/MWh")]
            if brief
            else []
        ),
        Column("tied_with", "Tied with ranks"),
        *(_size_columns(brief) if brief else output_columns(results)),
        Column("area_km2", "Free land", "km²"),
        Column("town", "Nearest town"),
        Column("town_distance_km", "To the town", "km", 0),
        Column("lat", "Latitude", "°N", 3),
        Column("lon", "Longitude", "°E", 3),
    ]
    return Listing("Sites", columns, _basis(contenders), "site, with its rank")


def _size_columns(brief: Brief) -> Iterator[Column]:
    names = [offer.name for offer in brief.offers]
    for name, stem in zip(names[:_MOST_SIZES], distinct_names(map(slug, names)), strict=False):
        yield Column(f"{stem}_mw", name[:1].upper() + name[1:], "MW")
    if brief.battery:
        yield Column("battery_mwh", "Battery", "MWh")


def _basis(contenders: Contenders) -> str:
    """Say what the score and the cost are, each with its time scale."""
    ranking, brief = contenders.measures.ranking, contenders.results.plan.brief
    if brief is None:
        return f"{_ranked_by(ranking)} For costs, add [plant] to the study."
    line = " Unlike the map, it includes the connection." * bool(contenders.connection.any())
    cost = f"The cost is for {task_of(brief)}, at {describe(brief.axis.step)} steps; faster swings are not "
    cost += f"counted.{line}"
    return cost if ranking.quantity == "plant_cost" else f"{_ranked_by(ranking)} {cost}"


def _ranked_by(ranking: Ranking) -> str:
    over = " over the whole record" * (ranking.job is None)
    return f"The score is {ranking.words}{over}; {'higher' if ranking.sign > 0 else 'lower'} is better."


def _pick(contenders: Contenders, site: Any, score: Layer) -> Pick:
    brief, near = contenders.results.plan.brief, f"{site.town_distance_km:,.0f} km from {site.town}"
    named = contenders.screen.noun != "cell"
    name, place = (site["name"], near) if named else (near, in_words(site.lon, site.lat))
    scored = f"score {site.score:.4g} {units_of(score)}".replace(" -", " −").strip()
    if brief is None:
        return Pick(name, scored, place)
    if np.isnan(site.cost_per_mwh):
        return Pick(name, "no plant", f"{scored} · {place}")
    stems = distinct_names(slug(offer.name) for offer in brief.offers)
    parts = parts_in_words(brief, np.array([site[f"{stem}_mw"] for stem in stems]), site.battery_mwh)
    detail = parts if contenders.measures.ranking.quantity == "plant_cost" else f"{scored} · {parts}"
    return Pick(name, f"{amount(site.cost_per_mwh)} {brief.currency}/MWh", detail)


def _doubts(contenders: Contenders, sites: Any) -> Iterator[str]:
    """Yield what the time scale hides, and how unsure the first rank is."""
    results, ranking, best = contenders.results, contenders.measures.ranking, sites.iloc[0]
    if ranking.job:
        yield uncounted(ranking.job, results.plan)
    if best.tied_with:
        yield f"The first site is tied with rank{'s' * (',' in best.tied_with)} {best.tied_with}."
    elif len(sites) > 1 and not len(contenders.yearly):
        yield "Without two whole years, close sites cannot be told from ties."
    if not ranking.brief:
        yield from (w for layer in results.layers if layer.name == "plant_cost" for w in layer.warnings)


def _layer(contenders: Contenders) -> str:
    """Name the layer of the score, or of the cost if the score has none."""
    results, ranking = contenders.results, contenders.measures.ranking
    wanted = ranking.quantity, ranking.names, ranking.job
    for product in results.products:
        if (product.quantity, tuple(each.name for each in product.inputs), product.job) == wanted:
            return product.name
    return "plant_cost" if results.plan.brief else ""
