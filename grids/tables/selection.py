"""Which columns of a table make a source."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.kinds import SOURCE_KINDS
from complemap.grids.tables.dates import plain
from complemap.grids.tables.meanings import Meaning, is_output, quantity_in
from complemap.grids.tables.reading import read_tables
from complemap.grids.tables.table import Table
from complemap.grids.tables.units import split_units

_POWER: Kind = "power"


def find_table_sources(paths: Sequence[Path]) -> dict[Kind, list[Path]]:
    """Find the files that hold each kind, by their headers. A file that names no kind holds "power"."""
    found: dict[Kind, list[Path]] = {}
    for path in paths:
        kinds: list[Kind] = [kind for table in read_tables([path]) for kind in kinds_in(table)]
        for kind in dict.fromkeys(kinds) if kinds else (_POWER,):
            found.setdefault(kind, []).append(path)
    return found


def kinds_in(table: Table) -> list[Kind]:
    meanings = (table.meaning(column) for column in _main(table, _numeric(table)))
    return list(dict.fromkeys(meaning.kind for meaning in meanings if meaning.kind))


def _numeric(table: Table) -> list[int]:
    return [n for n in table.columns if table.meaning(n).quantity or table.holds_numbers(n)]


def _main(table: Table, columns: list[int]) -> list[int]:
    return [column for column in columns if table.meaning(column).is_main]


def default_columns(table: Table) -> list[int]:
    """Choose a station's wind, sun and water, if its header names any, and otherwise all possible sources."""
    usable = [n for n in table.columns if table.holds_numbers(n) and not table.meaning(n).aside]
    return (_main(table, usable) if table.station or table.provider.product else []) or usable


def left_out(columns: Sequence[tuple[Table, int]]) -> str:
    """List the headers of columns that are not used, and then say what they hold, if that is known."""
    asides = {table.columns[column]: table.meaning(column).aside for table, column in columns}
    reasons = ", ".join(dict.fromkeys(filter(None, asides.values())))
    return f"{'; '.join(asides)}." + f" They hold {reasons}." * bool(reasons)


def named_columns(table: Table, word: str) -> list[int]:
    """Find the columns that a word names: by the header, else by that without its unit, case and accents."""
    return [n for n, name in table.columns.items() if name == word] or [
        n for n, name in table.columns.items() if plain(word) in (plain(name), plain(split_units(name)[0]))
    ]


def source_columns(
    tables: list[Table], kind: Kind | None, names: Sequence[str] | None, key: str
) -> list[tuple[Table, int]]:
    if not names:
        return [(table, column) for table in _holding(tables, kind) for column in _of_kind(table, kind, key)]
    for name in names:
        if not any(named_columns(table, name) for table in tables):
            known = list(dict.fromkeys(header for table in tables for header in table.columns.values()))
            raise InputError(
                f'{tables[0].path} has no column "{name}", which [{key}] names.{suggestion(name, known)} '
                f"The columns are: {'; '.join(known[:40])}"
            )
    found = [(table, n) for table in tables for name in names for n in named_columns(table, name)]
    if idle := [str(table.path) for table in tables if all(table is not other for other, _ in found)]:
        found[0][0].notes.append(
            f"Not used, as they have none of the columns: {'; '.join(dict.fromkeys(idle))}."
        )
    return found


def _holding(tables: list[Table], kind: Kind | None) -> list[Table]:
    """Leave out a provider's files of other kinds, such as a zip of sunshine among those of wind."""
    others = [
        each for each in tables if each.provider.product and kind not in (None, "power", *kinds_in(each))
    ]
    kept = [table for table in tables if table not in others]
    if kept and others:
        paths = dict.fromkeys(str(table.path) for table in others)
        kept[0].notes.append(f"Not used, as they hold no {kind}: {'; '.join(paths)}.")
    return kept or tables


def _of_kind(table: Table, kind: Kind | None, key: str) -> list[int]:
    numeric, kinds = _numeric(table), kinds_in(table)
    listed = "; ".join(table.columns[column] for column in numeric[:40])
    if kind in (None, "power") and len(kinds) > 1:
        raise InputError(f"{table.path} holds {' and '.join(kinds)}. Set columns under [{key}]: {listed}")
    if kind not in (None, "power", *kinds) and (kinds or table.provider.product):
        raise InputError(f"{table.path} has no column of {kind}. Set columns under [{key}]: {listed}")
    main = [n for n in _main(table, numeric) if kind in (None, "power", table.meaning(n).kind)]
    unknown = [n for n in numeric if _could_be(table.meaning(n), None)]
    chosen = main or [n for n in unknown if _could_be(table.meaning(n), kind)] or unknown
    if not chosen:
        raise InputError(f"{table.path} has no column of values to use. Set columns under [{key}]: {listed}")
    others = [
        n
        for n in numeric
        if n not in chosen and not table.meaning(n).is_main and not table.meaning(n).is_companion
    ]
    if others and not table.provider.meanings:
        left = left_out([(table, column) for column in others])
        table.notes.append(f"{table.path}: not used, unless columns under [{key}] names them: {left}")
    return chosen


def _could_be(meaning: Meaning, kind: Kind | None) -> bool:
    """Tell whether a column whose name says nothing has a unit that does not rule a kind out."""
    if meaning.aside or meaning.kind or meaning.quantity not in (None, "power"):
        return False
    if not kind or not SOURCE_KINDS[kind].quantities or not meaning.units:
        return True
    return is_output(meaning.units) or bool(quantity_in(meaning.units, kind))


def nearest_to_the_hub(table: Table, columns: dict[int, Meaning], hub_height: float) -> dict[int, Meaning]:
    """Keep one column of one site's weather: the speed nearest the hub's height (m), or else the first.

    The columns of a table that is of no one site are stations, unless they differ only in height.
    """
    heights = {meaning.height for meaning in columns.values()} - {None}
    weather = all(meaning.quantity in ("wind_speed", "ghi") for meaning in columns.values())
    one_site = bool(table.station or table.place) and weather
    one_mast = len(heights) == len(columns) and len({table.meaning(n).site for n in columns}) == 1
    if len(columns) < 2 or not (one_site or one_mast):
        return columns
    column = min(columns, key=lambda n: abs(np.log((columns[n].height or hub_height) / hub_height)))
    others = "; ".join(table.columns[n] for n in columns if n != column)
    why = "is nearest to the hub's height" if len(heights) > 1 else "comes first"
    table.notes.append(
        f'Of one site\'s columns, "{table.columns[column]}" {why}; columns chooses among: {others}.'
    )
    return {column: columns[column]}
