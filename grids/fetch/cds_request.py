"""A request to the Climate Data Store, and the ways to split it."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

CELL = 0.25  # degrees
HALF_TURN = 720  # cells
MARGIN = 1  # cells, so that interpolation has neighbours at the edge
HEADER = 10_000  # bytes of a reply that are not values, roughly
VARIABLES = {  # the name in a reply, and in a request
    "u100": "100m_u_component_of_wind",
    "v100": "100m_v_component_of_wind",
    "si10": "10m_wind_speed",
    "fsr": "forecast_surface_roughness",
    "ssrd": "surface_solar_radiation_downwards",
    "fdir": "total_sky_direct_solar_radiation_at_surface",
    "t2m": "2m_temperature",
    "ro": "runoff",
}


@dataclass(frozen=True)
class Box:
    """A box is given by its outermost grid points, in cells from 0° N, 0° E. East may pass 180°."""

    west: int
    south: int
    east: int
    north: int

    @classmethod
    def around(cls, bounds: tuple[float, float, float, float]) -> "Box":
        west, south = (math.floor(edge / CELL) - MARGIN for edge in bounds[:2])
        east, north = (math.ceil(edge / CELL) + MARGIN for edge in bounds[2:])
        if east - west + 1 >= 2 * HALF_TURN:
            west, east = -HALF_TURN, HALF_TURN - 1
        shift = (west + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN - west
        return cls(west + shift, max(south, -HALF_TURN // 2), east + shift, min(north, HALF_TURN // 2))

    def sides(self) -> list["Box"]:
        """Split the box at 180°, into parts from west to east."""
        if self.east < HALF_TURN:
            return [self]
        beyond = replace(self, west=-HALF_TURN, east=self.east - 2 * HALF_TURN)
        return [replace(self, east=HALF_TURN - 1), beyond]

    @property
    def area(self) -> list[float]:
        return [edge * CELL for edge in (self.north, self.west, self.south, self.east)]

    @property
    def latitudes(self) -> NDArray[np.float64]:
        return np.arange(self.north, self.south - 1, -1, dtype=np.float64) * CELL

    @property
    def longitudes(self) -> NDArray[np.float64]:
        return np.arange(self.west, self.east + 1, dtype=np.float64) * CELL


@dataclass(frozen=True)
class Request:
    variables: tuple[str, ...]
    box: Box
    dates: tuple[
        date, ...
    ]  # days of one month if hourly, else first days of months, of one year or of whole years
    hourly: bool

    def __str__(self) -> str:
        level, form = ("hourly", "%Y-%m-%d") if self.hourly else ("monthly", "%Y-%m")
        area = ", ".join(f"{side} {edge:g}" for side, edge in zip("NWSE", self.box.area, strict=True))
        period = f"{self.dates[0]:{form}} to {self.dates[-1]:{form}}"
        return f"ERA5 {level} {', '.join(self.variables)}, {period} ({area})"

    @property
    def dataset(self) -> str:
        return "reanalysis-era5-single-levels" + ("" if self.hourly else "-monthly-means")

    @property
    def inputs(self) -> dict[str, Any]:
        inputs = {
            "product_type": ["reanalysis" if self.hourly else "monthly_averaged_reanalysis"],
            "variable": [VARIABLES[name] for name in self.variables],
            "year": sorted({str(day.year) for day in self.dates}),
            "month": [f"{month:02}" for month in sorted({day.month for day in self.dates})],
            "time": [f"{hour:02}:00" for hour in range(24 if self.hourly else 1)],
            "area": self.box.area,
            "data_format": "netcdf",
            "download_format": "unarchived",
        }
        return inputs | ({"day": [f"{day:%d}" for day in self.dates]} if self.hourly else {})

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.inputs, sort_keys=True).encode()).hexdigest()[:12]

    @property
    def stamps(self) -> NDArray[np.datetime64]:
        hours = np.arange(24 if self.hourly else 1).astype("m8[h]")
        return (np.array(self.dates, "M8[D]")[:, None] + hours).ravel().astype("M8[ns]")

    @property
    def size(self) -> int:
        """Estimate the bytes of the reply, at four a value. Compression may make it smaller."""
        cells = self.box.latitudes.size * self.box.longitudes.size
        return HEADER + 4 * len(self.variables) * self.stamps.size * cells

    def sides(self) -> list["Request"]:
        return [replace(self, box=box) for box in self.box.sides()]

    def halves(self) -> list["Request"]:
        """Halve the request in time, as its cost counts fields, not cells. One date has no halves.

        Several years are cut between two of them, since a request takes the same months of each year.
        """
        years = len({day.year for day in self.dates})
        middle = 12 * (years // 2) or len(self.dates) // 2
        return [replace(self, dates=part) for part in (self.dates[:middle], self.dates[middle:]) if middle]
