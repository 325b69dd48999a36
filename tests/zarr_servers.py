"""Stand-ins for the open Zarr stores: their documented layouts, with synthetic values, on loopback."""

import json
import re
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import numcodecs
import numpy as np
import zarr

BLOSC = {"id": "blosc", "cname": "zstd", "clevel": 3, "shuffle": 2, "blocksize": 0}
SCALED = {"id": "fixedscaleoffset", "offset": 1000, "scale": 100, "dtype": "<f4", "astype": "<f4"}
STORES = {
    "merra2": ("1980-12-31", -90 + 0.5 * np.arange(361), -180 + 0.625 * np.arange(576)),
    "syn1deg": ("2000-12-31", -89.5 + np.arange(180), -179.5 + np.arange(360)),
}
UNITS = {"WS50M": "m/s", "T2M": "C", "ALLSKY_SFC_SW_DWN": "W m-2"}
CHUNK = 70128, 5, 5


def weather(name, times, lat, lon):
    """(time, lat, lon) values for the hours that start at `times`, to two decimals."""
    hours = (times.astype("M8[h]") - np.datetime64("2000", "h")).astype(np.float32)[:, None, None]
    lat, lon = np.float32(lat)[:, None], np.float32(lon) % 360
    if name == "ALLSKY_SFC_SW_DWN":
        sun = np.cos((hours % 24 + 0.5 + lon / 15 - 12) * np.pi / 12).clip(0)
        return (sun * (750 + lat + 100 * np.sin(hours / 50))).round(2)
    gusts = 3 * np.sin(hours / 17) + np.sin(hours / 400)
    return ((7 if name == "WS50M" else 20) + gusts + 0.1 * np.sin(lat) + np.sin(lon)).round(2)


def _header(shape, chunks, dtype, filters=None):
    fixed = {"fill_value": "NaN" if filters else None, "order": "C", "compressor": BLOSC, "zarr_format": 2}
    return {"shape": shape, "chunks": chunks, "dtype": dtype, "filters": filters, **fixed}


@cache
def _chunk(source, name, index, last, change):
    epoch, lat, lon = STORES[source]
    if name in ("time", "lat", "lon"):
        values = {"lat": lat, "lon": lon}.get(name, index[0] * CHUNK[0] + np.arange(CHUNK[0]))
        return numcodecs.get_codec(BLOSC).encode(values)
    times = np.datetime64(epoch, "h") + index[0] * CHUNK[0] + np.arange(CHUNK[0]).astype("m8[h]")
    if not (written := times <= np.datetime64(f"{last}T23")).any():
        return None
    y, x = (axis[5 * n : 5 * n + 5] for axis, n in zip((lat, lon), index[1:], strict=True))
    values = np.full(CHUNK, np.nan, "f4")
    values[written, : y.size, : x.size] = (change or weather)(name, times[written], y, x)
    return numcodecs.get_codec(BLOSC).encode(numcodecs.get_codec(SCALED).encode(values))


class Power:
    """The bucket. `edit` may change the metadata, and `change` stands in for `weather`."""

    def __init__(self):
        self.last, self.says_last, self.edit, self.change = "2021-03-10", True, lambda _: None, None

    def __call__(self, path):
        if path == "/last_available.json":
            ends = {"temporal": {"hourly": {"utc": self.last}}}
            return json.dumps(dict.fromkeys(STORES, ends)).encode() if self.says_last else None
        source, key = re.fullmatch(r"/(\w+)/temporal/power_\1_hourly_temporal_utc.zarr/(.*)", path).groups()
        if key != ".zmetadata":
            name, index = key.split("/")
            return _chunk(source, name, tuple(map(int, index.split("."))), self.last, self.change)
        epoch, lat, lon = STORES[source]
        hours = int((np.datetime64("2030", "h") - np.datetime64(epoch, "h")).astype(int))
        arrays = {"time": (_header([hours], CHUNK[:1], "<i8"), f"hours since {epoch} 00:00:00")}
        arrays |= {
            key: (_header([a.size], [a.size], "<f8"), "degrees") for key, a in (("lat", lat), ("lon", lon))
        }
        own = (name for name in UNITS if name.startswith("ALLSKY") == (source == "syn1deg"))
        arrays |= {
            name: (_header([hours, lat.size, lon.size], CHUNK, "<f4", [SCALED]), UNITS[name]) for name in own
        }
        metadata = {".zgroup": {"zarr_format": 2}, ".zattrs": {"time_standard": "UTC"}}
        for name, (header, units) in arrays.items():
            dims = ["time", "lat", "lon"] if name in UNITS else [name]
            metadata |= {
                f"{name}/.zarray": header,
                f"{name}/.zattrs": {"_ARRAY_DIMENSIONS": dims, "units": units},
            }
        self.edit(metadata)
        return json.dumps({"metadata": metadata, "zarr_consolidated_format": 1}).encode()


