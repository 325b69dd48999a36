"""What a siting study found, and what to beware of, in sentences."""

from collections.abc import Sequence
from typing import Any

from complemap.features.siting.rules import Screen
from complemap.features.siting.table import Contenders
from complemap.grids.geo.crs import in_words
from complemap.study.schema import SitingTable

MOST_NAMED = 8


def findings(contenders: Contenders, sites: Any) -> list[str]:
    screen, ranking, best = contenders.screen, contenders.measures.ranking, sites.iloc[0]
    place = in_words(best.lon, best.lat)
    named = "" if screen.noun == "cell" else f"{best['name']}, "
    removed = "; ".join(f"{count:,} {rule}" for rule, count in screen.removed if count)
    found = [
        f"Sites are ranked by {ranking.words}, the {'highest' if ranking.sign > 0 else 'lowest'} first.",
        f"The best site is {named}at {place}, {best.town_distance_km:.0f} km from {best.town}. It scores "
        f"{best.score:.3g}, where the eligible {screen.noun}s range from {contenders.score.min():.3g} to "
        f"{contenders.score.max():.3g}.",
        f"Eligible {screen.noun}s: {screen.eligible.sum():,} of {len(screen.places):,}."
        + f" Removed: {removed}." * bool(removed),
    ]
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
