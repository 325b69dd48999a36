"""The bundled turbines: by name, by search, and a typical one of any rotor and rating."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from complemap.grids.errors import InputError, suggestion

SPECIFIC_POWERS = 100, 700  # W for each m2 that the rotor sweeps: beyond these, no maker's curve is a guide
CUT_OUT = 25.0  # m/s, of a typical turbine
MOST_LISTED = 12

Points = list[list[float]]  # speeds (m/s), each with its power in any unit


@dataclass(frozen=True)
class Turbine:
    """A turbine has a curve, and sizes unless it is a composite of many."""

    name: str
    points: Points
    source: str
    maker: str = ""  # none for a reference design
    rotor_m: float | None = None
    rating_kw: float | None = None

    @property
    def specific_power(self) -> float | None:
        """The rating over the swept area, in W/m2. A low one suits light winds."""
        return specific_power(self.rotor_m, self.rating_kw) if self.rotor_m and self.rating_kw else None

    @property
    def title(self) -> str:
        return f"{self.maker.partition('/')[0]} {self.name}".strip()


def specific_power(rotor_m: float, rating_kw: float) -> float:
    return 1000 * rating_kw / (math.pi * rotor_m**2 / 4)


@cache
def library() -> dict[str, Turbine]:
    """Give the bundled turbines by name, the reference designs first."""
    entries = json.loads((files("complemap.grids") / "data" / "turbines.json").read_text("utf-8"))
    return {name: Turbine(name, **entry) for name, entry in entries.items()}


def _words(text: str) -> list[str]:
    """Split a name so that "E-82/2000", "e82 2000" and "E82-2000" are alike."""
    return re.findall(r"[a-z]+|\d+(?:\.\d+)?", text.lower())


def search(words: Sequence[str]) -> list[Turbine]:
    """List the turbines that have each word in their name, their maker's or their sizes."""

    def has(turbine: Turbine, word: str) -> bool:
        sizes = (f"{size:g}" for size in (turbine.rotor_m, turbine.rating_kw) if size)
        own = [*_words(f"{turbine.maker or 'reference'} {turbine.name}"), *sizes]
        if len(wanted := _words(word)) == 1 and len(word) > 2 and word.isalpha():
            return any(each.startswith(wanted[0]) for each in own)
        return f" {' '.join(wanted)} " in f" {' '.join(own)} "

    return [turbine for turbine in library().values() if all(has(turbine, word) for word in words)]


def find_turbine(name: str) -> Turbine:
    """Find a turbine by its name, with or without its maker, or by its model if that has one rating."""
    wanted = _words(name)

    def names(turbine: Turbine) -> list[list[str]]:
        return [_words(f"{maker} {turbine.name}") for maker in ("", turbine.maker, *turbine.maker.split("/"))]

    found = [each for each in library().values() if wanted in names(each)] or [
        each
        for each in library().values()
        if each.maker and any(own[: own.index(_words(each.name)[1]) + 1] == wanted for own in names(each))
    ]
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(each.name for each in found[:MOST_LISTED])
        raise InputError(f'There are several turbines "{name}". Give one of {listed}.')
    raise InputError(
        f'There is no turbine "{name}".{suggestion(name, library())} `complemap turbines` lists the names. '
        "For another, give { rotor_m = 82, rating_kw = 2050 }, or a CSV file of wind speed and power."
    )


def typical_turbine(rotor_m: float, rating_kw: float) -> Turbine:
    """Make a turbine whose curve is the median of the makers', each stretched to this specific power.

    Power goes with the swept area and the cube of the speed, so speeds stretch by the cube root.
    """
    wanted, (least, most) = specific_power(rotor_m, rating_kw), SPECIFIC_POWERS
    if not least <= wanted <= most:
        raise InputError(
            f"A turbine of {rating_kw:g} kW with a rotor of {rotor_m:g} m has {wanted:.3g} W for each m2, "
            f"and real ones have {least} to {most}. Give rotor_m as the diameter, and rating_kw in kW."
        )
    speeds, curves = np.arange(0, CUT_OUT + 0.1, 0.25), []
    for turbine in library().values():
        if turbine.maker and turbine.specific_power:
            own, power = np.transpose(turbine.points)
            stretch = (wanted / turbine.specific_power) ** (1 / 3)
            curves.append(np.interp(speeds, own * stretch, power / power.max(), left=0))
    points = np.column_stack([speeds, np.median(curves, axis=0)]).tolist()
    return Turbine(f"typical {rating_kw:g} kW, {rotor_m:g} m rotor", points, "", "", rotor_m, rating_kw)
