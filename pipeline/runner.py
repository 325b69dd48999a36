"""A study from its file to its results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
import xarray as xr
from distributed import Client
from numpy.typing import NDArray

from complemap.engine import fingerprints
from complemap.engine.allocator import return_freed_memory
from complemap.engine.budget import Budget, parse_memory
from complemap.engine.checkpoint import Scratch, checkpoint
from complemap.engine.schedulers import Scheduler, connect
from complemap.engine.size import needs_in_words, require_memory, require_room
from complemap.features.wanted import list_annexes
from complemap.grids.align.patches import Patches
from complemap.grids.chunks import slices, usual_chunk
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError
from complemap.grids.readers import close_files
from complemap.maps.layer import Layer
from complemap.metrics.analysis import Analysis
from complemap.metrics.arrays import Operand
from complemap.metrics.cells import in_cells
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.evaluate import finish
from complemap.outputs import captions
from complemap.outputs.annexes import Results
from complemap.outputs.folder import write_outputs
from complemap.outputs.forecast import RESULTS, output_files, writing_memory
from complemap.outputs.layers import make_layers
from complemap.outputs.manifest import filled_study
from complemap.outputs.products import Product, list_products
from complemap.outputs.review import review
from complemap.outputs.surfaces import require_reach
from complemap.outputs.workspace import claim
from complemap.planning.plan import Plan, make_plan
from complemap.power import Feed, table_output
from complemap.progress import Reporter
from complemap.study.loading import parse_study, read_study


def run(
    study: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    scheduler: str | Client | None = None,
    memory: str | int = "2GB",
    progress: bool = False,
) -> xr.Dataset:
    """Run a study, write its results, and return its layers.

    study: a study file, or a dict with the same keys, whose paths are relative to the working directory.
    out: the folder for the results; by default `out` beside the study file.
    scheduler: a dask.distributed address or Client; by default the current Client, else local threads.
    memory: the budget of the run, or of each worker of a cluster, such as "2GB", or bytes.
    progress: whether to show progress and the closing summary on standard error.

    Bad input raises `complemap.InputError`.
    """
    return run_noting(study, out, scheduler, memory, progress)


def run_noting(
    study: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None,
    scheduler: str | Client | None,
    memory: str | int,
    progress: bool,
    notes: Sequence[str] = (),
) -> xr.Dataset:
    """Run a study whose notes begin with the caller's own."""
    budget, reporter = parse_memory(memory), Reporter(quiet=not progress)
    if isinstance(study, Mapping):
        keys, base = parse_study(study), Path.cwd()
    else:
        keys, base = read_study(Path(study)), Path(study).absolute().parent
    folder = Path(out).expanduser().absolute() if out else base / "out"
    try:
        plan = make_plan(keys, base, reporter, lambda: _require_usable(folder, scheduler, keys.output.maps))
        plan = replace(plan, notes=(*notes, *plan.notes))
        with connect(scheduler) as connected, reporter.telling_of_compiling():
            return _run_plan(plan, folder, connected, budget, reporter)
    except UnsupportedError as error:
        raise InputError(str(error)) from error
    finally:
        close_files()  # HDF5 would keep their owner from writing to them


def _require_usable(out: Path, scheduler: str | Client | None, report: bool) -> None:
    with connect(scheduler), claim(out) as workspace:
        workspace.require_free([RESULTS, *["report.html"] * report])


def _run_plan(plan: Plan, out: Path, scheduler: Scheduler, memory: int, reporter: Reporter) -> xr.Dataset:
    products = list_products(plan)
    annexes = list_annexes(plan, products)
    measures = {name: measure for annex in annexes for name, measure in annex.extras().items()}
    analysis, files = replace(plan.analysis, measures=measures), output_files(plan, products, annexes)
    if plan.points:
        require_reach(plan)
    if not scheduler.cores:
        _wait(scheduler, out, files, plan, reporter)
    state = fingerprints.state_of(plan.files)  # before the feeds, which read atlases and maps of roughness
    budget = _budget(plan, analysis, memory, scheduler)
    patches = _patches(plan)
    feeds = {each.name: Feed.of(each, plan, patches, budget) for each in plan.inputs if not each.network}
    disk = 4 * budget.bands * budget.cells + sum(feed.disk for feed in feeds.values())

    with claim(out, plan.named_files) as workspace:
        workspace.require_free(files)
        needs = needs_in_words(budget, disk, writing_memory(plan, products, annexes, budget))
        reporter.say(f"{_size_in_words(plan)}; {len(products)} layers. {needs}")
        folder = workspace.scratch(_digest(plan, analysis, budget, patches, state))
        require_room(folder, disk)
        scratch = Scratch(folder, budget, scheduler, reporter)

        power = {
            source.name: (
                table_output(source, plan, patches, budget.tile)
                if source.network
                else feeds[source.name].output(scratch, f"source {number}")
            )
            for number, source in enumerate(plan.inputs, start=1)
        }
        notes = ["The data is synthetic."] * any(source.main.synthetic for source in plan.inputs)
        notes += [*plan.notes, *(note for feed in feeds.values() for note in feed.notes)]
        notes += [*captions.record_warnings(plan.inputs), *workspace.kept_inputs()]
        findings = {name: feed.doubts for name, feed in feeds.items()}
        cells, scratch = patches.cells, replace(scratch, budget=budget.staged)
        del feeds, patches  # the results need the room of their weights
        return_freed_memory()
        values = _computed(plan, analysis, power, cells, scratch)
        _require_unchanged(plan, state)

        doubts = [f"{name}: {finding}" for name, each in findings.items() for finding in each]
        layers = make_layers(plan, products, values, findings)
        notes += [*doubts, *_reviewed(plan, products, layers, doubts), *workspace.stale_sidecars(files)]
        results = Results(plan, products, layers, notes, values, power, cells, scratch)
        written = write_outputs(results, annexes, workspace, reporter)
        workspace.publish()
    reporter.say(_summary(out, files, results))
    return written


