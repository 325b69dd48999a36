"""Work that is kept on disk a piece at a time, so that a killed run can go on."""

import socket
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path
from typing import Any
from uuid import uuid4
from zlib import crc32

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from complemap.engine.budget import Budget
from complemap.engine.schedulers import Scheduler
from complemap.grids.chunks import from_tasks
from complemap.grids.errors import InputError
from complemap.progress import Reporter


@dataclass(frozen=True)
class Scratch:
    """A folder for the pieces of one run, and the means to compute them."""

    folder: Path
    budget: Budget
    scheduler: Scheduler
    reporter: Reporter

    def finish(self, label: str, tasks: Sequence[Any], needs: Sequence[Any]) -> None:
        """Run dask tasks that each write a piece, from the chunks of some arrays."""
        if tasks:
            name = f"save-{uuid4().hex}"
            leaves: dict[Any, Any] = {(name, number): task for number, task in enumerate(tasks)}
            graph = da.optimize(HighLevelGraph.from_collections(name, leaves, needs), list(leaves))
            with self.reporter.bar(label, len(leaves)) as advance:
                self.scheduler.run(graph, list(leaves), self.budget.threads, advance)


def checkpoint(array: da.Array, scratch: Scratch, name: str, label: str = "Computing") -> da.Array:
    """Compute and keep the chunks that an earlier attempt has not, and give them back lazily.

    `name` tells this array from the others in the folder, and `label` names the progress bar.
    """
    paths = {at: scratch.folder / "-".join(map(str, (name, *at))) for at in np.ndindex(array.numblocks)}
    shapes = {at: tuple(sizes[n] for sizes, n in zip(array.chunks, at, strict=True)) for at in paths}
    missing = [at for at in paths if _unsealed(paths[at], prod(shapes[at]) * array.itemsize) is None]
    if len(missing) < len(paths):
        scratch.reporter.say(
            f"Resuming: {len(paths) - len(missing)} of {len(paths)} {name} are already done."
        )
    tasks = [(partial(_save, paths[at], array.dtype), (array.name, *at)) for at in missing]
    scratch.finish(label, tasks, [array])
    kept = f"kept-{uuid4().hex}"
    loads: Mapping[Any, Any] = {
        (kept, *at): (partial(_load, paths[at], shapes[at], array.dtype),) for at in paths
    }
    return from_tasks(kept, loads, array.chunks, [], array.dtype)


def write_whole(path: Path, parts: Iterable[Any]) -> None:
    """Write buffers to a file that gets its name only once it is complete."""
    if not path.parent.is_dir():
        raise InputError(
            f"{path.parent}: {socket.gethostname()} cannot see this scratch folder. "
            "Choose an --out that every worker shares, and that nothing clears during the run."
        )
    draft = path.with_name(f"{path.name}.{uuid4().hex[:8]}.part")  # a cluster may run a task twice
    try:
        with draft.open("wb") as file:
            file.writelines(parts)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def lost(path: Path) -> InputError:
    return InputError(
        f"{path}: work saved there was deleted or damaged during the run. "
        "Run again: what is left will be reused."
    )


def _save(path: Path, dtype: np.dtype[Any], values: NDArray[Any]) -> None:
    data = np.asarray(values, dtype).tobytes()
    write_whole(path, [data, crc32(data).to_bytes(4)])


def _unsealed(path: Path, size: int) -> memoryview | None:
    """Give a piece's bytes, or None if it is missing or damaged."""
    sealed = memoryview(path.read_bytes() if path.is_file() else b"")
    return sealed[:size] if sealed[size:] == crc32(sealed[:size]).to_bytes(4) else None


def _load(path: Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    if (data := _unsealed(path, prod(shape) * dtype.itemsize)) is None:
        raise lost(path)
    return np.frombuffer(data, dtype).reshape(shape)
