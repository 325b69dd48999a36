"""Borba and Brito 2017, doi:10.4236/epe.2017.99035."""

import numpy as np

from complemap.metrics._kernels.moments import Floats
from complemap.metrics.index import Index
from complemap.metrics.sample import Sample


def borba(sample: Sample) -> Floats:
    """Compute eq. 7, mean(min(p, mean p)) / mean p, as one less the mean shortfall over the mean."""
    p = sample.total()
    return np.where(p.mean > 0, 1 - p.shortfall() / (p.count * p.mean), np.nan)


INDICES = (
    Index(
        "borba",
        "Borba complementarity index",
        "Borba and Brito 2017, doi:10.4236/epe.2017.99035",
        "The share of the combined energy that is left when all output above its mean is discarded.",
        borba,
        limits=(0, 1),
        shown=(0.5, 1),
        most_sources=None,
        weighted=True,
        needs_levels=True,
    ),
)
