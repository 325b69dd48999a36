"""Pearson, Spearman and Kendall, Juma's classes of them, and their significance."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import special

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import Mention, Message
from complemap.metrics.index import Index
from complemap.metrics.ranks import concordance, ranks
from complemap.metrics.sample import Sample, Track, remembered
from complemap.metrics.settings import Settings

JUMA = "Juma, Munda and Kabiri 2023, doi:10.3390/en16217432"
FALSE_DISCOVERIES = 0.05

_STRENGTHS = ("weak", "moderate", "strong", "very strong")
CLASSES = tuple(
    enumerate([f"{s} complementarity" for s in _STRENGTHS[::-1]] + [f"{s} similarity" for s in _STRENGTHS], 1)
)


def pearson(x: Track, y: Track, settings: Settings) -> Floats:
    """Compute the linear correlation of two tracks in each cell."""
    return np.clip(x.covariance(y) / (x.deviation() * y.deviation()), -1, 1)


def spearman(x: Track, y: Track, settings: Settings) -> Floats:
    """Compute the correlation of two tracks' ranks in each cell."""
    return _if_varying(x, y, pearson(ranks(x).track, ranks(y).track, settings))


def kendall(x: Track, y: Track, settings: Settings) -> Floats:
    """Compute tau-b, which allows for the ties of nights and calms, or tau-a (Juma eq. 1), which does not."""
    pairs = x.count * (x.count - 1) / 2
    if settings.kendall_variant == "b":
        pairs = np.sqrt((pairs - ranks(x).tied_pairs) * (pairs - ranks(y).tied_pairs))
    return _if_varying(x, y, np.clip(concordance(x, y) / pairs, -1, 1))


def _if_varying(x: Track, y: Track, correlation: Floats) -> Floats:
    """Keep a correlation only where both tracks vary: rounding can give ranks to a constant."""
    return np.where(x.variance() * y.variance() > 0, correlation, np.nan)


COEFFICIENTS = {"pearson": pearson, "spearman": spearman, "kendall": kendall}


@remembered
def coefficient(sample: Sample, name: str) -> Floats:
    """Compute the correlation of that name between a sample's two tracks."""
    x, y = sample.tracks
    return COEFFICIENTS[name](x, y, sample.settings)


def juma_class(sample: Sample, name: str) -> Floats:
    """Classify a correlation by Juma's table 1. A boundary takes the stronger class; 0 is weakly similar."""
    r = coefficient(sample, name)
    strength = np.digitize(np.abs(r), [0.3, 0.6, 0.9])
    return np.where(np.isnan(r), np.nan, np.where(r < 0, 4 - strength, 5 + strength))


@remembered
def p_value(sample: Sample, name: str) -> Floats:
    """Test two-sidedly, with the sample size n (1 - a b)/(1 + a b) for lag-one autocorrelations a and b."""
    x, y = sample.tracks
    r, n, persistence = coefficient(sample, name), x.count, x.autocorrelation() * y.autocorrelation()
    effective = np.minimum(n, n * (1 - persistence) / (1 + persistence))
    if name == "kendall":
        p = 2 * special.ndtr(-np.abs(concordance(x, y)) / np.sqrt(_variance_of_s(x, y) * n / effective))
    else:
        p = 2 * special.stdtr(effective - 2, -np.abs(r) * np.sqrt((effective - 2) / ((1 - r) * (1 + r))))
    return np.where(np.isnan(r), np.nan, np.where(effective > 2, p, 1))


def _variance_of_s(x: Track, y: Track) -> Floats:
    """Give the variance of S between independent series with these ties (Kendall 1970)."""
    n, a, b = x.count, ranks(x), ranks(y)
    ordered = n * (n - 1)
    ties = sum(2 * each.tied_triples + 18 * each.tied_pairs for each in (a, b))  # of t (t - 1)(2 t + 5)
    return (
        (ordered * (2 * n + 5) - ties) / 18
        + 2 * a.tied_pairs * b.tied_pairs / ordered
        + a.tied_triples * b.tied_triples / (9 * ordered * (n - 2))
    )


def benjamini_hochberg(p: Floats) -> Floats:
    """Give 1 where a cell is significant at a false discovery rate of 5% over all the cells, else 0."""
    ordered = np.sort(p[~np.isnan(p)])
    passing = ordered[ordered <= FALSE_DISCOVERIES * np.arange(1, ordered.size + 1) / max(ordered.size, 1)]
    return np.where(np.isnan(p), np.nan, p <= passing.max(initial=-1))


def _cycles_note(settings: Settings) -> str | None:
    if settings.anomalies:
        return None
    return Message(
        "Significance allows for lag-one autocorrelation, but daily and annual cycles break that model. Use ",
        Mention("anomalies", "anomalies"),
        " to test the weather alone.",
    )


def _family(name: str, what: str, variant: Callable[[Settings], str] | None = None) -> Iterator[Index]:
    title = f"{name.title()} correlation"
    entry = partial(Index, citation=JUMA, variant=variant)
    hatch = (f"{name}_significant", 0)
    yield entry(
        name,
        title,
        method=f"{what} Negative values are complementary.",
        compute=lambda sample: coefficient(sample, name),
        limits=(-1, 1),
        good="low",
        parts=(f"{name}_class", f"{name}_p_value", f"{name}_significant"),
        hatch=hatch,
    )
    yield entry(
        f"{name}_class",
        f"Class of the {title}",
        method="Juma's table 1, from 1 (very strong complementarity) to 8 (very strong similarity).",
        compute=partial(juma_class, name=name),
        limits=(1, 8),
        good="low",
        classes=CLASSES,
        hatch=hatch,
    )
    tested = partial(
        entry,
        compute=lambda sample: p_value(sample, name),
        limits=(0, 1),
        good=None,
        on_cycles=False,
        drawn=False,
    )
    yield tested(
        f"{name}_p_value",
        f"p-value of the {title}",
        method="Two-sided, with the sample size reduced for autocorrelation; not corrected for many cells.",
        note=_cycles_note,
    )
    yield tested(
        f"{name}_significant",
        f"Significance of the {title}",
        method=(
            "1 where it is significant, at a false discovery rate of 5% over the map (Benjamini-Hochberg)."
        ),
        over_map=benjamini_hochberg,
        classes=((0, "not significant (5% false discovery rate)"), (1, "significant")),
    )


INDICES = (
    *_family("pearson", "The linear correlation of two sources."),
    *_family("spearman", "The correlation of two sources' ranks."),
    *_family(
        "kendall",
        "How much more often two sources move together than apart, between any two steps.",
        lambda settings: f"tau-{settings.kendall_variant}",
    ),
)
