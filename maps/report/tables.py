"""Sites, zones and stations, as data for the page."""

import math
from dataclasses import asdict
from numbers import Real
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from complemap.maps.report.content import Column, Listing
from complemap.maps.report.plane import Plane, paths

MOST_ROWS = 1000
_MOST_COLUMNS = 8  # of a table that has no listing
_MOST_LETTERS = 200
_MOST_POINTS = 100_000  # of all the outlines of a table


def describe_table(file: str, table: Any, listing: Listing | None, plane: Plane) -> dict[str, Any]:
    """Give the chosen columns of a GeoDataFrame in degrees, and its shapes, as data for the page."""
    name = PurePosixPath(file).stem
    listing = listing or _plain_listing(name, table)
    columns = [each for each in listing.columns if each.field in table and _has_values(table[each.field])]
    if listing.order in table:
        table = table.sort_values(listing.order, ascending=not listing.descending, kind="stable")
    shown = table.iloc[:MOST_ROWS]
    cut = f"These are the first {len(shown):,} of {len(table):,} rows." * (len(table) > MOST_ROWS)
    return {
        "name": name,
        "title": listing.title,
        "key": listing.key or listing.title,
        "prefix": listing.prefix,
        "caption": " ".join(filter(None, [listing.caption, cut, f"{file} has every row and column."])),
        "columns": list(map(asdict, columns)),
        "rows": [
            list(map(_plain, row)) for row in zip(*(shown[each.field] for each in columns), strict=True)
        ],
        "shapes": [_shape(shape, plane, _MOST_POINTS // len(shown)) for shape in shown.geometry],
    }


def _has_values(column: pd.Series) -> bool:
    return bool((column.notna() & (column != "")).any())


def _plain_listing(name: str, table: Any) -> Listing:
    fields = [str(field) for field in table.columns if field != table.geometry.name][:_MOST_COLUMNS]
    columns = [Column(field, field.replace("_", " ").capitalize()) for field in fields]
    return Listing(name.capitalize(), columns, prefix=name[:1].upper() * (name != "sites"))


def point(plane: Plane, lon: float, lat: float) -> list[float] | None:
    """Give the row and column of a place, or None if the grid's projection does not reach it."""
    place = plane.place([lon], [lat])[0, ::-1]
    return place.tolist() if np.isfinite(place).all() else None


def _shape(shape: Any, plane: Plane, most: int) -> dict[str, Any]:
    if shape is None or shape.is_empty:
        return {}
    if isinstance(shape, shapely.Point):
        return {"point": point(plane, shape.x, shape.y)}
    return {"rings": paths(shapely.get_rings(plane.project([shape], most)))}


def _plain(value: Any) -> str | float | None:
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    return str(value)[:_MOST_LETTERS]
