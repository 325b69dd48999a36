"""What a report says and shows. All of its text may come from a user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer


@dataclass(frozen=True)
class Finding:
    heading: str
    text: str
    layer: str = ""  # the name of the layer that shows it
    place: tuple[float, float] | None = None  # the longitude and latitude that it is about
    site: int = 0  # the rank of the site whose page has more
    doubt: bool = False  # its heading is a warning to the first finding


@dataclass(frozen=True)
class Pick:
    """A pick is one of the best sites, in words."""

    name: str
    value: str  # its cost, or else its score
    detail: str


@dataclass(frozen=True)
class Answer:
    """The answer opens the report. Its picks are the first rows of the table of sites."""

    heading: str
    text: str
    layer: str = ""
    picks: Sequence[Pick] = ()
    warnings: Sequence[str] = ()  # those that could change it


@dataclass(frozen=True)
class Column:
    field: str  # in the GeoPackage
    heading: str
    units: str = ""  # with "%", the field holds a share of 1
    decimals: int | None = None  # None: four figures


@dataclass(frozen=True)
class Listing:
    """A listing says how a GeoPackage is shown: as a table, and on the map."""

    title: str
    columns: Sequence[Column]  # those that the table lacks, or has no value in, are passed over
    caption: str = ""
    key: str = ""  # what one of its pins or outlines stands for
    prefix: str = ""  # of the numbers on its pins
    order: str = ""  # the field to sort by, if the rows are not in order
    descending: bool = False


@dataclass(frozen=True)
class Entry:
    """An entry is a layer, with its place in the picker."""

    layer: Layer
    group: str
    label: str
    file: str
    caveat: str = ""  # what its time scale hides


@dataclass(frozen=True, eq=False)
class Cycle:
    source: str
    kind: str
    daily: bool  # else annual
    values: NDArray[np.float32]  # (step, cell) for the whole grid, or (step, station)


@dataclass(frozen=True)
class Sheet:
    """A sheet is a small table of text."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # the first columns, which hold no numbers


@dataclass(frozen=True)
class Section:
    """A section has paragraphs, then pictures, then tables."""

    heading: str
    paragraphs: Sequence[str] = ()
    pictures: Sequence[tuple[Path, str]] = ()  # PNG files, each with what it shows in words
    sheets: Sequence[Sheet] = ()
    folded: bool | None = None  # of a page within the section before it: whether it starts closed
    site: int = 0  # the rank of the site whose page it is


@dataclass(frozen=True)
class Content:
    title: str
    subtitle: str
    grid: Grid
    mask: NDArray[np.bool_]
    entries: Sequence[Entry]
    findings: Sequence[Finding] = ()
    region: BaseGeometry | None = None
    cycles: Sequence[Cycle] = ()
    clock: str = ""  # of the daily cycles, in words
    stations: Sequence[tuple[str, float, float]] = ()  # a name, longitude and latitude
    tables: Mapping[str, Any] = field(default_factory=dict)  # GeoDataFrames in degrees, by file
    sections: Sequence[Section] = ()
    sources: Sequence[str] = ()
    notes: Sequence[str] = ()
    omissions: Sequence[str] = ()  # what the report lacks, and why
    made_by: str = ""
    answer: Answer | None = None  # None: the first finding is the answer
    listings: Mapping[str, Listing] = field(default_factory=dict)  # of `tables`, by file
