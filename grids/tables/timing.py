"""One station's stamps, from what was written to the starts of steps on a known clock."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.cube import Stamp
from complemap.grids.errors import InputError, Setting
from complemap.grids.providers.product import Timing
from complemap.grids.readers.intervals import POSITIONS, from_stamps
from complemap.grids.tables.clocks import A_CLOCK, find_zone
from complemap.grids.tables.numbers import MISSING, is_number
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.times import Stamps
from complemap.grids.timeline import DAY

SECOND = np.timedelta64(1, "s")


def on_clock(sheet: Sheet, stamps: Stamps, clock: float | str | None) -> tuple[Sheet, Stamps]:
    """Give stamps that have no offsets those of a clock. A row for an hour that it skips is left out."""
    if clock is None or stamps.offsets is not None:
        return sheet, stamps
    if not isinstance(clock, str):
        return sheet, replace(stamps, offsets=np.full(stamps.local.size, round(clock * 3600) * SECOND))
    zone, local = find_zone(clock), stamps.local
    if not np.ptp(local.astype(np.int64) % 86400):
        return sheet, stamps
    index = pd.DatetimeIndex(local)
    # Of an hour that occurs twice, the earlier in the table's direction is daylight-saving time.
    summer = ~index.duplicated(keep="first" if local[0] < local[-1] else "last")
    utc = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    keeps_the_clock = utc.dropna().nunique() > index[utc.notna()].nunique()
    for row in np.flatnonzero(utc.isna()).tolist():
        if not keeps_the_clock and _has_values(sheet, stamps, row):
            raise InputError(
                f"{sheet.path}, line {sheet.lines[row]}: {index[row]} does not exist in {zone.key}. "
                "If the table ignores daylight saving, give a fixed zone, such as Etc/GMT+3 for UTC-3."
            )
    stamps = replace(stamps, offsets=local - utc.to_numpy().astype("datetime64[s]"))
    kept = np.flatnonzero(utc.notna())
    return (sheet[kept], stamps[kept]) if utc.hasnans else (sheet, stamps)


def _has_values(sheet: Sheet, stamps: Stamps, row: int) -> bool:
    return any(is_number(cell.strip()) for n, cell in enumerate(sheet.body[row]) if n not in stamps.columns)


def at_starts(stamps: Stamps, step: np.timedelta64, given: Stamp | None, lag: int = 0) -> Stamps:
    """Move stamps to the starts of their steps, as the user says or else as the table does.

    A provider's instants, taken `lag` seconds after their stamps, keep their steps on whole hours.
    """
    if given:
        written = stamps.local + stamps.moved * SECOND
        starts, observed = from_stamps(written, step, Timing(POSITIONS[given], given == "instant"))
        return replace(stamps, local=starts, means=given, observed=observed)
    if step.astype("timedelta64[s]") >= DAY or stamps.means in (None, "start"):
        return stamps
    if stamps.means in ("centre", "end"):
        return replace(stamps, local=stamps.local - (step if stamps.means == "end" else step // 2))
    seconds = int(step / SECOND)
    moment = (int(stamps.local[0].astype(np.int64)) + lag) % seconds
    return replace(stamps, local=stamps.local + (lag - moment) * SECOND, observed=(moment, moment))


def one_row_a_day(sheet: Sheet, stamps: Stamps, notes: list[str]) -> tuple[Sheet, Stamps]:
    """Join the few rows of each day, if no column has a value in more than one of them."""
    days, first, day = np.unique(stamps.local.astype("datetime64[D]"), return_index=True, return_inverse=True)
    if not 3 < 1.5 * days.size < day.size <= 4 * days.size or np.unique(stamps.local).size < day.size:
        return sheet, stamps
    body, joined = sheet.body[first], False
    for column in set(range(len(sheet.names))) - set(stamps.columns):
        cells = sheet.cells(column)
        rows = np.flatnonzero(np.array([text.lower() not in MISSING for text in cells.texts])[cells.codes])
        if np.unique(day[rows]).size == rows.size:
            body[day[rows], column], joined = sheet.body[rows, column], joined or bool(rows.size)
        elif len(cells.texts) > 1:
            return sheet, stamps
    if not joined:
        return sheet, stamps
    notes.append(f"{sheet.path}: each column has one value a day, so the rows of a day are joined.")
    daily = replace(stamps[first], local=days.astype("datetime64[s]"))
    return replace(sheet[first], body=body), daily


def in_order(sheet: Sheet, stamps: Stamps, notes: list[str]) -> NDArray[np.intp]:
    """Give the rows' numbers in the order of time, each time once. Rows of one time must agree."""
    instants = stamps.instants
    rows = np.argsort(instants, kind="stable")
    repeats = np.flatnonzero(instants[rows][1:] == instants[rows][:-1])
    differs = (sheet.body[rows[repeats]] != sheet.body[rows[repeats + 1]]).any(axis=1)
    if differs.any():
        first, second = rows[repeats[np.argmax(differs)] :][:2]
        summer = stamps.offsets is None and np.ptp(instants.astype(np.int64) % 86400) > 0
        fix = "Keep one row for each time, or name the column of stations with ", Setting("station", "NAME")
        raise InputError(
            f"{sheet.path}, lines {sheet.lines[first]} and {sheet.lines[second]}, column "
            f'"{sheet.names[stamps.columns[0]]}": the time {stamps.local[first]} occurs twice.',
            *fix,
            *((". If the clock has daylight saving, name its zone, as in ", A_CLOCK) if summer else ()),
            ".",
        )
    if repeats.size:
        line = sheet.lines[rows[repeats[0] + 1]]
        notes.append(f"{sheet.path}: {repeats.size} repeated rows, first on line {line}, count once.")
    return np.delete(rows, repeats + 1)
