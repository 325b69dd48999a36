"""Maps of how well wind, sun and rivers complement each other."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from platformdirs import user_cache_dir

if TYPE_CHECKING:
    from complemap import metrics
    from complemap.grids.errors import InputError
    from complemap.runner import run
    from complemap.samples import sample_data

__all__ = ["InputError", "metrics", "run", "sample_data"]
__version__ = "0.1.0"

# Compiled kernels outlive a reinstall, and the package's own folder may be read-only.
os.environ.setdefault("NUMBA_CACHE_DIR", user_cache_dir("complemap"))


def __getattr__(name: str) -> Any:
    """Load the scientific stack only when it is used, so that `complemap --help` is instant."""
    if name == "metrics":
        return import_module("complemap.metrics")
    homes = {"InputError": "grids.errors", "run": "runner", "sample_data": "samples"}
    if name in homes:
        return getattr(import_module(f"complemap.{homes[name]}"), name)
    raise AttributeError(f"module 'complemap' has no attribute '{name}'")
