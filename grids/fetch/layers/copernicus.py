"""Heights from the Copernicus DEM at 90 m, in tiles of one degree."""

import re
from functools import partial
from math import nan
from pathlib import Path

from shapely import Geometry

from complemap.grids.fetch import web
from complemap.grids.fetch.layers import blocks, tiles
from complemap.grids.fetch.layers.product import Product

TITLE = "Copernicus DEM"
CREDIT = "Copernicus DEM (© DLR e.V. 2010-2014, © Airbus Defence and Space GmbH 2014-2018, EU and ESA)"
PRODUCT = Product(
    "copernicus",
    TITLE,
    "heights of -500 to 9,000 m",
    lambda heights: (heights >= -500) & (heights <= 9000),
    "float32",
    nan,
    units=("m", "metre", "metres", "meter", "meters"),
    smooth=True,
)
TILE = "Copernicus_DSM_COG_30_{}_00_{}_00_DEM"  # 30 is tenths of an arc second
TILE_BYTES = 1_000_000  # roughly, of the first overview


def check() -> str:
    """Make one small request, and say what came. Raises InputError."""
    return blocks.describe(PRODUCT, _url(TILE.format("N00", "E036")))


def size(area: Geometry) -> int:
    """Estimate the bytes to download."""
    return TILE_BYTES * len(list(tiles.tiles_under(area, 1)))


def raster(area: Geometry, name: str, get: blocks.Get) -> Path:
    """Give a GeoTIFF of the heights (m) in an area. The open sea is 0."""
    files, listing = [], f"{_address()}/tileList.txt"
    for lat, lon, bounds in tiles.tiles_under(area, 1):
        tile = TILE.format(lat, lon)
        is_sea = partial(tiles.is_unlisted, PRODUCT, listing, _names, tile)
        files.append(blocks.File(tile, _url(tile), area, bounds, is_sea, sea=0.0))
    return blocks.assemble(PRODUCT, files, area, name, get, lambda _: "GLO-90")


def _address() -> str:
    return web.address("COMPLEMAP_COPERNICUS_URL", "https://copernicus-dem-90m.s3.amazonaws.com")


def _url(tile: str) -> str:
    return f"{_address()}/{tile}/{tile}.tif"


def _names(listing: bytes) -> list[str]:
    names, form = listing.decode(errors="replace").split(), TILE.format(r"[NS]\d\d", r"[EW]\d{3}")
    return names if all(re.fullmatch(form, name) for name in names) else []
