"""What a siting study found, and what to beware of, in sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from complemap.features.siting.rules import Screen
from complemap.features.siting.sizes import Sizes
from complemap.features.siting.table import Contenders
from complemap.grids.geo.crs import in_words
from complemap.grids.geo.proximity import Ints
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.names import listed
from complemap.metrics.plant.site import SWING
from complemap.metrics.time.steps import describe
from complemap.study.schema import SitingTable

MOST_NAMED = 8
WEAK = {"wind": 0.2, "solar": 0.1, "hydro": 0.2}  # capacity factors at which few plants are built


def findings(contenders: Contenders, sites: Any) -> list[str]:
    screen, ranking, best = contenders.screen, contenders.measures.ranking, sites.iloc[0]
    place = in_words(best.lon, best.lat)
    named = "" if screen.noun == "cell" else f"{best['name']}, "
    removed = "; ".join(f"{count:,} {rule}" for rule, count in screen.removed if count)
    steps = f" Plants are sized at {describe(ranking.brief.axis.step)} steps." if ranking.brief else ""
    found = [
        f"Sites are ranked by {ranking.words}{' and its connection' * ('connection_per_mwh' in sites)}, the "
        f"{'highest' if ranking.sign > 0 else 'lowest'} first.{steps}",
        f"The best site is {named}at {place}, {best.town_distance_km:.0f} km from {best.town}. It scores "
        f"{best.score:.3g}, where the eligible {screen.noun}s range from {contenders.score.min():.3g} to "
        f"{contenders.score.max():.3g}.",
        f"Eligible {screen.noun}s: {screen.eligible.sum():,} of {len(screen.places):,}."
        + f" Removed: {removed}." * bool(removed),
    ]
    found += _how_sure(contenders, sites)
    if "pareto" in sites:
        found.append(
            f"On the Pareto front, where no eligible {screen.noun} is better in both yield and "
            f"complementarity: {sites.pareto.sum()} of the {len(sites)} listed."
        )
    if "years" in sites and best.years:
        found.append(
            f"In its worst of {best.years} single years, the best site ranks {best.rank_worst:.0f} of the "
            f"{len(sites)} listed, and {best.overall_rank_worst:,.0f} of all eligible {screen.noun}s."
        )
    return found


def _how_sure(contenders: Contenders, sites: Any) -> list[str]:
    best, years, top = sites.iloc[0], len(contenders.yearly), contenders.top_group(len(sites))
    if len(sites) < 2:
        return []
    rivals = [int(rank) for rank in best.tied_with.split(", ") if rank.isdigit()]
    if rivals:
        why = "within the scatter of their years" if years else "no more than the precision of their scores"
        found = [
            f"The best site is tied with {len(rivals)} others (ranks {best.tied_with}): they differ {why}."
        ]
    elif years:
        found = [f"Over {years} years, the best site is clearly ahead of every other that is listed."]
    else:
        found = ["Without two whole years, sites whose scores are close cannot be told from ties."]
    cases = {
        "top_in_years": "of the years",
        "top_in_costs": f"of the cases with each cost {SWING:.0%} lower or higher",
    }
    if shares := [f"{best[key]:.0%} {words}" for key, words in cases.items() if key in sites]:
        found.append(
            f"The best site stays {f'in the top {top}' if top > 1 else 'first'} in {listed(shares)}."
        )
    return found


def weak_sites(contenders: Contenders, sites: Any, sizes: Sizes, chosen: Ints) -> list[str]:
    """Warn of top sites that are weak in a source that their index counts on, or too small for a plant."""
    results, ranking, top = contenders.results, contenders.measures.ranking, chosen[:10]
    found, names = [], sites["name"].to_numpy()[: top.size]
    for source in (each for each in results.plan.inputs if ranking.job and each.name in ranking.supply):
        output = contenders.measures.output(results, source.name)[contenders.cells]
        kind = kind_from_name(source.name) if source.source.kind == "power" else source.source.kind
        floor = WEAK.get(kind, 0) if source.model.units == "1" else 0
        if (weak := output[top] < max(floor, 0.5 * np.nanmedian(output))).any():
            who = [
                f"{name} ({value:.2g})" for name, value in zip(names[weak], output[top][weak], strict=True)
            ]
            found.append(
                f"Beware: the score counts on {source.name}, whose mean output is weak at {listed(who)}; the "
                f"best eligible {contenders.screen.noun} has {np.nanmax(output):.2g}. An index ignores "
                "yield: add [plant], or set min_output under [siting]."
            )
    if (small := sizes.times_that_fit(contenders.cells[top]) < 1).any():
        found.append(
            "Beware: at a usual density, the plant does not fit on the free land of "
            f"{listed(names[small].tolist())}. Set density under [siting] to rule such cells out."
        )
    return found


def cautions(contenders: Contenders, sites: Any, keys: SitingTable) -> list[str]:
    noun, notes = contenders.screen.noun, []
    if keys.count and len(sites) < keys.count:
        apart = f" and {keys.spacing_km:g} km from every better site" if keys.spacing_km else ""
        notes.append(
            f"Only {len(sites)} of the {keys.count} sites are listed: no other {noun} is eligible{apart}."
        )
    if contenders.measures.ranking.job and not keys.min_output:
        notes.append(
            "An index can score weak resources highly. Set min_output under [siting] to rule them out."
        )
    if (tied := int((contenders.merit == contenders.merit.max()).sum())) > 1:
        notes.append(f"{tied:,} {noun}s share the best score. They are in order of yield, then as they come.")
    return notes


def rejected(screen: Screen, names: Sequence[str]) -> list[str]:
    """Name the candidates or the stations that each rule removed. Of candidates, a file has them all."""
    notes, most = [], MOST_NAMED if screen.noun == "candidate" else len(names)
    for number, (rule, count) in enumerate(screen.removed, start=1):
        who = [name for name, verdict in zip(names, screen.verdicts, strict=True) if verdict == number]
        more = f" and {count - most} more, all in candidates.csv" * (count > most)
        notes += [f"{screen.noun.capitalize()}s {rule}: {', '.join(who[:most])}{more}."] * bool(count)
    return notes
