"""What `complemap series` says of its sources, and of values that it cannot give."""

from collections.abc import Iterable, Sequence

import numpy as np

from complemap.features.series.values import Series, Values
from complemap.grids.timeline import shifted
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import describe

MOST_LISTED = 8


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - MOST_LISTED
    return "; ".join(distinct[:MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def source_notes(sources: Sequence[Source]) -> list[str]:
    """Say how the columns were understood, so that a misread date or kind shows."""
    spans: dict[str, list[str]] = {}
    for source in sources:
        start, end = source.steps.period
        first, last = start.astype("datetime64[D]"), shifted(end, -1).astype("datetime64[D]")
        label = source.name if source.kind in ("power", source.name) else f"{source.name} as {source.kind}"
        spans.setdefault(f"{describe(source.steps.step)} from {first} to {last}", []).append(label)
    notes = [f"Read {listed(names)}: {span}." for span, names in spans.items()]
    rest = len(notes) - MOST_LISTED
    return notes[:MOST_LISTED] + [f"The other columns have {rest} other periods."] * (rest > 0)


def unit_notes(jobs: Sequence[Job], settings: Settings) -> list[str]:
    unknown = [s.name for job in jobs if job.index.weighted for s in job.sources if s.units is None]
    if settings.weights == "equal_energy" or not unknown:
        return []
    return [
        f"No unit is stated for {listed(unknown)}, so they are added as if all had the same. "
        'A header such as "wind (MW)" states one.'
    ]


def nodata_notes(values: Values, series: Series, settings: Settings) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for job, bands in values:
        if np.isnan(bands).any():
            what = f"{job.quantity} ({job.scale})"
            reasons.setdefault(_reason(job, series, settings), []).append(what)
    notes = [f"No value for {listed(what)} where {reason}." for reason, what in reasons.items()]
    rest = len(notes) - MOST_LISTED
    return notes[:MOST_LISTED] + [f"Values are missing for {rest} more such reasons."] * (rest > 0)


def _reason(job: Job, series: Series, settings: Settings) -> str:
    parts = {source: series[source][job.frame.cut(source.steps)] for source in job.sources}
    for source, values in parts.items():
        present = values[~np.isnan(values)]
        if present.size < max(settings.min_coverage * values.size, 1):
            share = present.size / max(values.size, 1)
            return (
                f"{source.name} has values for {share:.0%} of the common period, "
                f"under --min-coverage {settings.min_coverage:g}"
            )
        if np.ptp(present) == 0:
            return f"{source.name} is constant"
        if job.index.weighted and settings.weights == "equal_energy" and present.mean() <= 0:
            return f"the mean of {source.name} is not above 0, and equal_energy divides by it"
    undefined = "the index is undefined, as for a series that is constant at this scale or in a group"
    if any(np.isnan(values).any() for values in parts.values()):
        return f"the gaps together leave less than --min-coverage {settings.min_coverage:g}, or {undefined}"
    return undefined
