"""Every index by name. Help text, validation, legends, metadata and the Python functions come from here."""

from complemap.metrics.index import Index
from complemap.metrics.indices import (
    beluco,
    borba,
    canales,
    cantor,
    correlation,
    demand,
    pianezzola,
    reliability,
    rosa,
    stability,
)

_FAMILIES = (borba, pianezzola, beluco, cantor, correlation, canales, stability, rosa, reliability, demand)
REGISTRY: dict[str, Index] = {index.name: index for family in _FAMILIES for index in family.INDICES}

# Those that are no part of another; with their parts they make up the whole registry.
MAIN_INDICES = tuple(name for name in REGISTRY if not any(name in index.parts for index in REGISTRY.values()))
DEFAULT_INDICES = ("borba", "pianezzola", "pearson")
DEMAND_INDICES = ("demand_mix", "residual_load")  # the defaults gain these where there is a load
