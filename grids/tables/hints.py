"""What a user can say of a table that does not say it itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Hints:
    encoding: str | None = None  # of a file that is not Unicode
    dates: Literal["dmy", "mdy", "ymd"] | None = None  # the order in 01/02/03
    decimal: Literal["point", "comma"] | None = None
    time: str | None = None  # the name of the column of dates
    clock: str | None = None  # the time zone of stamps without an offset
