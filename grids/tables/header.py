"""From rows of cells to named columns."""

import re
from itertools import pairwise

import numpy as np

from complemap.grids.errors import InputError
from complemap.grids.tables.dates import likeness
from complemap.grids.tables.rows import HEAD, Row, Rows, filled
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.units import split_units, unit_of

LONGEST_FOOTER = 40  # rows

_FIELD_WIDTH = re.compile(r"\d+[sdn]")  # under the header of an RDB file
_OF_THE_MEAN = re.compile(r"avg|average|mean|smp|sample|tot|total|sum|wvc", re.IGNORECASE)
_OF_THE_SPREAD = re.compile(r"max|min|std|sd|stdev|tmx|tmn|smm|maximum|minimum", re.IGNORECASE)
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?m?")


class NoDatesError(InputError):
    """The rows hold no series at all, as a licence or a log does not."""


def find_sheet(rows: Rows, notes: list[str]) -> Sheet:
    """Find the rows with a date, and the header over them."""
    key, start = _first_dated(rows)
    while start > 1 and _is_numbers(rows.cells[start - 1], key) and _is_names(rows.cells[start - 2], key):
        start -= 1  # a first row with a bad date is no header
    top, names, units = header_above(rows, start)
    headers = set(rows.cells[top:start])
    kept = [n for n in range(start, len(rows.cells)) if rows.cells[n] not in headers]
    kept = [n for n in kept if not is_comment(rows.cells[n])]
    if not kept:
        raise NoDatesError(f"{rows.path} has no rows of values under its header. Check the download.")
    end = len(kept)
    while end > max(len(kept) - LONGEST_FOOTER, 1) and _is_footer(rows.cells[kept[end - 1]], key):
        end -= 1
    footer = tuple(rows.cells[n] for n in kept[end:])
    if footer and not any(row[0].partition(":")[0] in names for row in footer if ":" in row[0]):
        notes.append(
            f"{rows.path}: the rows from line {rows.lines[kept[end]]} have no date and are left out."
        )
    body = np.array(even_rows(rows, kept[:end], names, notes), dtype=object)
    lines = np.array(rows.lines)[kept[:end]]
    return Sheet(rows.path, names, units, body, lines, rows.decimal, tuple(rows.cells[:top]), footer)


