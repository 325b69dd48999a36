"""From files to a table for each station."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from complemap.grids.errors import InputError, Note, Setting
from complemap.grids.readers.intervals import stamp_spacing
from complemap.grids.tables.files import read_rows
from complemap.grids.tables.header import NoDatesError, find_sheet
from complemap.grids.tables.hints import Hints
from complemap.grids.tables.long_form import groups, is_wanted, require_known, station_columns, without_strays
from complemap.grids.tables.margins import Margins
from complemap.grids.tables.providers import adapt
from complemap.grids.tables.providers.headless import with_header
from complemap.grids.tables.providers.provider import Delivery, Provider
from complemap.grids.tables.reshape import one_row_a_time
from complemap.grids.tables.rows import Rows
from complemap.grids.tables.table import Table
from complemap.grids.tables.times import UP_TO_24, Stamps, read_stamps
from complemap.grids.tables.timing import at_starts, in_order, on_clock, one_row_a_day
from complemap.grids.tables.years import on_one_year, without_far_rows


def read_tables(paths: Sequence[Path], hints: Hints | None = None, parts: bool = False) -> list[Table]:
    """Read a table for each file, or for each station of a long one. Where one station is the total of
    the others, it stands alone unless `parts` or the hints ask for them.

    Raises InputError, with the line and the column, for whatever cannot be read in just one way.
    """
    hints = hints or Hints()
    tables = [table for path in dict.fromkeys(paths) for table in _in_file(path, hints)]
    tables = [_timed(table, tables) for table in tables]
    if hints.clock and tables and all(table.stamps.clock != hints.clock for table in tables):
        tables[0].notes.append(f"{tables[0].path} states its own clock, so the key clock has no effect.")
    if hints.stations is None:
        return [table for table in tables if parts or not _is_part(table, tables)]
    known = [name for table in tables for name in table.names]
    require_known(hints.stations, known, ", ".join(map(str, paths[:3])))
    wanted = [table for table in tables if is_wanted(table.names, hints.stations)]
    sorts = {table.provider.product for table in wanted}  # tables of other sorts are not narrowed
    return [
        each for each in tables if each in wanted or not each.station or each.provider.product not in sorts
    ]


def _in_file(path: Path, hints: Hints) -> list[Table]:
    """Read the tables of one file. Members of a zip that hold no series are named in a note."""
    tables, undated = list[Table](), list[str]()
    for rows, notes in read_rows(path, hints):
        try:
            tables += _tables(rows, hints, notes)
        except InputError as error:
            if rows.path == path:
                raise
            if not isinstance(error, NoDatesError):
                alone = "To read one table of the zip alone, give ", Setting("sheet", "NAME"), "."
                fix = (*error.note.fix, " ", *alone) if error.note.fix else alone
                raise InputError(error.note.problem, *fix) from None
            undated.append(rows.path.relative_to(path).as_posix())
    if not tables:
        raise InputError(f"{path} holds no table with a column of dates. Check the download.")
    if undated:
        tables[0].notes.append(f"{path}: not read, as they hold no series: {'; '.join(undated)}.")
    return tables


def _is_part(table: Table, tables: list[Table]) -> bool:
    total = table.provider.total
    if table.station == total:
        table.notes.append(f"{table.path}: {total}, the total, is read. The key stations chooses others.")
    return table.station != total and any(
        each.station == total and each.path == table.path for each in tables
    )


def _tables(rows: Rows, hints: Hints, notes: list[str]) -> Iterator[Table]:
    margins = Margins(find_sheet(with_header(rows, notes), notes))
    sheet, provider = adapt(Delivery(margins.with_units(notes), margins, rows.beside, hints))
    sheet = one_row_a_time(sheet, hints, notes)
    stamps = _as_provided(read_stamps(sheet, hints, notes), provider, hints, notes, sheet.path)
    for column, name in enumerate(sheet.names):
        if not name and column not in stamps.columns and sheet.sample(column):
            notes.append(f"{sheet.path}: column {column + 1} has no name and is left out.")
    labels = station_columns(sheet, stamps, hints.station)
    for group in without_strays(groups(sheet, labels), sheet, labels, notes):
        own = [*notes, *provider.notes]
        part, times = one_row_a_day(*on_one_year(sheet[group.rows], stamps[group.rows], own), own)
        part, times = on_clock(part, times, times.clock)
        kept = without_far_rows(part, times, in_order(part, times, own), own)
        yield Table(part, times, kept, hints, own, provider, group, labels, sheet)


def _as_provided(stamps: Stamps, provider: Provider, hints: Hints, notes: list[str], path: Path) -> Stamps:
    """Give stamps a clock: their own, else the header's, else the user's, else the format's usual one."""
    stated = (0 if stamps.offsets is not None else stamps.clock, provider.clock, hints.clock)
    clock = next((each for each in stated if each is not None), provider.usual_clock)
    if provider.usual_clock is not None and not hints.clock:
        problem = f"{path} states no clock, and is taken as UTC{clock:+g} from its longitude."
        notes.append(Note(problem, "If it is in UTC, give ", Setting("clock", "UTC"), "."))
    if hints.stamp or provider.stamp == "end":
        notes[:] = [note for note in notes if note != f"{path}: {UP_TO_24}"]
    return replace(stamps, clock=clock, means=stamps.means or provider.stamp)


def _timed(table: Table, tables: Sequence[Table]) -> Table:
    """Move a table's stamps to the starts of their steps. A table of one row has the step of the others."""
    if not table.hints.stamp and table.stamps.means in (None, "start"):
        return table
    step = stamp_spacing(table.instants)
    if step is None and (step := stamp_spacing(np.concatenate([each.times for each in tables]))) is None:
        return table
    return replace(table, stamps=at_starts(table.stamps, step, table.hints.stamp, table.provider.lag))
