"""Years that do not follow each other: those of a typical year, and mistyped ones."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.times import Stamps
from complemap.grids.timeline import DAY

Times = NDArray[np.datetime64]

NOMINAL_YEAR = 2001  # that of a climatology
TYPICAL = (
    f"it is a typical year, and is placed in {NOMINAL_YEAR}. It cannot show how years differ, and its hours "
    "and days match no other file's weather: beside one, trust only the cycles."
)
MOST_STRAYS = 3  # rows at either end of a record
FAR = 0.2  # of the whole span; a longer gap leaves a record under the default min_coverage


def on_one_year(sheet: Sheet, stamps: Stamps, notes: list[str]) -> tuple[Sheet, Stamps]:
    """Put twelve whole months that were taken from several years on the nominal year."""
    months, counts = np.unique(stamps.local.astype("datetime64[M]").astype(np.int64), return_counts=True)
    whole = months[counts > 1]  # a month's last stamp may be the first instant of the next
    typical = (
        sorted(whole % 12) == list(range(12))
        and counts[counts > 1].min() >= 28
        and np.unique(whole // 12).size > 2
        and np.isin(months, [whole, whole + 1]).all()
    )
    if not typical:
        return sheet, stamps
    local = in_year(stamps.local, NOMINAL_YEAR)
    month = stamps.local.astype("datetime64[M]").astype(np.int64)
    closes_the_year = (month % 12 == 0) & ~np.isin(month, whole)
    local[closes_the_year] = in_year(local[closes_the_year], NOMINAL_YEAR + 1)
    days = stamps.local - stamps.local.astype("datetime64[M]")
    leap = (month % 12 == 1) & (days >= 28 * DAY)
    kept = np.flatnonzero(~leap | (leap.sum() == 1 and np.unique(local).size == local.size))
    notes.append(f"{sheet.path}: {TYPICAL}" + " Its 29 February is left out." * (kept.size < leap.size))
    return sheet[kept], replace(stamps, local=local)[kept]


def in_year(times: Times, year: int) -> Times:
    months = times.astype("datetime64[M]")
    moved = (months.astype(np.int64) % 12 + (year - 1970) * 12).astype("datetime64[M]")
    return np.asarray(moved + (times - months))


def without_far_rows(
    sheet: Sheet, stamps: Stamps, rows: NDArray[np.intp], notes: list[str]
) -> NDArray[np.intp]:
    """Leave out the few rows that lie years from all the others. `rows` are in the order of time.

    Raises InputError for one that would fit its place in the file, but for its year.
    """
    times = stamps.local[rows]
    if times.size < 4 * MOST_STRAYS:
        return rows
    gaps = np.diff(times)
    body = times[-MOST_STRAYS - 1] - times[MOST_STRAYS]
    far = np.flatnonzero(gaps > max(FAR / (1 - FAR) * body, 300 * DAY, 10 * np.median(gaps)))
    first = max((n + 1 for n in far if n < MOST_STRAYS), default=0)
    end = min((n + 1 for n in far if n >= gaps.size - MOST_STRAYS), default=times.size)
    for row in (*rows[:first], *rows[end:]):
        where = (
            f"{sheet.where(row, stamps.columns[0])}: "
            f"{stamps.local[row].astype('datetime64[D]')} is far from the other rows, which run from "
            f"{times[first].astype('datetime64[D]')} to {times[end - 1].astype('datetime64[D]')}"
        )
        if _fits_another_year(stamps.local, row, times[first:end]):
            raise InputError(f"{where}. Correct its year, or remove the row.")
        notes.append(f"{where}, and is left out.")
    return rows[first:end]


def _fits_another_year(local: Times, row: int, others: Times) -> bool:
    step = np.median(np.diff(others))
    if step >= 365 * DAY:  # among years, any row would fit
        return False
    for neighbour in local[max(row - 1, 0) : row + 2]:
        year = int(neighbour.astype("datetime64[Y]").astype(np.int64)) + 1970
        for each in (year - 1, year, year + 1) if neighbour in others else ():
            moved = in_year(local[row : row + 1], each)[0]
            if abs(moved - neighbour) <= 1.5 * step and moved not in others:
                return True
    return False
