"""NASA's MERRA-2 reanalysis."""

import re
from typing import ClassVar

import numpy as np

from complemap.grids.field import Field
from complemap.grids.providers.product import Product, Timing
from complemap.grids.timeline import MONTH


class MERRA2(Product):
    name = "MERRA-2"
    credit = "MERRA-2, NASA GMAO"
    names: ClassVar = {"roughness": "z0m", "ghi": "swgdn", "net": "swgnt"}

    def matches(self, field: Field) -> bool:
        return "MERRA2" in self._origin(field)

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        monthly = re.search(r"(tavg|inst)M_", self._origin(field))
        return MONTH if monthly and (spacing is None or spacing.dtype == MONTH.dtype) else spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        collection = re.search(r"(tavg|inst)(\d)_", self._origin(field))
        if collection is None or seconds >= 86400:
            return None
        return Timing(0.5, window=3600 * int(collection[2])) if collection[1] == "tavg" else Timing(0, True)

    def base_flow(self, field: Field) -> str | None:
        return "BASEFLOW" if field.name == "RUNOFF" else None

    def _origin(self, field: Field) -> str:
        return f"{field.file_attrs.get('Filename')} {field.file_attrs.get('Title')} {field.file_name}"
