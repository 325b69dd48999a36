"""Flow directions from HydroSHEDS at 30 arc seconds. A continent is one archive, and is taken whole."""

import io
import zipfile
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
import requests
import shapely
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from shapely import Geometry

from complemap.grids.errors import InputError
from complemap.grids.fetch import web
from complemap.grids.fetch.cache import obtain
from complemap.grids.fetch.layers import mosaic
from complemap.grids.fetch.layers.blocks import Get
from complemap.grids.fetch.layers.product import Product
from complemap.grids.fetch.layers.remote import ABSENT
from complemap.grids.fetch.order import Download
from complemap.grids.geo.shapes import WORLD, clip
from complemap.grids.rivers.codes import CODES, NO_CODE

TITLE = "HydroSHEDS"
CREDIT = "HydroSHEDS (Lehner, Verdin and Jarvis 2008, © World Wildlife Fund)"
VERSION = "v1, 30 arc seconds"
PRODUCT = Product("hydrosheds", TITLE, "D8 directions", lambda codes: np.isin(codes, CODES), "uint8", 255)
CONTINENTS = {  # generous boxes, which only choose the archives
    "af": (-20, -36, 64, 39),
    "as": (56, -13, 180, 62),
    "au": (93, -57, 180, 26),
    "eu": (-26, 11, 71, 85),
    "na": (-170, 4, -51, 64),
    "sa": (-94, -57, -31, 16),
}
ARCHIVE_BYTES = 12_000_000  # roughly
SINK = -1  # in older editions


def check() -> str:
    """Make one small request, and say what came. Raises InputError."""
    head = web.get(
        _url("af"), TITLE, lambda reply: next(reply.iter_content(4), b""), headers={"Range": "bytes=0-3"}
    )
    _require_archive(head, "af")
    return "a ZIP archive for Africa"


def size(area: Geometry) -> int:
    """Estimate the bytes to download."""
    return ARCHIVE_BYTES * len(_continents(area))


def raster(area: Geometry, name: str, get: Get) -> Path:
    """Give a GeoTIFF of the directions of every continent that an area lies on, and so of whole basins."""
    wanted = [
        Download(f"{code}/{name}", _url(code), partial(_write, code), ARCHIVE_BYTES)
        for code in _continents(area)
    ]
    get("continents", wanted)
    paths = [path for each in wanted if _has_directions(path := PRODUCT.folder / each.name, area)]
    if not paths:
        raise InputError(f"{TITLE} has nothing in the study's area. Set flow_directions to a file that has.")
    if len(paths) == 1:
        return paths[0]
    joined = f"{'-'.join(path.parent.name for path in paths)}/{name}"
    obtain(Download(joined, name, partial(_join, paths)), PRODUCT.folder)
    return PRODUCT.folder / joined


def _url(continent: str) -> str:
    address = web.address("COMPLEMAP_HYDROSHEDS_URL", "https://data.hydrosheds.org")
    return f"{address}/file/hydrosheds-v1-dir/hyd_{continent}_dir_30s.zip"


def _continents(area: Geometry) -> list[str]:
    area = clip(area, WORLD)
    return [code for code, box in CONTINENTS.items() if area.intersects(shapely.box(*box))]


def _require_archive(head: bytes, continent: str) -> None:
    if not head.startswith(b"PK"):
        raise PRODUCT.changed(_url(continent), "is no ZIP archive")


def _unpacked(continent: str, reply: requests.Response) -> bytes:
    _require_archive(reply.content or b"PK", continent)  # an empty reply is cut short
    try:
        with zipfile.ZipFile(io.BytesIO(reply.content)) as archive:
            names = [name for name in archive.namelist() if Path(name).name == f"hyd_{continent}_dir_30s.tif"]
            if not names:
                raise PRODUCT.changed(_url(continent), "has no GeoTIFF of its name")
            return archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error) as error:
        raise web.FaultyReplyError("was a damaged archive") from error


def _write(continent: str, path: Path) -> list[str]:
    url = _url(continent)
    content = web.get(url, TITLE, partial(_unpacked, continent), absent=ABSENT)
    try:
        with rasterio.MemoryFile(content) as file, file.open(driver="GTiff") as source:
            PRODUCT.require_layout(source, url)
            _copy(source, path, url)
    except RasterioError as error:
        raise PRODUCT.changed(url, "has a GeoTIFF that cannot be read") from error
    return []


def _copy(source: DatasetReader, path: Path, url: str) -> None:
    """Store checked directions, with an inland sink as an outlet."""
    with mosaic.create(path, PRODUCT, source.transform, source.shape) as copy:
        copy.update_tags(version=VERSION)
        for window in mosaic.windows(source.shape):
            codes = source.read(1, window=window, masked=True)
            codes = np.ma.masked_where(np.isin(codes.data, (NO_CODE, PRODUCT.nodata)), codes)
            codes.data[codes.data == SINK] = 0
            copy.write(PRODUCT.checked(codes, url), 1, window=window)


def _has_directions(path: Path, area: Geometry) -> bool:
    area = clip(area, WORLD)
    with rasterio.open(path) as raster:
        return any(
            area.intersects(shapely.box(*raster.window_bounds(window)))
            and raster.read_masks(1, window=window).any()
            for _, window in raster.block_windows(1)
        )


def _join(paths: list[Path], target: Path) -> list[str]:
    """Join continents. They share one lattice, so no direction is resampled."""
    pieces, affines = [], []
    for path in paths:
        with rasterio.open(path) as raster:
            pieces.append(mosaic.Piece(raster.bounds, path))
            affines.append(raster.transform)
    for affine in affines:
        shift = ~affines[0] * affine
        if not shift.almost_equals(rasterio.Affine.translation(round(shift.c), round(shift.f)), 0.01):
            raise PRODUCT.changed("one continent", "has other pixels than the next")
    bounds = shapely.total_bounds([shapely.box(*piece.bounds) for piece in pieces])
    mosaic.join(target, PRODUCT, pieces, affines[0], tuple(bounds), VERSION)
    return []
