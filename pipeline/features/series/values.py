"""The values of indices for single series, where a study has one for each cell."""

from collections.abc import Sequence

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.evaluate import evaluate, finish
from complemap.metrics.plan import Job
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import Clock

Series = dict[Source, Floats]  # each (time,), on its source's steps
Values = list[tuple[Job, Floats]]  # each (band,)


def values_of(jobs: Sequence[Job], series: Series, settings: Settings, clock: Clock) -> Values:
    """Compute each job's value in each of its bands."""
    found = evaluate(jobs, {source.name: row[None] for source, row in series.items()}, settings, clock)
    return [(job, np.asarray(finish(job, each), float)[:, 0]) for job, each in zip(jobs, found, strict=True)]
