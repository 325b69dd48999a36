"""A GeoTIFF on a server, read by ranges of bytes. GDAL decodes them, and never reaches the network."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import rasterio
import requests
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from complemap.grids.errors import InputError
from complemap.grids.fetch import web

PAGE = 4096  # bytes; a header is read in whole pages
SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ABSENT = (403, 404)  # a bucket that may not be listed answers 403 for a file that it lacks
NAME = "remote.tif"

GDAL = threading.RLock()  # rasterio installs a file system for each opener, which is not safe in threads


class ChangedError(InputError):
    """A file is no longer the one whose header was read."""


@dataclass
class Remote:
    url: str
    service: str
    length: int = 0
    held: dict[int, bytes] = field(default_factory=dict)  # what has arrived, by its offset
    origin: str = ""  # the address after any redirection

    def fetch(self, start: int, size: int) -> None:
        """Get a range of bytes and hold it. Raises InputError."""
        headers = {"Range": f"bytes={start}-{start + size - 1}", "Accept-Encoding": "identity"}
        self.held[start] = web.get(
            self.url, self.service, lambda reply: self._body(reply, start, size), None, headers, ABSENT
        )

    def _body(self, reply: requests.Response, start: int, size: int) -> bytes:
        if reply.status_code != 206:
            raise self._refusal(reply.status_code, next(reply.iter_content(4), b""))
        stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
        if not stated or int(stated[1]) != start:
            raise web.FaultyReplyError("held other bytes than were asked for")
        if self.length not in (0, int(stated[2])):
            raise ChangedError(f"{self.service} has replaced {self.url} since it was first read. Run again.")
        if len(body := reply.content) != min(size, int(stated[2]) - start):
            raise web.FaultyReplyError("was cut short")
        if not start and not body.startswith(SIGNATURES):
            raise self._refusal(reply.status_code, body)
        self.length, self.origin = int(stated[2]), reply.url
        return body

    def _refusal(self, status: int, head: bytes) -> InputError:
        if head.startswith(SIGNATURES):
            return InputError(f"{self.url} is not served in ranges of bytes. Use a mirror that serves them.")
        return InputError(
            f"{self.service} sent no GeoTIFF for {self.url} (HTTP {status}), perhaps a check for robots. "
            "Run again later, or download the file in a browser and give its path."
        )

    def read(self, start: int, stop: int) -> bytes:
        """Give some bytes, after fetching the pages that are not held."""
        found, stop = b"", min(stop, self.length)
        while (at := start + len(found)) < stop:
            first = next((n for n, part in self.held.items() if n <= at < n + len(part)), None)
            if first is None:
                first = at - at % PAGE
                self.fetch(first, stop + -stop % PAGE - first)
            found += self.held[first][at - first : stop - first]
        return found

    @contextmanager
    def opened(self, overview: int | None = None) -> Iterator[DatasetReader]:
        """Open the image, or an overview counted from 0. Any failure becomes an InputError."""
        if not self.length:
            self.fetch(0, PAGE)
        faults: list[BaseException] = []

        def opener(path: str, mode: str = "rb") -> _File:
            if path != NAME:
                raise FileNotFoundError(path)
            return _File(self, faults)

        level = {} if overview is None else {"overview_level": overview}
        try:
            with GDAL, rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
                with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
                    raster = rasterio.open(NAME, driver="GTiff", opener=opener, **level)
                with raster:
                    yield raster
        except RasterioError as error:
            raise InputError(
                f"{self.service} sent a damaged GeoTIFF for {self.url}. Run again later. {web.KEPT}"
            ) from error
        finally:
            if faults:
                raise faults[0]


class _File(io.RawIOBase):
    """This file keeps its errors in a list, as none can be raised through GDAL."""

    def __init__(self, remote: Remote, faults: list[BaseException]) -> None:
        self.remote, self.faults, self.at = remote, faults, 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self.at = offset + (0, self.at, self.remote.length)[whence]
        return self.at

    def readinto(self, buffer: Any) -> int:
        try:
            found = b"" if self.faults else self.remote.read(self.at, self.at + len(buffer))
        except BaseException as error:
            self.faults.append(error)
            return 0
        buffer[: len(found)] = found
        self.at += len(found)
        return len(found)
