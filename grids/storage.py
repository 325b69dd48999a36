"""Stored numbers to float32 blocks in (time, y, x) order, whatever the format."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError

Block = NDArray[np.float32]
Attributes = Mapping[str, Any]
Key = tuple[slice | int, ...]
Version = tuple[int, int]


class Store(Protocol):
    """A store is a file that gives its numbers as they are stored. It pickles, and any thread may read it."""

    @property
    def path(self) -> Path: ...

    def read(self, name: str, key: Key) -> NDArray[Any]:
        """Read a part of a variable into a new array, which the caller may change."""


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: Attributes
    chunks: tuple[int, ...]
    default_fill: float | None = None  # what the format gives for a value that was never written


@dataclass(frozen=True, eq=False)
class Header:
    """A header is what a self-describing file says of itself."""

    store: Store
    attrs: Attributes
    variables: Mapping[str, Variable]

    def values(self, name: str) -> NDArray[Any]:
        """Read all of a small variable, such as a coordinate."""
        variable = self.variables[name]
        values = self.store.read(name, (slice(None),) * len(variable.dims))
        if "scale_factor" in variable.attrs or "add_offset" in variable.attrs:
            return values * variable.attrs.get("scale_factor", 1.0) + variable.attrs.get("add_offset", 0.0)
        return values


@dataclass(frozen=True)
class Packing:
    """A value is its stored number times `scale`, plus `offset`, unless that number is one of `fills`."""

    fills: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    unsigned: bool = False

    def unpack(self, stored: NDArray[Any], factor: float) -> Block:
        """Give the values times `factor`, in the memory of `stored` where that is float32 already."""
        gaps = [stored == fill for fill in self.fills]
        if self.unsigned:
            stored = stored.view(stored.dtype.str.replace("i", "u"))
        with np.errstate(over="ignore"):  # fill values may lie beyond float32
            values = stored.astype(np.float32, order="C", copy=False)
            if self.offset:
                values -= np.float32(self._zero)
            if self.scale * factor != 1:
                values *= np.float32(self.scale * factor)
        for gap in gaps:
            if gap.any():
                np.copyto(values, np.float32("nan"), where=gap)
        return values

    @property
    def _zero(self) -> float:
        """Give the stored number for 0. Subtracting it first keeps nights and dry spells exactly 0."""
        zero = -self.offset / self.scale
        return round(zero) if self.scale != 1 and abs(zero - round(zero)) < 1e-4 else zero


@dataclass(frozen=True)
class Slab:
    """A slab is the stored values of one variable of one file."""

    store: Store
    name: str
    # For each stored dimension: "t", "y", "x" or a fixed index. Later layers fill the gaps of the first.
    layers: tuple[tuple[str | int, ...], ...]
    packing: Packing
    kept: tuple[int, ...] | None = None  # the stored index of each step, where some are left out

    def read(self, t: slice, y: slice, x: slice, factor: float = 1.0) -> Block:
        """Read a (time, y, x) block, unpacked and multiplied by `factor`, with NaN where it is missing."""
        if self.kept is None:
            return self._filled({"t": t, "y": y, "x": x}, factor)
        kept = self.kept[t]
        values = self._filled({"t": slice(kept[0], kept[-1] + 1), "y": y, "x": x}, factor)
        return values[np.subtract(kept, kept[0])]

    def _filled(self, window: dict[str, slice], factor: float) -> Block:
        values = self._layer(self.layers[0], window, factor)
        for layer in self.layers[1:]:
            if (gaps := np.isnan(values)).any():
                np.copyto(values, self._layer(layer, window, factor), where=gaps)
        return values

    def _layer(self, layer: tuple[str | int, ...], window: dict[str, slice], factor: float) -> Block:
        stored = self.store.read(self.name, tuple(window[a] if isinstance(a, str) else a for a in layer))
        axes = [axis for axis in layer if isinstance(axis, str)]
        for absent in set("tyx") - set(axes):
            stored, axes = stored[np.newaxis], [absent, *axes]
        return self.packing.unpack(stored.transpose([axes.index(axis) for axis in "tyx"]), factor)


def version(path: Path) -> Version:
    """Give a file's size and date, which change when it is rewritten."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    return status.st_size, status.st_mtime_ns


def check_unchanged(path: Path, opened: Version) -> None:
    """Refuse a file that was rewritten since it had the version `opened`."""
    if version(path) != opened:
        raise InputError(f"{path}: the file has changed since it was opened. Run again.")


def damaged(path: Path, cause: object) -> InputError:
    """Make the error for a file that is truncated or damaged."""
    return InputError(f"{path}: the file is truncated or damaged ({cause}). Download or copy it again.")
