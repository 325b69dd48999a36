"""A legend from a CSV file of colours and values."""

import csv
import re
from pathlib import Path

import numpy as np

from complemap.grids.digitize.legend import Legend
from complemap.grids.errors import InputError
from complemap.grids.tables.text import read_text

MOST_COLOURS = 256
COLOUR_COLUMNS = (("colour",), ("color",), ("hex",), ("r", "g", "b"), ("red", "green", "blue"))
LARGEST_VALUE = 1e30  # sums of nine stay within float32


def read_legend(path: Path, ramp: bool) -> Legend:
    rows = _rows(path)
    if rows and (columns := _columns(rows[0])):
        rows = [[row[column] if column < len(row) else "" for column in columns] for row in rows[1:]]
    entries = np.array([_entry(row, path) for row in rows], np.float64).reshape(-1, 4)
    if len(entries) > MOST_COLOURS or len(set(entries[:, 3])) < 2:
        raise InputError(f"{path}: a legend has 2 to {MOST_COLOURS} different values. Give one on each line.")
    return (Legend.of_stops if ramp else Legend.of_classes)(entries[:, :3], entries[:, 3])


def _rows(path: Path) -> list[list[str]]:
    lines = [line for line in read_text(path, None, []).splitlines() if line.strip(" \t,;")]
    delimiter = next((mark for mark in ";\t" if lines and mark in lines[0]), ",")
    try:
        rows = csv.reader(lines[: MOST_COLOURS + 2], delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}). Write lines such as #440154,3.5.") from error


def _columns(header: list[str]) -> list[int]:
    """Where a header puts the colour and then the value; nothing if the row is no header."""
    names = [name.lower() for name in header]
    for colour in COLOUR_COLUMNS:
        if {*colour, "value"} <= set(names):
            return [names.index(name) for name in (*colour, "value")]
    return []


def _entry(row: list[str], path: Path) -> list[float]:
    try:
        return [*_colour(",".join(row[:-1])), _value(row[-1])]
    except ValueError:
        raise InputError(
            f'{path}: "{",".join(row)[:60]}" is not a colour and one number. '
            "Write lines such as #440154,3.5 or 68,1,84,3.5, under the header colour,value or r,g,b,value."
        ) from None


def _colour(text: str) -> list[int]:
    if re.fullmatch(r"#?[0-9a-fA-F]{6}", text):
        return list(bytes.fromhex(text.lstrip("#")))
    red, green, blue = map(int, text.split(","))
    return list(bytes([red, green, blue]))  # refuses what is not from 0 to 255


def _value(text: str) -> float:
    value = float(text.replace(",", "."))
    if not abs(value) < LARGEST_VALUE:
        raise ValueError(text)
    return value
