"""What is asked of a service, and the downloads that it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from shapely import Geometry, box

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError

Level = Literal["climatology", "monthly", "daily", "hourly"]


@dataclass(frozen=True)
class Order:
    kind: Kind
    bounds: tuple[float, float, float, float]  # west, south, east, north; east may pass 180
    level: Level
    first: date  # both days are included; a climatology has the service's own years
    last: date
    outline: Geometry | None = None  # of the region, within the bounds

    @property
    def area(self) -> Geometry:
        return self.outline or box(*self.bounds)

    def require_within(self, earliest: date, latest: date, what: str) -> None:
        """Raise InputError unless the period lies within that of the service's data, which `what` names."""
        if not earliest <= self.first <= self.last <= latest:
            raise InputError(
                f"{what} data run from {earliest} to about {latest}, "
                f"not from {self.first} to {self.last}. Choose a period within that."
            )


@dataclass(frozen=True)
class Download:
    """A download is one file of the cache, and the way to get it."""

    name: str  # relative to the service's folder, and the same for the same request
    description: str  # for a dry run and for progress; never holds a key
    # Writes the file at the given temporary path, which is renamed when it is whole, and returns notes.
    # It may keep what it needs to resume beside that path. Raises InputError, with the remedy.
    get: Callable[[Path], list[str]]
    size: int = 0  # bytes, roughly; 0 if unknown
    together: bool = False  # others may be fetched at the same time, in threads