ERA5_UNITS = dict.fromkeys(("u100", "v100"), "m s**-1") | dict.fromkeys(("ssrd", "fdir"), "J m**-2")
ERA5_UNITS |= {"fsr": "m", "t2m": "K"}


def era5(name, stamps, lat, lon):
    """Values as ERA5 has them: sums end at their stamps."""
    like = {"ssrd": "ALLSKY_SFC_SW_DWN", "fdir": "ALLSKY_SFC_SW_DWN", "t2m": "T2M"}.get(name, "WS50M")
    values = weather(like, stamps - np.timedelta64(1, "h"), lat, lon)
    return values * {"ssrd": 3600, "fdir": 2000, "fsr": 0.01, "v100": -0.5}.get(name, 1) + 273 * (
        name == "t2m"
    )


def write_era5(folder, rows, columns, first="2020-11-01", last="2021-01-31T23"):
    """A repository of the full shape, with values in some slices of rows and columns. Gives its snapshot."""
    import icechunk
    from zarr.codecs.numcodecs import PCodec

    session = icechunk.Repository.create(icechunk.local_filesystem_storage(str(folder))).writable_session(
        "main"
    )
    group = zarr.create_group(session.store).create_group("single/temporal")
    group.attrs["time_coverage_end"] = f"{last}:00:00"
    start, end = (
        (np.datetime64(each, "h") - np.datetime64("1940", "h")).astype(int) for each in (first, last)
    )
    axes = {
        "valid_time": np.arange(end + 1),
        "latitude": 90 - np.arange(721) / 4,
        "longitude": np.arange(1440) / 4,
    }
    for name, values in axes.items():
        units = {"units": "hours since 1940-01-01"} if name == "valid_time" else {}
        group.create_array(name, data=values, chunks=(8736,), dimension_names=[name], attributes=units)
    stamps = np.datetime64("1940", "h") + np.arange(start, end + 1).astype("m8[h]")
    for name, units in ERA5_UNITS.items():
        layout = {
            "shape": (end + 1, 721, 1440),
            "chunks": (8736, 12, 12),
            "dtype": "f4",
            "fill_value": np.nan,
        }
        codecs = {"serializer": PCodec(level=8), "compressors": None}
        array = group.create_array(
            name, **layout, **codecs, dimension_names=list(axes), attributes={"units": units}
        )
        for across in columns:
            array[start:, rows, across] = era5(
                name, stamps, axes["latitude"][rows], axes["longitude"][across]
            )
        status = group.create_array(
            f"status/{name}", shape=(end + 1,), chunks=(8736,), dtype="u1", fill_value=0
        )
        status[end - 30] = name == "t2m"  # other chunks are all valid, and so are never written
    group.create_array("status/expver", data=np.where(np.arange(end + 1) < end - 99, 1, 5), chunks=(8736,))
    return session.commit("Synthetic weather")


class Handler(BaseHTTPRequestHandler):
    """Each of the server's `faults` spoils a chunk's reply: a status, "cut", "garbled" or a function."""

    def do_GET(self):
        body, status = self.server.content(self.path), 200
        is_chunk = re.search(r"/\d+\.\d+\.\d+$|/chunks/", self.path)
        fault = self.server.faults.pop(0) if is_chunk and self.server.faults else None
        fault = fault() if callable(fault) else fault
        if body is None or isinstance(fault, int):
            body, status = b"<Error/>", fault or 404
        whole = len(body)
        if status == 200 and (asked := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))):
            first = int(asked[1])
            body, status = body[first : int(asked[2] or whole) + 1], 206
        body = body[: len(body) // 2] if fault == "garbled" else body
        self.server.asked.append((self.path, len(body)))
        self.send_response(status)
        if status == 206:
            self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{whole}")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(content):
    """Serve a function from a path to its bytes, or to None."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.asked, server.faults = content, [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
