"""NASA POWER's tiles, and the checks and the mosaic of its replies."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from complemap.grids.errors import InputError
from complemap.grids.netcdf_paths import writable

Box = tuple[int, int, int, int]  # west, south, east, north
SHORTEST, LONGEST = 2, 10
MARGIN = 1  # the coarsest cell, so that the region's edge lies between cell centres
FILL = -999.0


def padded(bounds: tuple[float, float, float, float]) -> Box:
    """Widen the bounds to whole degrees. West is from -180 to 180, and east may pass 180."""
    west, south = (math.floor(side) - MARGIN for side in bounds[:2])
    east, north = (math.ceil(side) + MARGIN for side in bounds[2:])
    south, north = max(min(south, 90 - SHORTEST), -90), min(max(north, SHORTEST - 90), 90)
    if east - west > 360 - 2 * SHORTEST:
        return -180, south, 180, north
    start = (west + 180) % 360 - 180
    west, east = start, start + east - west
    if east > 180:  # no sliver on either side of the date line
        west, east = min(west, 180 - SHORTEST), max(east, 180 + SHORTEST)
    return west, south, east, north


def tiles(box: Box) -> list[Box]:
    west, south, east, north = box
    columns = _split(west, min(east, 180)) + (_split(-180, east - 360) if east > 180 else [])
    return [(left, low, right, high) for low, high in _split(south, north) for left, right in columns]


def _split(start: int, end: int) -> list[tuple[int, int]]:
    count = math.ceil((end - start) / LONGEST)
    return list(pairwise(start + (end - start) * step // count for step in range(count + 1)))


def save_tile(reply: Any, parameter: str, stamps: Sequence[str], box: Box, path: Path) -> list[str]:
    """Check a reply and save its (cell, time) values at `stamps`, which leaves out the annual means."""
    try:
        lon, lat, values = _cells(reply, parameter, stamps)
        units = str(reply["parameters"][parameter]["units"])
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        said = reply.get("messages") if isinstance(reply, dict) else None
        raise _faulty(parameter, f"lacks it, or is of an unknown form (messages: {said or 'none'})") from None
    if not _covers(lon, lat, box):
        raise _faulty(parameter, f"lacks cells of the box {list(box)}")
    held = np.isfinite(values).any(axis=0)
    if held.any() and not held[-1]:
        raise _faulty(parameter, f"has no values after {np.array(stamps)[held][-1]}")
    with path.open("wb") as file:
        np.savez_compressed(file, lon=lon, lat=lat, values=values, units=units)
    return []


def _faulty(parameter: str, fault: str) -> InputError:
    return InputError(
        f"NASA POWER's reply for {parameter} {fault}. It was not kept. "
        "Run again later, or choose a period that ends earlier."
    )


def _cells(reply: Any, parameter: str, stamps: Sequence[str]) -> tuple[NDArray[Any], ...]:
    header, features = reply["header"], reply["features"]
    if len(stamps[0]) == len("YYYYMMDD") and str(header.get("time_standard", "UTC")).upper() != "UTC":
        raise _faulty(parameter, f"is in {header['time_standard']}, not UTC")
    series = [feature["properties"]["parameter"][parameter] for feature in features]
    if absent := next((stamp for cell in series for stamp in stamps if stamp not in cell), None):
        raise _faulty(parameter, f"lacks {absent}")
    values = np.array([[cell[stamp] for stamp in stamps] for cell in series], np.float32)
    values[(values == FILL) | (values == header.get("fill_value", FILL))] = np.nan
    lon, lat = np.array([feature["geometry"]["coordinates"][:2] for feature in features], float).T
    return lon, lat, values


def _covers(lon: NDArray[Any], lat: NDArray[Any], box: Box) -> bool:
    """Tell whether the cells are a full, even lattice that comes within one cell of each side of the box."""
    for centres, low, high in ((np.unique(lon), box[0], box[2]), (np.unique(lat), box[1], box[3])):
        steps = np.diff(centres)
        if not steps.size or np.ptp(steps) > 0.01:
            return False
        margins = np.array([centres[0] - low, high - centres[-1]])
        if np.abs(margins).max() > steps[0] + 0.01:
            return False
    return len(set(zip(lon, lat, strict=True))) == np.unique(lon).size * np.unique(lat).size


def save_mosaic(
    tiles: Sequence[Path], parameter: str, stamps: Sequence[str], west: int, path: Path
) -> list[str]:
    """Join tiles in one NetCDF file (time, lat, lon), with shared rows once and longitudes on past 180."""
    parts = [_load(tile) for tile in tiles]
    if len(units := {str(part["units"]) for part in parts}) > 1:
        raise InputError(f"The tiles of {parameter} differ in units. Delete {tiles[0].parent} and run again.")
    lon, lat, values = (np.concatenate([part[key] for part in parts]) for key in ("lon", "lat", "values"))
    lons, columns = np.unique(np.round((lon - west) % 360 + west, 4), return_inverse=True)
    lats, rows = np.unique(np.round(lat, 4), return_inverse=True)
    grid = np.full((len(stamps), lats.size, lons.size), np.nan, np.float32)
    grid[:, rows, columns] = values.T
    coords = _time(stamps) | {"lat": lats, "lon": lons}
    attrs = {"title": "NASA POWER", "time_standard": "UTC"}
    with writable(path) as target:
        xr.Dataset({parameter: (tuple(coords), grid, {"units": units.pop()})}, coords, attrs).to_netcdf(
            target
        )
    empty = sum(bool(np.isnan(part["values"]).all()) for part in parts)
    return [f"NASA POWER has no values of {parameter} in {empty} of {len(parts)} tiles."] * bool(empty)


def _load(tile: Path) -> dict[str, NDArray[Any]]:
    with np.load(tile) as arrays:
        return dict(arrays)


def _time(stamps: Sequence[str]) -> dict[str, Any]:
    if stamps[0] == "JAN":
        return {"month": np.arange(1, 13)}
    return {"time": pd.to_datetime([f"{stamp}01"[:8] for stamp in stamps], format="%Y%m%d")}
