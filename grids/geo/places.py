"""Countries and states by name."""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from complemap.grids.errors import InputError, suggestion
from complemap.grids.geo.outlines import outlines

LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "þ": "th", "\u0131": "i", "&": " and "}
)

# English names that the outlines lack, and the units of which each is made.
UNITS = {
    ("Great Britain", "United Kingdom"): ("England", "Scotland", "Wales"),
    ("Andalusia", "Spain"): ("Andalucía",),
    ("Balearic Islands", "Spain"): ("Islas Baleares",),
    ("Basque Country", "Spain"): ("País Vasco",),
    ("Canary Islands", "Spain"): ("Canary Is.",),
    ("Castile and León", "Spain"): ("Castilla y León",),
    ("Catalonia", "Spain"): ("Cataluña",),
    ("Catalunya", "Spain"): ("Cataluña",),
    ("Lombardy", "Italy"): ("Lombardia",),
    ("Piedmont", "Italy"): ("Piemonte",),
    ("Sardinia", "Italy"): ("Sardegna",),
    ("Tuscany", "Italy"): ("Toscana",),
    ("Flanders", "Belgium"): ("Flemish Region",),
    ("Wallonia", "Belgium"): ("Walloon Region",),
}


class Place(NamedTuple):
    name: str
    country: str  # empty for a country
    rows: tuple[int, ...]  # of the outlines "countries" or "states"

    def __str__(self) -> str:
        return f"{self.name}, {self.country}" if self.country else self.name


def find_place(text: str) -> tuple[Place, list[Place]]:
    """Find the place that a name means, and the states of that name which a country took precedence over."""
    key = _fold(text)
    named, also_called = _states()
    found = _countries().get(key) or named.get(key) or also_called.get(key) or _in_country(text)
    if not found:
        raise InputError(
            f'region "{text}" is not a known country or state.{suggestion(text, _spellings())} '
            "Set region to a name, to [west, south, east, north] or to a vector file."
        )
    if not text.isascii():  # accents, where they are typed, tell Pará from Para
        found = [place for place in found if place.name.casefold() == text.strip().casefold()] or found
    if len(found) > 1:
        choices = " or ".join(sorted(f'"{place}"' for place in found))
        raise InputError(f'region "{text}" names more than one place. Set region to {choices}.')
    place = found[0]
    return place, [] if place.country else [
        s for s in named.get(key, []) if _fold(s.country) != _fold(place.name)
    ]


def _fold(name: str) -> str:
    """Strip a name of its case, accents, punctuation and articles."""
    plain = unicodedata.normalize("NFKD", name.casefold().translate(LETTERS))
    words = re.findall(r"\w+", "".join(letter for letter in plain if not unicodedata.combining(letter)))
    return "".join("saint" if word == "st" else word for word in words if word != "the")


def _in_country(text: str) -> list[Place]:
    state, _, country = text.rpartition(",")
    countries = {place.name for place in _countries().get(_fold(country), [])}
    for index in _states():
        places = index.get(_fold(state), [])
        if found := [p for p in places if p.country in countries or _fold(p.country) == _fold(country)]:
            return found
    return []


@cache
def _countries() -> dict[str, list[Place]]:
    frame = outlines("countries")
    index = defaultdict(list)
    for row, (name, aliases) in enumerate(zip(frame["name"], frame["aliases"], strict=True)):
        for key in {_fold(spelling) for spelling in (name, *aliases)}:
            index[key].append(Place(name, "", (row,)))
    return dict(index)


@cache
def _states() -> tuple[dict[str, list[Place]], dict[str, list[Place]]]:
    """Index states, and units made of several, by their own names; then states by their other names."""
    states, units = defaultdict(list), defaultdict(list)
    aliases: dict[tuple[str, str], set[str]] = defaultdict(set)
    for row, state in enumerate(outlines("states").itertuples()):
        states[state.name, state.country].append(row)
        aliases[state.name, state.country].update(map(_fold, state.aliases))
        for unit in state.part_of:
            units[unit, state.country].append(row)
    for (name, country), parts in UNITS.items():
        units[name, country] = [row for part in parts for row in units[part, country]]
    named: dict[str, list[Place]] = defaultdict(list)
    also_called = defaultdict(list)
    for (name, country), rows in [*states.items(), *units.items()]:
        place = Place(name, country, tuple(rows))
        if all(other.country != country for other in named[_fold(name)]):
            named[_fold(name)].append(place)
        for key in aliases.pop((name, country), set()) - {""}:
            also_called[key].append(place)
    return dict(named), dict(also_called)


def _spellings() -> list[str]:
    countries, states = outlines("countries"), outlines("states")
    places = [place for places in _states()[0].values() for place in places]
    aliases = [alias for names in (*states["aliases"], *countries["aliases"]) for alias in names]
    return [*aliases, *map(str, places), *(place.name for place in places), *countries["name"]]
