"""A frame: the steps on which a combination of sources meets at one scale, and how a series gets there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from complemap.metrics._kernels import moments
from complemap.metrics._kernels.moments import Values
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time import scales
from complemap.metrics.time.groups import FEWEST_STEPS
from complemap.metrics.time.steps import (
    DAY,
    EPOCH,
    HOUR,
    MONTH,
    SEASON,
    SECOND,
    YEAR,
    Clock,
    Period,
    Steps,
    common_period,
    describe,
    seconds,
)

# The longest step that each scale can be made from.
LONGEST_STEP: dict[str, np.timedelta64] = {
    "hourly": HOUR,
    "daily": DAY,
    "monthly": MONTH,
    "yearly": YEAR,
    "annual_cycle": SEASON,
    "annual_cycle_daily": DAY,
    "diurnal_cycle": 6 * HOUR,
}
ANNUAL_CYCLES = ("annual_cycle", "annual_cycle_daily")
CYCLES = (*ANNUAL_CYCLES, "diurnal_cycle")


@dataclass(frozen=True)
class Frame:
    scale: str  # as it is computed: "native" on a climatology is "annual_cycle"
    step: np.timedelta64
    origin: np.datetime64  # the start of one of the steps
    period: Period | None  # None: each source's own record

    @property
    def cyclic(self) -> bool:
        return self.scale in CYCLES

    def cut(self, steps: Steps) -> slice:
        """Pick a source's steps that lie in the frame's period."""
        return steps.within(self.period) if self.period and steps.nature == "dated" else slice(None)

    def axis(self, steps: Steps, clock: Clock) -> Steps:
        """Give the steps that a source fills, before any smoothing or folding into a cycle."""
        if steps.nature == "sequence":
            return steps
        return scales.coarser_steps(steps[self.cut(steps)], self.step, self.origin, clock)[0]

    def shared_axis(self, sources: Sequence[Source], clock: Clock) -> Steps:
        """Give the steps that all these sources fill."""
        return _shared_axis(self, tuple(source.steps for source in sources), clock)


@lru_cache(maxsize=256)  # every batch of cells asks for the same few
def _shared_axis(frame: Frame, steps: tuple[Steps, ...], clock: Clock) -> Steps:
    axes = [frame.axis(each, clock) for each in steps]
    if axes[0].nature == "sequence":
        return axes[0]
    period = common_period(axes)
    return axes[0][axes[0].within(period) if period else slice(0)]


def frame_for(sources: Sequence[Source], scale: str) -> Frame:
    """Find the steps on which sources meet at a scale, or raise UnsupportedError with the reason."""
    if scale != "native" and scale not in LONGEST_STEP:
        raise UnsupportedError(f"there is no such scale; the scales are native, {', '.join(LONGEST_STEP)}")
    coarsest = max(sources, key=lambda source: seconds(source.steps.step))
    step = coarsest.steps.step
    if coarsest.steps.nature == "sequence":
        if scale not in ("native", "hourly", *CYCLES):
            raise UnsupportedError(f'the scale "{scale}" needs time stamps, and these series have none')
        return Frame(scale, step, EPOCH, None)
    climatology = next((source for source in sources if source.steps.nature == "climatology"), None)
    if climatology and scale == "native":
        scale = "annual_cycle"
    if climatology and scale != "annual_cycle":
        raise UnsupportedError(f"{climatology.name} is a climatology, which has only an annual cycle")
    if scale != "native" and seconds(step) > seconds(LONGEST_STEP[scale]):
        raise UnsupportedError(f"{coarsest.name} is {describe(step)}, which is too coarse")
    period = common_period([source.steps for source in sources])
    if scale in ANNUAL_CYCLES:
        frame = Frame(
            scale, DAY if scale == "annual_cycle_daily" else max(MONTH, step, key=seconds), EPOCH, period
        )
        _require_a_year(sources, frame)
        return frame
    if period is None:
        raise UnsupportedError(no_common_period(sources))
    if scale in ("native", "diurnal_cycle") and (scale == "native" or step > HOUR):
        below_a_year = seconds(step) < seconds(YEAR)
        frame = Frame(scale, step, _first_edge(coarsest.steps) if below_a_year else EPOCH, period)
    else:
        frame = Frame(scale, HOUR if scale == "diurnal_cycle" else LONGEST_STEP[scale], EPOCH, period)
    size = frame.shared_axis(sources, 0).size
    needed = seconds(DAY) // seconds(frame.step) if frame.cyclic else FEWEST_STEPS
    if size < needed:
        raise UnsupportedError(
            f"the record has {size} whole {describe(frame.step)} steps, and {needed} are needed"
        )
    return frame


def _first_edge(steps: Steps) -> np.datetime64:
    """Find where steps of this length begin. Axes that keep one beat get one answer, and so one frame."""
    if seconds(steps.step) > seconds(DAY):
        return steps.start
    return EPOCH + (steps.start - EPOCH) % steps.step


def no_common_period(sources: Sequence[Source]) -> str:
    """Say that the sources share no period, and when each of them runs."""
    spans = "; ".join(
        f"{source.name} runs from {start.astype('datetime64[D]')} to {(end - SECOND).astype('datetime64[D]')}"
        for source in sources
        if source.steps.nature == "dated"
        for start, end in [source.steps.period]
    )
    return f"the sources have no common period ({spans})"


def _require_a_year(sources: Sequence[Source], frame: Frame) -> None:
    for source in sources:
        start, end = source.steps[frame.cut(source.steps)].period
        if end - start < 360 * DAY:
            record = "the common period" if frame.period else f"the record of {source.name}"
            raise UnsupportedError(
                f"{record} is {(end - start) / DAY:.0f} days long, and an annual cycle needs a whole year"
            )


def annual_cycle(values: Values, steps: Steps, frame: Frame, clock: Clock, settings: Settings) -> Values:
    """Fold one source's (cell, time) values into its mean year: 12 months, 4 seasons or 365 days."""
    if steps.nature == "dated":
        part = frame.cut(steps)
        values, steps = np.ascontiguousarray(values[:, part]), steps[part]
        covered = moments.count_and_mean(values)[0] >= settings.min_coverage * steps.size - 1e-9
        values = np.where(covered[:, None], _fold(values, steps, frame, clock, settings.min_coverage), np.nan)
    if seconds(frame.step) == seconds(SEASON):
        values = scales.seasonal_means(values)
    return values


