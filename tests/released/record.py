"""Record the installed complemap in a new folder, which is named for its commit.

Install the release in an environment of its own, and run this file with its Python and the new folder's path.
A record is never edited or taken again. It holds:

    surface.json   the commands, study keys, Python names and quantities
    study.toml     a study, with its synthetic inputs beside it
    values.npz     the values of every kind of study, with shapes.json: see golden.py
    out.zip        the folder that the release wrote for it, zipped because each GeoPackage takes 98 kB

The files in out.zip are as the release wrote them, but for the absolute paths in the manifest, where /study
stands for the folder that the run was in.
"""

import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import golden
import numpy as np
import pandas as pd
import surface
import xarray as xr

import complemap

STUDY = """\
title = "Synthetic weather in six cells"
period = [2021, 2022]
zones = "synthetic_zones.geojson"

[sources.wind]
files = "synthetic_weather.nc"
hub_height = 120

[sources.solar]
files = ["synthetic_weather.nc"]

[analysis]
indices = ["borba", "pianezzola"]
scales = "annual_cycle"

[siting]
rank_by = "borba"
count = 3
min_output = { wind = 0.1 }

[portfolio]
count = 2

[output]
maps = false
"""


def write_study(folder):
    (folder / "study.toml").write_bytes(STUDY.encode())
    months = pd.date_range("2021", periods=24, freq="MS")
    coords = {"time": months, "lat": [-29.0, -30.0], "lon": [-53.0, -52.0, -51.0]}
    wind, sun = np.random.default_rng(0).random((2, 24, 2, 3), "f4")
    variables = {
        "ws50m": (tuple(coords), 4 + 5 * wind, {"units": "m s-1"}),
        "ghi": (tuple(coords), 100 + 100 * sun, {"units": "W m-2"}),
    }
    weather = xr.Dataset(variables, coords, {"synthetic": "true", "credit": "Synthetic: random numbers"})
    weather.to_netcdf(folder / "synthetic_weather.nc", format="NETCDF3_CLASSIC")
    outline = {"type": "Polygon", "coordinates": [[[-53, -30], [-52, -30], [-52, -29], [-53, -30]]]}
    zone = {"type": "Feature", "properties": {"name": "Synthetic zone"}, "geometry": outline}
    zones = {"type": "FeatureCollection", "features": [zone]}
    (folder / "synthetic_zones.geojson").write_bytes(f"{json.dumps(zones)}\n".encode())


def pack_results(folder):
    out = folder / "out"
    shutil.rmtree(out / ".complemap")
    text = (out / "manifest.json").read_text(encoding="utf-8")
    text = text.replace(json.dumps(str(folder), ensure_ascii=False)[1:-1], "/study")
    (out / "manifest.json").write_text(text, encoding="utf-8")
    with zipfile.ZipFile(folder / "out.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for path in sorted(path for path in out.rglob("*") if path.is_file()):
            if folder.name.encode() in path.read_bytes():
                raise SystemExit(f"{path.name} names the folder of the run, which a record must not hold.")
            archive.write(path, path.relative_to(folder))
    shutil.rmtree(out)


def main():
    record = Path(sys.argv[1]).absolute()
    if record.exists():
        raise SystemExit(f"{record} exists, and a record is never replaced. Install the release to record.")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        write_study(folder)
        complemap.run(folder / "study.toml")
        pack_results(folder)
        (folder / "surface.json").write_bytes(surface.as_text(surface.take()).encode())
        record.mkdir()
        for path in folder.iterdir():
            shutil.copyfile(path, record / path.name)
    golden.record(record)


if __name__ == "__main__":
    main()
