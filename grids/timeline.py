"""The intervals that a series covers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

HOUR = np.timedelta64(3600, "s")
DAY = np.timedelta64(86400, "s")
MONTH = np.timedelta64(1, "M")
SEASON = np.timedelta64(3, "M")
YEAR = np.timedelta64(12, "M")


@dataclass(frozen=True)
class Timeline:
    """Consecutive intervals of one length, in UTC. A step that the data lacks is still here, and holds NaN.

    A climatology is the twelve months of 2001, or the four seasons from December 2000.
    """

    start: np.datetime64  # of the first interval, in seconds
    step: np.timedelta64  # in seconds, or in months
    size: int
    climatology: bool = False
    # What was observed of each interval, in seconds from its start, where that is not all of it:
    # (0, 0) is an instant at the start, and (7200, 10800) the last hour of three.
    observed: tuple[int, int] | None = None

    @property
    def in_months(self) -> bool:
        return np.datetime_data(self.step.dtype)[0] == "M"

    @property
    def seconds(self) -> int:
        """The length of a step; a month counts as a twelfth of the mean year."""
        return int(self.step.astype("timedelta64[s]").astype(np.int64))

    @property
    def edges(self) -> NDArray[np.datetime64]:
        """The start of each interval, and the end of the last."""
        return self._after(np.arange(self.size + 1))

    def _after(self, steps: Any) -> Any:
        first = self.start.astype("datetime64[M]") if self.in_months else self.start
        return (first + steps * self.step).astype("datetime64[s]")

    def __getitem__(self, steps: slice) -> "Timeline":
        first, last, _ = steps.indices(self.size)
        return replace(self, start=self._after(first), size=max(last - first, 0))


def distinct(moments: NDArray[Any]) -> NDArray[Any]:
    """Give the distinct moments in order. Plain np.unique would hash them, a hundred times as slowly."""
    return np.unique(moments, return_index=True)[0]


def shifted(moments: Any, count: int) -> Any:
    """Move moments later by so many of their own unit: years, months, days or seconds."""
    unit, _ = np.datetime_data(moments.dtype)
    return moments + np.array(count).astype(f"timedelta64[{unit}]")
