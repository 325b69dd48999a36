"""`calibrate`: a factor that was planted is found again, from a number, a raster or a table of plants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from studies import manifest, noise, power, run, values, write_cube, write_tiff

import complemap as cm
from complemap.grids.models.turbines import power_curve
from complemap.grids.tables.plants import read_plants
from complemap.sources.calibration import factors_for
from complemap.sources.models import Wind

STEPS = pd.date_range("2020", "2022", freq="6h", inclusive="left")
SPEEDS = (
    np.random.default_rng(0).weibull(2, (len(STEPS), 2, 3))
    * np.where(STEPS.year == 2020, 8, 6)[:, None, None]
)
CURVE = power_curve("MM92/2050")
KEYS = {"turbine": "MM92/2050", "losses": 0.1}


def net(speeds):
    return 0.9 * np.interp(speeds, CURVE.speeds, CURVE.output, 0, 0)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return write_cube(tmp_path_factory.mktemp("wind") / "w.nc", STEPS, ws100m=(SPEEDS, "m s-1"))


@pytest.fixture
def study(file, tmp_path):
    def study(calibrate, **top):
        wind = {"files": file, "stamp": "start", "calibrate": calibrate} | KEYS
        run(tmp_path, {"wind": wind, "other": power(tmp_path / "p.nc", noise(len(STEPS)), STEPS)}, top=top)
        return values(tmp_path, "mean_output", "wind"), " ".join(manifest(tmp_path)["notes"])

    return study


def test_a_number_is_the_mean_of_every_cell(study, small_pieces):
    found, notes = study(0.29)
    assert_allclose(found, 0.29, atol=2e-5)
    assert "gross" not in notes


def test_a_raster_gives_the_series_of_the_planted_speeds(study, file, tmp_path):
    planted = net(SPEEDS * np.array([[0.6, 0.9, 1], [1.1, 1.3, 1.4]]))
    raster = write_tiff(tmp_path / "cf.tif", [planted.mean(0)])
    assert_allclose(study(raster)[0], planted.mean(0), atol=2e-5)
    found = cm.wind_power(cm.open_source(file), calibrate=raster, **KEYS).values
    assert np.quantile(np.abs(found - planted), 0.999) < 1e-3  # but for a speed at the cut-out


def test_cells_that_cannot_reach_their_target_are_counted(study, tmp_path):
    found, notes = study(write_tiff(tmp_path / "cf.tif", [[[0.3, 0.89, 0.3], [0.3, 0.3, np.nan]]]))
    assert np.isnan(found).tolist() == [[False, True, False], [False, False, True]]
    assert "1 of 6 cells cannot reach" in notes


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (0.89, "No cell can reach calibrate = 0.89"),
        (29, "Write 0.29 for 29%"),
        ("29", "29%"),
        ("a.csv", "no such file"),
    ],
)
def test_bad_targets(study, target, words):
    with pytest.raises(cm.InputError, match=words):
        study(target)


def test_a_raster_in_per_cent(study, tmp_path):
    with pytest.raises(cm.InputError, match=r"values up to 30, .* Give fractions"):
        study(write_tiff(tmp_path / "cf.tif", np.full((1, 2, 3), 30)))


@given(st.floats(0.5, 1.5), st.floats(4, 8))
def test_the_factor_is_on_the_rising_side(factor, scale):
    speeds = (np.random.default_rng(1).weibull(2, (1, 3000)) * scale).astype("f4")
    model = Wind("", "1", 100, 100, 0.03, None, CURVE, None, losses=0.1)
    assert factors_for(model, speeds, net(speeds * factor).mean(1)) == pytest.approx(factor, rel=2e-3)


def test_sun_is_scaled_and_capped(tmp_path):
    hours = pd.date_range("2021", periods=96, freq="h")
    ghi = 1000 * np.maximum(np.cos((hours.hour.values - 15) * np.pi / 12), 0)
    sun = cm.open_source(write_cube(tmp_path / "s.nc", hours, ghi=(ghi, "W m-2")), stamp="start")
    plain, found = (cm.solar_power(sun, tilt=0, **keys)[:, 0, 0].values for keys in ({}, {"calibrate": 0.4}))
    assert found.mean() == pytest.approx(0.4, abs=1e-5)
    assert found.max() == 1
    assert np.ptp((found / np.maximum(plain, 1e-9))[(plain > 1e-3) & (found < 1)]) < 1e-5


def energy(row, column, factor, year, mw):
    return net(SPEEDS[STEPS.year == year, row, column] * factor).sum() * 6 * mw


def test_plants_are_fitted_on_their_own_years_and_spread(study, file, tmp_path):
    (tmp_path / "p.csv").write_text(
        "name,lon,lat,capacity (MW),year,energy (MWh)\n"
        f"West,-53,-29,10,2020,{energy(0, 0, 0.8, 2020, 10)}\n"
        f"East,-51,-29,20,2021,{energy(0, 2, 1.2, 2021, 20)}\n"
        "Old,-52,-29,20,2010,50000\nAbroad,10,50,20,2021,50000\n"
    )
    found, notes = study(str(tmp_path / "p.csv"), period="2021")
    expected = net(SPEEDS[STEPS.year == 2021, 0] * [0.8, 1.0, 1.2]).mean(0)
    assert_allclose(found[0], expected, rtol=1e-3)
    swapped = (
        [energy(0, 0, f, 2020, 1) / 8784 for f in (1.2, 0.8)],
        [energy(0, 2, f, 2021, 1) / 8760 for f in (0.8, 1.2)],
    )
    assert (
        f"leave-one-out error of a plant's capacity factor is {np.sqrt(np.mean(np.diff(swapped) ** 2)):.3f}"
        in notes
    )
    assert "1 plants of p.csv have no period" in notes
    assert "1 plants stand outside" in notes
    staged = cm.wind_power(cm.open_source(file, stamp="start"), calibrate=tmp_path / "p.csv", **KEYS)
    assert_allclose(staged.sel(time="2021").mean("time"), found, rtol=1e-4)


def test_a_mast_is_calibrated_in_a_study(tmp_path):
    table = pd.DataFrame({"wind speed 100 m (m/s)": SPEEDS[:, 0, 0]}, STEPS.tz_localize("UTC"))
    table.to_csv(tmp_path / "mast.csv", index_label="time")
    (tmp_path / "p.csv").write_text(
        f"name,lon,lat,MW,2020 (MWh)\nA,-53,-29,10,{energy(0, 0, 0.8, 2020, 10)}\n"
    )
    wind = {"files": tmp_path / "mast.csv", "calibrate": tmp_path / "p.csv"} | KEYS
    run(
        tmp_path,
        {"wind": wind, "other": power(tmp_path / "p.nc", noise(len(STEPS)), STEPS)},
        top={"period": "2021"},
    )
    expected = net(0.8 * SPEEDS[STEPS.year == 2021, 0, 0]).mean()
    assert_allclose(values(tmp_path, "mean_output", "wind"), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("name,lon,lat,capacity (MW),year,energy (MWh)\nA,5,50,10,2019,21900", "2019", "2020"),
        (
            "Nome;Longitude;Latitude;Potência (kW);Ano;Geração (GWh)\nA;5,0;50,0;10000;2019;21,9",
            "2019",
            "2020",
        ),
        ("name,lon,lat,capacity_mw,year,month,generation_mwh\nA,5,50,10,2019,Feb,1680", "2019-02", "2019-03"),
        ("name,lon,lat,capacity_mw,month,generation_mwh\nA,5,50,10,2019-02-01,1680", "2019-02", "2019-03"),
        ("name,lon,lat,MW,start,end,MWh\nA,5,50,10,2019-02-01,2019-02-10,600", "2019-02", "2019-02-11"),
        ("name,lon,lat,year,capacity factor (%)\nA,5,50,2019.0,25", "2019", "2020"),
        ("name,lon,lat,cf\nA,5,50,0.25", "NaT", "NaT"),
        ("name,lon,lat,capacity (MW),annual energy (MWh)\nA,5,50,10,21915", "NaT", "NaT"),
        (
            "country,name,capacity_mw,latitude,longitude,primary_fuel,commissioning_year,generation_gwh_2017,"
            "generation_gwh_2018,generation_gwh_2019,estimated_generation_gwh_2017\n"
            "FRA,A,10,50,5,Wind,2018.0,,3.1,21.9,20\nFRA,B,10,51,5,Solar,2010,9,9,9,9\nFRA,C,9,52,5,Wind,,,,,20",
            "2019",
            "2020",
        ),
    ],
)
def test_layouts_of_plants(tmp_path, text, start, end):
    (tmp_path / "p.csv").write_text(text + "\n", "utf-8")
    (plant,), _ = read_plants(tmp_path / "p.csv", "wind")
    assert (plant.name, plant.place) == ("A", (5, 50))
    assert_allclose(plant.factors, [0.25])
    np.testing.assert_array_equal(plant.periods, np.array([[start, end]], "datetime64[s]"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,lon,lat,capacity,year,energy (MWh)\nA,-53,-29,10,2020,21900", "no capacity with its unit"),
        ("name,lon,lat,MW,year,energy\nA,-53,-29,10,2020,21900", "no energy with its unit"),
        ("name,lon,lat,MW,year,GWh\nA,-53,-29,10,2020,21900", "line 2 gives a capacity factor of 249"),
        ("name,lon,lat,MW,year,kWh\nA,-53,-29,10,2020,21900", "Check the units"),
        ("name,lon,lat,MW,year,MWh\nA,-53,-29,10,20/21,21900", '"20/21" is no period'),
        (
            "name,lon,lat,MW,year,MWh\nA,-53,-29,10,2020,21900\nA,-53,-29,10,2020,21000",
            "A twice in one period",
        ),
        ("name,lon,lat,MW,year,MWh\nA,-53,-29,10,2010,21900", "Give weather for a whole period"),
        ("name,lon,lat,MW,year,MWh\nA,-29,-53,10,2020,21900", "A is at longitude -29"),
        ("name,lon,lat,MW,year,MWh\nA,-53,-29,10,2020,85000", "No plant can calibrate"),
        ("name,lon,lat,MW,type,year,MWh\nA,-53,-29,10,Solar,2020,9000", "no row has wind"),
    ],
)
def test_bad_tables_of_plants(study, tmp_path, text, words):
    (tmp_path / "p.csv").write_text(text + "\n")
    with pytest.raises(cm.InputError, match=words):
        study(str(tmp_path / "p.csv"))
