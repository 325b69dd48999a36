"""What sites are ranked by."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from complemap.grids.errors import InputError, suggestion
from complemap.metrics import plan as indices
from complemap.metrics.indices import reliability
from complemap.metrics.names import listed, scale_in_words
from complemap.metrics.plan import Job
from complemap.metrics.plant.brief import Brief
from complemap.metrics.plant.quantities import QUANTITIES
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import seconds
from complemap.planning.plan import Plan
from complemap.study.schema import RankTable

OUTPUT = "mean_output"


@dataclass(frozen=True)
class Ranking:
    names: tuple[str, ...]  # of its sources
    settings: Settings
    job: Job | None = None  # of an index
    band: int = 0
    other: str = OUTPUT  # the quantity, if it is no index
    brief: Brief | None = None  # of a plant's quantity

    @property
    def supply(self) -> tuple[str, ...]:
        """Name the sources that the ranking counts on, without the load."""
        if self.brief:
            return tuple(offer.name for offer in self.brief.offers if offer.name in self.names)
        return tuple(name for name in self.names if not self.job or name in _supply(self.job))

    @property
    def quantity(self) -> str:
        return self.job.quantity if self.job else self.other

    @property
    def scale(self) -> str:
        return self.job.scale if self.job else "native"

    @property
    def band_name(self) -> str | None:
        return self.job.bands[self.band] if self.job and self.job.bands else None

    @property
    def sign(self) -> int:
        """Give the sign that makes a score the higher the better."""
        good = self.job.index.good if self.job else QUANTITIES[self.other].good if self.brief else "high"
        return -1 if good == "low" else 1

    @property
    def words(self) -> str:
        if self.brief:
            return f"the {QUANTITIES[self.other].title.lower()} ({listed(self.supply)})"
        if self.job is None:
            return f"the mean output of {self.names[0]}"
        details = filter(None, [listed(self.names), scale_in_words(self.job), self.band_name])
        return f"{self.job.index.title} ({'; '.join(details)})"


def choose_ranking(plan: Plan, keys: RankTable) -> Ranking:
    require_sources(plan, keys.sources or (), "sources")
    quantity = keys.quantity or ("plant_cost" if plan.brief else None)
    if quantity == OUTPUT or (quantity in QUANTITIES and QUANTITIES[quantity].good):
        return _by_layer(plan, keys, quantity)
    return by_index(plan, keys)


def by_index(plan: Plan, keys: RankTable) -> Ranking:
    """Rank by the index that the keys name, or else by Borba's."""
    analysis = plan.study.analysis
    settings = analysis.settings if keys.band else replace(analysis.settings, by=None)
    quantity = _rankable(keys.quantity or "borba")
    sources, scales = [each.source for each in plan.inputs], [keys.scale] if keys.scale else analysis.scales
    jobs = [job for job in indices.plan(sources, [quantity], scales, settings)[0] if job.quantity == quantity]
    if not jobs:
        raise InputError(f'[siting] cannot rank by "{quantity}", which these sources do not support.')
    if keys.scale and all(job.scale != keys.scale for job in jobs):
        raise _choices(f'has no meaning at the scale "{keys.scale}"', jobs)
    job = _one_of(jobs, keys, finest=not (keys.quantity and analysis.scales))
    return Ranking(job.names, settings, job, _band(job, keys.band))


def require_sources(plan: Plan, names: Sequence[str], key: str) -> None:
    known = [source.name for source in plan.inputs]
    for name in names:
        if name not in known:
            hint = suggestion(name, known) or f" The sources are {', '.join(known)}."
            raise InputError(f'{key} under [siting] names "{name}", which is not a source.{hint}')


def _by_layer(plan: Plan, keys: RankTable, quantity: str) -> Ranking:
    """Rank by a source's mean output, or by one of the plant's layers."""
    layers = [each for each in plan.analysis.layers.values() if each.quantity == quantity]
    if not layers:
        raise InputError(f'rank_by = "{quantity}" under [siting] needs a plant. Add a line [plant].')
    found = [each for each in layers if set(keys.sources or each.sources) == set(each.sources)]
    if len(found) != 1:
        choices = " or ".join(f"sources = {json.dumps(each.sources, ensure_ascii=False)}" for each in layers)
        what = "one source" if len(layers[0].sources) == 1 else "all the sources"
        raise InputError(f"[siting] ranks by the {quantity} of {what}. Set {choices}.")
    if keys.band or keys.scale not in (None, "native"):
        raise InputError(f"{quantity} has no scale and no band. Remove them under [siting], or set rank_by.")
    settings = replace(plan.study.analysis.settings, by=None)
    return Ranking(found[0].sources, settings, other=quantity, brief=found[0].brief)


def _rankable(quantity: str) -> str:
    known = [OUTPUT, *(name for name, index in REGISTRY.items() if index.good and not index.classes)]
    known += [name for name, each in QUANTITIES.items() if each.good]
    if quantity in known:
        return quantity
    why = "has no better and worse end" if quantity in (*REGISTRY, *QUANTITIES) else "is not a quantity"
    hint = suggestion(quantity, known) or f" Use one of {', '.join(known)}."
    raise InputError(f'rank_by = "{quantity}" under [siting] {why}.{hint}')


def _one_of(jobs: list[Job], keys: RankTable, finest: bool) -> Job:
    most = max(len(job.names) for job in jobs)
    if keys.sources:
        found = [job for job in jobs if set(keys.sources) in (set(job.names), _supply(job))]
    else:
        found = [job for job in jobs if len(job.names) == most]
    if not found:
        raise _choices(f"is not computed for {listed(keys.sources or ())}", jobs)
    if len({job.names for job in found}) > 1 or (len(found) > 1 and not finest):
        raise _choices("is ambiguous", found)
    return min(found, key=lambda job: (job.frame.cyclic, seconds(job.frame.step)))


def _supply(job: Job) -> set[str]:
    return {source.name for source in job.sources if source.kind != "demand"}


def _choices(problem: str, jobs: Sequence[Job]) -> InputError:
    lines = [
        f'  rank_by = {{ quantity = "{job.quantity}", scale = "{job.scale}", sources = [{names}] }}'
        for job in jobs
        for names in [", ".join(f'"{name}"' for name in job.names)]
    ]
    return InputError(
        "\n".join([f'Ranking by "{jobs[0].quantity}" {problem}. Under [siting], set one of:', *lines])
    )


def _band(job: Job, band: str | int | None) -> int:
    count = len(job.bands) or 1
    if band in job.bands:
        return job.bands.index(band)
    if isinstance(band, int) and band <= count:
        return band - 1
    if band is None and (count == 1 or job.bands == reliability.BANDS):
        return 0
    if not job.bands:
        raise InputError(f'"{job.quantity}" has no bands. Remove band from rank_by under [siting].')
    raise InputError(
        f'"{job.quantity}" has {count} bands. In rank_by under [siting], set band to its number from 1, or '
        f"to one of: {', '.join(job.bands)}."
    )
