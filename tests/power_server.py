"""A stand-in for NASA POWER's regional service, with its limits and an analytic field."""

import json
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

UNITS = {"WS50M": "m/s", "T2M": "C", "ALLSKY_SFC_SW_DWN": "kW-hr/m^2/day"}


def field(parameter, lon, lat, month):
    wave = np.cos(month * np.pi / 6)
    wind = 6 + 0.1 * lat + 0.01 * (lon % 360) + wave
    return {"WS50M": wind, "T2M": 20.0}.get(parameter, 4.8 + 0.024 * lat - 0.48 * wave)


def months_by_stamp(level, query):
    if level == "daily":
        return {f"{day:%Y%m%d}": day.month for day in pd.date_range(query["start"], query["end"])}
    if level == "monthly":
        years = range(int(query["start"]), int(query["end"]) + 1)
        return {f"{year}{month:02}": month for year in years for month in range(1, 14)}
    return {f"{day:%b}".upper(): day.month for day in pd.date_range("2001", periods=12, freq="MS")} | {
        "ANN": 0
    }


def answer(level, query):
    west, east, south, north = (
        float(query[f"{a}itude-{b}"]) for a in ("long", "lat") for b in ("min", "max")
    )
    name, stamps = query["parameters"], months_by_stamp(level, query)
    sized = 2 <= east - west <= 10 and 2 <= north - south <= 10 and len(stamps) <= 366
    if not (sized and name in UNITS and max(-west, east) <= 180 and max(-south, north) <= 90):
        return 422, {"header": "Failed", "messages": ["Out of limits"]}
    lons, lats = np.arange(-180, 180, 0.625), np.arange(-90, 90.1, 0.5)
    if name.startswith("ALLSKY"):
        lons, lats = np.arange(-179.5, 180), np.arange(-89.5, 90)
    features = [
        {
            "geometry": {"coordinates": [lon, lat, 0]},
            "properties": {"parameter": {name: {s: field(name, lon, lat, m) for s, m in stamps.items()}}},
        }
        for lon in lons[(lons >= west) & (lons <= east)]
        for lat in lats[(lats >= south) & (lats <= north)]
    ]
    header = {"fill_value": -999, "time_standard": query.get("time-standard", "LST")}
    return 200, {"features": features, "header": header, "parameters": {name: {"units": UNITS[name]}}}


class Handler(BaseHTTPRequestHandler):
    """Each of the server's `faults` spoils one reply: a status with a body, or a function that edits it."""

    def do_GET(self):
        url = urlsplit(self.path)
        self.server.asked.append(self.path)
        status, body = answer(url.path.split("/")[3], dict(parse_qsl(url.query)))
        fault = self.server.faults.pop(0) if self.server.faults else None
        if callable(fault):
            fault(body)
        elif fault:
            status, body = fault
        self.send_response(status)
        self.send_header("Retry-After", "7" if status == 429 else "0")
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *arguments):
        pass
