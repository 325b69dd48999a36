"""Work that is kept on disk, and is used only when it is whole."""

import socket
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

import numpy as np

from complemap.engine.layout import Reading
from complemap.engine.staging import OnDisk
from complemap.grids.compiled import Field
from complemap.grids.errors import InputError


def _seal(data: bytes) -> bytes:
    return crc32(data).to_bytes(4)


def save_tile(path: Path, values: Field) -> None:
    data, part = values.tobytes(), path.with_suffix(".part")
    part.write_bytes(_seal(data) + data)
    part.replace(path)


def load_tile(path: Path) -> Field | None:
    """Its values, flat; None if it is missing or damaged."""
    try:
        sealed = path.read_bytes()
    except FileNotFoundError:
        return None
    data = sealed[4:]
    return np.frombuffer(data, np.float32) if data and sealed[:4] == _seal(data) else None


def lost(path: Path) -> InputError:
    return InputError(
        f"{path}: work saved there was deleted or damaged during the run. "
        "Run again: what is left will be reused."
    )


@dataclass(frozen=True)
class Staged(OnDisk):
    """A store that looks for its chunks, since Zarr reads a missing one as NaN."""

    shape: tuple[int, int]
    chunks: tuple[int, int]

    def holds(self, cells: slice, steps: slice) -> bool:
        rows, columns = (
            range(span.start // length, (span.stop - 1) // length + 1)
            for span, length in zip((cells, steps), self.chunks, strict=True)
        )
        files = (self.path / "c" / str(row) / str(column) for row in rows for column in columns)
        size = 4 * self.chunks[0] * self.chunks[1]
        return all(file.is_file() and file.stat().st_size == size for file in files)

    def convert(self, reading: Reading, steps: slice, log: Path) -> None:
        self.require_visible()
        super().convert(reading, steps, log)

    def rows(self, cells: slice) -> Field:
        self._require_whole(cells)
        values = super().rows(cells)
        self._require_whole(cells)  # a chunk may go while it is being read
        return values

    def _require_whole(self, cells: slice) -> None:
        self.require_visible()
        if not self.holds(cells, slice(0, self.shape[1])):
            raise lost(self.path)

    def require_visible(self) -> None:
        if not (self.path / "zarr.json").is_file():
            raise InputError(
                f"{self.path}: {socket.gethostname()} cannot see this scratch folder. "
                "Choose an --out that every worker shares, and that nothing clears during the run."
            )
