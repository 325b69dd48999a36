"""A cube's y and x in one form: ascending, free of rounding, and continuous in longitude."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from complemap.grids.cube import Cube
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats, in_degrees, metres_per_unit, wrap

GUESSED_DEGREES = 0.25  # the size of a lone cell that states none: ERA5's
GUESSED_METRES = 25_000.0
ROUND_FRACTIONS = (1, 10, 100, 1000, 7200, 10_000, 100_000, 1_000_000)  # 7200: half seconds of arc


@dataclass(frozen=True, eq=False)
class Axis:
    centres: Floats  # ascending
    edges: Floats  # one more than the centres
    index: NDArray[np.int32]  # where each cell lies in the cube
    step: float  # the mean spacing
    even: bool
    longitude: bool

    @property
    def closed(self) -> bool:
        """Tell whether the axis goes round the globe, so that the last cell neighbours the first."""
        return self.longitude and len(self.centres) * self.step > 360 - self.step / 2

    def near(self, points: Floats) -> Floats:
        """Move longitudes by whole turns into this axis's range. Other coordinates stay as they are."""
        return wrap(points, (self.edges[0] + self.edges[-1]) / 2) if self.longitude else points

    def covers(self, points: Floats, margin: float = 0.0) -> NDArray[np.bool_]:
        """Tell which points lie within the outer edges, or within `margin` beyond them."""
        points, reach = self.near(points), margin + 1e-6 * self.step
        return (points >= self.edges[0] - reach) & (points <= self.edges[-1] + reach)


def label(cube: Cube) -> str:
    """Give the name that messages use for a cube."""
    return cube.files[0].name if cube.files else cube.quantity


def axes_of(cube: Cube) -> tuple[Axis, Axis]:
    """Give a cube's y and x axes. A lone row or column is as wide as stated, else square, else a guess."""
    degrees = in_degrees(cube.crs)
    guess = GUESSED_DEGREES if degrees else GUESSED_METRES / metres_per_unit(cube.crs)
    dy, dx = cube.cell_size or (guess, guess)
    y, x = _axis(cube, "y", abs(dy), False), _axis(cube, "x", abs(dx), degrees)
    if cube.cell_size is None and len(y.centres) == 1:
        y = _axis(cube, "y", x.step, False)
    elif cube.cell_size is None and len(x.centres) == 1:
        x = _axis(cube, "x", y.step, degrees)
    return y, x


def _axis(cube: Cube, name: str, lone_step: float, longitude: bool) -> Axis:
    stored = np.asarray(getattr(cube, name), np.float64)
    index = np.argsort(stored).astype(np.int32)
    centres = stored[index]
    if longitude:
        centres, index = _continuous(centres, index)
    count = len(centres)
    step = float(centres[-1] - centres[0]) / (count - 1) if count > 1 else lone_step
    scatter = float(np.abs(centres - centres[0] - step * np.arange(count)).max())
    rounding = _rounding(stored)
    if scatter > max(0.004 * step, 4 * rounding):
        _refuse_holes(cube, name, centres)
        return Axis(centres, _edges(centres, longitude), index, step, False, longitude)
    noise = max(scatter, rounding)
    if longitude and abs(count * step - 360) < 0.01 * step:
        step = 360 / count
    else:
        step = _snap(step, 2 * noise / (count - 1) if count > 1 else 1e-7 * step)
    first = _snap(float(centres[0]), noise)
    edges = first + step * (np.arange(count + 1) - 0.5)
    return Axis(first + step * np.arange(count), edges, index, step, True, longitude)


def _continuous(centres: Floats, index: NDArray[np.int32]) -> tuple[Floats, NDArray[np.int32]]:
    """Order longitudes, each meridian once, from the data's western end or else from -180."""
    slack = 0.01 * float(np.diff(centres).min(initial=1.0))
    once = centres < centres[0] + 360 - slack
    centres, index = centres[once], index[once]
    gaps = np.diff(centres, prepend=centres[-1] - 360)  # to the west of each cell
    is_global = len(gaps) > 1 and gaps.max() < 1.5 * np.sort(gaps)[-2] and gaps.max() < 3 * np.median(gaps)
    start = int(np.argmin(wrap(centres + slack)) if is_global else np.argmax(gaps))
    centres = np.concatenate([centres[start:], centres[:start] + 360])
    return centres - 360 * np.floor((centres[0] + slack + 180) / 360), np.roll(index, -start)


def _rounding(stored: Floats) -> float:
    """Estimate how far storage may have moved a coordinate."""
    largest = np.abs(stored).max()
    if np.array_equal(stored, stored.astype(np.float32)):
        return 0.51 * float(np.spacing(np.float32(largest)))
    return 1e-12 * float(largest)


def _snap(value: float, tolerance: float) -> float:
    """Find the roundest number within the tolerance."""
    rounded = (round(value * parts) / parts for parts in ROUND_FRACTIONS)
    return next((near for near in rounded if abs(near - value) <= tolerance), value)


def _edges(centres: Floats, longitude: bool) -> Floats:
    before, after = 2 * centres[0] - centres[1], 2 * centres[-1] - centres[-2]
    if longitude and centres[0] + 360 - centres[-1] < 1.5 * np.diff(centres).mean():
        before, after = centres[-1] - 360, centres[0] + 360
    padded = np.concatenate([[before], centres, [after]])
    return (padded[:-1] + padded[1:]) / 2


def _refuse_holes(cube: Cube, name: str, centres: Floats) -> None:
    gaps = np.diff(centres)
    beside = np.minimum(np.append(gaps[1:], np.inf), np.append(np.inf, gaps[:-1]))
    worst = int(np.argmax(gaps / beside))
    if gaps[worst] > 3.5 * beside[worst]:
        raise InputError(
            f"{label(cube)}: {name} jumps from {centres[worst]:g} to {centres[worst + 1]:g}, and values "
            "would have to be invented in between. Use files that cover one unbroken area."
        )
