"""The time coordinate of a CF variable, as UTC stamps."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import LayoutError, Stamps, Times
from complemap.grids.readers import calendars, labels
from complemap.grids.storage import Header, Variable
from complemap.grids.timeline import DAY, MONTH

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
    """Find the time along one of the variable's dimensions, or else its scalar time."""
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
    """Read a time coordinate as UTC stamps, with its bounds if it has sound ones."""
    attrs, values = header.variables[name].attrs, np.atleast_1d(header.values(name))
    units, calendar = str(attrs.get("units", "")), str(attrs.get("calendar", "standard")).lower()
    if name == "Times" and values.dtype.kind in "SUO":
        return _wrf_times(values)
    if values.dtype.kind == "M":
        return Times(values.astype("datetime64[s]"))
    if " since " not in units:
        steps = ~_annual(name, values)
        return replace(_labelled(name, values[steps]), kept=_kept(steps))
    stamps = decode(values, units, calendar)
    if "climatology" in attrs or stamps.max() < np.datetime64("0002"):
        return _climatology(stamps)
    bounds = _bounds(header, name, units, calendar, stamps.size)
    real = ~np.isnat(stamps if bounds is None else bounds[:, 0])
    if bounds is not None:  # a stamp that ends the last real day may bear a date that is not real
        stamps = np.where(np.isnat(stamps), bounds[:, 1], stamps)
    monthly = stamps.size < 2 or np.abs(np.diff(stamps)).min() >= 27 * DAY
    notes = () if monthly else calendars.notes(calendar)
    return Times(stamps[real], None if bounds is None else bounds[real], kept=_kept(real), notes=notes)


def _kept(wanted: NDArray[np.bool_]) -> tuple[int, ...] | None:
    return None if wanted.all() else tuple(np.flatnonzero(wanted).tolist())


def _bounds(header: Header, name: str, units: str, calendar: str, size: int) -> Stamps | None:
    link = header.variables[name].attrs.get("bounds", f"{name}_bnds")
    end = header.variables.get(f"{name}_end")  # as the stages give it
    if (
        link not in header.variables
        and end
        and end.shape == (size,)
        and " since " in str(end.attrs.get("units"))
    ):
        ends = decode(header.values(end.name), str(end.attrs["units"]), calendar)
        steps = np.column_stack([decode(header.values(name), units, calendar), ends])
        return steps if size > 1 and (steps[1:, 0] == steps[:-1, 1]).all() else None
    if link not in header.variables or (edges := header.values(link)).size != 2 * size:
        return None
    own_units, edges = str(header.variables[link].attrs.get("units", "")), np.sort(edges.reshape(-1, 2))
    units = own_units if " since " in own_units else units
    if not (edges[:, 1] > edges[:, 0]).all():
        return None
    bounds = decode(edges, units, calendar)
    if calendar in calendars.CHANGES:  # a day lasts a day, even if the next date is two real days away
        lengths = np.diff(decode(edges, units, "proleptic_gregorian"))[:, 0]
        bounds[:, 1] = np.where(lengths < 27 * DAY, bounds[:, 0] + lengths, bounds[:, 1])
    return bounds


def decode(values: NDArray[Any], units: str, calendar: str) -> Stamps:
    """Turn numbers in units such as "hours since 2000-01-01" into UTC stamps on the real calendar."""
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
    return calendars.real_dates(offsets, f"seconds since {month}-01", calendar)


def _after_month_start(since: re.Match[str]) -> float:
    """Count the seconds from the start of the epoch's month, in UTC, to the epoch."""
    hour, minute, second, zone, zone_minute = (
        float(since[part] or 0) for part in ("hour", "minute", "second", "zone", "zone_minute")
    )
    ahead = (zone * 60 + zone_minute) * (-60 if since["sign"] == "-" else 60)
    return (int(since["day"] or 1) - 1) * 86400 + hour * 3600 + minute * 60 + second - ahead


def _wrf_times(values: NDArray[Any]) -> Times:
    """Read texts such as 2005-08-28_12:00:00, whole or a letter at a time."""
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


def _annual(name: str, values: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark the annual means, which NASA POWER puts after each year's months as month 13 or "ANN"."""
    texts = (text.decode() if isinstance(text, bytes) else str(text) for text in values.tolist())
    pattern = r"ann|(\d{4}13" + ("|13" if name.lower() == "month" and values.size == 13 else "") + r")(\.0)?"
    return np.array([bool(re.fullmatch(pattern, text.lower())) for text in texts])


def _labelled(name: str, values: NDArray[Any]) -> Times:
    """Read month numbers, names of months or seasons, or dates such as 20150101."""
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
