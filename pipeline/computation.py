"""The long work of a run: from a plan's weather to the values of its layers."""

from collections.abc import Mapping
from math import prod
from zlib import crc32

import numpy as np
import xarray as xr

from complemap.chains import Chain, table_output
from complemap.engine import fingerprints
from complemap.engine.allocator import return_freed_memory
from complemap.engine.budget import Budget, require_memory
from complemap.engine.checkpoint import Scratch, checkpoint
from complemap.grids.align.patches import Patches
from complemap.grids.chunks import slices, usual_chunk
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError, Note
from complemap.metrics.analysis import Analysis
from complemap.metrics.arrays import Operand, constant
from complemap.metrics.cells import in_cells
from complemap.metrics.evaluate import finish
from complemap.outputs.manifest import filled_study
from complemap.planning.plan import Plan
from complemap.planning.plant import require_costs
from complemap.sources.capex import capex_in


class Computation:
    """A computation is laid out before the output folder is touched, and raises InputError then if it can."""

    def __init__(self, plan: Plan, analysis: Analysis, memory: int, cores: int) -> None:
        self.plan, self.analysis = plan, analysis
        self.state = fingerprints.state_of(plan.files)  # before the chains read atlases and maps of roughness
        steps = [source.timeline.size for source in plan.inputs]
        stored = max(4 * prod(cube.chunks) for source in plan.inputs for cube in source.cubes.values())
        self.budget = Budget(memory, plan.size, steps, analysis.bands, stored, cores)
        require_memory(self.budget, *plan.grid.shape)
        self.patches = _patches(plan)
        grids = (source for source in plan.inputs if not source.network)
        self.chains = {source.name: Chain.of(source, plan, self.patches, self.budget) for source in grids}
        self.reaches = {name: each.rivers.reaches for name, each in self.chains.items() if each.rivers}
        self.capex = _capex(plan, self.patches)
        self.notes: list[str] = []
        self.doubts: dict[str, list[Note]] = {}  # about each source's values

    @property
    def disk(self) -> int:
        """The bytes of its scratch."""
        return 4 * self.budget.bands * self.budget.cells + sum(chain.disk for chain in self.chains.values())

    @property
    def digest(self) -> str:
        """A checksum of all that saved work depends on. A region acts only through its cells."""
        later, budget = ("title", "output", "siting", "portfolio", "zones", "measured"), self.budget
        study = {key: value for key, value in filled_study(self.plan).items() if key not in later}
        files = self.state, fingerprints.state_of(fingerprints.sidecars(self.plan.files))
        cuts = usual_chunk(), budget.chunk, budget.block, budget.tile, crc32(self.patches.cells.data)
        return fingerprints.digest(study, list(self.analysis.places), self.plan.lattice, files, cuts)

    def power(self, scratch: Scratch) -> dict[str, xr.DataArray]:
        """Stage each source, once, and give its lazy (time, cell) output. Notes and doubts are then known."""
        power = {}
        for number, source in enumerate(self.plan.inputs, start=1):
            if chain := self.chains.pop(source.name, None):
                power[source.name] = chain.output(scratch, f"source {number}")
                self.notes += chain.notes
                self.doubts[source.name] = chain.doubts
            else:
                power[source.name] = table_output(source, self.plan, self.patches, self.budget.tile)
        self.patches.forget_weights()  # the results need their room
        return_freed_memory()
        return power

    def values(self, power: Mapping[str, xr.DataArray], scratch: Scratch) -> dict[str, Field]:
        """Compute each layer and measure as (band, cell), for every cell of the grid or for every station."""
        plan, analysis = self.plan, self.analysis
        series = [Operand(source, power[source.name], None, 0) for source in analysis.sources]
        series += [constant(name, values) for name, values in self.capex.items()]
        clock = plan.study.analysis.timezone if analysis.needs_clock else 0
        tiles = checkpoint(
            in_cells(analysis, series, analysis.bands, clock, dtype=np.float32).data, scratch, "tiles"
        )
        if changed := set(fingerprints.state_of(plan.files)) ^ set(self.state):
            raise InputError(
                f"{min(changed)[0]} changed while it was being read. Run again once it is complete."
            )
        return_freed_memory()

        places = np.searchsorted(plan.cells, self.patches.cells) if plan.points else self.patches.cells
        values = np.full((analysis.bands, plan.size if plan.points else plan.mask.size), np.nan, np.float32)
        for cut, tile in zip(slices(tiles.chunks[0]), tiles.to_delayed().flat, strict=True):
            values[:, places[cut]] = tile.compute(scheduler="synchronous").T
        found = {name: values[bands] for name, bands in analysis.places.items()}
        for name, layer in analysis.layers.items():
            if layer.job:
                finish(layer.job, found[name])
        return found


def _capex(plan: Plan, patches: Patches) -> dict[str, xr.DataArray]:
    """Read the plant's maps of capex as (cell,), under the names by which the plant asks for them."""
    if plan.brief is None:
        return {}
    maps = {name: capex_in(cube, patches.grid, patches.cells) for name, cube in plan.capex.items()}
    require_costs(plan.brief, {name: np.nanquantile(each, [0, 1]).tolist() for name, each in maps.items()})
    offers = (offer for offer in plan.brief.offers if offer.name in maps)
    return {offer.map_name: xr.DataArray(maps[offer.name], dims="cell") for offer in offers}


def _patches(plan: Plan) -> Patches:
    """Take the rows in the first grid's own direction, so that a whole map needs no rearranging."""
    cubes = [cube for source in plan.inputs if not source.network for cube in source.cubes.values()]
    cells = plan.cells
    if not plan.points and cubes[0].y[0] <= cubes[0].y[-1]:
        cells = cells[np.argsort(-(cells // plan.grid.columns), kind="stable")]
    return Patches.of(plan.lattice, cells, cubes)
