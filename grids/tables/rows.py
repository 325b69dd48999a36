"""From delimited text to rows of cells."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.tables.dates import likeness

HEAD = 500  # rows within which the data must begin
SEPARATORS = "\t;|, "  # on a tie the first wins: commas and spaces also occur inside values


@dataclass(frozen=True)
class Rows:
    """The rows of a file that hold anything. Every format is brought to this."""

    path: Path
    cells: list[tuple[str, ...]]
    lines: list[int]  # where each row begins, from 1
    decimal: str | None = None  # the mark that the format implies


def split_rows(text: str, path: Path) -> Rows:
    head = text[:500_000]
    separator = max(SEPARATORS, key=lambda each: _dated_rows(head, each, path))
    cells, lines = [], []
    for line, row in _rows(text, separator, path):
        lines.append(line)
        cells.append(row)
    return Rows(path, cells, lines, "." if separator == "," else None)


def _rows(text: str, separator: str, path: Path) -> Iterator[tuple[int, tuple[str, ...]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(cell.count("\n") > 3 for cell in row):
                raise csv.Error
            if "".join(row).strip():
                yield line, tuple(row)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{path}, line {line}: a cell does not end. Close or remove its quote.") from None


def _dated_rows(text: str, separator: str, path: Path) -> int:
    """How well a separator parts a date from other cells."""
    score = 0
    with suppress(InputError):
        for _, row in islice(_rows(text, separator, path), HEAD):
            if len(row) > 1 and (separator != " " or not set("".join(row)) & set("\t;|")):
                score += max(map(likeness, row[:8] + row[8:][-2:]))
    # Spaces part the date from any line that has an hour, so they count only where nothing else does.
    return min(score, 1) if separator == " " else 2 * score
