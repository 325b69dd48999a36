"""From delimited text to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from complemap.grids.errors import InputError
from complemap.grids.tables.dates import likeness

Row = tuple[str, ...]

HEAD = 500  # rows within which the data must begin
SEPARATORS = "\t;|, "  # on a tie the first wins: commas and spaces also occur inside values

_PLAIN_NUMBER = re.compile(r"[-+−'(]?[\d.,\s]*\d[^\s;|]{0,4}")
_QUOTED_LINE = re.compile(r'^"((?:[^"\r\n]|"")*[,;\t](?:[^"\r\n]|"")*)"(?=\r?$)', re.MULTILINE)


@dataclass(frozen=True)
class Rows:
    """These are the rows of a file that hold anything. Every format is brought to this."""

    path: Path
    cells: list[Row]
    lines: list[int]  # where each row begins, from 1
    decimal: str | None = None  # the mark that the format implies
    beside: Mapping[str, bytes] = field(default_factory=dict)  # the notes in the same zip, by name


def split_rows(text: str, path: Path, dated: bool = True) -> Rows:
    """Split at the separator that parts dates from values; failing that, at the one that gives even rows."""
    if all(map(_QUOTED_LINE.match, text[-20_000:].strip().split("\n")[-2:])):
        # A spreadsheet that did not know the separator saved each line as one cell.
        text = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)
    head = text[:500_000]
    scores = {each: _dated_rows(head, each, path) if dated else 0 for each in SEPARATORS}
    if not any(scores.values()):
        scores = {each: _even_rows(head, each, path) for each in SEPARATORS}
    separator = max(scores, key=lambda each: scores[each])
    cells, lines = [], []
    for line, row in _rows(text, separator, path):
        lines.append(line)
        cells.append(row)
    return Rows(path, cells, lines, "." if separator == "," else None)


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _rows(text: str, separator: str, path: Path) -> Iterator[tuple[int, Row]]:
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


def _parted(text: str, separator: str, path: Path) -> Iterator[Row]:
    """Give the first rows that a separator parts."""
    with suppress(InputError):
        for _, row in islice(_rows(text, separator, path), HEAD):
            splits_a_quoted_cell = separator == "|" and ',"' in row[0]
            if (
                len(row) > 1
                and not splits_a_quoted_cell
                and (separator != " " or not set("".join(row)) & set("\t;|"))
            ):
                yield row


def _dated_rows(text: str, separator: str, path: Path) -> int:
    """Score how well a separator parts a date from other cells."""
    score = sum(max(map(likeness, row[:8] + row[8:][-2:])) for row in _parted(text, separator, path))
    # Spaces part the date from any line that has an hour, so they count only where nothing else does.
    return min(score, 1) if separator == " " else 2 * score


def _even_rows(text: str, separator: str, path: Path) -> int:
    """Count the rows with a number that a separator parts alike. Spaces count only if nothing else does."""
    rows = _parted(text, separator, path)
    widths = Counter(len(row) for row in rows if any(map(_PLAIN_NUMBER.fullmatch, filled(row))))
    score = max(widths.values(), default=0)
    return min(score, 1) if separator == " " else 2 * score
