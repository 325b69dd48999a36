"""A map, perhaps far larger than memory, brought to the cells of a grid a window at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from complemap.grids.align.regrid import Ints, cells_across, weights
from complemap.grids.align.sparse import Weights
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.geo.grid import Grid

WINDOW = 2**20  # of the map's cells at a time, unless one cell of the grid covers more


@dataclass
class Tally:
    """What the positive values of a map are like, before any averaging hides it."""

    largest: float = 0.0
    whole: bool = True

    def add(self, values: Field) -> None:
        positive = values[values > 0]
        self.largest = max(self.largest, float(positive.max(initial=0)))
        self.whole = self.whole and bool((positive == np.rint(positive)).all())


def sample(cube: Cube, grid: Grid, cells: Ints, convert: Callable[[Field], Field]) -> Field:
    """Give a map's (cell,) values in flat cells of a grid. `convert` acts first, on the map's own values."""
    out = np.full(cells.size, np.nan, np.float32)
    for places, links in _windows(cube, grid, cells):
        rows, columns = links.window
        block = cube.values[0, rows, columns]
        values = convert(block[links.y - rows.start, links.x - columns.start])
        known = ~np.isnan(values)
        owners, weight = np.repeat(np.arange(len(links)), np.diff(links.starts))[known], links.weight[known]
        total = np.bincount(owners, weight * values[known].astype(float), len(links))
        with np.errstate(invalid="ignore"):
            out[places] = total / np.bincount(owners, weight, len(links))
    return out


def _windows(cube: Cube, grid: Grid, cells: Ints) -> Iterator[tuple[Ints, Weights]]:
    """Compact groups of places in `cells`, with their weights."""
    under_each = (cells_across(cube, grid) + 1) ** 2
    groups = [np.arange(cells.size)] if cells.size else []
    while groups:
        places = groups.pop()
        rows, columns = np.divmod(cells[places], grid.columns)
        alone = not np.ptp(rows) and not np.ptp(columns)
        if alone or (np.ptp(rows) + 1) * (np.ptp(columns) + 1) * under_each <= WINDOW:
            links = weights(cube, grid, cells[places])
            # A window across the map's seam spans all its longitudes.
            if alone or np.prod([side.stop - side.start for side in links.window]) <= 8 * WINDOW:
                yield places, links
                continue
        along = rows if np.ptp(rows) >= np.ptp(columns) else columns
        first = along <= (along.min() + along.max()) // 2
        groups += [places[~first], places[first]]
