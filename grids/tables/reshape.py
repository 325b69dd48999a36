"""Sheets with months, days or hours as columns, or variables as rows, brought to a row for each time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.dates import month_number, plain
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.long_form import LATITUDE, LONGITUDE, STATION
from complemap.grids.tables.numbers import MISSING, is_number
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.times import UP_TO_24, named_parts, read_stamps
from complemap.grids.tables.units import split_units

VALUE = "value"  # the name of a column whose header was its month, day or hour
_STEPS = {"M": "months", "D": "days", "h": "hours"}
_NUMBERED = re.compile(r"(\D*?)[ _]?(\d\d?)(?::00(?::00)?|h)?")
_VARIABLE = (
    "parameter|parametro|variable|variavel|source|fonte|fuente|technology|tecnologia|(production )?type"
    "|tipo|series"
)


def one_row_a_time(sheet: Sheet, hints: Hints, notes: list[str]) -> Sheet:
    return _variables_as_columns(_unfolded(sheet, hints, notes))


def _unfolded(sheet: Sheet, hints: Hints, notes: list[str]) -> Sheet:
    months = {column: month for column, name in enumerate(sheet.names) if (month := month_number(name))}
    if sorted(months.values()) == list(range(1, 13)):
        return _unfold(sheet, months, "M", hints, notes)
    for word, numbers in _numbered(sheet).items():
        unit = _unit_of_run(word, sorted(numbers.values()))
        if unit and _holds_whole(sheet, unit, hints):
            if not word:
                notes.append(f"{sheet.path}: the numbered columns are taken as {_STEPS[unit]}.")
            if unit == "h" and 24 in numbers.values():
                notes.append(f"{sheet.path}: {UP_TO_24}")
            return _unfold(sheet, numbers, unit, hints, notes)
    return sheet


def _numbered(sheet: Sheet) -> dict[str, dict[int, int]]:
    """Group the columns whose names are one word and a number, by that word."""
    runs: dict[str, dict[int, int]] = {}
    for column, name in enumerate(sheet.names):
        if found := _NUMBERED.fullmatch(plain(name)):
            runs.setdefault(found[1], {})[column] = int(found[2])
    return runs


def _unit_of_run(word: str, numbers: list[int]) -> str | None:
    if numbers == list(range(1, 32)) and word in ("", "d", "day", "dia", "vazao", "value"):
        return "D"
    if numbers == list(range(1, 13)) and word in ("", "m", "month", "mes"):
        return "M"
    hours = numbers in (list(range(24)), list(range(1, 25)))
    return "h" if hours and word in ("", "h", "he", "hour", "hora") else None


def _holds_whole(sheet: Sheet, unit: str, hints: Hints) -> bool:
    """Tell whether each row is a year of months, a month of days or a day of hours, and not of stations."""
    whole = {"M": "Y", "D": "M", "h": "D"}[unit]
    starts = _starts(sheet, unit, hints, [])[0]
    return bool((starts.astype(f"datetime64[{whole}]") == starts).all())


def _starts(
    sheet: Sheet, unit: str, hints: Hints, notes: list[str]
) -> tuple[NDArray[np.datetime64], tuple[int, ...]]:
    if unit == "D" and hints.dates is None:  # of 01/02/2020, the number that is always 1 is the day
        for order in ("dmy", "mdy"):
            try:
                stamps = read_stamps(sheet, replace(hints, dates=order), notes)
            except InputError:
                continue
            if (stamps.local.astype("datetime64[M]") == stamps.local).all():
                return stamps.local, stamps.columns
    stamps = read_stamps(sheet, hints, notes)
    return stamps.local, stamps.columns


def _unfold(sheet: Sheet, run: dict[int, int], unit: str, hints: Hints, notes: list[str]) -> Sheet:
    """Turn a run of columns into rows. Labels and places stay; other numbers, such as a year's mean, go."""
    starts, timed = _starts(sheet, unit, hints, notes)
    steps = np.array(list(run.values())) - min(run.values())
    times = starts.astype(f"datetime64[{unit}]")[:, None] + steps
    values = sheet.body[:, list(run)]
    exists = np.ones(times.shape, bool)
    if unit == "D":
        exists = times.astype("datetime64[M]") == starts.astype("datetime64[M]")[:, None]
        _require_empty(sheet, list(run), values, exists)
    kept = [n for n in range(len(sheet.names)) if n not in run and n not in timed and _is_label(sheet, n)]
    rows = np.nonzero(exists)[0]
    stamps = np.datetime_as_string(times[exists].astype("datetime64[m]")).astype(object)
    body = np.column_stack([stamps, sheet.body[:, kept][rows], values[exists]])
    names = [sheet.names[timed[0]], *(sheet.names[column] for column in kept), VALUE]
    units = [None] * (len(names) - 1) + [sheet.units[next(iter(run))]]
    return replace(sheet, names=names, units=units, body=body, lines=sheet.lines[rows])


