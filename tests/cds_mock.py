"""A Climate Data Store on loopback, with its limits and faults, that serves an analytic field."""

import io
import json
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import xarray as xr

KEY = "0badc0de-secret-token"
FIELDS = {  # name, units, whether it is a sum, and the multiple of the pattern in SI units
    "100m_u_component_of_wind": ("u100", "m s**-1", False, 3),
    "100m_v_component_of_wind": ("v100", "m s**-1", False, -4),
    "10m_wind_speed": ("si10", "m s**-1", False, 4),
    "forecast_surface_roughness": ("fsr", "m", False, 0.1),
    "2m_temperature": ("t2m", "K", False, 200),
    "surface_solar_radiation_downwards": ("ssrd", "J m**-2", True, 150),
    "total_sky_direct_solar_radiation_at_surface": ("fdir", "J m**-2", True, 90),
    "runoff": ("ro", "m", True, 1e-8),
}


def pattern(time, lat, lon):
    when = np.asarray(time.month / 40 + time.day / 300 + time.hour / 500)[:, None, None]
    return 1.3 + when + np.asarray(lat)[:, None] / 200 + np.sin(np.radians(lon)) / 10


class Mock(HTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.folder = f"http://127.0.0.1:{self.server_port}", folder
        self.jobs, self.limit, self.queued, self.cut = [], 120_000, 1, 0
        self.faults = {"execution": [], "results": []}  # each a status, a title and maybe headers
        self.calls = 0
        self.spoil = lambda data: data

    def reply(self, inputs):
        north, west, south, east = inputs["area"]
        lat, lon = np.arange(north, south - 0.1, -0.25), np.arange(west, east + 0.1, 0.25)
        time, hourly, files = stamps(inputs), "day" in inputs, {}
        for name, units, summed, size in map(FIELDS.get, inputs["variable"]):
            step = (("avgua", "avgad"), ("instant", "accum"))[hourly][summed]
            shift = pd.Timedelta(hours=6 * (step == "avgad"))
            coords = {"valid_time": time + shift, "latitude": lat, "longitude": lon}
            values = size * pattern(time, lat, lon) * ((3600 if hourly else 86400) if summed else 1)
            file = files.setdefault(step, xr.Dataset(coords=coords | {"number": 0}))
            file[name] = (tuple(coords), values.astype("f4"), {"units": units, "GRIB_stepType": step})
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for step, file in files.items():
                self.spoil(file).to_netcdf(self.folder / "reply.nc")
                archive.write(self.folder / "reply.nc", f"data_stream-oper_stepType-{step}.nc")
        return packed.getvalue() if len(files) > 1 else (self.folder / "reply.nc").read_bytes()


def stamps(inputs):
    months = [f"{year}-{month}" for year in inputs["year"] for month in inputs["month"]]
    days = inputs.get("day", ["01"])
    return pd.to_datetime([f"{m}-{d} {t}" for m in months for d in days for t in inputs["time"]])


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        self.server.calls += 1

    def send(self, body, status=200, headers=()):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in (("Content-Length", len(body)), *headers):
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def refuse(self, status, title, *headers):
        self.send({"title": title, "detail": f"token {self.headers['PRIVATE-TOKEN']}"}, status, headers)

    def job(self, number, status):
        href = f"{self.server.url}/retrieve/v1/jobs/{number}"
        links = [{"rel": rel, "href": href} for rel in ("monitor", "self")]
        self.send({"jobID": str(number), "status": status, "links": links})

    def do_POST(self):
        if self.path == "/profiles/v1/account/verification/pat":
            if self.headers["PRIVATE-TOKEN"] != KEY:
                return self.refuse(401, "authentication required")
            return self.send({"id": 1, "role": "user"})
        mock, inputs = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        north, west, south, east = inputs["area"]
        if self.headers["PRIVATE-TOKEN"] != KEY:
            return self.refuse(401, "authentication required")
        if mock.faults["execution"]:
            return self.refuse(*mock.faults["execution"].pop(0))
        inside = -90 <= south <= north <= 90 and -180 <= west <= east <= 180
        if (
            not inside
            or any(edge % 0.25 for edge in inputs["area"])
            or ("day" in inputs) == ("monthly" in self.path)
        ):
            return self.refuse(400, "invalid request")
        if len(stamps(inputs)) * len(inputs["variable"]) > mock.limit:
            return self.refuse(403, "cost limits exceeded")
        mock.jobs.append(mock.reply(inputs))
        return self.job(len(mock.jobs) - 1, "accepted")

    def do_GET(self):
        mock, parts = self.server, self.path.partition("?")[0].split("/")
        if parts[-1] == "messages" or "processes" in parts:
            return self.send({"messages": [], "id": parts[-1]})
        if "files" in parts:
            cut = mock.cut > 0
            mock.cut -= self.command == "GET"
            return self.send(mock.jobs[int(parts[-1])][: 99 if cut else None])
        if parts[-1] == "results":
            if mock.faults["results"]:
                return self.refuse(*mock.faults["results"].pop(0))
            asset = {"href": f"{mock.url}/files/{parts[-2]}", "file:size": len(mock.jobs[int(parts[-2])])}
            return self.send({"asset": {"value": asset}})
        mock.queued -= 1
        rejected = any(fault[0] == 400 for fault in mock.faults["results"])
        return self.job(
            parts[-1], "running" if mock.queued >= 0 else "rejected" if rejected else "successful"
        )

    do_HEAD = do_GET
