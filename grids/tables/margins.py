"""What the rows over and under a table say of its place, its clock, its heights and its units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from complemap.grids.cube import Stamp
from complemap.grids.errors import Note
from complemap.grids.tables.clocks import A_CLOCK, clock_named
from complemap.grids.tables.dates import plain
from complemap.grids.tables.meanings import may_be_in
from complemap.grids.tables.numbers import degrees, is_number
from complemap.grids.tables.rows import Row, filled
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.units import split_units, unit_of

_BRACKETS = r"(?: *[(\[].*[)\]])?"
_OWNER = r"(?:(?:site|station|mast)[ _])?"
_AXES = (
    rf"{_OWNER}(?:lon|lng|long|longitude?|laenge){_BRACKETS}",
    rf"{_OWNER}(?:lat|latitude?|breite){_BRACKETS}",
)
_CLOCK = rf"(?:(?:data )?time.?(?:zone|reference)|tz|(?:utc|gmt).offset|zeitzone|fuso horario){_BRACKETS}"
_HEIGHT = rf"(?:anemometer|sensor|measurement|mast|wind(?: speed)?) height{_BRACKETS}|height above ground.*"
_COORDINATE = re.compile(r"(?i)\b(lat\w*|lon\w*)[ :=]+([-+−]?\d+[.,]\d+°? ?(?:[NSEW]\b)?)")
_STAMPS: dict[str, Stamp] = {"beginning": "start", "start": "start", "end": "end"}
_STAMPS |= dict.fromkeys(("middle", "centre", "center"), "centre")
_IN_UTC = re.compile(
    r"\b(?:times?|timestamps?|hours?|hora|horas|zeit) (?:are |is )?(?:in|em|en) utc *$", re.M
)


@dataclass(frozen=True)
class Margins:
    """The margins are a sheet's preamble and footer."""

    sheet: Sheet

    @cached_property
    def text(self) -> str:
        return "\n".join(" ".join(row).strip() for row in (*self.sheet.above, *self.sheet.below))

    @cached_property
    def _entries(self) -> list[tuple[str, str]]:
        """List lower-case keys and values, from "key: value", two cells, or a row of keys over values."""
        rows, found = [*self.sheet.above, *self.sheet.below], list[tuple[str, str]]()
        while rows:
            row = rows.pop(0)
            if rows[1:] and _are_units(rows[0]) and _are_keys(row, rows[1]):
                del rows[0]  # the units of the keys
            if rows and _are_keys(row, rows[0]):
                found += zip(row, rows.pop(0), strict=False)
            else:
                found += _pairs(row)
        return [(" ".join(plain(key).strip("#: ").split()), value.strip()) for key, value in found]

    def entry(self, pattern: str) -> tuple[str, str]:
        """Find the first key of this pattern that has a value, and that value; else two empty texts."""
        fits = (each for each in self._entries if each[1] and re.fullmatch(pattern, each[0]))
        return next(fits, ("", ""))

    def said(self, pattern: str) -> str:
        return self.entry(pattern)[1]

    def after(self, pattern: str) -> str:
        """Find a pattern anywhere in the margins, and give its first group."""
        found = re.search(pattern, self.text, re.IGNORECASE | re.MULTILINE)
        return found[1].strip() if found else ""

    def place(self, notes: list[str]) -> tuple[float, float] | None:
        """Read the longitude and the latitude, in degrees."""
        (east_key, lon), (north_key, lat) = (self.entry(axis) for axis in _AXES)
        east, north = degrees(lon, 360, east_key), degrees(lat, 90, north_key)
        if east == north == 0:  # what a program writes for a place that was never entered
            return None
        if east is not None and north is not None:
            return east, north
        if lon or lat:
            notes.append(
                f'{self.sheet.path}: the header\'s latitude "{lat}" and longitude "{lon}" are no place in '
                "degrees, and are not used."
            )
        return None

    def clock(self, notes: list[str]) -> float | str | None:
        """Read the clock, as hours ahead of UTC or as the name of a zone."""
        if re.fullmatch(r"-?\d+", seconds := self.said("utc.offset.seconds")):
            return int(seconds) / 3600
        if not (words := self.said(_CLOCK)):
            return 0 if _IN_UTC.search(plain(self.text)) else None
        if (clock := clock_named(words)) is None:
            problem = f'the header\'s clock, "{words[:40]}", names no one time zone and is not used.'
            notes.append(Note(f"{self.sheet.path}: {problem}", "Give the zone, as in ", A_CLOCK, "."))
        return clock

    def stamp(self) -> Stamp | None:
        """Read what times stand for, from a line such as "Time stamps indicate the end of the time step"."""
        found = self.after(r"time.?stamps?\b.{0,30}\b(beginning|start|middle|centre|center|end) of\b")
        return _STAMPS.get(found.lower())

    def height(self, notes: list[str]) -> float | None:
        """Read the anemometer's height above the ground, in metres."""
        key, words = self.entry(_HEIGHT)
        found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(m|met(?:er|re)s?|ft|feet)?(?: agl)?", words.lower())
        if not found:
            if unclear := words or self.said(f"height{_BRACKETS}"):
                notes.append(
                    f'{self.sheet.path}: the header\'s height, "{unclear[:40]}", is not used, as it may not '
                    "be the anemometer's above the ground. If it is, give the key height."
                )
            return None
        return float(found[1].replace(",", ".")) * (0.3048 if re.search(r"ft|feet", key + words) else 1)

    @cached_property
    def legend(self) -> dict[str, str]:
        """Find the words that explain a column, from lines such as "G(h): Global irradiance (W/m2)"."""
        found = (
            (name, self.after(rf"^[#\s]*(?:\d+\. *)?{re.escape(name)} *(?:[:=]|\. | - ) *(\S.*)"))
            for name in self.sheet.names[:200]
            if name and name in self.text
        )
        return {name: words for name, words in found if words}

    def with_units(self, notes: list[str]) -> Sheet:
        """Give the sheet the units that are stated here, for columns whose header has none."""
        sheet, words = self.sheet, self.said(r"units?(?: of measure(?:ment)?)?|unidades?|einheit")
        shared = unit_of(words) if len(words) > 1 or words in "W%m" else None  # "Unit: 1" is a generator
        units = [own or self._units_of(name) for name, own in zip(sheet.names, sheet.units, strict=True)]
        if not shared:
            return replace(sheet, units=units)
        bare = [n for n, name in enumerate(sheet.names) if name and not units[n]]
        for column in bare:
            units[column] = shared if may_be_in(sheet.names[column], shared) else None
        if others := [sheet.names[n] for n in bare if n and not units[n]]:
            notes.append(f"{sheet.path}: the header's unit, {words}, does not fit: {'; '.join(others)}.")
        return replace(sheet, units=units)

    def _units_of(self, name: str) -> str | None:
        stated = self.said(rf"{re.escape(plain(name))} units?") if self._entries else ""
        words = self.legend.get(name, "")
        return unit_of("C" if stated == "c" else stated) or split_units(words)[1] or unit_of(words)


def _are_units(row: Row) -> bool:
    return all(unit_of(cell) and not is_number(cell) for cell in filled(row))


def _are_keys(row: Row, below: Row) -> bool:
    keys = filled(row)
    worded = len(keys) > 1 and not any(is_number(key) or ":" in key for key in keys)
    alike = len(keys) > 2 or all(map(is_number, filled(below)))
    return worded and alike and any(map(is_number, filled(below)))


def _pairs(row: Row) -> Iterator[tuple[str, str]]:
    cells = filled(row)
    while cells:
        cell = cells.pop(0)
        if len(both := _COORDINATE.findall(cell)) > 1:
            yield from both
            continue
        key, value = [*re.split(r"[:=]", cell, maxsplit=1), ""][:2]
        value = value.strip() or (cells.pop(0) if cells else "")
        if re.fullmatch(r"-?\d+", value) and cells and cells[0].isdigit():  # split at its decimal comma
            value += f".{cells.pop(0)}"
        if is_number(value) and cells and re.fullmatch("°? ?[NSEW]|North|South|East|West", cells[0]):
            value += cells.pop(0).lstrip("° ")[0]
        yield key, value
