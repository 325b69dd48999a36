"""What a run needs, told and checked before its long work."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from complemap.engine.budget import LIBRARIES, Budget, in_words
from complemap.engine.fingerprints import state_of
from complemap.grids.errors import InputError

MANY_FILES = 10**4


def with_results(budget: Budget, cells: int) -> int:
    """Give the bytes that a run holds while it writes, with every band on a grid of so many cells."""
    return LIBRARIES + 4 * budget.bands * cells + 25 * cells


def require_memory(budget: Budget, rows: int, columns: int) -> None:
    """Refuse a study of whose results, or of whose single cell, the budget has no room."""
    needed = max(with_results(budget, rows * columns), budget.held + budget.staged.least)
    if needed > budget.memory:
        raise InputError(
            f"This study ({rows} x {columns} cells, {budget.bands} bands of results) needs "
            f"about {in_words(needed)} of memory, and the budget is {in_words(budget.memory)}. "
            "Raise --memory, or choose a coarser grid or a smaller region."
        )


def needs_in_words(budget: Budget, disk: int, afterwards: Mapping[str, int]) -> str:
    """Say what a run needs. `afterwards` has the bytes of each step that follows the computing."""
    needs = {**afterwards, "the length or size of the stored chunks": budget.peak}
    step, memory = max(needs.items(), key=lambda need: need[1])
    text = f"Needs about {in_words(memory)} of memory and {in_words(disk)} of scratch disk."
    if memory > budget.memory:
        text += f" That is over the budget of {in_words(budget.memory)}, because of {step}."
    if (files := disk // budget.block + budget.cells // budget.tile) > MANY_FILES:
        text += f" The scratch is in about {round(files, -3):,} files; a larger --memory makes them fewer."
    return text


def require_room(scratch: Path, disk: int) -> None:
    """Refuse a run for whose scratch, of `disk` bytes with what is already there, the disk has no room."""
    needed = disk - sum(size for _, size, _, _ in state_of([scratch]))
    free = shutil.disk_usage(scratch).free
    if needed > free:
        raise InputError(
            f"{scratch.parents[2]}: this run stages {in_words(needed)} there, and the disk has "
            f"{in_words(free)} free. "
            "Free some space, choose another --out, or use a smaller region or period."
        )
