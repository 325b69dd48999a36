"""Help is instant, and the program gives the values that the library does."""

import subprocess
import sys

import xarray as xr
from long_runs import hourly_file, study_file, study_of

import complemap


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "complemap", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_imports_no_scientific_library():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "xarray"}


def test_the_program_gives_what_the_library_does(tmp_path):
    study = study_of(hourly_file(tmp_path / "weather.nc"))
    imported_by("run", study_file(tmp_path / "study.toml", study))
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "out/results.nc"), complemap.run(study, tmp_path / "library")
    )
