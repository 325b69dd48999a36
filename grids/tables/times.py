"""From a sheet's columns of dates and hours to time stamps."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.cube import Stamp
from complemap.grids.errors import InputError, Note, Setting
from complemap.grids.tables import dates
from complemap.grids.tables.clocks import clock_in_name, clock_named
from complemap.grids.tables.dates import DAY
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.sheet import Cells, Sheet

Seconds = NDArray[np.int64]

UP_TO_24 = "the hours run up to 24, so each is taken as the end of its step."

_WORDS = {
    "year": "year|yr|yyyy|ano|annee|jahr",
    "month": "month|mon?|mm|mes|mois|monat",
    "day": "day|dy|dd|dia|jour|tag",
    "day of year": "doy|day.of.year|jday|julian.day",
    "hour": "hour|hr|hh|he|hour.?(?:ending|beginning|of.day)|hora(?: medicao)?|heure|stunde"
    "|uhrzeit|zeit|time",
    "minute": "minute|minuto|mn|mi",
}
_DATE_NAME = re.compile(r"time|date|dat[au]|fecha|stamp|epoch|period|^(?:year|month|day|ano|mes|dia|t|)$")
_ENDING = re.compile(r"\b(end|ending|ende|fim|fin)\b")
_SPELT_ORDERS = {"dmy": r"dd\Wmm\W(yy|aa|jj)", "mdy": r"mm\Wdd\Wyy"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Stamps:
    local: NDArray[np.datetime64]  # as written, in the order of the rows
    offsets: NDArray[np.timedelta64] | None  # from UTC, where the table or the hints give them
    columns: tuple[int, ...]  # that they were read from
    moved: int = 0  # seconds by which hours that run up to 24 were put back to their starts
    clock: float | str | None = None  # that the stamps or their header name: hours ahead of UTC, or a zone
    means: Stamp | None = None  # what they stand for, if the table says
    observed: tuple[int, int] | None = None  # as in a Timeline

    @property
    def instants(self) -> NDArray[np.datetime64]:
        return self.local if self.offsets is None else self.local - self.offsets

    def __getitem__(self, rows: NDArray[np.intp]) -> "Stamps":
        offsets = None if self.offsets is None else self.offsets[rows]
        return replace(self, local=self.local[rows], offsets=offsets)


def read_stamps(sheet: Sheet, hints: Hints, notes: list[str]) -> Stamps:
    """Read the time of each row. A stamp that gives a start and an end is read by its start."""
    parts = named_parts(sheet)
    used = _date_columns(sheet, parts, hints.time)
    cells = sheet.cells(used[0]) if len(used) == 1 else _joined(sheet, used, "-")
    if used[-1] == parts.get("day of year"):
        cells = _regrouped(cells, [dates.from_ordinal(text) for text in cells.texts])
    cells, spans, tags = _starts(cells)
    days, hours = _split(cells)
    midnights = midnights_of(days, hints.dates or _order_in(cells.name), notes)
    clock, offsets = _times_of_day(hours)
    hour = parts.get("hour", _column_of_hours(sheet, used))
    if hour is not None and hour not in used and not clock.any() and not (midnights % DAY).any():
        hours, spans, _ = _starts(_hours(sheet, hour, parts.get("minute")))
        clock, stated = _times_of_day(hours)
        offsets = offsets if stated is None else stated
    moved = int(clock.min()) if 0 < clock.min() < clock.max() == DAY else 0
    if moved:
        notes.append(f"{sheet.path}: {UP_TO_24}")
    names = " ".join(sheet.names[column] for column in (used[0], hour) if column is not None)
    named = 0.0 if dates.is_unix(days.texts[0]) else clock_in_name(names)
    named, offsets = _tagged(tags, named, offsets)
    means: Stamp | None = "start" if spans or moved else "end" if _ENDING.search(_spaced(names)) else None
    return Stamps(
        (midnights + clock - moved).astype("datetime64[s]"),
        None if offsets is None else offsets.astype("timedelta64[s]"),
        (*used, *(column for column in (*parts.values(), hour) if column is not None)),
        moved,
        named,
        means,
    )


def _order_in(name: str) -> str | None:
    """Read the order of day and month from a header such as "Date (MM/DD/YYYY)"."""
    return next((order for order, rule in _SPELT_ORDERS.items() if re.search(rule, name.lower())), None)


def _spaced(name: str) -> str:
    return dates.plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))


def _starts(cells: Cells) -> tuple[Cells, bool, Cells | None]:
    """Give the cells without ends and zones, whether they had ends, and their zones if they had any."""
    _, end, zone = dates.split_interval(cells.texts[0])
    if len({text[-5:] for text in cells.texts[:50] if re.fullmatch(r"\d\d:\d\d-\d\d:\d\d", text)}) > 3:
        return _regrouped(cells, [text[:5] for text in cells.texts]), True, None  # too many for offsets
    if not end and not zone:
        return cells, False, None
    starts, _, zones = zip(*map(dates.split_interval, cells.texts), strict=True)
    return _regrouped(cells, list(starts)), bool(end), _regrouped(cells, list(zones))


def _tagged(
    tags: Cells | None, named: float | str | None, offsets: Seconds | None
) -> tuple[float | str | None, Seconds | None]:
    """Find the clock of all rows and the offset of each (s), from the zones that follow the stamps."""
    if tags is None or offsets is not None or isinstance(named, str) or tags.texts == [""]:
        return named, offsets
    clocks = [clock_named(text, exact=True) for text in tags.texts]
    if zone := next((clock for clock in clocks if isinstance(clock, str)), None):
        return zone, None
    if None in clocks:
        raise tags.error(
            tags.texts[clocks.index(None)], "is no time zone, as other rows have. Write all alike."
        )
    return None, (np.array(clocks, float) * 3600).astype(np.int64)[tags.codes]


def named_parts(sheet: Sheet) -> dict[str, int]:
    """Find the columns named year, month, day, hour and minute."""
    found: dict[str, int] = {}
    for column, name in enumerate(sheet.names):
        for part, words in _WORDS.items():
            named = re.fullmatch(rf"(?:{words})(?:[ _]*(?:\(.*\)|utc|local))?", dates.plain(name))
            if named and sheet.sample(column) and dates.likeness(sheet.sample(column)[0]) < 2:
                found.setdefault(part, column)
    return found


def _date_columns(sheet: Sheet, parts: dict[str, int], given: str | None) -> list[int]:
    if given is not None:
        return [sheet.column_named(given)]
    likeness = [
        np.median([dates.likeness(cell) for cell in sheet.sample(column)[:9]] or [0])
        for column in range(len(sheet.names))
    ]
    if max(likeness) > 1:
        dated = [column for column, each in enumerate(likeness) if each > 1]
        return [next((n for n in dated[:2] if not _ENDING.search(_spaced(sheet.names[n]))), dated[0])]
    if "year" in parts and "month" in parts:
        return [parts[part] for part in ("year", "month", "day") if part in parts]
    if "year" in parts and "day of year" in parts:
        return [parts["year"], parts["day of year"]]
    for column, name in enumerate(sheet.names):
        if likeness[column] and _DATE_NAME.search(dates.plain(name)):
            return [column]
    fix = "Write them as 2020-01-31 13:00, or name their column with ", Setting("time", "NAME"), "."
    raise InputError(f"{sheet.path} has no column of dates.", *fix)


def _regrouped(cells: Cells, texts: list[str]) -> Cells:
    """Replace each distinct text of the cells by its counterpart in `texts`."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return replace(cells, texts=list(distinct), codes=codes[cells.codes])


