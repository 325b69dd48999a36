"""Write synthetic monthly means on cells of 0.01 degrees: python monthly_means.py FILE ROWS COLUMNS MONTHS"""

import sys

import numpy as np
import pandas as pd
import xarray as xr

path, (rows, columns, months) = sys.argv[1], map(int, sys.argv[2:])
time, random = pd.date_range("2011", periods=months, freq="MS"), np.random.default_rng(0)
season = np.cos(2 * np.pi * time.month.values / 12).astype("f4")[:, None, None]
levels = {"wnd100m": (7, -1, "m s-1"), "ghi": (190, 60, "W m-2"), "runoff": (2, 1, "mm d-1")}
variables = {
    name: (
        ("time", "lat", "lon"),
        (mean + swing * season) * (0.8 + 0.4 * random.random((months, rows, columns), "f4")),
        {"units": units},
    )
    for name, (mean, swing, units) in levels.items()
}
axes = {"time": time, "lat": -15 - np.arange(rows) / 100, "lon": -60 + np.arange(columns) / 100}
xr.Dataset(variables, axes, {"synthetic": "true"}).to_netcdf(path)
