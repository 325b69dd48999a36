"""The NCEP/NCAR reanalysis."""

import re
from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers.product import Product, Summed, Timing
from complemap.grids.quantities import SUMMED
from complemap.grids.timeline import Timeline


class NCEP(Product):
    name = "NCEP/NCAR"
    credit = "NCEP/NCAR Reanalysis, NOAA PSL"
    names: ClassVar = {
        "u": "uwnd",
        "v": "vwnd",
        "roughness": "sfcr",
        "temperature": "air",
        "runoff": "runof",
        "ghi": "dswrf",
        "net": "nswrs",
    }

    def matches(self, field: Field) -> bool:
        titles = f"{field.file_attrs.get('title')} {field.file_attrs.get('dataset_title')}"
        return bool(re.search(r"(NMC|NCEP.NCAR) reanalysis", titles, re.IGNORECASE))

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        """Let fluxes cover the six hours from the stamp. The forecasts at 2 and 10 m are for their end."""
        if seconds != 21600:
            return None
        if quantity in SUMMED:
            return Timing(0)
        forecast = re.search(r"\b(2|10) ?m\b", f"{field.text('level_desc')} {field.text('long_name')}")
        return Timing(0, instant=True, window=21600 if forecast else None)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return Summed(21600, "6 hours")
