"""What a run's layers say, in plain words. A typical value is a median, weighted by area."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.crs import Floats, in_degrees, in_words
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.scattered import nearest
from complemap.maps.layer import Layer
from complemap.maps.report.content import Finding
from complemap.metrics.names import listed, scale_in_words, weights_in_words
from complemap.metrics.plan import Job
from complemap.metrics.time.steps import seconds
from complemap.outputs.products import Product
from complemap.outputs.report_scales import uncounted
from complemap.planning.plan import Plan

_CORRELATIONS = ("pearson", "spearman", "kendall")
_WEAK = 0.1  # a correlation nearer to zero says that a pair is all but unrelated
_CLEAR = 0.3  # one beyond this is worth a planner's attention
_TIE = 0.02  # of an index's range
_GAINS = {  # the words for a value of each
    "firm_output": "{:.0%} of the mean",
    "drought_share": "{:.0%}",
    "drought_length": "{:,.1f} days",
    "storage": "{:,.1f} days of output",
}
_OF_A_CYCLE = {  # what each measures once the real lulls are averaged away
    "firm_output": "The low level of the cycle",
    "drought_share": "The share of the cycle that is low",
    "drought_length": "The low stretch of the cycle",
    "storage": "The store that would level the cycle alone",
}


@dataclass(frozen=True, eq=False)
class Reading:
    """A layer's values in the cells of the grid, or at the stations rather than between them."""

    job: Job
    layer: Layer
    weights: Floats

    @property
    def bands(self) -> NDArray[np.float32]:
        layer = self.layer
        return layer.stations.values if layer.stations else layer.values.reshape(len(layer.bands), -1)

    @property
    def values(self) -> NDArray[np.float32]:
        return self.bands[0]

    @property
    def known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values)

    @property
    def sign(self) -> int:
        """That makes the higher value the better."""
        return -1 if self.job.index.good == "low" else 1

    @property
    def names(self) -> str:
        return listed(self.job.names)

    @property
    def scale(self) -> str:
        return f"{'the ' * self.job.frame.cyclic}{scale_in_words(self.job)}"

    def typical(self, among: NDArray[np.bool_] | None = None, band: int = 0) -> float:
        among = self.known if among is None else among
        values = self.bands[band, among]
        return float(np.quantile(values, 0.5, weights=self.weights[among], method="inverted_cdf"))

    def share(self, where: NDArray[np.bool_]) -> str:
        share = self.weights[where & self.known].sum() / self.weights[self.known].sum()
        amount = "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
        return f"{amount} of the {'stations' if self.layer.stations else 'area'}"


def find(plan: Plan, products: Sequence[Product], layers: Sequence[Layer]) -> list[Finding]:
    weights = area_weights(plan)
    every = (Reading(p.job, layer, weights) for p, layer in zip(products, layers, strict=True) if p.job)
    readings = [each for each in every if not each.job.groups and each.known.any()]
    readings = [each for each in readings if all(source.kind != "demand" for source in each.job.sources)]
    readings.sort(key=lambda each: (seconds(each.job.frame.step), each.job.frame.cyclic))
    judged = _judged(readings)
    scales = dict.fromkeys(each.scale for each in judged)
    contests = [_contest([each for each in judged if each.scale == scale], plan) for scale in scales]
    return [
        *(finding for _, finding in contests),
        *_flips(judged, contests),
        *_mixes(readings, plan),
        *_gains(readings, plan),
    ]


def area_weights(plan: Plan) -> Floats:
    """Weigh each cell of the grid by its area, or each station alike."""
    if plan.points:
        return np.ones(plan.size)
    grid = plan.grid
    areas = np.cos(np.radians(grid.y)).clip(1e-9) if in_degrees(grid.crs) else np.ones(grid.rows)
    return np.repeat(areas, grid.columns)


