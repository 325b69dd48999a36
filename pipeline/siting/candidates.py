"""The user's own points, from a vector file or a CSV file."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from complemap.grids.crs import LONLAT, Floats, in_degrees, transform, wrap
from complemap.grids.errors import InputError
from complemap.grids.features import read_features
from complemap.grids.proximity import Ints, Places
from complemap.planning.plan import Plan

_NAMES = ("name", "nome", "nombre", "nom", "site", "label", "station", "id")
_LONGITUDES, _LATITUDES = ("lon", "longitude", "long", "lng", "x"), ("lat", "latitude", "y")


def read_candidates(plan: Plan, path: Path, layer: str | None) -> tuple[Places, list[str], list[str]]:
    """The points, their names, and notes. A point in no cell of the study has the cell -1."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        table, lonlat, notes = _from_csv(path)
    else:
        table, lonlat, notes = _from_vectors(path, layer)
    column = _column(table.columns, _NAMES)
    if column is None:
        notes.append(f'{path.name} has no column "name", so its points are numbered.')
    given = table[column].astype("string").fillna("") if column else [""] * len(table)
    names = [name.strip() or f"Candidate {number}" for number, name in enumerate(given, start=1)]
    lonlat[:, 0] = wrap(lonlat[:, 0])
    return Places(lonlat, _cells(plan, lonlat)), names, notes


def _column(columns: Iterable[str], wanted: Iterable[str]) -> str | None:
    known = {str(column).strip().lower(): column for column in columns}
    return next((known[name] for name in wanted if name in known), None)


def _from_vectors(path: Path, layer: str | None) -> tuple[pd.DataFrame, Floats, list[str]]:
    features, notes = read_features(path, layer)
    features = features.explode()
    if (features.geom_type != "Point").any():
        raise InputError(
            f"{path.name} holds lines or polygons, and candidates are points. Save their centroids."
        )
    lonlat = np.column_stack(
        transform(features.crs.to_wkt(), LONLAT, features.geometry.x, features.geometry.y)
    )
    if np.isnan(lonlat).any():
        raise InputError(f"{path.name} cannot be placed on the globe. Assign its true CRS.")
    return features, lonlat, notes


def _from_csv(path: Path) -> tuple[pd.DataFrame, Floats, list[str]]:
    table = _table(path)
    columns = [_column(table.columns, names) for names in (_LONGITUDES, _LATITUDES)]
    if None in columns or table.empty:
        raise InputError(
            f"{path.name} should have the columns name, lon and lat, and a row for each candidate."
        )
    numbers = [pd.to_numeric(table[name].str.replace(",", "."), errors="coerce") for name in columns]
    lonlat = np.column_stack(numbers).astype(float)
    if (wrong := ~(np.abs(lonlat) <= [360, 90]).all(axis=1)).any():
        found = " and ".join(f'"{text}"' for text in table[columns].iloc[wrong.argmax()])
        raise InputError(
            f"{path.name}: candidate {wrong.argmax() + 1} is at {found}. Give longitude and latitude in "
            "decimal degrees, or a vector file with its CRS."
        )
    return table, lonlat, []


def _table(path: Path) -> pd.DataFrame:
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    try:
        rows = [
            row for row in csv.reader(io.StringIO(text, None), delimiter=delimiter) if "".join(row).strip()
        ]
    except csv.Error as error:
        raise InputError(f"{path.name} cannot be read as a CSV file: {error}.") from error
    header, *rows = rows or [[]]
    for number, row in enumerate(rows, start=1):
        if len(row) != len(header):
            raise InputError(
                f"{path.name}: candidate {number} has {len(row)} fields, and the header has {len(header)}. "
                f'Put quotes round a field that holds "{delimiter}".'
            )
    table = pd.DataFrame(rows, columns=header, dtype=str)
    return table.loc[:, ~table.columns.duplicated()]


def _cells(plan: Plan, lonlat: Floats) -> Ints:
    grid = plan.grid
    x, y = transform(LONLAT, grid.crs, *lonlat.T)
    east = (x - grid.west) % 360 if in_degrees(grid.crs) else x - grid.west
    columns, rows = np.floor(east / grid.dx), np.floor((grid.north - y) / grid.dy)
    on_grid = (columns >= 0) & (columns < grid.columns) & (rows >= 0) & (rows < grid.rows)
    cells = np.where(on_grid, rows * grid.columns + columns, -1).astype(np.intp)
    return np.where(on_grid & plan.mask.ravel()[cells], cells, -1)
