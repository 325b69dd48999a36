"""Which indices can be computed, for which combinations of sources, at which scales."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import combinations
from typing import Literal

from complemap.metrics.errors import Mention, Message, UnsupportedError
from complemap.metrics.frames import ANNUAL_CYCLES, Frame, frame_for, smoothed_axis
from complemap.metrics.index import Index
from complemap.metrics.registry import DEFAULT_INDICES, DEMAND_INDICES, MAIN_INDICES, REGISTRY
from complemap.metrics.settings import EQUAL_ENERGY, Settings, Source, require_one_unit
from complemap.metrics.time.groups import FEWEST_STEPS, group_name, usable_groups
from complemap.metrics.time.steps import DAY, MONTH, YEAR, Clock, seconds

Sources = tuple[Source, ...]


@dataclass(frozen=True)
class Job:
    """A job is one quantity, for one combination of sources, at one scale."""

    quantity: str
    sources: Sources
    scale: str
    frame: Frame
    groups: tuple[int, ...] = ()
    bands: tuple[str, ...] = ()  # empty for a single value

    @property
    def index(self) -> Index:
        return REGISTRY[self.quantity]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.sources)


def find_index(name: str) -> Index:
    if name not in REGISTRY:
        near = get_close_matches(name.lower(), REGISTRY, n=1)
        hint = f'Did you mean "{near[0]}"?' if near else "`complemap indices` lists them."
        raise UnsupportedError(f'There is no index "{name}". {hint}')
    return REGISTRY[name]


def make_job(index: Index, sources: Sources, scale: str, settings: Settings, clock: Clock = 0) -> Job:
    """Make the job of an index, or raise UnsupportedError with a clause that gives the reason."""
    loads = [source for source in sources if source.kind == "demand"]
    if index.demand and loads != [sources[-1]]:
        raise UnsupportedError("it needs one source ", Mention('of the kind "demand"', "kind", "demand"))
    if loads and not index.demand:
        raise UnsupportedError(f"{loads[0].name} is a load, not a source of energy")
    if not _takes(index, len(sources) - len(loads)):
        raise UnsupportedError(f"it takes {source_count(index)} sources, not {len(sources) - len(loads)}")
    frame, groups = _framed(sources, scale, settings.smooth, settings.anomalies, settings.by, clock)
    if index.scales and frame.scale not in index.scales:
        raise UnsupportedError(f"it has a meaning only at the scale {' or '.join(index.scales)}")
    if frame.cyclic and not index.on_cycles:
        raise UnsupportedError("it has no meaning on a mean cycle")
    if settings.anomalies and index.needs_levels and not frame.cyclic:
        raise UnsupportedError("it has no meaning on anomalies")
    if index.weighted and settings.weights != "equal_energy":
        require_one_unit(sources, "which only ", EQUAL_ENERGY, " can add")
    if index.check:
        index.check(sources, settings)
    bands = index.bands(sources) if index.bands else ()
    if groups and settings.by:
        names = [group_name(group, settings.by) for group in groups]
        bands = tuple(f"{name}: {band}" for name in names for band in bands) or tuple(names)
    return Job(index.name, sources, scale, frame, groups, bands)


def source_count(index: Index) -> str:
    return str(index.fewest_sources) if index.most_sources else f"{index.fewest_sources} or more"


def _takes(index: Index, count: int) -> bool:
    return index.fewest_sources <= count <= (index.most_sources or count)


_frame_for = lru_cache(maxsize=1024)(frame_for)


@lru_cache(maxsize=1024)
def _framed(
    sources: Sources, scale: str, smooth: int, anomalies: bool, by: str | None, clock: Clock
) -> tuple[Frame, tuple[int, ...]]:
    """Find a combination's frame and groups, and make sure that the settings leave enough steps."""
    frame, smoothing = _frame_for(sources, scale), Mention(f"smooth = {smooth}", "smooth", smooth)
    dated = sources[0].steps.nature != "sequence"
    if not dated and (by or anomalies):
        raise UnsupportedError("groups and anomalies need time stamps, and these series have none")
    if frame.cyclic:
        cycle = DAY if frame.scale == "diurnal_cycle" else YEAR
        size = round(seconds(cycle) / seconds(frame.step)) if dated else sources[0].steps.size
        if smooth > 1 and smooth >= size:
            raise UnsupportedError(smoothing, f" would flatten a cycle of {size} steps")
        if frame.scale in ANNUAL_CYCLES or not by:
            return frame, ()
    axis = frame.shared_axis(sources, clock)
    if not frame.cyclic:
        if anomalies and seconds(frame.step) == seconds(MONTH) and axis.size < 24:
            raise UnsupportedError("monthly anomalies need two years or more")
        if smooth > 1 and axis.size - smooth + 1 < FEWEST_STEPS:
            raise UnsupportedError(smoothing, f" leaves too few of the {axis.size} steps")
        axis = smoothed_axis(axis, smooth) if smooth > 1 else axis
    groups = usable_groups(axis, axis.centres(clock), by) if by else ()
    if by and not groups:
        raise UnsupportedError(f"the record has no whole {by} of at least {FEWEST_STEPS} steps")
    return frame, groups