def _cell(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def _is_names(row: Row, key: int) -> bool:
    worded = [cell for cell in filled(row) if re.search(r"[^\W\d]", cell)]
    return len(worded) > max(len(filled(row)) / 2, 1) and not likeness(_cell(row, key))


def _is_numbers(row: Row, key: int) -> bool:
    others = filled(row[:key] + row[key + 1 :])
    timed = re.match(r"time|dat|fecha|month|year|height", _cell(row, key), re.IGNORECASE)
    return bool(others) and not timed and all(re.fullmatch(r"-?[\d.,]+", cell) for cell in others)


def _first_dated(rows: Rows) -> tuple[int, int]:
    """Find the column that looks most like dates, and the row where its data begins."""
    head = rows.cells[:HEAD]
    width = max(map(len, head), default=0)
    columns = [column for column in range(width) if column < 8 or column >= width - 2]
    key = max(columns, key=lambda column: sum(likeness(_cell(row, column)) for row in head), default=0)
    for number, (row, after) in enumerate(pairwise(head)):
        if len(row) > 1 and likeness(_cell(row, key)) and not _is_names(after, key):
            return key, number
    raise NoDatesError(
        f"{rows.path} has no column of dates beside columns of values. A table needs a header and two or "
        "more rows, each with a time such as 2020-01-31 or 2020-01-31 13:00."
    )


def header_above(rows: Rows, start: int) -> tuple[int, list[str], list[str | None]]:
    """Find the number of the header's first row, and each column's name and unit.

    Under the names may stand rows of units, of a logger's statistics and of heights. Over names that
    repeat may stand rows that tell them apart.
    """
    wide = [number for number in range(start) if filled(rows.cells[number][1:])]
    if not wide:
        raise InputError(
            f"{rows.path}, line {rows.lines[start]}: no header stands above the data. Add a row of names."
        )
    under: dict[str, Row] = {}
    while len(wide) > 1 and (sort := _sort_of(rows.cells[wide[-1]], rows.cells[wide[-2]], under)):
        under[sort] = rows.cells[wide.pop()]
    top = wide.pop()
    names = [" ".join(cell.split()) if "\n" in cell else cell.strip() for cell in rows.cells[top]]
    names[0] = names[0].removeprefix("# ")
    names = [_qualified(name, column, under) for column, name in enumerate(names)]
    while wide and _repeat(names) and _groups(rows.cells[wide[-1]], names):
        top = wide.pop()
        names = _under_groups(rows.cells[top], names)
    stated = [_cell(under.get("units", ()), column) for column in range(len(names))]
    units = [
        split_units(name)[1] or (None if text == "1" else unit_of(text))
        for name, text in zip(names, stated, strict=True)
    ]
    return top, names, units


def _sort_of(row: Row, over: Row, found: dict[str, Row]) -> str:
    """Tell whether a row under the names holds statistics, units or heights. Give "" if it is the names."""
    cells = filled(row[1:])
    if "statistics" not in found and _is_statistics(row) and not _is_title(over, row):
        return "statistics"
    if "units" not in found and (_is_units(row) or ("statistics" in found and _cell(row, 0) == "TS")):
        return "units"
    labelled = re.search("height|hoehe|altura", _cell(row, 0), re.IGNORECASE)
    if "heights" not in found and labelled and all(map(_HEIGHT.fullmatch, cells)):
        return "heights"
    return ""


def _is_statistics(row: Row) -> bool:
    known = (_OF_THE_MEAN.fullmatch(cell) or _OF_THE_SPREAD.fullmatch(cell) for cell in filled(row))
    return not _cell(row, 0) and all(known)


def _is_title(over: Row, row: Row) -> bool:
    return len(over) < len(row)


def _is_units(row: Row) -> bool:
    units = [cell for cell in filled(row) if unit_of(cell) or _FIELD_WIDTH.fullmatch(cell)]
    return bool(units) and 2 * len(units) >= len(filled(row[1:]))


def _qualified(name: str, column: int, under: dict[str, Row]) -> str:
    """Add to a column's name its height, and its statistic unless that is the mean."""
    statistic = _cell(under.get("statistics", ()), column)
    if height := _HEIGHT.fullmatch(_cell(under.get("heights", ()), column)):
        name = f"{name} {height[1]} m"
    if _OF_THE_SPREAD.fullmatch(statistic) and statistic.lower() not in name.lower():
        name = f"{name} {statistic}"
    return name


def _repeat(names: list[str]) -> bool:
    named = list(filter(None, names[1:]))
    return len(set(named)) < len(named)


def _groups(row: Row, names: list[str]) -> bool:
    """Tell whether a row gives each of the repeated names its own."""
    return len(row) <= len(names) and len(set(_under_groups(row, names))) > len(set(names))


def _under_groups(row: Row, names: list[str]) -> list[str]:
    """Put each name after its group in `row`. A blank, as of a merged cell, continues the one to its left."""
    joined, group = [names[0] or _cell(row, 0)], ""
    for column, name in enumerate(names[1:], start=1):
        group = _cell(row, column) or group
        joined.append(f"{group} {name}".strip() if name else "")
    return joined


def is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not row[0].startswith(("##", "#N/A", "#VALUE", "#REF", "#DIV"))


def _is_footer(row: Row, key: int) -> bool:
    return not _cell(row, key)[:1].isdigit() and not likeness(_cell(row, key))


def even_rows(rows: Rows, kept: list[int], names: list[str], notes: list[str]) -> list[Row]:
    """Give the rows `kept`, each as wide as the header, or raise InputError for one with more values."""
    width = len(names)
    named = max(place + 1 for place, name in enumerate(names) if name)
    body = [rows.cells[number] for number in kept]
    short = []
    for place in [place for place, row in enumerate(body) if len(row) != width]:
        row, line = body[place], rows.lines[kept[place]]
        if filled(row[width:]):
            raise InputError(
                f"{rows.path}, line {line}, column {width + 1}: the row has {len(row)} cells and the header "
                f"{width}. Name every column, and put quotes around values that hold the separator."
            )
        short += [line] * (len(row) < named)
        body[place] = (row + ("",) * width)[:width]
    if short:
        notes.append(
            f"{rows.path}: {len(short)} rows, first on line {short[0]}, are shorter than the header. "
            "Their last columns count as missing."
        )
    return body
