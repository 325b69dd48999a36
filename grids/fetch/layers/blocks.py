"""The blocks of remote GeoTIFFs that an area touches. Each header and each block is a file of the cache."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import shapely
from rasterio import Affine, windows
from rasterio.io import DatasetReader
from shapely import Geometry
from shapely.affinity import translate

from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import obtain
from complemap.grids.fetch.layers import mosaic
from complemap.grids.fetch.layers.mosaic import TURNS, Bounds, Piece
from complemap.grids.fetch.layers.product import Product
from complemap.grids.fetch.layers.remote import GDAL, PAGE, ChangedError, Remote
from complemap.grids.fetch.order import Download
from complemap.grids.fetch.web import AbsentError

PIXEL = 0.00225  # degrees, 250 m: the coarsest overview that is taken

Get = Callable[[str, Sequence[Download]], None]  # puts downloads in the cache; the text says what they are
Header = dict[str, Any]


@dataclass(frozen=True)
class File:
    name: str
    url: str
    area: Geometry  # what is wanted of it
    bounds: Bounds | None = None  # where it must lie, if it is a tile
    is_sea: Callable[[], bool] = lambda: False  # asked if the service does not have it
    sea: float | None = None  # its value then


def describe(product: Product, url: str) -> str:
    """Ask for the first page of a file, and say what it is. Raises InputError."""
    remote = Remote(url, product.title)
    remote.fetch(0, PAGE)
    return f"a GeoTIFF of {remote.length / 1e6:.1f} MB, served in ranges"


def assemble(
    product: Product,
    files: Sequence[File],
    area: Geometry,
    name: str,
    get: Get,
    version: Callable[[str], str],
) -> Path:
    """Give the cached GeoTIFF of an area, made first if need be. `version` reads a file's final address."""
    target = f"areas/{sha256(str(shapely.to_wkt(area.normalize(), 6)).encode()).hexdigest()[:16]}/{name}"
    if (product.folder / target).exists():
        return product.folder / target
    wanted = [_header_download(product, file) for file in files]
    get("headers", wanted)
    headers = [json.loads((product.folder / each.name).read_bytes()) for each in wanted]
    found = [(file, header) for file, header in zip(files, headers, strict=True) if header]
    blocks = [block for each in found for block in _blocks(product, *each)]
    if not blocks:
        raise InputError(f'{product.title} has nothing in the study\'s area. Remove "{product.name}".')
    get("blocks", [download for download, _ in blocks])
    seas = (file for file, header in zip(files, headers, strict=True) if not header)
    pieces = [Piece(file.bounds, file.sea) for file in seas if file.bounds and file.sea is not None]
    pieces += [Piece(bounds, product.folder / download.name) for download, bounds in blocks]
    like = min((Affine(*header["affine"]) for _, header in found), key=lambda each: each.a)
    versions = ", ".join(sorted({version(header["origin"]) for _, header in found}))

    def write(path: Path) -> list[str]:
        mosaic.join(path, product, pieces, like, area.bounds, versions)
        return []

    obtain(Download(target, name, write), product.folder)
    return product.folder / target


def _header_download(product: Product, file: File) -> Download:
    def write(path: Path) -> list[str]:
        try:
            header = _read_header(product, file)
        except AbsentError:
            if not file.is_sea():
                raise
            header = {}
        path.write_text(json.dumps(header), encoding="utf-8")
        return []

    return Download(f"{file.name}/header.json", f"the header of {file.name}", write, 2 * PAGE, together=True)


def _read_header(product: Product, file: File) -> Header:
    """Choose a file's overview, and list its blocks as (offset, bytes, left, top, width, height)."""
    remote = Remote(file.url, product.title)
    with remote.opened() as raster:
        product.require_layout(raster, file.name)
        if file.bounds and max(abs(a - b) for a, b in zip(raster.bounds, file.bounds, strict=True)) > 0.02:
            raise product.changed(file.name, f"spans {[round(side, 2) for side in raster.bounds]}")
        fine = {times: n for n, times in enumerate(raster.overviews(1)) if times * raster.res[1] <= PIXEL}
    overview = fine[max(fine)] if fine else None
    with remote.opened(overview) as raster:
        affine, blocks = raster.transform[:6], list(_stored_blocks(raster))
    held = {start: b64encode(part).decode() for start, part in remote.held.items()}
    facts = {"length": remote.length, "origin": remote.origin.partition("?")[0], "held": held}
    return facts | {"overview": overview, "affine": affine, "blocks": blocks}


def _stored_blocks(raster: DatasetReader) -> Iterator[list[int]]:
    for (row, column), window in raster.block_windows(1):
        place = [
            raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", 1) for item in ("OFFSET", "SIZE")
        ]
        if all(place):
            yield [*map(int, place), *map(int, window.flatten())]


def _blocks(product: Product, file: File, header: Header) -> Iterator[tuple[Download, Bounds]]:
    """Give a download for each block that the file's area touches, and its bounds."""
    areas, affine = [translate(file.area, turn) for turn in TURNS], Affine(*header["affine"])
    shapely.prepare(areas)
    edition = sha256(str([header[key] for key in ("length", "affine", "blocks")]).encode()).hexdigest()[:8]
    for offset, size, *sides in header["blocks"]:
        window = windows.Window(*sides)
        bounds = windows.bounds(window, affine)
        if shapely.intersects(areas, shapely.box(*bounds)).any():
            write = partial(_write_block, product, file, header, (offset, size), window)
            name = f"{file.name}/{edition}_{window.row_off}_{window.col_off}.tif"
            yield Download(name, f"a block of {file.name}", write, size, together=True), bounds


def _write_block(
    product: Product, file: File, header: Header, place: tuple[int, int], window: windows.Window, path: Path
) -> list[str]:
    held = {int(start): b64decode(part) for start, part in header["held"].items()}
    remote = Remote(file.url, product.title, header["length"], held)
    try:
        remote.fetch(*place)
    except ChangedError:
        (product.folder / file.name / "header.json").unlink(missing_ok=True)
        raise
    with remote.opened(header["overview"]) as raster:
        values, affine = raster.read(1, window=window, masked=True), raster.window_transform(window)
    checked = product.checked(values, file.name)
    with GDAL, mosaic.create(path, product, affine, values.shape) as block:
        block.write(checked, 1)
    return []
