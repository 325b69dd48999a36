"""An hourly study that is small, but can be cut up as a large one is."""

import json
import subprocess
import sys

import dask
import numpy as np
import pandas as pd
from studies import noise, write_cube

HOURS = pd.date_range("2021-01-27", periods=240, freq="h")
AXES = {"lat": -28.0 - np.arange(6), "lon": -55.0 + np.arange(8)}
INDICES = ["borba", "spearman", "total_variation"]


def hourly_file(path, seed=0):
    """Wind, sun and runoff, with a gap in one cell's wind."""
    wind, sun, runoff = (noise(240, seed + n, (6, 8)) for n in range(3))
    wind[5:9, 1, 1] = np.nan
    daylight = np.maximum(np.cos((HOURS.hour.values - 15) * np.pi / 12), 0)[:, None, None]
    variables = {"ws50m": (12 * wind, "m s-1"), "ghi": (900 * sun * daylight, "W m-2")}
    return write_cube(path, HOURS, **AXES, **variables, runoff=(runoff, "mm d-1"))


def study_of(files, **top):
    sources = {name: {"files": str(files), "stamp": "start"} for name in ("wind", "solar", "hydro")}
    analysis = {"indices": INDICES, "scales": ["hourly", "daily"]}
    return {"sources": sources, "analysis": analysis, "output": {"maps": False}, **top}


def study_file(path, study):
    tables = {f"sources.{name}": keys for name, keys in study["sources"].items()}
    tables |= {name: study[name] for name in ("analysis", "plant", "siting", "output") if name in study}
    lines = (
        line
        for name, keys in tables.items()
        for line in (f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items()))
    )
    path.write_text("\n".join(lines))
    return path


def cut_up(size="4kB"):
    """With the default size, each source has 8 chunks in 2 blocks, and there are 5 tiles or more."""
    return dask.config.set({"complemap.chunk-size": size})


def start(prelude, *arguments):
    """The command line in a process of its own, cut up, after some lines of Python."""
    code = [
        f"import os, signal, sys; sys.path[:0] = {sys.path!r}",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        "import long_runs; long_runs.cut_up()",
        prelude,
        "from complemap.cli import main; main()",
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", "\n".join(code), *map(str, arguments)], text=True, **pipes)
