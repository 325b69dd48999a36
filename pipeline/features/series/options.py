"""The options of `complemap series`, from text to settings."""

import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.tables import Hints
from complemap.grids.tables.units import unit_of
from complemap.grids.timeline import shifted
from complemap.metrics.errors import Mention, Message
from complemap.metrics.settings import Settings
from complemap.metrics.time.steps import Period

_OWN_FLAGS = ("weights", "min_coverage", "smooth", "anomalies", "by")


@dataclass
class Keys:
    """The keys hold what --set gives, sorted by what reads them."""

    settings: dict[str, Any] = field(default_factory=dict)
    hints: dict[str, Any] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    capacities: dict[str, float] = field(default_factory=dict)  # MW
    models: dict[str, dict[str, Any]] = field(default_factory=dict)  # a study's keys, by kind
    model: str = "study"


def with_options(text: str) -> str:
    """Word the settings that a message of the indices names as this command's options."""
    return "".join(each if isinstance(each, str) else _option(each) for each in Message(text).pieces)


def _option(setting: Mention) -> str:
    if setting.key in _OWN_FLAGS:
        return f"--{setting.key.replace('_', '-')} {setting.value}".strip()
    if setting.key == "kind":
        return f"{setting.words} (--set kind.COLUMN={setting.value})"
    return f"Use --set {setting.key}={setting.value}" if setting.value else setting.words


def parse_keys(assignments: Sequence[str]) -> Keys:
    keys = Keys()
    settings = {key: hint for key, hint in get_type_hints(Settings).items() if key not in _OWN_FLAGS}
    hints = get_type_hints(Hints)
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.rpartition("="))
        if found := re.fullmatch(r"\s*(wind|solar|hydro)\.(\w+)\s*=(.*)", assignment):
            keys.models.setdefault(found[1], {})[found[2]] = _as_toml(found[3].strip())
        elif key.startswith("units."):
            if (unit := unit_of(text)) is None:
                raise InputError(
                    f'--set {key} is "{text}", which is no known unit. Use one such as m/s or MW.'
                )
            keys.units[key.removeprefix("units.")] = unit
        elif key.startswith("capacity."):
            if not 0 < (size := _number(text, f"--set {key}")) < np.inf:
                raise InputError(f"--set {key} is {text}. Give the plant's capacity in MW, above 0.")
            keys.capacities[key.removeprefix("capacity.")] = size
        elif key.startswith("kind."):
            keys.kinds[key.removeprefix("kind.")] = _value(key, text, Kind)
        elif key == "model":
            keys.model = _value(key, text, Literal["study", "rosa"])
        elif key in settings:
            keys.settings[key] = _value(key, text, settings[key])
        elif key in hints:
            keys.hints[key] = _value(key, text, hints[key])
        else:
            raise _unknown(
                assignment,
                key,
                [*settings, *hints, "kind.COLUMN", "units.COLUMN", "capacity.COLUMN", "wind.KEY", "model"],
            )
    return keys


def _as_toml(text: str) -> Any:
    """Read a value as a study file would, but text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def parse_hints(assignments: Sequence[str]) -> Hints:
    """Parse the keys of the reader of tables alone, as `inspect` takes them."""
    hints = get_type_hints(Hints)
    found = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if key not in hints or not text:
            raise _unknown(assignment, key, list(hints))
        found[key] = _value(key, text, hints[key])
    return Hints(**found)


def _unknown(assignment: str, key: str, known: list[str]) -> InputError:
    keys = ", ".join(known)
    return InputError(
        f"--set {assignment}: write KEY=VALUE, with one of the keys {keys}.{suggestion(key, known)}"
    )


def _value(key: str, text: str, hint: Any) -> Any:
    choices = [c for part in (hint, *get_args(hint)) if get_origin(part) is Literal for c in get_args(part)]
    if choices and text not in choices:
        raise InputError(f'--set {key} is "{text}". Use one of {", ".join(choices)}.')
    return _number(text, f"--set {key}") if hint is float else text


def _number(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f'{what} is "{text}". Give a number, with a decimal point.') from None


def split_list(text: str | None) -> list[str] | None:
    return [word.strip() for word in (text or "").split(",") if word.strip()] or None


def split_names(text: str, is_name: Callable[[str], bool]) -> list[str]:
    """Split a list at its commas, but not at those that a known name holds itself."""
    pieces, names = text.split(","), []
    while pieces:
        ends = range(min(len(pieces), 20), 0, -1)
        end = next((end for end in ends if is_name(_unquoted(",".join(pieces[:end])))), 1)
        names.append(_unquoted(",".join(pieces[:end])))
        pieces = pieces[end:]
    return [name for name in names if name]


def _unquoted(name: str) -> str:
    name = name.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name


def parse_weights(text: str, name_of: Callable[[str], str]) -> Any:
    if text in ("equal_energy", "none"):
        return text
    if not re.fullmatch(r"(?:[^=]+=[^,=]+(?:,|$))+", text):
        raise InputError(f'--weights is "{text}". Use equal_energy, none, or capacities: wind=100,solar=50.')
    pairs = re.findall(r"([^=]+)=([^,=]+)(?:,|$)", text)
    return {name_of(_unquoted(name)): _number(size, f"The capacity of {name}") for name, size in pairs}


def parse_period(text: str) -> Period:
    """Parse a period, from the start of the first year, month or day to the end of the last."""
    words = split_list(text) or []
    try:
        if len(words) == 2 and all(re.fullmatch(r"\d{4}(-\d\d){0,2}", word) for word in words):
            start, end = np.datetime64(words[0]), shifted(np.datetime64(words[1]), 1)
            if start < end:
                return start.astype("datetime64[s]"), end.astype("datetime64[s]")
    except ValueError:
        pass
    raise InputError(f'--period is "{text}". Give the first and the last year, month or day: 2011,2015-06.')
