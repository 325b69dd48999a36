"""Tables as GeoPackages, and as CSV files that spreadsheets open safely."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from geopandas import GeoDataFrame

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
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(inert, names))
        writer.writerows([inert(row[name]) for name in names] for row in rows)