def plan(
    sources: Sequence[Source],
    indices: Sequence[str] | Literal["all"] | None,
    scales: Sequence[str] | None,
    settings: Settings,
    clock: Clock = 0,
    chosen: Sequence[Sequence[str]] | None = None,
) -> tuple[list[Job], list[str]]:
    """List the jobs, and notes on what was left out. None stands for the defaults.

    `chosen` names the combinations, which are otherwise every pair and all the sources together.

    An index that is asked for by name, and that no combination supports, raises UnsupportedError.
    """
    loads = tuple(source for source in sources if source.kind == "demand")
    supply = [source for source in sources if source not in loads]
    if len(supply) < 2:
        raise UnsupportedError(
            f"Complementarity needs two or more sources, and there is {_only(supply)}. Add one."
        )
    settings.check(sources)
    named = indices is not None and indices != "all"
    defaults = DEFAULT_INDICES + DEMAND_INDICES * bool(loads)
    everything = [name for name in MAIN_INDICES if loads or not REGISTRY[name].demand]
    names = defaults if indices is None else everything if indices == "all" else indices
    wanted = [find_index(name) for name in dict.fromkeys(names)]
    groups = _combinations(supply, chosen)
    if scales:
        _require_a_scale(groups, scales)
    jobs: dict[tuple[str, Sources, str], Job] = {}
    skipped: dict[str, dict[str, None]] = {}
    for index in wanted:
        reasons, found = [], False
        for members, scale in _candidates(index, groups, loads, scales):
            try:
                jobs[index.name, members, scale] = make_job(index, members, scale, settings, clock)
                found = True
            except UnsupportedError as error:
                reasons.append(error.message)
                skipped.setdefault(error.message, {})[f"{index.name} ({scale})"] = None
            for part in _parts(index, members, scale, settings, clock):
                jobs.setdefault((part.quantity, members, scale), part)
        if named and not found:
            raise UnsupportedError(
                f'The index "{index.name}" cannot be computed: ',
                reasons[0],
                ". Choose another index, scale or weights, or give data that supports it.",
            )
    if not jobs:
        raise UnsupportedError(
            "No index can be computed: ", next(iter(skipped)), ". Change the data or the settings."
        )
    notes = [Message(f"Skipped {', '.join(what)}: ", reason, ".") for reason, what in skipped.items()]
    return list(jobs.values()), [*notes, *_notes(list(jobs.values()), settings)]


