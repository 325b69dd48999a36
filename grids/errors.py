"""Errors and notes as data: what was found, and what the user can do about it."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple, Self


class Setting(NamedTuple):
    """A fix proposes this key and value. It reads as a flag, unless `Note.under` words it as TOML."""

    key: str
    value: str

    def __str__(self) -> str:
        return f"--set {self.key}={self.value}"


class Note(str):
    """A note reads as its problem and then its fix, and keeps the two apart for callers that reword it."""

    problem: str
    fix: tuple[str | Setting, ...]  # the pieces of its sentences

    def __new__(cls, problem: str, *fix: str | Setting) -> Self:
        note = super().__new__(cls, f"{problem} {''.join(map(str, fix))}" if fix else problem)
        note.problem, note.fix = problem, fix
        return note

    def about(self, subject: str) -> "Note":
        """Put a subject before the problem."""
        return Note(f"{subject} {self.problem}", *self.fix)

    def under(self, table: str) -> "Note":
        """Word the settings in the fix as the keys of a study's table, such as "sources.wind"."""
        if not any(isinstance(each, Setting) for each in self.fix):
            return self
        fix = (each if isinstance(each, str) else f'{each.key} = "{each.value}"' for each in self.fix)
        return Note(self.problem, *fix, f" Such keys go under [{table}].")


class InputError(ValueError):
    """The input is bad. The message names the file or key, the cause and the fix.

    `note` holds the problem and the fix apart, where they were given apart. `key` names the key of a source
    that is lacking, where a caller can supply it.
    """

    def __init__(self, problem: str = "", *fix: str | Setting, key: str = "") -> None:
        self.note, self.key = Note(problem, *fix), key
        super().__init__(str(self.note))


def suggestion(word: str, known: Iterable[str]) -> str:
    """Ask ' Did you mean "x"?' of the known word nearest to `word`, or give "" if none is near."""
    spellings = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), spellings, n=1)
    return f' Did you mean "{spellings[near[0]]}"?' if near else ""
