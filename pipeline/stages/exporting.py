"""Series at some places, written for other tools."""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import dask
import numpy as np
import pandas as pd
import xarray as xr

from complemap.engine.checkpoint import write_whole
from complemap.grids import arrays
from complemap.grids.align.regrid import cell_at
from complemap.grids.align.target import grid_of
from complemap.grids.errors import InputError
from complemap.grids.geo.crs import LONLAT, transform
from complemap.grids.geo.scattered import nearest
from complemap.grids.tables.clocks import find_zone
from complemap.metrics.time.clocks import solar_hours
from complemap.outputs import series_tables as tables

Place = Sequence[float]

FORMATS = ("csv", "pypsa", "homer")
FARTHEST_KM = 50  # from a place to the station that stands for it


def export(
    power: Mapping[str, xr.DataArray] | xr.Dataset,
    out: str | PathLike[str],
    *,
    at: Sequence[Place] | None = None,
    format: str = "csv",
    timezone: str = "solar",
) -> list[str]:
    """Write output as a CSV file with a column `time`, which starts each step, and one for each source.

    power: output by name, as the power functions give it. Slower sources are held through their steps.
    out: the file. Its units and its clock are stated beside it, in OUT-metadata.json.
    at: (lon, lat) pairs, unless the arrays are of one place. With several, columns end in _1, _2 and so on.
    format: "csv" has stamps in UTC and empty gaps. "pypsa" has them without a zone, and no gaps. "homer" adds
        a bare column for each source and year, of 365 days on the local clock.
    timezone: that local clock, as a zone, whose standard time is taken, or "solar".

    Returns sentences on what was written. It replaces only an earlier export. Raises InputError.
    """
    require_exportable(out := Path(out).expanduser(), format)
    places, series = [None] if at is None else checked_places(at), {}
    for number, place in enumerate(places, start=1):
        for name, array in power.items():
            series[f"{name}_{number}" if len(places) > 1 else str(name)] = _at(array, str(name), place)
    series = dict(zip(series, dask.compute(*series.values()), strict=True))
    table, axis, notes = tables.on_one_axis(series)
    if table.isna().all(axis=None):
        raise InputError("No source has a value there. Choose a place that the maps colour.")
    notes += [f"{name} has no value there." for name, values in table.items() if values.isna().all()]
    if format == "homer":
        sheets = tables.for_homer(table, axis, _offset(timezone, places[0], series))
    else:
        sheets = tables.for_pypsa(table, axis) if format == "pypsa" else tables.for_pandas(table)
    notes += [f"Place {n} is at {each[0]:g}, {each[1]:g}." for n, each in enumerate(places, start=1) if each]
    return _write(out, sheets, series, [*notes, *sheets.notes])


def require_exportable(out: Path, format: str) -> None:
    """Refuse an unknown format, and a file that is in the way."""
    if format not in FORMATS:
        raise InputError(f'There is no format "{format}". Use {", ".join(FORMATS)}.')
    _require_free(out, [out])


def checked_places(at: Sequence[Any]) -> list[tuple[float, float]]:
    """Give (lon, lat) pairs as numbers, or raise InputError. One pair may stand alone."""
    try:
        places = np.atleast_2d(np.array(at, float))
    except ValueError:
        places = np.empty((1, 0))
    if places.shape[1:] != (2,) or not (np.abs(places) <= [360, 90]).all():
        raise InputError(f"{at} is no place. Give longitude, then latitude, in degrees, as in -51.2,-30.1.")
    return [(lon, lat) for lon, lat in places.tolist()]


