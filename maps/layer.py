"""A result as the writers need it: values on a grid, and the words and colours that go with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.grid import Grid
from complemap.grids.rivers.outlets import Reaches

Palette = Literal["index", "diverging", "wind", "solar", "hydro", "power", "pairs"]

NO_CLASS = 255  # nodata, where classes are stored as bytes
_NO_SKILL = 0.9  # of the spread: such an error leaves over four fifths of the variance unexplained


@dataclass(frozen=True)
class Legend:
    """A legend says how values become colours. One quantity has the same one wherever it is shown."""

    label: str
    palette: Palette = "index"
    limits: tuple[float, float] | None = None  # None: those of the values
    good: Literal["high", "low"] | None = None  # the better end
    marks: tuple[tuple[float, str], ...] = ()  # values to point out, each with its meaning
    classes: tuple[tuple[int, str], ...] = ()  # of a categorical layer: each value, in order, and its name
    shares: tuple[tuple[str, str], ...] = ()  # two or three sources, by name and kind, whose bands blend
    axes: tuple[tuple[str, ...], ...] = ()  # of "pairs": each quantity, and the values between its thirds
    ends: tuple[str, str] | None = None  # what the low and the high end mean, if not complementarity
    fixed: tuple[float, float] | tuple[()] | None = None  # once it has been given limits: its own, if any
    whole: tuple[float, float] | None = None  # the quantity's own range, where the limits are others


@dataclass(frozen=True, eq=False)
class Stations:
    """Stations hold the values from which a layer was interpolated, and how well they predict each other."""

    places: NDArray[np.float64]  # (station, 2): longitude and latitude
    values: NDArray[np.float32]  # (band, station)
    method: str  # in words
    reach: float  # km
    errors: NDArray[np.float64]  # (band,): the leave-one-out RMSE, or the share of classes missed
    spreads: NDArray[np.float64]  # (band,): the stations' SD, or their share outside the commonest class
    classes: bool = False

    def __getitem__(self, bands: slice) -> "Stations":
        return replace(
            self, values=self.values[bands], errors=self.errors[bands], spreads=self.spreads[bands]
        )

    @staticmethod
    def joined(parts: Sequence["Stations"]) -> "Stations | None":
        """Join the bands of several in turn, or give None if there are none."""
        if not parts:
            return None
        values, errors, spreads = zip(*((p.values, p.errors, p.spreads) for p in parts), strict=True)
        return replace(
            parts[0], values=np.vstack(values), errors=np.hstack(errors), spreads=np.hstack(spreads)
        )

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.asarray(np.isfinite(self.values).sum(axis=1))

    @property
    def skill(self) -> str:
        known = ~np.isnan(self.errors)
        if not known.any():
            return "Too few stations for a leave-one-out error"
        errors, spreads = (
            _span(each[known], ".0%" if self.classes else "#.2g") for each in (self.errors, self.spreads)
        )
        if self.classes:
            return f"Leave-one-out error {errors} of stations; {spreads} are outside the commonest class"
        return f"Leave-one-out error {errors} (RMS); the stations' own spread is {spreads} (SD)"

    @property
    def caption(self) -> str:
        source = f"Interpolated by {self.method} from {_span(self.counts, 'd')} stations"
        return f"{source}, up to {self.reach:g} km from one.\n{self.skill}."

    @property
    def warnings(self) -> tuple[str, ...]:
        poor = int(((self.errors >= _NO_SKILL * self.spreads) & (self.spreads > 0)).sum())
        where = f" in {poor} of {self.errors.size} bands" * (poor < self.errors.size)
        usual = "commonest class" if self.classes else "mean"
        text = (
            f"Neighbours predict a station little or no better than the {usual} does{where}: "
            "trust the stations, not the pattern between them."
        )
        return (text,) if poor else ()


def _span(numbers: NDArray[np.number], form: str) -> str:
    ends = (
        format(end, ".0f" if form == "#.2g" and end >= 9.95 else form)
        for end in (numbers.min(), numbers.max())
    )
    return " to ".join(dict.fromkeys(ends))


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer is one GeoTIFF, and one figure with a panel for each band. Any text may come from a user."""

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
    veil: tuple[Grid, NDArray[np.bool_], str] | None = None  # what is shown greyed out, on any grid, and why
    abreast: int = 1  # this many panels in turn belong in one row
    tags: Mapping[str, str] = field(default_factory=dict)  # quantity, sources, scale, method, citation
    stations: Stations | None = None
    rivers: Reaches | None = None  # the lines that its cells' values are of
    parts: tuple["Layer", ...] = ()  # of an overview, which shows these in place of its own values
    landmarks: tuple[tuple[str, tuple[float, float]], ...] = ()  # single series: a name, longitude, latitude

    @property
    def full_subtitle(self) -> str:
        return f"{self.subtitle}\n{self.stations.caption}" if self.stations else self.subtitle

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return self.warnings + (self.stations.warnings if self.stations else ())

    @property
    def all_tags(self) -> dict[str, str]:
        """Give the words that travel with the values in every file format. Warnings are one a line."""
        words = {
            "title": self.title,
            "subtitle": self.full_subtitle,
            "credit": self.credit,
            "warnings": "\n".join(self.all_warnings),
            "synthetic": "true" if self.synthetic else "false",
        }
        return {**self.tags, **{key: text for key, text in words.items() if text}}
