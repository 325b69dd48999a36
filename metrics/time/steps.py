"""The time axis of a series."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, Literal
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.metrics.errors import UnsupportedError

Times = NDArray[np.datetime64]
Period = tuple[np.datetime64, np.datetime64]
Clock = int | str | tzinfo  # hours east of Greenwich, or a time zone

SECOND = np.timedelta64(1, "s")
HOUR = np.timedelta64(3600, "s")
DAY = np.timedelta64(86400, "s")
MONTH = np.timedelta64(1, "M")
SEASON = np.timedelta64(3, "M")
YEAR = np.timedelta64(12, "M")
EPOCH = np.datetime64(0, "s")


def seconds(step: np.timedelta64) -> int:
    """Give the length of a step in seconds. A month counts as a twelfth of the mean year."""
    return int(step.astype("timedelta64[s]").astype(np.int64))


def in_months(step: np.timedelta64) -> bool:
    return np.datetime_data(step.dtype)[0] == "M"


def describe(step: np.timedelta64) -> str:
    """Word a step as an adjective: "hourly", "30-minute"."""
    if (length := seconds(step)) in _NAMED:
        return _NAMED[length]
    size, unit = next((s, u) for s, u in _UNITS if length % s == 0)
    return f"{length // size}-{unit}"


_NAMED = {3600: "hourly", 86400: "daily", seconds(MONTH): "monthly"}
_NAMED |= {seconds(SEASON): "seasonal", seconds(YEAR): "yearly"}
_UNITS = ((seconds(MONTH), "month"), (86400, "day"), (3600, "hour"), (60, "minute"), (1, "second"))


@dataclass(frozen=True)
class Steps:
    """Steps are consecutive and of one length. A climatology has a nominal year, and a sequence no dates."""

    start: np.datetime64
    step: np.timedelta64
    size: int
    nature: Literal["dated", "climatology", "sequence"] = "dated"

    def edge(self, number: int) -> np.datetime64:
        return _after(self.start, self.step, number)

    @property
    def edges(self) -> Times:
        return _after(self.start, self.step, np.arange(self.size + 1))

    @property
    def period(self) -> Period:
        return self.start, self.edge(self.size)

    def centres(self, clock: Clock = 0) -> Times:
        """Give the middle of each step on a local clock. Days and months are never shifted."""
        return _centres(self, clock if seconds(self.step) < seconds(DAY) else 0)

    def within(self, period: Period) -> slice:
        """Pick the steps that have their middle in the period."""
        first, last = np.searchsorted(self.centres(), period)
        return slice(int(first), int(last))

    def __getitem__(self, part: slice) -> "Steps":
        first, last, _ = part.indices(self.size)
        return replace(self, start=self.edge(first), size=max(last - first, 0))


def _after(start: np.datetime64, step: np.timedelta64, count: Any) -> Any:
    first = start.astype("datetime64[M]") if in_months(step) else start
    return (first + count * step).astype("datetime64[s]")


@lru_cache(maxsize=32)  # every tile asks for the same few
def _centres(steps: Steps, clock: Clock) -> Times:
    edges = steps.edges
    centres = edges[:-1] + np.diff(edges) // 2
    if isinstance(clock, int):
        return centres + clock * HOUR
    local = pd.DatetimeIndex(centres).tz_localize("UTC").tz_convert(clock).tz_localize(None)
    return local.to_numpy().astype("datetime64[s]")


def time_zone(name: str) -> str:
    """Check the name of a time zone, and suggest the nearest for an unknown one."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in available_timezones()}
        near = get_close_matches(name.lower(), zones, n=1)
        fix = f'Did you mean "{zones[near[0]]}"?' if near else 'Use "UTC" or a name like "America/Sao_Paulo".'
        raise UnsupportedError(f'"{name}" is not a time zone. {fix}') from None


def common_period(axes: list[Steps]) -> Period | None:
    """Find the time that all the dated axes share, if there is any."""
    periods = [steps.period for steps in axes if steps.nature == "dated"]
    if not periods:
        return None
    start, end = max(start for start, _ in periods), min(end for _, end in periods)
    return (start, end) if start < end else None


def regular_steps(stamps: Times) -> tuple[Steps, NDArray[np.int64]]:
    """Find the regular axis on which time stamps lie, and the place of each stamp on it.

    A stamp is the start of its step, or names the day, month or year that it falls in.
    """
    stamps = stamps.astype("datetime64[s]")
    ordered = np.sort(stamps)
    if stamps.size < 2 or np.isnat(ordered[-1]):
        raise UnsupportedError("A series needs at least two time stamps, and none may be empty.")
    gaps = np.diff(ordered)
    if not gaps.all():
        twice = ordered[np.argmin(gaps)]
        raise UnsupportedError(f"The time {twice} occurs twice. Keep one value for each time.")
    lengths, counts = np.unique(gaps, return_counts=True)
    step = lengths[np.argmax(counts)]
    unit = "s"
    if lengths[0] >= 28 * DAY and (step <= 31 * DAY or step >= 365 * DAY):
        unit, step = ("M", MONTH) if step <= 31 * DAY else ("Y", YEAR)
    elif lengths[0] >= 89 * DAY and step <= 92 * DAY and (ordered == ordered.astype("datetime64[M]")).all():
        unit, step = "M", SEASON
    elif step % DAY == np.timedelta64(0, "s"):
        unit = "D"
    named = stamps.astype(f"datetime64[{unit}]")
    places, rest = np.divmod(named - named.min(), step)
    if rest.any() or np.unique(places).size < places.size:
        odd = stamps[np.argmax(rest)]
        raise UnsupportedError(
            f"The times are mostly {describe(step)}, but {odd} is off that beat. Resample to one time step."
        )
    return Steps(named.min().astype("datetime64[s]"), step, int(places.max()) + 1), places