def _require_empty(
    sheet: Sheet, run: list[int], values: NDArray[np.object_], exists: NDArray[np.bool_]
) -> None:
    for row, place in zip(*np.nonzero(~exists), strict=True):
        text = values[row, place].strip()
        if text.lower() not in MISSING and not re.fullmatch(r"0([.,]0*)?|-99[9.,0]*", text):
            raise InputError(
                f'{sheet.where(row, run[place])}: "{text}" stands '
                "on a day that the month does not have. Check that the row is not shifted."
            )


def _is_label(sheet: Sheet, column: int) -> bool:
    worded = any(cell.lower() not in MISSING and not is_number(cell) for cell in sheet.sample(column))
    return worded or bool(re.fullmatch(f"{STATION}|{LATITUDE}|{LONGITUDE}", plain(sheet.names[column])))


def _variables_as_columns(sheet: Sheet) -> Sheet:
    """Turn a column that names variables, beside the only column of values, into a column for each."""
    label = sheet.column(_VARIABLE)
    if label is None or not _is_label(sheet, label):
        return sheet
    timed = set(named_parts(sheet).values())
    others = [
        n for n in range(len(sheet.names)) if n not in timed and sheet.sample(n) and not _is_label(sheet, n)
    ]
    if len(others) != 1:
        return sheet
    unit = sheet.column("units?|unidade?")
    keys = [n for n in range(len(sheet.names)) if n not in (label, others[0], unit)]
    variables = sheet.cells(label)
    frame = pd.DataFrame(sheet.body[:, keys])
    frame["repeat"] = frame.assign(variable=variables.codes).groupby([*frame, "variable"]).cumcount()
    rows = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
    if rows.max() + 1 == rows.size and plain(split_units(sheet.names[others[0]])[0]) not in (VALUE, "valor"):
        return sheet  # the labels are remarks on one series
    values = np.full((rows.max() + 1, len(variables.texts)), "", dtype=object)
    values[rows, variables.codes] = sheet.body[:, others[0]]
    first = np.unique(rows, return_index=True)[1]
    units = [
        split_units(name)[1] or _unit(sheet, unit, variables.codes == n) or sheet.units[others[0]]
        for n, name in enumerate(variables.texts)
    ]
    return replace(
        sheet,
        names=[sheet.names[n] for n in keys] + variables.texts,
        units=[sheet.units[n] for n in keys] + units,
        body=np.column_stack([sheet.body[first][:, keys], values]),
        lines=sheet.lines[first],
    )


def _unit(sheet: Sheet, column: int | None, rows: NDArray[np.bool_]) -> str | None:
    if column is None:
        return None
    cells = sheet[np.flatnonzero(rows)].cells(column)
    stated = list(dict.fromkeys(filter(None, cells.texts)))
    if len(stated) > 1:
        raise cells.error(
            stated[1], f'is not "{stated[0]}", as in earlier rows. Use one unit for a variable.'
        )
    return stated[0] if stated else None
