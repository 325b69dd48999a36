"""A legend from a table of colours and values."""

import re
from pathlib import Path

import numpy as np

from complemap.grids.digitize.legend import Legend
from complemap.grids.errors import InputError
from complemap.grids.tables.lists import numbers_of, read_list
from complemap.grids.tables.numbers import is_number
from complemap.grids.tables.rows import Row, filled
from complemap.grids.tables.sheet import Sheet
from complemap.grids.tables.units import split_units

MOST_COLOURS = 256
COLOUR_COLUMNS = (("colour",), ("color",), ("hex",), ("r", "g", "b"), ("red", "green", "blue"))
LARGEST_VALUE = 1e30  # sums of nine stay within float32

_HEX = re.compile(r"#?[0-9a-fA-F]{6}")
_LAYOUT = "Write lines such as #440154,3.5 or 68,1,84,3.5, under the header colour,value or r,g,b,value."


def read_legend(path: Path, ramp: bool) -> Legend:
    """Read a table of colours and values as classes, or with `ramp` as the stops of a ramp."""
    sheet = read_list(path, _is_entry, f"A legend has 2 to {MOST_COLOURS} different values. {_LAYOUT}", [])
    *colour, value = _columns(sheet)
    colours = [_colour(",".join(cell.strip() for cell in row[colour])) for row in sheet.body]
    for row, line, found in zip(sheet.body, sheet.lines, colours, strict=True):
        if not found or not is_number(row[value].strip()):
            text = ",".join(row)[:60]
            raise InputError(f'{path}, line {line}: "{text}" is not a colour and one number. {_LAYOUT}')
    values = numbers_of(sheet, value, _LAYOUT)
    if np.abs(values).max() > LARGEST_VALUE:
        raise InputError(f"{path}: a value is beyond {LARGEST_VALUE:g}. Use a larger unit.")
    if len(values) > MOST_COLOURS or len(set(values)) < 2:
        raise InputError(f"{path}: a legend has 2 to {MOST_COLOURS} different values. Give one on each line.")
    return (Legend.of_stops if ramp else Legend.of_classes)(np.array(colours, np.float64), values)


def _is_entry(row: Row) -> bool:
    cells = filled(row)
    numbers = sum(map(is_number, cells))
    return numbers > 3 or (len(row) > 1 and any(_colour(cell.split()[0]) for cell in cells))


def _columns(sheet: Sheet) -> list[int]:
    """Find the columns of the colour and then the value: by the header, or else in their order."""
    names = [split_units(name)[0].lower() for name in sheet.names]
    for colour in COLOUR_COLUMNS:
        if {*colour, "value"} <= set(names):
            return [names.index(name) for name in (*colour, "value")]
    return list(range(len(names)))


def _colour(text: str) -> list[int]:
    """Read red, green and blue from 0 to 255, or nothing if the text is no colour."""
    if _HEX.fullmatch(text):
        return list(bytes.fromhex(text.lstrip("#")))
    parts = [re.sub(r"\.0*$", "", part.strip()) for part in text.split(",")]
    valid = len(parts) == 3 and all(part.isdecimal() and int(part) < 256 for part in parts)
    return list(map(int, parts)) if valid else []
