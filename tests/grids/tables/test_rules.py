"""The rules by which a layout that no one has met is read."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from complemap.grids.errors import InputError
from complemap.grids.tables import Choice, Hints, read_stations, read_tables
from complemap.grids.tables.meanings import meaning_of
from complemap.grids.tables.numbers import degrees
from complemap.grids.tables.selection import default_columns
from complemap.grids.tables.units import split_units

HOURS = "2020-01-13 10:00,1,2\n2020-01-13 11:00,3,4\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (tmp_path / "t.csv").write_text(content, encoding="utf-8")
        return read_tables([tmp_path / "t.csv"], Hints(**hints))[0]

    return read


def utc(table):
    return [str(time)[:16] for time in table.times - table.offsets]


@pytest.mark.parametrize(
    ("header", "names", "units"),
    [
        ("time,a,b\n,m/s,m/s\n,Avg,Max\n", ["a", "b Max"], ["m/s", "m/s"]),
        ("time,ws,ws\nunit,m/s,knots\nheight,40,80\n", ["ws 40 m", "ws 80 m"], ["m/s", "knots"]),
        ("site,A,B\nvariable,wind,wind\ntime,,\n", ["A wind", "B wind"], [None, None]),
        ("Title\ntime,A,B\n,wind,wind\n,MW,kW\n", ["A wind", "B wind"], ["MW", "kW"]),
        ("a Units,b Units,Elevation\nw/m2,c,100\ntime,a,b\n", ["a", "b"], ["w/m2", "C"]),
        ("# a: the flow (m3/s)\n# b: the wind (m/s)\ntime,a,b\n", ["a", "b"], ["m3/s", "m/s"]),
        ("Unit: MW\ntime,a,b\n", ["a", "b"], ["MW", "MW"]),
        ("time,WS50m_m/s,T_degC\n", ["WS50m_m/s", "T_degC"], ["m/s", "degC"]),
    ],
)
def test_headers_of_several_rows(read, header, names, units):
    table = read(header + HOURS)
    assert (list(table.columns.values()), table.sheet.units[1:]) == (names, units)
    assert table.values(2).tolist() == [2, 4]


@pytest.mark.parametrize(
    "preamble",
    [
        "Latitude: -30.5\nLongitude: -51.25\nTime zone: UTC-3\nAnemometer height (m): 80\n",
        "Lat = 30.5 S\nLong = 51°15'W\ntimezone,America/Bahia\nSensor height,80 m\n",
        "SiteID,7,Site Timezone,0,Data Timezone,-3,Longitude,-51.25,Latitude,-30.5,Mast height,80\n",
        "Latitude,Longitude,Time Zone,Measurement height\n-30.5,-51.25,-3,80\n",
        "# Place: lat -30.5 lon -51.25\n# UTC offset: -03:00\n# Height above ground: 80\n",
    ],
)
def test_what_a_preamble_says_is_used(read, preamble):
    table = read(f"{preamble}time,wind speed (m/s),b\n{HOURS}")
    assert (table.place, utc(table)[0], table.meaning(1).height) == ((-51.25, -30.5), "2020-01-13T13:00", 80)


def test_what_a_preamble_says_in_vain_is_named(read):
    notes = " ".join(read(f"Latitude: 6600000\nLongitude: 480000\nTime zone: local\ntime,a,b\n{HOURS}").notes)
    assert '"6600000"' in notes and '"local"' in notes
    assert "clock has no effect" in " ".join(read(f"time (UTC),a,b\n{HOURS}", clock="Asia/Tokyo").notes)


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("period", "13.07.2020 {h}:00 - 13.07.2020 {e}:00 (CET/CEST)"),
        ("period (UTC+2)", "2020-07-13T{h}:00:00.0/2020-07-13T{e}:00:00.0"),
        ("period", "2020-07-13T{h}:00+02:00/2020-07-13T{e}:00+02:00"),
        ("time", "2020-07-13 {h}:00 CEST"),
        ("date,hour (Europe/Paris)", "2020-07-13,{h}:00 - {e}:00"),
        ("Time (CET/CEST)", "2020-07-13 {h}:00 to {e}:00"),
        ("PeriodEnd,PeriodStart", "2020-07-13T{e}:00+02:00,2020-07-13T{h}:00+02:00"),
        ("interval ending", "2020-07-13T{e}:00+02:00"),
    ],
)
def test_starts_ends_and_zones(read, header, stamp):
    table = read(f"{header},a\n" + "".join(f"{stamp.format(h=h, e=h + 1)},7\n" for h in (12, 13)))
    assert utc(table) == ["2020-07-13T10:00", "2020-07-13T11:00"]


@pytest.mark.parametrize(("stamp", "first"), [("end", "09:00"), ("centre", "09:30"), ("start", "10:00")])
def test_stamps_mean_what_the_user_or_the_preamble_says(read, stamp, first):
    said = read(f"Time stamps indicate the {stamp} of the time step.\ntime,a,b\n{HOURS}")
    assert str(said.times[0])[11:16] == str(read(f"time,a,b\n{HOURS}", stamp=stamp).times[0])[11:16] == first


def test_the_hour_that_summer_time_skips(read):
    content = "time,a\n2022-03-27 01:00,1\n2022-03-27 02:00,{}\n2022-03-27 03:00,3\n"
    table = read(content.format(""), clock="Europe/Berlin")
    assert (utc(table), table.values(1).tolist()) == (["2022-03-27T00:00", "2022-03-27T01:00"], [1, 3])
    with pytest.raises(InputError, match=r"line 3.*fixed zone"):
        read(content.format(2), clock="Europe/Berlin")


@pytest.mark.parametrize("late", [0, 1])
def test_a_typical_year_is_one_year(read, late):
    years = [2011, 2004, 2017, 2009, 2013, 2006, 2019, 2010, 2007, 2015, 2018, 2014]
    hours = pd.date_range("2001", periods=8760, freq="h")
    stamps = [time.replace(year=years[time.month - 1]) + pd.Timedelta(hours=late) for time in hours]
    table = read("time,a\n" + "".join(f"{stamp},{n}\n" for n, stamp in enumerate(stamps)))
    assert_array_equal(table.times, hours + pd.Timedelta(hours=late))
    assert_array_equal(table.values(1), np.arange(8760))


def test_twelve_months_in_a_row_keep_their_years(read):
    days = pd.date_range("2019-07-01", "2020-06-30")
    assert_array_equal(read("date,a\n" + "".join(f"{day},1\n" for day in days)).times, days)


@pytest.mark.parametrize(("row", "year"), [(70, 2200), (0, 1901), (143, 2102), (70, 2019)])
@pytest.mark.parametrize("step", ["h", "MS"])
def test_a_mistyped_year_names_its_line(read, step, row, year):
    stamps = list(pd.date_range("2001", periods=144, freq=step))
    stamps[row] = stamps[row].replace(year=year)
    with pytest.raises(InputError, match=f"line {row + 2}, .*{year}-.*Correct its year"):
        read("time,a\n" + "".join(f"{stamp},1\n" for stamp in stamps))


def test_a_lone_early_reading_is_left_out_and_named(read):
    table = read("date,a\n1941-05-08,9\n" + "".join(f"2001-01-{day:02},1\n" for day in range(1, 32)))
    assert table.times.size == 31 and "line 2" in table.notes[0]


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Wind Direction",
            "WindDir",
            "wind_direction_10m (°)",
            "wind (deg)",
            "Windrichtung",
            "wind gust (m/s)",
        ),
        *(
            "WS_80m_Std",
            "wind_speed_10m_max (km/h)",
            "Wind Chill",
            "u10",
            "Solar Zenith Angle",
            "Clearsky GHI",
        ),
        *("GHI source", "GHI uncert (%)", "net radiation (W/m2)", "sun elevation", "river level (m)"),
        *(
            "river temperature",
            "Relative Humidity",
            "RH (%)",
            "Pressure (hPa)",
            "wind price (EUR/MWh)",
            "RECORD",
        ),
    ],
)
def test_a_column_about_a_resource_is_not_the_resource(header):
    meaning = meaning_of(header, split_units(header)[1])
    assert meaning.aside and meaning.kind is None


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        *(
            ("Quality Wind (MW)", "wind"),
            ("net wind generation (MWh)", "wind"),
            ("wind 10 min (m/s)", "wind"),
        ),
        *(("wind capacity factor", "wind"), ("Solar Max (MW)", "solar"), ("inflow (hm3)", "hydro")),
        *(("Windsor", None), ("sunflower", None), ("hydrogen (MW)", None), ("Angle Park", None)),
    ],
)
def test_a_resource_keeps_its_kind_whatever_else_its_name_holds(header, kind):
    meaning = meaning_of(header, split_units(header)[1])
    assert (meaning.kind, meaning.aside) == (kind, "")


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"wind speed": 9, "wind": 360}, ["wind speed"]),  # a direction, by its values
        ({"wind A": 200, "wind B": 360}, ["wind A", "wind B"]),  # two plants
        (
            {"wind (MW)": 9, "wind forecast (MW)": 9, "solar forecast (MW)": 9},
            ["wind (MW)", "solar forecast (MW)"],
        ),
        ({"GHI": 900, "DNI": 900, "Wind Speed": 9, "Temperature": 30, "AOD": 1}, ["GHI", "Wind Speed"]),
        ({"GHI": 900, "Wind Speed": 9, "plant": 1}, ["GHI", "Wind Speed", "plant"]),
    ],
)
def test_columns_are_judged_among_the_others(read, columns, kept):
    frame = pd.DataFrame({name: np.linspace(0, top, 40) for name, top in columns.items()})
    table = read(frame.set_axis(pd.date_range("2020", periods=40)).to_csv())
    assert [table.columns[column] for column in default_columns(table)] == kept


def test_one_mast_is_one_station(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(
        "Latitude: 50\nLongitude: 8\ndate,WS 40m (m/s),WS 80m N (m/s),WS 80m S (m/s),wind direction\n"
        "2020-01-01,1,2,3,100\n2020-01-02,4,5,6,200\n"
    )
    (station,) = read_stations([path], "wind", Choice(), key="sources.x")
    assert (station.height, station.series["wind_speed"].tolist()) == (80, [2, 5])
    assert all(
        name in " ".join(station.notes) for name in ("40m", "80m S", "wind direction", "read: WS 80m N")
    )


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 59), st.sampled_from("NS"))
def test_every_spelling_of_a_latitude_is_one_number(whole, minutes, seconds, side):
    size = whole + minutes / 60 + seconds / 3600
    signed = size if side == "N" else -size
    for text in (
        f"{whole}°{minutes}'{seconds}\"{side}",
        f"{side} {size:.9f}",
        f"{signed:.9f}".replace(".", ","),
    ):
        assert degrees(text, 90) == pytest.approx(signed, abs=1e-8)
