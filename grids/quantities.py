"""One row for each quantity of the weather. Every other table of quantities is derived from this one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["wind", "solar", "hydro", "power", "demand"]
Powers = tuple[float, float, float]  # of length, mass and time


@dataclass(frozen=True)
class Quantity:
    """A quantity says how its values are converted and checked, and which sources use it."""

    units: str  # SI
    possible: tuple[float, float]  # in those units
    kind: Kind  # of the sources that use it
    examples: str  # of units, for a message
    rates: Mapping[Powers, float]  # the dimensions in which a file may give it, each with its factor to SI
    summed: bool = False  # a file may hold its sum over time instead
    auxiliary: bool = False  # it is only ever a companion, and makes no source of its own
    companions: tuple[tuple[str, ...], ...] = ()  # its source gets the first that it has of each group


# Sensors dip below zero at night, tides turn rivers round, and clouds can focus the sun.
_LIGHT = Quantity(
    "W m-2", (-50.0, 2000.0), "solar", '"W/m2", "J/m2/h" or "kWh/m2/day"', {(0, 1, -3): 1}, True
)
_DEPTHS: dict[Powers, float] = {(1, 0, -1): 1, (-2, 1, -1): 1e-3}  # a kg of water on a square metre is a mm
QUANTITIES = {
    "wind_speed": Quantity(
        "m s-1", (-0.5, 120.0), "wind", '"m/s"', {(1, 0, -1): 1}, companions=(("roughness",),)
    ),
    "roughness": Quantity("m", (-0.5, 20.0), "wind", '"m"', {(1, 0, 0): 1}, auxiliary=True),
    "shear": Quantity("1", (-0.5, 1.0), "wind", "", {}, auxiliary=True),  # the exponent between two heights
    "ghi": replace(_LIGHT, companions=(("direct", "diffuse", "dni"), ("temperature",))),  # on the horizontal
    "direct": _LIGHT,  # its direct part, on the horizontal
    "diffuse": _LIGHT,
    "dni": _LIGHT,  # direct irradiance, normal to the beam
    "temperature": Quantity("K", (170.0, 345.0), "solar", '"K"', {}, auxiliary=True),
    "runoff": Quantity("m s-1", (-1e-7, 1e-2), "hydro", '"mm/day" or "m/h"', _DEPTHS, summed=True),
    "discharge": Quantity("m3 s-1", (-50.0, 1e6), "hydro", '"m3/s"', {(3, 0, -1): 1}),
}
SUMMED = tuple(name for name, row in QUANTITIES.items() if row.summed)
COMPANIONS = {row.kind: row.companions for row in QUANTITIES.values() if row.companions}
