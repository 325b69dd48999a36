"""Which columns of a table make a source."""

from collections.abc import Sequence
from pathlib import Path

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.tables.dates import plain
from complemap.grids.tables.header import split_units
from complemap.grids.tables.table import Table, read_tables

_POWER: Kind = "power"


def find_table_sources(paths: Sequence[Path]) -> dict[Kind, list[Path]]:
    """The files that hold each kind, going by their headers. A file that names no kind holds "power"."""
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
    """Of a station, its wind, sun and water, if the header names any. Otherwise all that hold numbers."""
    numeric = [column for column in table.columns if table.holds_numbers(column)]
    return (_main(table, numeric) if table.station or table.provider.product else []) or numeric


def named_columns(table: Table, word: str) -> list[int]:
    """By the header, else by the header without its unit, case and accents."""
    return [n for n, name in table.columns.items() if name == word] or [
        n for n, name in table.columns.items() if plain(word) in (plain(name), plain(split_units(name)[0]))
    ]


def source_columns(
    tables: list[Table], kind: Kind | None, names: Sequence[str] | None, key: str
) -> list[tuple[Table, int]]:
    if not names:
        return [(table, column) for table in tables for column in _of_kind(table, kind, key)]
    for name in names:
        if not any(named_columns(table, name) for table in tables):
            known = list(dict.fromkeys(header for table in tables for header in table.columns.values()))
            raise InputError(
                f'{tables[0].path} has no column "{name}", which [{key}] names.{suggestion(name, known)} '
                f"The columns are: {'; '.join(known[:40])}"
            )
    return [(table, n) for table in tables for name in names for n in named_columns(table, name)]


def _of_kind(table: Table, kind: Kind | None, key: str) -> list[int]:
    numeric, kinds = _numeric(table), kinds_in(table)
    listed = "; ".join(table.columns[column] for column in numeric[:40])
    if kind in (None, "power") and len(kinds) > 1:
        raise InputError(f"{table.path} holds {' and '.join(kinds)}. Set columns under [{key}]: {listed}")
    if kind not in (None, "power", *kinds) and (kinds or table.provider.product):
        raise InputError(f"{table.path} has no column of {kind}. Set columns under [{key}]: {listed}")
    main = [n for n in _main(table, numeric) if kind in (None, "power", table.meaning(n).kind)]
    unknown = [
        n for n in numeric if table.meaning(n).quantity in (None, "power") and not table.meaning(n).kind
    ]
    if main and unknown and not table.provider.product:
        others = "; ".join(table.columns[column] for column in unknown[:40])
        table.notes.append(f"{table.path}: not used, unless columns under [{key}] names them: {others}.")
    if not main and not unknown:
        raise InputError(f"{table.path} has no column of values to use. Set columns under [{key}]: {listed}")
    return main or unknown
