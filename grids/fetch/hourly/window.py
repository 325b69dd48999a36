"""The hours and the cells of a store that an order touches, and the file that they are joined in."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.fetch.hourly.mirror import Array, Index, Mirror, NotCachedError, Remote, changed, indices
from complemap.grids.fetch.hourly.variables import VARIABLES, fault_of
from complemap.grids.fetch.order import Download, Order
from complemap.grids.geo.crs import Floats, wrap
from complemap.grids.netcdf_paths import open_netcdf, writable

HOUR = np.timedelta64(1, "h")
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Want:
    """A want is what an order takes of one store."""

    remote: Remote
    order: Order
    variables: tuple[str, ...]
    dims: tuple[str, str, str]  # time, latitude and longitude, as the store calls them
    attrs: Mapping[str, str]  # by which the readers know the product
    ends: bool = False  # a stamp ends its hour
    margin: float = 0  # degrees beyond the cells that interpolation needs
    status: str | None = None  # the group that flags each variable's faulty hours, if the store has it

    def downloads(self, cache: Path) -> list[Download]:
        """List the chunks. The service is asked only if the cache lacks some."""
        with suppress(NotCachedError, InputError):
            found = Window(self, Mirror.cached(self.remote, cache)).downloads()
            if all((cache / each.name).exists() for each in found):
                return found
        return Window(self, Mirror.connected(self.remote, cache)).downloads()

    def mosaic(self, cache: Path) -> Download:
        """Describe the file to read, which is made from the chunks in the cache."""
        order, digest = self.order, hashlib.sha256(self.order.area.wkb).hexdigest()[:12]
        name = f"{'_'.join(self.variables)}_hourly_{order.first:%Y%m%d}_{order.last:%Y%m%d}_{digest}.nc"

        def join(path: Path) -> list[str]:
            try:
                return Window(self, Mirror.cached(self.remote, cache)).join(path)
            except NotCachedError:
                raise InputError(f"{cache} changed during the download. Run again.") from None

        return Download(name, f"Join {', '.join(self.variables)}", join)


def version_of(path: Path) -> str | None:
    """Give the version of the store from which a file was joined, if it was."""
    with open_netcdf(path) as file:
        return getattr(file, "store_version", None)


@dataclass(frozen=True)
class Window:
    want: Want
    mirror: Mirror

    @cached_property
    def hours(self) -> tuple[range, NDArray[np.datetime64]]:
        """The steps of the order, and their stamps, by the store's own epoch."""
        want, order, axis = self.want, self.want.order, self.mirror.array(self.want.dims[0])
        first, last = np.datetime64(order.first, "h"), np.datetime64(order.last, "h") + 23 * HOUR
        start = self._stamps(axis, 0, 1)[0]
        end = start + (axis.header.shape[0] - 1) * HOUR
        if stated := self.mirror.edition.last:
            end = min(
                end, np.datetime64(stated[:13].replace(" ", "T"), "h") + 23 * HOUR * (len(stated) <= 10)
            )
        if first < start or last > end:
            raise InputError(
                f"{want.remote.title} runs from {start.astype('M8[D]')} to {end.astype('M8[D]')}, not from "
                f"{order.first} to {order.last}. Choose a period within that."
            )
        stamps = np.arange(first + want.ends * HOUR, min(last + want.ends * HOUR, end) + HOUR, HOUR)
        steps = range(offset := int((stamps[0] - start) // HOUR), offset + stamps.size)
        if not np.array_equal(self._stamps(axis, steps.start, steps.stop), stamps):
            raise changed(want.remote, "does not have a step at each whole hour")
        return steps, stamps

    def _stamps(self, axis: Array, start: int, stop: int) -> NDArray[np.datetime64]:
        attrs, numbers = axis.header.attrs, axis.read(start, stop)
        try:
            known = {key: attrs[key] for key in ("units", "calendar") if key in attrs}
            stamps = xr.decode_cf(xr.Dataset({"stamps": ("step", numbers, known)}))["stamps"].values
        except (ValueError, OverflowError):
            stamps = numbers
        if stamps.dtype.kind != "M":
            raise changed(self.want.remote, f'has times in "{attrs.get("units")}"')
        return stamps.astype("M8[s]")

    @cached_property
    def cells(self) -> tuple[Ints, Floats, Ints, Floats]:
        """The store's rows and their latitudes, and its columns from west to east and their longitudes."""
        lat, lon = (self.mirror.array(name).read().astype(float) for name in self.want.dims[1:])
        steps = np.abs(np.diff(lat)), np.diff(lon)
        if not all(each.size and np.ptp(each) < 1e-4 < each[0] for each in steps) or not (
            175 < np.ptp(lat) <= 180 and math.isclose(lon.size * steps[1][0], 360, rel_tol=1e-4)
        ):
            raise changed(self.want.remote, "does not have an even grid of the globe")
        west, south, east, north = self.want.order.bounds
        up, across = (each[0] + self.want.margin - 1e-6 for each in steps)
        rows = np.flatnonzero((lat >= south - up) & (lat <= north + up))
        lon = wrap(lon, (west + east) / 2)
        columns = np.flatnonzero((lon >= west - across) & (lon <= east + across))
        columns = columns[np.argsort(lon[columns])]
        return rows, lat[rows], columns, lon[columns] - 360 * (lon[columns].max() > 360)

    def _array(self, name: str) -> Array:
        array, want = self.mirror.array(name), self.want
        if array.dims != want.dims:
            raise changed(want.remote, f"has {name} along {', '.join(array.dims) or 'unnamed axes'}")
        if not VARIABLES[name].has(units := str(array.header.attrs.get("units"))):
            raise changed(want.remote, f'has {name} in "{units}"')
        return array

    def _parts(self, array: Array) -> Iterator[tuple[Index, tuple[Ints, ...], tuple[Ints, ...]]]:
        """Yield each chunk near the region, with the places of its values in itself and in the window."""
        (rows, lat, columns, lon), area = self.cells, self.want.order.area
        axes = np.array(self.hours[0]), rows, columns
        numbers = [axis // size for axis, size in zip(axes, array.chunks, strict=True)]
        up, across = (
            abs(axis[1] - axis[0]) + self.want.margin if axis.size > 1 else 1 for axis in (lat, lon)
        )
        for index in indices(*numbers):
            here = tuple(np.flatnonzero(own == n) for own, n in zip(numbers, index, strict=True))
            y, x = lat[here[1]], lon[here[2]] + np.array([[-360], [0], [360]])
            if area.intersects(
                shapely.box(x.min(1) - across, y.min() - up, x.max(1) + across, y.max() + up)
            ).any():
                yield (
                    index,
                    tuple(a[h] % size for a, h, size in zip(axes, here, array.chunks, strict=True)),
                    here,
                )

    def downloads(self) -> list[Download]:
        """List the chunks. One that was kept before it held the order's last hour is fetched anew."""
        found = []
        for name in self.want.variables:
            array, valid = self._array(name), self._valid(name)
            for index, inside, here in self._parts(array):
                check = partial(self._require_sound, name, inside, here, valid)
                found.append(download := array.download(index, check))
                path = self.mirror.cache / download.name
                if path.exists() and self._ends_early(array.chunk(index)[np.ix_(*inside)], here, valid):
                    if not self.mirror.online:
                        raise NotCachedError
                    path.unlink()
        self._preliminary()
        return found

    def _flags(self, name: str) -> NDArray[Any] | None:
        steps, key = self.hours[0], f"{self.want.status}/{name}"
        if key not in self.mirror.edition.metadata:
            return None
        return Array(self.mirror, key, sparse=True).read(steps.start, steps.stop)

    def _valid(self, name: str) -> NDArray[np.bool_]:
        flags = self._flags(name)
        return np.ones(self.hours[1].size, bool) if flags is None else flags == 0

    def _preliminary(self) -> bool:
        return (flags := self._flags("expver")) is not None and bool((flags != 1).any())

    def _ends_early(self, values: NDArray[Any], here: tuple[Ints, ...], valid: NDArray[np.bool_]) -> bool:
        return bool(valid[here[0][-1]] and np.isnan(values[-1]).all())

    def _require_sound(
        self,
        name: str,
        inside: tuple[Ints, ...],
        here: tuple[Ints, ...],
        valid: NDArray[np.bool_],
        chunk: NDArray[Any],
    ) -> None:
        values, stamps = chunk[np.ix_(*inside)], self.hours[1][here[0]]
        if self._ends_early(values, here, valid):
            held = stamps[~np.isnan(values).all(axis=(1, 2))]
            raise InputError(
                f"{self.want.remote.title} has no {name} "
                f"{f'after {held[-1]}' if held.size else f'from {stamps[0]}'} yet, and nothing of that was "
                "kept. Choose a period that ends earlier."
            )
        middles = stamps + np.timedelta64(-30 if self.want.ends else 30, "m")
        kept, (_, lat, _, lon) = valid[here[0]], self.cells
        if kept.any() and (
            fault := fault_of(VARIABLES[name], values[kept], middles[kept], lon[here[2]], lat[here[1]])
        ):
            raise changed(self.want.remote, f"has {name} that {fault}")

    def join(self, path: Path) -> list[str]:
        """Write the window as NetCDF, with NaN far from the region, and give notes."""
        notes = ["Some values are preliminary, and may yet be revised."] * self._preliminary()
        with writable(path) as target, netCDF4.Dataset(target, "w") as file:
            file.setncatts({**self.want.attrs, "store_version": self.mirror.edition.version})
            self._write_axes(file)
            for name in self.want.variables:
                notes += self._write(file, name)
        return notes

    def _write_axes(self, file: Any) -> None:
        stamps, (_, lat, _, lon) = self.hours[1], self.cells
        axes: Sequence[Any] = stamps.astype("M8[h]").astype(np.int64), lat, lon
        units = "hours since 1970-01-01 00:00:00", "degrees_north", "degrees_east"
        for dim, values, unit in zip(self.want.dims, axes, units, strict=True):
            file.createDimension(dim, values.size)
            axis = file.createVariable(dim, values.dtype, (dim,))
            axis[:], axis.units = values, unit

    def _write(self, file: Any, name: str) -> list[str]:
        array, valid, gaps = self._array(name), self._valid(name), np.zeros(self.hours[1].size, bool)
        sizes = [
            min(len(file.dimensions[dim]), most)
            for dim, most in zip(self.want.dims, (2196, 12, 12), strict=True)
        ]
        out = file.createVariable(name, "f4", self.want.dims, chunksizes=sizes, fill_value=np.nan)
        out.units = VARIABLES[name].units[0]
        for index, inside, here in self._parts(array):
            chunk = array.chunk(index)
            self._require_sound(name, inside, here, valid, chunk)
            values = np.where(valid[here[0], None, None], chunk[np.ix_(*inside)], np.nan)
            gaps[here[0]] |= np.isnan(values).all(axis=(1, 2))
            for run in np.split(np.arange(here[2].size), np.flatnonzero(np.diff(here[2]) > 1) + 1):
                where = (*here[:2], here[2][run])
                out[tuple(slice(each[0], each[-1] + 1) for each in where)] = values[:, :, run]
        return [f"The store lacks {name} in {gaps.sum():,} hours, which are gaps."] * bool(gaps.any())