def _budget(plan: Plan, analysis: Analysis, memory: int, scheduler: Scheduler) -> Budget:
    steps = [source.timeline.size for source in plan.inputs]
    stored = max(4 * prod(cube.chunks) for source in plan.inputs for cube in source.cubes.values())
    budget = Budget(memory, plan.size, steps, analysis.bands, stored, scheduler.cores)
    require_memory(budget, *plan.grid.shape)
    return budget


def _patches(plan: Plan) -> Patches:
    """Take the rows in the first grid's own direction, so that a whole map needs no rearranging."""
    cubes = [cube for source in plan.inputs if not source.network for cube in source.cubes.values()]
    cells = plan.cells
    if not plan.points and cubes[0].y[0] <= cubes[0].y[-1]:
        cells = cells[np.argsort(-(cells // plan.grid.columns), kind="stable")]
    return Patches.of(plan.lattice, cells, cubes)


def _computed(
    plan: Plan,
    analysis: Analysis,
    power: Mapping[str, xr.DataArray],
    cells: NDArray[np.int64],
    scratch: Scratch,
) -> dict[str, Field]:
    """Compute each layer and measure as (band, cell), for every cell of the grid or for every station."""
    series = [Operand(source, power[source.name], None, 0) for source in analysis.sources]
    clock = plan.study.analysis.timezone if analysis.needs_clock else 0
    lazy = in_cells(analysis, series, analysis.bands, clock, dtype=np.float32).data
    tiles = checkpoint(lazy, scratch, "tiles")
    return_freed_memory()
    places = np.searchsorted(plan.cells, cells) if plan.points else cells
    values = np.full((analysis.bands, plan.size if plan.points else plan.mask.size), np.nan, np.float32)
    for cut, tile in zip(slices(tiles.chunks[0]), tiles.to_delayed().flat, strict=True):
        values[:, places[cut]] = tile.compute(scheduler="synchronous").T
    found = {name: values[bands] for name, bands in analysis.places.items()}
    for name, layer in analysis.layers.items():
        if layer.job:
            finish(layer.job, found[name])
    return found


def _size_in_words(plan: Plan) -> str:
    steps = ", ".join(f"{source.name} {source.timeline.size:,}" for source in plan.inputs)
    stations = f"{plan.size:,} stations, for " if plan.points else ""
    grid = f"{int(plan.mask.sum()):,} cells of a {plan.grid.rows} x {plan.grid.columns} grid"
    return f"{stations}{grid}; steps: {steps}"


def _reviewed(
    plan: Plan, products: Sequence[Product], layers: Sequence[Layer], doubts: list[str]
) -> list[str]:
    try:
        return review(plan, products, layers)
    except InputError as error:  # the doubts may be why nothing has a value
        raise InputError("\n".join([*doubts, str(error)])) from error


def _wait(scheduler: Scheduler, out: Path, files: list[str], plan: Plan, reporter: Reporter) -> None:
    with claim(out, plan.named_files) as workspace:
        workspace.require_free(files)  # now, not after hours in a queue
        reporter.say("The cluster has no workers yet. Waiting for the first; Ctrl-C gives up.")
        scheduler.wait_for_a_worker()


def _digest(
    plan: Plan, analysis: Analysis, budget: Budget, patches: Patches, state: fingerprints.State
) -> str:
    """Sum up all that saved work depends on. A region acts only through its cells."""
    later = ("title", "output", "siting", "portfolio", "zones")
    study = {key: value for key, value in filled_study(plan).items() if key not in later}
    sidecars = fingerprints.state_of(fingerprints.sidecars(plan.files))
    cuts = usual_chunk(), budget.chunk, budget.block, budget.tile, crc32(patches.cells.data)
    return fingerprints.digest(study, list(analysis.places), plan.lattice, state, sidecars, cuts)


def _require_unchanged(plan: Plan, state: fingerprints.State) -> None:
    if changed := set(fingerprints.state_of(plan.files)) ^ set(state):
        raise InputError(f"{min(changed)[0]} changed while it was being read. Run again once it is complete.")


def _summary(out: Path, files: list[str], results: Results) -> str:
    notes = results.notes
    counts = {
        kind: sum(name.endswith(end) for name in files)
        for kind, end in (("GeoTIFFs", ".tif"), ("maps", (".png", ".pdf", ".svg")))
    }
    written = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    lines = ["Assumed and noted:", *(f"  - {note}" for note in notes)] if notes else []
    others = ", ".join(name for name in files if "/" not in name)
    caveats = captions.record_warnings(results.plan.inputs) if results.findings else []
    return "\n".join(
        [*lines, *results.findings, *caveats, f"Wrote {written}, {others} and manifest.json to {out}"]
    )
