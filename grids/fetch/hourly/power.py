"""NASA POWER's hourly Zarr stores, over plain HTTP."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import requests

from complemap.grids.errors import InputError
from complemap.grids.fetch import web
from complemap.grids.fetch.hourly.mirror import Edition, changed
from complemap.grids.fetch.hourly.window import Want
from complemap.grids.fetch.order import Order

URL = "https://nasa-power.s3.us-west-2.amazonaws.com"
FIRST_DAY = {"wind": date(1981, 1, 1), "solar": date(2001, 1, 1)}
_PARTS = {"wind": [("merra2", "WS50M")], "solar": [("syn1deg", "ALLSKY_SFC_SW_DWN"), ("merra2", "T2M")]}
_DIMS = "time", "lat", "lon"
_ABSENT = 403, 404  # a bucket says either
_HALF_A_WIND_CELL = 0.32  # degrees, by which a cell of the study may stand out of the region


@dataclass
class Store:
    folder: str  # its source

    @property
    def title(self) -> str:
        return f"NASA POWER's hourly {self.folder} store"

    @property
    def _bucket(self) -> str:
        return web.address("COMPLEMAP_POWER_ZARR_URL", URL)

    def connect(self) -> Edition:
        try:
            documents = json.loads(self.get(".zmetadata", _whole_json))["metadata"]
            root = documents.get(".zattrs", {})
        except (KeyError, TypeError, AttributeError):
            raise changed(self, "does not list its arrays") from None
        if (clock := str(root.get("time_standard", "UTC"))).upper() != "UTC":
            raise changed(self, f"is in {clock}, not UTC")
        used = (*_DIMS, *(name for parts in _PARTS.values() for _, name in parts))
        metadata = {
            name: {key: documents.get(f"{name}/{key}", {}) for key in (".zarray", ".zattrs")}
            for name in used
            if f"{name}/.zarray" in documents
        }
        fixed = {name: (each[".zarray"], each[".zattrs"].get("units")) for name, each in metadata.items()}
        layout, last = (
            hashlib.sha256(json.dumps(fixed, sort_keys=True).encode()).hexdigest()[:12],
            self._last(),
        )
        words = [
            f"{self.folder} {root.get('version', '')}".strip(),
            f"layout {layout}",
            last and f"data to {last}",
        ]
        return Edition(layout, ", ".join(filter(None, words)), last, metadata)

    def _last(self) -> str | None:
        """Ask for the last day with data. Without an answer, the values themselves show it."""
        with suppress(InputError, LookupError, TypeError, ValueError):
            ends: Any = web.get(
                f"{self._bucket}/last_available.json", self.title, requests.Response.json, absent=_ABSENT
            )
            return date.fromisoformat(ends[self.folder]["temporal"]["hourly"]["utc"][:10]).isoformat()
        return None

    def get(self, key: str, decode: Callable[[bytes], None]) -> bytes:
        def read(reply: requests.Response) -> bytes:
            decode(reply.content)
            return reply.content

        store = f"{self.folder}/temporal/power_{self.folder}_hourly_temporal_utc.zarr"
        return web.get(f"{self._bucket}/{store}/{key}", self.title, read, absent=_ABSENT)


def _whole_json(body: bytes) -> None:
    try:
        json.loads(body)
    except ValueError:
        raise web.FaultyReplyError("was not JSON") from None


def wants(order: Order) -> list[Want]:
    order.require_within(FIRST_DAY[order.kind], date.today(), f"NASA POWER's hourly {order.kind}")
    attrs = {"title": "NASA POWER", "time_standard": "UTC"}
    return [
        Want(Store(source), order, (name,), _DIMS, attrs, margin=_HALF_A_WIND_CELL * (source == "syn1deg"))
        for source, name in _PARTS[order.kind]
    ]


def check() -> str:
    """Read each store's list of arrays, and say what it holds."""
    return "; ".join(Store(source).connect().version for source in ("merra2", "syn1deg"))
