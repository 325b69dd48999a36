"""The files of one variable, end to end."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from complemap.grids.field import Field
from complemap.grids.readers.intervals import Placement
from complemap.grids.readers.lazy import Piece, Stack
from complemap.grids.readers.totals import sample
from complemap.grids.timeline import distinct

AGREEMENT = 0.02  # of the largest value: room for packing, and for ERA5's preliminary data


def join(fields: Sequence[Field], pieces: Sequence[Piece], placement: Placement) -> tuple[Stack, list[str]]:
    """Join files, and give notes. Where they overlap and agree, the one that starts first is used."""
    size, steps = placement.timeline.size, placement.steps
    owner, index = np.full(size, -1), np.zeros(size, np.int64)
    overlap = False
    for i in sorted(range(len(fields)), key=lambda i: (steps[i].min(), fields[i].path)):
        if distinct(steps[i]).size < steps[i].size:
            raise fields[i].error("has several values for one time step. Remove the repeated stamps.")
        free = owner[steps[i]] < 0
        for own in _probes(np.flatnonzero(~free)):
            other, theirs = owner[steps[i][own]], index[steps[i][own]]
            _check_agreement(fields[i], fields[other], (pieces[i], own), (pieces[other], theirs))
            overlap = True
        owner[steps[i][free]], index[steps[i][free]] = i, np.flatnonzero(free)
    name, missing = fields[0].name, int((owner < 0).sum())
    notes = [f'Files of "{name}" overlap in time; each step is used once.'] * overlap
    notes += [f'The files of "{name}" lack {missing} of its {size} time steps.'] * bool(missing)
    return Stack(tuple(pieces), _runs(owner, index)), notes


def _probes(shared: NDArray[np.intp]) -> list[int]:
    """Pick a few of the shared steps, spread out so that not all fall at night."""
    return sorted({int(shared[int(part * shared.size)]) for part in (0, 0.3, 0.55, 0.8) if shared.size})


def _check_agreement(field: Field, other: Field, *readings: tuple[Piece, int]) -> None:
    a, b = (sample(piece, field.layout.axes, slice(int(i), int(i) + 1)) for piece, i in readings)
    if (np.abs(a - b) > AGREEMENT * np.nanmax(np.abs(a), initial=0)).any():
        raise field.error(
            f"covers the same time as in {other.path}, with other values. Name one data set's files."
        )


def _runs(owner: NDArray[np.int64], index: NDArray[np.int64]) -> NDArray[np.int64]:
    """Find the stretches that are consecutive both on the timeline and in one file."""
    breaks = (np.diff(owner) != 0) | ((np.diff(index) != 1) & (owner[1:] >= 0))
    firsts = np.flatnonzero(np.r_[True, breaks])
    runs = np.column_stack([firsts, np.r_[firsts[1:], owner.size], owner[firsts], index[firsts]])
    return runs[runs[:, 2] >= 0]
