"""The spellings of one date and of one time of day."""

import re
import unicodedata
from datetime import date

EPOCH = date(1970, 1, 1).toordinal()
DAY = 86400

_MONTH_NAMES = (  # English, Portuguese, Spanish, French, German
    "january janeiro enero janvier januar",
    "february fevereiro febrero fevrier februar",
    "march marco marzo mars marz mrz",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juin juni",
    "july julho julio juillet juli",
    "august agosto aout",
    "september setembro septiembre septembre",
    "october outubro octubre octobre oktober",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre dezember",
)
_MONTHS = {
    name[:size]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for size in (3, 4, None)
    if name[:size] != "jui"
}
_FILLER = re.compile(r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|de|of|at)\b|(?<=\d)(?:st|nd|rd|th)\b")
_YEAR = r"(?:1[89]|2[01])\d\d"
_COMPACT = re.compile(rf"({_YEAR})(\d\d)?(\d\d)?")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_UNIX = re.compile(r"1[0-7]\d{8}(?:000)?|[3-9]\d{8}(?:000)?")
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*")
_SPLITS = (
    re.compile(rf"({_YEAR}\d{{4}})[T:_ ]?(\d\d(?:\d\d){{0,2}}(?:\D.*)?)"),
    re.compile(r"(.{6,}?)[T_, ]+(\d{1,2}[:h].*|\d{1,2} ?[AaPp][Mm])"),
    re.compile(r"(\d+[-/.]\d+[-/.]\d+)[T_ ]+(\d.*)"),
)
_INTERVAL = re.compile(
    r"(.{4,}?[\dZMm])(?: +(?:-|–|to|bis) +|–|/(?=\d{4}-\d\d))(?=\d.*:|[\d./-]{7})(\d[\d:./TZ+ -]+(?i:[ap]m)?)"
)
_ZONE_TAG = re.compile(
    r"(?<=\d) ?(?:\((UTC|GMT)\)|\(?((?:[CEW]ES?T|MES?Z|BRS?T|[EMP][SD]T)(?:/[A-Z]{3,4})?)\)?)(?= |$)"
)
_CLOCK = re.compile(
    r"(\d{1,2}?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?h? ?(?:([ap])\.? ?m\.?)? ?"
    r"(z|utc|gmt)? ?(?:([-+])(\d{1,2}?)(?::?(\d\d))?)?"
)


def plain(text: str) -> str:
    """Spell a text in lower case, without accents or odd spaces."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).lower().strip()


def month_number(name: str) -> int | None:
    return _MONTHS.get(plain(name).rstrip("."))


def split_interval(text: str) -> tuple[str, str, str]:
    """Split "START - END (ZONE)" into its start, its end and its zone. The last two may be empty."""
    zone = _ZONE_TAG.search(text)
    text = _ZONE_TAG.sub("", text)
    found = _INTERVAL.fullmatch(text)
    start, end = (found[1], found[2]) if found else (text, "")
    return start, end, (zone[1] or zone[2]) if zone else ""


def split_stamp(text: str) -> tuple[str, str]:
    """Split a stamp into its date and its time of day, which may be empty."""
    colon = text.find(":")
    if colon > 12 and text[colon - 3] in "T ":
        return text[: colon - 3], text[colon - 2 :]
    for pattern in _SPLITS:
        if found := pattern.fullmatch(text):
            return found[1], found[2]
    return text, ""


def readings(text: str) -> dict[str, int]:
    """Read a date as seconds since 1970, in each order (dmy, mdy, ymd) in which it is one."""
    text = text.strip("' ")
    if _SERIAL.fullmatch(text):  # a spreadsheet's count of days, to the minute
        return _in_any_order(round((float(text.replace(",", ".")) - 25569) * 1440) * 60)
    if is_unix(text):
        return _in_any_order(int(text) // (1000 if len(text) > 10 else 1))
    if found := _COMPACT.fullmatch(text):
        return _in_any_order(_midnight(found[1], found[2] or "1", found[3] or "1"))
    text = _FILLER.sub(" ", plain(text))
    if re.search(r"[^\w\s,./-]", text):
        return {}
    return _from_parts(re.findall(r"\d+|[a-z]+", text))


def from_ordinal(text: str) -> str:
    """Spell a year and its day, 2020-32, as 2020-02-01, and what is no such day so that it is no date."""
    if found := re.fullmatch(rf"({_YEAR})-(\d{{1,3}})", text):
        day = date.fromordinal(date(int(found[1]), 1, 1).toordinal() + int(found[2]) - 1)
        if day.year == int(found[1]):
            return day.isoformat()
    return text.replace("-", " day ")


def is_unix(text: str) -> bool:
    return bool(_UNIX.fullmatch(text))


def _from_parts(parts: list[str]) -> dict[str, int]:
    if not 2 <= len(parts) <= 3 or any(len(part) > 4 and part.isdigit() for part in parts):
        return {}
    named = [part for part in parts if not part.isdigit()]
    if named:
        return _with_month_name(named, [part for part in parts if part.isdigit()], parts[0] in named)
    if len(parts) == 2:
        month, year = sorted(parts, key=len)
        return _in_any_order(_midnight(year, month, "1")) if len(year) == 4 else {}
    if len(parts[0]) == 4:
        return _in_any_order(_midnight(*parts))
    a, b, c = parts
    found = {"dmy": _midnight(c, b, a), "mdy": _midnight(c, a, b), "ymd": _midnight(a, b, c)}
    return {order: time for order, time in found.items() if time is not None}


def _with_month_name(names: list[str], numbers: list[str], leading: bool) -> dict[str, int]:
    if len(names) > 1 or names[0] not in _MONTHS:
        return {}
    month = str(_MONTHS[names[0]])
    if len(numbers) == 1:  # "Jan-20" is a month, but "20-Jan" is a day of no year
        return _in_any_order(_midnight(numbers[0], month, "1")) if leading or len(numbers[0]) == 4 else {}
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _in_any_order(_midnight(year, month, day))


def _in_any_order(time: int | None) -> dict[str, int]:
    return {} if time is None else dict.fromkeys(("dmy", "mdy", "ymd"), time)


def _midnight(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else 1950 + (int(year) - 50) % 100
    try:
        return (
            (date(number, int(month), int(day)).toordinal() - EPOCH) * DAY if 1700 < number < 2400 else None
        )
    except ValueError:
        return None


def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Read a time as seconds since midnight, and its offset from UTC if it has one. Give None for no time."""
    found = _CLOCK.fullmatch(re.sub(r"^(\d\d?)[.,]0$", r"\1", plain(text)))
    if not found:
        return None
    hour, minute, second = int(found[1]), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    time = round(hour * 3600 + minute * 60 + second)
    if minute > 59 or second >= 60 or time > DAY:
        return None
    if found[6]:
        offset = int(found[7]) * 3600 + int(found[8] or 0) * 60
        return (time, offset if found[6] == "+" else -offset) if offset <= 14 * 3600 else None
    return time, 0 if found[5] else None


def likeness(cell: str) -> int:
    """Score a cell: 2 for a date, 1 for a number that could be one (2020, 20200131), else 0."""
    cell = cell.strip()
    if len(cell) > 80 or not readings(split_stamp(split_interval(cell)[0])[0]):
        return 0
    return 1 if _NUMBER.fullmatch(cell) else 2
