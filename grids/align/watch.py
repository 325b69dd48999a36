"""Checks on a grid's values, which ride along with the one pass that reads them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.align.patches import Patches
from complemap.grids.chunks import Shape, from_tasks
from complemap.grids.compiled import Field
from complemap.grids.errors import Note
from complemap.grids.quality.plausibility import Probe, doubts
from complemap.grids.quality.screening import Screen
from complemap.grids.timeline import Timeline

PROBED_CELLS = 16  # of each patch
PROBED_PATCHES = 4


class Window(NamedTuple):
    """Some (time, y, x) values of a cube, with the count and an example of those that were impossible."""

    values: Field
    dropped: int
    example: float


def screened(values: Field, screen: Screen | None) -> Window:
    """Make impossible values NaN, and count them. Raises InputError if they show a wrong unit."""
    if screen is None:
        return Window(values, 0, 0.0)
    screen = replace(screen, dropped={})
    values = screen(values)
    example, count = next(iter(screen.dropped.items()), (0.0, 0))
    return Window(values, count, example)


@dataclass(frozen=True, eq=False)
class Watch:
    """The log of one source's reading, as (time, column).

    A patch's columns are the main quantity in PROBED_CELLS cells, and then three for each screen: the values
    seen, those dropped and an example, which stand in the first step of each chunk.
    """

    log: xr.DataArray
    screens: Mapping[str, Screen]
    probed: list[NDArray[np.intp]]  # of each patch, as places in the dimension `cell`

    def findings(self, timeline: Timeline, patches: Patches) -> list[Note]:
        """Compute the log, a patch at a time, and give sentences on what is wrong with the source."""
        totals = [replace(screen, dropped={}) for screen in self.screens.values()]
        with_values = []
        for patch in range(len(self.probed)):
            log = self._of(patch)
            with_values += [patch] * (not np.isnan(log[:, :PROBED_CELLS]).all())
            for row in log[log[:, PROBED_CELLS] > 0, PROBED_CELLS:].reshape(-1, len(totals), 3).tolist():
                for screen, (seen, count, example) in zip(totals, row, strict=True):
                    screen.add(int(seen), {example: int(count)} if count else {})
        found = [screen.note for screen in totals if screen.note]
        if not with_values:
            return found
        chosen = with_values[:: -(-len(with_values) // PROBED_PATCHES)]
        values = np.hstack([self._of(patch)[:, : self.probed[patch].size] for patch in chosen])
        cells, parts = np.concatenate([self.probed[patch] for patch in chosen]), _parts(self.screens)
        places = patches.grid.lonlat(*np.divmod(patches.cells[cells], patches.grid.columns))
        probe = Probe("ghi" if len(parts) > 1 else parts[0], values, timeline, *places)
        return found + [doubt.about(self.screens[parts[0]].origin) for doubt in doubts(probe)]

    def _of(self, patch: int) -> Field:
        width = log_width(len(self.screens))
        return self.log.data[:, patch * width : (patch + 1) * width].compute(scheduler="synchronous")


def log_width(variables: int) -> int:
    """Give the columns of each patch in the log of a source."""
    return PROBED_CELLS + 3 * variables


def checks_of(
    windows: Mapping[str, da.Array], screens: Mapping[str, Screen], weights: Sequence[Any], steps: Shape
) -> Watch:
    """Log each variable's (steps, patch) array of `Window`s. `weights` are the main one's in each patch."""
    name, tasks, probed, first = f"log-{uuid4().hex}", {}, [], 0
    summed = [list(screens).index(part) for part in _parts(screens)]
    for p, each in enumerate(weights):
        reached = np.flatnonzero(np.diff(each.starts))
        spread = np.unique((np.arange(PROBED_CELLS) * 0.618034 % 1 * reached.size).astype(int))
        cells = reached[spread[: reached.size]]
        rows, columns = (
            at[each.starts[cells]] - side.start
            for at, side in zip((each.y, each.x), each.window, strict=True)
        )
        probed.append(first + cells)
        first += len(each)
        for t in range(len(steps)):
            keys = [(windows[quantity].name, t, p) for quantity in screens]
            tasks[name, t, p] = partial(_logged, summed, rows, columns), keys
    chunks = steps, (log_width(len(screens)),) * len(weights)
    log = from_tasks(name, tasks, chunks, list(windows.values()))
    return Watch(xr.DataArray(log, dims=("time", "column")), screens, probed)


def _parts(screens: Mapping[str, Screen]) -> list[str]:
    """Name the main quantity, or the two parts as which global irradiance is read."""
    return ["direct", "diffuse"] if "ghi" not in screens and "direct" in screens else list(screens)[:1]


def _logged(summed: list[int], rows: Any, columns: Any, windows: list[Window]) -> Field:
    log = np.zeros((len(windows[0].values), log_width(len(windows))), np.float32)
    log[:, :PROBED_CELLS] = np.nan
    log[:, : len(rows)] = sum(windows[part].values[:, rows, columns] for part in summed)
    log[0, PROBED_CELLS:] = [n for each in windows for n in (each.values.size, each.dropped, each.example)]
    return log
