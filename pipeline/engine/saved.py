"""Work that is kept on disk, and is used only when it is whole."""

from pathlib import Path
from zlib import crc32

import numpy as np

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
