"""The Climate Data Store's replies, confirmed against their requests and joined in one NetCDF file."""

import shutil
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import NetCDF4DataStore

from complemap.grids.errors import InputError
from complemap.grids.fetch.cds_request import VARIABLES, Request
from complemap.grids.netcdf_paths import open_netcdf, writable

TIME, LAT, LON = DIMS = ("valid_time", "latitude", "longitude")
KEPT = ("units", "long_name", "GRIB_stepType")
PRELIMINARY = "Some ERA5 values are preliminary (ERA5T), and ECMWF may yet revise them."
FORECAST = ("ssrd", "fdir", "ro", "fsr")  # the others are analysed, from the first hour on
FIRST_FORECAST = np.datetime64("1940-01-01T07", "ns")  # an hour into the forecast of 06 UTC
UNFORECAST = (
    "ERA5 has no radiation, runoff or roughness before 07:00 UTC on 1940-01-01: those hours are gaps."
)


def join(request: Request, sides: Sequence[Sequence[tuple[Request, Path]]], path: Path) -> list[str]:
    """Join the replies, with `sides` from west to east and each in order of time, and return notes."""
    with ExitStack() as stack, dask.config.set(scheduler="synchronous"):
        opened = [[(part, _open(part, reply, stack)) for part, reply in side] for side in sides]
        strips = [xr.concat([_confirmed(*each) for each in side], TIME, join="exact") for side in opened]
        longitudes = request.box.longitudes
        whole = xr.concat(strips, LON, join="exact")
        whole = whole.assign_coords({LON: longitudes - 360 * (longitudes[-1] > 360)})
        whole[LAT].attrs, whole[LON].attrs = {"units": "degrees_north"}, {"units": "degrees_east"}
        whole.attrs = {"GRIB_centre": "ecmf", "source": f"{request.dataset}, Copernicus Climate Data Store"}
        _write(whole, path)
        files = [file for side in opened for _, each in side for file in each]
        return [PRELIMINARY] * any(_preliminary(file) for file in files) + [UNFORECAST] * _begins_empty(whole)


def cut(request: Request, wider: Path, path: Path) -> None:
    """Copy a request's steps from a joined file of more steps, with the same variables and area."""
    with NetCDF4DataStore(open_netcdf(wider)) as store, dask.config.set(scheduler="synchronous"):
        _write(xr.open_dataset(store).chunk({TIME: 24}).sel({TIME: request.stamps}).drop_encoding(), path)


def _write(whole: xr.Dataset, path: Path) -> None:
    encoding = {name: {"zlib": True, "complevel": 1} for name in whole.data_vars}
    with writable(path) as target:
        whole.to_netcdf(target, engine="netcdf4", encoding=encoding)


def _begins_empty(whole: xr.Dataset) -> bool:
    first = whole.isel({TIME: 0})
    return bool(first[TIME] < FIRST_FORECAST) and any(each.isnull().all() for each in first.values())


def _due(request: Request, name: str) -> NDArray[np.datetime64]:
    """List the stamps that must have values: all but the hours before ERA5's first forecast."""
    stamps = request.stamps
    return stamps[stamps >= FIRST_FORECAST] if request.hourly and name in FORECAST else stamps


def _faulty(request: Request, fault: str) -> InputError:
    return InputError(
        f"{request}: the reply {fault}, so it is not kept. Try again; recent dates may not be published yet."
    )


def _open(request: Request, reply: Path, stack: ExitStack) -> list[xr.Dataset]:
    try:
        stores = [stack.enter_context(NetCDF4DataStore(open_netcdf(path))) for path in _members(reply)]
        files = [xr.open_dataset(store) for store in stores]
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise _faulty(request, "is neither NetCDF nor a whole zip of it") from None
    return [file.rename(time=TIME) if "time" in file.dims else file for file in files]


def _members(reply: Path) -> list[Path]:
    """Unpack a reply's NetCDF files: the service zips several even when asked not to."""
    with reply.open("rb") as file:
        if file.read(2) != b"PK":
            return [reply]
    copies: list[Path] = []
    with zipfile.ZipFile(reply) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".nc")):
            copies.append(reply.with_suffix(f".member{len(copies)}"))
            with archive.open(name) as source, copies[-1].open("wb") as target:
                shutil.copyfileobj(source, target)
    return copies


def _preliminary(file: xr.Dataset) -> bool:
    return "expver" in file and any(str(each).lstrip("0") == "5" for each in np.ravel(file["expver"]))


def _confirmed(request: Request, files: list[xr.Dataset]) -> xr.Dataset:
    return xr.Dataset({name: _variable(request, files, name) for name in request.variables})


def _variable(request: Request, files: list[xr.Dataset], name: str) -> xr.DataArray:
    """Gather a variable (time, lat, lon) from the files. A step's final value outranks a preliminary one."""
    parts = [_on_grid(request, file[name]) for file in sorted(files, key=_preliminary) if name in file]
    if not parts:
        why = " (mean u and v cannot stand in for the mean speed)" * (name == "si10")
        raise _faulty(request, f"lacks {VARIABLES[name]}{why}")
    values, due = xr.concat(parts, TIME).drop_duplicates(TIME), _due(request, name)
    if (missing := np.setdiff1d(due, values[TIME].values)).size:
        first = missing[0].astype("M8[m]")
        raise _faulty(request, f"lacks {missing.size} time steps of {name}, the first at {first}")
    values = values.reindex({TIME: request.stamps})
    if empty := int(values.sel({TIME: due}).isnull().all((LAT, LON)).sum()):
        raise _faulty(request, f"has no values in {empty} time steps of {name}")
    values.attrs = {key: text for key, text in parts[0].attrs.items() if key in KEPT}
    return values.drop_encoding()


def _on_grid(request: Request, values: xr.DataArray) -> xr.DataArray:
    """Cut values to the request's box, and move monthly stamps (06:00 for sums) to their month's start."""
    if set(values.dims) != set(DIMS) or values[TIME].dtype.kind != "M":
        raise _faulty(request, f"has {values.name} on unknown axes {values.dims}")
    stamps = values[TIME].values.astype("M8[s]" if request.hourly else "M8[M]").astype("M8[ns]")
    if np.unique(stamps).size < stamps.size:
        raise _faulty(request, f"has several values of {values.name} for one time step")
    lat, lon = (values[axis].values.astype(float).round(4) for axis in (LAT, LON))
    lon = (lon + 180) % 360 - 180
    if not (np.isin(request.box.latitudes, lat).all() and np.isin(request.box.longitudes, lon).all()):
        raise _faulty(request, "does not cover the area on the 0.25° grid")
    values = values.reset_coords(drop=True).assign_coords({TIME: stamps, LAT: lat, LON: lon})
    values = values.chunk({TIME: 24}).sel({LAT: request.box.latitudes, LON: request.box.longitudes})
    return values.transpose(*DIMS)
