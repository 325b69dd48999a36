"""One variable of one file, with its place and time: what every format module delivers."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT
from complemap.grids.storage import Attributes, Slab

Stamps = NDArray[np.datetime64]


class LayoutError(Exception):
    """A variable cannot be read. The cause and the fix continue a sentence that begins with its name."""


@dataclass(frozen=True, eq=False)
class Axes:
    y: NDArray[np.float64]
    x: NDArray[np.float64]
    crs: str
    cell_size: tuple[float, float] | None = None

    def matches(self, other: "Axes") -> bool:
        """Tell whether cells are alike but for rounding and turns: 53 W is -53 in GRIB 1, 307 in GRIB 2."""
        turns = np.round((self.x[0] - other.x[0]) / 360) if self.crs == LONLAT else 0
        return self.crs == other.crs and _same(self.y, other.y) and _same(self.x, other.x + 360 * turns)


@dataclass(frozen=True, eq=False)
class Times:
    stamps: Stamps  # in seconds, in the file's order
    bounds: Stamps | None = None  # (stamp, 2)
    step: np.timedelta64 | None = None  # where the labels say it, as "2015-01" and "DJF" do
    climatology: bool = False
    kept: tuple[int, ...] | None = None  # the file's index of each stamp, where some steps are left out
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Layout:
    slab: Slab
    axes: Axes
    times: Times | None
    chunks: tuple[int, int, int]
    level: float | None = None  # metres above the ground, from a coordinate
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Field:
    """A field is one variable of one file. If it cannot be read, that is an error only once it is needed."""

    path: Path
    name: str
    attrs: Attributes
    file_attrs: Attributes = field(repr=False)
    found: Layout | LayoutError
    named: bool = True  # False where the format has no variables, and `name` comes from the file's
    member: str = ""  # the file's own name, where `path` is a zip

    @property
    def file_name(self) -> str:
        return self.member or self.path.name

    @property
    def layout(self) -> Layout:
        if isinstance(self.found, LayoutError):
            raise self.error(str(self.found))
        return self.found

    @property
    def level(self) -> float | None:
        return self.found.level if isinstance(self.found, Layout) else None

    @property
    def timeless(self) -> bool:
        return isinstance(self.found, Layout) and self.found.times is None

    def text(self, attribute: str) -> str:
        return str(self.attrs.get(attribute, "")).strip()

    def sentence(self, predicate: str) -> str:
        """Begin a sentence with the names of the file and the variable, and end it with `predicate`."""
        return f'{self.path.name}: variable "{self.name}" {predicate}'

    def error(self, predicate: str, *fix: str, key: str = "") -> InputError:
        return InputError(self.sentence(predicate), *fix, key=key)


def _same(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    tolerance = 0.01 * np.abs(np.diff(a)).min() if a.size > 1 else 1e-4
    return a.shape == b.shape and bool(np.abs(a - b).max() <= tolerance)
