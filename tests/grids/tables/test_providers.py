"""Synthetic files in providers' layouts, whose right values are known from how they are made."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from complemap.grids.errors import InputError
from complemap.grids.tables import Choice, Hints, is_table, read_stations


@pytest.fixture
def read(tmp_path):
    def read(content, kind, name="t.csv", encoding="utf-8", **choice):
        path = tmp_path / name
        if isinstance(content, dict):
            with zipfile.ZipFile(path := tmp_path / "t.zip", "w") as archive:
                for member, text in content.items():
                    archive.writestr(member, text.encode("latin-1"))
        else:
            path.write_text(content, encoding=encoding)
        assert is_table(path)
        stations = read_stations([path], kind, Choice(**choice), key="sources.x")
        return stations[0] if len(stations) == 1 else stations

    return read


def start(station):
    return str(station.timeline.start)[:16]


def values(station):
    return station.series[station.quantity]


def notes(station):
    return " ".join(station.notes)


@pytest.mark.parametrize(("year", "first"), [("2012", "2012"), ("year??", "2001")])
def test_srw(read, year, first):
    head = f"1,Town,CO,US,{year},39.7,-105.0,Not Available,1,8760\nSynthetic\n"
    head += "Temperature,Speed,Direction,Speed\nC,m/s,Degrees,m/s\n40,40,40,80\n"
    content = head + "".join(f"5,1,90,{2 + hour % 7}\n" for hour in range(8760))
    station = read(content, "wind", "t.srw")
    assert (station.place, station.height, start(station)) == ((-105, 39.7), 80, f"{first}-01-01T07:00")
    assert_array_equal(values(station)[~np.isnan(values(station))], 2 + np.arange(8760) % 7)
    assert np.isnan(values(station)).sum() == 24 * (year == "2012")  # the format has no 29 February
    assert start(read(content, "wind", "t.srw", hints=Hints(clock="UTC"))) == f"{first}-01-01T00:00"
    with pytest.raises(InputError, match="8,759 rows"):
        read(content.rsplit("5,", 1)[0], "wind", "t.srw")


def test_epw_marks_for_missing_values(read):
    head = "LOCATION,Town,-,XXX,synthetic,1,50.0,10.0,5.5,100.0\nDATA PERIODS,1,1,Data,Friday,1/1,12/31\n"
    row = "2021,1,1,{},60,?,10,5,70,1,0,0,300,{},0,0,0,0,0,0,180,{},5\n"
    content = head + row.format(1, 9999, 3) + row.format(2, 4, "999.0")
    assert start(read(content, "solar", "t.epw")) == "2020-12-31T18:30"
    assert_array_equal(values(read(content, "solar", "t.epw")), [np.nan, 4])
    assert_array_equal(values(read(content, "wind", "t.epw")), [3, np.nan])


GRDC = (
    "# Title: GRDC STATION DATA FILE\n# Field delimiter: ;\n# file generation date:  2020-02-02\n"
    "# GRDC-No.:   1234\n# River:   SOME RIVER\n# Station:  TOWN\n# Latitude (DD):  52.5\n"
    "# Longitude (DD):  4.25\n# Catchment area (km²): 42.0\n# Unit of measure:  m³/s\n# DATA\n"
)


@pytest.mark.parametrize(
    "body",
    [
        "YYYY-MM-DD;hh:mm; Value\n2000-01-01;--:--;  123.000\n2000-01-02;--:--; -999.000\n"
        "2000-01-03;--:--; 4.500",
        "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n2000-01-01;--:--; 1.000; 123.000; 1\n"
        "2000-01-02;--:--; -999.000; -999.000; -999\n2000-01-03;--:--; 4.500; -999.000; -999\n",
    ],
)
def test_grdc(read, body):
    station = read(GRDC + body, "hydro", "1234_Q_Day.Cmd.txt", "cp1252")
    assert (station.name, station.label, station.place) == ("1234", "Some River at Town", (4.25, 52.5))
    assert_array_equal(values(station), [123, np.nan, 4.5])


DWD = {
    "Metadaten_Geographie_00003.txt": "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;"
    "von_datum;bis_datum;Stationsname\n 3; 202.00; 50.0000; 6.0000;18910101;19491231;Alt\n"
    " 3; 202.00; 50.7827; 6.0941;19500101; ;Köln\n",
    "Metadaten_Geraete_Windgeschwindigkeit_00003.txt": "Stations_ID;Stationsname;Geberhoehe ueber Grund [m];"
    "Von_Datum;Bis_Datum;eor;\n3;Köln;16;19500101;20200101;eor;\ngeneriert: 01.01.2021 -- DWD --\n",
    "Metadaten_Parameter_ff_stunde_00003.txt": "Stations_ID;Von_Datum;Bis_Datum;Parameter;Zusatz-Info;eor;\n"
    "3;19500101;19951231;F;Stundenwerte in MEZ;eor;\n3;19960101;20200101;F;Stundenwerte in UTC;eor;\n",
}


def test_dwd_wind_changes_its_clock(read):
    rows = ["1995123122;5; 1.0;10", "1995123123;5; 2.0;10", "1996010100;5; 3.0;10", "1996010101;5;-999;10"]
    table = "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n" + "".join(f"    3;{row};eor\n" for row in rows)
    station = read(DWD | {"produkt_ff_stunde_00003.txt": table}, "wind")
    assert (station.name, station.label, station.place, station.height) == (
        "3",
        "Köln",
        (6.0941, 50.7827),
        16,
    )
    assert start(station) == "1995-12-31T20:00"  # the hour that ends at 22:00 CET
    assert_array_equal(values(station), [1, 2, np.nan, 3, np.nan])


def test_dwd_hours_of_solar_time_keep_their_energy(read):
    table = "STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;MESS_DATUM_WOZ;eor\n" + "".join(
        f"3;20200601{hour:02}:15;1;0.0;{joules};20200601{hour + 1:02}:00;eor\n"
        for hour, joules in enumerate([0, 36, 72, 0, 0], start=8)
    )
    station = read(DWD | {"produkt_st_stunde_00003.txt": table}, "solar")
    assert start(station) == "2020-06-01T08:00"  # 36 J/cm2 in an hour are 100 W/m2
    assert_allclose(values(station), [75, 25 + 150, 50, 0], atol=1e-4)


def test_dwd_days(read):
    table = "STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;eor\n3;20190101;1;9.0;3.5;eor\n3;20190102;1;9.9;4.5;eor\n"
    station = read(DWD | {"produkt_klima_tag_00003.txt": table}, "wind")
    assert (start(station), values(station).tolist()) == ("2019-01-01T00:00", [3.5, 4.5])


def test_toa5(read):
    content = (
        '"TOA5","mast","CR1000","1","os","program","1","table"\n'
        '"TIMESTAMP","RECORD","A40m","A80mS","A80mSStd","A80m_2","Vane"\n'
        '"TS","RN","m/s","meters/second","m/s","m/s","Degrees"\n"","","Avg","Avg","Std","Max","Smp"\n'
        '"2021-06-01 00:10:00",0,1,5,0.5,9,100\n"2021-06-01 00:20:00",1,2,"NAN",0.5,9,110\n'
        '"2021-06-01 00:30:00",2,3,7999,0.5,9,120\n'
    )
    station = read(content, "wind", "t.dat")
    assert (station.name, station.height, start(station), station.utc) == (
        "mast",
        80,
        "2021-06-01T00:00",
        False,
    )
    assert_array_equal(values(station), [5, np.nan, np.nan])


OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"


@pytest.mark.parametrize(
    "keys", [OPEN_METEO, OPEN_METEO.replace("_", " ").title(), f"{OPEN_METEO}°,°,m,-,,\n"]
)
def test_open_meteo(read, keys):
    content = (
        f"{keys}47.5,8.5,400.0,7200,Europe/Zurich,GMT+2\n\ntime,wind_speed_100m (mp/h),"
        "wind_gusts_10m (mp/h),shortwave_radiation (W/m²),diffuse_radiation (W/m²),temperature_2m (°F)\n"
        "2021-01-01T12:00,10,30,100,50,32\n2021-01-01T13:00,20,30,200,60,212\n"
    )
    wind, sun = read(content, "wind"), read(content, "solar")
    assert (wind.place, wind.height, start(sun)) == ((8.5, 47.5), 100, "2021-01-01T09:00")
    assert_allclose(values(wind), [4.4704, 8.9408], rtol=1e-6)
    assert_allclose(sun.series["temperature"], [273.15, 373.15], rtol=1e-6)
    assert sun.series["diffuse"].tolist() == [50, 60]


def test_open_meteo_at_two_places(read):
    content = (
        f"location_id,{OPEN_METEO}0,47.5,8.5,4,3600,A,A\n1,-30.0,-51.0,4,-10800,B,B\n\n"
        "location_id,time,wind_speed_10m (km/h)\n0,2021-01-01T12:00,36\n0,2021-01-01T13:00,72\n"
        "1,2021-01-01T12:00,18\n1,2021-01-01T13:00,36\n"
    )
    assert [(each.place, start(each), values(each).tolist()) for each in read(content, "wind")] == [
        ((8.5, 47.5), "2021-01-01T11:00", [10, 20]),
        ((-51, -30), "2021-01-01T15:00", [5, 10]),
    ]


def test_entsoe_in_long_form_with_two_lengths_of_step(read):
    spans = [
        "00:00:00 - 01/02/2025 01:00:00",
        "01:00:00 - 01/02/2025 01:30:00",
        "01:30:00 - 01/02/2025 02:00:00",
    ]
    content = '"MTU (CET/CEST)","Area","Production Type","Generation (MW)"\n' + "".join(
        f'"01/02/2025 {span}","BZN|PT","{kind}","{size * number}"\n'
        for kind, size in {"Wind Onshore": 10, "Wind Offshore": 1, "Solar": 5}.items()
        for number, span in enumerate(spans, start=1)
    )
    station = read(content, "wind")
    assert (start(station), values(station).tolist()) == ("2025-01-31T23:00", [11, 11, 22, 33])


def test_a_providers_sum_does_not_guess_at_thousands(read):
    content = '"MTU (UTC)";"Wind Onshore [MW]";"Wind Offshore [MW]"\n' + "".join(
        f"01.01.2022 0{hour}:00 - 01.01.2022 0{hour + 1}:00;2.405;25\n" for hour in range(2)
    )
    with pytest.raises(InputError, match="decimal=comma"):
        read(content, "wind")
    assert values(read(content, "wind", hints=Hints(decimal="comma"))).tolist() == [2430, 2430]


def test_a_title_does_not_hide_a_provider(read):
    content = f"My site\n{OPEN_METEO}47.5,8.5,4,0,GMT,GMT\ntime,shortwave_radiation (W/m²)\n"
    assert start(read(content + "2021-01-01T12:00,1\n2021-01-01T13:00,2\n", "solar")) == "2021-01-01T11:00"


def test_old_bdmep_has_two_rows_a_day(read):
    content = (
        "BDMEP - INMET\nEstação : INVENTADA - XX (OMM: 80000)\nLatitude  (graus) : -10.5\n"
        "Longitude (graus) : -45.5\nHora em UTC\nEstacao;Data;Hora;Precipitacao;Velocidade do Vento Media;\n"
    ) + "".join(
        f"80000;{day}/01/2001;0000;;{day / 4};\n80000;{day}/01/2001;1200;9.5;;\n" for day in (13, 14, 15)
    )
    station = read(content, "wind", "t.txt", "cp1252")
    assert (station.place, station.height, station.timeline.seconds) == ((-45.5, -10.5), 10, 86400)
    assert values(station).tolist() == [3.25, 3.5, 3.75]


def test_todays_bdmep(read):
    content = (
        "Nome: RIO GRANDE\nCodigo Estacao: A802\nLatitude: -32.07\nLongitude: -52.16\n"
        "Data Inicial: 2001-11-15\n\n"
        "Data Medicao;Hora Medicao;VENTO, RAJADA MAXIMA(m/s);VENTO, VELOCIDADE HORARIA(m/s);\n"
        "2020-01-01;0000;9,5;2,5;\n2020-01-01;0100;9,5;null;\n2020-01-01;0200;9,5;3,5;\n"
    )
    station = read(content, "wind")
    assert (station.name, station.place, start(station)) == ("A802", (-52.16, -32.07), "2019-12-31T23:00")
    assert_array_equal(values(station), [2.5, np.nan, 3.5])


def test_hidroweb_with_a_month_given_twice(read):
    days = pd.RangeIndex(1, 32)
    content = "EstacaoCodigo;NivelConsistencia;Data;" + ";".join(f"Vazao{day:02}" for day in days) + "\n"
    for month, flows in [(1, days), (3, days), (3, ["", 99, *days[2:]])]:
        content += f"1;1;01/0{month}/2001;" + ";".join(map(str, flows)) + "\n"
    station = read(content, "hydro")
    assert_array_equal(values(station)[-31:], [1, np.nan, *days[2:]])
    assert "lines 3 and 4: the month of 01/03/2001" in notes(station)


def test_notes_in_a_zip_are_named_and_not_read(read):
    table = "date;flow (m3/s)\n20210101;1\n20210102;2\n"
    station = read({"values.txt": table, "log.txt": "nothing is missing\n", "README.txt": table}, "hydro")
    assert (
        values(station).tolist() == [1, 2] and "log.txt" in notes(station) and "README.txt" in notes(station)
    )
    with pytest.raises(InputError, match=r"b\.csv.*sheet=NAME"):
        read({"a.csv": table, "b.csv": table + "20210102;3\n"}, "hydro")
