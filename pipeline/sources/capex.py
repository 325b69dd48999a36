"""A source's map of capex, in the cells of a grid."""

from pathlib import Path

import numpy as np

from complemap.grids import readers
from complemap.grids.align.rasters import sample
from complemap.grids.align.regrid import Ints
from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.grid import Grid


def open_capex(name: str, path: Path) -> Cube:
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file. Set capex under [sources.{name}] to a number, for each kW and "
            "without a unit, or to a raster of those."
        )
    return readers.read_map(path)


def capex_in(cube: Cube, grid: Grid, cells: Ints) -> Field:
    """Read (cell,) costs for each kW. A pixel of zero or less is taken for missing, not for a gift."""
    values = sample(cube, grid, cells, lambda each: np.where(each > 0, each, np.nan).astype(np.float32))
    if np.isnan(values).all():
        raise InputError(
            f"{cube.files[0]} has no capex above zero in the study's area. Give one that covers it."
        )
    return values
