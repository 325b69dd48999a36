"""Dates of a model's calendar on the real one. Each keeps its name, so no season moves."""

import warnings

import cftime
import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import LayoutError
from complemap.grids.timeline import DAY, MONTH, distinct

CHANGES = {
    "noleap": "29 February is nodata",
    "365_day": "29 February is nodata",
    "360_day": "each 31st is nodata, and the days that February lacks are left out",
    "all_leap": "29 February is left out of common years",
    "366_day": "29 February is left out of common years",
}


def real_dates(seconds: NDArray[np.int64], units: str, calendar: str) -> NDArray[np.datetime64]:
    """Turn a calendar's seconds into real dates. 30 February is NaT, or among months February's last day."""
    try:
        with warnings.catch_warnings(action="ignore"):
            dates = cftime.num2date(seconds.ravel(), units, calendar)
    except ValueError as error:
        raise LayoutError(
            f'has dates that cannot be read in the calendar "{calendar}". Give it a CF calendar.'
        ) from error
    parts = [(d.year * 12 + d.month - 1, d.day - 1, d.hour * 3600 + d.minute * 60 + d.second) for d in dates]
    month, day, second = np.array(parts, np.int64).T
    months = np.datetime64("0000-01") + month * MONTH
    firsts = months.astype("datetime64[s]")
    last = ((months + MONTH).astype("datetime64[s]") - firsts) // DAY - 1
    stamps = firsts + np.minimum(day, last) * DAY + second.astype("timedelta64[s]")
    gaps = np.diff(distinct(seconds))
    if not gaps.size or gaps.min() < 27 * 86400:
        stamps[day > last] = np.datetime64("NaT", "s")
    return stamps.reshape(seconds.shape)


def notes(calendar: str) -> tuple[str, ...]:
    """Say what a model's calendar does to steps shorter than a month."""
    if calendar not in CHANGES:
        return ()
    return (
        f'The calendar is "{calendar}". Dates keep their names, so {CHANGES[calendar]}. '
        "A climate model's days match only those of the same model run.",
    )
