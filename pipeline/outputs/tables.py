"""Tables as GeoPackages, and as CSV files that spreadsheets open safely."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

MOST_FIELDS = 1990  # SQLite allows a table 2,000 columns


def write_geopackage(table: GeoDataFrame, path: Path, naming: int = 1) -> None:
    """Write a layer named as the file. Too many fields go on in NAME_2, after the first `naming` again."""
    fields = [name for name in table.columns if name != "geometry"]
    first, rest, room = fields[:naming], fields[naming:], MOST_FIELDS - naming
    for part, start in enumerate(range(0, max(len(rest), 1), room), start=1):
        layer = path.stem + f"_{part}" * (part > 1)
        table[[*first, *rest[start : start + room], "geometry"]].to_file(path, layer=layer, VERSION="1.2")


def inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula, behind an apostrophe. Anything else as it is."""
    if isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(tuple("=+-@"))
    ):
        return f"'{value}"
    return value


def write_csv(path: Path, rows: Sequence[Mapping[str, object]], names: Sequence[str] = ()) -> None:
    """Write the columns `names`, or those of the first row. Text is quoted, against semicolons."""
    names = names or list(rows[0])
    _write_rows(path, names, ([inert(row[name]) for name in names] for row in rows))


def write_frame(path: Path, table: DataFrame) -> None:
    """Write a table as `write_csv` does, with nothing for NaN."""
    _write_rows(path, list(table.columns), zip(*(_cells(each) for _, each in table.items()), strict=True))


def _cells(column: Series) -> list[object]:
    if column.dtype.kind == "f":
        return list(column.astype(object).where(column.notna(), None))
    codes, distinct = column.factorize()
    return list(np.array([*map(inert, distinct.tolist()), None], object)[codes])


def _write_rows(path: Path, names: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(inert, names))
        writer.writerows(rows)