def _judged(readings: Sequence[Reading]) -> list[Reading]:
    """Give the pairs under one index: a correlation if there is one, since it looks at timing alone."""
    pairs = [each for each in readings if len(each.job.names) == 2 and len(each.bands) == 1]
    pairs = [each for each in pairs if each.job.index.good and not each.job.index.classes]
    present = [each.job.quantity for each in pairs]
    chosen = next((name for name in (*_CORRELATIONS, "borba", *present) if name in present), None)
    return [each for each in pairs if each.job.quantity == chosen]


def _number(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


def _contest(rivals: Sequence[Reading], plan: Plan) -> tuple[Reading | None, Finding]:
    """Find the pair that clearly wins at one scale, if any. Pairs are compared where all have a value."""
    shared = np.logical_and.reduce([each.known for each in rivals])
    typical = {each: each.typical(shared if shared.any() else None) for each in rivals}
    best, *others = sorted(rivals, key=lambda each: -each.sign * typical[each])
    index, value = best.job.index, typical[best]
    low, high = index.shown or index.limits
    tied = bool(others) and abs(value - typical[others[0]]) < _TIE * (high - low)
    correlated = index.name in _CORRELATIONS
    offsets = not correlated or value <= -_WEAK
    if not offsets:
        verdict = (
            "no two sources typically offset each other" if others else f"{best.names} {_relation(value)}"
        )
    elif tied:
        verdict = f"{best.names} lead, but only just"
    elif correlated:
        verdict = f"{best.names} {'complement each other best' if others else _relation(value)}"
    else:
        verdict = f"{best.names} score {'best' if others else _number(value)}"
    scores = "; ".join(f"{_number(typical[each])} for {each.names}" for each in (best, *others))
    good = "−1 is opposite, +1 in step" if correlated else f"{index.good}er is better"
    text = f"{index.title} is typically {scores} ({good})."
    if not all((each.known == shared).all() for each in rivals):
        text += " Pairs are compared where all have a value." if shared.any() else " They cover other places."
    if correlated:
        text += f" For {best.names} it is below {_number(-_CLEAR)} in {best.share(best.values < -_CLEAR)}."
    where, place = _where(best, plan)
    return best if offsets and not tied else None, Finding(
        f"On {best.scale}, {verdict}", text + where, best.layer.name, place
    )


def _relation(correlation: float) -> str:
    if abs(correlation) < _WEAK:
        return "are all but unrelated"
    verb = "offset each other" if correlation < 0 else "rise and fall together"
    return verb + " weakly" * (abs(correlation) < _CLEAR)


def _where(reading: Reading, plan: Plan) -> tuple[str, tuple[float, float] | None]:
    """Word where the best value is, and give its longitude and latitude if it is in one place."""
    cell = int(np.nanargmax(reading.sign * reading.values))
    value = float(reading.values[cell])
    if (reading.values == value).sum() > 1:
        return f" The best value, {_number(value)}, holds in {reading.share(reading.values == value)}.", None
    place = plan.points.places[cell] if plan.points else plan.grid.lonlat(*divmod(cell, plan.grid.columns))
    lon, lat = (float(each) for each in place)
    cities = outlines("cities")
    km, found = nearest(cities.get_coordinates().to_numpy(), np.array([[lon, lat]]))
    where = in_words(lon, lat, 1)
    town = f"{km[0, 0]:.0f} km from {cities['name'].iloc[found[0, 0]]}"
    return f" The best value, {_number(value)}, is at {where}, {town}, whatever the yield there.", (lon, lat)


def _flips(
    judged: Sequence[Reading], contests: Sequence[tuple[Reading | None, Finding]]
) -> Iterator[Finding]:
    """Say whether another pair wins at another scale, or a pair's correlation changes sign."""
    if len(contests) < 2:
        return
    winners = [winner for winner, _ in contests if winner]
    sentences = list(_reversals(judged))
    if len({winner.names for winner in winners}) > 1:
        sentences.insert(0, f"The best pair is {'; '.join(f'{w.names} on {w.scale}' for w in winners)}.")
    if sentences:
        advice = "Use the scale at which your system has to balance."
        yield Finding("The answer depends on the time scale", " ".join([*sentences, advice]), doubt=True)
    elif len(winners) == len(contests) and len(judged) > len(contests):
        text = f"Among the pairs that can be compared, {winners[0].names} lead at every scale computed."
        yield Finding("The best pair is the same at every scale", text)


def _reversals(judged: Sequence[Reading]) -> Iterator[str]:
    """Find for each pair the two scales between which its correlation changes sign most widely."""
    correlations = [each for each in judged if each.job.quantity in _CORRELATIONS]
    for names in dict.fromkeys(each.names for each in correlations):
        found = [
            (a, b, (a.values <= -_WEAK) & (b.values >= _WEAK))
            for two in combinations([each for each in correlations if each.names == names], 2)
            for a, b in (two, two[::-1])
        ]
        if found:
            a, b, flipped = max(found, key=lambda each: each[0].weights[each[2]].sum())
            if a.weights[flipped].sum() >= 0.05 * a.weights[a.known].sum():
                how = f"offset each other on {a.scale} but move together on {b.scale}"
                yield f"In {a.share(flipped)}, {names} {how}."


def _mix(reading: Reading, plan: Plan) -> str:
    return f"{reading.names} ({weights_in_words(plan.study.analysis.weights, reading.job.names)})"


def _mixes(readings: Sequence[Reading], plan: Plan) -> Iterator[Finding]:
    """Describe the best mixes of the most sources, at the finest real steps or else on a mean cycle."""
    widest = sorted(readings, key=lambda each: (-len(each.job.names), each.job.frame.cyclic))
    if borba := next((each for each in widest if each.job.quantity == "borba"), None):
        yield _evenness(borba, plan)
    if mix := next((each for each in widest if each.job.quantity == "optimal_mix"), None):
        means = np.average(mix.bands[:, mix.known], axis=1, weights=mix.weights[mix.known])
        shares = listed([f"{share:.0%} {name}" for share, name in zip(means, mix.job.names, strict=True)])
        text = f"On {mix.scale}, the best mix of each place averages {shares}, as shares of the energy."
        yield Finding(f"The best mix on {mix.scale}", text, mix.layer.name)


def _evenness(borba: Reading, plan: Plan) -> Finding:
    """Word Borba's index. It is a share of a demand on real steps only: a mean cycle has lost the lulls."""
    value, mix = borba.typical(), _mix(borba, plan)
    if borba.job.frame.cyclic:
        heading = f"On {borba.scale}, the mix scores {_number(value)} for evenness"
        text = f"That is the typical Borba index of {mix}, where 1 is a flat cycle."
    else:
        heading = f"On {borba.scale}, the mix meets {value:.0%} of a steady demand"
        text = f"That is typical of {mix}, with no storage and a demand equal to their mean output."
    return Finding(heading, f"{text} {uncounted(borba.job, plan)}", borba.layer.name)


def _gains(readings: Sequence[Reading], plan: Plan) -> Iterator[Finding]:
    """Set the mix of the most sources against the best of them alone, on real steps if there are any."""
    found = [
        each for each in readings if each.job.quantity in _GAINS and np.isfinite(each.bands).all(0).any()
    ]
    if not found:
        return
    first = max(found, key=lambda each: (not each.job.frame.cyclic, len(each.job.names)))
    sentences = [f"Typical values for {_mix(first, plan)}, on {first.scale}."]
    for each in (each for each in found if (each.names, each.scale) == (first.names, first.scale)):
        both, words = each.known & np.isfinite(each.bands[1]), _GAINS[each.job.quantity]
        mix, single = (words.format(each.typical(both, band)) for band in (0, 1))
        what = _OF_A_CYCLE[each.job.quantity] if each.job.frame.cyclic else each.job.index.title
        sentences.append(f"{what}: {mix} for the mix, {single} for the best single source.")
    sentences.append(uncounted(first.job, plan))
    yield Finding(f"What the mix buys on {first.scale}", " ".join(sentences), first.layer.name)
