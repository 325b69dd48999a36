"""Some cells' series on the plant's own steps, side by side as the kernel takes them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32
from numpy.typing import NDArray

from complemap.metrics._kernels.moments import Floats, Values, compiled
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.plant.brief import Brief, Offer
from complemap.metrics.plant.dispatch import Flags, Singles
from complemap.metrics.settings import Source
from complemap.metrics.time.holding import held_at
from complemap.metrics.units import in_megawatts

MOST_OUTPUT = 1.5  # of a capacity factor: cold panels pass 1, but never this


@dataclass(frozen=True)
class Record:
    """In a record, a step that lacks any series has no output and no load, and so is as if left out."""

    output: Singles  # (time, source, cell), for each MW; of a river, over the mean load
    rivers: Flags  # (source,)
    load: Singles  # (time, cell), over its mean
    kept: NDArray[np.bool_]  # (time, cell): the steps that have every series
    mean_load: Floats  # (cell,) MW; NaN where the cell cannot be sized
    mean_output: Floats  # (source, cell), for each MW; of a river, at the most that it takes
    capex: Floats  # (source, cell)
    most: Floats  # (source, cell) MW

    def supply(self, capacity: Floats) -> Singles:
        """Give the (time, source, cell) MW that plants of (source, cell) MW could give."""
        supply = self.output * capacity.astype(f32)
        for n in np.flatnonzero(self.rivers):
            supply[:, n] = np.minimum(self.output[:, n] * self.mean_load, capacity[n])
        return supply


def record_of(brief: Brief, series: Mapping[str, Values]) -> Record:
    """Gather (cell, time) series by name. One that is negative counts as zero there."""
    steps, count, cells = brief.axis.size, len(brief.offers), len(series[brief.offers[0].name])
    output, most = np.empty((steps, count, cells), f32), np.empty((count, cells))
    for n, offer in enumerate(brief.offers):
        values, most[n] = _for_each_mw(offer, series[offer.name])
        _lay_out(values, held_at(offer.source.steps, brief.axis), output[:, n])
    load = np.empty((steps, 1, cells), f32)
    if isinstance(brief.load, Source):
        values = _as_megawatts(brief.load, series[brief.load.name])
        _lay_out(values, held_at(brief.load.steps, brief.axis), load[:, 0])
    else:
        load[:] = brief.load
    kept, sums = _without_gaps(output, load[:, 0])
    capex = np.array(
        [series[o.map_name][:, 0] if o.capex is None else [o.capex] * cells for o in brief.offers]
    )
    usable = (sums[-1] >= brief.min_coverage * steps - 1e-9) & (sums[-2] > 0) & (capex >= 0).all(axis=0)
    means = sums[:-1] / np.where(usable, sums[-1], np.nan)
    scale, rivers = (
        np.nan_to_num(1 / means[-1]).astype(f32),
        np.array([offer.river for offer in brief.offers]),
    )
    load *= scale
    output[:, rivers] *= scale
    means[:-1][rivers] /= np.where(most[rivers] > 0, most[rivers], 1)
    return Record(output, rivers, load[:, 0], kept, means[-1], means[:-1], capex.astype(float), most)


def _as_megawatts(source: Source, values: Values) -> Singles:
    factor = in_megawatts(source)
    return np.asarray(values if factor is None else values * f32(factor), f32)


def _for_each_mw(offer: Offer, values: Values) -> tuple[Singles, Floats | float]:
    """Give a source's capacity factors, or a river's MW, and the most MW of it in each cell."""
    values = _as_megawatts(offer.source, values)
    peak = np.fmax.reduce(values, axis=1, initial=0).astype(float)
    if offer.river:
        return np.minimum(values, f32(offer.max_mw)), peak.clip(offer.min_mw, offer.max_mw)
    if in_megawatts(offer.source) is not None:
        if (peak > MOST_OUTPUT * offer.max_mw).any():
            raise UnsupportedError(
                f"{offer.name} reaches {peak.max():,.6g} MW, and its max_mw, the size of the plant that gave "
                f"that, is {offer.max_mw:,g}. Check that, and its units."
            )
        return values / f32(offer.max_mw), offer.max_mw
    if (peak > MOST_OUTPUT).any():
        raise UnsupportedError(
            f"{offer.name} reaches {peak.max():.4g}, and a plant takes it as a capacity factor, from 0 to 1. "
            'Set its units to "MW", or divide it by its capacity.'
        )
    return values, offer.max_mw


@compiled
def _lay_out(values: Singles, places: NDArray[np.int64], out: Singles) -> None:
    """Copy some steps of (cell, time) values to (time, cell), in stretches that the cache holds."""
    for first in range(0, len(places), 64):
        for cell in range(len(values)):
            for t in range(first, min(first + 64, len(places))):
                value = values[cell, places[t]]
                out[t, cell] = f32(0) if value < 0 else value


@compiled
def _without_gaps(output: Singles, load: Singles) -> tuple[NDArray[np.bool_], Floats]:
    """Zero the steps with a gap. Give the others, and the sums of each source, the load and those steps."""
    steps, count, cells = output.shape
    kept, sums = np.empty((steps, cells), np.bool_), np.zeros((count + 2, cells))
    for t in range(steps):
        for k in range(cells):
            kept[t, k] = load[t, k] == load[t, k]
        for i in range(count):
            for k in range(cells):
                kept[t, k] &= output[t, i, k] == output[t, i, k]
        for i in range(count):
            for k in range(cells):
                output[t, i, k] = output[t, i, k] if kept[t, k] else f32(0)
                sums[i, k] += output[t, i, k]
        for k in range(cells):
            load[t, k] = load[t, k] if kept[t, k] else f32(0)
            sums[count, k] += load[t, k]
            sums[count + 1, k] += kept[t, k]
    return kept, sums
