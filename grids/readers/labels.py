"""Dates, months and seasons written as text: in band descriptions, file names or a coordinate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from complemap.grids.field import Times
from complemap.grids.timeline import MONTH, SEASON

MONTHS = "january february march april may june july august september october november december"
NUMBERS = {name[:length]: i + 1 for i, name in enumerate(MONTHS.split()) for length in (3, 4, 9)}
SEASONS = {"djf": "2000-12", "mam": "2001-03", "jja": "2001-06", "son": "2001-09"}

YEAR = r"(?<!\d)((?:19|20|21)\d\d)"
YEAR_RANGE = re.compile(rf"{YEAR}[-_]{YEAR}(?!\d)")
DAY = re.compile(
    rf"{YEAR}[-_.]?(\d\d)[-_.]?(\d\d)(?:[t_ -]?(\d\d)(?:[:_-]?(\d\d)(?::?\d\d)?)?)?(?!\d|m\b|m_)"
)
YEAR_MONTH = re.compile(rf"{YEAR}(?:[-_.]m?(\d\d?)|m?(\d\d))(?![\dm])")
WORD = re.compile(rf"(?<![a-z])({'|'.join([*NUMBERS, *SEASONS])})(?![a-z])")
NUMBER = re.compile(
    r"(?:(?<![a-z])(?:month|m)[-_ ]?|^|(?<!band)(?<!layer)[-_ ])(\d\d?)$|(?<=[a-z]{3})(\d\d)$"
)
INNER_NUMBER = re.compile(r"(?<!band)(?<!layer)[-_ ](0[1-9]|1[0-2])(?=[-_ ](?!m\b|m_))")
VERSION = re.compile(r"[-_ ]v\.?\d+(?:\.\d+)*(?=$|[-_ ])")


@dataclass(frozen=True)
class Label:
    stamp: np.datetime64
    step: np.timedelta64 | None
    climatology: bool
    rest: str  # the text without the label


def read(text: str, year: int | None = None) -> Label | None:
    """Read the time that a text names. A month with no year, in the text or given, is of a climatology."""
    text = VERSION.sub("", YEAR_RANGE.sub("", text.strip().lower())).rstrip("-_ ")
    try:
        return _date(text) or _month_or_season(text, year_in(text) or year)
    except ValueError:  # such as month 13
        return None


def read_all(texts: Sequence[str], year: int | None = None) -> Times | None:
    """Read the times that texts name, if each names one and all are of one sort."""
    found = [label for text in texts if (label := read(text, year))]
    if len(found) < len(texts) or len({(str(label.step), label.climatology) for label in found}) != 1:
        return None
    stamps = np.array([label.stamp for label in found], "datetime64[s]")
    return Times(stamps, step=found[0].step, climatology=found[0].climatology)


def months(numbers: Sequence[int], year: int | None = None) -> Times:
    """Give the times of months numbered from 1. Without a year they are of a climatology."""
    stamps = np.array([f"{year or 2001}-{number:02}" for number in numbers], "datetime64[s]")
    return Times(stamps, step=MONTH, climatology=year is None)


def year_in(text: str) -> int | None:
    """Find the year in a text. A range of years does not count."""
    match = re.search(rf"{YEAR}(?![\dm])", YEAR_RANGE.sub("", text))
    return int(match[1]) if match else None


def _date(text: str) -> Label | None:
    if match := DAY.search(text):
        year, month, day, hour, minute = match.groups("00")
        return Label(np.datetime64(f"{year}-{month}-{day}T{hour}:{minute}"), None, False, _without(match))
    if (match := YEAR_MONTH.search(text)) and not WORD.search(text):
        return Label(
            np.datetime64(f"{match[1]}-{int(match[2] or match[3]):02}"), MONTH, False, _without(match)
        )
    return None


def _month_or_season(text: str, year: int | None) -> Label | None:
    if words := list(WORD.finditer(text)):
        match = words[-1]
        if match[1] in SEASONS:
            return Label(np.datetime64(SEASONS[match[1]]), SEASON, True, _without(match))
        number = NUMBERS[match[1]]
    elif (digits := NUMBER.search(text)) and not re.search(r"(band|layer)\d+$", text):
        match, number = digits, int(digits[1] or digits[2])
    elif len(inner := list(INNER_NUMBER.finditer(text))) == 1:
        match, number = inner[0], int(inner[0][1])
    else:
        return None
    return Label(np.datetime64(f"{year or 2001}-{number:02}"), MONTH, year is None, _without(match))


def _without(match: re.Match[str]) -> str:
    return match.string[: match.start()] + match.string[match.end() :]
