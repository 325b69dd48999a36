"""Results as layers: their names, their words and their legends."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from complemap import captions
from complemap.grids.compiled import Field
from complemap.maps.layer import Layer, Legend, Palette
from complemap.metrics.evaluate import finish
from complemap.metrics.groups import SEASONS
from complemap.metrics.plan import Job
from complemap.metrics.registry import REGISTRY
from complemap.plan import Plan
from complemap.sources import Input


@dataclass(frozen=True)
class Product:
    """A layer that a run will write. Its name is known before its values are."""

    name: str
    quantity: str
    inputs: tuple[Input, ...]
    scale: str
    job: Job | None = None

    @property
    def drawn(self) -> bool:
        return self.job is None or self.job.index.drawn

    @property
    def raster(self) -> str:
        return f"rasters/{self.name}.tif"

    @property
    def figure(self) -> str:
        return f"maps/{self.name}.png"


def list_products(plan: Plan) -> list[Product]:
    """In the order of the bands that the tiles compute."""
    inputs = {source.name: source for source in plan.inputs}
    products = [Product("", "mean_output", (source,), "native") for source in plan.inputs]
    products += [Product("", "seasonal_output", (inputs[name],), "annual_cycle") for name in plan.seasonal]
    products += [
        Product("", job.quantity, tuple(inputs[name] for name in job.names), job.scale, job)
        for job in plan.jobs
    ]
    return [replace(product, name=name) for product, name in zip(products, _names(products), strict=True)]


def _names(products: Sequence[Product]) -> Iterator[str]:
    taken: set[str] = set()
    for product in products:
        sources = [_slug(source.name) for source in product.inputs] if len(product.inputs) < 5 else ["all"]
        name = stem = "_".join([product.quantity, *sources, *([product.scale] if product.job else [])])
        while name in taken:
            name = f"{stem}_{sum(other.startswith(stem) for other in taken) + 1}"
        taken.add(name)
        yield name


def _slug(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "_", plain).strip("_")[:24] or "source"


def make_layers(plan: Plan, products: Sequence[Product], values: Sequence[Field]) -> list[Layer]:
    """From each product's (band, cell) values on the whole grid."""
    layers = {}
    for product, bands in zip(products, values, strict=True):
        if product.job:
            bands = finish(product.job, bands).astype(np.float32, copy=False)
        described = _index(plan, product.job, product.inputs) if product.job else _resource(product)
        sources = [source.name for source in product.inputs]
        layers[product.quantity, *sources, product.scale] = Layer(
            name=product.name,
            values=bands.reshape(-1, *plan.grid.shape),
            grid=plan.grid,
            credit=captions.credit(product.inputs),
            warnings=captions.warnings(plan, product.quantity, product.inputs),
            synthetic=any(source.main.synthetic for source in product.inputs),
            subtitle=captions.subtitle(plan, product.job, product.inputs),
            tags={"quantity": product.quantity, "sources": ", ".join(sources), "scale": product.scale}
            | described.pop("tags"),
            **described,
        )
    return [
        _hatched(layer, product.job, layers) for layer, product in zip(layers.values(), products, strict=True)
    ]


def _resource(product: Product) -> dict[str, Any]:
    (source,) = product.inputs
    seasonal = product.quantity == "seasonal_output"
    return {
        "title": f"{'Seasonal' if seasonal else 'Mean'} output of {source.name}",
        "bands": (*SEASONS, "Year") if seasonal else ("mean_output",),
        "units": source.model.units,
        "legend": Legend(
            source.model.label[0].upper() + source.model.label[1:], cast(Palette, source.table.kind)
        ),
        "tags": {"method": f"The mean {source.model.label}{', in each season' if seasonal else ''}."},
    }


def _index(plan: Plan, job: Job, inputs: tuple[Input, ...]) -> dict[str, Any]:
    index = job.index
    marks = index.marks(job.sources) if index.marks else ()
    palette: Palette = "diverging" if index.limits[0] < 0 else "index"
    return {
        "title": f"{index.title}: {captions.listed(job.names)}",
        "bands": job.bands or (index.name,),
        "units": "1",
        "legend": Legend(index.title, palette, index.shown or index.limits, index.good, marks),
        "tags": {"method": index.method, "citation": index.citation},
    }


def _hatched(layer: Layer, job: Job | None, layers: dict[tuple[str, ...], Layer]) -> Layer:
    if job is None or job.index.hatch is None:
        return layer
    quantity, value = job.index.hatch
    flags = layers.get((quantity, *job.names, job.scale))
    if flags is None:
        return layer
    hatch = np.broadcast_to(flags.values == value, layer.values.shape) & ~np.isnan(layer.values)
    return replace(layer, hatch=hatch, hatch_label=dict(REGISTRY[quantity].classes)[value])
