"""Write seeded, invented weather in the layout of an atlite cutout, for the demo, tests and benchmarks."""

from itertools import pairwise
from pathlib import Path

import netCDF4
import numpy as np

from complemap.grids.compiled import Degrees, blocks
from complemap.grids.netcdf_paths import writable
from complemap.grids.synthetic.weather import EPOCH, Weather
from complemap.grids.timeline import HOUR, Timeline

RIO_GRANDE_DO_SUL = (-58.0, -34.0, -49.5, -27.0)
CREDIT = "Synthetic weather from complemap's generator"

UNITS = {
    "wnd100m": "m s**-1",
    "roughness": "m",
    "influx_direct": "W m**-2",
    "influx_diffuse": "W m**-2",
    "temperature": "K",
    "runoff": "m",  # in each hour
}
ATLITE_UNITS = {
    "influx_toa": "W m**-2",
    "albedo": "(0 - 1)",
    "solar_altitude": "rad",
    "solar_azimuth": "rad",
}


def write_weather(
    path: str | Path,
    *,
    bounds: tuple[float, float, float, float] = RIO_GRANDE_DO_SUL,
    shape: tuple[int, int] = (29, 35),
    start: str | np.datetime64 = "2021-01-01",
    hours: int = 8760,
    seed: int = 0,
    monthly: bool = False,
    for_atlite: bool = False,
) -> list[Path]:
    """Write hourly weather in bounded memory, and return the files.

    `bounds` (west, south, east, north) are the outermost cell centres, and `shape` is (rows, columns).
    The first hour begins at `start`, UTC. Stamps end their hours, as in ERA5.

    `path` is one uncompressed file or, with `monthly`, a folder of a compressed file for each month, chunked
    as a map for each hour. `for_atlite` adds the variables that only atlite needs.
    """
    path = Path(path)
    west, south, east, north = bounds
    x, y = np.linspace(west, east, shape[1], dtype=float), np.linspace(south, north, shape[0], dtype=float)
    timeline = Timeline(np.datetime64(start).astype("datetime64[s]"), HOUR, hours)
    weather = Weather(np.tile(x, y.size), np.repeat(y, x.size), timeline.start, seed)
    parts = _months(path, timeline) if monthly else {path: timeline}
    for file, part in parts.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f".{file.name}.partial")
        try:
            with writable(partial) as target, netCDF4.Dataset(target, "w") as cutout:
                _define(cutout, x, y, part, UNITS | ATLITE_UNITS if for_atlite else UNITS, monthly)
                _fill(cutout, weather, part, for_atlite)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
    return list(parts)


def write_load(path: Path, shape: tuple[int, int] = (29, 35)) -> None:
    """Write an invented load in MW for the default year and area: high by day, in summer and on weekdays."""
    west, south, east, north = RIO_GRANDE_DO_SUL
    timeline = Timeline(np.datetime64("2021-01-01", "s"), HOUR, 8760)
    days = (np.arange(timeline.size) - 3) / 24  # in local time
    daily, yearly = np.cos(2 * np.pi * (days - 16 / 24)), np.cos(2 * np.pi * (days - 30) / 365)
    load = 3800 * (1 + 0.18 * daily + 0.1 * yearly) * np.where((days - 1) % 7 < 2, 0.88, 1)
    with writable(path) as target, netCDF4.Dataset(target, "w") as cutout:
        x, y = np.linspace(west, east, shape[1]), np.linspace(south, north, shape[0])
        _define(cutout, x, y, timeline, {"load": "MW"}, compress=False)
        cutout["load"][:] = np.broadcast_to(load[:, None, None].astype(np.float32), (timeline.size, *shape))


def _months(folder: Path, timeline: Timeline) -> dict[Path, Timeline]:
    months, firsts = np.unique(timeline.edges[:-1].astype("datetime64[M]"), return_index=True)
    spans = pairwise([*firsts, timeline.size])
    return {
        folder / f"weather_{month}.nc": timeline[a:b] for month, (a, b) in zip(months, spans, strict=True)
    }


def _define(
    cutout: netCDF4.Dataset, x: Degrees, y: Degrees, timeline: Timeline, units: dict[str, str], compress: bool
) -> None:
    features = ["height", "wind", "influx", "temperature", "runoff"]
    cutout.setncatts({"module": "era5", "prepared_features": features, "synthetic": "true", "credit": CREDIT})
    cutout.set_fill_off()
    stamps = (timeline.edges[1:] - EPOCH) / HOUR
    for name, axis, values, unit in [
        ("time", "time", stamps, "hours since 1970-01-01 00:00:00"),
        ("y", "y", y, "degrees_north"),
        ("x", "x", x, "degrees_east"),
        ("lat", "y", y, "degrees_north"),
        ("lon", "x", x, "degrees_east"),
    ]:
        if name == axis:
            cutout.createDimension(axis, len(values))
        cutout.createVariable(name, "f8", (axis,))[:] = values
        cutout[name].units = unit
    cutout.createVariable("height", "f4", ("y", "x")).setncatts({"units": "m", "coordinates": "lat lon"})
    chunks = (1, y.size, x.size) if compress else None
    for name, unit in units.items():
        variable = cutout.createVariable(
            name, "f4", ("time", "y", "x"), zlib=compress, complevel=1, chunksizes=chunks, chunk_cache=2**20
        )
        variable.setncatts({"units": unit, "coordinates": "lat lon"})


def _fill(cutout: netCDF4.Dataset, weather: Weather, timeline: Timeline, for_atlite: bool) -> None:
    shape = cutout["height"].shape
    cutout["height"][:] = weather.height.reshape(shape)
    for steps in blocks(timeline.size, weather.height.size, values=2**18):
        fields = weather.next(timeline[steps])
        if for_atlite:
            fields |= weather.sun_and_ground(timeline[steps])
        for name in fields.keys() & cutout.variables.keys():
            cutout[name][steps] = fields[name].reshape(-1, *shape)
