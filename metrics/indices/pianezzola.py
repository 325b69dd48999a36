"""Pianezzola, Krenzinger and Canales 2017, doi:10.4236/epe.2017.99034. s is the reference, w the other."""

from functools import partial
from itertools import combinations

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.errors import Mention, Message, UnsupportedError
from complemap.metrics.index import Index
from complemap.metrics.sample import ROUNDING, Sample, remembered
from complemap.metrics.settings import Settings
from complemap.metrics.time.groups import SEASONS
from complemap.metrics.time.scales import seasonal_means

PAIRS = {f"{SEASONS[one]}-{SEASONS[two]}": (one, two) for one, two in combinations(range(4), 2)}
WEAK_SEASONS = 0.05


@remembered
def _seasons(sample: Sample) -> tuple[Floats, Floats]:
    """Give the seasonal means Es and Ew, each as (season, cell)."""
    cycles = [sample.tracks[i].values.astype(float) for i in (sample.reference, 1 - sample.reference)]
    size = cycles[0].shape[1]
    if size not in (4, 12):
        raise UnsupportedError(
            f"Pianezzola's indices need 4 seasons, 12 months or time stamps, not {size} values."
        )
    central = sample.settings.pianezzola_seasons == "central_months"
    es, ew = (np.asarray(seasonal_means(cycle, central), float).T for cycle in cycles)
    return es, ew


def _range(e: Floats) -> Floats:
    """Give the maximum less the minimum, or NaN for a source with no seasons or no energy."""
    spread, mean = np.ptp(e, axis=0), e.mean(axis=0)
    return np.where((spread > ROUNDING * mean) & (mean > 0), spread, np.nan)


def amplitude(sample: Sample) -> Floats:
    """Compute the amplitude index, eq. 1 and 2, times 10."""
    delta_s, delta_w = (1 + _range(e) / e.max(axis=0) for e in _seasons(sample))
    gap, scale = (delta_w - delta_s) ** 2, (1 - delta_s) ** 2
    switch = np.tanh(2**8 * (delta_w - delta_s))
    return np.clip(10 * ((1 - gap / scale) * (1 - switch) + scale / (scale + gap) * (1 + switch)) / 2, 0, 10)


def time_energy(sample: Sample) -> Floats:
    """Compute eq. 4, times 10, as (pair, cell): over the ranges of eq. 3, or as printed, over the means."""
    es, ew = _seasons(sample)
    printed = sample.settings.pianezzola_form == "printed"
    scale = es.mean(axis=0) * 2 * ew.mean(axis=0) if printed else _range(es) * _range(ew)
    return np.array([10 * (es[one] - es[two]) * (ew[two] - ew[one]) / scale for one, two in PAIRS.values()])


def total(sample: Sample) -> Floats:
    """Compute the total index, eq. 5. A negative time and energy index counts as no complementarity."""
    pair = list(PAIRS).index(sample.settings.pianezzola_pair)
    return amplitude(sample) * np.maximum(time_energy(sample)[pair], 0)


def weak_seasons(sample: Sample) -> Floats:
    """Give 1 where either source's seasonal range is under WEAK_SEASONS of its mean, else 0."""
    ranges = np.minimum(*(np.ptp(e, axis=0) / e.mean(axis=0) for e in _seasons(sample)))
    return np.where(np.isfinite(ranges), ranges < WEAK_SEASONS, np.nan)


def _reading(settings: Settings) -> str | None:
    if settings.pianezzola_form == "printed":
        return "Pianezzola's eq. 4 is taken as printed, over the annual means; it then seldom passes 1."
    return Message(
        "Pianezzola's eq. 4 is divided by the seasonal ranges, which is our reading of the paper. ",
        Mention('Set pianezzola_form = "printed" under [analysis]', "pianezzola_form", "printed"),
        " for the printed form.",
    )


def _variant(settings: Settings, total: bool = False, form: bool = True) -> str:
    choices = [
        "{} against {}".format(*settings.pianezzola_pair.split("-")) if total else "",
        "eq. 4 as printed" if form and settings.pianezzola_form == "printed" else "",
        "central months" if settings.pianezzola_seasons == "central_months" else "",
    ]
    return ", ".join(filter(None, choices))


_entry = partial(
    Index,
    citation="Pianezzola, Krenzinger and Canales 2017, doi:10.4236/epe.2017.99034",
    scales=("annual_cycle",),
    hatch=("pianezzola_weak_seasons", 1),
    parts=("pianezzola_weak_seasons",),
)
INDICES = (
    _entry(
        "pianezzola",
        "Pianezzola total complementarity index",
        method=(
            "The amplitude index times the time and energy index of one pair of seasons, by "
            "default DJF and JJA."
        ),
        compute=total,
        limits=(0, 100),
        variant=partial(_variant, total=True),
        parts=("pianezzola_amplitude", "pianezzola_time_energy", "pianezzola_weak_seasons"),
        note=_reading,
    ),
    _entry(
        "pianezzola_amplitude",
        "Pianezzola amplitude index",
        method="How alike the two seasonal ranges are, each as a share of its best season.",
        compute=amplitude,
        limits=(0, 10),
        variant=partial(_variant, form=False),
    ),
    _entry(
        "pianezzola_time_energy",
        "Pianezzola time and energy index",
        method="How far one source rises while the other falls, between each two seasons.",
        compute=time_energy,
        limits=(-10, 10),
        variant=_variant,
        bands=lambda _: tuple(PAIRS),
        note=_reading,
    ),
    _entry(
        "pianezzola_weak_seasons",
        "Seasons too weak for Pianezzola's indices",
        method="1 where a source's seasonal range is under 5% of its mean.",
        compute=weak_seasons,
        limits=(0, 1),
        good=None,
        classes=((0, "clear seasons"), (1, "a seasonal range is under 5% of the mean")),
        hatch=None,
        parts=(),
        drawn=False,
    ),
)
