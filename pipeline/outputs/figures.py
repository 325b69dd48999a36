"""The figures of a run: of a layer, of one band of a crowded layer, or of a quantity across scales."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from complemap.maps.charts.sheet import Caption, save
from complemap.maps.figures.page import Page
from complemap.maps.layer import Layer, Stations
from complemap.metrics.names import listed, stem_of
from complemap.metrics.plan import Job
from complemap.metrics.time.steps import seconds
from complemap.outputs import captions
from complemap.outputs.layers import is_blended
from complemap.outputs.products import Product
from complemap.planning.plan import Plan

_MOST_PANELS, _MOST_ACROSS = 18, 6  # of a figure that has a row of bands for each group


@dataclass(frozen=True)
class Figure:
    """A figure that a run will draw. Its name is known before its values are."""

    name: str
    kind: Literal["layer", "band", "scales"]
    products: tuple[Product, ...]
    band: int = 0  # of the kind "band": which of each group's bands it shows
    formats: tuple[str, ...] = ("png",)

    @property
    def paths(self) -> list[str]:
        return [f"maps/{self.name}.{suffix}" for suffix in self.formats]

    @property
    def path(self) -> str:
        return self.paths[0]

    @property
    def jobs(self) -> list[Job]:
        return [product.job for product in self.products if product.job]


def list_figures(plan: Plan, products: Sequence[Product]) -> list[Figure]:
    drawn = [product for product in products if product.drawn and plan.study.output.maps]
    figures = [figure for product in drawn for figure in _own_figures(product)]
    taken = {product.name for product in products} | {figure.name for figure in figures}
    for compared in _comparisons(drawn):
        name = f"{stem_of(compared[0].quantity, [each.name for each in compared[0].inputs])}_scales"
        while name in taken:
            name += "_2"
        taken.add(name)
        figures.append(Figure(name, "scales", compared))
    return [replace(figure, formats=figure_formats(plan)) for figure in figures]


def figure_formats(plan: Plan) -> tuple[str, ...]:
    """List the study's formats of figures, each once and PNG first."""
    return tuple(suffix for suffix in ("png", "pdf", "svg") if suffix in plan.study.output.formats)


def _own_figures(product: Product) -> list[Figure]:
    job = product.job
    if job and len(job.groups) > 1 and not is_blended(job):
        count = len(job.bands) // len(job.groups)
        if count > 1 and (len(job.bands) > _MOST_PANELS or count > _MOST_ACROSS):
            return [Figure(f"{product.name}_band{n + 1}", "band", (product,), n) for n in range(count)]
    return [Figure(product.name, "layer", (product,))]


def _comparisons(products: Sequence[Product]) -> Iterator[tuple[Product, ...]]:
    """Group the single-band products of each quantity and combination, the finest scale first."""
    found: dict[tuple[str, ...], dict[tuple[float, bool], Product]] = {}
    for product in products:
        if (job := product.job) and len(job.bands) <= 1 and not job.groups:
            scales = found.setdefault((job.quantity, *job.names), {})
            scales.setdefault((seconds(job.frame.step), job.frame.cyclic), product)
    yield from (tuple(scales[key] for key in sorted(scales)) for scales in found.values() if len(scales) > 1)


def shown_layer(plan: Plan, figure: Figure, layers: Mapping[str, Layer]) -> Layer:
    """Give what a figure shows, from the run's layers by name."""
    own = [layers[product.name] for product in figure.products]
    if figure.kind == "scales":
        return _across_scales(plan, figure, own)
    return _one_band(figure, own[0]) if figure.kind == "band" else own[0]


def _one_band(figure: Figure, layer: Layer) -> Layer:
    chosen = slice(figure.band, None, len(layer.bands) // len(figure.jobs[0].groups))
    groups, _, names = zip(*(band.partition(": ") for band in layer.bands[chosen]), strict=True)
    return replace(
        layer,
        name=figure.name,
        title=f"{layer.title} ({names[0]})",
        legend=replace(layer.legend, label=f"{layer.legend.label}: {names[0]}"),
        values=layer.values[chosen],
        bands=groups,
        hatch=None if layer.hatch is None else layer.hatch[chosen],
        stations=layer.stations and layer.stations[chosen],
        abreast=1,
    )


def _across_scales(plan: Plan, figure: Figure, layers: Sequence[Layer]) -> Layer:
    hatches = [np.zeros(each.values.shape, bool) if each.hatch is None else each.hatch for each in layers]
    return replace(
        layers[0],
        name=figure.name,
        subtitle=captions.subtitle(plan, figure.products),
        values=np.concatenate([layer.values for layer in layers]),
        bands=tuple(captions.heading(plan, job) for job in figure.jobs),
        warnings=tuple(dict.fromkeys(warning for layer in layers for warning in layer.warnings)),
        hatch=np.concatenate(hatches),
        stations=Stations.joined([layer.stations for layer in layers if layer.stations]),
        hatch_label=_hatch_label(layers),
        abreast=len(layers) if len(layers) <= 3 else 1,
    )


def _hatch_label(layers: Sequence[Layer]) -> str:
    """Label the hatching, so that a panel with no test cannot pass for one in which all cells passed."""
    label = next((layer.hatch_label for layer in layers if layer.hatch is not None), "")
    untested = [f"({chr(ord('a') + n)})" for n, layer in enumerate(layers) if layer.hatch is None]
    return f"{label}; no test in {listed(untested)}" if label and untested else label


def map_files(plan: Plan, name: str) -> list[str]:
    """List the files of an annex's figure; none if maps are off."""
    return [f"maps/{name}.{suffix}" for suffix in figure_formats(plan) if plan.study.output.maps]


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
