"""The units that a header states."""

import re

from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.readers.units import conversion

_UNIT = re.compile(
    r"(?:[kKMGT]?[Ww](?:h|p|e|med|avg)?|[kKM]?[Jj]|[kcm]?m[23]?|hm3|ft3|[lL]|cfs|kn|knots|kts?|mph|%)"
    r"(?:[/ ](?:s|h|d|day|month|yr|c?m2|kWp?)(?:-[12])?)*"
)
_PURE_NUMBER = ("1", "-", "cf", "pu", "p.u.", "capacity factor")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)
_QUOTIENT = re.compile(r"(?!.*(?:dd|yy))[a-z][^/]*(?:/| per |-[12]).*", re.IGNORECASE)
_NO_RESOURCE = {
    "an angle": r"°|(?i:deg(?:rees?)?\.?|graus?|gr|rad)",
    "a temperature": r"[CK]|° ?[CFK]|(?i:deg(?:rees?)?[ _]?(?:[cfk]|celsius)|cel[sc]ius|fahrenheit|kelvin)",
    "a pressure": r"[hk]?Pa|(?i:mbar|millibars?|mb|atm|inhg|mmhg)",
    "an illuminance": r"lx|lux|cd/m2",
    "a voltage": r"(?i:volts?)|mV",
    "a price": r"(?:EUR|USD|GBP|BRL|R?\$|€|£) ?/.*",
}


def unit_of(text: str) -> str | None:
    """Give the unit that a text spells, or None if it is no unit."""
    text = text.strip("()[] ")
    if text.lower() in _PURE_NUMBER:
        return "1"
    text = text.replace("^", "").replace("²", "2").replace("³", "3").replace("º", "°")
    if _UNIT.fullmatch(text) or measures_no_resource(text):
        return text
    spelt_out = _QUOTIENT.fullmatch(text) and any(
        conversion(text, quantity) for kind in SOURCE_KINDS.values() for quantity in kind.quantities[:1]
    )
    return text if spelt_out else None


def measures_no_resource(units: str | None) -> str:
    """Say what a unit measures, such as "an angle", if that cannot be wind, sun, water or output."""
    return next((what for what, rule in _NO_RESOURCE.items() if re.fullmatch(rule, units or "")), "")


def split_units(name: str) -> tuple[str, str | None]:
    """Split "wind (MW)" or "wind MW" into wind and MW. Other words in brackets belong to the name."""
    found = _BRACKETED.fullmatch(name.replace("\uff08", "(").replace("\uff09", ")"))
    units = unit_of(found[2]) if found and found[2] != "1" else None
    if found and units:
        return found[1], units
    found = re.fullmatch(r"(.+)[ _](\S*(?:/|W|deg[CF]|hPa)\S*)", name)
    return (found[1], units) if found and (units := unit_of(found[2])) else (name, None)


def unknown_units(name: str) -> str:
    """Give what a header has in its last brackets, if that is no known unit."""
    found = _BRACKETED.fullmatch(name)
    return found[2] if found and not unit_of(found[2]) else ""
