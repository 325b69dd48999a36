"""A result as the writers need it: values on a grid, and the words and colours that go with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from complemap.grids.grid import Grid

Palette = Literal["index", "diverging", "wind", "solar", "hydro", "power"]

NO_CLASS = 255  # nodata, where classes are stored as bytes


@dataclass(frozen=True)
class Legend:
    """How values become colours. One quantity has the same legend wherever it is shown."""

    label: str
    palette: Palette = "index"
    limits: tuple[float, float] | None = None  # None: those of the values
    good: Literal["high", "low"] | None = None  # the end at which sources complement each other
    marks: tuple[tuple[float, str], ...] = ()  # values to point out, each with its meaning
    classes: tuple[tuple[int, str], ...] = ()  # of a categorical layer: each value, in order, and its name
    shares: tuple[tuple[str, str], ...] = ()  # two or three sources, by name and kind, whose bands blend


@dataclass(frozen=True, eq=False)
class Layer:
    """One GeoTIFF, and one figure with a panel for each band. All of its text may come from a user."""

    name: str  # safe as a file's stem and as a NetCDF variable
    values: NDArray[np.float32]  # (band, y, x); NaN is nodata
    grid: Grid
    bands: tuple[str, ...]
    units: str
    legend: Legend
    title: str
    subtitle: str  # the sources, scale, weights and period
    credit: str = ""
    warnings: tuple[str, ...] = ()  # shown on the figure, and kept in the tags
    synthetic: bool = False
    hatch: NDArray[np.bool_] | None = None  # shaped as values: cells to be read with care
    hatch_label: str = ""
    abreast: int = 1  # this many panels in turn belong in one row
    tags: Mapping[str, str] = field(default_factory=dict)  # quantity, sources, scale, method, citation
