"""The user's own points, from a vector file or a table."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, Floats, transform, wrap
from complemap.grids.geo.features import read_features
from complemap.grids.geo.proximity import Places
from complemap.grids.readers.file_types import SUFFIXES
from complemap.grids.tables.lists import has_a_place, places_of, read_list
from complemap.planning.plan import Plan

_NAMES = ("name", "nome", "nombre", "nom", "site", "label", "station", "id")


def read_candidates(plan: Plan, path: Path, layer: str | None) -> tuple[Places, list[str], list[str]]:
    """Read the points, their names, and notes. A point in no cell of the study has the cell -1."""
    if path.suffix.lower() in SUFFIXES:
        table, lonlat, notes = _from_table(path)
    else:
        table, lonlat, notes = _from_vectors(path, layer)
    column = _column(table.columns, _NAMES)
    if column is None:
        notes.append(f'{path.name} has no column "name", so its points are numbered.')
    given = table[column].astype("string").fillna("") if column else [""] * len(table)
    names = [name.strip() or f"Candidate {number}" for number, name in enumerate(given, start=1)]
    lonlat[:, 0] = wrap(lonlat[:, 0])
    return Places(lonlat, plan.cells_at(lonlat)), names, notes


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


def _from_table(path: Path) -> tuple[pd.DataFrame, Floats, list[str]]:
    layout, notes = "It should have the columns name, lon and lat, and a row for each candidate.", list[str]()
    sheet = read_list(path, has_a_place, layout, notes)
    places = places_of(sheet, "candidate", layout, ", or a vector file with its CRS")
    table = pd.DataFrame(sheet.body, columns=sheet.names, dtype=str)
    return table.loc[:, ~table.columns.duplicated()], places, notes
