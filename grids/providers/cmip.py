"""CMIP and CORDEX. Their files say what their stamps mean, by bounds and cell_methods."""

from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers.product import Product


class ClimateModel(Product):
    names: ClassVar = {
        "wind_speed": "sfcwind",
        "u": "ua|uas",
        "v": "va|vas",
        "ghi": "rsds",
        "direct": "rsdsdir",
        "diffuse": "rsdsdiff",
        "net": "rsns|rss",
        "temperature": "tas",
        "runoff": "mrro",
        "surface_runoff": "mrros",
    }

    def __init__(self, name: str) -> None:
        self.name, self.credit = name, f"{name}, World Climate Research Programme"

    def matches(self, field: Field) -> bool:
        return any(self.name in str(field.file_attrs.get(key)) for key in ("project_id", "mip_era"))
