"""Each source of a plan on its way from weather to output, in the cells of the study."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import xarray as xr

from complemap.engine.budget import Budget
from complemap.engine.checkpoint import Scratch, checkpoint
from complemap.engine.staging import staged
from complemap.grids.align.means import Keep
from complemap.grids.align.patches import Patches
from complemap.grids.align.regrid import AREA, SAME, cells_across
from complemap.grids.align.regridding import Regridding
from complemap.grids.align.rivers import on_largest_rivers, river_note
from complemap.grids.align.stencils import COARSER
from complemap.grids.align.watch import Watch, log_width
from complemap.grids.chunks import runs
from complemap.grids.errors import InputError, Note
from complemap.planning.plan import Plan
from complemap.sources.calibration import calibrated
from complemap.sources.conversion import converted, drive_of
from complemap.sources.hydro import without_dry_cells
from complemap.sources.inputs import Input
from complemap.sources.rivers import Rivers, routing_note, stored
from complemap.sources.roughness import roughness_of
from complemap.sources.scaling import Atlas, atlas_factor, atlas_in, scaled
from complemap.sources.targets import plants_on, target_in


@dataclass
class Chain:
    """A chain takes one gridded source through the stages: align, convert and stage.

    It is made before the long work, so it raises InputError then for what it can.
    """

    source: Input
    regridding: Regridding
    roughness: np.ndarray | None  # (cell,), from a map
    atlas: Atlas | None
    rivers: Rivers | None = None  # if its runoff is routed
    target: np.ndarray | None = None  # (cell,) capacity factors, from a map
    at_plants: "Chain | None" = None  # over the files' whole record
    notes: list[str] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)  # about its values

    @classmethod
    def of(cls, source: Input, plan: Plan, patches: Patches, budget: Budget) -> "Chain":
        chain, notes = cls._in(source, patches, budget), list[str]()
        if "calibrate" in source.maps:
            chain.target = target_in(source, patches.grid, patches.cells)
        if source.plants:
            chain.source, cells = plants_on(source, patches.grid)
            plants = Patches.of(patches.grid, np.unique(cells), source.cubes.values())
            chain.at_plants = cls._in(replace(source, first=0, last=None), plants, budget)
            if outside := len(source.plants) - cells.size:
                notes.append(f"{outside} plants stand outside the study's grid, and are left out.")
        chain.notes += [f"{source.name}: {note}" for note in (*chain._remarks(plan), *notes)]
        return chain

    @classmethod
    def _in(cls, source: Input, patches: Patches, budget: Budget) -> "Chain":
        if directions := source.maps.get("flow_directions"):
            km = source.table.river_distance_km or 0
            rivers = Rivers.of(source.weather, directions, patches, km, budget.chunk)
            return cls(source, rivers.regridding, None, None, rivers, doubts=list(rivers.doubts))
        regridding = Regridding.of(source.weather, patches, budget.chunk)
        roughness = roughness_of(source, patches.grid, patches.cells)
        return cls(source, regridding, roughness, atlas_in(source, patches) if source.atlas else None)

    @property
    def disk(self) -> int:
        """The bytes that it stages."""
        cells = self.regridding.patches.cells.size * (not self.regridding.is_coarse)
        columns = log_width(len(self.regridding.weights)) * len(self.regridding.patches.parts)
        return 4 * self.source.timeline.size * (cells + columns)

    def output(self, scratch: Scratch, name: str) -> xr.DataArray:
        """Read and check the weather, and give the (time, cell) output in tiles, saved as `name`."""
        source, coarse, whole = self.source, self.regridding.is_coarse, self.source.model.needs_whole_record
        keep = partial(checkpoint, scratch=scratch, name=f"sums of {name}", label="Means")
        weather, watch, notes = self._aligned(keep, scratch.budget.tile if coarse else None)
        convert = drive_of if source.table.calibrate else converted
        if coarse:  # the weather is kept, and converted in each tile
            (log,) = staged([watch.log], scratch, name, source.name)
        elif whole:  # so the flow is staged first, and converted in each tile
            flow = weather[source.main.quantity]
            weather[flow.name], log = staged([flow, watch.log], scratch, name, source.name)
        else:
            output, log = staged([convert(weather, source.model), watch.log], scratch, name, source.name)
        self.doubts += replace(watch, log=log).findings(source.timeline, self.regridding.patches)

        if self.rivers:
            areas = xr.Variable("cell", self.rivers.areas)
            weather = stored(weather["runoff"], areas, source.table.half_life_days).to_dataset()
        if source.table.min_flow:
            weather, note = without_dry_cells(source, weather, partial(keep, name=f"flows of {name}"))
            notes.append(note)
        if coarse or whole:
            output = convert(weather, source.model)
        if source.table.calibrate:
            output, said = self._calibrated(output, scratch, name)
            notes += said
        self.notes += [f"{source.name}: {note}" for note in notes]
        return output

    def _aligned(self, keep: Keep, tile: int | None = None) -> tuple[xr.Dataset, Watch, list[str]]:
        """Give the lazy (time, cell) weather that the model reads, the checks on it, and notes."""
        source, regridding, notes = self.source, self.regridding, list[str]()
        if (km := source.table.river_distance_km) is not None and not self.rivers:
            regridding, notes = on_largest_rivers(regridding, km, keep), [river_note(km)]
        weather, watch = regridding.apply(tile)
        if self.roughness is not None:
            weather["roughness"] = "cell", self.roughness
        if self.atlas:
            record = Regridding.of(source.record, regridding.patches, regridding.largest)
            factor, notes = atlas_factor(source, self.atlas, record, self.roughness, keep)
            weather = scaled(weather, xr.Variable("cell", factor))
        return weather, watch, notes

    def _calibrated(self, drive: xr.DataArray, scratch: Scratch, name: str) -> tuple[xr.DataArray, list[str]]:
        keep, record = (
            partial(checkpoint, scratch=scratch, name=f"factors of {name}", label="Calibrating"),
            None,
        )
        if self.at_plants:
            weather, _, _ = self.at_plants._aligned(partial(keep, name=f"sums at the plants of {name}"))
            (record,) = staged([drive_of(weather, self.source.model)], scratch, f"plants of {name}", "Plants")
        target = None if self.target is None else xr.Variable("cell", self.target)
        return calibrated(self.source, drive, target, record, keep)

    def _remarks(self, plan: Plan) -> Iterator[str]:
        source, method, km = self.source, self.regridding.method, self.source.table.river_distance_km
        if self.rivers:
            yield routing_note(
                source.maps["flow_directions"].files[0].name, km or 0, source.table.half_life_days
            )
            yield from self.rivers.notes
        elif km is None:
            if plan.points:
                yield f"Sampled at the stations by {method}."
            elif method != SAME:
                lossy = AREA in method and source.table.kind == "wind"
                caveat = " Speeds are averaged before they are converted, which hides windy spots."
                yield f"Regridded by {method}.{caveat * lossy}"
            if source.main.quantity == "discharge" and cells_across(source.main, plan.lattice) > COARSER:
                yield (
                    "The grid is coarser than the discharge, and a cell takes the flow at its centre, "
                    "which misses most rivers. Set river_distance_km = 0 for the largest river in each cell."
                )
        if self.roughness is not None and (lost := int(np.isnan(self.roughness).sum())):
            path = source.maps["roughness"].files[0]
            if lost == plan.size:
                raise InputError(
                    f"{path} has no roughness in the study's area: its cells there are missing or negative. "
                    "Give a map that covers it."
                )
            yield f"{path.name} has no roughness in {lost} {plan.noun}, which are nodata."


def table_output(source: Input, plan: Plan, patches: Patches, tile: int) -> xr.DataArray:
    """Give a table's (time, cell) output in tiles, each cell with its station; or (time,) for one series."""
    assert source.output is not None
    if source.is_single or plan.points is None:
        return source.output.isel(cell=0, drop=True)
    stations = plan.points.pairings[source.name].station[patches.order]
    output = source.output.isel(cell=stations).where(xr.Variable("cell", stations >= 0))
    tiles = tuple(n for part in patches.parts.values() for n in runs(range(part.stop - part.start), tile))
    return output.assign_coords(patches.coords).chunk(cell=tiles)
