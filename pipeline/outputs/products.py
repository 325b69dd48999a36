"""The layers that a run will write, and their names."""

from collections.abc import Sequence
from dataclasses import dataclass

from complemap.metrics.plan import Job, main_quantities
from complemap.metrics.plant.brief import Brief
from complemap.planning.plan import Plan
from complemap.sources.inputs import Input


@dataclass(frozen=True, eq=False)
class Product:
    """A layer that a run will write. Its name is known before its values are."""

    name: str
    quantity: str
    inputs: tuple[Input, ...]
    scale: str
    job: Job | None = None
    brief: Brief | None = None  # of a plant's layer

    @property
    def is_resource(self) -> bool:
        """Whether it is a source's own output."""
        return bool(self.inputs) and not (self.job or self.brief)

    @property
    def drawn(self) -> bool:
        """Single series alone would give a map of one colour."""
        varies = not self.inputs or not all(source.is_single for source in self.inputs)
        return varies and self.quantity != "plant_energy" and (self.job is None or self.job.index.drawn)

    @property
    def raster(self) -> str:
        return f"rasters/{self.name}.tif"


def list_products(plan: Plan) -> list[Product]:
    """List the layers of a plan, each with its sources cut to the period that it uses."""
    inputs, products = {source.name: source for source in plan.inputs}, []
    for name, layer in plan.analysis.layers.items():
        period = layer.job.frame.period if layer.job else layer.brief.axis.period if layer.brief else None
        used = tuple(inputs[each].within(period) if period else inputs[each] for each in layer.sources)
        products.append(Product(name, layer.quantity, used, layer.scale, layer.job, layer.brief))
    return products


def main_index(plan: Plan, products: Sequence[Product]) -> Product:
    """Choose, of some indices, the study's first, for the most sources, at its first scale."""
    wanted = [*(plan.study.analysis.indices or ()), *main_quantities(plan.jobs), products[0].quantity]
    first = next(name for name in wanted if any(product.quantity == name for product in products))
    return max((each for each in products if each.quantity == first), key=lambda each: len(each.inputs))
