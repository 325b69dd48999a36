"""GloFAS river discharge, from the Copernicus Emergency Management Service."""

from typing import ClassVar

import numpy as np

from complemap.grids.field import Field
from complemap.grids.providers.product import Product, Summed, Timing
from complemap.grids.timeline import DAY, HOUR, MONTH, Timeline


class GloFAS(Product):
    name = "GloFAS"
    credit = "GloFAS, Copernicus Emergency Management Service"
    names: ClassVar = {"discharge": "dis06|dis24|avg_dis", "runoff": "rowe"}

    def matches(self, field: Field) -> bool:
        if field.name == "discharge":
            return field.text("module") == "glofas"
        return field.name in ("dis06", "dis24", "avg_dis", "rowe")

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        """Give the step, which is never over a day: days picked from a record are still days."""
        if spacing is None or (spacing.dtype != MONTH.dtype and spacing > DAY):
            return 6 * HOUR if field.name == "dis06" else DAY
        return spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        if field.name == "discharge":  # atlite has moved each stamp to the start of its day
            return Timing(0)
        return Timing(1) if seconds <= 86400 else None

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        return Summed(86400) if timeline.seconds == 86400 else None
