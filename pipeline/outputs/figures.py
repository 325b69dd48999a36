"""Which figures a run draws. Their names are known before their values are."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from complemap.grids.errors import InputError, suggestion
from complemap.maps.charts.sheet import Caption, save
from complemap.maps.figures.page import Page
from complemap.maps.layer import Layer
from complemap.metrics.indices import reliability
from complemap.metrics.names import stem_of
from complemap.metrics.time.steps import seconds
from complemap.outputs import captions
from complemap.outputs.composites import Figure
from complemap.outputs.layers import is_blended
from complemap.outputs.products import Product, main_index
from complemap.planning.plan import Plan

_MOST_PANELS, _MOST_ACROSS = 18, 6  # of a figure that has a row of bands for each group
_MOST_PARTS = 6  # of the overview
OVERVIEW, PAIR = "overview", "yield_complementarity"
_OF_ANNEXES = (
    "sites",
    "zones",
    "portfolio",
    "measured",
    "exclusions",
    "supply_curve",
    "plant_site",
    "plant_indices",
)


def all_figures(plan: Plan, products: Sequence[Product]) -> list[Figure]:
    """List the figures that the products allow, whether or not the study asks for them."""
    drawn = [product for product in products if product.drawn]
    figures = [figure for product in drawn for figure in _own_figures(product)]
    taken = {product.name for product in products} | {figure.name for figure in figures}
    for compared in _comparisons(drawn):
        name = f"{stem_of(compared[0].quantity, [each.name for each in compared[0].inputs])}_scales"
        while name in taken:
            name += "_2"
        taken.add(name)
        panels = tuple(captions.heading(plan, each.job) for each in compared if each.job)
        figures.append(Figure(name, "scales", _names(compared), panels, captions.subtitle(plan, compared)))
    return [*figures, *_summaries(plan, drawn)]


def list_figures(plan: Plan, products: Sequence[Product]) -> list[Figure]:
    """List the figures that a run draws."""
    quantities, wanted = {each.name: each.quantity for each in products}, plan.study.output.figures
    every = all_figures(plan, products) if plan.study.output.maps else []
    return [figure for figure in every if wanted is None or is_among(figure, quantities, wanted)]


def is_among(figure: Figure, quantities: Mapping[str, str], wanted: Collection[str]) -> bool:
    """Tell whether a figure is named, or its layer, or its quantity. `quantities` are those of the layers."""
    if figure.kind in ("overview", "pair"):
        return figure.name in wanted
    own = figure.variables[:1] * (figure.kind != "scales")
    return any(name in wanted for name in (figure.name, quantities[figure.variables[0]], *own))


def require_known(plan: Plan, products: Sequence[Product]) -> None:
    """Refuse a name under `figures` or `range` that is of nothing in the study."""
    keys = plan.study.output
    quantities = [*dict.fromkeys(each.quantity for each in products), "buildable_area"]
    ranked = [plan.study.siting.rank_by.quantity or "borba"] if plan.study.siting else []
    if keys.figures:
        names = (
            *quantities,
            *_OF_ANNEXES,
            *_names(products),
            *(each.name for each in all_figures(plan, products)),
        )
        require_named(keys.figures, [*names, OVERVIEW, PAIR], "figures under [output]")
    if isinstance(keys.range, dict):
        require_named(keys.range, [*quantities, *ranked], "range under [output]")


def require_named(names: Iterable[str], known: Sequence[str], key: str) -> None:
    for name in names:
        if name not in known:
            hint = (
                suggestion(name, known) or f" Use {', '.join(list(dict.fromkeys(known))[:12])} or the like."
            )
            raise InputError(f'{key} names "{name}", which the study does not have.{hint}')


def figure_formats(plan: Plan) -> tuple[str, ...]:
    """List the study's formats of figures, each once and PNG first."""
    return tuple(suffix for suffix in ("png", "pdf", "svg") if suffix in plan.study.output.formats)


def _names(products: Iterable[Product]) -> tuple[str, ...]:
    return tuple(product.name for product in products)


def _own_figures(product: Product) -> list[Figure]:
    job = product.job
    if job and len(job.groups) > 1 and not is_blended(job):
        count = len(job.bands) // len(job.groups)
        if count > 1 and (len(job.bands) > _MOST_PANELS or count > _MOST_ACROSS):
            return [
                Figure(f"{product.name}_band{n + 1}", "band", (product.name,), band=n) for n in range(count)
            ]
    return [Figure(product.name, "layer", (product.name,))]


def _summaries(plan: Plan, products: Sequence[Product]) -> Iterator[Figure]:
    """Yield the overview, and the map of yield against the study's first index that has a better end."""
    jobs = {
        each: each.job for each in products if each.job and each.job.index.good and not each.job.index.classes
    }
    simple = [
        each for each, job in jobs.items() if job.bands in ((), reliability.BANDS) and not job.index.demand
    ]
    main = main_index(plan, simple) if simple else None
    indices = [
        each
        for each in simple
        if main and (each.quantity, jobs[each].names) == (main.quantity, jobs[main].names)
    ]
    outputs = {each.inputs[0].name: each for each in products if each.quantity == "mean_output"}
    plant = [each for each in products if each.quantity in ("plant_cost", "plant_saving")]
    supply = [each for each in outputs.values() if each.inputs[0].source.kind != "demand"]
    parts = [*plant, *indices[:1], *supply[:3], *indices[1:], *supply[3:]][:_MOST_PARTS]
    if len(parts) > 1:
        parts.sort(key=lambda each: (not each.brief, each.is_resource))
        panels = tuple(captions.part_heading(plan, each) for each in parts)
        yield Figure(OVERVIEW, "overview", _names(parts), panels, captions.overview_subtitle(plan, parts))
    if main and (varying := [outputs[name] for name in jobs[main].names if name in outputs]):
        yield Figure(PAIR, "pair", _names([main, *varying]))


def _comparisons(products: Sequence[Product]) -> Iterator[tuple[Product, ...]]:
    """Group the single-band products of each quantity and combination, the finest scale first."""
    found: dict[tuple[str, ...], dict[tuple[float, bool], Product]] = {}
    for product in products:
        if (job := product.job) and len(job.bands) <= 1 and not job.groups:
            scales = found.setdefault((job.quantity, *job.names), {})
            scales.setdefault((seconds(job.frame.step), job.frame.cyclic), product)
    yield from (tuple(scales[key] for key in sorted(scales)) for scales in found.values() if len(scales) > 1)


def map_files(plan: Plan, name: str) -> list[str]:
    """List the files of an annex's figure; none if the study does not ask for it."""
    keys = plan.study.output
    asked = keys.figures is None or any(name == each or name.startswith(f"{each}_") for each in keys.figures)
    return [f"maps/{name}.{suffix}" for suffix in figure_formats(plan) if keys.maps and asked]


def draw_chart(
    plan: Plan, folder: Path, name: str, caption: Caption, body: Callable[[Page], None], like: Layer
) -> Path | None:
    """Draw an annex's chart in each format, with a layer's warnings and credit, and give its PNG if any."""
    footnote = " ".join(
        filter(None, [caption.footnote, *like.warnings, like.credit and f"Data: {like.credit}"])
    )
    caption = replace(
        caption, subtitle="SYNTHETIC DATA. " * like.synthetic + caption.subtitle, footnote=footnote
    )
    paths = [folder / file for file in map_files(plan, name)]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        save(path, caption, body)
    return next((path for path in paths if path.suffix == ".png"), None)
