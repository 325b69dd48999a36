"""What each variable of the open stores must look like, so that a changed store is never mapped."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.grids.geo.crs import Floats


@dataclass(frozen=True)
class Variable:
    units: tuple[str, str]  # the one that it has, and a pattern for its spellings
    possible: tuple[float, float]
    peak: float = -np.inf  # which a month anywhere passes, but for the polar night
    is_sunshine: bool = False

    def has(self, units: str) -> bool:
        return bool(re.fullmatch(self.units[1], re.sub(r"[\s*^]", "", units), re.IGNORECASE))


_SPEED, _JOULES = ("m s**-1", "m/s|ms-1"), ("J m**-2", "j/m2|jm-2")
VARIABLES = {
    "WS50M": Variable(_SPEED, (-0.1, 120), 1),
    "T2M": Variable(("degC", "c|°c|degc|degrees?_?c(elsius)?|celsius"), (-100, 70)),
    "ALLSKY_SFC_SW_DWN": Variable(("W m-2", "wh?/m2|wh?m-2"), (-5, 1600), 30, is_sunshine=True),
    "u100": Variable(_SPEED, (-120, 120)),
    "v100": Variable(_SPEED, (-120, 120)),
    "fsr": Variable(("m", "m"), (-0.01, 20)),
    "t2m": Variable(("K", "k|kelvin"), (170, 345)),
    "ssrd": Variable(_JOULES, (-1e4, 1600 * 3600), 30 * 3600, is_sunshine=True),
    "fdir": Variable(_JOULES, (-1e4, 1600 * 3600)),
}
FEWEST_HOURS = 28 * 24  # from which the peak and the hour of noon are judged
LATEST_NOON = 0.75  # hours, beyond which clouds do not move the middle of a month's sunshine


def fault_of(
    variable: Variable,
    values: NDArray[np.floating],
    middles: NDArray[np.datetime64],
    lon: Floats,
    lat: Floats,
) -> str | None:
    """Say what is wrong with (time, lat, lon) values, whose steps have these middles in UTC, if anything."""
    (low, high), least, most = variable.possible, np.nanmin(values), np.nanmax(values)
    if least < low or most > high:
        return f"runs from {least:.4g} to {most:.4g}, beyond what its unit allows"
    if len(values) < FEWEST_HOURS or (variable.is_sunshine and np.abs(lat).min() > 60):
        return None
    if most < variable.peak:
        return f"never passes {most:.4g}, too little for its unit"
    if variable.is_sunshine:
        hours = (middles - middles.astype("M8[D]")) / np.timedelta64(1, "h")
        turns = np.exp(2j * np.pi * (hours[:, None] + lon / 15 - 12) / 24)
        late = 24 * np.angle((np.nansum(values, axis=1) * turns).sum()) / (2 * np.pi)
        if abs(late) > LATEST_NOON:
            return f"has its sun highest {abs(late):.1f} hours {'after' if late > 0 else 'before'} noon"
    return None
