"""NASA POWER's regional service: one request for each parameter and tile, and each year of days."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from complemap.grids.cube import Kind
from complemap.grids.fetch.order import Download, Level, Order
from complemap.grids.fetch.power_replies import Box, padded, save_mosaic, save_tile, tiles
from complemap.grids.fetch.web import get_json

LEVELS: tuple[Level, ...] = ("monthly", "climatology", "daily")
KINDS: dict[Kind, str] = {"wind": "wind_speed", "solar": "ghi"}
WIND_HEIGHTS = dict.fromkeys(LEVELS, 50.0)  # m

URL = "https://power.larc.nasa.gov"
PARAMETERS = {"wind": ("WS50M",), "solar": ("ALLSKY_SFC_SW_DWN", "T2M")}
FIRST_DAY = {"wind": date(1981, 1, 1), "solar": date(1984, 1, 1)}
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


def downloads(order: Order) -> list[Download]:
    return [_tile(piece, box) for piece in _pieces(order) for box in tiles(padded(order.bounds))]


def mosaics(order: Order, folder: Path) -> list[Download]:
    """List the files to read, each made from downloads in the folder."""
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
    order.require_within(FIRST_DAY[order.kind], date.today() - DELAY, f"NASA POWER's {order.kind}")
    days = pd.date_range(order.first, order.last)
    if order.level == "monthly":
        return [tuple(days.strftime("%Y%m").unique())]
    return [tuple(days[days.year == year].strftime("%Y%m%d")) for year in days.year.unique()]


def _tile(piece: _Piece, box: Box) -> Download:
    span = f"{piece.stamps[0]} to {piece.stamps[-1]}"
    description = f"{piece.level} {piece.parameter}, {span}, in {list(box)}"
    return Download(f"tiles/{piece.name(box)}.npz", description, partial(_get, piece, box))


def _get(piece: _Piece, box: Box, path: Path) -> list[str]:
    base = (os.environ.get("COMPLEMAP_POWER_URL") or URL).rstrip("/")
    reply = get_json(f"{base}/api/temporal/{piece.level}/regional", piece.query(box), "NASA POWER")
    return save_tile(reply, piece.parameter, piece.stamps, box, path)
