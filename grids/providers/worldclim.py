"""WorldClim 2's monthly climatologies."""

from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers.product import Product


class WorldClim(Product):
    name = "WorldClim"
    credit = "WorldClim 2"
    names: ClassVar = {"ghi": "srad", "temperature": "tavg"}
    height_in_name = False  # there, "10m" is a cell size in minutes of arc

    def matches(self, field: Field) -> bool:
        return field.name.startswith("wc2.")

    def units(self, field: Field) -> str:
        known = {"srad": "kJ m-2 day-1", "wind": "m s-1", "tavg": "degC"}
        return field.text("units") or known.get(field.name.rpartition("_")[2], "")
