"""The variables of a set of files, each gathered from all the files that hold it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError, suggestion
from complemap.grids.field import Field, Layout
from complemap.grids.readers.formats import read_fields
from complemap.grids.readers.resampled import with_true_hours
from complemap.grids.readers.variables import KINDS, Meaning, recognise

Headers = dict[Path, list[Field]]  # of the files read so far, for the sources of one study to share


@dataclass(frozen=True, eq=False)
class Entry:
    """An entry is one variable at one height, from all the files that hold it."""

    fields: list[Field]
    meaning: Meaning

    @property
    def first(self) -> Field:
        return self.fields[0]

    @property
    def timeless(self) -> bool:
        return all(field.timeless for field in self.fields)

    @property
    def is_series(self) -> bool:
        """Tell a series from an atlas, which may have a date or a number in its name, but no second one."""
        only = self.first.found
        if len(self.fields) == 1 and not self.first.named and isinstance(only, Layout) and only.times:
            return only.times.stamps.size > 1
        return not self.timeless


@dataclass(frozen=True, eq=False)
class Catalogue:
    entries: list[Entry]
    label: str  # the files, for a message

    def having(self, role: str) -> list[Entry]:
        """Find the variables with a role: those with a time axis, if there are any."""
        found = [entry for entry in self.entries if entry.meaning.role == role]
        return [entry for entry in found if not entry.timeless] or found

    def named(self, name: str, key: str) -> list[Entry]:
        """Find a variable by its name, at each of its heights."""
        if found := [e for e in self.entries if e.first.name == (name if e.first.named else name.lower())]:
            return found
        near = suggestion(name, (entry.first.name for entry in self.entries))
        raise self.error(f'no variable is called "{name}".{near}', key)

    def one(self, entries: Sequence[Entry], what: str, key: str) -> Entry:
        """Choose the only entry, or the only one that is known by its name. Refuse a doubt."""
        best = [entry for entry in entries if entry.meaning.by_name] or entries
        if len(best) > 1:
            raise self.error(f"{_names(best)} could each be {what}.", key)
        return best[0]

    def kinds(self) -> dict[Kind, list[Entry]]:
        """Group the series by the kind of source that they make."""
        found: dict[Kind, list[Entry]] = {}
        for entry in self.entries:
            if entry.is_series and (kind := KINDS.get(entry.meaning.role or "")):
                found.setdefault(kind, []).append(entry)
        return found

    def error(self, cause: str, key: str) -> InputError:
        return InputError(
            f"{self.label}: {cause}", f"Set variable under [{key}]. Variables: {_names(self.entries)}."
        )


def read_catalogue(paths: Sequence[Path], headers: Headers | None = None) -> Catalogue:
    """Gather the variables of these files. `headers` keeps what was read, for the next source."""
    if not paths:
        raise InputError("No files were given. Name at least one NetCDF, Zarr or GeoTIFF file.")
    groups: dict[tuple[str, float | None], Entry] = {}
    headers = {} if headers is None else headers
    for path in dict.fromkeys(paths):
        if path not in headers:
            headers[path] = read_fields(path)
    own = [field for path in dict.fromkeys(paths) for field in headers[path]]
    for field in with_true_hours(own, [field for fields in headers.values() for field in fields]):
        meaning = recognise(field)
        groups.setdefault((field.name, meaning.height), Entry([], meaning)).fields.append(field)
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    return Catalogue(list(groups.values()), Path(paths[0]).name + more)


def _names(entries: Iterable[Entry]) -> str:
    names = list(dict.fromkeys(f'"{entry.first.name}"' for entry in entries))
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "") or "none on a grid"
