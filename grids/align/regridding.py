"""Weather brought lazily from its own cells to those of a study, and checked as it is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from typing import Any
from uuid import uuid4

import dask
import dask.array as da
import numpy as np
import xarray as xr

from complemap.grids.align.patches import Patches
from complemap.grids.align.sparse import Weights
from complemap.grids.align.watch import Watch, Window, checks_of, screened
from complemap.grids.arrays import cube_of
from complemap.grids.chunks import LARGE, Shape, box_of, from_tasks, runs, slices, steps_for, usual_chunk
from complemap.grids.compiled import Field
from complemap.grids.quality.screening import Screen

Key = tuple[Any, ...]
HELD = 32  # usual chunks of one variable, up to which the whole record of coarse weather stays in memory


@dataclass(frozen=True, eq=False)
class Regridding:
    """One source's (time, y, x) weather, with the weights of each variable in each patch."""

    weather: xr.Dataset
    patches: Patches
    weights: Mapping[str, Sequence[Weights]]
    largest: int  # values of one chunk

    @classmethod
    def of(cls, weather: xr.Dataset, patches: Patches, largest: int = 2**25) -> "Regridding":
        weights = {str(name): patches.weights(cube_of(array)) for name, array in weather.items()}
        return cls(weather, patches, weights, largest)

    @property
    def method(self) -> str:
        """How the first variable is regridded, in words."""
        return next(iter(self.weights.values()))[0].method

    @property
    def is_coarse(self) -> bool:
        """Whether the weather is small, and so much smaller than its result that it is the one to keep."""
        cells = [prod(side.stop - side.start for side in around(each)) for each in self.weights.values()]
        fits = max(cells) * self.weather.sizes["time"] <= min(HELD * usual_chunk(), self.largest)
        divisible = all(each[0].divisible for each in self.weights.values())
        return divisible and fits and 2 * sum(cells) <= self.patches.cells.size

    def apply(self, tile: int | None = None) -> tuple[xr.Dataset, Watch]:
        """Give the weather as (time, cell), and the checks that share the reading with it.

        A chunk holds some steps of one patch. Given `tile`, it holds all the steps of up to so many cells.
        """
        sources = {name: self._source(name) for name in self.weights}
        sizes = [part.stop - part.start for part in self.patches.parts.values()]
        steps = (self.weather.sizes["time"],) if tile else self._steps([each for each, _ in sources.values()])
        tiles = [(p, part) for p, size in enumerate(sizes) for part in slices(runs(range(size), tile))]
        chunks = steps, tuple(part.stop - part.start for _, part in tiles)
        variables, windows = {}, {}
        for quantity, (source, screen) in sources.items():
            windows[quantity] = read = _windows(source, screen, self.weights[quantity], steps)
            name = f"regrid-{uuid4().hex}"
            tasks: dict[Key, Any] = {(f"{name}-to", p): each for p, each in enumerate(self.weights[quantity])}
            for t, (n, (p, part)) in product(range(len(steps)), enumerate(tiles)):
                tasks[name, t, n] = partial(_regridded, part), (read.name, t, p), (f"{name}-to", p)
            data = from_tasks(name, tasks, chunks, [read])
            variables[quantity] = ("time", "cell"), data, self.weather[quantity].attrs
        times = {name: each for name, each in self.weather.coords.items() if each.dims == ("time",)}
        screens = {name: screen for name, (_, screen) in sources.items() if screen}
        watch = checks_of(windows, screens, next(iter(self.weights.values())), steps)
        return xr.Dataset(variables, times | self.patches.coords, self.weather.attrs), watch

    def window(self, quantity: str, sides: Sequence[slice]) -> da.Array:
        """Give a variable's (time, y, x) values in some rows and columns of its own grid."""
        values = self.weather[quantity].data
        if box := box_of(values):
            return box.part(slice(None), *sides).lazy(self.largest)
        return dask.optimize(da.asarray(values)[:, *sides])[0]  # which then reads no more than the window

    def reduced(self, quantity: str, mean: Callable[[da.Array], Field]) -> Field:
        """Give a mean over time as (cell,). It is taken before the regridding, if that has fewer cells."""
        whole = around(weights := self.weights[quantity])
        if prod(side.stop - side.start for side in whole) >= self.patches.cells.size:
            return mean(replace(self, weights={quantity: weights}).apply()[0][quantity].data)
        values = mean(self.window(quantity, whole))[None]
        return np.concatenate([_applied(each, values, whole)[0] for each in weights])

    def _source(self, quantity: str) -> tuple[da.Array, Screen | None]:
        """Give the part of a variable that the weights draw on, and its screen if it has not passed one."""
        values, window = self.weather[quantity].data, around(self.weights[quantity])
        if box := box_of(values):
            return replace(box, screen=None).part(slice(None), *window).lazy(self.largest), box.screen
        return self.window(quantity, window), None

    def _steps(self, sources: Sequence[da.Array]) -> Shape:
        """Cut time as the longest chunks of the weather do, and again if the result would be too large."""
        cells = max(part.stop - part.start for part in self.patches.parts.values())
        lengths = min((each.chunks[0] for each in sources), key=len)
        most = max(min(LARGE * usual_chunk(), self.largest) // cells, 1)
        length = min(steps_for(cells), most)
        return tuple(n for size in lengths for n in runs(range(size), length if size > most else None))


def around(weights: Sequence[Weights]) -> tuple[slice, ...]:
    """Give the rows and columns of a cube that hold the windows of all these weights."""
    sides = zip(*([each.window for each in weights if each.y.size] or [weights[0].window]), strict=True)
    return tuple(slice(min(s.start for s in side), max(s.stop for s in side)) for side in sides)


def _windows(source: da.Array, screen: Screen | None, weights: Sequence[Weights], steps: Shape) -> da.Array:
    """Give a `Window` for each run of steps and each patch, gathered from the chunks of `around(weights)`."""
    name, tasks, whole = f"window-{uuid4().hex}", dict[Key, Any](), around(weights)
    edges = np.cumsum([0, *source.chunks[0]])
    times = [list(_under(span, edges)) for span in slices(steps)]
    for p, each in enumerate(weights):
        window = each.window if each.y.size else tuple(slice(s.start, s.start + 1) for s in whole)
        rows, columns = (
            list(_under(side, origin.start + np.cumsum([0, *lengths])))
            for side, origin, lengths in zip(window, whole, source.chunks[1:], strict=True)
        )
        for t, time in enumerate(times):
            cuts = [[cut for _, cut in axis] for axis in (time, rows, columns)]
            keys = [(source.name, i, j, k) for (i, _), (j, _), (k, _) in product(time, rows, columns)]
            tasks[name, t, p] = partial(_gathered, cuts, screen), keys
    return from_tasks(name, tasks, ((1,) * len(steps), (1,) * len(weights)), [source], object)


def _under(span: slice, edges: Any) -> Iterator[tuple[int, slice]]:
    """Yield the number of each chunk that a span touches, and the span's part of that chunk."""
    for number in range(np.searchsorted(edges, span.start, "right") - 1, np.searchsorted(edges, span.stop)):
        yield number, slice(int(max(span.start - edges[number], 0)), int(span.stop - edges[number]))


def _gathered(cuts: list[list[slice]], screen: Screen | None, chunks: list[Field]) -> Window:
    parts = iter(chunks)
    nested = [[[next(parts)[t, y, x] for x in cuts[2]] for y in cuts[1]] for t in cuts[0]]
    return screened(np.block(nested) if len(chunks) > 1 else nested[0][0][0], screen)


def _regridded(cells: slice, window: Window, weights: Weights) -> Field:
    own = weights if cells.stop - cells.start == len(weights) else weights[cells]
    return _applied(own, window.values, weights.window)


def _applied(weights: Weights, values: Field, held: Sequence[slice]) -> Field:
    """Regrid the (time, y, x) values of the rows and columns `held`, which include the weights' window."""
    if not weights.y.size:
        return np.full((len(values), len(weights)), np.nan, np.float32)
    sides = zip(weights.window, held, strict=True)
    return weights.apply(values[:, *(slice(s.start - o.start, s.stop - o.start) for s, o in sides)])
