"""GRIB 1 and 2 through ecCodes. Messages are gathered by variable and valid time, with no index file."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.field import Field, LayoutError
from complemap.grids.readers import cf
from complemap.grids.readers.grib_shifts import LONGEST, Shifts
from complemap.grids.storage import Header, Key, Variable, Version, check_unchanged, damaged, version

LOCK = threading.Lock()  # not every build of ecCodes is thread-safe
MISSING = 1e30
IDENTITY = ("paramId", "typeOfLevel", "level", "stepType", "md5GridSection")
UPPER_AIR = ("isobaricInhPa", "hybrid")
TIME = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}


@dataclass(frozen=True)
class Message:
    offset: int
    length: int
    period: tuple[int, int]  # in seconds since 1970; it ends at the valid time
    preliminary: bool


@dataclass(frozen=True, eq=False)
class Group:
    """A group holds the messages of one variable."""

    name: str
    attrs: dict[str, Any]
    centre: str
    axes: dict[str, NDArray[Any]] | LayoutError
    messages: list[Message] = field(default_factory=list)


Label = tuple[Group, tuple[int, int], bool]


@dataclass(frozen=True, eq=False)
class Grib:
    path: Path
    version: Version
    places: NDArray[np.int64]  # the offset and length of each step's message
    coordinates: dict[str, NDArray[Any]]

    def read(self, name: str, key: Key) -> NDArray[Any]:
        if name in self.coordinates:
            return self.coordinates[name][key].copy()
        check_unchanged(self.path, self.version)
        shape = (self.coordinates["latitude"].size, self.coordinates["longitude"].size)
        maps = []
        with _library(self.path) as codes, self.path.open("rb") as file:
            for offset, length in self.places[key[0]].tolist():
                file.seek(offset)
                maps.append(_decode(codes, file.read(length)).reshape(shape)[key[1:]].astype(np.float32))
        return np.stack(maps)


def read_fields(path: Path) -> list[Field]:
    """Scan a GRIB file, and give a field for each variable and level."""
    return list(_fields(path, version(path)))


@lru_cache(maxsize=256)  # several sources often share a file, and a scan reads all of it
def _fields(path: Path, opened: Version) -> list[Field]:
    found = []
    for group in _scan(path):
        if isinstance(group.axes, LayoutError):
            found.append(Field(path, group.name, group.attrs, {}, group.axes))
        else:
            found += cf.fields(_header(path, opened, group, group.axes))
    return found


@cache
def _import() -> tuple[Any, Any]:
    """Import ecCodes, and give it with the file that takes its log, which must stay open."""
    for name in ("pyproj", "rasterio"):  # loaded later, they would bind to the PROJ in ecCodes's wheels
        import_module(name)
    codes, log = import_module("eccodes"), Path(os.devnull).open("w")  # noqa: SIM115
    codes.codes_context_set_logging(log)
    return codes, log


@contextmanager
def _library(path: Path) -> Iterator[Any]:
    with LOCK:
        try:
            codes, _ = _import()
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f'{path}: reading GRIB needs ecCodes. Run pip install "complemap[grib]", '
                "or download the data as NetCDF."
            ) from error
        try:
            with _no_stderr():
                yield codes
        except codes.CodesInternalError as error:
            raise damaged(path, error) from error


@contextmanager
def _no_stderr() -> Iterator[None]:
    """Mute stderr: ecCodes bypasses its log to warn, for each GloFAS message, of a date not used here."""
    saved = os.dup(2)
    try:
        os.dup2(_import()[1].fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


@contextmanager
def _parsed(codes: Any, message: bytes) -> Iterator[Any]:
    handle = codes.codes_new_from_message(message)
    try:
        yield handle
    finally:
        codes.codes_release(handle)


def _decode(codes: Any, message: bytes) -> NDArray[np.float64]:
    with _parsed(codes, message) as handle:
        codes.codes_set_double(handle, "missingValue", MISSING)
        return codes.codes_get_values(handle)


def _scan(path: Path) -> list[Group]:
    groups: dict[tuple[Any, ...], Group] = {}
    shifts: Shifts[Label] = Shifts()
    with _library(path) as codes, path.open("rb") as file:
        for offset, length in _places(codes, path):
            file.seek(offset)
            head = file.read(min(length, LONGEST))
            if (known := shifts.recall(head)) is None:
                with _parsed(codes, head + file.read(length - len(head))) as handle:
                    known = _label(codes, handle, groups), 0
                    shifts.remember(codes, handle, head, known[0])
            (group, (start, end), preliminary), later = known[0], known[1] * 86400
            group.messages.append(Message(offset, length, (start + later, end + later), preliminary))
    if not groups:
        raise damaged(path, "it has no whole GRIB message")
    return list(groups.values())


def _places(codes: Any, path: Path) -> list[tuple[int, int]]:
    """List each message's offset and length. The quick way takes only a sound file with an ASCII path."""
    if str(path).isascii():
        with suppress(codes.CodesInternalError):
            return list(codes.codes_extract_offsets_sizes(str(path), codes.CODES_PRODUCT_GRIB))
    places = []
    with path.open("rb") as file:
        while (handle := codes.codes_grib_new_from_file(file)) is not None:
            try:
                places.append((codes.codes_get_long(handle, "offset"), codes.codes_get_message_size(handle)))
            finally:
                codes.codes_release(handle)
    return places


