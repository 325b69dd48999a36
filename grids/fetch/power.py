"""NASA POWER. Hours come from its Zarr stores, and the rest from its regional service, a tile at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from complemap.grids.cube import Kind
from complemap.grids.fetch.cache import cache_folder
from complemap.grids.fetch.hourly import power as hourly
from complemap.grids.fetch.order import Download, Level, Order
from complemap.grids.fetch.power_replies import Box, padded, save_mosaic, save_tile, tiles
from complemap.grids.fetch.web import address, get_json

LEVELS: tuple[Level, ...] = ("monthly", "climatology", "daily", "hourly")
KINDS: dict[Kind, str] = {"wind": "wind_speed", "solar": "ghi"}
WIND_HEIGHTS = dict.fromkeys(LEVELS, 50.0)  # m
CREDIT = "POWER, NASA Langley Research Center (CC BY 4.0)"

URL = "https://power.larc.nasa.gov"
PARAMETERS = {"wind": ("WS50M",), "solar": ("ALLSKY_SFC_SW_DWN", "T2M")}
FIRST_DAY = {"wind": date(1981, 1, 1), "solar": date(1984, 1, 1)}
_BYTES_A_SQUARE_DEGREE = 45  # of each step, as JSON
DELAY = timedelta(days=7)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class _Piece:
    """A piece is the parameter and the span of time that are asked of every tile."""

    parameter: str
    level: Level
    stamps: tuple[str, ...]

    def name(self, box: Box) -> str:
        return "_".join([self.parameter, self.level, self.stamps[0], self.stamps[-1], *map(str, box)])

    def query(self, box: Box) -> dict[str, str]:
        sides = ("longitude-min", "latitude-min", "longitude-max", "latitude-max")
        query = {"parameters": self.parameter, "community": "RE", "format": "json", "time-standard": "UTC"}
        if self.level != "climatology":
            digits = 4 if self.level == "monthly" else 8
            query |= {"start": self.stamps[0][:digits], "end": self.stamps[-1][:digits]}
        return query | dict(zip(sides, map(str, box), strict=True))


def check() -> str:
    """Ask the regional service for one small tile, and the hourly stores for their lists of arrays."""
    with TemporaryDirectory() as folder:
        _get(_Piece("WS50M", "climatology", MONTHS), (0, 0, 2, 2), Path(folder, "tile"))
    return f"a tile of monthly means; hourly: {hourly.check()}"


def downloads(order: Order) -> list[Download]:
    if order.level == "hourly":
        return [each for want in hourly.wants(order) for each in want.downloads(cache_folder("power"))]
    return [_tile(piece, box) for piece in _pieces(order) for box in tiles(padded(order.bounds))]


def mosaics(order: Order, folder: Path) -> list[Download]:
    """List the files to read, each made from downloads in the folder."""
    if order.level == "hourly":
        return [want.mosaic(folder) for want in hourly.wants(order)]
    whole, made = padded(order.bounds), []
    for piece in _pieces(order):
        parts = [folder / _tile(piece, box).name for box in tiles(whole)]
        join = partial(save_mosaic, parts, piece.parameter, piece.stamps, whole[0])
        made.append(Download(f"{piece.name(whole)}.nc", f"Join {piece.parameter}", join))
    return made


def _pieces(order: Order) -> Iterator[_Piece]:
    for stamps in _spans(order):
        yield from (_Piece(parameter, order.level, stamps) for parameter in PARAMETERS[order.kind])


def _spans(order: Order) -> list[tuple[str, ...]]:
    if order.level == "climatology":
        return [MONTHS]
    today = date.today()
    latest = date(today.year - 1, 12, 31) if order.level == "monthly" else today - DELAY
    order.require_within(FIRST_DAY[order.kind], latest, f"NASA POWER's {order.level} {order.kind}")
    days = pd.date_range(order.first, order.last)
    if order.level == "monthly":
        return [tuple(days.strftime("%Y%m").unique())]
    return [tuple(days[days.year == year].strftime("%Y%m%d")) for year in days.year.unique()]


def _tile(piece: _Piece, box: Box) -> Download:
    span = f"{piece.stamps[0]} to {piece.stamps[-1]}"
    description = f"{piece.level} {piece.parameter}, {span}, in {list(box)}"
    size = _BYTES_A_SQUARE_DEGREE * (box[2] - box[0]) * (box[3] - box[1]) * (len(piece.stamps) + 8)
    return Download(f"tiles/{piece.name(box)}.npz", description, partial(_get, piece, box), size)


def _get(piece: _Piece, box: Box, path: Path) -> list[str]:
    base = address("COMPLEMAP_POWER_URL", URL)
    reply = get_json(f"{base}/api/temporal/{piece.level}/regional", piece.query(box), "NASA POWER")
    return save_tile(reply, piece.parameter, piece.stamps, box, path)
