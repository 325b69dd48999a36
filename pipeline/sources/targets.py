"""What a source is calibrated to: a number, a raster or the plants of a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.align.rasters import Tally, sample
from complemap.grids.align.regrid import Ints, cell_at
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, transform
from complemap.grids.geo.grid import Grid
from complemap.grids.tables import is_table
from complemap.grids.tables.plants import Plant, read_plants
from complemap.grids.timeline import DAY, Timeline
from complemap.sources.inputs import Input


def with_target(source: Input, base: Path) -> Input:
    """Open the file that a source's key `calibrate` names, if it names one."""
    if not isinstance(source.table.calibrate, str):
        return source
    path, where = base / source.table.calibrate, f"under [sources.{source.name}]"
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file. Set calibrate {where} to a capacity factor, a raster of them, "
            "or a table of plants."
        )
    if not is_table(path):
        if source.network:
            raise InputError(f"calibrate {where} cannot be a raster for a table. Give a number, or plants.")
        return replace(source, maps=source.maps | {"calibrate": readers.read_map(path)})
    plants, notes = read_plants(path, str(source.table.kind))
    assert source.main.timeline is not None
    kept = _in_record(plants, source.main.timeline)
    if not kept:
        metered = np.concatenate([plant.periods for plant in plants]).astype("datetime64[D]")
        first, last = source.main.timeline.edges[[0, -1]].astype("datetime64[D]")
        raise InputError(
            f"{path} has output from {metered.min()} to {metered.max()}, and the weather {where} runs from "
            f"{first} to {last}. Give weather for a whole period of some plant."
        )
    if lost := len(plants) - len(kept):
        notes.append(
            f"{lost} plants of {path.name} have no period within the weather's record, and are left out."
        )
    if source.main.timeline.climatology or any(np.isnat(plant.periods).any() for plant in kept):
        notes.append(
            f"The plants of {path.name} are held against the weather's whole record, not their own years."
        )
    return replace(
        source, plants=tuple(kept), other_files=(*source.other_files, path), notes=(*source.notes, *notes)
    )


def _in_record(plants: list[Plant], record: Timeline) -> list[Plant]:
    """Keep the periods that lie within a record, to a day, and the plants that have any."""
    if record.climatology:
        return plants
    first, last, kept = record.edges[0] - DAY, record.edges[-1] + DAY, []
    for plant in plants:
        inside = ~((plant.periods[:, 0] < first) | (plant.periods[:, 1] > last))
        if inside.any():
            kept.append(replace(plant, periods=plant.periods[inside], factors=plant.factors[inside]))
    return kept


def plants_on(source: Input, grid: Grid) -> tuple[Input, Ints]:
    """Keep the plants that stand on a grid, and give their flat cells. Raises InputError if none does."""
    cells = cell_at(grid, *transform(LONLAT, grid.crs, *np.transpose([each.place for each in source.plants])))
    if (cells < 0).all():
        lon, lat = source.plants[0].place
        raise InputError(
            f"No plant of {source.table.calibrate} stands in the study's area: {source.plants[0].name} is at "
            f"longitude {lon:g}, latitude {lat:g}. Check the coordinates, or widen the region."
        )
    kept = tuple(plant for plant, cell in zip(source.plants, cells, strict=True) if cell >= 0)
    return replace(source, plants=kept), cells[cells >= 0]


def target_in(source: Input, grid: Grid, cells: Ints) -> Field:
    """Read a source's raster of capacity factors in flat cells of a grid. Raises InputError."""
    cube, tally = source.maps["calibrate"], Tally()

    def positive(values: Field) -> Field:
        tally.add(values)
        return np.where(values > 0, values / (100 if cube.units == "%" else 1), np.nan).astype(np.float32)

    values = sample(cube, grid, cells, positive)
    if np.isnan(values).all():
        raise InputError(
            f"{cube.files[0]} has no positive value in the study's area. Give one that covers it."
        )
    if tally.largest > (100 if cube.units == "%" else 1):
        raise InputError(
            f"{cube.files[0]} has values up to {tally.largest:.4g}, and calibrate under "
            f"[sources.{source.name}] takes capacity factors. Give fractions, such as 0.3."
        )
    return values
