"""The program starts on no more than it needs, and gives the values that the library does."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from long_runs import hourly_file, study_file, study_of

import complemap
from complemap.allocator import discard, supply


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "complemap", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_imports_no_scientific_library():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "xarray"}


def test_a_run_needs_no_compiler_and_no_xarray(tmp_path):
    study = study_of(hourly_file(tmp_path / "weather.nc"))
    study["analysis"]["indices"] = ["pearson", "spearman", "kendall", "borba", "total_variation"]
    expected = complemap.run(study, tmp_path / "library")  # and so they are compiled
    imported = imported_by("run", study_file(tmp_path / "study.toml", study))
    assert "numba" in imported
    assert not imported & {"numba.np.arraymath", "scipy.linalg", "scipy.special"}, "Is TRIED_NUMBA installed?"
    assert not imported & {"pandas", "xarray"}
    found = xr.load_dataset(tmp_path / "out/results.nc")
    for name, layer in expected.items():
        np.testing.assert_array_equal(found[name], layer)


def test_supplying_memory_changes_no_value():
    values = np.arange(5_000_000, dtype=np.float32)
    supply(values[1:].ctypes.data, values[1:].nbytes)
    np.testing.assert_array_equal(values, np.arange(5_000_000))


@pytest.mark.parametrize("size", [0, 1, 1023, 1024, 3000, 5_000_000])
def test_discarding_an_array_spares_its_neighbours(size):
    memory = np.ones(size + 2 * 777, np.float32)
    inner = memory[777 : 777 + size]
    discard(inner.ctypes.data, inner.nbytes)
    assert memory[:777].all()
    assert memory[-777:].all()
    if sys.platform == "linux" and size > 10**6:
        assert inner.mean() < 0.01


def test_the_program_spares_its_libraries_but_still_collects_garbage():
    code = """
import gc, weakref
from complemap.startup import spare_the_libraries
spare_the_libraries()
import pandas
class Cycle:
    def __init__(self):
        self.itself = self
made = [weakref.ref(Cycle()) for _ in range(500_000)]
print(gc.get_freeze_count(), sum(each() is not None for each in made))
"""
    frozen, alive = map(int, subprocess.check_output([sys.executable, "-c", code]).split())
    assert frozen > 0
    assert alive < 100_000


@pytest.mark.parametrize(("ending", "status"), [("sys.exit(0)", 0), ("sys.exit(2)", 2), ("1 / 0", 1)])
def test_a_quick_exit_keeps_the_status_the_output_the_threads_and_the_handlers(ending, status):
    code = f"""
import atexit, sys, threading
from complemap.startup import quick_exit
with quick_exit():
    atexit.register(print, "handler")
    threading.Timer(0.1, print, ["thread"]).start()
    {ending}
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "thread\nhandler\n")
