"""The time coordinate of a CF variable, as UTC stamps."""

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.readers import labels
from complemap.grids.readers.field import LayoutError, Times
from complemap.grids.readers.storage import Header, Variable
from complemap.grids.timeline import MONTH

Stamps = NDArray[np.datetime64]

NAMES = ("valid_time", "time", "date", "month", "season")
SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "sec": 1, "s": 1}
SECONDS |= {"minute": 60, "min": 60, "hour": 3600, "hr": 3600, "h": 3600, "day": 86400, "d": 86400}
SINCE = re.compile(
    r"(?P<unit>[a-z]+?)s? +since +(?P<year>\d{1,4})-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?"
    r"(?:[ t]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:z|utc|gmt)? *(?:(?P<sign>[+-]?)(?P<zone>\d\d?):?(?P<zone_minute>\d\d)?)?"
)
GREGORIAN_REFORM = np.datetime64("1582-10-15")


def find_coordinate(header: Header, variable: Variable) -> Variable | None:
    """The time along one of the variable's dimensions, or else its scalar time."""
    if (
        (wrf := header.variables.get("Times"))
        and wrf.dtype.kind in "SUO"
        and wrf.dims[:1] == variable.dims[:1]
    ):
        return wrf
    linked = str(variable.attrs.get("coordinates", "")).split()
    found = [
        other
        for other in header.variables.values()
        if (other.name.lower() in NAMES or " since " in str(other.attrs.get("units")))
        and (
            other.dims[0] in variable.dims
            if len(other.dims) == 1
            else not other.dims and other.name in linked
        )
    ]
    order = {name: rank for rank, name in enumerate(NAMES)}
    return min(
        found,
        key=lambda v: (
            not v.dims,
            v.name != "valid_time",
            v.dims != (v.name,),
            order.get(v.name, len(order)),
        ),
        default=None,
    )


def read_times(header: Header, name: str) -> Times:
    attrs, values = header.variables[name].attrs, np.atleast_1d(header.values(name))
    units, calendar = str(attrs.get("units", "")), str(attrs.get("calendar", "standard")).lower()
    if name == "Times" and values.dtype.kind in "SUO":
        return _wrf_times(values)
    if values.dtype.kind == "M":
        return Times(values.astype("datetime64[s]"))
    if " since " not in units:
        return _labelled(name, values)
    stamps = decode(values, units, calendar)
    if "climatology" in attrs or stamps.max() < np.datetime64("0002"):
        return _climatology(stamps)
    bounds = None
    if (link := attrs.get("bounds", f"{name}_bnds")) in header.variables:
        own_units = str(header.variables[link].attrs.get("units", ""))
        edges = header.values(link)
        if edges.size == 2 * stamps.size:
            bounds = np.sort(
                decode(edges.reshape(-1, 2), own_units if " since " in own_units else units, calendar)
            )
    lasts = bounds is not None and (bounds[:, 1] > bounds[:, 0]).all()
    return Times(stamps, bounds if lasts else None)


def decode(values: NDArray[Any], units: str, calendar: str) -> Stamps:
    since = SINCE.fullmatch(units.strip().lower())
    if since is None or since["unit"] not in (*SECONDS, "month"):
        raise LayoutError(f'has times in "{units}". Give them units such as "hours since 2000-01-01".')
    seconds = values.astype(np.float64) * SECONDS.get(since["unit"], 30 * 86400)
    if not (np.abs(seconds) < 1e12).all() or (values == -(2**31) + 1).any():
        raise LayoutError("has missing time stamps. Download the file again.")
    month = np.datetime64(f"{int(since['year']):04}-01") + (int(since["month"]) - 1) * MONTH
    if since["unit"] == "month":
        return (month + np.floor(values).astype(np.int64) * MONTH).astype("datetime64[s]")
    # Fractions of hours and days are rarely exact.
    grain = 60 if values.dtype.kind == "f" and SECONDS[since["unit"]] > 60 else 1
    offsets = (np.round((seconds + _after_month_start(since)) / grain) * grain).astype(np.int64)
    stamps = month.astype("datetime64[s]") + offsets.astype("timedelta64[s]")
    modern = min(month, stamps.min()) >= GREGORIAN_REFORM or int(since["year"]) == 0
    if calendar == "proleptic_gregorian" or (calendar in ("standard", "gregorian") and modern):
        return stamps
    return _by_calendar(offsets, f"seconds since {month}-01", calendar)


def _after_month_start(since: re.Match[str]) -> float:
    """Seconds from the start of the epoch's month, in UTC, to the epoch."""
    hour, minute, second, zone, zone_minute = (
        float(since[part] or 0) for part in ("hour", "minute", "second", "zone", "zone_minute")
    )
    ahead = (zone * 60 + zone_minute) * (-60 if since["sign"] == "-" else 60)
    return (int(since["day"] or 1) - 1) * 86400 + hour * 3600 + minute * 60 + second - ahead


def _by_calendar(offsets: NDArray[np.int64], units: str, calendar: str) -> Stamps:
    """Each date keeps its name, so a calendar without leap days lacks 29 February."""
    import cftime

    try:
        with warnings.catch_warnings(action="ignore"):
            dates = np.asarray(cftime.num2date(offsets.ravel(), units, calendar))
        return np.array([date.isoformat() for date in dates], "datetime64[s]").reshape(offsets.shape)
    except ValueError as error:
        raise LayoutError(
            f'has dates in the calendar "{calendar}" that the real one lacks. '
            "Convert it first, for instance with xarray's convert_calendar."
        ) from error


def _wrf_times(values: NDArray[Any]) -> Times:
    """Texts such as 2005-08-28_12:00:00, whole or a letter at a time."""
    texts = ["".join(np.atleast_1d(row)).replace("_", "T") for row in values.astype(str)]
    try:
        return Times(np.array([text or "blank" for text in texts], "datetime64[s]"))
    except ValueError as error:
        raise LayoutError('has "Times" that are not dates such as 2005-08-28_12:00:00.') from error


def _climatology(stamps: Stamps) -> Times:
    months = stamps.astype("datetime64[M]").astype(np.int64) % 12 + 1
    if np.unique(months).size < months.size:
        raise LayoutError("is a climatology of days or hours. Average it to twelve months.")
    return labels.months(months.tolist())


def _labelled(name: str, values: NDArray[Any]) -> Times:
    """Month numbers, names of months or seasons, or dates such as 20150101."""
    numeric = values.dtype.kind in "fiu"
    if numeric and name.lower() == "month" and np.isin(values, range(1, 13)).all():
        return labels.months(values.astype(int).tolist())
    if not numeric or ((values >= 100001) & (values % 1 == 0)).all():
        texts = values.astype(np.int64) if numeric else values
        if times := labels.read_all([t.decode() if isinstance(t, bytes) else str(t) for t in texts.tolist()]):
            return times
    raise LayoutError(
        f'has an axis "{name}" whose values are not dates, months (1 to 12) or seasons (DJF, MAM, JJA, SON). '
        'Label it so, or give it units such as "days since 2000-01-01".'
    )
