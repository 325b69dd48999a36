"""Series turned from the order of maps into the order of cells, within a budget of memory."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar, cast

import xarray as xr

from complemap.engine.budget import Budget, parse_memory
from complemap.engine.checkpoint import Scratch
from complemap.engine.schedulers import connect
from complemap.engine.staging import staged
from complemap.grids.errors import InputError
from complemap.progress import Reporter

Series = TypeVar("Series", xr.DataArray, xr.Dataset, Mapping[str, xr.DataArray])

# Removed when Python ends, as lazy results may outlive the arrays.
_folders: list[TemporaryDirectory[str]] = []


def stage(power: Series, memory: str | int = "2GB", scratch: str | PathLike[str] | None = None) -> Series:
    """Compute series once, a stretch of time after another, and keep them so that each cell's is read whole.

    Files hold maps and indices need series. To turn one into the other, dask alone would hold them all.

    power: output by name, one array, or a Dataset of weather, with a dimension `time`. Stage a large river's
        weather before `hydro_power`, which also needs whole series.
    memory: the budget, such as "2GB", or bytes.
    scratch: a folder for the series, which a cluster's workers must share; by default the system's temporary
        one. What is put there is removed when Python ends.

    Returns the same values and coordinates, lazily, in chunks of some cells and all times.
    """
    named = {"": power} if isinstance(power, xr.DataArray) else dict(power.items())
    for array in named.values():
        if not array.sizes.get("time") or array.dtype.name not in ("float32", "float64"):
            raise InputError(
                f'{array.name} is no series. stage takes floating-point values with a dimension "time".'
            )
    if scratch is not None:
        Path(scratch).mkdir(parents=True, exist_ok=True)
    _folders.append(TemporaryDirectory(prefix="complemap-", dir=scratch))
    cells = max(each.size // each.sizes["time"] for each in named.values())
    with connect(None) as scheduler:
        steps = [each.sizes["time"] for each in named.values()]
        budget = Budget(parse_memory(memory), cells, steps, cores=scheduler.cores)
        place = Scratch(Path(_folders[-1].name).absolute(), budget, scheduler, Reporter(quiet=True))
        kept = {name: staged([each], place, str(n), "")[0] for n, (name, each) in enumerate(named.items())}
    if isinstance(power, xr.DataArray):
        return kept[""]
    return cast(Series, power.assign(kept) if isinstance(power, xr.Dataset) else kept)
