"""Beluco, de Souza and Krenzinger 2008, with the equation numbers of Borba and Brito 2017."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.frames import ANNUAL_CYCLES
from complemap.metrics.index import Index
from complemap.metrics.sample import Sample, Track
from complemap.metrics.settings import Settings, Source, require_one_unit


def _extremes(track: Track) -> tuple[Floats, Floats]:
    """Find the steps of each cell's maximum and minimum: the first, where several are equal."""
    gaps, varies = np.isnan(track.values), np.where(track.variance() > 0, 1.0, np.nan)
    highest = np.where(gaps, -np.inf, track.values).argmax(axis=1)
    return highest * varies, np.where(gaps, np.inf, track.values).argmin(axis=1) * varies


def time(sample: Sample) -> Floats:
    """Compute the time index, eq. 2, with distances taken the short way round the year, capped at 1."""
    year = sample.tracks[0].values.shape[1]

    def apart(a: Floats, b: Floats) -> Floats:
        return np.minimum(np.abs(a - b), year - np.abs(a - b))

    (max_h, min_h), (max_s, min_s) = map(_extremes, sample.tracks)
    return np.minimum(apart(min_h, min_s) / np.sqrt(apart(max_h, min_h) * apart(max_s, min_s)), 1)


def energy(sample: Sample) -> Floats:
    """Compute the energy index, eq. 3, before any scaling to equal energy, which would make it 1."""
    e_h, e_s = sample.capacities * np.array([track.mean for track in sample.tracks])
    return np.where((e_h > 0) & (e_s > 0), 1 - np.abs(e_h - e_s) / (e_h + e_s), np.nan)


def _delta(track: Track) -> Floats:
    """Compute eq. 4: one plus a source's range over its mean."""
    spread = np.fmax.reduce(track.values, axis=1).astype(float) - np.fmin.reduce(track.values, axis=1)
    return np.where((track.mean > 0) & (track.variance() > 0), 1 + spread / track.mean, np.nan)


def amplitude(sample: Sample) -> Floats:
    """Compute the amplitude index, eq. 5, in which s is the reference."""
    delta_s, delta_h = (_delta(sample.tracks[i]) for i in (sample.reference, 1 - sample.reference))
    gap, scale = (delta_h - delta_s) ** 2, (1 - delta_s) ** 2
    return np.where(delta_h <= delta_s, 1 - gap / scale, scale / (scale + gap))


def total(sample: Sample) -> Floats:
    """Multiply the time, energy and amplitude indices: eq. 1."""
    return time(sample) * energy(sample) * amplitude(sample)


def _one_unit(sources: Sequence[Source], settings: Settings) -> None:
    require_one_unit(sources, "and Beluco's energy part compares their amounts")


_entry = partial(
    Index,
    citation="Beluco, de Souza and Krenzinger 2008, as restated in doi:10.4236/epe.2017.99035",
    limits=(0, 1),
    scales=ANNUAL_CYCLES,
)
INDICES = (
    _entry(
        "beluco",
        "Beluco complementarity index",
        method="The product of the time, energy and amplitude indices.",
        compute=total,
        check=_one_unit,
        parts=("beluco_time", "beluco_energy", "beluco_amplitude"),
    ),
    _entry(
        "beluco_time",
        "Beluco time index",
        method="How far apart in the year the two sources' minima are.",
        compute=time,
    ),
    _entry(
        "beluco_energy",
        "Beluco energy index",
        method=(
            "How alike the two sources' yearly energies are, at equal capacities unless capacities are given."
        ),
        compute=energy,
        check=_one_unit,
    ),
    _entry(
        "beluco_amplitude",
        "Beluco amplitude index",
        method="How alike the two sources' yearly ranges are, each as a share of its mean.",
        compute=amplitude,
    ),
)
