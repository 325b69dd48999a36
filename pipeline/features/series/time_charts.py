"""The charts of `complemap series` that run along time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from complemap.features.series.values import Values
from complemap.features.series.view import RELATIVE, Chart, View, columns_of
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.timeline import shifted
from complemap.maps.charts import fields, lines
from complemap.maps.charts.sheet import Caption, Curve, source_colours
from complemap.maps.layer import Palette
from complemap.maps.style.text import INK
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.frames import smoothed_axis
from complemap.metrics.plan import Job
from complemap.metrics.time.groups import MONTHS, SEASONS
from complemap.metrics.time.scales import bin_means, step_of_day
from complemap.metrics.time.steps import DAY, HOUR, Times, seconds

MOST_INDICES = 8
MOST_PAIRED = 4  # sources whose pairs still fit one panel


def starts_of(view: View, job: Job) -> Times:
    """Find where each step of a job begins, on the local clock."""
    axis = smoothed_axis(job.frame.shared_axis(job.sources, view.clock), view.settings.smooth)
    starts = axis.edges[:-1] + (axis.centres(view.clock) - axis.centres())
    return starts.astype("datetime64[D]") if seconds(axis.step) >= seconds(DAY) else starts


def time_column(view: View) -> tuple[str, ArrayLike]:
    """Give the start of each step, with its offset from UTC where the clock is known."""
    job = view.job("optimal_mix", view.sources)
    starts = starts_of(view, job)
    if view.zone is None:
        return "time", starts
    local = pd.DatetimeIndex(starts)
    zoned = local.tz_localize(view.zone, ambiguous=~local.duplicated(), nonexistent="shift_forward")
    return "time", [moment.isoformat() for moment in zoned]


def series_chart(view: View) -> Chart:
    sample = view.sample()
    curves, label = view.weighted(sample)
    return Chart(
        Caption("The sources and their sum", view.described(weighted=True)),
        lambda page: lines.series(page, sample.times, curves, label),
        [time_column(view), *columns_of(curves)],
    )


def year_steps(count: int) -> Sequence[str]:
    return MONTHS if count == len(MONTHS) else SEASONS


def annual_cycle_chart(view: View) -> Chart:
    curves, label = view.plain.weighted(view.plain.sample("annual_cycle"))
    steps = year_steps(curves[0].values.size)
    return Chart(
        Caption("The mean year", view.plain.described("annual_cycle", weighted=True)),
        lambda page: lines.cycle(page, steps, curves, "Month", label),
        [("month", steps), *columns_of(curves)],
    )


def _clock(view: View) -> str:
    return f"in {view.zone or view.clock}" if view.zone or view.clock else "on the table's clock"


def _within_days(view: View) -> View:
    """Leave out the sources that have no hours, such as a daily river, if two others are left."""
    fine = {source: row for source, row in view.series.items() if seconds(source.steps.step) < seconds(DAY)}
    return replace(view, series=fine).plain if len(fine) > 1 else view.plain


def daily_cycle_chart(view: View) -> Chart:
    view = _within_days(view)
    curves, label = view.weighted(view.sample("diurnal_cycle"))
    minutes = range(0, 1440, 1440 // curves[0].values.size)
    steps = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]
    return Chart(
        Caption("The mean day", view.described("diurnal_cycle", weighted=True)),
        lambda page: lines.cycle(page, steps, curves, f"Start of the step, {_clock(view)}", label),
        [("hour", steps), *columns_of(curves)],
    )


def heat_map_chart(view: View) -> Chart:
    view = _within_days(view)
    step = view.job("optimal_mix", view.sources, "diurnal_cycle").frame.step
    scale, each_day = "hourly" if step == HOUR else "native", int(DAY // step)
    sample = view.sample(scale)
    curves, label = view.weighted(sample)
    dates = sample.times.astype("datetime64[D]")
    days = np.arange(dates[0], shifted(dates[-1], 2), np.timedelta64(1, "D"))
    places = (dates - dates[0]).astype(np.int64) * each_day + step_of_day(sample.times, step)
    grids = bin_means(np.array([c.values for c in curves]), places, (days.size - 1) * each_day, 1.0)
    kinds = [*(source.kind for source in view.sources), "power"]
    drawn = [
        (curve.name, cast(Palette, SOURCE_KINDS[kind].palette), grid.reshape(-1, each_day))
        for curve, kind, grid in zip(curves, kinds, grids, strict=True)
    ]
    return Chart(
        Caption(
            "Output by day and hour",
            f"{view.described(scale, weighted=True)} Hours {_clock(view)}.",
            "After Juma, Munda and Kabiri 2023, doi:10.3390/en16217432.",
        ),
        lambda page: fields.heat_maps(page, days, drawn, label),
        [
            ("day", np.repeat(days[:-1], each_day)),
            ("hour", np.tile(np.arange(each_day) * 24 / each_day, days.size - 1)),
            *((curve.name, grid) for curve, grid in zip(curves, grids, strict=True)),
        ],
    )


def _monthly_jobs(view: View, quantities: Sequence[str]) -> list[Job]:
    """Make those jobs of the quantities that have one number for each of at least two months."""
    few = 2 < len(view.sources) <= MOST_PAIRED
    jobs = []
    for quantity in quantities:
        for sources in [*(combinations(view.sources, 2) if few else ()), view.sources]:
            with suppress(UnsupportedError):
                job = view.job(quantity, sources)
                if len(job.bands) == len(job.groups) > 1 and not job.index.classes:
                    jobs.append(job)
    kept = list(dict.fromkeys(job.quantity for job in jobs))[:MOST_INDICES]
    return [job for job in jobs if job.quantity in kept]


def _twelve(job: Job, values: Floats) -> Floats:
    months = np.full(len(MONTHS), np.nan)
    months[list(job.groups)] = values
    return months


def by_month_chart(view: View, quantities: Sequence[str]) -> Chart:
    view = replace(view, settings=replace(view.settings, by="month"))
    jobs = _monthly_jobs(view, quantities)
    found = [(j, _twelve(j, v)) for j, v in view.values(jobs) if np.isfinite(v).any()]
    if not found:
        raise UnsupportedError("none of the indices has values for two or more months")
    pairs = list(combinations(view.sources, 2)) if len(view.sources) <= MOST_PAIRED else []
    colours = dict(zip(pairs, source_colours(["power"] * len(pairs)), strict=True))
    indices: dict[str, list[Curve]] = {}
    numbers = []
    for job, values in found:
        name = " + ".join(job.names) if len(job.names) == 2 else f"All {len(job.names)} sources"
        title = job.index.title + f" ({job.index.good} is good)" * bool(job.index.good)
        indices.setdefault(title, []).append(Curve(name, values, colours.get(job.sources, INK)))  # type: ignore[arg-type]
        numbers.append((f"{job.quantity}: {name}", values))
    return Chart(
        Caption(
            "Complementarity by month",
            view.described(weighted=True),
            "Each value is the index within one calendar month, with its years pooled.",
        ),
        lambda page: lines.by_month(page, MONTHS, indices),
        [("month", MONTHS), *numbers],
    )


def measured_chart(view: View, checks: Values) -> Chart:
    """Chart each measured column with the modelled one that follows it best."""
    best = {job.names[1]: (job, r) for job, (r,) in sorted(_defined(checks), key=lambda each: each[1][0])}
    if not best:
        raise UnsupportedError("no modelled series has a correlation with a measured one")
    drawn, rows = {}, list[tuple[object, ...]]()
    for job, r in best.values():
        sample = view.sample("monthly", job.sources)
        modelled, measured = (t.values[0] / t.mean[0] for t in sample.tracks)
        drawn[f"{job.names[0]} against {job.names[1]}: r = {r:.3f}"] = sample.times, modelled, measured
        months = sample.times.astype("datetime64[M]").astype(str)
        rows += [(*job.names, *row) for row in zip(months, modelled, measured, strict=True)]
    names = ("modelled column", "measured column", "month", "modelled", "measured")
    return Chart(
        Caption(
            "Modelled against measured output",
            "Monthly means. Each measured series is shown with the modelled one that follows it best.",
            "After Rosa, Costa, Christo and Bertahone 2017, Sustainability 9, 1130, section 5.2.",
        ),
        lambda page: lines.comparisons(page, drawn, RELATIVE),
        list(zip(names, map(np.array, zip(*rows, strict=True)), strict=True)),
    )


def _defined(checks: Values) -> Values:
    return [(job, values) for job, values in checks if np.isfinite(values).all()]
