"""What layers are called, in files and in words."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count

from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import describe

MOST_NAMED = 5  # sources in a title

_CYCLES = {
    "annual_cycle": "mean annual cycle",
    "annual_cycle_daily": "mean annual cycle of 365 days",
    "diurnal_cycle": "mean daily cycle",
}


def slug(name: str) -> str:
    """Spell a name in letters that any file system takes."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "_", plain).strip("_")[:24] or "source"


def stem_of(quantity: str, sources: Sequence[str]) -> str:
    """Join a quantity and its sources as a file's name has them."""
    return "_".join([quantity, *(map(slug, sources) if len(sources) < MOST_NAMED else ["all"])])


def distinct_names(names: Iterable[str]) -> Iterator[str]:
    """Number the names that repeat."""
    taken: set[str] = set()
    for plain in names:
        name = next(each for each in chain([plain], (f"{plain}_{n}" for n in count(2))) if each not in taken)
        taken.add(name)
        yield name


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def scale_in_words(job: Job) -> str:
    return _CYCLES.get(job.frame.scale) or f"{describe(job.frame.step)} values"


def title(job: Job) -> str:
    sources = listed(job.names) if len(job.names) <= MOST_NAMED else f"{len(job.names)} sources"
    return f"{job.index.title}: {sources}"


def output_title(name: str, kind: str, seasonal: bool) -> str:
    return f"{'Seasonal' if seasonal else 'Mean'} {'load' if kind == 'demand' else 'output'} of {name}"


def weights_in_words(weights: str | Mapping[str, float], names: Sequence[str]) -> str:
    if isinstance(weights, str):
        return "equal energy from each source" if weights == "equal_energy" else "unweighted sum"
    return "capacities " + " : ".join(f"{weights[name]:g}" for name in names)


def treatment(jobs: Sequence[Job], settings: Settings) -> list[str]:
    """Say how one quantity was computed, at one scale or at several, in phrases for a caption."""
    job = jobs[0]
    parts = [scale_in_words(job) if len(jobs) == 1 else f"at {len(jobs)} time scales"]
    if settings.anomalies and len(jobs) == 1 and not job.frame.cyclic:
        parts.append("anomalies from the mean cycle")
    if settings.smooth > 1:
        parts.append(f"{settings.smooth}-step moving mean")
    if job.groups:
        parts.append(f"by {settings.by}")
    if job.index.weighted:
        parts.append(weights_in_words(settings.weights, job.names))
    if job.index.variant:
        parts.append(job.index.variant(settings))
    return parts