def _label(codes: Any, handle: Any, groups: dict[tuple[Any, ...], Group]) -> Label:
    """Give a message's group, which is added to `groups` if new, its period, and whether it is ERA5T."""
    identity = tuple(codes.codes_get_string(handle, key) for key in IDENTITY)
    if identity not in groups:
        groups[identity] = _group(codes, handle)
    preliminary = codes.codes_is_defined(handle, "expver") and codes.codes_get(handle, "expver") == "0005"
    return groups[identity], _period(codes, handle), bool(preliminary)


def _group(codes: Any, handle: Any) -> Group:
    keys = ("cfVarName", "name", "units", "stepType", "typeOfLevel", "level", "centre")
    name, title, units, step_type, surface, level, centre = (codes.codes_get_string(handle, k) for k in keys)
    attrs = {"long_name": title, "units": units, "GRIB_stepType": step_type, "_FillValue": MISSING}
    if surface == "heightAboveGround":
        attrs["height"] = level
    elif surface in UPPER_AIR:
        name = f"{name}_{surface}_{level}"
    return Group(name, attrs, centre, _axes(codes, handle))


def _axes(codes: Any, handle: Any) -> dict[str, NDArray[Any]] | LayoutError:
    grid = codes.codes_get(handle, "gridType")
    if grid not in ("regular_ll", "regular_gg") or codes.codes_get(handle, "jPointsAreConsecutive"):
        return LayoutError(
            f'is on the GRIB grid "{grid}", which is not rows of longitude and latitude. '
            "Request a regular grid, or regrid it with cdo."
        )
    columns = codes.codes_get(handle, "Ni")
    latitudes, longitudes = (codes.codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
    return {"latitude": latitudes[::columns].round(6), "longitude": longitudes[:columns].round(6)}


def _period(codes: Any, handle: Any) -> tuple[int, int]:
    keys = ("validityDate", "validityTime", "startStep", "endStep", "stepUnits")
    date, clock, first, last, unit = (codes.codes_get_long(handle, key) for key in keys)
    day = np.datetime64(f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}", "s")
    end = int(day.astype(np.int64)) + clock // 100 * 3600 + clock % 100 * 60
    seconds = (last - first) * {0: 60, 1: 3600, 2: 86400, 13: 1}.get(unit, 0)
    return end - seconds, end


def _header(path: Path, opened: Version, group: Group, axes: dict[str, NDArray[Any]]) -> Header:
    """Describe a group as NetCDF would, less ECMWF's periods: ERA5-Land labels running totals as hours."""
    final = {message.period for message in group.messages if not message.preliminary}
    messages = [m for m in group.messages if not (m.preliminary and m.period in final)]
    messages.sort(key=lambda message: message.period[1])
    periods = np.array([message.period for message in messages])
    coordinates = {"time": periods[:, 1], **axes}
    dims, shape = tuple(coordinates), tuple(values.size for values in coordinates.values())
    attrs = {"time": TIME, "latitude": {"units": "degrees_north"}, "longitude": {"units": "degrees_east"}}
    variables = [Variable(n, (n,), v.shape, v.dtype, attrs[n], v.shape) for n, v in coordinates.items()]
    variables.append(Variable(group.name, dims, shape, np.dtype("f4"), group.attrs, (1, *shape[1:])))
    if group.centre != "ecmf":
        coordinates["time_bnds"] = periods
        variables.append(Variable("time_bnds", ("time", "nv"), periods.shape, periods.dtype, {}, (1, 2)))
    store = Grib(path, opened, np.array([(m.offset, m.length) for m in messages]), coordinates)
    return Header(store, {"GRIB_centre": group.centre}, {variable.name: variable for variable in variables})
