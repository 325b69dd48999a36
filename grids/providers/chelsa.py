"""CHELSA 2. Its GeoTIFFs state a scale and an offset, but no units."""

from complemap.grids.field import Field, Layout
from complemap.grids.providers.product import Product


class CHELSA(Product):
    name = "CHELSA"
    credit = "CHELSA, WSL"

    def matches(self, field: Field) -> bool:
        return not field.named and field.name.startswith("chelsa_")

    def units(self, field: Field) -> str:
        celsius = isinstance(field.found, Layout) and field.found.slab.packing.offset < -273
        known = {"rsds": "MJ m-2 day-1", "sfcwind": "m s-1", "tas": "degC" if celsius else "K"}
        return field.text("units") or known.get(field.name.split("_")[1], "")
