"""The columns that the report shows of the zones and of the portfolio."""

from collections.abc import Iterator

from complemap.maps.layer import Layer
from complemap.maps.report.content import Column, Listing
from complemap.outputs.annexes import Results
from complemap.outputs.report_scales import scale_of

_MOST_OUTPUTS = 3


def listings(results: Results) -> dict[str, Listing]:
    """Say how each of a run's tables is shown, by its file."""
    found = dict(results.listings)
    if zones := results.manifest.get("zones"):
        found[zones["table"]] = _zones(results, zones["variable"])
    if "portfolio.gpkg" in results.tables:
        found["portfolio.gpkg"] = _PORTFOLIO
    return found


def units_of(layer: Layer) -> str:
    """Give a layer's units for a heading, which are none for a pure number."""
    return "" if layer.units == "1" else layer.units


def output_columns(results: Results, suffix: str = "") -> Iterator[Column]:
    """Yield a column for the mean output of each of the first few sources."""
    outputs = [layer for layer in results.layers if layer.tags.get("quantity") == "mean_output"]
    for layer in outputs[:_MOST_OUTPUTS]:
        factor = "capacity factor" * ("capacity factor" in layer.legend.label.lower())
        yield Column(layer.name + suffix, layer.title, units_of(layer) or factor)


def _zones(results: Results, name: str) -> Listing:
    pairs = zip(results.products, results.layers, strict=True)
    product, layer = next(pair for pair in pairs if pair[1].name == name)
    banded = len(layer.bands) > 1
    stem, units = name + "_band1" * banded, units_of(layer)
    what = layer.title + f", {layer.bands[0]}" * banded
    score = "cost" if product.brief else "score"
    columns = [
        Column("zone", "Zone"),
        Column("name", "Name"),
        Column(f"{stem}_mean", f"Mean {score}", units),
        Column(f"{stem}_majority", "Largest class"),
        Column(f"{stem}_min", f"Lowest {score}", units),
        Column(f"{stem}_max", f"Highest {score}", units),
        Column("area_km2", "Area", "km²"),
        Column(f"{stem}_covered", "Area with a value", "%", 0),
        *output_columns(results, "_mean"),
    ]
    good = f"; {layer.legend.good}er is better" if layer.legend.good and not layer.legend.classes else ""
    classes = "".join(f" Class {value}: {meaning}." for value, meaning in layer.legend.classes)
    caption = f"Zones are judged on {what} ({scale_of(product)}){good}. Means are weighted by area.{classes}"
    key = "zone: click inside it"
    return Listing(
        "Zones", columns, caption, key, order=f"{stem}_mean", descending=layer.legend.good == "high"
    )


_PORTFOLIO = Listing(
    "Portfolio",
    [
        Column("member", "Member"),
        Column("source", "Source"),
        Column("energy_share", "Share of the energy", "%", 1),
        Column("capacity_share", "Share of the capacity", "%", 1),
        Column("variability", "Standard deviation alone, of its mean", "%", 1),
        Column("latitude", "Latitude", "°N", 3),
        Column("longitude", "Longitude", "°E", 3),
    ],
    "The members are chosen together for a steady sum, so their numbers are no ranking.",
    "member of the steadiest portfolio",
    "P",
)
