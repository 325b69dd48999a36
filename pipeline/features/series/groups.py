"""`--source`: several stations as one source, each with equal weight (Rosa et al. 2017, section 5.3)."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from complemap.features.series.columns import Column, name_of
from complemap.features.series.notes import listed
from complemap.features.series.options import split_names
from complemap.features.series.values import Series
from complemap.grids.errors import InputError
from complemap.grids.tables.dates import plain
from complemap.metrics.arrays import kind_from_name
from complemap.metrics.errors import UnsupportedError
from complemap.metrics.frames import frame_for, on_axis
from complemap.metrics.settings import Settings, Source
from complemap.metrics.time.steps import Clock


def parse_groups(
    options: Sequence[str], columns: Sequence[Column], sources: Sequence[Source]
) -> dict[str, list[Source]]:
    groups: dict[str, list[Source]] = {}
    for option in options:
        name, given, text = (part.strip() for part in option.partition("="))
        members = _members(text, columns, sources) if given else [s for s in sources if s.kind == name]
        if not name or not members:
            raise InputError(
                f"--source {option} takes in no column. Write NAME=A,B or NAME=A*, or one of wind, solar and "
                f"hydro for all columns of that kind. The columns are: {listed(s.name for s in sources)}"
            )
        if name in groups:
            raise InputError(f"--source {name} is given twice. List all its columns in one.")
        groups[name] = members
    for source in sources:
        holders = [name for name, members in groups.items() if source in members]
        if len(holders) > 1:
            raise InputError(f'"{source.name}" is in the sources {" and ".join(holders)}. Put it in one.')
        if source.name in groups and not holders:
            raise InputError(f'"{source.name}" names both a column and a --source. Choose another name.')
    return groups


def _members(text: str, columns: Sequence[Column], sources: Sequence[Source]) -> list[Source]:
    found: list[Source] = []
    names = {plain(name) for column in columns for name in (column.name, column.header)}
    for word in split_names(text, lambda word: plain(word) in names):
        if "*" in word:
            matches = [source for source in sources if _fits(word, source.name)]
        else:
            matches = [source for source in sources if source.name == name_of(word, columns)]
        if not matches:
            raise InputError(f'--source: "{word}" fits none of {listed(s.name for s in sources)}.')
        found += matches
    return list(dict.fromkeys(found))


def _fits(pattern: str, name: str) -> bool:
    """Tell whether a name fits a pattern in which only * is special, since headers hold brackets."""
    return fnmatchcase(plain(name), plain(pattern).replace("[", "[[]").replace("?", "[?]"))


def grouped(
    series: Series, groups: Mapping[str, list[Source]], settings: Settings, clock: Clock, notes: list[str]
) -> Series:
    """Merge each group into one series, and follow those with the columns that are in no group."""
    found: Series = {}
    for name, members in groups.items():
        try:
            found |= _merged(name, {member: series[member] for member in members}, settings, clock, notes)
        except UnsupportedError as error:
            raise InputError(f"--source {name}: {error}. Choose other columns, or another period.") from None
    taken = {member for members in groups.values() for member in members}
    return found | {source: values for source, values in series.items() if source not in taken}


def _merged(name: str, members: Series, settings: Settings, clock: Clock, notes: list[str]) -> Series:
    """Average the stations, each divided by its own mean, and restore their unit if they share one."""
    frame = frame_for(list(members), "native")
    axis = frame.shared_axis(list(members), clock)
    rows = np.array([on_axis(v[None], s.steps, frame, axis, clock, settings)[0] for s, v in members.items()])
    counts, sums = np.count_nonzero(~np.isnan(rows), axis=1), np.nansum(rows, axis=1)
    usable = (counts >= settings.min_coverage * axis.size - 1e-9) & (sums > 0)
    lack = f"values for under {settings.min_coverage:.0%} of the period (--min-coverage) or no mean above 0"
    if not usable.any():
        raise UnsupportedError(f"every column has {lack}")
    kept = [source for source, use in zip(members, usable, strict=True) if use]
    if len(kept) < len(members):
        notes.append(
            f"Left out of {name}, with {lack}: {'; '.join(s.name for s in members if s not in kept)}."
        )
    rows, means = rows[usable], sums[usable] / counts[usable]
    present = np.count_nonzero(~np.isnan(rows), axis=0)
    enough = present >= max(settings.min_coverage * len(kept) - 1e-9, 1)
    values = np.where(enough, np.nansum(rows / means[:, None], axis=0) / np.maximum(present, 1), np.nan)
    partial = np.count_nonzero(enough & (present < len(kept)))
    notes.append(
        f"{name} is the mean of {len(kept)} columns, each scaled to the same mean"
        + f"; {partial:,} of its {axis.size:,} steps rest on fewer" * bool(partial)
        + f". They are: {'; '.join(source.name for source in kept)}."
        if len(kept) > 1
        else f"{name} is the column {kept[0].name}."
    )
    units, kinds = {source.units for source in kept}, {source.kind for source in kept}
    kind = kinds.pop() if len(kinds) == 1 and "power" not in kinds else kind_from_name(name)
    if len(units) > 1:
        return {Source(name, axis, kind, "multiples of the mean"): values}
    return {Source(name, axis, kind, units.pop()): values * means.mean()}
