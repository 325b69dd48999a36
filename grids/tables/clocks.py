"""The time zones that tables and users name."""

import re
from zoneinfo import ZoneInfo, available_timezones

from complemap.grids.errors import InputError, Setting, suggestion

A_CLOCK = Setting("clock", "Europe/Berlin")  # an example for messages

_WITH_SUMMER_TIME = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    "BRT/BRST": "America/Sao_Paulo",
    "EST/EDT": "America/New_York",
    "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
}
HOURS_AHEAD = (
    {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
    | {"BRT": -3, "BRST": -2, "AST": -4, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6}
    | {"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10}
)
_OFFSET = r"([-+]?)(\d\d?)(?::?(\d\d)|([.,]\d+))?"
_FROM_UTC = re.compile(rf"(?<![a-z/])(?:utc|gmt|ut|universal time)(?![a-z])(?:(?=[-+]){_OFFSET})?", re.I)
_NOT_UTC = re.compile(r"\b(?:not|non|no|nicht|nao)[ _-]+(?:in )?(?:utc|gmt)|local|(?:utc|gmt) *[±\d]", re.I)


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.lower() == "utc" else name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'There is no time zone "{name}". Use UTC or a name such as America/Sao_Paulo.'
            + suggestion(name, available_timezones())
        ) from None


def clock_named(words: str, exact: bool = False) -> float | str | None:
    """Read the hours ahead of UTC, or the zone, that a header's value such as "-7" or "UTC+1" gives.

    People write "CET" for the clock with and without summer time, so it counts only if it is `exact`.
    """
    words = _with_plain_signs(words.strip())
    if found := re.fullmatch(rf"{_OFFSET} ?h?", words):
        return _hours(found)
    if exact and words in HOURS_AHEAD:
        return float(HOURS_AHEAD[words])
    return words if "/" in words and words in available_timezones() else clock_in_name(words)


def clock_in_name(name: str) -> float | str | None:
    """Read the hours ahead of UTC, or the zone, in a name such as "time (UTC)" or "MTU (CET/CEST)"."""
    for pair, zone in _WITH_SUMMER_TIME.items():
        if pair in name:
            return zone
    if (found := re.search(r"[A-Z][a-z]+/[A-Za-z_/]+", name)) and found[0] in available_timezones():
        return found[0]
    found = _FROM_UTC.search(name := _with_plain_signs(name))
    return _hours(found) if found and (found[2] or not _NOT_UTC.search(name)) else None


def _with_plain_signs(text: str) -> str:
    return re.sub(r" *([-+]) *(?=\d)", r"\1", re.sub("[\u2010-\u2015\u2212]", "-", text))


def _hours(found: re.Match[str]) -> float | None:
    hours = int(found[2] or 0) + int(found[3] or 0) / 60 + float((found[4] or "0").replace(",", "."))
    return None if hours > 14 else -hours if found[1] == "-" else hours
