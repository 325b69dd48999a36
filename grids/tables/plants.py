"""A list of plants, with the place, the capacity and the metered energy of each, as operators publish it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats
from complemap.grids.tables.dates import month_number, plain
from complemap.grids.tables.lists import has_a_place, numbers_of, places_of, read_list
from complemap.grids.tables.sheet import Sheet
from complemap.grids.timeline import HOUR, shifted

Periods = NDArray[np.datetime64]  # (row, 2): the start and the end; NaT for a mean year

YEAR_HOURS = 8766
LEAST_FACTOR = 0.02  # of a plant that works
LAYOUT = (
    "It should have the columns name, lon, lat, capacity (MW), year and energy (MWh), "
    'or a column such as "2019 (MWh)" for each year.'
)
_SIZES = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_TECHNOLOGIES = {"wind": r"wind|eol|wnd|shore", "solar": r"sol|pv|photo|foto|sun|ufv"}
_FACTOR = r"capacity.?factor|load.?factor|fator.de.capacidade|(?<![a-z])n?cf(?![a-z])"
_NOT_METERED = r"estimat|forecast|expected|model|budget|source|note|curtail|gross|p[59]0"
_DATE = r"(?<!\d)((?:19|20)\d\d)(?:[-_/.](\d\d?))?(?!\d)"


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant has a mean capacity factor in each of some periods."""

    name: str
    place: tuple[float, float]
    periods: Periods
    factors: Floats


def read_plants(path: Path, kind: str) -> tuple[list[Plant], list[str]]:
    """Read the plants of a kind, wind or solar, and notes. Raises InputError."""
    notes: list[str] = []
    sheet = _of_kind(read_list(path, has_a_place, LAYOUT, notes), kind, notes)
    places = places_of(sheet, "plant", LAYOUT)
    named = sheet.column(r"(?:plant|farm|site|project|station)?[ _]?(?:name|nome?|nombre)|plant|farm|site|id")
    names = [row[named].strip() if named is not None else "" for row in sheet.body]
    frames = [
        pd.DataFrame(
            {"row": range(len(names)), "start": periods[:, 0], "end": periods[:, 1], "factor": values}
        )
        for periods, values in _readings(sheet)
    ]
    readings = _in_service(sheet, pd.concat(frames).dropna(subset="factor"), notes)
    readings = _plausible(sheet, readings, notes)
    plants = []
    keys = [(names[row], *places[row].tolist()) for row in readings["row"]]
    for _, own in readings.groupby(pd.factorize(pd.Series(keys))[0]):
        row = own["row"].iloc[0]
        name = names[row] or f"the plant on line {sheet.lines[row]}"
        if own["start"].dropna().duplicated().any():
            raise InputError(f"{path} has {name} twice in one period. Add up its rows, or name its parts.")
        periods = own[["start", "end"]].to_numpy("datetime64[s]")
        plants.append(Plant(name, (places[row, 0], places[row, 1]), periods, own["factor"].to_numpy()))
    return plants, notes


def _of_kind(sheet: Sheet, kind: str, notes: list[str]) -> Sheet:
    """Keep the rows of one technology, if a column names technologies."""
    heads = r"fuel|tech|type|source|tipo|fonte|kind|filiere"
    for column in (n for n, name in enumerate(sheet.names) if re.search(heads, plain(name))):
        words = pd.Series([plain(cell) for cell in sheet.body[:, column]])
        if (words.str.contains("|".join(_TECHNOLOGIES.values())) & (words.str.len() < 40)).any():
            kept = np.flatnonzero(words.str.contains(_TECHNOLOGIES[kind]))
            if not kept.size:
                raise InputError(
                    f'{sheet.path}: no row has {kind} in column "{sheet.names[column]}". Add some.'
                )
            if kept.size < len(words):
                notes.append(
                    f"{sheet.path.name}: {len(words) - kept.size} rows are not of {kind}, and are left out."
                )
            return sheet[kept]
    return sheet


def _size(sheet: Sheet, column: int, unit: str) -> float | None:
    """Give the MW or MWh in a column's unit, if it is a multiple of "w" or "wh"."""
    text = plain(f"{sheet.names[column]} {sheet.units[column] or ''}")
    found = re.search(rf"(?<![a-z])([kmgt]){unit}(?:p|ac|dc|e)?(?![a-z]|/[km])", text)
    return _SIZES[found[1]] if found else None