def _joined(sheet: Sheet, columns: list[int], separator: str) -> Cells:
    rows = zip(*(sheet.body[:, column] for column in columns), strict=True)
    codes, distinct = pd.factorize(np.array(["|".join(row) for row in rows], dtype=object))
    texts = [
        separator.join(re.sub(r"[.,]0+$", "", part.strip()).zfill(2) for part in text.split("|"))
        for text in distinct
    ]
    return Cells(sheet.path, ", ".join(sheet.names[column] for column in columns), texts, codes, sheet.lines)


def _split(cells: Cells) -> tuple[Cells, Cells]:
    pairs = [dates.split_stamp(text) for text in cells.texts]
    return _regrouped(cells, [day for day, _ in pairs]), _regrouped(cells, [hour for _, hour in pairs])


def _column_of_hours(sheet: Sheet, used: list[int]) -> int | None:
    """Find the column after the date, whatever its name, if it holds times such as 13:00."""
    column = used[-1] + 1
    sample = sheet.sample(column) if column < len(sheet.names) else []
    starts = [re.split(r" - |–|(?<=^\d\d:\d\d)-", cell)[0] for cell in sample]
    return column if sample and all(":" in cell and dates.time_of_day(cell) for cell in starts) else None


def _hours(sheet: Sheet, hour: int, minute: int | None) -> Cells:
    cells = sheet.cells(hour)
    if "" in cells.texts:
        raise cells.error("", "is not a time of day. Give each row its hour.")
    if minute is not None and not any(":" in text for text in cells.texts):
        return _joined(sheet, [hour, minute], ":")
    if all(text.isdigit() for text in cells.texts) and max(map(int, cells.texts)) >= 100:
        return _regrouped(cells, [text.zfill(4) for text in cells.texts])  # 30 among 100 and 130 is 00:30
    return cells


