"""The stations of a sheet in which each row names its own."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError, suggestion
from complemap.grids.tables.dates import likeness, plain
from complemap.grids.tables.numbers import MISSING, is_number
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.times import Stamps

_THING = "stations?|estacao|estacion|site|plant|planta|usina|gauge|posto|river|rio|subsiste[mn]a"
_TAG = "id|no|code|cod|codigo|cd|name|nome?|nombre"
STATION = rf"(?:(?:{_TAG})[ _]?)?(?:{_THING})(?:[ _]?(?:{_TAG}))?|code|codigo|name|nome|nombre"
LATITUDE, LONGITUDE = r"lat(?:itude?)?(?: ?\(.*\))?", r"(?:lon|lng|long|longitude?)(?: ?\(.*\))?"


@dataclass(frozen=True)
class Group:
    name: str  # empty if the sheet names no stations
    rows: NDArray[np.intp]
    labels: tuple[str, ...] = ()  # the other words that all its rows share, such as a name and a region


def station_columns(sheet: Sheet, stamps: Stamps, given: str | None) -> list[int]:
    """Find what tells stations apart: a column so named, else one in which no time repeats, else places."""
    if given is not None:
        return [sheet.column_named(given)]
    free = [n for n in range(len(sheet.names)) if n not in stamps.columns]
    times = pd.factorize(stamps.instants)[0]
    named = [[n] for n in free if re.fullmatch(STATION, plain(sheet.names[n])) and _repeats(sheet, n)]
    place = [n for n in (sheet.column(LATITUDE), sheet.column(LONGITUDE)) if n is not None]
    if times.max() + 1 > 0.9 * times.size:
        named = [
            each for each in named if re.search(_THING, plain(sheet.names[each[0]]))
        ]  # not a flag's "code"
        return named[0] if named else place if len(place) == 2 and len(set(_keys(sheet, place))) > 1 else []
    worded = [[n] for n in free if _is_worded(sheet, n) or plain(sheet.names[n]) == "id"]
    for columns in [*named, *worded, *([place] if place else [])]:
        codes = pd.factorize(_keys(sheet, columns))[0]
        if np.unique(codes * times.size + times).size > 0.99 * times.size - 2 and codes.any():
            return columns
    return named[0] if named else []


def _repeats(sheet: Sheet, column: int) -> bool:
    """Tell whether a column holds stations' names or codes. A column "river" may well hold flows."""
    texts = sheet.cells(column).texts
    if plain(sheet.names[column]) in ("river", "rio", "plant", "planta", "usina", "gauge"):
        return _is_worded(sheet, column)
    whole = all(text.isdigit() for text in texts) and 2 * len(texts) <= len(sheet.lines)
    return whole or _is_worded(sheet, column)


def _is_worded(sheet: Sheet, column: int) -> bool:
    sample = [cell for cell in sheet.sample(column) if cell.lower() not in MISSING]
    return 2 * sum(not is_number(cell) and not likeness(cell) for cell in sample) > len(sample)


def _keys(sheet: Sheet, columns: list[int]) -> NDArray[np.object_]:
    """Give each row's label, whatever its spaces and however its accents are composed."""
    codes, texts = pd.factorize(
        np.array([" ".join(row) for row in sheet.body[:, columns].tolist()], dtype=object)
    )
    return np.array([" ".join(unicodedata.normalize("NFC", text).split()) for text in texts], dtype=object)[
        codes
    ]


def groups(sheet: Sheet, columns: list[int]) -> list[Group]:
    if not columns:
        return [Group("", np.arange(len(sheet.lines)))]
    codes, names = pd.factorize(_keys(sheet, columns))
    if "" in names:
        raise sheet.cells(columns[0]).error("", "names no station. Give each row its own.")
    worded = [n for n in range(len(sheet.names)) if n not in columns and _is_worded(sheet, n)]
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [
        Group(
            name,
            rows,
            tuple(sheet.body[rows[0], n].strip() for n in worded if len(set(sheet.body[rows, n])) == 1),
        )
        for name, rows in zip(names, parts, strict=True)
    ]


def without_strays(found: list[Group], sheet: Sheet, columns: list[int], notes: list[str]) -> list[Group]:
    """Leave out stations of one row, which are no series and most likely another's name misspelt."""
    kept = [group for group in found if group.rows.size > 1] or found
    if strays := [group for group in found if group.rows.size == 1 and kept is not found]:
        notes.append(
            f"{sheet.where(strays[0].rows[0], columns[0])}: "
            f"stations with one row are left out: {'; '.join(group.name for group in strays[:10])}. "
            "Check their spelling."
        )
    return kept


def is_wanted(names: tuple[str, ...], wanted: str) -> bool:
    """Tell whether a list parted by commas has one of the names, which may hold commas themselves."""
    listed = f",{_squeezed(wanted)},"
    return any(name and f",{_squeezed(name)}," in listed for name in names)


def require_known(wanted: str, names: list[str], where: str) -> None:
    rest = f",{_squeezed(wanted)},"
    for name in sorted(names, key=len, reverse=True):
        rest = rest.replace(f",{_squeezed(name)},", ",")
    if word := next(filter(None, rest.split(",")), None):
        known = list(dict.fromkeys(filter(None, names)))
        raise InputError(
            f'{where}: there is no station "{word}".{suggestion(word, known)} '
            f"The names are: {'; '.join(known[:40]) or 'none; choose columns instead'}"
        )


def _squeezed(text: str) -> str:
    return re.sub(r"\s*,\s*", ",", plain(text))
