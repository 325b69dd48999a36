"""NASA POWER."""

import re
from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers.product import Product, Summed, Timing
from complemap.grids.timeline import Timeline


class POWER(Product):
    name = "NASA POWER"
    credit = "POWER, NASA Langley Research Center"
    fills = (-999.0,)
    several_grids = True  # its sunshine and its weather never share one
    names: ClassVar = {
        "ghi": "allsky_sfc_sw_dwn",
        "diffuse": "allsky_sfc_sw_diff",
        "dni": "allsky_sfc_sw_dni",
    }

    def matches(self, field: Field) -> bool:
        return (
            field.name.startswith("ALLSKY_")
            or bool(re.search(r"\bPOWER\b", str(field.file_attrs.get("title"))))
            or bool(re.match(r"POWER_(Regional|Point|Global)|power_\w+_(temporal|spatial)", field.file_name))
        )

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        return Timing(0)

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return None if timeline.in_months else Summed(None)

    def clock(self, field: Field) -> str | None:
        attrs = field.file_attrs
        for text in (attrs.get("time_standard"), field.file_name, attrs.get("title")):
            if stated := re.search(r"(?<![A-Z])(LST|UTC)(?![A-Z])", str(text).upper()):
                return stated[1]
        return None