def _at(array: xr.DataArray, name: str, place: Place | None) -> xr.DataArray:
    """Give the (time,) series of the cell that holds a place, or of the nearest station."""
    if not isinstance(array, xr.DataArray) or "time" not in array.dims:
        raise InputError(f'{name} is no series. Give DataArrays with a dimension "time", by name.')
    if place is not None and {"y", "x"} <= set(array.dims):
        grid = grid_of(arrays.cube_of(array.transpose("time", "y", "x")))
        own = cell_at(grid, array["x"].values, array["y"].values[:, None])
        found = np.argwhere(own == cell_at(grid, *transform(LONLAT, grid.crs, *place)))
        if not found.size:
            raise InputError(
                f"{place[0]:g}, {place[1]:g} is outside the grid of {name}. Longitude comes first."
            )
        return array.isel(y=found[0, 0], x=found[0, 1])
    if place is not None and array.sizes.get("cell", 1) > 1:
        km, found = nearest(np.column_stack([array["lon"], array["lat"]]), np.array([place]))
        if km[0, 0] > FARTHEST_KM:
            raise InputError(
                f"The station of {name} nearest to {place[0]:g}, {place[1]:g} is {km[0, 0]:.0f} km away."
            )
        return array.isel(cell=found[0, 0])
    if array.size > array.sizes["time"]:
        raise InputError(f"{name} has many places. Choose among them with at=[(longitude, latitude)].")
    return array.squeeze([dim for dim in array.dims if dim != "time"])


def _offset(timezone: str, place: Place | None, series: Mapping[str, xr.DataArray]) -> pd.Timedelta:
    """Give the time by which local standard time is ahead of UTC."""
    if timezone != "solar":
        year = str(next(iter(series.values()))["time"].values[-1].astype("datetime64[Y]"))
        return min(
            pd.Timestamp(f"{year}-{month}", tz=find_zone(timezone)).utcoffset() for month in ("01", "07")
        ) + pd.Timedelta(0)
    lons = [place[0]] if place else [float(each["lon"]) for each in series.values() if "lon" in each.coords]
    if not (known := [lon for lon in lons if not np.isnan(lon)]):
        raise InputError("HOMER needs local time, and the series have no place. Set timezone to a zone.")
    return pd.Timedelta(hours=int(solar_hours(np.array(known))[0]))


def _metadata(out: Path) -> Path:
    return out.with_name(f"{out.name}-metadata.json")


def _require_free(out: Path, paths: Sequence[Path]) -> None:
    try:
        listed = json.loads(_metadata(out).read_bytes())["tables"]
        ours = {unquote(table["url"]): table["schema:sha256"] for table in listed}
    except (OSError, ValueError, KeyError, TypeError):
        ours, paths = {}, [*paths, _metadata(out)]
    for path in paths:
        if path.exists() and not (
            path.is_file() and ours.get(path.name) == tables.checksum(path.read_bytes())
        ):
            raise InputError(f"{path} exists, and is no unchanged export. Move it, or name another file.")


def _write(
    out: Path, sheets: tables.Sheets, series: Mapping[str, xr.DataArray], notes: list[str]
) -> list[str]:
    files = {out.with_stem(out.stem + end): text.encode() for end, text in sheets.texts.items()}
    _require_free(out, list(files))
    columns = tables.describe_columns(series, sheets.clock)
    listed = [
        {"url": quote(path.name), "schema:sha256": tables.checksum(text)} for path, text in files.items()
    ]
    schemas: list[dict[str, Any]] = [
        {"tableSchema": {"columns": columns}},
        *[{"dialect": {"header": False}}] * (len(files) - 1),
    ]
    group = tables.describe_group([a | b for a, b in zip(listed, schemas, strict=True)], series, notes)
    out.parent.mkdir(parents=True, exist_ok=True)
    for path, text in (files | {_metadata(out): json.dumps(group, indent=1).encode() + b"\n"}).items():
        write_whole(path, [text])
    units = {"1": "per unit of capacity"}
    said = [
        f"{each['titles']}: {each['dc:description']}"
        + (f" ({units.get(unit, unit)})." if (unit := each.get("schema:unitText")) else ".")
        for each in columns
    ]
    names = ", ".join(path.name for path in (*files, _metadata(out)))
    return [*said, *group["notes"], f"Wrote {names} to {out.absolute().parent}."]
