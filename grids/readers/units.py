"""A units string to the factor that gives a quantity in SI units."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import pint

from complemap.grids.quantities import QUANTITIES, Powers

LENGTH, TIME, POWER, ENERGY = (1, 0, 0), (0, 0, 1), (2, 1, -3), (2, 1, -2)
MEAN_MONTH = 2629746.0  # seconds
_SPELLINGS: dict[str, tuple[float, Powers]] = {
    "m meter meters metre metres": (1, LENGTH),
    "mm": (1e-3, LENGTH),
    "cm": (1e-2, LENGTH),
    "km": (1e3, LENGTH),
    "kg": (1, (0, 1, 0)),
    "s sec second": (1, TIME),
    "min minute": (60, TIME),
    "h hr hour": (3600, TIME),
    "d day": (86400, TIME),
    "month mon": (MEAN_MONTH, TIME),
    "year yr a": (12 * MEAN_MONTH, TIME),
    "knot knots kt kts kn": (1852 / 3600, (1, 0, -1)),
    "mph": (1609.344 / 3600, (1, 0, -1)),
    "cumec cumecs": (1, (3, 0, -1)),
    "cfs": (0.3048**3, (3, 0, -1)),
    "w": (1, POWER),
    "kw": (1e3, POWER),
    "j": (1, ENERGY),
    "kj": (1e3, ENERGY),
    "mj": (1e6, ENERGY),
    "wh": (3600, ENERGY),
    "kwh": (3.6e6, ENERGY),
}
SYMBOLS = {word: meaning for words, meaning in _SPELLINGS.items() for word in words.split()}
REWRITES = (
    (r"\*\*|\^|(?i: of water( equivalent)?)", ""),
    (r"\bper\b", "/"),
    (r"W-hr?", "Wh"),
    (r"\bmp/h\b", "mph"),
    (r"\bkmh\b", "km/h"),
    (r"\bms-1", "m s-1"),
    (r"(W|Wh|J|kg)m-2", r"\1 m-2"),
)
TERM = re.compile(r"[ .*]*(/?) *(\d*) *([A-Za-z_]+)(-?\d+)?")
KELVIN = {"k", "degk", "kelvin", "degreek", "degreesk"}
CELSIUS = {"c", "degc", "celsius", "celcius", "degreec", "degreesc", "degreecelsius", "degreescelsius"}
FAHRENHEIT = {"f", "degf", "fahrenheit", "degreef", "degreesf"}


@dataclass(frozen=True)
class Conversion:
    """SI is value x factor + shift. An amount has yet to be divided by the seconds that it covers."""

    factor: float = 1.0
    shift: float = 0.0
    basis: Literal["rate", "amount", "monthly amount"] = "rate"


def conversion(units: str, quantity: str) -> Conversion | None:
    """Find the way from these units to SI, or give None if they are unknown or not the quantity's."""
    if quantity == "temperature":
        word = re.sub(r"[ _°]", "", units.lower())
        if word in FAHRENHEIT:
            return Conversion(5 / 9, 273.15 - 32 * 5 / 9)
        return Conversion() if word in KELVIN else Conversion(shift=273.15) if word in CELSIUS else None
    if (parsed := _parse(units)) is None:
        return None
    size, (length, mass, time), monthly = parsed
    row = QUANTITIES[quantity]
    if factor := row.rates.get((length, mass, time)):
        if monthly:
            return Conversion(size * factor * MEAN_MONTH, basis="monthly amount")
        return Conversion(size * factor)
    if row.summed and (factor := row.rates.get((length, mass, time - 1))):
        return Conversion(size * factor, basis="amount")
    return None


def _parse(units: str) -> tuple[float, Powers, bool] | None:
    """Give the unit's size in SI, its dimensions, and whether it is per month."""
    text = _plain(units)
    if not text or TERM.sub("", text).strip():
        return None
    size, powers, monthly = 1.0, [0.0, 0.0, 0.0], False
    for slash, count, symbol, exponent in TERM.findall(text):
        if (known := SYMBOLS.get(symbol.lower()) or _from_pint(symbol)) is None or not int(count or 1):
            return None
        power = int(exponent or 1) * (-1 if slash else 1)
        size *= (int(count or 1) * known[0]) ** power
        powers = [total + power * own for total, own in zip(powers, known[1], strict=True)]
        monthly |= known[0] == MEAN_MONTH and power == -1
    return size, (powers[0], powers[1], powers[2]), monthly


def _plain(units: str) -> str:
    text = units.strip().translate(str.maketrans("¹²³⁻−·", "123-- "))
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text)
    return re.sub(r"/ *\(([^()/]*)\)", lambda inner: "/" + re.sub(r"[ .*]+", "/", inner[1].strip()), text)


def _from_pint(symbol: str) -> tuple[float, Powers] | None:
    try:
        base = _registry().Quantity(1.0, symbol).to_base_units()
    except (AttributeError, TypeError, ValueError):  # pint's errors derive from these
        return None
    powers = dict(base.dimensionality)
    length, mass, time = (powers.pop(name, 0) for name in ("[length]", "[mass]", "[time]"))
    return None if powers else (float(base.magnitude), (length, mass, time))


@cache
def _registry() -> Any:
    return pint.UnitRegistry()
