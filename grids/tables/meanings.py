"""What a column measures, from its name, its unit and its values together."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import Kind
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.readers.units import conversion
from complemap.grids.readers.variables import HEIGHT_IN_TEXT, KINDS, NAMES
from complemap.grids.tables.dates import plain
from complemap.grids.tables.units import measures_no_resource, split_units

PARTS_OF_SUNLIGHT = ("direct", "diffuse", "dni")

_LIGHT = r"irradia|radiacao|radiacion|radiation|strahlung|shortwave"
_WORDS = {  # the first that fits
    "wind_speed": r"wind.?speed|\b(wind|vento|viento|ws|wspd|spd)\b|windgeschw|anemo",
    "tilted": rf"\b(poa|gti)\b|(?=.*({_LIGHT})).*\b(tilted|inclined|plane of array)\b",
    "dni": rf"\b(dni|bni)\b|(?=.*({_LIGHT})).*\bnormal\b",
    "diffuse": rf"\bdhi\b|(?=.*({_LIGHT})).*\bdif+us",
    "direct": rf"\bbhi\b|(?=.*({_LIGHT})).*\b(direct|beam)\b",
    "ghi": rf"\b(ghi|slr)\b|{_LIGHT}",
    "discharge": r"discharge|flows?\b|vazao|caudal|abfluss|debit",
    "temperature": r"^((air|ambient) )?(temp(eratur[ae]?)?|tc|dry bulb)( air)?( at)?( \d+ m)?$",
}
_KIND_WORDS: dict[Kind, str] = {
    "solar": r"solar|\b(pv|sun)\b",
    "wind": "wind(?!ow|sor)|eolic",
    "hydro": r"hydro(?!gen)|hidr|(?<!d)river",
}
_SPREAD = r"(?<!\d )min|minim(um|[ao])|max|maxim(um|[ao])|sd|std|stdv|stdev|sigma|variance|deviation"
_NO_RESOURCE = {  # words that make a column something else, unless it is in a unit of output
    "a direction": r"direction|direcao|direccion|\w*richtung|wdir|winddir|wd(?= \d)|^(wd|dir|dd)",
    "a gust": r"gusts?|rajada|racha|\w*gust|(wind)?boee?n?",
    "a temperature": r"temp|\w*temperatur[ae]?|dew ?point|bulb|[td] 2 m",
    "a humidity": r"humidity|umidade|humedad|\w*feuchte|^(rh|rhum)",
    "a pressure": r"pressure|pressao|presion|luftdruck|(era 5|merra 2) (sp|msl|ps)",
    "an angle": r"zenith|azimuth",
    "a flag": r"flags?( \d+)?$|qc|uncert\w*",
    "a price": r"^price$",
    "a count or a setting": r"^(record|id|index|no|row|elevation|altitude|albedo|cloud \w+|batt v\w*)$",
    "a time": r"^(time ?stamp|time|date|period|interval) (start|end)$",
}
_ABOUT_ANY = {  # the same, in a name that also has a word for wind, sun or water
    "a flag": r"flags?|source|quality|qa|status|code|count|nobs|valid",
    "something about a resource": r"density|duration|anom|anomaly|price|cost|time",
}
_MERELY_ABOUT: dict[Kind, dict[str, str]] = {
    "wind": {
        "a direction": r"dir|deg|from$|bearing|heading",
        "a gust": r"(wind|speed) (peak|lull|hi)|peak (wind|speed)",
        "a part of the wind": r"^[uvw]|(wind|speed|ws|\d|m) [uvw]|eastward|northward|vertical|component",
        "something about a resource": r"chill|shear|turbulence|wind run",
    },
    "solar": {
        "the light without clouds": r"clear( ?sky|$| [gd][nh]i)|cs|toa|(extra)?terrestrial|top of",
        "other radiation": r"uv|long ?wave|infrared|reflected|upward|net (short ?wave|(solar )?\w*radia\w*)",
        "an angle": r"angle|deg|(sun|solar) (elevation|altitude|height)|h sun",
        "something about a resource": r"(sun|solar) hours",
    },
    "hydro": {"a water level": r"level|stage|cota|nivel|pegel|depth|height"},
}
_EXTREME = "a maximum, minimum or spread"
_SECOND_BEST = {  # the resource only in a table that has nothing better
    "a forecast": r"forecast|day ahead|previs\w+|prognose",
    "a capacity": r"installed|capacity(?! factor)|curtail\w*",
    "storage or consumption": r"pumped|consumption",
    _EXTREME: _SPREAD,
}
_MEASURED = r"speed|veloc|geschw|\bws\b|\b[gd][hn]i\b|discharge|flows?\b|vazao|caudal|abfluss|" + _LIGHT
_COMMON = re.compile(  # words that name no site
    rf"{_SPREAD}|\w*({_MEASURED}|{'|'.join(_KIND_WORDS.values())})\w*|vento|viento|w?spd|anemo\w*|global|power"
    r"|output|generation|horizontal|daily|hourly|monthly|north|south|east|west|top|mast|agl|\w?\w|[\d.]+"
)
_OF_A_GRID = r"(?i)load|demand|carga|^(cf|power|output|generation)(?![a-z])|capacity.factor"
_RAIN = r"rain\w*|precip\w*|chuva|niederschlag\w*|snow\w*|sunshine\w*|insolacao"
_WORD_BREAK = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])"
_OF_THE_MEAN = r"\b(avg|average|mean|smp|tot|sum|instant)\b"
_OUTPUT = re.compile(
    r"[kKMGT]?[Ww](h|p|e|med|avg)?(/(h|d|day|month|yr|kWp?))?|1|%|-|cf|pu|p\.u\.|capacity factor"
)


@dataclass(frozen=True)
class Meaning:
    quantity: str | None = None  # a key of UNITS, "power", or "tilted" for the irradiance on a panel
    kind: Kind | None = None
    units: str | None = None
    height: float | None = None
    aside: str = ""  # what it is, if that is no source unless the user names it
    second_best: str = ""  # the same, if the table has a better column
    site: str = ""  # the words of its name that may be a site's

    @property
    def is_main(self) -> bool:
        """Tell whether the column can be a source by itself."""
        return self.kind is not None and self.quantity not in PARTS_OF_SUNLIGHT and not self.aside

    @property
    def is_companion(self) -> bool:
        """Tell whether a model reads the column beside its main one."""
        return self.quantity in (*PARTS_OF_SUNLIGHT, "temperature", "roughness")


def is_output(units: str | None) -> bool:
    """Tell whether these are units of power or energy, or a capacity factor."""
    return bool(units and _OUTPUT.fullmatch(units))


def meaning_of(header: str, units: str | None, legend: str = "") -> Meaning:
    """Tell what a column is from its header and its unit, and from the words that explain it, if any."""
    name = split_units(header)[0]
    words = _words(name)
    role = _role(plain(name), words)
    if legend and not role:
        words = f"{words} {_words(split_units(legend)[0])}"
        role = _role("", words)
    kinds = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, words)]
    kind = "solar" if role == "tilted" else KINDS.get(role or "") or (kinds[0] if len(kinds) == 1 else None)
    site = " ".join(word for word in words.split() if not _COMMON.fullmatch(word))
    if aside := _aside(words, units, role, kind, site):
        return Meaning(role if role in ("temperature", "roughness") else None, units=units, aside=aside)
    second = _first_fit(_SECOND_BEST, words) if kind and units not in ("1", "%") else ""
    if is_output(units):
        return Meaning("power", kind, units, second_best=second, site=site)
    if role in (*PARTS_OF_SUNLIGHT, "tilted"):
        second = "the light on a panel" if role == "tilted" else "a part of the sunlight"
    elif not kind and re.search(rf"\b({_RAIN})\b", words):
        second = "other weather"
    elif kind and units and not quantity_in(units, kind):
        second = "something about a resource"
    height = _height(plain(name), words) if role == "wind_speed" else None
    is_output_too = not kind and re.search(_OF_A_GRID, name)
    return Meaning("power" if is_output_too else role, kind, units, height, second_best=second, site=site)


def may_be_in(header: str, units: str) -> bool:
    """Tell whether a unit that is stated for a whole table can be this column's."""
    alone = meaning_of(header, None)
    if alone.aside or measures_no_resource(units):
        return alone.aside == measures_no_resource(units) or not (alone.aside or alone.kind)
    if is_output(units):
        return not re.search(_MEASURED, _words(header))
    if fits := kind_of_units(units):
        return alone.kind in (None, fits)
    return not alone.kind or bool(quantity_in(units, alone.kind))


