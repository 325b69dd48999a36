"""The reference job as a capable user scripts it today: peer.py OUT ranks|no-ranks FILE...

atlite converts, on dask's threads; xarray and xskillscore reduce; SciPy gives Kendall's tau. Series are
computed once and kept in float32, and the rank correlations use all the cores.
"""

import sys
from itertools import combinations
from pathlib import Path

import atlite
import numpy as np
import rasterio
import xarray as xr
import xskillscore
from job import HUB_HEIGHT, TILT, turbine_curve
from rasterio.transform import from_origin
from scipy import stats

# With these constants, Bofinger's panel model is G/1000 (1 - 0.004 (T + 0.03 G - 25 C)).
PANEL = {"model": "bofinger", "A": 1, "B": 0, "C": 0, "D": -0.004, "NOCT": 30, "Tamb": 0, "Intc": 1000}
PANEL |= {"Tstd": 298.15, "ta": np.inf, "threshold": 0}


def series_of(files):
    data = xr.open_mfdataset(
        files, chunks={"time": 240}, data_vars="minimal", coords="minimal", compat="override"
    )
    cutout = atlite.Cutout(files[0].with_name("unwritten.nc"), data=data)
    speeds, output = turbine_curve()
    turbine = {"V": np.r_[speeds[0] - 1e-6, speeds, speeds[-1]], "POW": np.r_[0, output, 0]}
    turbine |= {"hub_height": HUB_HEIGHT, "P": 1}
    orientation = atlite.pv.orientation.get_orientation({"slope": TILT, "azimuth": 0})
    series = {
        "wind": atlite.convert.convert_wind(cutout.data, turbine, "logarithmic"),
        "solar": atlite.convert.convert_pv(cutout.data, PANEL, orientation, tracking=None),
        "hydro": atlite.convert.convert_runoff(cutout.data, weight_with_height=False),
    }
    return xr.Dataset(series).reset_coords(drop=True).astype("f4").compute()


def variation(series):
    return abs(series.diff("time")).sum("time")


def kendall(a, b):
    return stats.kendalltau(a, b).statistic


def layers_of(series, with_ranks):
    scaled = series / series.mean("time")
    variations, deviations = variation(scaled), scaled.std("time")
    rows = series.chunk(time=-1, y=4) if with_ranks else None
    layers = {}
    for names in [*combinations(series, 2), tuple(series)]:
        total, label = sum(scaled[name] for name in names), "_".join(names)
        mean = total.mean("time")
        layers[f"borba_{label}"] = np.minimum(total, mean).mean("time") / mean
        layers[f"total_variation_{label}"] = 1 - variation(total) / sum(variations[name] for name in names)
        layers[f"standard_deviation_{label}"] = 1 - total.std("time") / sum(
            deviations[name] for name in names
        )
        if len(names) == 2:
            layers[f"pearson_{label}"] = xskillscore.pearson_r(*(scaled[name] for name in names), dim="time")
        if len(names) == 2 and with_ranks:
            a, b = (rows[name] for name in names)
            layers[f"spearman_{label}"] = xskillscore.spearman_r(a, b, dim="time")
            layers[f"kendall_{label}"] = xr.apply_ufunc(
                kendall,
                a,
                b,
                input_core_dims=[["time"]] * 2,
                vectorize=True,
                dask="parallelized",
                output_dtypes=[float],
            )
    return xr.Dataset(layers).compute()


def write(layers, out):
    out.mkdir(parents=True)
    layers = layers.sortby("y", ascending=False).transpose("y", "x")
    dx, dy = float(layers.x[1] - layers.x[0]), float(layers.y[0] - layers.y[1])
    transform = from_origin(float(layers.x[0]) - dx / 2, float(layers.y[0]) + dy / 2, dx, dy)
    for name, layer in layers.items():
        with rasterio.open(
            out / f"{name}.tif", "w", "GTiff", *layer.shape[::-1], 1, "EPSG:4326", transform, "float32"
        ) as file:
            file.write(layer.values.astype("f4"), 1)


if __name__ == "__main__":
    out, ranks, *files = sys.argv[1:]
    write(layers_of(series_of([Path(file) for file in files]), ranks == "ranks"), Path(out))
