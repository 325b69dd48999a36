"""How much one source yields, as against how it pairs with others."""

from collections.abc import Sequence

import numpy as np

from complemap.metrics._kernels.moments import Floats, Values, count_and_mean
from complemap.metrics.frames import annual_cycle, frame_for
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.groups import SEASONS
from complemap.metrics.time.scales import seasonal_means

SEASONAL_BANDS = (*SEASONS, "Year")


def seasonal_sources(sources: Sequence[Source], jobs: Sequence[Job]) -> tuple[str, ...]:
    """Name the sources that get maps of their seasons: those of Pianezzola's figure set."""
    used = {name for job in jobs if job.quantity.startswith("pianezzola") for name in job.names}
    return tuple(source.name for source in sources if source.name in used)


def mean_output(values: Values, settings: Settings) -> Floats:
    """Average (cell, time) values into one band, with NaN where too few steps have a value."""
    counts, means = count_and_mean(values)
    return np.where(counts >= settings.min_coverage * values.shape[1] - 1e-9, means, np.nan)[None]


def seasonal_output(values: Values, source: Source, settings: Settings) -> Floats:
    """Give (5, cell) means: DJF, MAM, JJA, SON, and the year as their mean (Pianezzola figures 3 to 6)."""
    cycle = annual_cycle(values, source.steps, frame_for([source], "annual_cycle"), 0, settings)
    seasons = seasonal_means(cycle, settings.pianezzola_seasons == "central_months").T
    return np.vstack([seasons, seasons.mean(axis=0)])
