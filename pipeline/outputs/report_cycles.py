"""Each source's mean year and mean day in every cell, for the report's charts."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.compiled import Field
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import sample_of
from complemap.metrics.frames import Frame, frame_for
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.scales import seasonal_means
from complemap.metrics.time.steps import DAY, YEAR, Clock, seconds

MOST_VALUES = 20_000_000  # of all the cycles in all the cells
_DETAILS = ((12, 24), (12, 8), (4, 4), (4, 0), (0, 0))  # the most steps of a year and of a day


@dataclass(frozen=True)
class Folding:
    """A `Measure`: one source's mean cycle, in `bands` steps."""

    source: Source
    frame: Frame
    settings: Settings
    bands: int

    @property
    def daily(self) -> bool:
        return self.frame.scale == "diurnal_cycle"

    def __call__(self, series: Mapping[str, Field], clock: Clock) -> NDArray[np.floating]:
        sample, _ = sample_of((self.source,), self.frame, series, self.settings, clock)
        cycle = sample.tracks[0].values
        if not self.daily and self.bands == 4:
            return seasonal_means(cycle).T
        return cycle.reshape(len(cycle), self.bands, -1).mean(axis=2).T


def plan_cycles(sources: Sequence[Source], settings: Settings, cells: int) -> tuple[list[Folding], list[str]]:
    """Plan the cycles that the records allow, in as much detail as memory does, and say what is lost."""
    whole = list(_foldings(sources, replace(settings, smooth=1, anomalies=False, by=None)))
    for in_year, in_day in _DETAILS:
        kept = [
            replace(each, bands=_divisor(each.bands, in_day if each.daily else in_year)) for each in whole
        ]
        if sum(each.bands for each in kept) * cells <= MOST_VALUES:
            break
    kept = [each for each in kept if each.bands > 1]
    how = "have longer steps than the data allows, or are left out" if kept else "are left out"
    return kept, [f"To save memory on so large a grid, the charts of mean cycles {how}."] * (kept != whole)


def _foldings(sources: Sequence[Source], settings: Settings) -> Iterator[Folding]:
    for source in sources:
        for scale, length in (("annual_cycle", YEAR), ("diurnal_cycle", DAY)):
            with suppress(UnsupportedError):
                frame = frame_for([source], scale)
                yield Folding(source, frame, settings, round(seconds(length) / seconds(frame.step)))


def _divisor(steps: int, most: int) -> int:
    return max((count for count in range(1, most + 1) if steps % count == 0), default=0)
