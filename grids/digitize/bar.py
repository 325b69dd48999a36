"""A legend from a colour bar in the image: a smooth ramp, or steps of one size."""

import numpy as np
from scipy import ndimage

from complemap.grids.digitize.image import Pixels
from complemap.grids.digitize.legend import RAMP_COLOURS, Legend
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import Floats

SHORTEST = 20  # pixels
JUMP = 10  # an RGB distance across two pixels that noise does not reach
FLAT = 5  # an RGB distance within which a stretch has one colour
RIM = 4  # pixels at each end that an outline and its blur may take


def read_bar(pixels: Pixels, first: float, last: float) -> Legend:
    """Read the legend of a bar that runs evenly from `first`, at its left or bottom edge, to `last`."""
    colours = _profile(pixels)
    stretches = _stretches(colours)
    if not stretches or stretches[0].start > 2 * RIM or stretches[-1].stop < len(colours) - 2 * RIM:
        raise _not_a_bar()
    flat = [_is_flat(colours[stretch]) for stretch in stretches]
    if all(flat):
        return _steps(colours, stretches, first, last)
    if flat[0] or flat[-1]:  # paper, beyond the bar's end
        raise _not_a_bar()
    kept = np.r_[tuple(stretches)][:: -(-len(colours) // RAMP_COLOURS)]
    places = (kept + 0.5) / len(colours)
    return Legend(colours[kept], first + places * (last - first), places, continuous=True)


def _profile(pixels: Pixels) -> Floats:
    """Give the (pixel, RGB) colours along the bar, free of its sides and ticks."""
    along = pixels[::-1] if pixels.shape[0] > pixels.shape[1] else pixels.swapaxes(0, 1)
    if len(along) < SHORTEST:
        raise InputError(f"--bar is under {SHORTEST} pixels long. Check its box, or use --legend.")
    side = along.shape[1] // 4
    return np.median(along[:, side : along.shape[1] - side, :3], axis=1)


def _stretches(colours: Floats) -> list[slice]:
    """Find the parts between sudden changes of colour, which are outlines and the edges of steps."""
    change = np.linalg.norm(colours[2:] - colours[:-2], axis=1)
    smooth = np.pad(change <= max(JUMP, 4 * float(np.median(change))), 1)
    parts = [part for (part,) in ndimage.find_objects(ndimage.label(smooth)[0])]
    return [part for part in parts if part.stop - part.start >= RIM]


def _is_flat(colours: Floats) -> bool:
    start, end = (np.median(half, axis=0) for half in np.array_split(colours, 2))
    return bool(np.linalg.norm(end - start) <= FLAT)


def _steps(colours: Floats, stretches: list[slice], first: float, last: float) -> Legend:
    """Make the legend of a stepped bar. Each step stands for the value at its middle."""
    places = (np.arange(len(stretches)) + 0.5) / len(stretches)
    middles = np.array([(stretch.start + stretch.stop) / 2 for stretch in stretches])
    uneven = np.abs(middles - places * len(colours)).max() > max(RIM, 0.1 * len(colours) / len(stretches))
    if len(stretches) < 2 or uneven:
        raise _not_a_bar()
    steps = np.array([np.median(colours[stretch], axis=0) for stretch in stretches])
    return Legend.of_classes(steps, first + places * (last - first))


def _not_a_bar() -> InputError:
    return InputError(
        "--bar holds neither one smooth ramp nor steps of one size. "
        "Fit its box to the colours, without arrows or margins, or use --legend."
    )
