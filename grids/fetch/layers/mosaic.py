"""Pieces of a raster, joined into one GeoTIFF a window at a time."""

from collections.abc import Sequence
from itertools import product as pairs
from math import ceil, floor, isclose
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.io import DatasetWriter
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from complemap.grids.fetch.layers.product import Product
from complemap.grids.geo.crs import LONLAT

TURNS = (-360, 0, 360)
SIDE = 2048  # pixels of a window

Bounds = tuple[float, float, float, float]


class Piece(NamedTuple):
    bounds: Bounds
    content: Path | float  # a file, or one value for all of it


def create(path: Path, product: Product, affine: Affine, shape: Sequence[int]) -> DatasetWriter:
    """Open a GeoTIFF of the cache to write. What is not written is nodata."""
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "sparse_ok": True, "bigtiff": "if_safer"}
    return rasterio.open(
        path, "w", "GTiff", shape[1], shape[0], 1, LONLAT, affine, product.dtype, product.nodata, **layout
    )


def windows(shape: Sequence[int]) -> list[Window]:
    return [
        Window(left, top, min(SIDE, shape[1] - left), min(SIDE, shape[0] - top))
        for top, left in pairs(range(0, shape[0], SIDE), range(0, shape[1], SIDE))
    ]


def join(
    path: Path, product: Product, pieces: Sequence[Piece], like: Affine, bounds: Bounds, version: str
) -> None:
    """Write the pixels of the lattice `like` that lie in some bounds, whose east may pass 180."""
    placed = list(pairs(pieces, TURNS))
    tree = shapely.STRtree([shapely.box(*np.add(each.bounds, [turn, 0, turn, 0])) for each, turn in placed])
    affine, shape = _cover(like, bounds)
    with create(path, product, affine, shape) as raster:
        raster.update_tags(version=version)
        for window in windows(shape):
            if (near := np.sort(tree.query(shapely.box(*raster.window_bounds(window))))).size:
                values = np.full((window.height, window.width), product.nodata, product.dtype)
                for number in near:
                    _paste(*placed[number], values, raster.window_transform(window), product)
                raster.write(values, 1, window=window)


def _cover(like: Affine, bounds: Bounds) -> tuple[Affine, tuple[int, int]]:
    (left, top), (right, bottom) = ~like * (bounds[0], bounds[3]), ~like * (bounds[2], bounds[1])
    left, top = floor(left + 1e-6), floor(top + 1e-6)
    columns = min(ceil(right - 1e-6) - left, round(360 / like.a))
    return like * Affine.translation(left, top), (ceil(bottom - 1e-6) - top, columns)


def _paste(piece: Piece, turn: float, values: NDArray[Any], affine: Affine, product: Product) -> None:
    """Lay a piece's known values on a window, `turn` degrees to the east of where its file has them."""
    west, south, east, north = piece.bounds
    if isinstance(piece.content, Path):
        with rasterio.open(piece.content) as raster:
            asked = rasterio.transform.array_bounds(*values.shape, Affine.translation(-turn, 0) * affine)
            left, top = (floor(each) - 2 for each in ~raster.transform * (asked[0], asked[3]))
            right, bottom = (ceil(each) + 2 for each in ~raster.transform * (asked[2], asked[1]))
            window = Window(left, top, right - left, bottom - top).intersection(
                Window(0, 0, *raster.shape[::-1])
            )
            source, own = raster.read(1, window=window), raster.window_transform(window)
        smooth = product.smooth and not isclose(own.a, affine.a)
    else:
        source, smooth = np.full((1, 1), piece.content, product.dtype), False
        own = Affine(east - west, 0, west, 0, south - north, north)
    reproject(
        source,
        values,
        Affine.translation(turn, 0) * own,
        src_crs=LONLAT,
        src_nodata=product.nodata,
        dst_transform=affine,
        dst_crs=LONLAT,
        dst_nodata=product.nodata,
        init_dest_nodata=False,
        resampling=Resampling.bilinear if smooth else Resampling.nearest,
    )
