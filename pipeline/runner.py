"""A study from its file to its results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from distributed import Client

from complemap.computation import Computation
from complemap.engine.budget import needs_in_words, parse_memory, require_room
from complemap.engine.checkpoint import Scratch
from complemap.engine.schedulers import Scheduler, connect
from complemap.features.wanted import check_keys, list_annexes
from complemap.grids.errors import InputError
from complemap.grids.readers import close_files
from complemap.maps.layer import Layer
from complemap.maps.style.ranges import with_ranges
from complemap.metrics.errors import UnsupportedError
from complemap.outputs import captions
from complemap.outputs.annexes import Results
from complemap.outputs.drawing import DRAWING
from complemap.outputs.figures import require_known
from complemap.outputs.folder import write_outputs
from complemap.outputs.forecast import RESULTS, output_files, writing_memory
from complemap.outputs.layers import make_layers
from complemap.outputs.products import Product, list_products
from complemap.outputs.review import review
from complemap.outputs.surfaces import require_reach
from complemap.outputs.workspace import claim
from complemap.planning.plan import Plan, make_plan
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
        plan = make_plan(keys, base, reporter, partial(_require_usable, out=folder, scheduler=scheduler))
        plan = replace(plan, notes=(*notes, *plan.notes))
        with connect(scheduler) as connected, reporter.telling_of_compiling():
            return _run_plan(plan, folder, connected, budget, reporter)
    except UnsupportedError as error:
        raise InputError(str(error)) from error
    finally:
        close_files()  # HDF5 would keep their owner from writing to them


def _require_usable(plan: Plan, out: Path, scheduler: str | Client | None) -> None:
    """Make the refusals that need no weather, before it is downloaded."""
    require_known(plan, list_products(plan))
    check_keys(plan)
    with connect(scheduler), claim(out) as workspace:
        workspace.require_free([RESULTS, *["report.html"] * plan.study.output.maps])


def _run_plan(plan: Plan, out: Path, scheduler: Scheduler, memory: int, reporter: Reporter) -> xr.Dataset:
    products = list_products(plan)
    require_known(plan, products)
    if plan.study.siting and plan.study.siting.measures_land:
        reporter.say("Measuring the free land.")
    annexes = list_annexes(plan, products)
    measures = {name: measure for annex in annexes for name, measure in annex.extras().items()}
    analysis, files = replace(plan.analysis, measures=measures), output_files(plan, products, annexes)
    if plan.points:
        require_reach(plan)
    if not scheduler.cores:
        _wait(scheduler, out, files, plan, reporter)
    work = Computation(plan, analysis, memory, scheduler.cores)

    with claim(out, plan.named_files) as workspace:
        workspace.require_free(files)
        needs = needs_in_words(work.budget, work.disk, writing_memory(plan, products, annexes, work.budget))
        reporter.say(f"{_size_in_words(plan)}; {len(products)} layers. {needs}")
        scratch = Scratch(workspace.scratch(work.digest), work.budget, scheduler, reporter)
        require_room(scratch.folder, work.disk)

        power = work.power(scratch)
        scratch = replace(scratch, budget=work.budget.staged)
        values = work.values(power, scratch)
        layers = make_layers(plan, products, values, work.doubts, work.reaches)

        doubts = [f"{name}: {doubt}" for name, each in work.doubts.items() for doubt in each]
        notes = ["The data is synthetic."] * any(source.main.synthetic for source in plan.inputs)
        notes += [*plan.notes, *work.notes, *captions.record_warnings(plan.inputs), *workspace.kept_inputs()]
        notes += [*doubts, *_reviewed(plan, products, layers, doubts), *workspace.stale_sidecars(files)]
        for product, layer in (each for annex in annexes for each in annex.layers()):
            products, layers = [*products, product], [*layers, layer]
        layers = with_ranges(layers, plan.study.output.range)
        results = Results(
            plan, products, layers, notes, values, power, work.patches.cells, scratch, work.capex
        )
        written = write_outputs(results, annexes, workspace, reporter)
        workspace.publish()
    reporter.say(_summary(out, files, results))
    return written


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


def _summary(out: Path, files: list[str], results: Results) -> str:
    notes = results.notes
    counts = {
        kind: sum(name.endswith(end) for name in files)
        for kind, end in (("GeoTIFFs", ".tif"), ("maps", (".png", ".pdf", ".svg")))
    }
    written = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    lines = ["Assumed and noted:", *(f"  - {note}" for note in notes)] if notes else []
    others = ", ".join(name for name in files if "/" not in name and name not in DRAWING)
    found = [*(f"{answer.heading}. {answer.text}" for answer in results.answers), *results.findings]
    caveats = captions.record_warnings(results.plan.inputs) if found else []
    return "\n".join([*lines, *found, *caveats, f"Wrote {written}, {others} and manifest.json to {out}"])
