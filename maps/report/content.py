"""What a report says and shows. All of its text may come from a user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class Entry:
    """An entry is a layer, with its place in the picker."""

    layer: Layer
    group: str
    label: str
    file: str


@dataclass(frozen=True, eq=False)
class Cycle:
    source: str
    kind: str
    daily: bool  # else annual
    values: NDArray[np.float32]  # (step, cell) for the whole grid, or (step, station)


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
    sources: Sequence[str] = ()
    notes: Sequence[str] = ()
    omissions: Sequence[str] = ()  # what the report lacks, and why
    made_by: str = ""
