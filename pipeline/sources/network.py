"""The stations of a source that is read from tables."""

from dataclasses import dataclass

import numpy as np

from complemap.grids.crs import Floats
from complemap.grids.quality import Quality
from complemap.grids.station import Station


@dataclass(frozen=True)
class Network:
    stations: tuple[Station, ...]
    reports: tuple[Quality, ...]
    filled: tuple[int, ...]  # the steps that gap filling gave each station

    @property
    def is_scattered(self) -> bool:
        """Whether it varies from place to place. Otherwise it is one series, the same everywhere."""
        return len(self.stations) > 1 and self.stations[0].place is not None

    @property
    def places(self) -> Floats:
        """The (station, 2) longitudes and latitudes."""
        return np.array([station.place or (np.nan, np.nan) for station in self.stations], float)
