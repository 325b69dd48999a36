"""Tables to the stations of one source, in UTC and SI units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import UNITS, Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.kinds import KIND_OF, SOURCE_KINDS
from complemap.grids.quantities import COMPANIONS
from complemap.grids.readers.units import conversion
from complemap.grids.shear import shear_exponent
from complemap.grids.station import Station
from complemap.grids.tables.hints import Choice
from complemap.grids.tables.meanings import PARTS_OF_SUNLIGHT, Meaning, is_output, kind_of_units, quantity_in
from complemap.grids.tables.placement import joined, place_tables
from complemap.grids.tables.reading import read_tables
from complemap.grids.tables.selection import nearest_to_the_hub, source_columns
from complemap.grids.tables.table import Table
from complemap.grids.tables.units import unit_of, unknown_units
from complemap.grids.timeline import DAY, Timeline, shifted


@dataclass(frozen=True)
class Part:
    """A part is what one table holds of a station."""

    table: Table
    columns: dict[int, Meaning]  # the main one first

    @property
    def main(self) -> Meaning:
        return next(iter(self.columns.values()))

    @property
    def header(self) -> str:
        return self.table.columns[next(iter(self.columns))]


def read_stations(
    paths: Sequence[Path], kind: Kind | None, choice: Choice, *, key: str, hub_height: float = 100.0
) -> list[Station]:
    """Read the stations of one source, each with float32 series (time,) in SI units.

    Output stays as it is, as the quantity "power": any column under the kind "power", and under any
    kind a column in units such as MW, kWh or cf. `key` is the source's place in the study, for messages.
    A mast's second height gives the quantity "shear".
    """
    by_table: dict[Table, dict[int, Meaning]] = {}
    for table, column in source_columns(read_tables(paths, choice.hints), kind, choice.columns, key):
        by_table.setdefault(table, {})[column] = _meaning(table, column, kind, choice, key)
    parts = []
    for table, columns in by_table.items():
        chosen = columns if choice.columns else nearest_to_the_hub(table, columns, hub_height)
        for column, meaning in chosen.items():
            companions = companions_of(table, meaning) if len(chosen) == 1 else {}
            if len(chosen) == 1:
                companions |= second_height(table, column, meaning, hub_height)
            parts.append(Part(table, {column: meaning, **companions}))
    stations = [_station(name, each, key) for name, each in _by_station(parts).items()]
    stations[0] = replace(stations[0], notes=(*stations[0].notes, _what_is_read(parts)))
    return _placed(stations, choice, key)


def station_in(table: Table, column: int, kind: Kind | None, choice: Choice, key: str) -> Station:
    """Read one column as a station, as a study would."""
    meaning = _meaning(table, column, kind, choice, key)
    part = Part(table, {column: meaning, **companions_of(table, meaning)})
    return _station(table.station or part.header, [part], key)


def _what_is_read(parts: list[Part]) -> str:
    main = dict.fromkeys(part.header for part in parts)
    others = dict.fromkeys(
        part.table.columns[n]
        for part in parts
        for n, own in list(part.columns.items())[1:]
        if own.quantity != "shear"
    )
    return f"Columns read: {'; '.join(main)}" + f"; and with them {'; '.join(others)}" * bool(others) + "."


def _meaning(table: Table, column: int, kind: Kind | None, choice: Choice, key: str) -> Meaning:
    own, where = table.meaning(column), f'{table.path}: column "{table.columns[column]}"'
    if choice.units and own.units and unit_of(choice.units) != own.units:
        table.notes.append(f"{where} states {own.units}, and is read in {choice.units}, as [{key}] says.")
    units, kind = choice.units or own.units, kind or own.kind or "power"
    if kind == "power" and (fits := kind_of_units(units)):
        table.notes.append(
            f'{where} is in {units}, and is used as output as it stands. Set kind = "{fits}" under [{key}] '
            "to put it through the model."
        )
    if kind == "power" or is_output(units):
        kind = own.kind or kind if kind == "power" else kind
        return Meaning("power", kind, "1" if units in ("cf", "pu", "p.u.", "-", "capacity factor") else units)
    if own.quantity == "tilted" and units:
        table.notes.append(f"{where} is the light on a panel, and is used as its output.")
        return Meaning("power", kind, units)
    if units is None:
        odd = unknown_units(table.columns[column])
        lack = f'is in "{odd}", which is no known unit' if odd else "does not state its unit"
        raise InputError(
            f"{where} {lack}. Set units under [{key}], such as "
            f'"{UNITS[SOURCE_KINDS[kind].quantities[0]]}", '
            'or "MW" or "cf" for a plant\'s output.'
        )
    quantity = quantity_in(units, kind)
    if quantity is None:
        raise InputError(
            f'{where} is in "{units}", which is no unit of {kind}. Set units or columns under [{key}].'
        )
    if own.quantity in PARTS_OF_SUNLIGHT:
        raise InputError(
            f"{where} is only a part of the sunlight. Name global irradiance in columns under [{key}]."
        )
    height = choice.height or own.height
    if quantity == "wind_speed" and height is None:
        raise InputError(
            f"{where} does not say at what height it was measured, and the log law needs that. "
            f"Set height (in metres) under [{key}]."
        )
    return Meaning(quantity, kind, units, height if quantity == "wind_speed" else None)


def companions_of(table: Table, main: Meaning) -> dict[int, Meaning]:
    wanted = [
        name for group in COMPANIONS.get(KIND_OF.get(main.quantity or "", "power"), ()) for name in group
    ]
    found: dict[str, int] = {}
    for column in table.columns:
        meaning = table.meaning(column)
        if meaning.quantity in wanted:
            if meaning.units and conversion(meaning.units, meaning.quantity):
                found.setdefault(meaning.quantity, column)
            else:
                table.notes.append(
                    f'{table.path}: column "{table.columns[column]}" has no known unit and is not used.'
                )
    return {column: table.meaning(column) for column in found.values()}


def second_height(table: Table, column: int, main: Meaning, hub_height: float) -> dict[int, Meaning]:
    """Find the same mast's speed at the next height nearest the hub (m), as the quantity "shear"."""
    found = []
    for n in table.columns if main.quantity == "wind_speed" else ():
        height, own = _height_beside(table, column, main.height, n), table.meaning(n)
        if height and height != main.height and _is_readable(table, n):
            second = replace(own, quantity="shear", units=own.units or main.units, height=height)
            found.append((abs(height - hub_height), n, second))
    return dict([min(found)[1:]] if found else [])


