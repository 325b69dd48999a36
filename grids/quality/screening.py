"""Values that cannot be, caught as they are read."""

from dataclasses import dataclass, field

import numpy as np

from complemap.grids.compiled import Field
from complemap.grids.cube import Cube
from complemap.grids.errors import InputError, Note
from complemap.grids.quantities import QUANTITIES

POSSIBLE = {name: row.possible for name, row in QUANTITIES.items()}
USUAL_FILLS = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -32767.0, -32768.0)
HUGE = 1e14  # of output in any unit; fill values such as 1e15 and 1e20 lie beyond

FEW_VALUES = 8  # a fill value scaled by the lengths of months is several
FEW_SPIKES = 0.02


@dataclass
class Screen:
    """Makes impossible values gaps, and counts them. Many different ones mean a wrong unit: an error."""

    quantity: str
    units: str
    origin: str  # the file and the variable, for messages
    fix: str
    seen: int = 0
    dropped: dict[float, int] = field(default_factory=dict)  # the count, under an example from each block

    def __call__(self, block: Field) -> Field:
        self.seen += block.size
        low, high = POSSIBLE.get(self.quantity, (max(USUAL_FILLS), HUGE))
        if not (np.fmin.reduce(block, axis=None) <= low or np.fmax.reduce(block, axis=None) > high):
            return block
        bad = (block <= low) | (block > high)
        if self.quantity not in POSSIBLE:  # output may well be negative, as that of a pumped store is
            bad = np.isin(block, np.array(USUAL_FILLS, block.dtype)) | (np.abs(block) > HUGE)
        values, counts = np.unique(block[bad], return_counts=True)
        if not values.size:
            return block
        varied = bad.sum() - counts.max()
        if values.size > FEW_VALUES and varied > FEW_SPIKES * np.count_nonzero(~np.isnan(block)):
            extreme = values[np.argmax(np.abs(values))]
            raise InputError(
                f"{self.origin} reaches {extreme:.4g} {self.units}, which is impossible for "
                f"{self.quantity.replace('_', ' ')}, so its units are not what they seem. {self.fix}"
            )
        self.add(0, {float(values[np.argmax(counts)]): int(counts.sum())})
        return np.where(bad, np.float32(np.nan), block)

    def add(self, seen: int, dropped: dict[float, int]) -> None:
        self.seen += seen
        for example, count in dropped.items():
            self.dropped[example] = self.dropped.get(example, 0) + count

    @property
    def note(self) -> Note | None:
        if not self.dropped:
            return None
        count, example = sum(self.dropped.values()), max(self.dropped, key=lambda value: self.dropped[value])
        return Note(
            f"{self.origin} has {count:,} impossible values ({count / self.seen:.2%}), such as {example:g} "
            f"{self.units}.",
            "They look like an undeclared fill value or wrong units, and are treated as missing.",
        )


def screen_for(cube: Cube, key: str, main: bool = True) -> Screen:
    """Make a cube's screen. `key` is the source's table, whose units apply only to its main variable."""
    files = cube.files[0].name + " and the other files" * (len(cube.files) > 1)
    fix = f"Set units under [{key}]." if main else "Mend them in the file, or leave the variable out."
    return Screen(cube.quantity, cube.units, f'{files}: variable "{" and ".join(cube.variables)}"', fix)
