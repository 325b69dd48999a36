"""What a run needs, told and checked before its long work."""

import shutil
from pathlib import Path

from complemap.engine.fingerprints import state_of
from complemap.engine.layout import Layout, in_words
from complemap.engine.patches import STAGED_CHUNK
from complemap.grids.errors import InputError
from complemap.planning.plan import Plan

MANY_FILES = 10**6


def size_in_words(plan: Plan, layout: Layout, layers: int, afterwards: dict[str, int]) -> str:
    """`afterwards` has the bytes that each step after the computing takes for itself."""
    steps = ", ".join(f"{source.name} {source.timeline.size:,}" for source in plan.inputs)
    stations = f"{plan.size:,} stations, for " if plan.points else ""
    needs = {step: layout.held + size for step, size in afterwards.items()}
    needs["the length or size of the stored chunks"] = layout.memory  # nothing else can exceed the budget
    step, memory = max(needs.items(), key=lambda need: need[1])
    text = (
        f"{stations}{int(plan.mask.sum()):,} cells of a {plan.grid.rows} x {plan.grid.columns} grid; "
        f"steps: {steps}; {layers} layers. "
        f"Needs about {in_words(memory)} of memory and {in_words(layout.scratch)} of scratch disk."
    )
    if memory > layout.budget:
        text += f" That is over the budget of {in_words(layout.budget)}, because of {step}."
    if layout.files > MANY_FILES:
        text += f" The scratch is in {layout.files:,} files."
        if layout.scratch < layout.files * STAGED_CHUNK / 2:
            text += " A larger --memory makes them fewer, and the run faster."
    return text


def require_room(scratch: Path, layout: Layout) -> None:
    needed = layout.scratch - sum(size for _, size, _, _ in state_of([scratch]))
    free = shutil.disk_usage(scratch).free
    if needed > free:
        raise InputError(
            f"{scratch.parents[2]}: this run stages {in_words(needed)} there, and the disk has "
            f"{in_words(free)} free. "
            "Free some space, choose another --out, or use a smaller region or period."
        )
