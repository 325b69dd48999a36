"""Names, headers and rows that look like something else."""

import numpy as np
import pandas as pd
import pytest

from complemap.grids.errors import InputError
from complemap.grids.models.turbines import power_curve
from complemap.grids.tables import Choice, Hints, read_stations, read_tables
from complemap.grids.tables.clocks import clock_named
from complemap.grids.tables.lists import has_a_place, read_list
from complemap.grids.tables.selection import default_columns


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return saved


def days(*names):
    values = np.random.default_rng(1).uniform(1, 9, (20, len(names))).round(2)
    return pd.DataFrame(values, pd.date_range("2020", periods=20, name="date"), names).to_csv()


def table_of(path):
    return read_tables([path], Hints())[0]


@pytest.mark.parametrize(
    "text",
    [
        "Windgeschwindigkeit,P,Leistungsbeiwert\n3,0,0\n8,500,0.45\n12,2000,0.3\n",
        "Wind speed (m/s),Sound power (dB),P (kW)\n3,92,0\n8,99,500\n12,103,2000\n",
        "v,Power,Rotor speed\n3,0,6\n8,500,11\n12,2000,14\n",
        "Rotor speed,Cp,kW,m/s\n6,0,0,3\n11,0.45,500,8\n14,0.3,2000,12\n",
        "# V112, 3000, 112\nspeed,power\n3,0\n8,500\n12,2000,rated\n# cut-in,3,cut-out,25\n",
    ],
)
def test_a_curve_in_a_data_sheet(saved, text):
    curve = power_curve(saved(text))
    assert (curve.speeds, curve.output) == ((3, 8, 12), (0, 0.25, 1))


def test_a_curve_of_coefficients_is_no_power_curve(saved):
    with pytest.raises(InputError, match="no wind speed beside a power"):
        power_curve(saved("speed,Cp\n3,0\n8,0.45\n12,0.3\n"))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name,lon,lat\nSoma,27.6,39.2\nB,28,38\n", ["Soma", "B"]),
        ("name,lon,lat\nA,28,38\nSoma,27.6,39.2\n", ["A", "Soma"]),
        ("name,lon,lat\nA,28,38\nB,26,40\nSoma,54,78\n", ["A", "B"]),
        ("name,lon,lat\nA,28,38\nB,26,40\nMean,27,39\n", ["A", "B"]),
        ("name,lon,lat,2020,2021\n#1,28,38,1,2\n#2,26,40,3,4\n", ["#1", "#2"]),
    ],
)
def test_a_site_is_no_total_and_no_header(saved, text, names):
    assert read_list(saved(text), has_a_place, "", []).body[:, 0].tolist() == names


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (°S): 30\nLongitude (°W): 51\n{}",
        "Latitude (deg S): -30\nLongitude [positive West]: 51\n{}",
        "Latitude,30,S\nLongitude,51,W\n{}",
        "Latitude (N/S): -30\nLongitude (°E): -51\n{}",
        "{}Latitude: -30\nLongitude: -51\n",
        "date,lat (°S),lon (°W),a\n2020-01-01,30,51,1\n2020-01-02,30,51,2\n",
    ],
)
def test_a_hemisphere_counts_wherever_it_is_said(saved, text):
    assert table_of(saved(text.format(days("a", "b")))).place == (-51, -30)


@pytest.mark.parametrize(
    ("words", "hours"),
    [
        *(("UTC - 3", -3), ("UTC\u20133", -3), ("GMT + 05:30", 5.5), ("local time (UTC-3)", -3), ("UTC", 0)),
        *(("local time (not UTC)", None), ("UTC 3", None), ("UTC±3", None)),
    ],
)
def test_a_clock_is_utc_only_if_it_says_no_more(words, hours):
    assert clock_named(words) == hours


def test_an_offset_with_its_unit_and_a_height_of_something(saved):
    text = "UTC offset (h): -3\nHeight: 80 m\ntime,wind (m/s)\n2020-01-13 10:00,1\n2020-01-13 11:00,2\n"
    table = table_of(saved(text))
    assert table.offsets[0] == np.timedelta64(-3, "h")
    assert table.meaning(1).height is None and '"80 m", is not used' in " ".join(table.notes)


@pytest.mark.parametrize(
    ("unit", "units"),
    [
        ("kW", {"solar": "kW", "wind": "kW", "wind speed 10 m": None, "wind direction": None, "temp": None}),
        ("m/s", {"wind speed": "m/s", "Osorio": "m/s", "ghi": None, "flow": None}),
        ("1", {"wind speed": None, "plant": None}),
        ("C", {"wind": None, "solar": None}),
    ],
)
def test_a_unit_for_all_columns_goes_to_those_that_it_fits(saved, unit, units):
    table = table_of(saved(f"Unit: {unit}\n{days(*units)}"))
    assert table.sheet.units[1:] == list(units.values())


@pytest.mark.parametrize(
    ("kept", "others"),
    [
        (["wind speed (m/s)"], ["wind run (km)", "wind bearing", "Windböe (m/s)", "Wind peak (m/s)"]),
        (["river flow (m3/s)", "solar (MW)"], ["river depth (m)", "river height (m)", "solar hours"]),
        (["cf", "era5_ws10"], ["era5_wd10", "era5_t2m_c", "era5_sp"]),
        (["Osorio wind (m/s)", "Chui wind (m/s)"], ["Osorio wind max (m/s)", "Chui wind SD (m/s)"]),
        (["Clear Creek flow (m3/s)", "Flow from Lake Tahoe (m3/s)", "Big Sioux River SD (m3/s)"], []),
        (["Clear Lake Wind", "Solar Stage 2", "Kennedy Solar Phase V", "Wind Farm W", "Flag City"], []),
        (["Wind speed from mast (m/s)", "Clear Lake Solar"], []),
        (["wind speed (m/s)", "ghi (W/m2)", "Itaipu", "demand"], ["temperature (C)"]),
        (["wind speed (m/s)", "ghi (W/m2)", "load", "cf"], ["humidity", "AOD"]),
    ],
)
def test_a_word_in_a_name_does_not_decide_alone(saved, kept, others):
    table = table_of(saved(days(*kept, *others)))
    assert [table.columns[column] for column in default_columns(table)] == kept


def test_two_sites_at_two_heights_are_two_stations(saved):
    path = saved(days("Osorio wind speed 50 m (m/s)", "Chui wind speed 80 m (m/s)"))
    assert [each.height for each in read_stations([path], "wind", Choice(), key="sources.x")] == [50, 80]


def test_a_flow_that_is_taken_as_output_gets_a_note(saved):
    (station,) = read_stations([saved(days("Jacui (m3/s)"))], "power", Choice(), key="sources.x")
    assert 'Set kind = "hydro" under [sources.x]' in " ".join(station.notes)


def test_a_target_after_a_table_of_years_is_left_out(saved):
    table = table_of(saved("year,a\n" + "".join(f"{year},1\n" for year in (*range(2005, 2021), 2035))))
    assert table.times.size == 16 and "line 18" in " ".join(table.notes)
