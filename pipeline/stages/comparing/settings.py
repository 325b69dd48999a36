"""The settings in which two studies differ."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from complemap.stages.comparing.sides import Side


def differences(a: Side, b: Side) -> list[tuple[str, str, str]]:
    """List each key that differs with its value in A and in B; none if a side records no study."""
    if not (a.study and b.study):
        return []
    first, second = dict(_flat(a.study)), dict(_flat(b.study))
    keys = (key for key in first | second if first.get(key) != second.get(key))
    return [(key, _spelt(first.get(key)), _spelt(second.get(key))) for key in keys]


def setting_notes(sides: Sequence[Side]) -> Iterator[str]:
    """Yield a line for each setting that differs within a pair."""
    for a, b in zip(sides[::2], sides[1::2], strict=True):
        rows = differences(a, b)
        yield from (f"{key} is {old} in {a.letter} and {new} in {b.letter}." for key, old, new in rows)
        if not (a.study and b.study):
            yield f"The settings of {a.letter} and {b.letter} are not compared, as not both record a study."
        elif not rows:
            yield f"{a.letter} and {b.letter} have the same settings."


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _spelt(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)