def _readings(sheet: Sheet) -> Iterator[tuple[Periods, Floats]]:
    """Yield the periods and the capacity factors in each column of metered output."""
    names = {n: plain(name) for n, name in enumerate(sheet.names) if not re.search(_NOT_METERED, plain(name))}
    energies = [n for n in names if _size(sheet, n, "wh")]
    columns = energies or [n for n, name in names.items() if re.search(_FACTOR, name)]
    if not columns:
        raise InputError(f"{sheet.path} has no energy with its unit, and no capacity factor. {LAYOUT}")
    dated = {n: found for n in columns if (found := re.search(_DATE, names[n]))}
    if not dated and len(columns) > 1:
        listed = " and ".join(f'"{sheet.names[n]}"' for n in columns[:2])
        raise InputError(
            f"{sheet.path} has {listed}, and either may be the metered output. Keep one. {LAYOUT}"
        )
    for column in dated or columns:
        if dated:
            periods = np.tile(_period(dated[column][0], sheet, 0, column), (len(sheet.body), 1))
        else:
            periods = _periods(sheet)
        values = numbers_of(sheet, column, LAYOUT, gaps=True)
        if energies:
            hours = np.nan_to_num(np.diff(periods)[:, 0] / HOUR, nan=YEAR_HOURS)
            yield periods, values * (_size(sheet, column, "wh") or 1) / hours / _capacities(sheet)
        else:
            in_percent = "%" in "".join([names[column], sheet.units[column] or "", *sheet.sample(column)])
            yield periods, values / 100 if in_percent else values


def _capacities(sheet: Sheet) -> Floats:
    """Read each row's capacity in MW; NaN where it has none."""
    sized = [n for n in range(len(sheet.names)) if _size(sheet, n, "w")]
    whole = [n for n in sized if not re.search("turbine|unit|each|mean|average", plain(sheet.names[n]))]
    if not whole:
        raise InputError(f"{sheet.path} has no capacity with its unit. {LAYOUT}")
    column = min(
        whole, key=lambda n: not re.search("capac|install|potenc|puiss|leist", plain(sheet.names[n]))
    )
    values = numbers_of(sheet, column, LAYOUT, gaps=True) * (_size(sheet, column, "w") or 1)
    return np.where(values > 0, values, np.nan)


def _periods(sheet: Sheet) -> Periods:
    """Read each row's period: from its first and last day, its year and month, or one date."""
    first, last = (
        sheet.column(r"(?:period[ _])?(?:start|from)(?:[ _]date)?"),
        sheet.column(r"(?:period[ _])?(?:end|to)(?:[ _]date)?"),
    )
    year, month = sheet.column("year|ano|annee|jahr|period|date"), sheet.column("month|mes|mois|monat")
    rows = list(enumerate(sheet.body))
    if first is not None and last is not None:
        ends = [
            (_period(row[first], sheet, n, first)[0], _period(row[last], sheet, n, last)[1])
            for n, row in rows
        ]
        return np.array(ends)
    if year is not None and month is not None:
        texts = (
            f"{row[year].strip().removesuffix('.0')}-{month_number(row[month]) or row[month].strip()}"
            for _, row in rows
        )
        return np.array([_period(text, sheet, n, month) for n, text in enumerate(texts)])
    if (column := year if month is None else month) is None:
        return np.full((len(rows), 2), "NaT", "datetime64[s]")
    texts = (re.sub(r"-01(?:[ T]00:00(?::00)?)?$(?<=.{10})", "", row[column].strip()) for _, row in rows)
    return np.array([_period(text, sheet, n, column) for n, text in enumerate(texts)])


def _period(text: str, sheet: Sheet, row: int, column: int) -> Periods:
    """Give the start and the end of a year, a month or a day, with the year first."""
    found = re.fullmatch(rf"{_DATE}(?:[-/.](\d\d?))?(?:[ T]00:00(?::00)?)?", text.strip().removesuffix(".0"))
    try:
        start = np.datetime64("-".join(part.zfill(2) for part in found.groups() if part) if found else "none")
    except ValueError:
        raise InputError(
            f'{sheet.where(row, column)}: "{text[:40]}" is no period. Write it as 2019, 2019-03 or '
            "2019-03-31."
        ) from None
    return np.array([start, shifted(start, 1)], "datetime64[s]")


def _in_service(sheet: Sheet, readings: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Leave out the periods that begin before the end of a plant's first year."""
    column = sheet.column(r".*(?:commission|online|in.service).*|cod")
    if column is None:
        return readings
    years = pd.Series(sheet.body[:, column]).str.extract(r"((?:19|20)\d\d)")[0].astype(float).to_numpy()
    early = readings["start"].dt.year <= years[readings["row"]]
    if early.any():
        notes.append(
            f"{sheet.path.name}: {early.sum()} readings of a plant's first year, or before it, are left out."
        )
    return readings[~early]


def _plausible(sheet: Sheet, readings: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Leave out the readings of plants that stood still. Refuse what shows a wrong unit."""
    factors = readings["factor"]
    if not (factors > 0).any():
        raise InputError(f"{sheet.path} has no plant with both a capacity and an output. {LAYOUT}")
    if factors.max() > 1 or factors[factors > 0].median() < LEAST_FACTOR:
        odd = readings.iloc[factors.argmax()]
        raise InputError(
            f"{sheet.path}, line {sheet.lines[odd['row']]} gives a capacity factor of {odd['factor']:.3g}, "
            "which "
            'cannot be. Check the units in the header, such as "(MW)", "(GWh)" or "(%)", and the decimal '
            "mark."
        )
    if idle := int((factors <= 0).sum()):
        notes.append(f"{sheet.path.name}: {idle} readings of no output are left out.")
    return readings[factors > 0]
