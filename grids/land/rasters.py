"""The pixels of a raster that a test picks, with their buffer, on the pixels of another grid."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window
from scipy import ndimage

from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, Floats, in_degrees, is_lonlat, transform
from complemap.grids.geo.grid import Grid
from complemap.grids.land.canvas import EARTH, Mask, lattice_of, metres_of, padded

UNKNOWN, FREE, TAKEN = 0, 1, 2
BLOCK = 2048  # of the raster's pixels along a side
WIDEST = 200  # pixels of a buffer; a wider one is grown on coarser pixels

Verdicts = NDArray[np.uint8]
Test = Callable[[DatasetReader, Window], Verdicts]


@contextmanager
def open_raster(path: Path) -> Iterator[DatasetReader]:
    """Open one band with a CRS. Any failure to read it becomes an InputError."""
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path)
        with raster:
            if raster.count > 1 or not (raster.crs and (raster.crs.is_geographic or raster.crs.is_projected)):
                problem = "states no CRS" if raster.count == 1 else f"has {raster.count} bands"
                raise InputError(
                    f"{path.name} {problem}. To exclude by it, save one band as a GeoTIFF with its CRS."
                )
            yield raster
    except RasterioError as error:
        raise InputError(
            f"{path.name} cannot be read as a raster ({error}). Save it as a GeoTIFF."
        ) from error


def through(affine: rasterio.Affine, x: Floats, y: Floats) -> Floats:
    return np.array([affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f])


def _scaled(block: np.ma.MaskedArray, raster: DatasetReader) -> NDArray[np.floating]:
    """Give values in their own unit, with NaN for none. Singles stay so, so that 0.1 is not above 0.1."""
    values = (
        block.astype(np.float32 if block.dtype == np.float32 else float) * raster.scales[0]
        + raster.offsets[0]
    )
    return np.asarray(
        np.ma.masked_invalid(values).filled(np.nan), block.dtype if block.dtype == np.float32 else float
    )


@dataclass(frozen=True)
class Values:
    """This test picks stored `classes`, even nodata, and values beyond limits; without those, the ones."""

    name: str
    classes: Sequence[int] = ()
    above: float | None = None
    below: float | None = None

    def __call__(self, raster: DatasetReader, window: Window) -> Verdicts:
        block = raster.read(1, window=window, masked=True)
        known = ~np.ma.getmaskarray(block) & (np.isfinite(block.data) if block.dtype.kind == "f" else True)
        picked = np.zeros(block.shape, bool)
        for each in self.classes:
            picked |= block.data == each
        if self.above is not None:
            picked |= _scaled(block, raster) > self.above
        if self.below is not None:
            picked |= _scaled(block, raster) < self.below
        if not self.classes and self.above is None and self.below is None:
            picked = (values := _scaled(block, raster)) == 1
            if (known & ~picked & (values != 0)).any():
                raise InputError(
                    f"{self.name} is not a mask of 0 and 1. Say what to exclude under [siting], as in "
                    f'{{ file = "{self.name}", classes = [10, 50] }}, or with above or below.'
                )
        return np.maximum(picked.view(np.uint8) * np.uint8(TAKEN), known.view(np.uint8))


@dataclass(frozen=True)
class Steep:
    """This test picks slopes over so many degrees, from heights in metres at the raster's own spacing."""

    degrees: float

    def __call__(self, raster: DatasetReader, window: Window) -> Verdicts:
        wider = Window(window.col_off - 1, window.row_off - 1, window.width + 2, window.height + 2)
        wider = wider.intersection(Window(0, 0, raster.width, raster.height))
        heights = _scaled(raster.read(1, window=wider, masked=True), raster).astype(np.float32)
        if min(heights.shape) < 2:
            return np.zeros((window.height, window.width), np.uint8)
        rows = np.arange(wider.height) + wider.row_off + 0.5
        x = np.full(rows.size, wider.col_off + wider.width / 2)
        here, below, beside = (
            transform(raster.crs.to_wkt(), LONLAT, *through(raster.transform, x + right, rows + down))
            for right, down in ((0, 0), (0, 1), (1, 0))
        )
        runs = (EARTH.inv(*here, *there)[2][:, None].astype(np.float32) for there in (below, beside))
        slope = np.hypot(*(rise / run for rise, run in zip(np.gradient(heights), runs, strict=True)))
        verdicts = (~np.isnan(slope)).view(np.uint8) + (slope > np.tan(np.radians(self.degrees)))
        return verdicts[window.row_off - wider.row_off :, window.col_off - wider.col_off :][
            : window.height, : window.width
        ]


