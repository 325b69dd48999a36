"""SARAH, EUMETSAT's record of sunshine from satellites."""

import re
from typing import ClassVar

from complemap.grids.field import Field
from complemap.grids.providers import atlite
from complemap.grids.providers.product import Product, Timing


class SARAH(Product):
    name = "SARAH"
    credit = "SARAH, EUMETSAT CM SAF"
    names: ClassVar = {"ghi": "sis", "direct": "sid"}

    def matches(self, field: Field) -> bool:
        if atlite.in_cutout(field):
            return atlite.module_of(field) == "sarah"
        return "SARAH" in f"{field.file_attrs.get('id')} {field.file_attrs.get('title')}" or bool(
            re.match(r"(SIS|SID|DNI)(in|dm|mm)\d{8}", field.file_name)
        )

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        if seconds == 3600 and atlite.in_cutout(field):
            return Timing(0, window=1800)  # atlite's mean of hh:00 and hh:30
        return Timing(0, instant=True) if seconds == 1800 else None
