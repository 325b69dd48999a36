"""What siting needs in each cell besides the layers: the score, the best mix, and each year's score."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.features.siting.ranking import Ranking, by_index, choose_ranking
from complemap.grids.compiled import Field
from complemap.grids.timeline import shifted
from complemap.metrics.analysis import Measure, mean_output
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import evaluate
from complemap.metrics.plan import Job, make_job
from complemap.metrics.plant.sizing import quantities_of
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import DAY, Clock, common_period
from complemap.outputs.annexes import Results
from complemap.planning.plan import Plan
from complemap.study.schema import RankTable


@dataclass(frozen=True)
class Evaluated:
    job: Job
    settings: Settings

    @property
    def bands(self) -> int:
        return len(self.job.bands) or 1

    def __call__(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        return evaluate([self.job], series, self.settings, clock)[0]


@dataclass(frozen=True)
class Year:
    number: int
    steps: dict[str, slice]  # of each source
    ranking: Ranking  # on those steps

    def score(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        cut = {name: np.ascontiguousarray(series[name][:, part]) for name, part in self.steps.items()}
        ranking = self.ranking
        if ranking.brief:
            return quantities_of(ranking.brief, {**series, **cut}, [ranking.other])[ranking.other][0]
        if ranking.job is None:
            return mean_output(cut[ranking.names[0]], ranking.settings)[0]
        return evaluate([ranking.job], cut, ranking.settings, clock)[0][ranking.band]


@dataclass(frozen=True)
class Yearly:
    years: tuple[Year, ...]

    @property
    def bands(self) -> int:
        return len(self.years)

    def __call__(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        return np.array([year.score(series, clock) for year in self.years])


class Measures:
    """`index` is the complementarity on the Pareto front: the ranking, unless that is no index."""

    def __init__(self, plan: Plan, keys: RankTable) -> None:
        self.plan, self.notes = plan, list[str]()
        self.ranking = choose_ranking(plan, keys)
        self.index = self.ranking if self.ranking.job else _default_index(plan)
        self.mix = _best_mix(self.index) if self.index else None
        try:
            self.years = _years(plan, self.ranking)
        except UnsupportedError as error:
            self.years = ()
            self.notes.append(f"Sites have no yearly ranks, since in a single year {error}.")

    def extras(self) -> dict[str, Measure]:
        wanted = [each for each in (self.index, self.mix) if each and each.job not in self.plan.jobs]
        extras: dict[str, Measure] = {
            _key(each): Evaluated(each.job, each.settings) for each in wanted if each.job
        }
        return extras | ({f"{_key(self.ranking)} yearly": Yearly(self.years)} if self.years else {})

    def bands(self, results: Results, ranking: Ranking) -> Field:
        """Give the (band, cell) values of a ranking's job, or of its source's output."""
        if ranking.job and ranking.job not in self.plan.jobs:
            return results.extras[_key(ranking)]
        wanted = ranking.quantity, ranking.names, ranking.job
        return next(
            layer.stations.values if layer.stations else layer.values.reshape(len(layer.bands), -1)
            for product, layer in zip(results.products, results.layers, strict=True)
            if (product.quantity, tuple(each.name for each in product.inputs), product.job) == wanted
        )

    def values(self, results: Results, ranking: Ranking) -> Field:
        return self.bands(results, ranking)[ranking.band]

    def output(self, results: Results, name: str) -> Field:
        return self.values(results, Ranking((name,), self.ranking.settings))

    def yearly(self, results: Results) -> Field:
        return results.extras[f"{_key(self.ranking)} yearly"]


def _key(ranking: Ranking) -> str:
    """Name a measure by what it computes, since saved tiles are reused only under the same names."""
    what = ranking.quantity, ranking.names, ranking.scale, ranking.band, ranking.settings.by
    return f"siting {hashlib.sha256(repr(what).encode()).hexdigest()[:16]}"


def _default_index(plan: Plan) -> Ranking | None:
    with suppress(ValueError):  # ranking by output needs no index
        return by_index(plan, RankTable())
    return None


def _best_mix(index: Ranking) -> Ranking | None:
    """Choose the least variable mix, or the one that best follows the index's load."""
    assert index.job is not None
    settings = replace(index.settings, by=None)
    with suppress(UnsupportedError):
        job = make_job(
            REGISTRY["demand_mix" if index.job.index.demand else "optimal_mix"],
            index.job.sources,
            index.scale,
            settings,
        )
        return Ranking(job.names, settings, job)
    return None


def _years(plan: Plan, ranking: Ranking) -> tuple[Year, ...]:
    """List the whole calendar years that the sources share, if there are several."""
    sources = {each.name: each.source for each in plan.inputs if each.name in ranking.names}
    if ranking.brief:
        sources = {each.name: each for each in ranking.brief.series}
    period = common_period([source.steps for source in sources.values()])
    if period is None or any(source.steps.nature != "dated" for source in sources.values()):
        return ()
    first, last = (shifted(end, -1).astype("datetime64[Y]") for end in (period[0] - DAY, period[1] + DAY))
    years = np.arange(shifted(first, 1), last, np.timedelta64(1, "Y"))
    if len(years) < 2 or ranking.settings.by == "year":
        return ()
    return tuple(_year(year, sources, ranking) for year in years)


def _year(year: np.datetime64, sources: Mapping[str, Source], ranking: Ranking) -> Year:
    period = year.astype("datetime64[s]"), shifted(year, 1).astype("datetime64[s]")
    steps = {name: source.steps.within(period) for name, source in sources.items()}
    if (whole := ranking.job) is not None:
        cut = tuple(replace(source, steps=source.steps[steps[source.name]]) for source in whole.sources)
        job = make_job(whole.index, cut, whole.scale, ranking.settings)
        if job.bands != whole.bands:
            raise UnsupportedError("the index has other bands")
        ranking = replace(ranking, job=job)
    if ranking.brief:
        brief = ranking.brief.within(period)
        offers = tuple(offer for offer in brief.offers if offer.name in ranking.names)
        ranking = replace(ranking, brief=replace(brief, offers=offers))
    return Year(int(str(year)), steps, ranking)
