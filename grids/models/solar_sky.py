"""The diffuse part of global irradiance, and what a tilted plane receives of sun, sky and ground.

Equation numbers are those of Pianezzola et al. 2017 (10.4236/epe.2017.99034).
"""

import numpy as np
from numpy import float32 as f32
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from complemap.grids.compiled import Field, kernel

Ratios = NDArray[np.float64]

# Below this cosine of the zenith angle (5.7 degrees of elevation), the greatest beam that is believed falls
# from the extraterrestrial one to 0 at the horizon. Clean air lets less through; twilight would give more.
LOW_SUN = f32(0.1)


def erbs_monthly(kt: Ratios, short_days: NDArray[np.bool_]) -> Ratios:
    """Give a month's diffuse fraction Hd/H from its clearness index: eq. 12 and 13, valid from 0.3 to 0.8."""
    kt = np.clip(kt, 0.3, 0.8)
    winter = polyval(kt, (1.391, -3.560, 4.189, -2.137))
    summer = polyval(kt, (1.311, -3.022, 3.427, -1.821))
    return np.where(short_days, winter, summer)


def erbs_daily(kt: Ratios, short_days: NDArray[np.bool_]) -> Ratios:
    """Give a day's diffuse fraction Hd/H from its clearness index (Erbs, Klein and Duffie 1982)."""
    winter = np.where(kt < 0.715, polyval(kt, (1, -0.2727, 2.4495, -11.9514, 9.3879)), 0.143)
    summer = np.where(kt < 0.722, polyval(kt, (1, 0.2832, -2.5557, 0.8448)), 0.175)
    return np.where(short_days, winter, summer)


@kernel
def erbs_hourly_beam(ghi: Field, extraterrestrial: Field, beam: Field) -> None:
    """Fill `beam` with what the hourly diffuse fraction of Erbs, Klein and Duffie 1982 leaves of `ghi`."""
    for t in range(ghi.shape[0]):
        for c in range(ghi.shape[1]):
            kt = ghi[t, c] / extraterrestrial[t, c]
            overcast = f32(1) - f32(0.09) * kt
            broken = f32(0.9511) + kt * (
                f32(-0.1604) + kt * (f32(4.388) + kt * (f32(-16.638) + kt * f32(12.336)))
            )
            fraction = overcast if kt <= f32(0.22) else broken if kt <= f32(0.8) else f32(0.165)
            beam[t, c] = ghi[t, c] * (f32(1) - fraction) if ghi[t, c] > 0 else f32(0)


@kernel
def transpose(
    ghi: Field,
    beam: Field,
    normal: Field,
    horizontal: Field,
    tilted: Field,
    sky_view: Field,
    ground_view: Field,
    horizon_view: Field,
    hdkr: bool,
    out: Field,
) -> None:
    """Fill `out` with eq. 16, or with its extension by Hay, Davies, Klucher and Reindl.

    `beam` is on the horizontal; `normal`, `horizontal` and `tilted` are above the atmosphere. Light said to
    come from the sun's direction beyond what is possible counts as diffuse, so a level plane receives `ghi`.
    """
    for t in range(ghi.shape[0]):
        row = min(t, len(sky_view) - 1)  # a fixed plane has one for all steps
        for c in range(ghi.shape[1]):
            h, h0 = max(ghi[t, c], f32(0)), max(horizontal[t, c], f32(1e-9))
            ceiling = horizontal[t, c] * min(h0 / (LOW_SUN * normal[t, c]), f32(1))
            hb = min(max(beam[t, c], f32(0)), h, ceiling)
            brightening = f32(1)
            if hdkr:
                brightening += np.sqrt(hb / max(h, f32(1e-9))) * horizon_view[row, c]
                anisotropy = hb / h0
                hb = min(hb + (h - hb) * anisotropy, ceiling)  # with the circumsolar light
            rb = tilted[t, c] / h0
            ht = hb * rb + max(h - hb, f32(0)) * sky_view[row, c] * brightening + h * ground_view[row, c]
            out[t, c] = f32(np.nan) if np.isnan(ghi[t, c] + beam[t, c]) else ht
