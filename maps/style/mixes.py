"""The colour of a mix of two or three sources.

The three pure colours differ in lightness and along the blue-yellow axis, which red-green colour
blindness leaves whole. They are blended in Oklab (Ottosson 2020), where equal steps look equal.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

NODATA = "#ffffff"  # an even mix is grey

_PURE = {"wind": (53, 200, 240), "solar": (250, 214, 30), "hydro": (14, 32, 104)}
_RGB_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)


def pure_colours(kinds: Sequence[str]) -> NDArray[np.uint8]:
    """Give (source, RGB) colours. The first of a kind has that kind's; others take those left over."""
    spare = (colour for kind, colour in _PURE.items() if kind not in kinds)
    colours = [_PURE[k] if k in _PURE and k not in kinds[:n] else next(spare) for n, k in enumerate(kinds)]
    return np.array(colours, dtype=np.uint8)


def blend(shares: NDArray[np.floating], kinds: Sequence[str]) -> NDArray[np.uint8]:
    """Blend (source, ...) shares into (..., RGBA) colours. NaN is transparent."""
    # Oklab is a linear map of the cones' cube roots, so those blend alike.
    roots = np.cbrt(_linear(pure_colours(kinds) / 255) @ _RGB_TO_CONES.T)
    cones = (np.moveaxis(np.nan_to_num(shares), 0, -1) @ roots) ** 3
    rgb = _encoded(np.clip(cones @ np.linalg.inv(_RGB_TO_CONES).T, 0, 1))
    alpha = ~np.isnan(shares).any(axis=0)
    return (np.concatenate([rgb, alpha[..., None]], axis=-1) * 255).round().astype(np.uint8)


def _linear(srgb: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def _encoded(linear: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)
