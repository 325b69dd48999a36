"""How sure a ranking is: which sites are tied, and how their costs move with prices."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.crs import Floats
from complemap.grids.geo.proximity import Ints
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.site import SWING
from complemap.outputs.annexes import Results

TOP = 10  # sites in the top group, at most
SEARCHED = 200_000  # of the best places, among which a top group is looked for
SOLVER = 1e-3  # the share of a plant's cost within which two cannot be told apart
MOST_PARTS = 4  # whose prices vary apart; the smaller ones vary together
MOST_LISTED = 30


def ties(merits: Floats, yearly: Floats, precision: float) -> NDArray[np.bool_]:
    """Tell which (site, site) pairs are tied, from their merits and those of each (year, site).

    They are if the mean of their yearly differences is within two standard errors of zero.
    """
    tied = np.empty((merits.size, merits.size), bool)
    for site, merit in enumerate(merits):
        tied[site] = np.abs(merits - merit) <= precision * abs(merit)
        if len(yearly) > 1:
            apart = np.ma.masked_invalid(yearly - yearly[:, [site]])
            error = apart.std(axis=0, ddof=1) / np.sqrt(apart.count(axis=0).clip(1))
            tied[site] |= (np.abs(apart.mean(axis=0)) <= 2 * error).filled(False)
    return tied | tied.T


def shared_ranks(tied: NDArray[np.bool_]) -> list[int]:
    """Give each site the rank of the first of its run: the sites in turn that are tied with that one."""
    ranks: list[int] = []
    for site in range(len(tied)):
        ranks.append(ranks[-1] if ranks and tied[site, ranks[-1] - 1] else site + 1)
    return ranks


def listed_ties(tied: NDArray[np.bool_]) -> list[str]:
    """Write the ranks of the others that each site is tied with, as "2, 3"."""
    others = ([str(n + 1) for n in np.flatnonzero(row) if n != site] for site, row in enumerate(tied))
    return [", ".join(ranks[:MOST_LISTED] + ["…"] * (len(ranks) > MOST_LISTED)) for ranks in others]


def parts_of_cost(results: Results, brief: Brief, cells: Ints) -> Floats:
    """Give the (part, place) yearly cost of each source of a plant, and of its battery."""
    parts, lattice = [], results.plan.cells[cells] if results.plan.points else cells
    for offer in brief.offers:
        capex: Floats | float | None = offer.capex
        if capex is None:
            capex = results.capex[offer.map_name].values[results.places_of(lattice)]
        parts.append(
            results.extras["plant_capacity"][brief.sources.index(offer.name), cells]
            * capex
            * brief.annuity(offer)
        )
    if brief.battery:
        parts.append(
            results.extras["plant_battery"][0, cells] * brief.battery.capex * brief.annuity(brief.battery)
        )
    return np.array(parts, float)


def repriced(cost: Floats, parts: Floats) -> Iterator[Floats]:
    """Yield the (place,) cost of the same plants, for every mix of lower, usual and higher prices."""
    order = [part for part in parts[np.argsort(-parts.mean(axis=1))] if part.any()]
    groups = [*order[: MOST_PARTS - 1], *([sum(order[MOST_PARTS - 1 :])] if order[MOST_PARTS - 1 :] else [])]
    for swings in product((-SWING, 0, SWING), repeat=len(groups)):
        yield cost + sum(swing * part for swing, part in zip(swings, groups, strict=True))
