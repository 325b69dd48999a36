"""Time complemap, a peer script and a read-only floor on the same synthetic files, and compare their results.

    python tests/benchmarks/benchmark.py [--cases reference,cells,...] [--repeats 3] [--folder DIR]
        [--against PYTHON]

Each figure is of a whole process, after a small run has compiled the bytecode and the kernels.
"""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).parent
# atlite puts the sun at the middle of the hour even at dawn, and drops all light when it is under 1 degree.
# Ranks feel that most, since it moves small values to zero.
TOLERANCES = {"with solar": 0.02, "without": 1e-4}


@dataclass(frozen=True)
class Case:
    shape: tuple[int, int]
    hours: int = 8760
    monthly: bool = False  # one compressed file a month, chunked as a map an hour
    months: int = 0  # of monthly means, in place of hours, with the default indices
    ranks: bool = True
    routed: bool = False  # along a million pixels of flow directions
    plant: bool = False  # of wind, sun and a battery, with the default indices
    maps: bool = False  # the default study, with its figures and report
    peer: bool = False  # at ten times the size, the peer needs ten times its memory


CASES = {
    "smallest": Case((8, 8), hours=24 * 40, peer=True),
    "reference": Case((64, 64), peer=True),
    "no-ranks": Case((64, 64), ranks=False, peer=True),
    "rivers": Case((64, 64), routed=True),
    "plant": Case((64, 64), plant=True),
    "plant-years": Case((64, 64), hours=87600, plant=True),
    "figures": Case((32, 32), maps=True),
    "medium": Case((128, 128)),
    "cells": Case((160, 256)),
    "years": Case((64, 64), hours=87600),
    "monthly": Case((64, 64), monthly=True),
    "monthly-cells": Case((160, 256), monthly=True),
    "monthly-years": Case((64, 64), hours=87600, monthly=True),
    "wide": Case((2000, 2000), months=36),
}


def weather(case, folder):
    """Written by another process: a child's peak memory starts from that of its parent."""
    steps = case.months or case.hours
    path = folder / "weather-{}x{}x{}{}".format(*case.shape, steps, "" if case.monthly else ".nc")
    done = path.with_name(f"{path.name}.done")
    if case.months and not done.exists():
        measure(HERE / "monthly_means.py", path, *case.shape, case.months)
    elif not done.exists():
        arguments = f"shape={case.shape}, hours={case.hours}, monthly={case.monthly}, for_atlite={case.peer}"
        measure(
            "-c", f"from complemap.grids.synthetic import write_weather as w; w({str(path)!r}, {arguments})"
        )
    done.touch()
    return sorted(path.glob("*.nc")) if case.monthly else [path]


def measure(*arguments, python=sys.executable):
    """The seconds and the peak bytes of one Python process."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen([python, *map(str, arguments)], stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if status:
            log.seek(0)
            raise RuntimeError(f"{arguments[:2]} failed:\n{log.read()}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def run_case(case, folder, repeats, against=None):
    """Each program's median seconds and greatest memory. They take turns, so noise hits all alike."""
    from job import default_study, plant_study, study

    files, ours, theirs = weather(case, folder), folder / "complemap", folder / "peer"
    directions = folder / "d8.tif" if case.routed else None
    if directions:
        arguments = f"{str(directions)!r}, shape=(1000, 1000), sea=False"
        measure("-c", f"from complemap.grids.synthetic.rivers import write_directions as w; w({arguments})")
    text = plant_study(files) if case.plant else study(files, case.ranks, case.months, directions)
    (folder / "study.toml").write_text(default_study(files) if case.maps else text)
    commands = {"floor": (HERE / "floor.py", *files)}
    commands["complemap"] = ("-m", "complemap", "run", folder / "study.toml", "--out", ours)
    if against and not (case.months or case.routed or case.plant):  # which the release refuses
        commands["release"] = (*commands["complemap"][:-1], folder / "release")
    if case.peer:
        commands["peer"] = (HERE / "peer.py", theirs, "ranks" if case.ranks else "no-ranks", *files)
    runs = {name: [] for name in commands}
    for _ in range(repeats):
        for out in (ours, theirs, folder / "release"):
            shutil.rmtree(out, ignore_errors=True)
        for name, command in commands.items():
            runs[name].append(measure(*command, python=against if name == "release" else sys.executable))
    return {
        name: (statistics.median(s for s, _ in each), max(m for _, m in each)) for name, each in runs.items()
    }


