"""The files that a run will write, and the memory that writing them will take."""

from collections.abc import Sequence

from dask.system import CPU_COUNT

from complemap.engine.budget import MB, Budget, with_results
from complemap.outputs.annexes import Annex
from complemap.outputs.drawing import DRAWING
from complemap.outputs.figures import figure_formats, list_figures
from complemap.outputs.products import Product
from complemap.planning.plan import Plan

RESULTS = "results.nc"
FIGURES_A_PROCESS = 10  # fewer are drawn in the time that a process takes to start and build its base map
DRAWING_HERE, DRAWING_PROCESS = 330 * MB, 400 * MB  # a process of its own loads the libraries again


def output_files(plan: Plan, products: Sequence[Product], annexes: Sequence[Annex]) -> list[str]:
    """List all of a run's files but the manifest, relative to the output folder."""
    figures = [
        f"maps/{each.name}.{suffix}"
        for each in list_figures(plan, products)
        for suffix in figure_formats(plan)
    ]
    others = [file for annex in annexes for file in annex.files()]
    return [RESULTS, *DRAWING, *(product.raster for product in products), *figures, *others]


def drawing_processes(figures: int, plan: Plan, budget: Budget) -> int:
    """Give the number of processes that draw maps; 1 is this process itself."""
    if figure_formats(plan) == ("png",):  # pictures share their parts, which each process would draw again
        return 1
    room = (budget.memory - with_results(budget, plan.mask.size)) // DRAWING_PROCESS
    return max(1, min(CPU_COUNT, figures // FIGURES_A_PROCESS, room))


def raster_threads(plan: Plan, budget: Budget) -> int:
    """Give the number of rasters that are written at once."""
    return 2 if with_results(budget, plan.mask.size) + 2 * _one_raster(plan) <= budget.memory else 1


def _one_raster(plan: Plan) -> int:
    """Give the bytes that GDAL takes to write the largest layer and to read it back."""
    return 4 * plan.mask.size * (5 + 2 * max(len(layer.bands) for layer in plan.analysis.layers.values()))


def writing_memory(
    plan: Plan, products: Sequence[Product], annexes: Sequence[Annex], budget: Budget
) -> dict[str, int]:
    """Give the bytes that the run takes in each costly step after the computing."""
    needs = {step: size for annex in annexes for step, size in annex.memory().items()}
    if figures := list_figures(plan, products):
        processes = drawing_processes(len(figures), plan, budget)
        needs["the maps"] = processes * DRAWING_PROCESS if processes > 1 else DRAWING_HERE
    held = with_results(budget, plan.mask.size)
    return {
        step: held + size
        for step, size in ({"the rasters": raster_threads(plan, budget) * _one_raster(plan)} | needs).items()
    }
