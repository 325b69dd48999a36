"""A table in the order of time, whose columns become numbers when they are asked for."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.geo.sun import sun_height
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.long_form import LATITUDE, LONGITUDE, Group
from complemap.grids.tables.meanings import Meaning, among_others, meaning_of
from complemap.grids.tables.numbers import MISSING, column_values, degrees, is_number, read_numbers
from complemap.grids.tables.providers.provider import Provider
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.times import Stamps
from complemap.grids.timeline import HOUR, Timeline

TWILIGHT = 0.05  # the sine of a sun too low for a logger to record: 3 degrees


@dataclass(eq=False)
class Table:
    sheet: Sheet
    stamps: Stamps
    rows: NDArray[np.intp]  # of the sheet, in the order of time
    hints: Hints
    notes: list[str]  # what was assumed; reading a column may add to them
    provider: Provider
    group: Group
    labels: list[int]  # the columns that name the station
    whole: Sheet  # with the rows of all stations

    @property
    def station(self) -> str:
        """Name the table's station, or give "" for a wide table, whose columns are the stations."""
        return self.group.name or self.provider.name

    @property
    def label(self) -> str:
        """Give a name for people, where the station is a code."""
        is_code = len(self.station) < 4 or any(map(str.isdigit, self.station))
        return self.provider.label or next(iter(self.group.labels if is_code else ()), "")

    @property
    def names(self) -> tuple[str, ...]:
        return (self.station, self.provider.label, *self.group.labels)

    @cached_property
    def place(self) -> tuple[float, float] | None:
        """Give the station's longitude and latitude, in degrees."""
        lon, lat = self.sheet.column(LONGITUDE), self.sheet.column(LATITUDE)
        if lon is None or lat is None:
            return self.provider.place
        east, north = self._coordinate(lon, 360), self._coordinate(lat, 90)
        return None if east is None or north is None else (east, north)

    def _coordinate(self, column: int, limit: int) -> float | None:
        cells = self.sheet.cells(column)
        first = None
        for text in cells.texts:
            if text.lower() not in MISSING and not re.fullmatch(r"-9{3,}([.,][09]*)?", text):
                value = degrees(text, limit, cells.name)
                first = value if first is None else first
                if value is None or first is None or abs(value - first) > 0.1:
                    raise cells.error(text, "is not this station's place in degrees. Correct it.")
        return first

    @property
    def path(self) -> Path:
        return self.sheet.path

    @property
    def times(self) -> NDArray[np.datetime64]:
        """Give the rows' times in order, on the table's own clock."""
        return self.stamps.local[self.rows]

    @property
    def instants(self) -> NDArray[np.datetime64]:
        """Give the times in UTC where the clock is known. Days are never shifted."""
        return self.stamps.instants[self.rows] if self.within_days else self.times

    @property
    def offsets(self) -> NDArray[np.timedelta64] | None:
        return None if self.stamps.offsets is None else self.stamps.offsets[self.rows]

    @cached_property
    def within_days(self) -> bool:
        days = self.times.astype("datetime64[D]")
        return bool((days[1:] == days[:-1]).any())

    @cached_property
    def columns(self) -> dict[int, str]:
        """Give the place and name of each named column that is no part of the time or the station."""
        used = {*self.stamps.columns, *self.labels, self.sheet.column(LONGITUDE), self.sheet.column(LATITUDE)}
        return {column: name for column, name in enumerate(self.sheet.names) if name and column not in used}

    def holds_numbers(self, column: int) -> bool:
        """Tell whether a column has a number. Stray text is then an error, not a reason to drop it."""
        if any(map(is_number, self.sheet.sample(column))):
            return True
        return any(is_number(text) for text in self.sheet.cells(column).texts[:1000] if text not in MISSING)

    def meaning(self, column: int) -> Meaning:
        return self._meanings[column]

    @cached_property
    def _meanings(self) -> dict[int, Meaning]:
        return among_others({column: self._alone(column) for column in self.columns}, self._readable)

    def _alone(self, column: int) -> Meaning:
        name, units, provider = self.sheet.names[column], self.sheet.units[column], self.provider
        found = (provider.meanings or {}).get(name) or meaning_of(name, units, provider.legend.get(name, ""))
        if provider.meanings is not None and name not in provider.meanings:
            return Meaning(units=units, aside=found.aside or "none of the provider's sources")
        return (
            replace(found, height=found.height or provider.height)
            if found.quantity == "wind_speed"
            else found
        )

    def _readable(self, column: int) -> NDArray[np.float64]:
        """Read a column's values, or none if it holds text, which is an error only once it is used."""
        try:
            return read_numbers(self.sheet.cells(column), None, lambda text: "," if "," in text else ".", [])
        except InputError:
            return np.empty(0)

    def values(self, column: int) -> NDArray[np.float64]:
        values = column_values(self.sheet, self.whole, column, self.hints.decimal, self.notes)[self.rows]
        if (
            self.provider.blank_nights
            and self.within_days
            and self.place
            and self.meaning(column).quantity == "ghi"
        ):
            values[np.isnan(values) & _dark_hours(self.times, self.place)] = 0
        return values


def _dark_hours(starts: NDArray[np.datetime64], place: tuple[float, float]) -> NDArray[np.bool_]:
    hours = (starts - starts[0]) // HOUR
    lon, lat = np.array(place)[:, None]
    return sun_height(Timeline(starts[0], HOUR, int(hours[-1]) + 1), lon, lat)[hours, 0] < TWILIGHT
