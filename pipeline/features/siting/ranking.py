"""What sites are ranked by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from complemap.grids.errors import InputError, suggestion
from complemap.metrics import plan as indices
from complemap.metrics.indices import reliability
from complemap.metrics.names import listed, scale_in_words
from complemap.metrics.plan import Job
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
    job: Job | None = None  # None: the one source's mean output
    band: int = 0

    @property
    def supply(self) -> tuple[str, ...]:
        """Name the ranking's sources without the load."""
        return tuple(name for name in self.names if not self.job or name in _supply(self.job))

    @property
    def quantity(self) -> str:
        return self.job.quantity if self.job else OUTPUT

    @property
    def scale(self) -> str:
        return self.job.scale if self.job else "native"

    @property
    def band_name(self) -> str | None:
        return self.job.bands[self.band] if self.job and self.job.bands else None

    @property
    def sign(self) -> int:
        """Give the sign that makes a score the higher the better."""
        return -1 if self.job and self.job.index.good == "low" else 1

    @property
    def words(self) -> str:
        if self.job is None:
            return f"the mean output of {self.names[0]}"
        details = filter(None, [listed(self.names), scale_in_words(self.job), self.band_name])
        return f"{self.job.index.title} ({'; '.join(details)})"


def choose_ranking(plan: Plan, keys: RankTable) -> Ranking:
    require_sources(plan, keys.sources or (), "sources")
    analysis = plan.study.analysis
    settings = analysis.settings if keys.band else replace(analysis.settings, by=None)
    if keys.quantity == OUTPUT:
        return _by_output(plan, keys, settings)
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


def _by_output(plan: Plan, keys: RankTable, settings: Settings) -> Ranking:
    if len(keys.sources or ()) != 1:
        choices = " or ".join(f'sources = ["{source.name}"]' for source in plan.inputs)
        raise InputError(f"[siting] ranks by the {OUTPUT} of one source. Set {choices}.")
    if keys.band or keys.scale not in (None, "native"):
        raise InputError(f"{OUTPUT} has no scale and no band. Remove them under [siting].")
    return Ranking(tuple(keys.sources or ()), settings)


def _rankable(quantity: str) -> str:
    known = [OUTPUT, *(name for name, index in REGISTRY.items() if index.good and not index.classes)]
    if quantity in known:
        return quantity
    why = "has no better and worse end" if quantity in REGISTRY else "is not a quantity"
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
