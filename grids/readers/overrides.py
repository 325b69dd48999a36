"""What a user says about files that do not say it themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

from complemap.grids.cube import Stamp


@dataclass(frozen=True)
class Overrides:
    """Overrides apply to a source's main variable, and `stamp` to its companions too."""

    variable: str | Sequence[str] | None = None  # a name, or [u, v]
    units: str | None = None
    height: float | None = None
    stamp: Stamp | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (self.variable,) if isinstance(self.variable, str) else tuple(self.variable or ())
