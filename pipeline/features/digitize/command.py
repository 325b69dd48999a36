"""`complemap digitize`: a coloured map image, its legend and its bounds to a GeoTIFF."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from complemap import __version__
from complemap.features.digitize import notes as digitize_notes
from complemap.features.digitize.options import parse_bar, parse_bounds, parse_box, parse_crs
from complemap.grids.digitize.averaging import average
from complemap.grids.digitize.bar import read_bar
from complemap.grids.digitize.image import Pixels, read_image
from complemap.grids.digitize.legend import Legend, require_unambiguous
from complemap.grids.digitize.matching import match
from complemap.grids.digitize.raster import encode, write_new
from complemap.grids.digitize.table import read_legend
from complemap.grids.errors import InputError

FEWEST_MATCHED = 0.05
FEW_MATCHED = 0.5
LARGEST_TOLERANCE = 100


@dataclass(frozen=True)
class Request:
    """A request holds the command's options, as typed."""

    image: Path
    out: Path
    bounds: str
    legend: Path | None
    ramp: bool
    bar: str | None
    box: str | None
    crs: str
    units: str
    tolerance: float


def digitize(request: Request) -> list[str]:
    """Write the GeoTIFF, and return the lines of a report."""
    _check(request)
    crs = parse_crs(request.crs)
    bounds = parse_bounds(request.bounds, crs)
    pixels = read_image(request.image)
    legend = _take_legend(request, pixels)
    require_unambiguous(legend, request.tolerance, str(request.legend or "--bar"))
    pixels = pixels[parse_box(request.box, pixels).window]
    values = match(pixels, legend, request.tolerance)
    matched = float(np.isfinite(values).mean())
    if matched < FEWEST_MATCHED:
        raise InputError(f"{request.image}: only {matched:.1%} of the pixels match. {_advice(request)}")
    cells = average(values)
    tags = {"digitized_from": request.image.name, "matched": f"{matched:.4f}", "complemap": __version__}
    write_new(request.out, encode(cells, bounds, crs, request.units, tags))
    notes = _notes(request, legend, pixels, values, matched)
    return [_summary(request, cells, matched), *(f"Note: {note}" for note in notes)]


def _check(request: Request) -> None:
    if (request.legend is None) == (request.bar is None):
        raise InputError("Give one legend: --legend for a CSV file, or --bar for a colour bar in the image.")
    if request.bar is not None and request.box is None:
        raise InputError("With --bar the image holds more than the map. Give the map's pixels with --box.")
    if request.bar is not None and request.ramp:
        raise InputError("--ramp describes a --legend file; a bar shows whether it is one. Leave --ramp out.")
    if not 0 <= request.tolerance <= LARGEST_TOLERANCE:
        raise InputError(f"--tolerance is a distance in RGB. Give one from 0 to {LARGEST_TOLERANCE}.")
    if request.out.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"--out {request.out} is not the name of a GeoTIFF. End it with .tif.")
    if request.out.exists() or request.out.is_symlink():
        raise InputError(f"{request.out} exists already. Remove it, or give another --out.")


def _take_legend(request: Request, pixels: Pixels) -> Legend:
    """Read the legend from its file or its bar. A bar is erased from the pixels, as it may lie on the map."""
    if request.legend is not None:
        return read_legend(request.legend, request.ramp)
    box, first, last = parse_bar(request.bar or "", pixels)
    legend = read_bar(pixels[box.window], first, last)
    pixels[box.window] = 0
    return legend


def _advice(request: Request) -> str:
    ramp = " Add --ramp if the map's colours are continuous." if request.legend and not request.ramp else ""
    return f"Check the legend's colours and --box, or raise --tolerance.{ramp}"


def _summary(request: Request, cells: NDArray[np.float32], matched: float) -> str:
    span = f"{np.nanmin(cells):.4g} to {np.nanmax(cells):.4g} {request.units}".strip()
    return (
        f"Wrote {request.out}: {cells.shape[1]} x {cells.shape[0]} cells, from {span}.\n"
        f"{matched:.1%} of the pixels matched the legend; {np.isfinite(cells).mean():.1%} of the cells "
        "have a value."
    )


def _notes(
    request: Request, legend: Legend, pixels: Pixels, values: NDArray[np.float32], matched: float
) -> list[str]:
    few = f"Most pixels have no value. Unless they are sea or blank: {_advice(request)}"
    return [
        *([few] if matched < FEW_MATCHED else []),
        *digitize_notes.of_legend(legend, from_bar=request.bar is not None),
        *digitize_notes.of_paper_and_ink(pixels, values),
        *(digitize_notes.of_margin(values) if request.box is None else []),
        *digitize_notes.of_output(request.out, request.units),
    ]
