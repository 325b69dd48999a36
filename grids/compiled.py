"""What the compiled loops of the transforms have in common."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Field = NDArray[np.float32]
Degrees = NDArray[np.float64]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop when it is first called, and keep the result if there is a folder that can be written.

    Without fastmath, NaN propagates and a value does not depend on where a vector of cells begins.
    """
    loop: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):
        loop.enable_caching()
    return loop


def readonly(values: ArrayLike) -> Field:
    """Give a contiguous, read-only float32 view: the one array type for which the kernels are compiled."""
    view = np.ascontiguousarray(values, dtype=np.float32).view()
    view.flags.writeable = False
    return view


def blocks(rows: int, columns: int, values: int = 2**16) -> Iterator[slice]:
    """Yield runs of rows of about so many values; by default, few enough to stay in the cache."""
    length = max(values // max(columns, 1), 1)
    return (slice(first, min(first + length, rows)) for first in range(0, rows, length))