def _times_of_day(cells: Cells) -> tuple[Seconds, Seconds | None]:
    times, offsets = [], []
    for text in cells.texts:
        found = dates.time_of_day(text or "0")
        if found is None:
            raise cells.error(text, "is not a time of day. Write it as 13:00 or 13:00-03:00.")
        times.append(found[0])
        offsets.append(found[1])
    if None in offsets and set(offsets) != {None}:
        text = cells.texts[offsets.index(None)]
        raise cells.error(text, "has no offset from UTC, unlike other rows. Write all times alike.")
    return np.array(times)[cells.codes], None if None in offsets else np.array(offsets)[cells.codes]


def midnights_of(cells: Cells, given: str | None, notes: list[str]) -> Seconds:
    found = [dates.readings(text) for text in cells.texts]
    orders = [given] if given else list(_ORDERS)
    for text, readings in zip(cells.texts, found, strict=True):
        if not readings:
            raise cells.error(text, "is not a date. Write it as 2020-01-31, or remove the row.")
        if not readings.keys() & orders:
            raise cells.error(text, f"is not a date with the {_ORDERS[orders[0]]}. Write all dates alike.")
        orders = [order for order in orders if order in readings]
    candidates = {order: np.array([readings[order] for readings in found]) for order in orders}
    if re.fullmatch(r"(\d\d?|[^\W\d]+)\W+((\d\d?|[^\W\d]+)\W+)?\d\d", cells.texts[0]):
        notes.append(f"{cells.path}: two-digit years are taken as 1950 to 2049.")
    return candidates[_only_order(cells, candidates, notes)][cells.codes]


def _only_order(cells: Cells, candidates: dict[str, Seconds], notes: list[str]) -> str:
    first = next(iter(candidates))
    differs = np.any([times != candidates[first] for times in candidates.values()], axis=0)
    if not differs.any():
        return first
    text = cells.texts[np.argmax(differs)]
    unbroken = [order for order, times in candidates.items() if _fills_its_span(times)]
    if len(unbroken) != 1:
        options = [(" or ", Setting("dates", order), f" ({_ORDERS[order]})") for order in candidates]
        fix = [piece for option in options for piece in option][1:]
        raise cells.error(text, "can be read in more than one way.", "Give ", *fix, ".")
    problem = (
        f'{cells.path}: dates such as "{text}" are read with the {_ORDERS[unbroken[0]]}, '
        "the only order that makes them a series."
    )
    notes.append(Note(problem, Setting("dates", "dmy"), ", mdy or ymd overrides that."))
    return unbroken[0]


def _fills_its_span(times: Seconds) -> bool:
    """Tell whether over a dozen dates are most of the days, or of the months, from the first to the last."""
    days = np.unique(times // DAY)
    months = np.unique(days.astype("datetime64[D]").astype("datetime64[M]")).astype(np.int64)
    steps = months if months.size == days.size else days
    return bool(days.size > 12 and steps.size > 0.8 * (np.ptp(steps) + 1))
