"""The words under a figure's title, and the warnings that go with it."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from complemap.grids.align.target import grid_of
from complemap.grids.compiled import Degrees
from complemap.grids.cube import Cube
from complemap.metrics.names import listed, scale_in_words, treatment
from complemap.metrics.plan import Job
from complemap.metrics.plant.quantities import QUANTITIES, treatment_of
from complemap.metrics.time.short_records import short_record
from complemap.metrics.time.steps import describe
from complemap.outputs.products import Product
from complemap.planning.plan import Plan, span
from complemap.sources.inputs import Input

TROPICS = 23.44
COARSE = 1.5  # degrees; a cell this large averages over unlike climates
RUNOFF = (
    "Hydro is local runoff, not a river: it has no size, is too flashy, and no plant could be built on it."
)


def heading(plan: Plan, job: Job) -> str:
    """Word the heading of a panel among those of other scales."""
    anomalies = plan.study.analysis.anomalies and not job.frame.cyclic
    return _capital(f"{describe(job.frame.step)} anomalies" if anomalies else scale_in_words(job))


def overview_subtitle(plan: Plan, products: Sequence[Product]) -> str:
    """Word the subtitle of a figure of several quantities, with a line on how each kind was computed."""
    inputs = list({each.name: each for product in products for each in product.inputs}.values())
    lines = [
        _capital(" · ".join(filter(None, [_place(plan), listed(list(dict.fromkeys(map(span, inputs))))])))
    ]
    if plan.brief:
        lines.append(f"The plant is {'; '.join(treatment_of('plant_cost', plan.brief))}")
    if job := next((product.job for product in products if product.job), None):
        lines.append(
            "; ".join(
                [f"The index is of {listed(job.names)}", *treatment([job], plan.study.analysis.settings)[1:]]
            )
        )
    return "\n".join([*lines, _models(inputs, dated=False)])


def _place(plan: Plan) -> str:
    return plan.study.title or (plan.region.name if plan.region and not plan.region.is_box else "")


def part_heading(plan: Plan, product: Product) -> str:
    """Word the heading of a panel among those of other quantities."""
    if product.job:
        return f"{product.job.index.title}, {heading(plan, product.job).lower()}"
    if product.brief:
        return QUANTITIES[product.quantity].title
    source = product.inputs[0]
    gross = "gross " * source.model.label.startswith("gross")
    return f"Mean {gross}{'capacity factor' if source.model.units == '1' else 'output'} of {source.name}"


def subtitle(plan: Plan, products: Sequence[Product]) -> str:
    """Word the subtitle of a figure of one quantity, at one scale or at several."""
    first, jobs = products[0], [product.job for product in products if product.job]
    inputs, settings = first.inputs, plan.study.analysis.settings
    place = _place(plan)
    spans = list(dict.fromkeys(span(source).removeprefix("a ") for source in inputs))
    if first.is_resource:
        atlases = (_scaling(source).removeprefix(", ") for source in inputs)
        return _capital(" · ".join(filter(None, [place, listed(spans), *atlases])))
    how = treatment_of(first.quantity, first.brief) if first.brief else treatment(jobs, settings)
    parts = [place, *how[:1], listed(spans), *how[1:]]
    return _capital(" · ".join(filter(None, parts))) + "\n" + _models(inputs, dated=len(spans) > 1)


def _models(inputs: Sequence[Input], dated: bool) -> str:
    """Name the sources' models. Sources that share one are named together."""
    names: dict[str, list[str]] = {}
    for source in inputs:
        model = source.model.label + _scaling(source) + f", from {span(source)}" * dated
        names.setdefault(model, []).append(source.name)
    return "; ".join(f"{listed(sharing)}: {model}" for model, sharing in names.items())


def _scaling(source: Input) -> str:
    return f", scaled to {source.atlas.product or source.atlas.files[0].name}" if source.atlas else ""


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def credit(inputs: Sequence[Input]) -> str:
    cubes = (cube for each in inputs for cube in (*each.cubes.values(), each.atlas, *each.maps.values()))
    credits = (cube.credit for cube in cubes if cube)
    return "; ".join(dict.fromkeys(filter(None, credits)))


def record_warnings(inputs: Sequence[Input]) -> list[str]:
    """Say what the shortest of these records cannot show, if it is under a year."""
    lengths = [end - start for start, end in (each.source.steps.period for each in inputs)]
    return [warning] if lengths and (warning := short_record(min(lengths))) else []


def record_field(plan: Plan) -> dict[str, str]:
    """Give the column that tables of results have if the record is under a year."""
    return {"warning": found[0]} if (found := record_warnings(plan.inputs)) else {}


def source_warnings(inputs: Sequence[Input]) -> list[str]:
    """Give the warnings that hold for any map of these sources."""
    found = record_warnings(inputs)
    if any(source.main.vector_mean for source in inputs):
        found.append("The wind is a vector mean: it understates the speed and can misstate the seasons.")
    if any(source.is_local_runoff for source in inputs):
        found.append(RUNOFF)
    sizes = {source.name: _degrees(source.main) for source in inputs if not source.network}
    if coarse := [f"{name} {size:.2g}°" for name, size in sizes.items() if size >= COARSE]:
        found.append(f"Coarse data (cells: {', '.join(coarse)}): it shows broad patterns only.")
    return found


def warnings(plan: Plan, quantity: str, inputs: Sequence[Input]) -> tuple[str, ...]:
    found, latitudes = source_warnings(inputs), _latitudes(plan)
    if quantity.startswith("pianezzola") and (np.abs(latitudes) < TROPICS).any():
        found.append("This index assumes four seasons. In the tropics, Borba's suits better.")
    turning = any(s.table.kind == "solar" and s.table.azimuth is None and s.table.tilt != 0 for s in inputs)
    if turning and latitudes.min() < 0 < latitudes.max() and quantity != "mean_output":
        found.append("Panels face the equator, so the seasons of solar output jump there.")
    return tuple(found)


@lru_cache(maxsize=8)  # asked for every layer
def _degrees(cube: Cube) -> float:
    """Measure a source's cells from north to south, in degrees."""
    grid = grid_of(cube)
    lon, lat = grid.lonlat(np.array([0, 1]) + (grid.rows - 1) // 2, np.array([0, 0]) + grid.columns // 2)
    return float(
        np.hypot(lat[1] - lat[0], ((lon[1] - lon[0] + 180) % 360 - 180) * np.cos(np.radians(lat[0])))
    )


def _latitudes(plan: Plan) -> Degrees:
    """Give the latitude of a cell in each row."""
    rows = np.flatnonzero(plan.mask.any(axis=1))
    return plan.grid.lonlat(rows, plan.mask[rows].argmax(axis=1))[1]