def differences(folder):
    """The greatest difference between the two programs in each of the peer's rasters."""
    import numpy as np
    import rasterio

    layers = json.loads((folder / "complemap/manifest.json").read_text())["layers"]
    rasters = {"_".join([layer["quantity"], *layer["sources"]]): layer["raster"] for layer in layers}
    found = {}
    for path in sorted((folder / "peer").glob("*.tif")):
        with rasterio.open(path) as theirs, rasterio.open(folder / "complemap" / rasters[path.stem]) as ours:
            np.testing.assert_allclose(ours.bounds, theirs.bounds, atol=1e-4)
            found[path.stem] = float(np.abs(ours.read() - theirs.read()).max())
    return found


def agreement(folder):
    """The greatest differences with and without solar. Raises if one is beyond its tolerance."""
    worst = dict.fromkeys(TOLERANCES, 0.0)
    for name, difference in differences(folder).items():
        group = "with solar" if "solar" in name else "without"
        assert difference <= TOLERANCES[group], f"{name} differs by {difference}"
        worst[group] = max(worst[group], difference)
    return worst


def against_highs(folder, seconds_a_cell):
    """Solve three of the plant's cells exactly, in this process, and say how the two compare."""
    sys.path.append(str(HERE.parent))
    import pandas as pd
    from linear_programme import USUAL, least_cost, yearly

    import complemap

    results, seconds, misses = complemap.open_results(folder / "complemap"), [], []
    for cell in (results.isel(lat=n, lon=n) for n in (0, 31, 63)):
        place, table = f"--at={cell.lon.item()},{cell.lat.item()}", folder / "cell.csv"
        for old in folder.glob("cell.csv*"):
            old.unlink()
        measure("-m", "complemap", "export", folder / "study.toml", place, "--out", table)
        output, start = pd.read_csv(table)[list(USUAL)].T.to_numpy(), time.perf_counter()
        exact, _, _ = least_cost(output, 1, [yearly(*each) for each in USUAL.values()])
        seconds.append(time.perf_counter() - start)
        misses.append(float(cell.plant_cost * cell.plant_served) * 8766 / exact - 1)
    highs = statistics.median(seconds)
    return [
        f"HiGHS {highs:.1f} s a cell",
        f"{highs / seconds_a_cell:,.0f} x as fast",
        f"{max(misses):.3%} dearer",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", default=",".join(list(CASES)[1:]), help=f"of {', '.join(CASES)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--folder", type=Path, help="keeps the weather, about 30 GB for all cases, for another time"
    )
    parser.add_argument(
        "--against", help="a Python with another release of complemap, to time beside this one"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        run_case(CASES["smallest"], folder, 1, options.against)
        if "plant" in options.cases:
            run_case(replace(CASES["smallest"], plant=True), folder, 1)
        if "figures" in options.cases:
            run_case(CASES["figures"], folder, 1, options.against)
        print(f"{os.cpu_count()} cores; synthetic weather; median of {options.repeats}")
        for name in options.cases.split(","):
            found = run_case(CASES[name], folder, options.repeats, options.against)
            line = [
                f"{program} {seconds:6.2f} s {memory / 1e9:5.2f} GB"
                for program, (seconds, memory) in found.items()
            ]
            line.append(f"{found['complemap'][0] / found['floor'][0]:.1f} x the floor")
            if "release" in found:
                line.append(f"{found['complemap'][0] / found['release'][0]:.2f} x the release")
            if name == "plant":
                line += against_highs(folder, found["complemap"][0] / math.prod(CASES[name].shape))
            if "peer" in found:
                worst = ", ".join(f"{size:.1g} {group}" for group, size in agreement(folder).items())
                line += [
                    f"{found['peer'][0] / found['complemap'][0]:.1f} x as fast as the peer",
                    f"differs by {worst}",
                ]
            print(f"{name:14}", " | ".join(line), flush=True)


if __name__ == "__main__":
    main()
