"""What a user can say of a table that does not say it itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from complemap.grids.cube import Stamp


@dataclass(frozen=True)
class Hints:
    encoding: str | None = None  # of a file that is not Unicode
    dates: Literal["dmy", "mdy", "ymd"] | None = None  # the order in 01/02/03
    decimal: Literal["point", "comma"] | None = None
    time: str | None = None  # the name of the column of dates
    clock: str | None = None  # the time zone of stamps without an offset
    sheet: str | None = None  # of a workbook, or the member of a zip
    station: str | None = None  # the column that names the stations of a long table
    stations: str | None = None  # those to keep, parted by commas
    stamp: Stamp | None = None  # what a time stands for, whatever the table says


@dataclass(frozen=True)
class Choice:
    """A choice says which columns make a source, and what they are. It overrides the table's own word."""

    columns: Sequence[str] | None = None
    units: str | None = None
    height: float | None = None
    hints: Hints | None = None
    places: Mapping[str, tuple[float, float]] | None = None  # longitude and latitude, by station
