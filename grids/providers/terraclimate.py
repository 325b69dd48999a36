"""TerraClimate's monthly series."""

from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers.product import Product, Summed
from complemap.grids.timeline import MONTH, Timeline


class TerraClimate(Product):
    name = "TerraClimate"
    credit = "TerraClimate, Climatology Lab"
    own_names: ClassVar = {"q": "runoff"}  # elsewhere, q is humidity

    def matches(self, field: Field) -> bool:
        return "terraclimate" in f"{field.file_name} {field.file_attrs.get('title')}".lower()

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        monthly = timeline.in_months and timeline.step == MONTH
        return Summed(None) if quantity == "runoff" and monthly else None
