"""GRIB messages that repeat an earlier header on another day, recognised without parsing them.

ecCodes takes far longer to parse a header than to decode a region's values. So it parses each distinct header
and each distinct date once, and says where their bytes lie. Here bytes are only compared, never interpreted.
"""

from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Places = tuple[int, ...]
LONGEST = 1024  # bytes of a header; a longer one is always parsed
FIXED_UNITS = (0, 1, 2)  # of a step: minutes, hours and days, which are as long on every date
PARTS: tuple[str, ...] = ("year", "month", "day")
END = tuple(f"{part}OfEndOfOverallTimeInterval" for part in PARTS)
GRIB1_DATE = ("centuryOfReferenceTimeOfData", "yearOfCentury", "month", "day")


@dataclass(frozen=True)
class Layout:
    """A layout says which bytes of a header hold its dates, and which all else but the message's length."""

    dates: tuple[Places, ...]
    rest: tuple[tuple[int, int], ...]  # starts and stops

    def stamps(self, head: bytes) -> list[bytes]:
        return [bytes(head[place] for place in places) for places in self.dates]

    def pattern(self, head: bytes, days: list[int]) -> tuple[Any, ...]:
        """Give what two headers share only if one is the other moved by whole days."""
        return self, *(head[start:stop] for start, stop in self.rest), *(day - days[0] for day in days)


class Shifts(Generic[T]):
    """Remember what was learnt from each header, to give it again for that header on another day."""

    def __init__(self) -> None:
        self.days: dict[Layout, dict[bytes, int]] = {}
        self.known: dict[tuple[Any, ...], tuple[T, int]] = {}

    def recall(self, head: bytes) -> tuple[T, int] | None:
        """Give what was learnt from a like header, and how many days later this one is."""
        for layout, calendar in self.days.items():
            if len(head) < layout.rest[-1][1]:
                continue
            days = [calendar.get(stamp, 0) for stamp in layout.stamps(head)]
            if all(days) and (found := self.known.get(layout.pattern(head, days))):
                return found[0], days[0] - found[1]
        return None

    def remember(self, codes: Any, handle: Any, head: bytes, learnt: T) -> None:
        try:
            if codes.codes_get_long(handle, "indicatorOfUnitOfTimeRange") not in FIXED_UNITS:
                return
            layout, days = _dated_layout(codes, handle)
        except (codes.CodesInternalError, ValueError):  # an unusual template, or a date that is none
            return
        if layout.rest[-1][1] <= len(head):
            self.days.setdefault(layout, {}).update(zip(layout.stamps(head), days, strict=True))
            self.known[layout.pattern(head, days)] = learnt, days[0]


def _dated_layout(codes: Any, handle: Any) -> tuple[Layout, list[int]]:
    """Ask ecCodes for the layout of the sections that say what, where and when, and for their dates."""
    value, place = partial(codes.codes_get_long, handle), partial(codes.codes_get_offset, handle)
    length = place("totalLength")
    if value("edition") == 1:
        names, dates = [PARTS], [tuple(map(place, GRIB1_DATE))]
        skipped, stop = range(length, length + 3), value("offsetSection2") + value("section2Length")
    else:
        names = [PARTS, END] if codes.codes_is_defined(handle, END[0]) else [PARTS]
        dates = [(place(year), place(year) + 1, place(month), place(day)) for year, month, day in names]
        skipped, stop = range(length, length + 8), value("offsetSection5")
    cuts = sorted({-1, stop, *skipped, *(each for places in dates for each in places)})
    rest = tuple((low + 1, high) for low, high in pairwise(cuts) if high > low + 1)
    return Layout(tuple(dates), rest), [date(*map(value, keys)).toordinal() for keys in names]
