"""Checks on the values, in a run and in `inspect`."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose
from studies import LAT, LON, command, layer, manifest, noise, power, run, values, weather, write_cube

from complemap import InputError

HOURS = pd.date_range("2021-03-01", periods=24 * 20, freq="h")


def sunshine(lag_hours=0.0):
    """Clear skies by pvlib, as means of the hour that starts at each stamp."""
    times = (HOURS + pd.Timedelta(hours=0.5 - lag_hours)).tz_localize("UTC")
    zenith = pvlib.solarposition.get_solarposition(times, np.mean(LAT), np.mean(LON))["apparent_zenith"]
    return pvlib.clearsky.haurwitz(zenith)["ghi"].to_numpy()


def solar_notes(folder, ghi):
    solar = {"files": write_cube(folder / "s.nc", HOURS, ghi=(ghi, "W m-2")), "stamp": "start"}
    run(folder, {"solar": solar, "b": power(folder / "b.nc", noise(HOURS.size), HOURS)})
    return [note for note in manifest(folder)["notes"] if note.startswith("solar: s.nc")]


def checks(capsys, path):
    assert command("inspect", path, "--json") == 0
    return " ".join(json.loads(capsys.readouterr().out)[0]["checks"])


def test_sound_data_raises_no_doubt(tmp_path):
    assert solar_notes(tmp_path, sunshine()) == []


@pytest.mark.parametrize(
    ("lag", "words"), [(-3, "3.0 hours ahead of"), (9, "9.0 hours behind"), (1, "Set stamp")]
)
def test_a_wrong_clock_is_measured_and_shown_on_the_layers(tmp_path, lag, words):
    (note,) = solar_notes(tmp_path, sunshine(lag))
    assert words in note
    assert "at night" in layer(tmp_path, "borba", scale="hourly")["warnings"][-1]
    assert "at night" not in " ".join(layer(tmp_path, "mean_output", "b")["warnings"])


def test_sunshine_that_never_sets_is_called_running_totals(tmp_path):
    totals = np.roll(np.roll(sunshine(), -12).reshape(-1, 24).cumsum(axis=1).ravel(), 12) / 24
    assert "running totals" in solar_notes(tmp_path, totals)[-1]


def test_a_unit_that_makes_values_too_small_is_noted(tmp_path):
    assert "units" in solar_notes(tmp_path, sunshine() / 1000)[0]


def test_a_unit_that_makes_values_impossible_is_refused(tmp_path):
    sources = weather(tmp_path)
    sources["solar"]["units"] = "kWh/m2/day"
    with pytest.raises(InputError, match=r"solar.nc.*impossible.*units under \[sources.solar\]"):
        run(tmp_path / "out", sources)


@pytest.mark.parametrize("grid", [None, 0.1])
@pytest.mark.parametrize("fill", [-999, 9999, 1e20])
@pytest.mark.parametrize(
    ("kind", "name", "units", "size"), [("wind", "ws50m", "m/s", 1), ("solar", "ghi", "W m-2", 25)]
)
def test_undeclared_fill_values_are_gaps(tmp_path, capsys, kind, name, units, size, fill, grid):
    sources, results = weather(tmp_path), []
    for missing in (np.nan, fill):
        cube = (4 + 5 * noise(24)) * size
        cube[3] = missing
        write_cube(tmp_path / f"{kind}.nc", **{name: (cube, units)})
        run(tmp_path, sources, top={"grid": grid})
        results.append(values(tmp_path, "mean_output", kind))
    assert_allclose(*results)
    assert any("6 impossible values" in note for note in manifest(tmp_path)["notes"])
    assert "undeclared fill value" in checks(capsys, tmp_path / f"{kind}.nc")


def test_negative_output_is_kept_but_its_fill_value_is_not(tmp_path):
    output = 3000 * noise(24) - 1500
    holed = np.where(np.arange(24)[:, None, None] == 5, -9999, output)
    run(
        tmp_path,
        {"a": power(tmp_path / "a.nc", holed, units="MW"), "b": power(tmp_path / "b.nc", noise(24))},
        indices=["pearson"],
    )
    assert_allclose(
        values(tmp_path, "mean_output", "a"), np.delete(output, 5, axis=0).mean(axis=0), rtol=1e-4
    )


def test_bogotas_faulty_radiation_is_found_and_nothing_else(data, tmp_path, capsys):
    path = data / "era5/era5land_monthly_bogota_1950-2025.nc"
    found = checks(capsys, path)
    assert "of its normal from 2022-09 to 2024-02" in found
    sources = {"solar": {"files": str(path), "variable": "ssr"}, "wind": {"files": str(path)}}
    run(tmp_path, sources)
    (note,) = (note for note in manifest(tmp_path)["notes"] if "of its normal" in note)
    assert "2022-09 to 2024-02" in note


@pytest.mark.parametrize(
    "name",
    [
        "era5/era5_hourly_berlin_2017.nc",
        "era5/monthly-ireland/data_stream-moda_stepType-avgad.nc",
        "era5/monthly-ireland/data_stream-moda_stepType-avgua.nc",
        "era5/era5_monthly_expver_italy.nc",
        "brazil/merra2_ghi_climatology.nc",
        "other-grids/cutout_portugal_2019-05-02.nc",
        "other-grids/rsds_test.nc",
        "rhineland/SARAH-SIS.nc",
        "rhineland/merra-like.nc4",
    ],
)
def test_sound_real_files_raise_no_doubt(data, capsys, name):
    assert checks(capsys, data / name) == ""
