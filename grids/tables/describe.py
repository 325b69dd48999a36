"""What the reader understands of a table, as plain data."""

from pathlib import Path
from typing import Any

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.tables.placement import place_tables
from complemap.grids.tables.selection import default_columns, kinds_in
from complemap.grids.tables.table import Table, read_tables

_UNITS = (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1))


def describe_table(path: Path) -> dict[str, Any]:
    """A table that cannot be read has the reason as its problem."""
    try:
        tables = read_tables([path], parts=True)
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
    timeline = place_tables([table], None, "sources").timeline
    unit, size = next((unit, size) for unit, size in _UNITS if timeline.seconds % size == 0)
    unit, count = (
        ("month", timeline.step.astype(int)) if timeline.in_months else (unit, timeline.seconds // size)
    )
    chosen = default_columns(table)
    return {
        "name": table.station,
        "label": table.label,
        "place": table.place,
        "steps": timeline.size,
        "step": f"{count} {unit}{'s' * int(count > 1)}",
        "period": [str(edge) for edge in timeline.edges[[0, -1]]],
        "clock": "" if not table.within_days else "on an unnamed clock" if table.offsets is None else "UTC",
        "columns": [
            _column(table, n, timeline.size)
            for n in table.columns
            if n in chosen or table.meaning(n).quantity
        ],
    }


def _column(table: Table, column: int, steps: int) -> dict[str, Any]:
    meaning = table.meaning(column)
    try:
        coverage, problem = int(np.count_nonzero(~np.isnan(table.values(column)))) / steps, None
    except InputError as error:
        coverage, problem = None, str(error)
    return {
        "name": table.columns[column],
        "quantity": meaning.quantity,
        "kind": meaning.kind,
        "units": meaning.units,
        "height": meaning.height,
        "coverage": coverage,
        "problem": problem,
    }
