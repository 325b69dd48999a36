"""ERA5 from the Copernicus Climate Data Store: one NetCDF file for a month of hours or a year of months."""

import shutil
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path

import pandas as pd

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.fetch.cds_files import join
from complemap.grids.fetch.cds_jobs import Store
from complemap.grids.fetch.cds_request import Box, Request
from complemap.grids.fetch.order import Download, Level, Order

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
    variables = (HOURLY if hourly else MONTHLY)[order.kind]
    groups = groupby(_dates(order), lambda day: (day.year, day.month if hourly else 0))
    return [_download(order, Request(variables, box, tuple(dates), hourly)) for _, dates in groups]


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


def _download(order: Order, request: Request) -> Download:
    name = f"{order.kind}-{order.level}-{request.dates[0]:%Y-%m}-{request.digest}.nc"
    return Download(name, str(request), partial(_get, request))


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
