"""What a column measures, from its header."""

import re
from dataclasses import dataclass

from complemap.grids.cube import Kind
from complemap.grids.readers.variables import HEIGHT_IN_TEXT, KINDS, NAMES, NOT_THE_MEAN
from complemap.grids.tables.dates import plain
from complemap.grids.tables.header import split_units

_WORDS = {
    "wind_speed": r"wind.?speed|\bwind\b|\bvento\b|\bviento\b|windgeschw",
    "ghi": r"\bghi\b|irradia|radiacao|radiacion|radiation|globalstrahlung",
    "discharge": r"discharge|flow|vazao|caudal|abfluss|debit",
    "temperature": r"^(air )?temp(eratur[ae]?)?$",
}
_LOOK_ALIKES = re.compile(
    r"\b(dir|direcao|direccion|rajada|racha|net|direct|diffuse|normal|tilted|poa|uv|longwave)\b"
)
_KIND_WORDS: dict[Kind, str] = {
    "solar": r"solar|\b(pv|sun)\b",
    "wind": "wind|eolic",
    "hydro": "hydro|hidr|river",
}
_OUTPUT = re.compile(
    r"[kKMGT]?[Ww](h|p|e|med|avg)?(/(h|d|day|month|yr|kWp?))?|1|%|-|cf|pu|p\.u\.|capacity factor"
)


@dataclass(frozen=True)
class Meaning:
    quantity: str | None = None  # a key of UNITS, or "power"
    kind: Kind | None = None
    units: str | None = None
    height: float | None = None

    @property
    def is_main(self) -> bool:
        """Whether it can be a source by itself."""
        return self.kind is not None and self.quantity not in ("direct", "diffuse", "dni")


def is_output(units: str | None) -> bool:
    """Whether these are units of power or energy, or a capacity factor."""
    return bool(units and _OUTPUT.fullmatch(units))


def meaning_of(header: str, units: str | None) -> Meaning:
    name = plain(split_units(header)[0])
    words = name.replace("_", " ")
    role = next((role for role, pattern in NAMES.items() if re.fullmatch(pattern, name)), None)
    if role is None and (NOT_THE_MEAN.search(words) or _LOOK_ALIKES.search(words)):
        return Meaning(units=units)
    role = role or next((role for role, pattern in _WORDS.items() if re.search(pattern, words)), None)
    if role in ("u", "v", "net", "surface_runoff"):
        return Meaning(units=units)
    kinds = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, words)]
    kind = KINDS.get(role or "") or (kinds[0] if len(kinds) == 1 else None)
    if is_output(units):
        return Meaning("power", kind, units)
    return Meaning(role, kind, units, _height(name) if role == "wind_speed" else None)


def _height(name: str) -> float | None:
    if stated := HEIGHT_IN_TEXT.search(name):
        return float(stated[1])
    found = re.fullmatch(NAMES["wind_speed"], name)
    return float(found["height"]) if found and 10 <= int(found["height"] or 0) < 200 else None