def _height_beside(table: Table, column: int, height: float | None, other: int) -> float | None:
    """Give another column's height, if it is of the same mast. Its name may differ only in that number."""
    main, own = table.meaning(column), table.meaning(other)
    if own.quantity != "wind_speed" or not own.is_main or other == column:
        return None
    if own.height:
        return own.height if own.site == main.site else None
    parts = re.split(rf"(?<![\d.]){height:g}(?![\d.])", table.columns[column])
    alike = len(parts) == 2 and re.fullmatch(r"(\d+)".join(map(re.escape, parts)), table.columns[other])
    return float(alike[1]) if alike else None


def _is_readable(table: Table, column: int) -> bool:
    try:
        return not np.isnan(table.values(column)).all()
    except InputError:
        return False


def with_exponent(
    values: NDArray[np.float64], second: Meaning, speed: NDArray[Any], height: float | None
) -> Any:
    """Turn a column of `second_height` into the shear exponent, given the main speed (m/s) and height."""
    rule = conversion(second.units or "m/s", "wind_speed")
    assert height and second.height
    other = (values * (rule.factor if rule else np.nan)).astype(np.float32)
    return shear_exponent(speed, height, other, second.height)


def _by_station(parts: list[Part]) -> dict[str, list[Part]]:
    """Group parts by station. Like-named columns of wide tables are one if they follow each other in time."""
    counts = Counter(part.table for part in parts)
    named: dict[str, list[Part]] = {}
    for part in parts:
        station = part.table.station
        name = (
            station if station and counts[part.table] == 1 else f"{station}: {part.header}".removeprefix(": ")
        )
        named.setdefault(name, []).append(part)
    found = {}
    for name, each in named.items():
        if each[0].table.station or not _are_apart([part.table for part in each]):
            found[name] = each
        elif len({part.table.path.stem for part in each}) == len(each):
            found |= {f"{part.table.path.stem}: {name}": [part] for part in each}
        else:
            raise InputError(
                f'{each[0].table.path}: {len(each)} columns are named "{name}". Give each its own name.'
            )
    return found