def _words(name: str) -> str:
    """Spell a name such as WindSpeed_80m_Avg as "wind speed 80 m"."""
    spaced = plain(re.sub(_WORD_BREAK, " ", name))
    return " ".join(re.sub(_OF_THE_MEAN, " ", re.sub(r"[^\w.]|_|\.(?!\d)", " ", spaced)).split())


def _role(name: str, words: str) -> str | None:
    spellings = (name, words.replace(" ", "_"), words.replace(" ", ""))
    known = (role for role, pattern in NAMES.items() for each in spellings if re.fullmatch(pattern, each))
    return next(known, None) or next((role for role, rule in _WORDS.items() if re.search(rule, words)), None)


def _first_fit(patterns: Mapping[str, str], words: str) -> str:
    return next((what for what, pattern in patterns.items() if re.search(rf"\b({pattern})\b", words)), "")


def _aside(words: str, units: str | None, role: str | None, kind: Kind | None, site: str) -> str:
    if is_output(units) and units not in ("%", "1"):
        return ""
    if role in ("u", "v", "net", "surface_runoff", "roughness", "temperature"):
        return {"u": "a part of the wind", "v": "a part of the wind", "temperature": "a temperature"}.get(
            role, "something about a resource"
        )
    named = _first_fit(_NO_RESOURCE, words)
    if kind and not named:
        extreme = {} if site else {_EXTREME: _SPREAD}  # in a site's name it may be a state, or a Max
        named = _first_fit(_MERELY_ABOUT[kind], words) or _first_fit(extreme | _ABOUT_ANY, words)
    return named or measures_no_resource(units)


