"""Square tiles that are named by their south-west corner, and a service's list of those that it has."""

from collections.abc import Callable, Iterator
from itertools import product as pairs
from math import ceil, floor
from pathlib import Path

import requests
import shapely
from shapely import Geometry

from complemap.grids.fetch import web
from complemap.grids.fetch.cache import obtain
from complemap.grids.fetch.layers.mosaic import Bounds
from complemap.grids.fetch.layers.product import Product
from complemap.grids.fetch.order import Download


def tiles_under(area: Geometry, side: int) -> Iterator[tuple[str, str, Bounds]]:
    """Yield each tile of `side` degrees that an area touches: its corner, as "S03" and "E036", and bounds."""
    west, south, east, north = (each / side for each in area.bounds)
    corners = pairs(range(floor(south), ceil(north)), range(floor(west), ceil(east)))
    shapely.prepare(area)
    touched = (
        (row * side, (column * side + 180) % 360 - 180)
        for row, column in corners
        if area.intersects(shapely.box(column * side, row * side, (column + 1) * side, (row + 1) * side))
    )
    for lat, lon in dict.fromkeys(touched):
        names = f"{'NS'[lat < 0]}{abs(lat):02}", f"{'EW'[lon < 0]}{abs(lon):03}"
        yield *names, (lon, lat, lon + side, lat + side)


def is_unlisted(product: Product, url: str, parse: Callable[[bytes], list[str]], tile: str) -> bool:
    """Tell whether the service's list lacks a tile. `parse` gives no names for what is not that list."""

    def read(reply: requests.Response) -> list[str]:
        if not (names := parse(reply.content)):
            raise web.FaultyReplyError("was not its list of tiles")
        return names

    def write(path: Path) -> list[str]:
        path.write_text("\n".join(web.get(url, product.title, read)), encoding="utf-8")
        return []

    obtain(Download("tiles.txt", "the list of tiles", write), product.folder)
    return tile not in (product.folder / "tiles.txt").read_text(encoding="utf-8").split()
