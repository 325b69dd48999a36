"""What complementarity buys: firm output, droughts and storage, of the mix and of the best single source.

Each series is measured against its own mean, so the sources need not be in one unit.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from complemap.metrics._kernels.moments import Floats, Values, compiled
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.index import Index
from complemap.metrics.sample import ROUNDING, Sample, Track, remembered
from complemap.metrics.settings import Settings, Source

BANDS = ("mix", "best single source")
EXCEEDED = 0.9


@remembered
def _firm(track: Track) -> Floats:
    """Give the firm output as a share of the mean. The quantile is interpolated linearly, as numpy's is."""
    ordered = np.sort(track.values, axis=1)  # gaps last
    place = (1 - EXCEEDED) * np.maximum(track.count - 1, 0)
    below, above = (ordered[np.arange(len(ordered)), end(place).astype(int)] for end in (np.floor, np.ceil))
    return (below + place % 1 * (above - below)) / track.positive_mean


@compiled
def _runs_below(values: Values, levels: Floats, repeats: bool) -> tuple[Floats, Floats]:
    """Count how many steps are below a level, and the most in a row. A gap ends a run."""
    counts, longest = np.zeros(len(values)), np.zeros(len(values))
    for cell in range(len(values)):
        row, level = values[cell], levels[cell]
        count = run = most = first = 0
        for t in range(len(row)):
            below = row[t] < level
            count += below
            run = (run + 1) * below
            most = max(most, run)
        while first < len(row) - run and row[first] < level:
            first += 1
        counts[cell], longest[cell] = count, max(most, run + first) if repeats else most
    return counts, longest


@remembered
def _droughts(track: Track, threshold: float, repeats: bool) -> Floats:
    """Give the share of the time in drought, and the steps of the longest one, as (2, cell)."""
    level = threshold * track.positive_mean * (1 - ROUNDING)
    counts, longest = _runs_below(track.values, level, repeats)
    return np.where(np.isnan(level), np.nan, [counts / track.count, longest])


@compiled
def _sequent_peak(values: Values, drafts: Floats) -> Floats:
    """Find how deep a store is drawn down, in two passes so that a deficit can run on past the end."""
    deepest = np.zeros(len(values))
    for cell in range(len(values)):
        row, draft, deficit, most = values[cell], drafts[cell], 0.0, 0.0
        for _ in range(2):
            for t in range(len(row)):
                deficit = max(deficit + (draft - row[t] if row[t] == row[t] else 0.0), 0.0)
                most = max(most, deficit)
        deepest[cell] = most
    return deepest


@remembered
def _storage(track: Track, delivery: float) -> Floats:
    """Size the store for a steady delivery, in steps of the mean output."""
    return _sequent_peak(track.values, delivery * track.mean) / track.positive_mean


def _compared(sample: Sample, measure: Callable[[Track], Floats], best: np.ufunc) -> Floats:
    return np.array([measure(sample.total()), best.reduce([measure(track) for track in sample.tracks])])


def _repeats(sample: Sample) -> bool:
    """Tell whether the end runs on to the start, as in a cycle or a lone year that stands for every year."""
    days = sample.tracks[0].values.shape[1] * sample.step_days
    return sample.tracks[0].cyclic or (364.5 < days < 366.5 and not sample.settings.by)


def firm_output(sample: Sample) -> Floats:
    """Give the output exceeded 90% of the time over the mean, for the mix and the best single source."""
    return _compared(sample, _firm, np.fmax)


def drought_share(sample: Sample) -> Floats:
    """Give the share of the time in drought, for the mix and the best single source."""
    threshold, repeats = sample.settings.drought_threshold, _repeats(sample)
    return _compared(sample, lambda track: _droughts(track, threshold, repeats)[0], np.fmin)


def drought_length(sample: Sample) -> Floats:
    """Give the longest drought in days, for the mix and the best single source."""
    threshold, repeats = sample.settings.drought_threshold, _repeats(sample)
    return sample.step_days * _compared(
        sample, lambda track: _droughts(track, threshold, repeats)[1], np.fmin
    )


def storage(sample: Sample) -> Floats:
    """Size the store in days of mean output, for the mix and the best single source."""
    delivery = sample.settings.storage_delivery
    return sample.step_days * _compared(sample, lambda track: _storage(track, delivery), np.fmin)


def _unbroken(sources: Sequence[Source], settings: Settings) -> None:
    if settings.by in ("month", "season"):
        raise UnsupportedError(f"a store carries energy from one {settings.by} to the next")


def _threshold(settings: Settings) -> str:
    return f"under {settings.drought_threshold:.0%} of the mean"


_entry = partial(
    Index,
    citation="complemap",
    limits=(0, np.inf),
    good="low",
    most_sources=None,
    weighted=True,
    needs_levels=True,
    bands=lambda _: BANDS,
)
INDICES = (
    _entry(
        "firm_output",
        "Firm output",
        method="The output that is exceeded 90% of the time, as a share of the mean.",
        compute=firm_output,
        shown=(0, 1),
        good="high",
    ),
    _entry(
        "drought_share",
        "Share of time in energy drought",
        method="The share of the time with output below a fraction of its mean.",
        compute=drought_share,
        limits=(0, 1),
        shown=(0, 0.6),
        variant=_threshold,
        parts=("drought_length",),
    ),
    _entry(
        "drought_length",
        "Longest energy drought",
        method="The longest run, in days, with output below a fraction of its mean.",
        compute=drought_length,
        units="days",
        variant=_threshold,
    ),
    _entry(
        "storage",
        "Storage for steady delivery",
        citation="the sequent peak method",
        method="The lossless store, in days of mean output, that delivers a steady fraction of the mean.",
        compute=storage,
        units="days",
        check=_unbroken,
        variant=lambda settings: f"delivering {settings.storage_delivery:.0%} of the mean",
    ),
)
