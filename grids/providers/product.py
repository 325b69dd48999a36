"""What a product may say about its files that they do not say themselves."""

import re
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from complemap.grids.field import Field
from complemap.grids.timeline import Timeline


@dataclass(frozen=True)
class Timing:
    """A timing says what a stamp means."""

    position: float  # where in its interval it stands: 0 at the start, 1 at the end
    instant: bool = False
    # Seconds that a value covers, however far apart the stamps are; or from its stamp to an instant.
    window: int | None = None


@dataclass(frozen=True)
class Summed:
    """This is the time over which a value with no time in its units was summed."""

    seconds: int | None  # None: its whole step
    assumed: str = ""  # in words, if it is a guess


class Product:
    """A product knows what its files leave unsaid. This base class is the unknown one, and adds nothing."""

    name = ""
    credit = ""
    negative_noise = False  # sunshine and runoff dip just below zero, from packing
    fills: tuple[float, ...] = ()  # that its files may not declare
    several_grids = False  # variables that go together lie on unlike grids
    height_in_name = True  # "10m" in a variable's name is its height
    # By role, a pattern of its variables' names in lower case. They count in any file. A height may follow
    # a name of the wind, unless that ends in $.
    names: ClassVar[dict[str, str]] = {}
    own_names: ClassVar[dict[str, str]] = {}  # the role of each name that counts only in its own files

    def matches(self, field: Field) -> bool:
        """Tell whether a field is of this product."""
        return True

    def step(self, field: Field, spacing: np.timedelta64 | None) -> np.timedelta64 | None:
        """Give the step, from the spacing of the stamps if there are several."""
        return spacing

    def timing(self, field: Field, quantity: str, seconds: int) -> Timing | None:
        """Say what the stamps mean at a step of so many seconds, if the product has a rule."""
        return None

    def summed(self, field: Field, quantity: str, timeline: Timeline) -> Summed | None:
        """Say over how long a value was summed, or None where a guess could give a wrong answer."""
        if re.search(r"time: *sum", field.text("cell_methods")) and not timeline.climatology:
            return Summed(None)
        if timeline.in_months and quantity != "runoff":
            return None  # for each day, or for the whole month?
        return Summed(None, "each time step")

    def units(self, field: Field) -> str:
        return field.text("units")

    def clock(self, field: Field) -> str | None:
        """Name the stamps' clock: "UTC", "LST" for local solar time, or None if it could be either."""
        return "UTC"

    def base_flow(self, field: Field) -> str | None:
        """Name the variable that this runoff lacks."""
        return None