def _fold(values: Values, steps: Steps, frame: Frame, clock: Clock, min_coverage: float) -> Values:
    if frame.scale == "annual_cycle_daily":
        days, labels = scales.coarser_steps(steps, DAY, EPOCH, clock)
        daily = scales.average(values, labels, days.size, min_coverage)
        return scales.bin_means(daily, scales.day_of_year(days.centres()), 365, 1.0)
    if seconds(steps.step) == seconds(SEASON):
        return scales.bin_means(values, scales.season_of_year(steps.centres()), 4, 1.0)
    in_a_month = 28 * seconds(DAY) // seconds(steps.step)
    return scales.bin_means(values, scales.month_of_year(steps.centres(clock)), 12, min_coverage * in_a_month)


def on_axis(
    values: Values, steps: Steps, frame: Frame, axis: Steps, clock: Clock, settings: Settings
) -> Values:
    """Average one source's (cell, time) values onto the axis that its combination shares."""
    if steps.nature == "sequence":
        return values
    part = frame.cut(steps)
    own, labels = scales.coarser_steps(steps[part], frame.step, frame.origin, clock)
    labels = labels - own.within(axis.period).start
    return scales.average(np.ascontiguousarray(values[:, part]), labels, axis.size, settings.min_coverage)


def smoothed_axis(axis: Steps, width: int) -> Steps:
    """Give what a centred moving mean leaves of an axis."""
    return replace(axis[width // 2 :], size=max(axis.size - width + 1, 0))
