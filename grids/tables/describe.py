"""What the reader understands of a table, as plain data."""

from pathlib import Path
from typing import Any

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.quality.stations import assess, station_doubts
from complemap.grids.readers.describe import step_in_words
from complemap.grids.readers.units import conversion
from complemap.grids.tables.hints import Choice, Hints
from complemap.grids.tables.meanings import kind_of_units
from complemap.grids.tables.placement import place_tables
from complemap.grids.tables.reading import read_tables
from complemap.grids.tables.selection import default_columns, kinds_in
from complemap.grids.tables.stations import station_in
from complemap.grids.tables.table import Table


def describe_table(path: Path, hints: Hints | None = None) -> dict[str, Any]:
    """Describe a table's stations and columns as plain data. One that cannot be read has a "problem"."""
    try:
        tables = read_tables([path], hints, parts=True)
        stations, problem = [_station(table) for table in tables], None
    except InputError as error:
        tables, stations, problem = [], [], str(error)
    used = {column["name"] for station in stations for column in station["columns"]}
    return {
        "path": str(path),
        "product": next((table.provider.product or "a plain table" for table in tables), ""),
        "kinds": list(dict.fromkeys(kind for table in tables for kind in kinds_in(table))),
        "stations": stations,
        "unrecognised": list(
            dict.fromkeys(name for each in tables for name in each.columns.values() if name not in used)
        ),
        "notes": list(dict.fromkeys(note for table in tables for note in table.notes)),
        "problem": problem,
    }


def _station(table: Table) -> dict[str, Any]:
    placement = place_tables([table], "sources.NAME")
    timeline = placement.timeline
    table.notes += placement.notes
    if table.within_days and table.offsets is None:
        table.notes.append(
            f"{table.path} names no time zone. Beside the sun or other hours it needs the key clock."
        )
    chosen = default_columns(table)
    shown = [
        n for n in table.columns if n in chosen or (table.meaning(n).quantity and table.holds_numbers(n))
    ]
    return {
        "name": table.station,
        "label": table.label,
        "place": table.place,
        "steps": timeline.size,
        "step": step_in_words(timeline),
        "period": [str(edge) for edge in timeline.edges[[0, -1]]],
        "clock": "" if not table.within_days else "on an unnamed clock" if table.offsets is None else "UTC",
        "columns": [_column(table, n, timeline.size, checked=n in chosen) for n in shown],
    }


def _column(table: Table, column: int, steps: int, checked: bool) -> dict[str, Any]:
    meaning = table.meaning(column)
    found: dict[str, Any] = {
        "name": table.columns[column],
        "quantity": meaning.quantity,
        "kind": meaning.kind,
        "units": meaning.units,
        "height": meaning.height,
        "coverage": None,
        "problem": None,
        "longest_gap_days": None,
        "checks": [],
    }
    try:
        found["coverage"] = int(np.count_nonzero(~np.isnan(table.values(column)))) / steps
        if checked:
            _check(table, column, found)
    except InputError as error:
        found["problem"] = str(error)
    return found


def _check(table: Table, column: int, found: dict[str, Any]) -> None:
    """Add what a study would refuse or warn of. Values are checked even if a key is missing."""
    meaning = table.meaning(column)
    kind = meaning.kind or kind_of_units(meaning.units)
    key, checks = f"sources.{kind or 'NAME'}", found["checks"]
    try:
        station = station_in(table, column, kind, Choice(), key)
    except InputError as error:
        checks.append(str(error))
        speed = kind == "wind" and meaning.units and conversion(meaning.units, "wind_speed")
        station = station_in(table, column, kind if speed else "power", Choice(height=10), key)
    if station.quantity == "ghi" and not station.place:
        checks.append(f"It has no coordinates, and the sun's path needs them. Set coordinates under [{key}].")
    station, quality = assess(station)
    found["longest_gap_days"] = quality.longest_gap_days
    checks += [f"It has {flag}." for flag in quality.flags]
    checks += [f"It {doubt}" for doubt in station_doubts(station)]
