"""What `inspect` finds in one file: the readers' description, and what a run would refuse or warn of."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from complemap.grids import readers
from complemap.grids.align.target import assumptions
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube, Kind
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, transform
from complemap.grids.quality.plausibility import Probe, doubts
from complemap.grids.quality.screening import screen_for
from complemap.grids.tables import Hints, is_table
from complemap.grids.tables.describe import describe_table
from complemap.metrics.time.short_records import short_record
from complemap.outputs.captions import source_warnings
from complemap.sources.inputs import Input
from complemap.sources.opening import bind_source
from complemap.study.schema import SourceTable

SIDE = 64  # cells from the middle of the grid, along each axis
MOST_VALUES = 30_000_000  # of one variable that are decompressed


def inspect_file(path: Path, hints: Hints | None = None) -> dict[str, Any]:
    if is_table(path):
        return _table(path, hints)
    found = readers.describe(path)
    quantities = {variable["quantity"]: variable["name"] for variable in found["variables"]}
    wanted: dict[Kind, str | None] = dict.fromkeys(found["kinds"])
    if "net_radiation" in quantities and "ghi" not in quantities:
        wanted["solar"] = quantities["net_radiation"]
    if not wanted and len(found["unrecognised"]) == 1 and (found["steps"] or 0) > 1:
        wanted["power"] = None
    said = {text for variable in found["variables"] for text in (variable["problem"], *variable["notes"])}
    checks, warnings = list[str](), list[str]()
    for kind, name in wanted.items():
        try:
            source = _opened(path, kind, name)
            warnings += [note for cube in source.cubes.values() for note in cube.notes]
            warnings += [*assumptions(source.main), *source_warnings([source])]
            for cube in source.cubes.values():
                checks += _checks(source, cube, warnings)
        except InputError as error:
            checks.append(str(error))
    lists = {"checks": checks, "warnings": warnings}
    return found | {
        key: [text for text in dict.fromkeys(texts) if text not in said] for key, texts in lists.items()
    }


def _table(path: Path, hints: Hints | None) -> dict[str, Any]:
    found = describe_table(path, hints)
    lengths = [np.ptp(np.array(station["period"], "datetime64[s]")) for station in found["stations"]]
    return found | {"notes": [*found["notes"], *filter(None, map(short_record, lengths[:1]))]}


def _opened(path: Path, kind: Kind, name: str | None) -> Input:
    """Open a file as a study with default keys would. A missing height is already a variable's problem."""
    key = f"sources.{kind}"
    try:
        cubes = readers.read_source([path], kind, readers.Overrides(name), key=key)
    except InputError as error:
        if error.key != "height":
            raise
        cubes = readers.read_source([path], kind, readers.Overrides(name, height=10), key=key)
    return bind_source(kind, SourceTable(files=[str(path)], kind=kind), cubes, path.parent)


def _checks(source: Input, cube: Cube, gaps: list[str]) -> Iterator[str]:
    """Give the doubts on a sample of a cube's values, and add what the sample lacks to `gaps`."""
    assert cube.timeline is not None
    rows, columns = (slice(max(size - SIDE, 0) // 2, (size + SIDE) // 2) for size in cube.data.shape[1:])
    window = cube.data[:, rows, columns]
    each_step = max(window.shape[1], cube.chunks[1]) * max(window.shape[2], cube.chunks[2])
    steps = slice(0, max(MOST_VALUES // each_step, 1))
    screen = screen_for(cube, f"sources.{source.name}", cube is source.main)
    values = screen(window[steps].values)
    yield from [screen.note] if screen.note else []
    if cube is not source.main:
        return
    gaps += [f"{screen.origin} {gap}" for gap in _gaps(values, cube.quantity)]
    row, column = np.nonzero(~np.isnan(values).all(axis=0))
    row, column = (each[:: max(each.size // 16, 1)] for each in (row, column))
    lon, lat = transform(
        cube.crs, LONLAT, window.x.values[column].astype(float), window.y.values[row].astype(float)
    )
    probe = Probe(cube.quantity, values[:, row, column], cube.timeline[steps], lon, lat)
    yield from (f"{screen.origin} {doubt}" for doubt in doubts(probe))
    if row.size and cube.quantity == "ghi":  # the panel's model refuses some steps
        source.model.drive({"ghi": np.ascontiguousarray(probe.values)}, probe.timeline, lon, lat)


def _gaps(values: Field, quantity: str) -> Iterator[str]:
    """Describe the empty cells and the gaps in a sample (time, y, x), in sentences without their subject."""
    missing = np.isnan(values)
    empty = missing.all(axis=0)
    if empty.any():
        padded = ", or is zero throughout," * (quantity in ("wind_speed", "ghi"))
        yield f"has no value{padded} in {empty.sum():,} of the {empty.size:,} cells that were checked."
    if (shares := missing.mean(axis=0)[~empty]).any():
        yield (
            f"has gaps in {np.count_nonzero(shares):,} of the cells that were checked, of up to "
            f"{shares.max():.1%} of their steps. A cell with over 20% is nodata by default."
        )
