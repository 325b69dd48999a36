"""The layers that a run will write, and their names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from complemap.metrics.names import distinct_names, stem_of
from complemap.metrics.plan import Job
from complemap.planning.plan import Plan
from complemap.sources.inputs import Input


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
        """Single series alone would give a map of one colour."""
        varies = not all(source.is_single for source in self.inputs)
        return varies and (self.job is None or self.job.index.drawn)

    @property
    def raster(self) -> str:
        return f"rasters/{self.name}.tif"


def list_products(plan: Plan) -> list[Product]:
    """In the order of the bands that the tiles compute."""
    inputs = {source.name: source for source in plan.inputs}
    products = [Product("", "mean_output", (source,), "native") for source in plan.inputs]
    products += [Product("", "seasonal_output", (inputs[name],), "annual_cycle") for name in plan.seasonal]
    products += [Product("", job.quantity, _as_used(job, inputs), job.scale, job) for job in plan.jobs]
    return [replace(product, name=name) for product, name in zip(products, _names(products), strict=True)]


def _as_used(job: Job, inputs: Mapping[str, Input]) -> tuple[Input, ...]:
    period = job.frame.period
    return tuple(inputs[name].within(period) if period else inputs[name] for name in job.names)


def _names(products: Sequence[Product]) -> Iterator[str]:
    return distinct_names(stem(each) + (f"_{each.scale}" if each.job else "") for each in products)


def stem(product: Product) -> str:
    """The quantity and the sources, as a file's name has them."""
    return stem_of(product.quantity, [source.name for source in product.inputs])
