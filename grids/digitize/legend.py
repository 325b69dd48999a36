"""The colours that a map may use, and the value of each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats

RAMP_COLOURS = 1024
FAR_APART = 0.2  # of a legend's length


@dataclass(frozen=True, eq=False)
class Legend:
    colours: Floats  # (entry, RGB), 0 to 255
    values: Floats
    places: Floats  # 0 to 1 along the legend, so that uneven values count as evenly spaced
    continuous: bool

    @classmethod
    def of_classes(cls, colours: Floats, values: Floats) -> Self:
        """Make a legend in which each of the (class, RGB) colours has one value."""
        ranks = np.unique(values, return_inverse=True)[1]
        return cls(colours, values, ranks / ranks.max(), continuous=False)

    @classmethod
    def of_stops(cls, colours: Floats, values: Floats) -> Self:
        """Make a ramp that runs straight in RGB from each stop to the next in value."""
        order, gaps = np.argsort(values, kind="stable"), len(values) - 1
        steps = np.linspace(0, gaps, gaps * (RAMP_COLOURS // gaps) + 1)
        stops = np.column_stack([colours, values])[order]
        ramp = np.column_stack([np.interp(steps, np.arange(gaps + 1), column) for column in stops.T])
        return cls(ramp[:, :3], ramp[:, 3], steps / gaps, continuous=True)


def require_unambiguous(legend: Legend, tolerance: float, name: str) -> None:
    """Refuse one colour for two classes, and colours that noise could swap for values far apart."""
    distance = cdist(legend.colours, legend.colours)
    apart = np.abs(legend.places[:, None] - legend.places)
    clash = (distance <= max(tolerance / 2, 1)) & (apart > FAR_APART)
    if not legend.continuous:
        clash |= (distance == 0) & (apart > 0)
    if not clash.any():
        return
    first, second = np.unravel_index(np.where(clash, distance - apart, np.inf).argmin(), clash.shape)
    lower = ", or lower --tolerance if the image has no noise" if distance[first, second] > 2 else ""
    raise InputError(
        f"{name} is ambiguous: {_entry(legend, int(first))} looks like {_entry(legend, int(second))}. "
        f"Give a legend in which each colour has one value{lower}."
    )


def _entry(legend: Legend, number: int) -> str:
    red, green, blue = legend.colours[number].round().astype(int)
    return f"#{red:02x}{green:02x}{blue:02x} for {legend.values[number]:.4g}"
