"""ERA5 from the Climate Data Store: one NetCDF file for a month of hours, or for years of months."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path

import pandas as pd

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import cache_folder, obtain
from complemap.grids.fetch.cds_check import check as check
from complemap.grids.fetch.cds_files import cut, join
from complemap.grids.fetch.cds_jobs import Store
from complemap.grids.fetch.cds_request import Box, Request
from complemap.grids.fetch.cds_years import Months, grouped, whole_years
from complemap.grids.fetch.order import Download, Level, Order

CREDIT = "ERA5, Copernicus Climate Change Service (C3S) Climate Data Store; CC BY 4.0"
LEVELS: tuple[Level, ...] = ("monthly", "hourly")
KINDS: dict[Kind, str] = {"wind": "wind_speed", "solar": "ghi", "hydro": "runoff"}
WIND_HEIGHTS = {"monthly": 10.0, "hourly": 100.0}  # m

HOURLY = {"wind": ("u100", "v100", "fsr"), "solar": ("ssrd", "fdir", "t2m"), "hydro": ("ro",)}
MONTHLY = HOURLY | {"wind": ("si10", "fsr")}  # the length of mean (u, v) is below the mean speed
FIRST_DAY = date(1940, 1, 1)
DELAY = timedelta(days=6)


def downloads(order: Order) -> list[Download]:
    """List the files that an order takes, without a key, a client or the network."""
    if order.kind not in KINDS or order.level not in LEVELS:
        raise InputError(
            f"ERA5 has no {order.level} {order.kind}. Ask for wind, solar or hydro, monthly or hourly."
        )
    hourly, box = order.level == "hourly", Box.around(order.bounds)
    whole = Request((HOURLY if hourly else MONTHLY)[order.kind], box, tuple(_dates(order)), hourly)
    if hourly:
        months = groupby(whole.dates, lambda day: (day.year, day.month))
        return [_download(order, replace(whole, dates=tuple(days))) for _, days in months]
    cached = _cached_years(order, whole)
    return [_download(order, replace(whole, dates=span), cached) for span in grouped(whole.dates, cached)]


def _dates(order: Order) -> list[date]:
    """List the days, or the first days of the months, that the order touches."""
    if order.last < order.first:
        raise InputError(f"The period ends ({order.last}) before it starts ({order.first}). Swap its ends.")
    hourly, latest = order.level == "hourly", date.today() - DELAY
    if not hourly:
        latest = latest.replace(day=1) - timedelta(days=1)
    order.require_within(FIRST_DAY, latest, f"ERA5's {order.level}")
    first = order.first if hourly else order.first.replace(day=1)
    return list(pd.date_range(first, order.last, freq="D" if hourly else "MS").date)


def _name(order: Order, request: Request) -> str:
    return f"{order.kind}-{order.level}-{request.dates[0]:%Y-%m}-{request.digest}.nc"


def _cached_years(order: Order, request: Request) -> list[Months]:
    """List the spans of whole years that the cache holds of a monthly request's variables and area."""
    names = {path.name for path in cache_folder("era5").glob(f"{order.kind}-monthly-[12]???-01-*.nc")}
    firsts = sorted({int(year) for name in names if (year := name.split("-")[2]).isdecimal()})
    spans = (whole_years(first, last) for first in firsts for last in range(first, date.today().year + 1))
    return [span for span in spans if _name(order, replace(request, dates=span)) in names]


def _download(order: Order, request: Request, cached: Sequence[Months] = ()) -> Download:
    """Make a download. If a `cached` span holds its months and more, it is cut from that, with no job."""
    for span in cached:
        if set(request.dates) < set(span):
            wider = _download(order, replace(request, dates=span))
            return Download(
                _name(order, request), f"{request}, from the cache", partial(_cut, request, wider)
            )
    return Download(_name(order, request), str(request), partial(_get, request), request.size)


def _cut(request: Request, wider: Download, path: Path) -> list[str]:
    notes = obtain(wider, cache_folder("era5"))
    cut(request, cache_folder("era5") / wider.name, path)
    return notes


def _get(request: Request, path: Path) -> list[str]:
    folder = path.parent / f".jobs-{request.digest}"
    with closing(Store(folder)) as store:
        replies = [store.retrieve(side) for side in request.sides()]
    try:
        notes = join(request, replies, path)
    except InputError:
        shutil.rmtree(folder)  # a faulty reply is never resumed
        raise
    shutil.rmtree(folder)
    return notes
