"""The charts of `complemap series` on pairs and on the best mix: Rosa's tables 2 and 3, figures 2 and 3."""

from contextlib import suppress
from functools import partial
from itertools import combinations

import numpy as np

from complemap.features.series.options import with_options
from complemap.features.series.time_charts import time_column, year_steps
from complemap.features.series.view import RELATIVE, Chart, View, columns_of
from complemap.maps.charts import fields, lines
from complemap.maps.charts.sheet import Caption, Curve
from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.indices.correlation import COEFFICIENTS
from complemap.metrics.indices.rosa import mix_deviation, optimal_mix, optimal_mix_gain
from complemap.metrics.plan import Job
from complemap.metrics.sample import Sample
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import describe

ROSA = "After Rosa, Costa, Christo and Bertahone 2017, Sustainability 9, 1130"
SHARES = np.linspace(0, 1, 101)
DEVIATION = "Standard deviation / mean"


def scatter_chart(view: View, coefficient: str) -> Chart:
    sample = view.sample()
    curves = list(map(Curve, view.labels(always=True), (track.values[0] for track in sample.tracks)))
    function = COEFFICIENTS[coefficient]
    with np.errstate(all="ignore"):
        values = [function(x, y, view.settings)[0] for x, y in combinations(sample.tracks, 2)]
    titles = [f"{coefficient.title()} {r:.3f}".replace("-", "−") if np.isfinite(r) else "" for r in values]
    pairs = [(title, x, y) for title, (x, y) in zip(titles, combinations(curves, 2), strict=True)]
    return Chart(
        Caption("Each pair of sources", view.described(), "Only steps that all the sources have are used."),
        lambda page: fields.scatter(page, pairs),
        [time_column(view), *columns_of(curves)],
    )


def _pair_jobs(view: View, coefficient: str) -> list[Job]:
    """Make three jobs for each pair that can be compared: the coefficient, its p-value, its significance."""
    jobs = []
    for pair in combinations(view.sources, 2):
        with suppress(UnsupportedError):
            jobs += [view.job(coefficient + part, pair) for part in ("", "_p_value", "_significant")]
    return jobs


def matrix_chart(view: View, coefficient: str) -> Chart:
    jobs = _pair_jobs(view, coefficient)
    r, p, significant = np.reshape([bands for _, bands in view.values(jobs)], (-1, 3)).T
    if np.isnan(r).all():
        raise UnsupportedError("no pair has a correlation")
    kinds = [source.kind for source in view.sources]
    names = [source.name for source in sorted(view.sources, key=lambda source: kinds.index(source.kind))]
    first, second = np.sort([[names.index(name) for name in job.names] for job in jobs[::3]]).T
    values, grey = np.full((len(names),) * 2, np.nan), np.zeros((len(names),) * 2, bool)
    values[second, first], grey[second, first] = r, significant == 0
    steps = " or ".join(dict.fromkeys(describe(job.frame.step) for job in jobs)).capitalize()
    smooth = f", moving mean of {view.settings.smooth} steps" * (view.settings.smooth > 1)
    note = jobs[1].index.note
    blank = "Blank: too many gaps, or a constant series. " if np.isnan(r).any() else ""
    return Chart(
        Caption(
            jobs[0].index.title,
            f"{steps} {'anomalies' if view.settings.anomalies else 'means'}{smooth}, "
            "each pair over its common period. Negative values are complementary.",
            f"Grey: p is above 0.05, for that pair alone. {blank}"
            f"{with_options((note and note(view.settings)) or '')} {ROSA}.",
        ),
        lambda page: fields.matrix(page, names, values, grey, jobs[0].index.title),
        [
            ("first", np.take(names, first)),
            ("second", np.take(names, second)),
            *zip((coefficient, "p_value", "significant"), (r, p, significant), strict=True),
        ],
    )


def _best(view: View) -> tuple[Sample, Floats, str]:
    """Give the sample, the shares of its least variable mix, and those in words."""
    sample = view.sample()
    shares = optimal_mix(sample)[:, 0]
    if np.isnan(shares).any():
        raise UnsupportedError("there is no best mix, as all sources are constant or one has no mean above 0")
    parts = ", ".join(f"{s.name} {share:.0%}" for s, share in zip(view.sources, shares, strict=True))
    deviation, gain = mix_deviation(sample, shares[:, None])[0], optimal_mix_gain(sample)[0]
    words = (
        f"The least variable mix, by energy: {parts}. Its standard deviation is {deviation:.3f} of its "
        f"mean, {gain:.0%} below that of the most variable source."
    )
    return sample, shares, words


def _rosa_order(sources: tuple[Source, ...]) -> list[int]:
    """Order the sources as eq. 7 does, hydro, wind and PV, if they are those three."""
    kinds = [source.kind for source in sources]
    if sorted(kinds) == ["hydro", "solar", "wind"]:
        return [kinds.index(kind) for kind in ("hydro", "wind", "solar")]
    return list(range(len(sources)))


def surface_chart(view: View) -> Chart:
    if len(view.sources) > 3:
        raise UnsupportedError("it takes two or three sources")
    sample, best, words = _best(view)
    order = _rosa_order(view.sources)
    names, first = [view.sources[place].name for place in order], best[order[0]]
    labels = {"x": f"α: share of {names[0]}", "y": DEVIATION, "values": DEVIATION}  # noqa: RUF001
    least = mix_deviation(sample, best[:, None])
    if len(order) == 2:
        shares = np.array([SHARES, 1 - SHARES])
        deviations = mix_deviation(sample, shares)
        body = partial(fields.curve, deviations=deviations, best=(first, least[0]), labels=labels)
    else:
        alpha, beta = (each.ravel() for each in np.meshgrid(SHARES, SHARES, indexing="ij"))
        shares = np.array([alpha, (1 - alpha) * beta, (1 - alpha) * (1 - beta)])[np.argsort(order)]
        deviations = mix_deviation(sample, shares)
        labels["y"] = f"β: share of {names[1]} in the rest; {names[2]} has the remainder"
        star = first, best[order[1]] / (1 - first) if first < 1 else 0.5
        body = partial(
            fields.surface, deviations=deviations.reshape(SHARES.size, -1), best=star, labels=labels
        )
    return Chart(
        Caption(
            "Variability of every mix",
            f"{view.described()} {words}",
            f"The star is the exact optimum. {ROSA}, figure 2.",
        ),
        body,
        [
            *zip((s.name for s in view.sources), np.column_stack([best, shares]), strict=True),
            ("standard deviation", np.append(least, deviations)),
            ("optimum", np.arange(deviations.size + 1) == 0),
        ],
    )


def best_year_chart(view: View) -> Chart:
    sample, shares, words = _best(view)
    cycles = view.plain.sample("annual_cycle").tracks
    rows = [
        share * cycle.values[0] / track.mean[0]
        for share, cycle, track in zip(shares, cycles, sample.tracks, strict=True)
    ]
    curves, steps = view.curves(rows, "share of the mix's mean"), year_steps(rows[0].size)
    return Chart(
        Caption(
            "The mean year of the least variable mix",
            words,
            f"Shares from {view.described().lower()} The dashed line is the mean. {ROSA}, figure 3.",
        ),
        lambda page: lines.stack(page, steps, curves, RELATIVE),
        [("month", steps), *columns_of(curves), ("Sum", np.sum(rows, axis=0))],
    )
