"""What a run, `series` and `inspect` must say of their input."""

import json
import warnings

import geopandas
import numpy as np
import pandas as pd
import pvlib
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose
from studies import command, manifest, noise, power, run, values, weather, write_cube, write_tiff

from complemap import InputError
from complemap.maps.style.fonts import families_for, missing_letters

HOURS = pd.date_range("2021-03-10", periods=480, freq="h")


def stations(path, early, count=4):
    """Synthetic stations under clear skies. The sunshine of the second is stamped `early` hours too soon."""
    frames = []
    for n in range(count):
        times = (HOURS + pd.Timedelta(hours=0.5 + early * (n == 1))).tz_localize("UTC")
        zenith = pvlib.solarposition.get_solarposition(times, -29.0 - n / 4, -52.0)["apparent_zenith"]
        columns = {"ghi (W/m2)": pvlib.clearsky.haurwitz(zenith)["ghi"].to_numpy().round(1)}
        columns |= {"wind speed 10 m (m/s)": 9 * noise(480, n, ()), "station": f"S{n}"}
        frames.append(pd.DataFrame(columns, HOURS).assign(lat=-29.0 - n / 4, lon=-52.0 + n / 100))
    pd.concat(frames).to_csv(path, index_label="time (UTC)")
    return path


@pytest.mark.parametrize("early", [0, 3])
def test_one_wrong_clock_is_named_by_every_command(tmp_path, capsys, early):
    path = stations(tmp_path / "t.csv", early, count=7)
    run(tmp_path / "out", {name: {"files": path} for name in ("wind", "solar")})
    assert command("series", path, "--source", "wind", "--source", "solar") == 0
    said = {"run": manifest(tmp_path / "out")["notes"], "series": capsys.readouterr().err.splitlines()}
    assert command("inspect", path, "--json") == 0
    (found,) = json.loads(capsys.readouterr().out)
    said["inspect"] = [f"{each['name']} {each['columns'][0]['checks']}" for each in found["stations"]]
    said["quality"] = (tmp_path / "out/stations_quality.csv").read_text().splitlines()
    for lines in said.values():
        wrong = [line for line in lines if "at night" in line]
        assert [("S1" in line, "3.0 hours ahead" in line) for line in wrong] == [(True, True)] * bool(early)
    assert all(f"S{n}: wind speed" in " ".join(said["series"]).split("They are")[1] for n in range(7))


def test_the_clock_of_a_solar_plant_is_checked_too(tmp_path, capsys):
    table = pd.read_csv(stations(tmp_path / "t.csv", 3)).rename(columns={"ghi (W/m2)": "solar (kW)"})
    table.query("station == 'S1'").to_csv(tmp_path / "t.csv", index=False)
    assert command("series", tmp_path / "t.csv") == 0 and "3.0 hours ahead" in capsys.readouterr().err


def test_following_the_advice_on_stamps_ends_the_doubt(tmp_path, capsys):
    path = stations(tmp_path / "t.csv", -1)
    assert command("series", path, "--set", "stations=S1") == 0
    assert 'Set stamp to "end"' in capsys.readouterr().err
    assert command("series", path, "--set", "stations=S1", "--set", "stamp=end") == 0
    assert "at night" not in capsys.readouterr().err


