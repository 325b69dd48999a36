"""A study from its file to its results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from distributed import Client

from complemap.engine import fingerprints
from complemap.engine.graph import Graph
from complemap.engine.layout import Layout, lay_out, parse_memory
from complemap.engine.schedulers import connect, run_on_cluster, run_on_threads, wait_for_a_worker
from complemap.engine.size import require_room, size_in_words
from complemap.engine.tiles import Analysis
from complemap.features.wanted import list_annexes
from complemap.grids.errors import InputError
from complemap.grids.readers import close_files
from complemap.maps.layer import Layer
from complemap.metrics.errors import UnsupportedError
from complemap.outputs import captions
from complemap.outputs.annexes import Results
from complemap.outputs.folder import write_outputs
from complemap.outputs.forecast import RESULTS, output_files, writing_memory
from complemap.outputs.layers import make_layers
from complemap.outputs.manifest import filled_study
from complemap.outputs.products import Product, list_products
from complemap.outputs.review import regridding_notes, review
from complemap.outputs.surfaces import require_reach
from complemap.outputs.workspace import claim
from complemap.planning.plan import Plan, make_plan
from complemap.progress import Reporter
from complemap.sharpening.passes import sharpened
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
        with connect(scheduler) as client, reporter.telling_of_compiling():
            return _run_plan(plan, folder, client, budget, reporter)
    except UnsupportedError as error:
        raise InputError(str(error)) from error
    finally:
        close_files()  # HDF5 would keep their owner from writing to them


def _require_usable(out: Path, scheduler: str | Client | None, report: bool) -> None:
    with connect(scheduler), claim(out) as workspace:
        workspace.require_free([RESULTS, *["report.html"] * report])


def _run_plan(plan: Plan, out: Path, client: Client | None, budget: int, reporter: Reporter) -> xr.Dataset:
    products = list_products(plan)
    annexes = list_annexes(plan, products)
    extras = {name: extra for annex in annexes for name, extra in annex.extras().items()}
    analysis, files = Analysis.of(plan, extras.values()), output_files(plan, products, annexes)
    if plan.points:
        require_reach(plan)
    if client and not client.nthreads():
        _wait(client, out, files, plan, reporter)
    state = fingerprints.state_of(plan.files)  # before the layout, which reads maps of roughness
    threads = max(client.nthreads().values(), default=1) if client else CPU_COUNT
    layout = lay_out(plan, sum(analysis.band_counts), budget, threads, shared_memory=client is None)
    notes = ["The data is synthetic."] if any(source.main.synthetic for source in plan.inputs) else []
    notes += [*plan.notes, *regridding_notes(plan, layout)]
    notes += captions.record_warnings(plan.inputs)
    with claim(out, plan.named_files) as workspace:
        workspace.require_free(files)
        notes += workspace.kept_inputs()
        afterwards = writing_memory(plan, products, annexes, layout)
        reporter.say(size_in_words(plan, layout, len(products), afterwards))
        scratch = workspace.scratch(_digest(plan, [*files, *extras], layout, state))
        require_room(scratch, layout)
        layout, sharpening_notes = sharpened(plan, layout)
        notes += sharpening_notes
        graph = Graph(analysis, layout, scratch)
        size, among = (plan.size, plan.points.cells) if plan.points else (plan.mask.size, None)
        _compute(graph, client, reporter)
        _require_unchanged(plan, state)
        graph.release()
        values, findings = graph.results(size, among), graph.findings()
        doubts = [f"{name}: {finding}" for name, each in findings.items() for finding in each]
        parts = np.split(values, np.cumsum(analysis.band_counts)[:-1])
        layers = make_layers(plan, products, parts[: len(products)], findings)
        notes += [*doubts, *_reviewed(plan, products, layers, doubts), *workspace.stale_sidecars(files)]
        results = Results(
            plan, products, layers, notes, dict(zip(extras, parts[len(products) :], strict=True))
        )
        results.layout = layout
        written = write_outputs(results, annexes, workspace, reporter)
        workspace.publish()
    reporter.say(_summary(out, files, results))
    return written


def _reviewed(
    plan: Plan, products: Sequence[Product], layers: Sequence[Layer], doubts: list[str]
) -> list[str]:
    try:
        return review(plan, products, layers)
    except InputError as error:  # the doubts may be why nothing has a value
        raise InputError("\n".join([*doubts, str(error)])) from error


def _wait(client: Client, out: Path, files: list[str], plan: Plan, reporter: Reporter) -> None:
    with claim(out, plan.named_files) as workspace:
        workspace.require_free(files)  # now, not after hours in a queue
        reporter.say("The cluster has no workers yet. Waiting for the first; Ctrl-C gives up.")
        wait_for_a_worker(client)


def _digest(plan: Plan, names: list[str], layout: Layout, state: fingerprints.State) -> str:
    """Of all that saved work depends on. A region acts only through the cells in the layout's signature."""
    later = ("title", "output", "siting", "portfolio", "zones")
    study = {key: value for key, value in filled_study(plan).items() if key not in later}
    # The defaults are not every index at every scale, so the rasters and the extras say what was computed.
    rasters = [name for name in names if name.endswith(".tif") or "." not in name]
    sidecars = fingerprints.state_of(fingerprints.sidecars(plan.files))
    return fingerprints.digest(study, rasters, plan.lattice, state, sidecars, layout.signature)


def _compute(graph: Graph, client: Client | None, reporter: Reporter) -> None:
    if graph.reused:
        reporter.say(
            f"Resuming: {graph.reused} of {graph.reused + len(graph.pending)} tiles are already done."
        )
    with reporter.bar("Computing", len(graph.counted)) as advance:
        if graph.pending and client:
            run_on_cluster(graph, advance, client)
        elif graph.pending:
            run_on_threads(graph, advance)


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