def _combinations(supply: Sequence[Source], chosen: Sequence[Sequence[str]] | None) -> list[Sources]:
    if chosen is None:
        return [*combinations(supply, 2), *([tuple(supply)] if len(supply) > 2 else [])]
    known = [source.name for source in supply]
    for names in chosen:
        if len(set(names)) < 2 or not set(names) <= set(known):
            raise UnsupportedError(
                f"combinations has {list(names)}. Each needs two or more of {', '.join(known)}."
            )
    return list(dict.fromkeys(tuple(each for each in supply if each.name in names) for names in chosen))


def _only(supply: Sequence[Source]) -> str:
    return f"only {supply[0].name}" if supply else "none"


def _require_a_scale(groups: list[Sources], scales: Sequence[str]) -> None:
    reason = ""
    for members in groups:
        for scale in scales:
            try:
                _frame_for(members, scale)
            except UnsupportedError as error:
                reason = reason or f'The scale "{scale}" cannot be used: {error}.'
            else:
                return
    usable = [scale for scale in ("hourly", "daily", "monthly", "annual_cycle") if _usable(groups[0], scale)]
    raise UnsupportedError(
        f"{reason} " + (f"Use {' or '.join(usable)}." if usable else "Give longer records.")
    )


def _usable(sources: Sources, scale: str) -> bool:
    with suppress(UnsupportedError):
        return _frame_for(sources, scale) is not None
    return False


def _default_scales(sources: Sources) -> list[str]:
    """Choose the finest scale, days if that is finer, and the annual cycle."""
    found = [scale for scale in ("hourly", "daily") if _usable(sources, scale)]
    if "hourly" not in found and _usable(sources, "diurnal_cycle"):
        found.insert(0, "native")
    if not found and _usable(sources, "monthly"):
        found.append("monthly")
    if _usable(sources, "annual_cycle"):
        found.append("annual_cycle")
    return found or ["native"]


def _candidates(
    index: Index, groups: list[Sources], loads: Sources, scales: Sequence[str] | None
) -> Iterator[tuple[Sources, str]]:
    taken = [members for members in groups if _takes(index, len(members))] or groups[-1:]
    if index.demand and loads:
        taken = [(*members, load) for load in loads for members in taken]
    for members in taken:
        wanted = list(dict.fromkeys(scales or _default_scales(members)))
        if index.scales:
            wanted = [scale for scale in wanted if scale in index.scales and _usable(members, scale)]
            wanted = (
                wanted
                or [scale for scale in index.scales if _usable(members, scale)][:1]
                or [index.scales[0]]
            )
        yield from ((members, scale) for scale in wanted)


def _parts(index: Index, sources: Sources, scale: str, settings: Settings, clock: Clock) -> Iterator[Job]:
    """Make the jobs of those parts of an index that can be computed, as some can where the whole cannot."""
    for part in index.parts:
        with suppress(UnsupportedError):
            yield make_job(REGISTRY[part], sources, scale, settings, clock)


def _notes(jobs: list[Job], settings: Settings) -> list[str]:
    notes = [job.index.note(settings) for job in jobs if job.index.note]
    added = {source.units for job in jobs if job.index.weighted for source in job.sources} - {"1", None}
    if added and settings.weights != "equal_energy":
        how = "added as they are" if settings.weights == "none" else "multiplied by their capacities"
        notes.append(
            f"The sources are {how}, although they are in {min(map(str, added))} and not capacity factors."
        )
    if settings.by and any(job.frame.scale in ANNUAL_CYCLES for job in jobs):
        notes.append(f"Annual cycles are not split by {settings.by}.")
    if settings.anomalies and any(job.frame.cyclic for job in jobs):
        notes.append("Mean cycles are of the series themselves, not of their anomalies.")
    return [note for note in dict.fromkeys(notes) if note]


def main_quantities(jobs: Sequence[Job]) -> list[str]:
    """List the jobs' quantities that did not come as a part of another."""
    parts = {part for job in jobs for part in job.index.parts}
    return list(dict.fromkeys(job.quantity for job in jobs if job.quantity not in parts))
