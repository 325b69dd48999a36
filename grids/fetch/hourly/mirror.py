"""The part of a remote Zarr store that the cache holds."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import Any, Protocol
from uuid import uuid4

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.buffer import default_buffer_prototype
from zarr.storage import MemoryStore

from complemap.grids.errors import InputError
from complemap.grids.fetch.cache import obtain
from complemap.grids.fetch.order import Download
from complemap.grids.fetch.web import AbsentError, FaultyReplyError

Index = tuple[int, ...]  # of a chunk
PACKED = 0.5  # the usual share of its values' bytes that a chunk takes


@dataclass(frozen=True)
class Edition:
    """An edition is a store as it was at one time. Chunks of the same `layout` can be used together."""

    layout: str  # safe as a folder's name
    version: str  # in words
    last: str | None  # the last day or hour with data, if the service says
    metadata: dict[str, dict[str, Any]]  # of each array: its documents, by their keys


class Remote(Protocol):
    folder: str  # within its service's

    @property
    def title(self) -> str: ...

    def connect(self) -> Edition: ...

    def get(self, key: str, decode: Callable[[bytes], None]) -> bytes:
        """Give the bytes at a key, once `decode` takes them without a FaultyReplyError."""


class NotCachedError(Exception):
    """The cache alone cannot answer."""


def changed(remote: Remote, fault: str) -> InputError:
    return InputError(
        f"{remote.title} {fault}, so it is not used. The service may have changed: see `complemap fetch "
        "--check`, update complemap, or use another provider."
    )


@dataclass(frozen=True)
class Mirror:
    remote: Remote
    cache: Path  # the service's folder
    edition: Edition
    online: bool

    @classmethod
    def connected(cls, remote: Remote, cache: Path) -> "Mirror":
        """Ask the service for today's edition, and keep that for use offline."""
        edition, path = remote.connect(), cache / remote.folder / "edition.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name(f".{uuid4().hex}.part")
        part.write_text(json.dumps(asdict(edition)), "utf-8")
        part.replace(path)
        return cls(remote, cache, edition, True)

    @classmethod
    def cached(cls, remote: Remote, cache: Path) -> "Mirror":
        try:
            edition = Edition(**json.loads((cache / remote.folder / "edition.json").read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            raise NotCachedError from None
        return cls(remote, cache, edition, False)

    def array(self, name: str) -> "Array":
        if name not in self.edition.metadata:
            raise changed(self.remote, f'has no "{name}"')
        return Array(self, name)


@dataclass(frozen=True)
class Array:
    """An array is decoded by Zarr itself, from the store's own metadata, a chunk at a time."""

    mirror: Mirror
    name: str
    sparse: bool = False  # a chunk of only the fill value is not stored, and the store says so for sure

    def _opened(self, chunk: dict[str, bytes]) -> Any:
        documents = {
            key: json.dumps(each).encode() for key, each in self.mirror.edition.metadata[self.name].items()
        }
        buffer = default_buffer_prototype().buffer
        held = {key: buffer.from_bytes(each) for key, each in (documents | chunk).items()}
        return zarr.open_array(MemoryStore(held, read_only=True), mode="r")

    @cached_property
    def header(self) -> Any:
        try:
            return self._opened({})
        except (ValueError, TypeError, KeyError) as error:
            raise changed(
                self.mirror.remote, f'stores "{self.name}" in a way that cannot be read ({error})'
            ) from None

    @property
    def dims(self) -> tuple[str, ...]:
        stated = getattr(self.header.metadata, "dimension_names", None)
        return tuple(stated or self.header.attrs.get("_ARRAY_DIMENSIONS", ()))

    @property
    def chunks(self) -> Index:
        return tuple(self.header.shards or self.header.chunks)

    def download(self, index: Index, check: Callable[[NDArray[Any]], None] | None = None) -> Download:
        """Describe a chunk's download. `check` sees its values before it is kept."""
        key, mirror = self.header.metadata.encode_chunk_key(index), self.mirror
        name = f"{mirror.remote.folder}/{mirror.edition.layout}/{self.name}/{'.'.join(map(str, index))}"
        size = int(PACKED * np.prod(self.chunks) * self.header.dtype.itemsize)
        return Download(name, f"{self.name}/{key}", partial(self._get, index, check), size, together=True)

    def _get(self, index: Index, check: Callable[[NDArray[Any]], None] | None, path: Path) -> list[str]:
        def decode(body: bytes) -> None:
            values = self._decoded(index, body)
            if check:
                check(values)

        key = self.header.metadata.encode_chunk_key(index)
        try:
            path.write_bytes(self.mirror.remote.get(f"{self.name}/{key}", decode))
        except AbsentError:
            if not self.sparse:
                raise
            path.write_bytes(b"")
        return []

    def _decoded(self, index: Index, body: bytes) -> NDArray[Any]:
        if not (body or self.sparse):
            raise FaultyReplyError("was empty")
        key = self.header.metadata.encode_chunk_key(index)
        where = tuple(slice(n * size, (n + 1) * size) for n, size in zip(index, self.chunks, strict=True))
        try:
            values = np.asarray(self._opened({key: body} if body else {})[where])
        except Exception as error:  # each codec raises its own
            raise FaultyReplyError(f"for {self.name} could not be decoded ({error})") from None
        attrs = self.header.attrs
        if values.dtype.kind == "f" or "scale_factor" in attrs:
            fills = [
                self.header.fill_value or None,
                attrs.get("missing_value"),
                attrs.get("_FillValue"),
                -999,
            ]
            missing = np.isin(
                values, [float(each) for each in fills if isinstance(each, int | float | np.number)]
            )
            missing &= values.ndim > 1
            values = np.where(
                missing, np.nan, values * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
            )
        return values

    def chunk(self, index: Index) -> NDArray[Any]:
        """Give a chunk's values, fetching it first if need be and if that is allowed."""
        download = self.download(index)
        path = self.mirror.cache / download.name
        if not (path.exists() or self.mirror.online):
            raise NotCachedError
        obtain(download, self.mirror.cache)
        try:
            return self._decoded(index, path.read_bytes())
        except FaultyReplyError:
            path.unlink()
            raise InputError(f"{path} was damaged, and is now removed. Run again.") from None

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Give a stretch of an array of one dimension."""
        (size,), stop = self.chunks, self.header.shape[0] if stop is None else stop
        parts = [self.chunk((n,)) for n in range(start // size, (stop - 1) // size + 1)]
        return np.concatenate(parts)[start % size :][: stop - start]


def indices(*axes: NDArray[np.int64]) -> Iterator[Index]:
    """Yield each combination of the distinct chunk numbers along some axes."""
    return product(*(np.unique(axis).tolist() for axis in axes))
