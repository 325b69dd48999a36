"""Cubes built by hand, for the tests of geography."""

from pathlib import Path

import numpy as np

from complemap.grids.align.regrid import weights
from complemap.grids.cube import Cube

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +datum=WGS84"  # EURO-CORDEX


def steps(first, last, step):
    return np.linspace(first, last, round(abs(last - first) / step) + 1)


def cube(y, x, values=0.0, crs="EPSG:4326", name="a.nc", **more):
    """`values` is a (y, x) array or a function of y and x."""
    y, x = np.asarray(y), np.asarray(x)
    values = values(y[:, None], x) if callable(values) else values
    values = np.broadcast_to(np.asarray(values, np.float32), (1, len(y), len(x)))
    return Cube(values, y, x, "value", "1", crs, None, (Path(name),), ("v",), values.shape, **more)


def regridded(source, grid, method="auto"):
    found = weights(source, grid, np.arange(grid.rows * grid.columns), method)
    return found.apply(source.data.values[:, *found.window]).reshape(grid.shape)
