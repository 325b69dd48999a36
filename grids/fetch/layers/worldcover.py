"""Land cover from ESA WorldCover 2021, in tiles of three degrees."""

import json
import re
from functools import partial
from pathlib import Path

import numpy as np
from shapely import Geometry

from complemap.grids.fetch import web
from complemap.grids.fetch.layers import blocks, tiles
from complemap.grids.fetch.layers.product import Product
from complemap.grids.geo.shapes import grown

TITLE = "ESA WorldCover"
CREDIT = "© ESA WorldCover project 2021, with modified Copernicus Sentinel data (CC BY 4.0)"
LEGEND = {
    10: "tree cover",
    20: "shrubland",
    30: "grassland",
    40: "cropland",
    50: "built-up",
    60: "bare or sparse vegetation",
    70: "snow and ice",
    80: "permanent water",
    90: "herbaceous wetland",
    95: "mangroves",
    100: "moss and lichen",
}
PRODUCT = Product(
    "worldcover", TITLE, "the classes of its legend", lambda codes: np.isin(codes, [0, *LEGEND]), "uint8", 0
)
DENSITY, BLOCK = 100_000, 1.4  # roughly: the overview's bytes in a square degree, and a block's degrees


def check() -> str:
    """Make one small request, and say what came. Raises InputError."""
    return blocks.describe(PRODUCT, _url("N00E036"))


def size(area: Geometry) -> int:
    """Estimate the bytes to download."""
    return round(DENSITY * grown(area, BLOCK / 2).area)


def raster(area: Geometry, name: str, get: blocks.Get) -> Path:
    """Give a GeoTIFF of the classes in an area. The open sea is nodata."""
    files, listing = [], f"{_address()}/v100/2020/esa_worldcover_2020_grid.geojson"
    for lat, lon, bounds in tiles.tiles_under(area, 3):
        is_sea = partial(tiles.is_unlisted, PRODUCT, listing, _names, lat + lon)
        files.append(blocks.File(lat + lon, _url(lat + lon), area, bounds, is_sea))
    return blocks.assemble(PRODUCT, files, area, name, get, lambda _: "2021 v200")


def _address() -> str:
    return web.address("COMPLEMAP_WORLDCOVER_URL", "https://esa-worldcover.s3.eu-central-1.amazonaws.com")


def _url(tile: str) -> str:
    return f"{_address()}/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"


def _names(listing: bytes) -> list[str]:
    try:
        names = [str(each["properties"]["ll_tile"]) for each in json.loads(listing)["features"]]
    except (ValueError, LookupError, TypeError):
        return []
    return names if all(re.fullmatch(r"[NS]\d\d[EW]\d{3}", name) for name in names) else []
