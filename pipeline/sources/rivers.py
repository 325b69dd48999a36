"""The rivers that a source's runoff feeds, in the cells of a study."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from complemap.grids.align.patches import Patches
from complemap.grids.align.regrid import Ints
from complemap.grids.align.regridding import Regridding
from complemap.grids.arrays import cube_of, timeline_of
from complemap.grids.cube import UNITS, Cube
from complemap.grids.errors import InputError, Note
from complemap.grids.geo.crs import Floats, wrap
from complemap.grids.rivers.drainage import Drainage, read_drainage
from complemap.grids.rivers.outlets import Reaches, largest_rivers, reaches_of
from complemap.grids.rivers.routing import LEAST_COVER, routing
from complemap.grids.rivers.store import through_store, usual_half_life
from complemap.sources.conversion import by_cell, whole_in_time


@dataclass(frozen=True, eq=False)
class Rivers:
    """Each cell has a river, whose discharge `regridding` gives from the runoff."""

    regridding: Regridding
    areas: Floats  # km2 upstream of each cell; NaN where it has no river
    reaches: Reaches
    notes: list[str]
    doubts: list[Note]

    @classmethod
    def of(
        cls, runoff: xr.Dataset, directions: Cube, patches: Patches, km: float, largest: int = 2**25
    ) -> "Rivers":
        """Take the river of most upstream area in each cell, or within `km`. Raises InputError."""
        drainage = read_drainage(directions, patches.grid, patches.cells, km)
        outlets = largest_rivers(drainage, patches.grid, patches.cells, km)
        return cls.at(runoff, directions.files[0].name, drainage, outlets, patches, largest)

    @classmethod
    def at(
        cls,
        runoff: xr.Dataset,
        name: str,
        drainage: Drainage,
        outlets: Ints,
        patches: Patches,
        largest: int = 2**25,
    ) -> "Rivers":
        """Take the rivers at these pixels of the directions, whose file has that name."""
        if (outlets < 0).all():
            raise InputError(f"{name} has no direction in the study's cells. Give a raster that covers them.")
        cube, total = cube_of(runoff["runoff"]), outlets.size
        routings = [routing(drainage, cube, outlets[part]) for part in patches.parts.values()]
        covered, notes = np.concatenate([each.covered for each in routings]), []
        if lost := int((outlets < 0).sum()):
            notes.append(f"{lost} of {total} cells have no direction in {name}, and are nodata.")
        if (short := outlets[(outlets >= 0) & ~covered]).size:
            notes.append(
                f"In {short.size} of {total} cells the runoff covers under {LEAST_COVER:.0%} of the basin, "
                f"so they are nodata. Give runoff for all of {_box(drainage, outlets)}, as [west, south, "
                "east, north]."
            )
            if not covered.any():
                raise InputError(f"{name} and the runoff give no river. {' '.join(notes)}")
        doubts = []
        if cut := int((drainage.cut[outlets] & covered).sum()):
            problem = f"{cut} of {total} basins reach the edge of {name}, so their flow may be too low."
            doubts.append(Note(problem, "Give directions that hold whole basins."))
        return cls(
            Regridding(runoff, patches, {"runoff": routings}, largest),
            np.where(outlets >= 0, drainage.areas[outlets], np.nan),
            reaches_of(drainage, outlets, patches.cells),
            notes,
            doubts,
        )


def _box(drainage: Drainage, outlets: Ints) -> list[float]:
    """Give the degrees, in whole quarters, that hold the basins above these pixels."""
    pixels = np.flatnonzero(drainage.flow.basins(idxs=np.unique(outlets[outlets >= 0])))
    rows, columns = np.divmod(pixels, drainage.grid.columns)
    lon, lat = drainage.grid.lonlat(rows + np.array([[-0.5], [0.5]]), columns + np.array([[-0.5], [0.5]]))
    lon = wrap(lon, lon[0, 0])
    low, high = (4 * np.array(each).round(6) for each in ([lon.min(), lat.min()], [lon.max(), lat.max()]))
    low, high = np.floor(low), np.ceil(high)
    return (np.append(low, high) / 4).tolist()


def stored(summed: xr.DataArray, areas: xr.Variable, half_life_days: float | None) -> xr.DataArray:
    """Pass summed runoff (m3/s) through the store of each basin, whose area is in km2, and give discharge."""
    timeline, places = timeline_of(summed)
    if not np.array_equal(places, np.arange(timeline.size)):
        raise InputError("Routing needs the runoff with all its steps in order. Select times afterwards.")
    days = usual_half_life(areas.values) if half_life_days is None else np.full(areas.shape, half_life_days)
    steps = areas.copy(data=np.nan_to_num(days) * 86400 / timeline.seconds)
    summed = whole_in_time(summed)
    flow = xr.apply_ufunc(
        partial(by_cell, through_store), summed.variable, steps, dask="parallelized", output_dtypes=["f4"]
    )
    named = {"quantity": "discharge", "units": UNITS["discharge"]}
    return summed.copy(deep=False, data=flow.data).rename("discharge").assign_attrs(named)


def routing_note(name: str, km: float, half_life_days: float | None) -> str:
    """Say how the runoff became rivers, along the directions of that file."""
    reach = f" or within {km:g} km of its centre" if km else ""
    life = "that grows with the basin" if half_life_days is None else f"of {half_life_days:g} days"
    return (
        f"Runoff is summed along {name} for the river of most upstream area in each cell{reach}, and passes "
        f"a store with a half-life {life}. Dams are not modelled. Cells share rivers, so their output does "
        "not add up."
    )
