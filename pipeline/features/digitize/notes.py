"""What a user should check after `complemap digitize`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap.grids.digitize.image import Pixels
from complemap.grids.digitize.legend import Legend
from complemap.grids.readers import labels


def of_legend(legend: Legend, from_bar: bool) -> list[str]:
    if not from_bar:
        return []
    if legend.continuous:
        return ["The bar is taken as a linear scale. For any other, use --legend."]
    steps = ", ".join(f"{value:.4g}" for value in legend.values)
    return [f"The bar's steps are taken as {steps}. If they are not, use --legend."]


def of_paper_and_ink(pixels: Pixels, values: NDArray[np.float32]) -> list[str]:
    """Warn of white and black that were read as values: they cannot be told from paper or a thick line."""
    red, green, blue = (pixels[..., channel] for channel in range(3))
    white = (red >= 250) & (green >= 250) & (blue >= 250)
    black = (red <= 8) & (green <= 8) & (blue <= 8)
    return [
        f"{read.size} {name} pixels were read as {np.median(read):.4g}. "
        f"If they are {what}, those cells are wrong: make them transparent in the image."
        for name, what, where in (("white", "sea or paper", white), ("black", "lines or labels", black))
        if (read := values[where & np.isfinite(values)]).size
    ]


def of_margin(values: NDArray[np.float32]) -> list[str]:
    if any(np.isfinite(edge).any() for edge in (values[0], values[-1], values[:, 0], values[:, -1])):
        return []
    return ["The image has a margin, and --bounds were taken as its outer edges. If they are not, set --box."]


def of_output(out: Path, units: str) -> list[str]:
    notes = [] if units else ["The raster has no units. Give --units, or set units in the study."]
    if labels.read(out.stem) is None:
        notes.append("For a source, put the season or month in the file's name, as in wind_DJF.tif.")
    return notes