def _height(name: str, words: str) -> float | None:
    if stated := HEIGHT_IN_TEXT.search(name) or re.search(r"\b(\d+) m\b", words):
        return float(stated[1])
    found = re.fullmatch(NAMES["wind_speed"], name) or re.fullmatch(
        NAMES["wind_speed"], words.replace(" ", "")
    )
    return float(found["height"]) if found and 10 <= int(found["height"] or 0) < 200 else None


def among_others(
    meanings: Mapping[int, Meaning], values: Callable[[int], NDArray[np.float64]]
) -> dict[int, Meaning]:
    """Set aside the columns of one table that stand beside a better one of their kind."""
    found = dict(meanings)
    weather = {each.quantity for each in meanings.values() if each.is_main} - {"power", None}
    is_a_station = len(weather) > 1 and any(
        each.quantity in PARTS_OF_SUNLIGHT or (each.aside and each.quantity != "temperature")
        for each in meanings.values()
    )
    for column, own in meanings.items():
        others = [
            each for n, each in meanings.items() if n != column and each.is_main and not each.second_best
        ]
        rivals = [each for each in others if each.kind == own.kind]
        if own.aside:
            continue
        if own.second_best == _EXTREME and own.site:
            rivals = [each for each in rivals if each.site in (own.site, "")]
        if own.second_best and (rivals if own.kind else len(others) > 1):
            found[column] = replace(own, aside=own.second_best)
        elif is_a_station and not own.kind and not own.quantity and not kind_of_units(own.units):
            found[column] = replace(own, aside="other weather")
        elif own.kind == "wind" and not own.units and rivals and _is_bearing(column, meanings, values):
            found[column] = Meaning(aside="a direction, by its values")
    return found


def kind_of_units(units: str | None) -> Kind | None:
    """Find the kind of source that a unit such as m/s measures."""
    kinds = (kind for kind in SOURCE_KINDS.values() if units and kind.quantities)
    return next((kind.name for kind in kinds if conversion(units or "", kind.quantities[0])), None)


def quantity_in(units: str, kind: Kind) -> str | None:
    """Find the first quantity of a kind that can be in these units."""
    return next((each for each in SOURCE_KINDS[kind].quantities if conversion(units, each)), None)


def _is_bearing(
    column: int, meanings: Mapping[int, Meaning], values: Callable[[int], NDArray[np.float64]]
) -> bool:
    """Tell whether a column's values go round the compass, while all others of wind stay within speeds."""
    own = values(column)
    own = own[~np.isnan(own)]
    if not own.size or own.min() < 0 or not 330 <= own.max() <= 360 or np.unique(own // 90).size < 4:
        return False
    others = (
        values(n) for n, each in meanings.items() if n != column and each.is_main and each.kind == "wind"
    )
    return all(not (each > 150).any() for each in others)
