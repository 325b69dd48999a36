"""CSV files that are safe to open in a spreadsheet."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path


def inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula, behind an apostrophe. Anything else as it is."""
    if isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(tuple("=+-@"))
    ):
        return f"'{value}"
    return value


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Text is quoted, so that it stays whole where a spreadsheet splits at semicolons too."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(inert, rows[0]))
        writer.writerows([inert(row[name]) for name in rows[0]] for row in rows)
