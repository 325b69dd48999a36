"""What is known of a table from who made it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import Stamp
from complemap.grids.errors import InputError
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.margins import Margins
from complemap.grids.tables.meanings import Meaning
from complemap.grids.tables.numbers import column_values, degrees
from complemap.grids.tables.sheet import Sheet


@dataclass(frozen=True)
class Delivery:
    """A delivery is a table as it came, before its provider's rules are applied."""

    sheet: Sheet
    margins: Margins
    beside: Mapping[str, bytes]  # the notes in the same zip, by name
    hints: Hints

    def row_with(self, word: str) -> list[str]:
        """Give the cells of the first row over the table that has this word, in any case; else none."""
        rows = ([cell.strip() for cell in row] for row in self.sheet.above)
        return next((row for row in rows if word.lower() in (cell.lower() for cell in row)), [])

    def numbers(self, sheet: Sheet, column: int) -> NDArray[np.float64]:
        return column_values(sheet, sheet, column, self.hints.decimal, [])


@dataclass(frozen=True)
class Provider:
    product: str = ""
    credit: str = ""
    name: str = ""  # of the station
    label: str = ""
    place: tuple[float, float] | None = None
    meanings: dict[str, Meaning] | None = None  # if given, other columns are no sources
    clock: float | str | None = None  # hours ahead of UTC, or a zone
    usual_clock: float | None = None  # for files that do not state theirs; the user's overrides it
    stamp: Stamp | None = None  # what a time stands for, in steps under a day
    lag: int = 0  # seconds from a stamp to its instant
    height: float | None = None  # of a wind speed that states none
    legend: dict[str, str] = field(default_factory=dict)  # words that explain a column
    blank_nights: bool = False  # irradiance is left empty while the sun is down
    total: str | None = None  # the station that is the sum of the others
    notes: tuple[str, ...] = ()


Adapted = tuple[Sheet, Provider] | None


def place_of(sheet: Sheet, lon: str, lat: str) -> tuple[float, float] | None:
    """Read longitude and latitude (degrees) from a header's words, which must be a place if there are any."""
    east, north = degrees(lon, 360), degrees(lat, 90)
    if east is not None and north is not None:
        return east, north
    if not lon and not lat:
        return None
    raise InputError(
        f'{sheet.path}: the header\'s latitude "{lat}" and longitude "{lon}" are no place. Correct them.'
    )


def solar_zone(place: tuple[float, float]) -> int:
    """Give the whole hours by which the sun's time at a place is ahead of UTC."""
    return round(((place[0] + 180) % 360 - 180) / 15)


def by_name(sheet: Sheet, known: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """Give the meanings of the columns that a sheet has, from patterns of their names in lower case."""
    return {sheet.names[n]: each for name, each in known.items() if (n := sheet.column(name)) is not None}


def as_cells(values: Iterable[float]) -> list[str]:
    """Spell numbers without a decimal mark, which suits a table with either."""
    return ["" if np.isnan(value) else f"{round(value * 1e9)}e-9" for value in values]


def without_marks(sheet: Sheet, columns: Iterable[int], marks: Iterable[str]) -> Sheet:
    """Empty the cells that hold a provider's marks for a missing value, however many zeros follow them."""
    body, known = sheet.body.copy(), set(marks)
    for column in columns:
        cells = sheet.cells(column)
        marked = [(text.rstrip("0").rstrip(".") if "." in text else text) in known for text in cells.texts]
        body[np.array(marked)[cells.codes], column] = ""
    return replace(sheet, body=body)
