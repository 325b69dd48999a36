"""One source's weather and output in some cells of the study's grid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.align.regrid import Weights, weights
from complemap.grids.compiled import Degrees, Field
from complemap.grids.cube import Cube
from complemap.grids.geo.grid import Grid
from complemap.grids.timeline import Timeline
from complemap.sources.models import Model
from complemap.sources.opening import Input
from complemap.sources.roughness import require_smooth, roughness_in

SCALED = ("wind_speed", "ghi", "direct", "diffuse", "dni", "discharge", "runoff")


@dataclass(frozen=True)
class Tap:
    """A cube, with the weights that bring it to the cells."""

    data: Any  # (time, y, x): the cube's lazy array, or a part of it in memory
    weights: Weights
    corner: tuple[int, int, int]  # what to add to a step of the study, a row and a column to index `data`

    @property
    def window_size(self) -> int:
        rows, columns = self.weights.window
        return (rows.stop - rows.start) * (columns.stop - columns.start)

    def block(self, steps: slice) -> Field:
        parts = zip((steps, *self.weights.window), self.corner, strict=True)
        return np.ascontiguousarray(self.data[tuple(slice(s.start + by, s.stop + by) for s, by in parts)])

    def read(self, steps: slice) -> Field:
        return self.weights.apply(self.block(steps))

    def loaded(self, steps: slice) -> "Tap":
        rows, columns = self.weights.window
        return Tap(self.block(steps), self.weights, (-steps.start, -rows.start, -columns.start))


@dataclass(frozen=True)
class Feed:
    model: Model
    timeline: Timeline
    taps: dict[str, Tap]
    maps: dict[str, Field]  # (cell,)
    lon: Degrees
    lat: Degrees
    factor: Field | None = None  # (cell,): multiplies the weather as it is converted; NaN drops a cell

    def weather(self, steps: slice) -> dict[str, Field]:
        weather = {quantity: tap.read(steps) for quantity, tap in self.taps.items()} | self.maps
        if "direct" in weather and "diffuse" in weather:
            weather["ghi"] = weather["direct"] + weather.pop("diffuse")
        return weather

    def output(self, steps: slice) -> Field:
        """As (time, cell), before the model's `finish`."""
        weather = self.weather(steps)
        if self.factor is not None:
            weather |= {
                quantity: weather[quantity] * self.factor for quantity in SCALED if quantity in weather
            }
        return self.model.convert(weather, self.timeline[steps], self.lon, self.lat)

    def loaded(self, steps: slice) -> "Feed":
        """With the weather of those steps in memory."""
        return replace(self, taps={quantity: tap.loaded(steps) for quantity, tap in self.taps.items()})

    def __getitem__(self, cells: slice | NDArray[np.intp]) -> "Feed":
        taps = {quantity: replace(tap, weights=tap.weights[cells]) for quantity, tap in self.taps.items()}
        maps = {quantity: values[cells] for quantity, values in self.maps.items()}
        factor = None if self.factor is None else self.factor[cells]
        return replace(self, taps=taps, maps=maps, lon=self.lon[cells], lat=self.lat[cells], factor=factor)


def station_feed(source: Input, grid: Grid, cells: NDArray[np.int64], stations: NDArray[np.intp]) -> Feed:
    """A table's output, with one of its stations in each cell; -1 is none."""
    columns = (stations % source.main.values.shape[2]).astype(np.int32)
    starts, ones = np.arange(cells.size + 1), np.ones(cells.size, np.float32)
    tap = Tap(source.main.values, Weights(starts, 0 * columns, columns, ones, "pairing"), (0, 0, 0))
    return Feed(
        source.model, source.timeline, {"power": tap}, {}, *grid.lonlat(*np.divmod(cells, grid.columns))
    )


def make_feed(source: Input, grid: Grid, cells: NDArray[np.int64]) -> Feed:
    def tap(cube: Cube, first: int) -> Tap:
        links = weights(cube, grid, cells, "nearest" if cube.quantity == "discharge" else "auto")
        return Tap(cube.values, links, (first, 0, 0))

    summed = "ghi" if {"direct", "diffuse"} <= source.cubes.keys() else None
    taps = {name: tap(cube, source.first) for name, cube in source.cubes.items() if name != summed}
    maps = {}
    if "roughness" in source.maps:
        maps["roughness"] = roughness_in(source, grid, cells)
    elif "roughness" in taps:
        first = np.fmax.reduce(taps["roughness"].read(slice(0, 1))[0])
        require_smooth(source, first, f"{source.cubes['roughness'].files[0]}: the roughness")
    return Feed(source.model, source.timeline, taps, maps, *grid.lonlat(*np.divmod(cells, grid.columns)))
