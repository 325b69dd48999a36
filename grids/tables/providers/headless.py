"""Formats whose columns or times are fixed by position, given the header and the stamps that they lack."""

import calendar
from dataclasses import replace

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.tables.rows import Row, Rows, filled
from complemap.grids.tables.years import NOMINAL_YEAR, TYPICAL

EPW_COLUMNS = {  # by position: a name, and the mark for a missing value
    6: ("Temperature (°C)", "99.9"),
    13: ("GHI (W/m2)", "9999"),
    14: ("DNI (W/m2)", "9999"),
    15: ("DHI (W/m2)", "9999"),
    20: ("Wind Direction (degrees)", "999"),
    21: ("Wind Speed (m/s)", "999"),
}


def with_header(rows: Rows, notes: list[str]) -> Rows:
    """Turn the rows of an EPW or SRW file into those of a plain table, and leave any others as they are."""
    if rows.cells and rows.cells[0][0] == "LOCATION" and _periods(rows) is not None:
        return _epw(rows)
    return _srw(rows, notes) if rows.path.suffix.lower() == ".srw" else rows


def _periods(rows: Rows) -> int | None:
    return next((n for n, row in enumerate(rows.cells[:20]) if row[0] == "DATA PERIODS"), None)


def _epw(rows: Rows) -> Rows:
    """Stamp EPW rows. Hours run from 1 to 24; minutes end their steps, and mean nothing in hourly files."""
    last = _periods(rows) or 0
    each_hour = [*rows.cells[last], "", ""][2].strip()
    step = 60 // int(each_hour) if each_hour.isdigit() and int(each_hour) else 60
    body: list[Row] = []
    for row, line in zip(rows.cells[last + 1 :], rows.lines[last + 1 :], strict=True):
        if len(row) <= max(EPW_COLUMNS) or not "".join(row[:5]).replace(" ", "").isdigit():
            raise InputError(
                f"{rows.path}, line {line}: this is no whole EPW record. Download the file again."
            )
        year, month, day, hour, minute = map(int, row[:5])
        start = f"{year}-{month:02}-{day:02} {hour - 1:02}:{((minute or 60) - step) % 60 * (step < 60):02}"
        body.append((start, *(row[column] for column in EPW_COLUMNS)))
    header = ("time", *(name for name, _ in EPW_COLUMNS.values()))
    comments = [(" ".join(row),) for row in rows.cells[1:last]]
    return replace(rows, cells=[rows.cells[0], *comments, header, *body])


def _srw(rows: Rows, notes: list[str]) -> Rows:
    """Stamp SRW rows: the place, the data, names, units, heights, and then one year from its first hour."""
    count = len(rows.cells) - 5
    hours = next((hours for hours in (8760, 8784) if count > 0 and count % hours == 0), None)
    if hours is None or len(rows.cells[0]) < 7 or 3600 % (count // hours):
        raise InputError(
            f"{rows.path} has {max(count, 0):,} rows of values, and an SRW file has five rows of header and "
            "then a whole year. Download it again, or save it as CSV with a column of times."
        )
    stated = rows.cells[0][4].strip()
    year = int(stated) if stated.isdigit() and 1900 < int(stated) < 2200 else NOMINAL_YEAR
    if str(year) != stated:
        notes.append(f"{rows.path}: {TYPICAL}")
    step = np.timedelta64(3600 // (count // hours), "s")
    times = np.datetime64(str(year), "s") + np.arange(count) * step
    if hours == 8760 and calendar.isleap(year):
        times[times >= np.datetime64(f"{year}-02-29")] += np.timedelta64(1, "D")
    stamps = ["time", "", "height", *np.datetime_as_string(times)]
    body = [(stamp, *row) for stamp, row in zip(stamps, rows.cells[2:], strict=True)]
    return replace(rows, cells=[rows.cells[0], (" ".join(filled(rows.cells[1])),), *body])
