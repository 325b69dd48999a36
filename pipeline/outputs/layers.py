"""Results as layers: their words and their legends."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.errors import Note
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.rivers.outlets import Reaches
from complemap.maps.layer import Layer, Legend, Palette
from complemap.metrics.analysis import SEASONAL_BANDS
from complemap.metrics.index import Index
from complemap.metrics.names import listed, output_title, title
from complemap.metrics.plan import Job
from complemap.metrics.plant import quantities
from complemap.metrics.plant.brief import Brief
from complemap.metrics.registry import REGISTRY
from complemap.metrics.settings import Source
from complemap.outputs import captions
from complemap.outputs.products import Product
from complemap.outputs.surfaces import interpolated
from complemap.planning.plan import Plan
from complemap.planning.plant import cautions
from complemap.sources.inputs import Input


def make_layers(
    plan: Plan,
    products: Sequence[Product],
    values: Mapping[str, Field],
    findings: Mapping[str, list[Note]],
    reaches: Mapping[str, Reaches],
) -> list[Layer]:
    """Make layers of (band, cell) values by name, on the grid or at the points, with the sources' doubts."""
    layers: dict[tuple[str, ...], Layer] = {}
    for product in products:
        bands = values[product.name]
        described = _described(product)
        sources = [source.name for source in product.inputs]
        doubts = dict.fromkeys(found.problem for name in sources for found in findings.get(name, [])[:2])
        layer = Layer(
            name=product.name,
            values=bands[:, None] if plan.points else bands.reshape(-1, *plan.grid.shape),
            grid=plan.grid,
            credit=captions.credit(product.inputs),
            warnings=(
                *captions.warnings(plan, product.quantity, product.inputs),
                *doubts,
                *described.pop("warnings", ()),
            ),
            synthetic=any(source.main.synthetic for source in product.inputs),
            subtitle=captions.subtitle(plan, [product]),
            tags={"quantity": product.quantity, "sources": ", ".join(sources), "scale": product.scale}
            | described.pop("tags"),
            landmarks=_landmarks(product.inputs),
            rivers=reaches.get(sources[0]) if product.is_resource and not plan.points else None,
            **described,
        )
        if plan.points:
            layer = interpolated(plan, product, layer, bands)
        layers[product.quantity, ", ".join(sources), product.scale] = layer
    return [hatched(layer, layers) for layer in layers.values()]


def _landmarks(inputs: Sequence[Input]) -> tuple[tuple[str, tuple[float, float]], ...]:
    singles = ((each.name, each.network.stations[0]) for each in inputs if each.network and each.is_single)
    return tuple((f"{name}: {one.label or one.name}", one.place) for name, one in singles if one.place)


def _described(product: Product) -> dict[str, Any]:
    if product.brief:
        return _plant(product, product.brief)
    return _index(product.job) if product.job else _resource(product)


def _plant(product: Product, brief: Brief) -> dict[str, Any]:
    quantity, names = product.quantity, tuple(source.name for source in product.inputs)
    return {
        "title": quantities.title_of(quantity, listed(names)),
        "bands": names if quantity == "plant_capacity" else (quantity,),
        "units": quantities.units_of(quantity, brief),
        "legend": plant_legend(quantity),
        "warnings": cautions(brief),
        "tags": {"method": quantities.QUANTITIES[quantity].method},
    }


def plant_legend(name: str) -> Legend:
    quantity = quantities.QUANTITIES[name]
    palette: Palette = "index" if quantity.good else "power"
    limits = quantity.limits if np.isfinite(quantity.limits).all() else None
    return Legend(quantity.title, palette, limits, quantity.good, ends=quantity.ends)


def _resource(product: Product) -> dict[str, Any]:
    (source,) = product.inputs
    seasonal = product.quantity == "seasonal_output"
    return {
        "title": output_title(source.name, str(source.table.kind), seasonal),
        "bands": SEASONAL_BANDS if seasonal else ("mean_output",),
        "units": source.model.units,
        "legend": Legend(
            source.model.label[0].upper() + source.model.label[1:],
            output_palette(str(source.table.kind)),
        ),
        "tags": {"method": f"The mean {source.model.label}{', in each season' if seasonal else ''}."},
    }


def output_palette(kind: str) -> Palette:
    return cast(Palette, SOURCE_KINDS.get(kind, SOURCE_KINDS["power"]).palette)


def _supply(sources: Sequence[Source]) -> list[Source]:
    return [source for source in sources if source.kind != "demand"]


def is_blended(job: Job) -> bool:
    """Tell whether a job's bands are shares that one colour can show together."""
    return job.index.shares and len(_supply(job.sources)) <= 3


def _index(job: Job) -> dict[str, Any]:
    index = job.index
    grouped = len(job.groups) > 1 and not is_blended(job)
    return {
        "title": title(job),
        "bands": job.bands or (index.name,),
        "units": index.units,
        "legend": index_legend(index, job.sources),
        "abreast": len(job.bands) // len(job.groups) if grouped else 1,
        "tags": {"method": index.method, "citation": index.citation},
    }


def index_legend(index: Index, sources: Sequence[Source]) -> Legend:
    if index.shares and len(_supply(sources)) <= 3:
        return Legend(
            "Share of the energy", shares=tuple((each.name, each.kind) for each in _supply(sources))
        )
    if index.shares:
        return Legend("Share of the energy", "power", index.limits)
    limits = index.shown or index.limits
    two_sided = index.good is not None if index.classes else limits[0] < 0
    palette: Palette = "diverging" if two_sided else "index" if index.good else "power"
    marks = index.marks(sources) if index.marks else ()
    shown, whole = (each if np.isfinite(each).all() else None for each in (limits, index.limits))
    return Legend(index.title, palette, shown, index.good, marks, index.classes, whole=whole)


def hatched(layer: Layer, layers: Mapping[tuple[str, ...], Layer]) -> Layer:
    """Hatch an index where its part says so. `layers` are by their quantity, sources and scale."""
    index = REGISTRY.get(layer.tags.get("quantity", ""))
    if index is None or index.hatch is None or "comparison" in layer.tags:
        return layer
    quantity, value = index.hatch
    flags = layers.get((quantity, layer.tags.get("sources", ""), layer.tags.get("scale", "")))
    if flags is None or np.isnan(flags.values).all():
        return layer
    flagged = np.repeat(flags.values == value, len(layer.bands) // len(flags.bands), axis=0)
    hatch = flagged & ~np.isnan(layer.values)
    return replace(layer, hatch=hatch, hatch_label=dict(REGISTRY[quantity].classes)[value])
