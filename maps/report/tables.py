"""Sites, zones and stations, as data for the page."""

import math
from numbers import Real
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from complemap.maps.figures.basemap import without_cuts
from complemap.maps.report.plane import Plane, paths

MOST_ROWS, MOST_COLUMNS = 300, 60
_MOST_LETTERS = 200
_MOST_POINTS = 100_000  # of all the outlines of a table


def describe_table(file: str, table: Any, plane: Plane) -> dict[str, Any]:
    """Give the first rows and columns of a GeoDataFrame in degrees as data for the page."""
    names = [name for name in table.columns if name != table.geometry.name and table[name].notna().any()]
    shown = table.iloc[:MOST_ROWS]
    cut = len(table) > MOST_ROWS or len(names) > MOST_COLUMNS
    size = f"the first {len(shown)} rows and {len(names[:MOST_COLUMNS])} columns"
    return {
        "name": PurePosixPath(file).stem,
        "caption": f"This table is thinned to {size}; {file} has them all." if cut else f"From {file}.",
        "columns": [str(name) for name in names[:MOST_COLUMNS]],
        "rows": [list(map(_plain, row)) for row in shown[names[:MOST_COLUMNS]].itertuples(index=False)],
        "shapes": [_shape(shape, plane, _MOST_POINTS // len(shown)) for shape in shown.geometry],
    }


def point(plane: Plane, lon: float, lat: float) -> list[float] | None:
    """Give the row and column of a place, or None if the grid's projection does not reach it."""
    place = plane.place([lon], [lat])[0, ::-1]
    return place.tolist() if np.isfinite(place).all() else None


def _shape(shape: Any, plane: Plane, most: int) -> dict[str, Any]:
    if shape is None or shape.is_empty:
        return {}
    if isinstance(shape, shapely.Point):
        return {"point": point(plane, shape.x, shape.y)}
    return {"outline": paths(plane.project(without_cuts([shape]), most))}


def _plain(value: Any) -> str | float | None:
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    return str(value)[:_MOST_LETTERS]
