"""ERA5's months in few requests: each waits in the queue, so consecutive whole years share one."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

Months = tuple[date, ...]  # their first days


def whole_years(first: int, last: int) -> Months:
    return tuple(date(year, month, 1) for year in range(first, last + 1) for month in range(1, 13))


def grouped(months: Sequence[date], cached: Sequence[Months]) -> Iterator[Months]:
    """Group consecutive months for requests, in order of time, reusing the `cached` spans of whole years.

    A request takes the same months of each of its years, so a part of a year stands alone.
    """
    years = [tuple(each) for _, each in groupby(months, lambda month: month.year)]
    for whole, run in groupby(years, lambda each: len(each) == 12):
        parts = list(run)
        yield from _cover(parts[0][0].year, parts[-1][0].year, cached) if whole else parts


def _cover(first: int, last: int, cached: Sequence[Months]) -> list[Months]:
    """Cut years into spans that leave the fewest years to download, and then take the fewest new files."""
    held = [(span[0].year, span[-1].year) for span in cached]
    best: dict[int, tuple[int, int, list[tuple[int, int]]]] = {first - 1: (0, 0, [])}

    def ending_with(start: int, end: int) -> tuple[int, int, list[tuple[int, int]]]:
        lacking, new, spans = best[start - 1]
        at_hand = any(low <= start and end <= high for low, high in held)
        cost = 0 if at_hand else end - start + 1
        return lacking + cost, new + ((start, end) not in held), [*spans, (start, end)]

    for end in range(first, last + 1):
        best[end] = min(ending_with(start, end) for start in range(first, end + 1))
    return [whole_years(*span) for span in best[last][2]]
