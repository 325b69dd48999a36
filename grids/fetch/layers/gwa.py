"""Mean wind speeds from the Global Wind Atlas, which has a file for each country with its waters."""

import re
from collections import defaultdict
from math import cos, nan, radians
from pathlib import Path

import shapely
from shapely import Geometry

from complemap.grids.fetch import web
from complemap.grids.fetch.layers import blocks
from complemap.grids.fetch.layers.product import Product
from complemap.grids.geo.crs import LONLAT
from complemap.grids.geo.extent import Extent
from complemap.grids.geo.outlines import outlines
from complemap.grids.geo.shapes import clip, grown, polygons

TITLE = "Global Wind Atlas"
CREDIT = "Global Wind Atlas (DTU and the World Bank Group, CC BY 4.0)"
PRODUCT = Product(
    "gwa",
    TITLE,
    "mean speeds of 0 to 50 m/s",
    lambda speeds: (speeds >= 0) & (speeds <= 50),
    "float32",
    nan,
    units=("m/s", "m s-1", "m s**-1", "ms-1"),
)
HEIGHTS = (10, 50, 100, 150, 200)
DENSITY, BLOCK = 500_000, 1.28  # roughly: the bytes in a square degree, and a block's degrees
BORDER, COAST, OFFSHORE = 0.05, 0.3, 2.0  # degrees: an outline's error, inshore waters, and the atlas's reach
# The outlines that have no ISO 3166 code, under that of the country to which the standard assigns them.
WITHIN = {"Somaliland": "SOM", "Baikonur": "KAZ", "USNB Guantanamo Bay": "CUB"} | dict.fromkeys(
    ("Northern Cyprus", "Cyprus U.N. Buffer Zone", "Akrotiri", "Dhekelia"), "CYP"
)


def check() -> str:
    """Make one small request, and say what came. Raises InputError."""
    return blocks.describe(PRODUCT, _url("DNK", 100))


def size(area: Geometry) -> int:
    """Estimate the bytes to download."""
    return round(DENSITY * grown(area, BLOCK / 2).area)


def file_name(height: float) -> str:
    return f"gwa_wind-speed_{height:g}m.tif"


def raster(area: Geometry, name: str, get: blocks.Get) -> Path:
    """Give a GeoTIFF of the mean speed (m/s) in an area, at the height that its `file_name` states."""
    height = next(each for each in HEIGHTS if file_name(each) == name)
    files = [
        blocks.File(f"{code}_{height}m", _url(code, height), part) for code, part in _shares(area).items()
    ]
    return blocks.assemble(PRODUCT, files, area, name, get, _version)


def _url(country: str, height: int) -> str:
    address = web.address("COMPLEMAP_GWA_URL", "https://globalwindatlas.info")
    return f"{address}/api/gis/country/{country}/wind-speed/{height}"


def _version(origin: str) -> str:
    stated = re.search(r"country_tifs_(v[\d.]+)", origin)
    return stated[1] if stated else "not stated"


def _shares(area: Geometry) -> dict[str, Geometry]:
    """Give the part of an area that each country's file may hold, by its code, with the sea near it."""
    west, south, east, north = area.bounds
    reach = OFFSHORE / cos(radians(min(max(-south, north), 70)))
    lands = _countries(Extent(west - reach, south - reach, east + reach, north + reach, LONLAT))
    shares: dict[str, list[Geometry]] = defaultdict(list)
    for degrees in (BORDER, COAST, reach):
        if area.is_empty:
            break
        near = {code: grown(land, degrees) for code, land in lands.items()}
        for code, shape in near.items():
            shares[code] += list(polygons(area & shape))
        area = shapely.union_all(polygons(area - shapely.union_all(list(near.values()))))
    return {code: shapely.union_all(parts) for code, parts in sorted(shares.items()) if parts}


def _countries(box: Extent) -> dict[str, Geometry]:
    parts = defaultdict(list)
    for country in outlines("countries").itertuples():
        codes = (alias for alias in country.aliases if re.fullmatch("[A-Z]{3}", alias))
        code = WITHIN.get(country.name) or next(codes, None)
        if code and not (part := clip(country.geometry, box)).is_empty:
            parts[code].append(part)
    return {code: shapely.multipolygons(polygons(each)) for code, each in parts.items()}
