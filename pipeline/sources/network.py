"""The stations of a source that is read from tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from complemap.grids.geo.crs import Floats
from complemap.grids.quality.stations import Quality
from complemap.grids.station import Station


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[Station, ...]
    reports: tuple[Quality, ...]
    filled: tuple[int, ...]  # the steps that gap filling gave each station
    weather: xr.Dataset  # (time, cell)

    def with_doubts(self, doubts: Sequence[Sequence[str]]) -> "Network":
        """With each station's doubts among its flags."""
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
