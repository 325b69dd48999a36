"""What `inspect` finds in one file: the readers' description, and checks on a sample of its values."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from complemap.grids import readers
from complemap.grids.crs import LONLAT, transform
from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError
from complemap.grids.plausibility import Probe, doubts
from complemap.grids.screening import screen_for
from complemap.grids.tables import Hints, is_table

SIDE = 64  # cells from the middle of the grid, along each axis
MOST_VALUES = 30_000_000  # of one variable that are decompressed


def inspect_file(path: Path, hints: Hints | None = None) -> dict[str, Any]:
    if is_table(path):
        from complemap.grids.tables.describe import describe_table

        return describe_table(path, hints)
    found = readers.describe(path)
    wanted: dict[Kind, str | None] = dict.fromkeys(found["kinds"])
    for variable in found["variables"]:
        if variable["quantity"] == "net_radiation" and not any(
            each["quantity"] == "ghi" for each in found["variables"]
        ):
            wanted["solar"] = variable["name"]
    checks: list[str] = []
    for kind, name in wanted.items():
        try:
            overrides = readers.Overrides(name, height=10 if kind == "wind" else None)
            cubes = readers.read_source([path], kind, overrides, key=f"sources.{kind}")
        except InputError:
            continue  # the description has this as a problem
        for number, cube in enumerate(cubes.values()):
            checks += _checks(cube, f"sources.{kind}", main=number == 0)
    return found | {"checks": checks}


def _checks(cube: Cube, key: str, main: bool) -> Iterator[str]:
    assert cube.timeline is not None
    rows, columns = (slice(max(size - SIDE, 0) // 2, (size + SIDE) // 2) for size in cube.data.shape[1:])
    window = cube.data[:, rows, columns]
    each_step = max(window.shape[1], cube.chunks[1]) * max(window.shape[2], cube.chunks[2])
    steps = slice(0, max(MOST_VALUES // each_step, 1))
    screen = screen_for(cube, key, main)
    try:
        values = screen(window[steps].values)
    except InputError as error:
        yield str(error)
        return
    yield from [screen.note] if screen.note else []
    if not main:
        return
    row, column = np.nonzero(~np.isnan(values).all(axis=0))
    row, column = (each[:: max(each.size // 16, 1)] for each in (row, column))
    lon, lat = transform(
        cube.crs, LONLAT, window.x.values[column].astype(float), window.y.values[row].astype(float)
    )
    probe = Probe(cube.quantity, values[:, row, column], cube.timeline[steps], lon, lat)
    yield from (f"{screen.origin} {doubt}" for doubt in doubts(probe))
