"""Time a run on a month of synthetic ERA5 in GRIB, and the reading alone, beside another release.

    python tests/benchmarks/grib.py [--against PYTHON] [--repeats 3] [--side 32]

The file has 9 variables by 744 hours: 6,696 messages of GRIB 1, with sums from forecasts of 06 and 18 UTC.
The run has the default indices and draws no maps.
Reading is opening the wind, the sun and the runoff and loading seven variables, after the imports.
"""

import argparse
import shutil
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from benchmark import measure
from job import study

HOURS, KINDS = 744, ("wind", "solar", "hydro")
QUANTITIES = ("wind_speed", "roughness", "ghi", "direct", "temperature", "runoff")  # all releases have these
# The least and greatest value of each paramId: u and v at 100 and 10 m, temperature; roughness; the sums.
ANALYSED = {228246: (2, 9), 228247: (-6, 6), 165: (1, 6), 166: (-4, 4), 167: (285, 300)}
ROUGHNESS, GLOBAL, DIRECT, RUNOFF = 244, 169, 228021, 205
FORECAST = {ROUGHNESS: (0.05, 0.3), GLOBAL: (2e6, 3e6), DIRECT: (1e6, 2e6), RUNOFF: (1e-5, 1e-4)}


def time_keys(parameter, moment):
    step = (moment.hour - 7) % 12 + 1 if parameter in FORECAST else 0
    start = moment - timedelta(hours=step)
    steps = f"{step - 1}-{step}" if step and parameter != ROUGHNESS else str(step)
    return {"dataDate": int(f"{start:%Y%m%d}"), "dataTime": 100 * start.hour, "stepRange": steps}


def write(folder, side):
    import eccodes

    rng, side, handles = np.random.default_rng(0), int(side), {}
    edge = (side - 1) / 8
    grid = {
        "Ni": side,
        "Nj": side,
        "iDirectionIncrementInDegrees": 0.25,
        "jDirectionIncrementInDegrees": 0.25,
    }
    grid |= {"latitudeOfFirstGridPointInDegrees": edge, "latitudeOfLastGridPointInDegrees": -edge}
    grid |= {"longitudeOfFirstGridPointInDegrees": -edge, "longitudeOfLastGridPointInDegrees": edge}
    for parameter in ANALYSED | FORECAST:
        handles[parameter] = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
        step = "accum" if parameter in (GLOBAL, DIRECT, RUNOFF) else "instant"
        for key, value in (grid | {"paramId": parameter, "stepType": step, "bitsPerValue": 16}).items():
            eccodes.codes_set(handles[parameter], key, value)
    with Path(folder, "era5.grib").open("wb") as file:
        for moment in (datetime(2020, 1, 1) + timedelta(hours=hour) for hour in range(HOURS)):
            sun = max(0, np.cos((moment.hour - 12.5) * np.pi / 12)) ** 2
            for parameter, limits in (ANALYSED | FORECAST).items():
                for key, value in time_keys(parameter, moment).items():
                    eccodes.codes_set(handles[parameter], key, value)
                values = rng.uniform(*limits, side**2) * (sun if parameter in (GLOBAL, DIRECT) else 1)
                eccodes.codes_set_values(handles[parameter], values)
                eccodes.codes_write(handles[parameter], file)


def read(folder, name):
    import xarray

    from complemap.grids.readers import grib, read_source

    grib._import()
    xarray.DataArray([0]).chunk().compute()  # makes the imports that xarray puts off
    start = time.perf_counter()
    sources = [read_source([Path(folder, "era5.grib")], kind) for kind in KINDS]
    cubes = {quantity: cube for source in sources for quantity, cube in source.items()}
    values = {quantity: cubes[quantity].data.values for quantity in QUANTITIES}
    np.savez(Path(folder, f"{name}.npz"), seconds=time.perf_counter() - start, **values)


def time_once(folder, name, python):
    """The seconds of a whole run, and of reading alone."""
    shutil.rmtree(folder / name, ignore_errors=True)
    run, _ = measure("-m", "complemap", "run", folder / "study.toml", "--out", folder / name, python=python)
    measure(__file__, "read", folder, name, python=python)
    with np.load(folder / f"{name}.npz") as found:
        return run, float(found["seconds"])


def require_same_values(folder):
    with np.load(folder / "complemap.npz") as ours, np.load(folder / "release.npz") as theirs:
        for name in set(theirs) - {"seconds"}:
            np.testing.assert_array_equal(ours[name], theirs[name], name)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", help="a Python with another release of complemap")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--side", type=int, default=32, help="cells along each side of the grid")
    options = parser.parse_args()
    pythons = {"complemap": sys.executable} | ({"release": options.against} if options.against else {})
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        measure(__file__, "write", folder, options.side)
        (folder / "study.toml").write_text(study([folder / "era5.grib"], False, defaults=True))
        for name, python in pythons.items():  # compiles the bytecode and the kernels
            measure("-m", "complemap", "run", folder / "study.toml", "--out", folder / name, python=python)
        runs = [[time_once(folder, *each) for each in pythons.items()] for _ in range(options.repeats)]
        if options.against:
            require_same_values(folder)
    medians = np.median(runs, axis=0)
    for name, (run, reading) in zip(pythons, medians, strict=True):
        print(f"{name:10} run {run:6.2f} s | reading {reading:6.2f} s")
    if options.against:
        run, reading = medians[1] / medians[0]
        print(f"{run:.1f} x as fast in a run and {reading:.1f} x in reading, with identical values")


if __name__ == "__main__":
    if len(sys.argv) == 4 and sys.argv[1] in ("write", "read"):
        globals()[sys.argv[1]](*sys.argv[2:])
    else:
        main()
