"""An opened source: its cubes, its model, and what was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from complemap.grids.arrays import during, weather_of
from complemap.grids.cube import Cube
from complemap.grids.geo.crs import Floats
from complemap.grids.kinds import COST_KEYS, GRID_KEYS, SOURCE_KINDS
from complemap.grids.quality.stations import Quality
from complemap.grids.station import Station
from complemap.grids.tables.plants import Plant
from complemap.grids.timeline import Timeline
from complemap.metrics.settings import Source
from complemap.metrics.time.steps import Period, Steps
from complemap.sources.models import Model
from complemap.study.schema import TABLE_KEYS, SourceTable


def steps_in(line: Timeline) -> Steps:
    """Give a timeline's steps as the indices take them."""
    return Steps(line.start, line.step, line.size, "climatology" if line.climatology else "dated")


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[Station, ...]
    reports: tuple[Quality, ...]
    filled: tuple[int, ...]  # the steps that gap filling gave each station
    weather: xr.Dataset  # (time, cell)

    def with_doubts(self, doubts: Sequence[Sequence[str]]) -> "Network":
        """Add each station's doubts to its flags."""
        reports = (
            replace(report, flags=(*report.flags, *own))
            for report, own in zip(self.reports, doubts, strict=True)
        )
        return replace(self, reports=tuple(reports))

    @property
    def is_scattered(self) -> bool:
        """Whether it varies from place to place. Otherwise it is one series, the same everywhere."""
        return len(self.stations) > 1 and self.stations[0].place is not None

    @property
    def places(self) -> Floats:
        """The (station, 2) longitudes and latitudes."""
        return np.array([station.place or (np.nan, np.nan) for station in self.stations], float)


@dataclass(frozen=True)
class Input:
    name: str
    table: SourceTable  # with its kind and model filled in
    cubes: dict[str, Cube]  # by quantity, the main one first
    model: Model
    maps: dict[str, Cube] = field(default_factory=dict)  # what does not change with time
    other_files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    first: int = 0  # the steps of the cubes that the study uses
    last: int | None = None
    atlas: Cube | None = None  # a long-term mean, in its file's units
    classes: dict[int, float] | None = None  # roughness lengths, where the map of roughness is land cover
    plants: tuple[Plant, ...] = ()  # to which it is calibrated
    network: Network | None = None  # of a source read from tables
    output: xr.DataArray | None = None  # of those tables, as (time, cell), once it has been converted

    @property
    def is_single(self) -> bool:
        """Whether it is one series, the same in every cell."""
        return self.network is not None and not self.network.is_scattered

    @property
    def is_local_runoff(self) -> bool:
        """Whether it is each cell's own runoff, which no directions turn into rivers."""
        return self.main.quantity == "runoff" and self.table.flow_directions is None

    @property
    def main(self) -> Cube:
        return next(iter(self.cubes.values()))

    @cached_property
    def timeline(self) -> Timeline:
        assert self.main.timeline is not None
        return self.main.timeline[self.first : self.last]

    @property
    def record(self) -> xr.Dataset:
        """The files' whole record of what the model reads, as lazy (time, y, x) variables."""
        return weather_of(self.cubes, f"sources.{self.name}")

    @property
    def weather(self) -> xr.Dataset:
        """The study's part of the record. The model adds up global irradiance, if both parts are there."""
        summed = ["ghi"] * ({"direct", "diffuse"} <= self.cubes.keys())
        return during(self.record.drop_vars(summed), slice(self.first, self.last))

    @cached_property
    def source(self) -> Source:
        """As the indices see it."""
        return Source(self.name, steps_in(self.timeline), str(self.table.kind), self.model.units)

    @property
    def files(self) -> tuple[Path, ...]:
        cubes = (*self.cubes.values(), *self.maps.values(), *filter(None, [self.atlas]))
        return tuple(dict.fromkeys([*(file for cube in cubes for file in cube.files), *self.other_files]))

    @property
    def keys(self) -> dict[str, Any]:
        """Those that its model reads, with their defaults."""
        read = set(SOURCE_KINDS[str(self.table.kind)].models[self.table.model])
        read |= {key for key in COST_KEYS if getattr(self.table, key) is not None}
        return self.table.model_dump(
            include=read.union(TABLE_KEYS) - set(GRID_KEYS) if self.network else read
        )

    def within(self, period: Period) -> "Input":
        if self.timeline.climatology:
            return self
        part = self.source.steps.within(period)
        return replace(self, first=self.first + part.start, last=self.first + part.stop)
