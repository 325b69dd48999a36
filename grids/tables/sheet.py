"""Named columns of cells that are still text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from complemap.grids.errors import InputError, Setting, suggestion
from complemap.grids.tables.dates import plain
from complemap.grids.tables.rows import Row


@dataclass(frozen=True)
class Cells:
    """A column's cells are held as its distinct texts, in order of appearance, and which one each row has."""

    path: Path
    name: str
    texts: list[str]
    codes: NDArray[np.intp]
    lines: NDArray[np.int64]

    def error(self, text: str, complaint: str, *fix: str | Setting) -> InputError:
        line = self.lines[np.argmax(self.codes == self.texts.index(text))]
        return InputError(f'{self.path}, line {line}, column "{self.name}": "{text[:60]}" {complaint}', *fix)


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    names: list[str]
    units: list[str | None]
    body: NDArray[np.object_]  # (row, column)
    lines: NDArray[np.int64]
    decimal: str | None
    above: tuple[Row, ...] = ()  # the rows over the header
    below: tuple[Row, ...] = ()  # the footer

    def __getitem__(self, rows: NDArray[np.intp]) -> "Sheet":
        return replace(self, body=self.body[rows], lines=self.lines[rows])

    def column(self, pattern: str) -> int | None:
        """Find the first column whose name, in lower case and without accents, fits a pattern."""
        return next((n for n, name in enumerate(self.names) if re.fullmatch(pattern, plain(name))), None)

    def column_named(self, name: str) -> int:
        """Find the column that the user has named, or raise InputError."""
        if name not in self.names:
            raise InputError(f'{self.path} has no column "{name}".{suggestion(name, self.names)}')
        return self.names.index(name)

    def where(self, row: int, column: int) -> str:
        """Name a cell for a message, by its file, its line and its column."""
        return f'{self.path}, line {self.lines[row]}, column "{self.names[column]}"'

    def cells(self, column: int) -> Cells:
        codes, texts = pd.factorize(self.body[:, column])
        name = self.names[column] or str(column + 1)
        return Cells(self.path, name, [text.strip() for text in texts], codes, self.lines)

    def sample(self, column: int) -> list[str]:
        """Give some of a column's cells that are not empty."""
        spread = self.body[:: max(len(self.body) // 50, 1), column]
        return [cell.strip() for cell in spread if cell.strip()]

    def only(self, columns: Sequence[int]) -> "Sheet":
        names, units = [self.names[n] for n in columns], [self.units[n] for n in columns]
        return replace(self, names=names, units=units, body=self.body[:, list(columns)])

    def with_column(self, name: str, cells: Sequence[str], units: str | None = None) -> "Sheet":
        body = np.column_stack([self.body, np.array(cells, dtype=object)])
        return replace(self, names=[*self.names, name], units=[*self.units, units], body=body)
