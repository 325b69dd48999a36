"""Two quantities in one map: thirds of each, in nine colours between four corners."""

import numpy as np
from numpy.typing import NDArray

# Low and high in the first quantity, by low and high in the second. Blue and amber stay apart for
# colour-blind readers, and the corner that is best in both is the darkest.
_CORNERS = np.array([[[246, 204, 226], [59, 143, 201]], [[232, 165, 32], [20, 52, 43]]])


def thirds(
    values: NDArray[np.floating], judged: NDArray[np.bool_]
) -> tuple[NDArray[np.floating], list[float]]:
    """Give each value 0, 1 or 2 by its third among the `judged` ones, and the two values between."""
    low, high = np.quantile(values[judged], [1 / 3, 2 / 3]).tolist() if judged.any() else (np.nan, np.nan)
    return 1.0 + (values > high) - (values < low), [low, high]


def pair_colours() -> NDArray[np.uint8]:
    """Give the (9, RGB) colours of the classes: three times the first quantity's third, plus the second's."""
    weights = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    return np.einsum("ia,jb,abc->ijc", weights, weights, _CORNERS).round().reshape(9, 3).astype(np.uint8)
