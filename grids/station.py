"""A source's series at one place, as a table gives it."""

from dataclasses import dataclass
from pathlib import Path

from complemap.grids.compiled import Field
from complemap.grids.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Station:
    """A station is a weather station, a gauge, a plant or a national total, with its series."""

    name: str  # its code or its column, as its table has it
    place: tuple[float, float] | None  # longitude and latitude
    timeline: Timeline
    # By quantity, as for a Cube, and the main one first: float32 (time,) in SI units, NaN where missing.
    series: dict[str, Field]
    units: str  # of the main quantity
    files: tuple[Path, ...]
    label: str = ""  # a name for people, where `name` is a code
    height: float | None = None  # of a wind speed, in metres
    utc: bool = True  # false for steps under a day on a clock that the table does not name
    product: str = ""
    credit: str = ""
    notes: tuple[str, ...] = ()  # what was assumed, in whole sentences
    kind: str | None = None  # of the resource; output has one too, if its header or its source says so

    @property
    def title(self) -> str:
        return f"{self.name} ({self.label})" if self.label else self.name

    @property
    def quantity(self) -> str:
        return next(iter(self.series))
