"""Time the free land of 300,000 km2 at 100 m, by complemap and by atlite, on synthetic files.

    python tests/benchmarks/land.py [--repeats 3]

There is a land-cover raster of 0.001 degrees, and 50,000 shapes with a buffer of 300 m.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from benchmark import measure

WEST, SOUTH, EAST, NORTH = 17.125, 47.125, 24.625, 52.125
CLASSES, BUFFER_KM = [10, 50], 0.3


def write(folder):
    import geopandas
    import rasterio
    import shapely

    rng, size = np.random.default_rng(0), (5200, 7700)
    cover = (
        rng.choice(np.uint8([10, 30, 30, 40, 40, 40, 50]), (size[0] // 10, size[1] // 10))
        .repeat(10, 0)
        .repeat(10, 1)
    )
    place = rasterio.Affine(0.001, 0, WEST - 0.1, 0, -0.001, NORTH + 0.1)
    options = {"tiled": True, "compress": "deflate"}
    with rasterio.open(
        folder / "cover.tif", "w", "GTiff", *size[::-1], 1, 4326, place, "uint8", **options
    ) as raster:
        raster.write(cover, 1)
    corners = rng.uniform([WEST, SOUTH], [EAST, NORTH], (50_000, 1, 2)) + rng.uniform(
        -0.006, 0.006, (50_000, 6, 2)
    )
    geopandas.GeoSeries(shapely.convex_hull(shapely.multipoints(corners)), crs=4326).to_file(
        folder / "shapes.gpkg"
    )


def ours(folder):
    import xarray as xr

    import complemap

    axes = {"lat": np.arange(SOUTH + 0.125, NORTH, 0.25), "lon": np.arange(WEST + 0.125, EAST, 0.25)}
    rules = [
        {"file": folder / "cover.tif", "classes": CLASSES},
        {"file": folder / "shapes.gpkg", "buffer_km": BUFFER_KM},
    ]
    np.save(
        folder / "ours.npy",
        complemap.buildable_area(xr.DataArray(0.0, axes, list(axes)), [WEST, SOUTH, EAST, NORTH], rules),
    )


def peer(folder):
    import atlite
    import geopandas
    import shapely

    cutout = atlite.Cutout(
        folder / "none.nc", module="era5", x=slice(WEST, EAST), y=slice(SOUTH, NORTH), time="2020"
    )
    excluder = atlite.ExclusionContainer(3035, 100)
    excluder.add_raster(folder / "cover.tif", codes=CLASSES, crs=4326)
    excluder.add_geometry(folder / "shapes.gpkg", buffer=1000 * BUFFER_KM)
    region = geopandas.GeoSeries([shapely.box(WEST, SOUTH, EAST, NORTH).segmentize(0.01)], crs=4326)
    shares = cutout.availabilitymatrix(region, excluder, disable_progressbar=True)[0].sortby("y").values
    np.save(
        folder / "peer.npy", shares * cutout.grid.to_crs(3035).area.to_numpy().reshape(shares.shape) / 1e6
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        measure(__file__, "write", folder)
        runs = np.array(
            [[measure(__file__, name, folder) for name in ("ours", "peer")] for _ in range(repeats)]
        )
        seconds = [statistics.median(each) for each in runs[:, :, 0].T]
        for name, time, memory in zip(
            ("complemap", "atlite"), seconds, runs[:, :, 1].max(axis=0), strict=True
        ):
            print(f"{name:10} {time:6.2f} s {memory / 1e9:5.2f} GB")
        found, theirs = (np.load(Path(folder, f"{name}.npy")) for name in ("ours", "peer"))
        apart = f"{found.sum():,.0f} km2 free, against {theirs.sum():,.0f}"
        print(
            f"{seconds[1] / seconds[0]:.1f} x as fast; {apart}; median cell within "
            f"{np.median(abs(found / theirs - 1)):.2%}"
        )


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[1] in ("write", "ours", "peer"):
        globals()[sys.argv[1]](Path(sys.argv[2]))
    else:
        main()
