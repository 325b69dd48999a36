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
    from complemap.stages.aligning import align
    from complemap.stages.comparing.comparison import compare
    from complemap.stages.exporting import export
    from complemap.stages.judging import judge_indices
    from complemap.stages.land import buildable_area, supply_curve
    from complemap.stages.opening import open_source
    from complemap.stages.plotting import plot
    from complemap.stages.power import hydro_power, solar_power, wind_power
    from complemap.stages.routing import route
    from complemap.stages.sizing import dispatch_plant, size_plant
    from complemap.stages.staging import stage
    from complemap.stages.writing import open_results, write

__all__ = [
    "InputError",
    "align",
    "buildable_area",
    "compare",
    "dispatch_plant",
    "export",
    "hydro_power",
    "judge_indices",
    "metrics",
    "open_results",
    "open_source",
    "plot",
    "route",
    "run",
    "sample_data",
    "size_plant",
    "solar_power",
    "stage",
    "supply_curve",
    "wind_power",
    "write",
]
__version__ = "0.1.0"

_HOMES = {
    "grids.errors": ("InputError",),
    "runner": ("run",),
    "samples": ("sample_data",),
    "stages.aligning": ("align",),
    "stages.comparing.comparison": ("compare",),
    "stages.exporting": ("export",),
    "stages.judging": ("judge_indices",),
    "stages.land": ("buildable_area", "supply_curve"),
    "stages.opening": ("open_source",),
    "stages.plotting": ("plot",),
    "stages.power": ("hydro_power", "solar_power", "wind_power"),
    "stages.routing": ("route",),
    "stages.sizing": ("dispatch_plant", "size_plant"),
    "stages.staging": ("stage",),
    "stages.writing": ("open_results", "write"),
}

# Compiled kernels outlive a reinstall, and the package's own folder may be read-only.
os.environ.setdefault("NUMBA_CACHE_DIR", user_cache_dir("complemap"))


def __getattr__(name: str) -> Any:
    """Load the scientific stack only when it is used, so that `complemap --help` is instant."""
    if name == "metrics":
        return import_module("complemap.metrics")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"complemap.{home}"), name)
    raise AttributeError(f"module 'complemap' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
