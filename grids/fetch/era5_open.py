"""Hourly ERA5 from Earthmover's open copy, an Icechunk repository that needs no account."""

import asyncio
import json
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from zarr.buffer import default_buffer_prototype

from complemap.grids.cube import Kind
from complemap.grids.errors import InputError
from complemap.grids.fetch import web
from complemap.grids.fetch.cache import cache_folder
from complemap.grids.fetch.hourly.mirror import Edition, changed
from complemap.grids.fetch.hourly.window import Want
from complemap.grids.fetch.order import Download, Level, Order

LEVELS: tuple[Level, ...] = ("hourly",)
KINDS: dict[Kind, str] = {"wind": "wind_speed", "solar": "ghi"}
WIND_HEIGHTS = {"hourly": 100.0}  # m
CREDIT = "ERA5, Copernicus Climate Change Service, as Earthmover publishes it (CC BY 4.0)"

URL = "https://earthmover-icechunk-era5.s3.us-east-1.amazonaws.com/icechunkV2"
GROUP = "single/temporal"
VARIABLES = {"wind": ("u100", "v100", "fsr"), "solar": ("ssrd", "fdir", "t2m")}
FIRST_DAY = date(1940, 1, 1)
_DIMS = "valid_time", "latitude", "longitude"

T = TypeVar("T")


@dataclass
class Store:
    title: str = "The open copy of ERA5"
    folder: str = "chunks"

    @cached_property
    def _session(self) -> Any:
        if sys.version_info < (3, 12) or not (find_spec("icechunk") and find_spec("pcodec")):
            raise InputError(
                'provider = "era5-open" needs Python 3.12 or later, and its extra: pip install '
                '"complemap[era5-open]". provider = "power" needs neither.'
            )
        import icechunk  # noqa: PLC0415

        url = web.address("COMPLEMAP_ERA5_OPEN_URL", URL)
        web.get(f"{url}/repo", self.title, lambda _: None, headers={"Range": "bytes=0-0"}, absent=(403, 404))
        storage = icechunk.http_storage(url, {"allow_http": str(url.startswith("http:")).lower()})
        icechunk.set_logs_filter("off")
        return self._tried(lambda: icechunk.Repository.open(storage).readonly_session("main"))

    def _tried(self, attempt: Callable[[], T]) -> T:
        """Try again after Icechunk's own errors, which do not tell a passing fault from a lasting one."""
        import icechunk  # noqa: PLC0415

        for wait in (*web.WAITS, None):
            try:
                return attempt()
            except (icechunk.IcechunkError, web.FaultyReplyError) as error:
                fault = " ".join(str(error).split())[:200]
            if wait:
                web.sleep(wait)
        raise InputError(
            f"{self.title} failed {len(web.WAITS) + 1} times: {fault}. Run again later. {web.KEPT}"
        )

    def _read(self, key: str) -> bytes | None:
        """Read a key on a thread of its own, as a notebook's thread has an event loop already."""
        with ThreadPoolExecutor(1) as thread:
            asked = self._session.store.get(f"{GROUP}/{key}", default_buffer_prototype())
            found = thread.submit(asyncio.run, asked).result()
        return None if found is None else found.to_bytes()

    def connect(self) -> Edition:
        used = [name for names in VARIABLES.values() for name in names]
        names, snapshot = (
            [*_DIMS, *used, *(f"status/{name}" for name in (*used, "expver"))],
            self._session.snapshot_id,
        )
        found = {name: self._tried(partial(self._read, f"{name}/zarr.json")) for name in names}
        if (group := self._tried(partial(self._read, "zarr.json"))) is None:
            raise changed(self, f'has no group "{GROUP}"')
        last = json.loads(group).get("attributes", {}).get("time_coverage_end")
        metadata = {name: {"zarr.json": json.loads(each)} for name, each in found.items() if each}
        return Edition(snapshot, f"snapshot {snapshot}", last, metadata)

    def get(self, key: str, decode: Callable[[bytes], None]) -> bytes:
        def attempt() -> bytes:
            if (body := self._read(key)) is None:
                raise web.AbsentError(
                    f"{self.title} does not have {key} yet. Choose a period that ends earlier."
                )
            decode(body)
            return body

        return self._tried(attempt)


def _want(order: Order) -> Want:
    order.require_within(FIRST_DAY, date.today(), "ERA5's hourly")
    attrs = {"GRIB_centre": "ecmf", "source": CREDIT}
    return Want(Store(), order, VARIABLES[order.kind], _DIMS, attrs, ends=True, status="status")


def downloads(order: Order) -> list[Download]:
    return _want(order).downloads(cache_folder("era5-open"))


def mosaics(order: Order, folder: Path) -> list[Download]:
    return [_want(order).mosaic(folder)]


def check() -> str:
    """Open the repository, and say what it holds."""
    edition = Store().connect()
    return f"{edition.version}, data to {edition.last}"