@dataclass(frozen=True)
class Picked:
    path: Path
    test: Test
    buffer_km: float = 0

    def __call__(self, pixels: Grid) -> Verdicts:
        """Tell of each pixel whether it is TAKEN, FREE or UNKNOWN."""
        verdicts = self._sampled(pixels, lossless=False)
        if self.buffer_km:
            verdicts[self._grown(pixels)] = TAKEN
        return verdicts

    def _grown(self, pixels: Grid) -> Mask:
        times = ceil(1000 * self.buffer_km / WIDEST / min(metres_of(pixels)))
        shape = {"rows": ceil(pixels.rows / times), "columns": ceil(pixels.columns / times)}
        coarse = replace(pixels, dx=pixels.dx * times, dy=pixels.dy * times, **shape)  # type: ignore[arg-type]
        metres = metres_of(coarse)
        down, across = (ceil(1000 * self.buffer_km / side) + 1 for side in metres)
        taken = self._sampled(padded(coarse, down, across), lossless=True) == TAKEN
        if not taken.any():
            return np.zeros(pixels.shape, bool)
        # Distances are between centres, and a shore lies on average somewhat beyond its last centre.
        near = ndimage.distance_transform_edt(~taken, metres) <= 1000 * self.buffer_km + 0.35 * min(metres)
        near = near[down:-down, across:-across].repeat(times, axis=0).repeat(times, axis=1)
        return np.asarray(near[: pixels.rows, : pixels.columns])

    def _sampled(self, pixels: Grid, lossless: bool) -> Verdicts:
        """Sample the raster at the pixels' centres. `lossless` keeps whatever is too small for that."""
        verdicts = np.zeros(pixels.shape, np.uint8)
        with open_raster(self.path) as raster:
            windows = list(_windows(raster, pixels))
            fine = sum(each.width * each.height for each, _ in windows) > 2 * verdicts.size
            for window, turn in windows:
                part, affine = np.zeros_like(verdicts), rasterio.Affine.translation(turn, 0)
                reproject(
                    self.test(raster, window),
                    part,
                    affine * raster.window_transform(window),
                    src_crs=pixels.crs
                    if is_lonlat(raster.crs.to_wkt()) and is_lonlat(pixels.crs)
                    else raster.crs,
                    dst_transform=pixels.affine,
                    dst_crs=pixels.crs,
                    resampling=Resampling.max if lossless and fine else Resampling.nearest,
                )
                np.maximum(verdicts, part, out=verdicts)
        return verdicts


def _windows(raster: DatasetReader, pixels: Grid) -> Iterator[tuple[Window, float]]:
    """Yield the raster's blocks under a grid, each with the degrees by which to move it there."""
    crs, (lon, lat) = raster.crs.to_wkt(), lattice_of(pixels).T
    x, y = transform(LONLAT, crs, lon, lat)
    x = np.unwrap(x, period=360) if in_degrees(crs) and not is_lonlat(crs) else x
    for turn in (-360, 0, 360) if in_degrees(crs) else (0,):
        found = through(~raster.transform, x - turn, y)
        found = found[:, ~np.isnan(found).any(axis=0)]
        if not found.size:
            continue
        slack = 2 + np.ptp(found, axis=1) / 50
        left, top = (found.min(axis=1) - slack).clip(0, 2e9).astype(int).tolist()
        right, bottom = (found.max(axis=1) + slack).clip(0, raster.shape[::-1]).astype(int).tolist()
        for row, column in product(range(top, bottom, BLOCK), range(left, right, BLOCK)):
            window = Window(column, row, min(BLOCK, right - column), min(BLOCK, bottom - row))
            yield window, turn if is_lonlat(pixels.crs) else 0