def test_inspect_takes_the_keys_that_it_advises_and_gives_the_gaps(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("date,a\n01/02/2020,1\n02/02/2020,\n03/02/2020,\n04/02/2020,1\n")
    assert command("inspect", tmp_path / "t.csv") == 0 and "--set dates=dmy" in capsys.readouterr().out
    assert command("inspect", tmp_path / "t.csv", "--set", "dates=dmy") == 0
    text = capsys.readouterr().out
    assert "50% of the steps, longest gap 2 days" in text and "only 4 days" in text


def test_inspect_gives_what_a_run_says_of_a_grid(tmp_path, capsys):
    east = noise(6)
    east[:2, 0, 0] = np.nan
    months = pd.date_range("2021", periods=6, freq="MS")
    path = write_cube(
        tmp_path / "a.nc", months, lat=(0, 2), u10=(east, "m/s"), v10=(2, "m/s"), sid=(9, "W/m2")
    )
    assert command("inspect", path) == 0
    text = capsys.readouterr().out
    for words in ("vector mean", "Coarse data", "only 181 days", "up to 33.3% of their steps", "no global"):
        assert words in text


def test_a_short_record_is_said_wherever_results_are(tmp_path, capsys):
    sources = {name: power(tmp_path / f"{name}.nc", noise(71, n), HOURS[:71]) for n, name in enumerate("ab")}
    geopandas.GeoSeries([shapely.box(-53, -30, -51, -29)], crs=4326).to_file(tmp_path / "z.gpkg")
    top = {"siting": {}, "portfolio": {}, "zones": {"file": tmp_path / "z.gpkg"}}
    out = tmp_path / "out"
    run(out, sources, maps=True, top=top, scales=["hourly"])
    warning = "The record covers only 71 hours of the year: it cannot show the seasons or a typical year."
    assert warning in manifest(out)["notes"] and all(
        warning in each["warnings"] for each in manifest(out)["layers"]
    )
    for name in ("sites", "portfolio", "zones"):
        for table in (pd.read_csv(out / f"{name}.csv"), geopandas.read_file(out / f"{name}.gpkg")):
            assert set(table["warning"]) == {warning}
    findings = (out / "report.html").read_text(encoding="utf-8").split("<article>")[1:]
    assert findings and all(warning in finding.partition("</article>")[0] for finding in findings)


def test_a_year_needs_no_warning(tmp_path):
    run(tmp_path / "out", weather(tmp_path), top={"siting": {}, "period": "2021"})
    assert "warning" not in pd.read_csv(tmp_path / "out/sites.csv")
    assert "covers only" not in json.dumps(manifest(tmp_path / "out"))


@pytest.mark.parametrize(
    ("options", "units", "offset"),
    [
        ([], "output / its mean", "+00:00"),
        (["--weights", "none", "--timezone", "America/Sao_Paulo"], "capacity factor", "-03:00"),
    ],
)
def test_series_csv_has_its_own_units_and_its_clock(tmp_path, options, units, offset):
    path = stations(tmp_path / "t.csv", 0, count=1)
    assert command("series", path, "--index", "pearson", "--out", tmp_path / "out", *options) == 0
    table = pd.read_csv(tmp_path / "out/series.csv")
    assert list(table) == ["time", f"ghi ({units})", f"wind speed 10 m ({units})", "Sum"]
    assert table.time[0].endswith(offset) and pd.Timestamp(table.time[0]) == HOURS[0].tz_localize("UTC")


def test_a_station_just_outside_the_outline_is_a_site_and_one_far_outside_is_named(tmp_path):
    geopandas.GeoSeries([shapely.box(-53, -29.495, -51, -28)], crs=4326).to_file(tmp_path / "r.gpkg")
    sources = {name: {"files": stations(tmp_path / "t.csv", 0)} for name in ("wind", "solar")}
    run(tmp_path / "out", sources, top={"region": str(tmp_path / "r.gpkg"), "siting": {}})
    assert set(pd.read_csv(tmp_path / "out/sites.csv").name) == {"S0", "S1", "S2"}
    assert "Stations outside the region: S3." in manifest(tmp_path / "out")["notes"]


def test_atlases_on_the_command_line_are_used_or_named(tmp_path):
    sources = weather(tmp_path)
    atlases = [
        write_tiff(tmp_path / name, np.full((1, 2, 3), 7.5)) for name in ("X_wind-speed_100m.tif", "gwa.tif")
    ]
    files = [keys["files"] for keys in sources.values()]
    assert command("init", *files, *atlases, "--out", tmp_path / "study.toml") == 0
    assert '\natlas = "X_wind-speed_100m.tif"' in (tmp_path / "study.toml").read_text()
    assert command("run", *files, *atlases, "--out", tmp_path / "out") == 0
    assert manifest(tmp_path / "out")["study"]["sources"]["wind"]["atlas"] == atlases[0]
    assert "gwa.tif" in manifest(tmp_path / "out")["notes"][0]


def test_each_cell_of_an_atlas_is_judged_by_itself(tmp_path):
    sources = weather(tmp_path) | {"wind": {"files": write_cube(tmp_path / "w.nc", ws100m=(2, "m/s"))}}
    atlas = write_tiff(tmp_path / "gwa100.tif", [[[4, 6.5, 7], [7, 8, 12.5]]])
    sources["wind"] |= {"atlas": atlas, "model": "power_density", "pattern_factor": 1}
    run(tmp_path / "out", sources)
    assert_allclose(
        values(tmp_path / "out", "mean_output", "wind"), [[39.2, np.nan, np.nan], [np.nan] * 3], rtol=1e-4
    )
    assert "5 of 6 cells are nodata, as their factor" in " ".join(manifest(tmp_path / "out")["notes"])
    with pytest.raises(InputError, match=r"all 1 cells.*atlas_limit = 6\.3 "):
        run(tmp_path / "out", sources, top={"region": [-51.4, -30.4, -50.6, -29.6]})
    sources["wind"]["atlas_limit"] = 6.3
    run(tmp_path / "out", sources)
    assert values(tmp_path / "out", "mean_output", "wind")[1, 2] == pytest.approx(0.6125 * 12.5**3, rel=1e-4)


@pytest.mark.parametrize("grid", [None, 0.7])
@pytest.mark.parametrize("pole", [5.0, -5.0])
def test_no_cell_lies_beyond_a_pole(tmp_path, pole, grid):
    mapping = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": pole}
    field = ("time", "rlat", "rlon"), noise(12, shape=(9, 9)), {"units": "MW", "grid_mapping": "crs"}
    axes = {
        name: (name, np.arange(-4, 5) * 0.22 + middle, {"standard_name": f"grid_{long}", "units": "degrees"})
        for name, long, middle in [("rlat", "latitude", -5), ("rlon", "longitude", 180 * (pole > 0))]
    }
    crs = (), 0, mapping | {"grid_north_pole_longitude": -170.0}
    time = pd.date_range("2001", periods=12, freq="MS")
    xr.Dataset({"a": field, "crs": crs}, {"time": time, **axes}).to_netcdf(tmp_path / "a.nc")
    sources = {name: {"files": tmp_path / "a.nc", "kind": "power"} for name in "ab"}
    lat = run(tmp_path / "out", sources, top={"grid": grid})["lat"].values
    assert 89 < abs(lat).max() + abs(lat[1] - lat[0]) / 2 <= 90 + 1e-6


def test_letters_that_no_font_has_get_one_note_and_no_warning(tmp_path):
    title = "風 \U00013000\U000130ff"  # with hieroglyphs
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        run(tmp_path / "out", weather(tmp_path), maps=True, top={"title": title}, scales=["monthly"])
    notes = [note for note in manifest(tmp_path / "out")["notes"] if "font" in note]
    assert len(notes) == bool(missing_letters(title))
    assert all(len(families_for(letter)) > 1 or letter in notes[0] for letter in title.replace(" ", ""))