def _are_apart(tables: list[Table]) -> bool:
    times = np.concatenate([table.times for table in tables])
    shared = times.size - np.unique(times).size
    return len({table.place for table in tables}) > 1 or (
        len(tables) > 1 and 2 * shared > min(table.rows.size for table in tables)
    )


def _station(name: str, parts: list[Part], key: str) -> Station:
    tables, main = [part.table for part in parts], parts[0].main
    for part in parts:
        other = part.main
        if (other.quantity, other.height) != (main.quantity, main.height) or (
            main.quantity == "power" and other.units != main.units
        ):
            raise InputError(
                f'{tables[0].path} and {part.table.path} hold "{name}" in different units or at '
                f"different heights. Name files of one sort."
            )
    placement = place_tables(tables, key)
    pieces: dict[str, list[tuple[Table, int, NDArray[np.int64], NDArray[np.float64]]]] = {}
    for part, steps in zip(parts, placement.steps, strict=True):
        for column, meaning in part.columns.items():
            if meaning.quantity == "shear":
                speed = pieces["wind_speed"][-1][-1]
                values = with_exponent(part.table.values(column), meaning, speed, main.height)
            else:
                values = in_si(part.table.values(column), meaning, placement.timeline, steps)
            pieces.setdefault(meaning.quantity or "power", []).append((part.table, column, steps, values))
    last = max(tables, key=lambda table: table.times[-1])
    return Station(
        name,
        last.place,
        placement.timeline,
        {quantity: joined(each, placement.timeline.size) for quantity, each in pieces.items()},
        UNITS.get(main.quantity or "", main.units or ""),
        tuple(dict.fromkeys(table.path for table in tables)),
        label=last.label,
        height=main.height,
        utc=last.offsets is not None or placement.timeline.seconds >= 86400,
        product=last.provider.product,
        credit=last.provider.credit,
        notes=tuple(dict.fromkeys([*(note for table in tables for note in table.notes), *placement.notes])),
        kind=main.kind,
    )


def in_si(
    values: NDArray[np.float64], meaning: Meaning, timeline: Timeline, steps: NDArray[np.int64]
) -> NDArray[np.float64]:
    rule = conversion(meaning.units or "", meaning.quantity) if meaning.quantity in UNITS else None
    if rule is None:
        return values
    values, edges = values * rule.factor + rule.shift, timeline.edges
    if rule.basis == "amount":
        return values / np.diff(edges).astype(np.int64)[steps]
    if rule.basis == "monthly amount":
        months = edges[steps].astype("datetime64[M]")
        return values / ((shifted(months, 1).astype("datetime64[D]") - months) / DAY * 86400)
    return values


def _placed(stations: list[Station], choice: Choice, key: str) -> list[Station]:
    places, names = choice.places or {}, [station.name for station in stations]
    for name in places:
        if name not in names:
            raise InputError(
                f'[{key}] gives a place for "{name}", which is no station of {stations[0].files[0]}.'
                f"{suggestion(name, names)} The stations are: {'; '.join(names[:40])}"
            )
    return [replace(station, place=places.get(station.name, station.place)) for station in stations]
