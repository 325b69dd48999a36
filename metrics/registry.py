"""Every index by name. Help text, validation, legends, metadata and the Python functions come from here."""

from importlib import import_module
from pkgutil import iter_modules

from complemap.metrics import indices
from complemap.metrics.index import Index

# Every module of indices/ counts. These are listed first, in this order, and any others by name.
_FIRST = "borba pianezzola beluco cantor correlation canales stability rosa reliability demand"
_MODULES = dict.fromkeys([*_FIRST.split(), *(module.name for module in iter_modules(indices.__path__))])
_FAMILIES = [import_module(f"{indices.__name__}.{name}") for name in _MODULES]
REGISTRY: dict[str, Index] = {index.name: index for family in _FAMILIES for index in family.INDICES}

# Those that are no part of another; with their parts they make up the whole registry.
MAIN_INDICES = tuple(name for name in REGISTRY if not any(name in index.parts for index in REGISTRY.values()))
DEFAULT_INDICES = ("borba", "pianezzola", "pearson")
DEMAND_INDICES = ("demand_mix", "residual_load")  # the defaults gain these where there is a load
