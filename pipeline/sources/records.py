"""A source's whole record, for the passes that come before a run."""

from dataclasses import dataclass

from complemap.grids.compiled import Field
from complemap.grids.cube import Array
from complemap.grids.quality.screening import Screen, screen_for
from complemap.sources.inputs import Input


@dataclass(frozen=True)
class Record:
    """A cube's data with impossible values as gaps, as the run sees it: a fill value would spoil a mean."""

    data: Array
    screen: Screen

    @classmethod
    def of(cls, source: Input, quantity: str | None = None) -> "Record":
        cube = source.cubes[quantity] if quantity else source.main
        return cls(cube.values, screen_for(cube, f"sources.{source.name}", cube is source.main))

    def __getitem__(self, key: tuple[slice, slice, slice]) -> Field:
        return self.screen(self.data[key])
