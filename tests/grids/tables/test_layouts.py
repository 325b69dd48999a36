import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from complemap.features.series.answer import Request, answer
from complemap.grids.errors import InputError
from complemap.grids.tables import Choice, Hints, find_table_sources, is_table, read_stations, text

LONG = (
    "date,site,region,lat,lon,flow (m3/s)\n"
    '2020-01-01,"A, upper",N,-30,-51,1\n2020-01-01,B,S,-29,-52,10\n'
    '2020-01-02,"A, upper",N,-30,-51,2\n2020-01-02,B,S,-29,-52,20\n'
)
POWER = (
    "-BEGIN HEADER-\nNASA/POWER Data\nDates (month/day/year): 01/01/2020 through 12/31/2020 in LST\n"
    "Location: Latitude  -30.0   Longitude -51.0\nALLSKY_SFC_SW_DWN     Irradiance ({})\n-END HEADER-\n"
)


@pytest.fixture
def read(tmp_path):
    def read(*contents, kind="power", **choice):
        paths = [tmp_path / f"t{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content)
        return read_stations(paths, kind, Choice(**choice), key="sources.x")

    return read


def values(station):
    return station.series[station.quantity]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def from_file(path, **hints):
    return read_stations([path], "power", Choice(hints=Hints(**hints)), key="sources.x")


def test_long_form_has_a_station_for_each_name(read):
    a, b = read(LONG, kind="hydro", places={"B": (1, 2)})
    assert (a.name, a.place, b.place, a.units) == ("A, upper", (-51, -30), (1, 2), "m3 s-1")
    assert (values(a).tolist(), values(b).tolist()) == ([1, 2], [10, 20])


@pytest.mark.parametrize(
    ("wanted", "names"), [("a, upper", ["A, upper"]), ("S", ["B"]), ("B,N", ["A, upper", "B"])]
)
def test_stations_are_chosen_by_any_label(read, wanted, names):
    assert [each.name for each in read(LONG, hints=Hints(stations=wanted))] == names


def test_stations_that_follow_each_other_stay_apart(read):
    assert len(read("date,station,x\n2020-01-01,A,1\n2020-01-02,A,1\n2020-01-03,B,1\n2020-01-04,B,1\n")) == 2


@pytest.mark.parametrize("header", ["type", "code"])
def test_flags_are_no_stations(read, header):
    (station,) = read(f"date,{header},x\n2020-01-01,good,1\n2020-01-02,poor,2\n2020-01-03,good,3\n")
    assert values(station).tolist() == [1, 2, 3]


def test_variables_in_rows(read):
    rows = "".join(f"2020-01-0{day},ws10,{day * 36},km/h\n2020-01-0{day},ghi,240,Wh/m2\n" for day in (1, 2))
    assert_allclose(values(read("date,variable,value,unit\n" + rows, kind="wind")[0]), [10, 20])
    assert_allclose(values(read("date,variable,value,unit\n" + rows, kind="solar")[0]), [10, 10])


@pytest.mark.parametrize(
    ("head", "names", "firsts", "start", "size"),
    [
        (
            "Ano",
            ["Jan", "Fev", "Mar", "Abr", "Mai", "Jun", "Jul", "Ago", "Set", "Out", "Nov", "Dez"],
            ("2019", "2020"),
            "2019-01",
            24,
        ),
        ("year,month", range(1, 32), ("2020,7", "2020,8"), "2020-07", 62),
        ("date", range(1, 32), ("01/07/2020", "01/08/2020"), "2020-07", 62),
        ("date", [f"H{hour}" for hour in range(1, 25)], ("2020-07-01", "2020-07-02"), "2020-07", 48),
    ],
)
def test_steps_as_columns(read, head, names, firsts, start, size):
    numbers = np.arange(size).reshape(2, -1)
    rows = [
        [head, *names, "Total"],
        *([first, *row, 999] for first, row in zip(firsts, numbers, strict=True)),
    ]
    (station,) = read("\n".join(",".join(map(str, row)) for row in rows))
    assert station.timeline.start == np.datetime64(start)
    assert values(station).tolist() == list(range(size))


def test_a_value_on_30_february(read):
    rows = [["month", *range(1, 32)], ["2020-01", *[5] * 31], ["2020-02", *[5] * 31]]
    with pytest.raises(InputError, match='line 3, column "30"'):
        read("\n".join(",".join(map(str, row)) for row in rows))


def test_each_station_has_its_own_repeated_hour(read):
    rows = "".join(f"2020-10-25 0{h}:00,{site},{n}\n" for n, h in enumerate([1, 2, 2, 3]) for site in "AB")
    for station in read("time,site,x\n" + rows, hints=Hints(clock="Europe/Berlin")):
        assert (str(station.timeline.start), station.utc) == ("2020-10-24T23:00:00", True)
        assert values(station).tolist() == [0, 1, 2, 3]


def test_stamps_that_end_their_step_move_once(read):
    content = "date,hour,x\n" + "".join(f"2020-01-13,{hour},1\n" for hour in range(1, 25))
    for stamp in (None, "end"):
        assert str(read(content, hints=Hints(stamp=stamp))[0].timeline.start) == "2020-01-13T00:00:00"


def test_files_of_one_station_are_joined(read):
    first = "date,x\n2020-01-01,1\n2020-01-02,2\n"
    assert_allclose(values(read("date,x\n2020-01-04,4\n2020-01-05,5\n", first)[0]), [1, 2, np.nan, 4, 5])
    assert [each.name for each in read(first, first)] == ["t0: x", "t1: x"]
    with pytest.raises(InputError, match=r't1.csv, line 2, column "x": another file'):
        read(first, "date,x\n2020-01-02,7\n2020-01-03,3\n")


def test_the_speed_nearest_the_hub(read):
    (station,) = read("date,ws10 (m/s),ws80 (m/s)\n2020-01-01,1,5\n2020-01-02,2,6\n", kind="wind")
    assert (station.height, values(station).tolist()) == (80, [5, 6])


def test_monthly_depths_follow_the_length_of_the_month(read):
    (station,) = read("month,runoff (mm/month)\n2020-01,31\n2020-02,29\n", kind="hydro")
    assert_allclose(values(station), 1e-3 / 86400, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "choice", "message"),
    [
        ("wind (m/s)", {}, r"height.*\[sources.x\]"),
        ("ws10", {}, r"Set units under \[sources.x\]"),
        ("ws10 (m3/s)", {}, "no unit of wind"),
        ("ghi (W/m2)", {}, "no column of wind"),
        ("ws10 (m/s)", {"columns": ["ws1"]}, 'no column "ws1"'),
        ("ws10 (m/s)", {"places": {"B": (0, 0)}}, 'place for "B"'),
        ("ws10 (m/s)", {"hints": Hints(stations="B")}, 'no station "b"'),
    ],
)
def test_what_is_not_stated_is_asked_for(read, header, choice, message):
    with pytest.raises(InputError, match=message):
        read(f"date,{header}\n2020-01-01,1\n2020-01-02,2\n", kind="wind", **choice)


def test_power_in_local_solar_time(read):
    rows = "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2020,1,1,12,800\n2020,1,1,13,-999\n"
    (station,) = read(POWER.format("Wh/m^2") + rows, kind="solar")
    assert str(station.timeline.start) == "2020-01-01T15:00:00"
    assert_allclose(values(station), [800, np.nan])


def test_power_by_day_of_year(read):
    rows = "YEAR,DOY,ALLSKY_SFC_SW_DWN\n2020,60,8.64\n2020,61,17.28\n"
    (station,) = read(POWER.format("MJ/m^2/day") + rows, kind="solar")
    assert str(station.timeline.start) == "2020-02-29T00:00:00"
    assert_allclose(values(station), [100, 200])


def test_usgs_zones_and_ice(read):
    rows = [("01:00", "EDT", 100), ("01:00", "EST", "Ice"), ("02:00", "EST", 100)]
    head = "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\n5s\t15s\t20d\t6s\t14n\n"
    (station,) = read(
        head + "".join("USGS\t01\t2020-11-01 {}\t{}\t{}\n".format(*row) for row in rows), kind="hydro"
    )
    assert (station.name, str(station.timeline.start)) == ("01", "2020-11-01T05:00:00")
    assert_allclose(values(station), [2.8316847, np.nan, 2.8316847], rtol=1e-6)


@pytest.mark.parametrize(
    "stamps",
    [
        [[datetime(2020, 1, 2, hour)] for hour in (0, 1)],
        [[43832 + hour / 24] for hour in (0, 1)],
        [[date(2020, 1, 2), time(hour)] for hour in (0, 1)],
    ],
)
def test_times_in_a_workbook(tmp_path, stamps):
    rows = [["Title"], [], [*["date", "hour"][: len(stamps[0])], "x"], [*stamps[0], 1.234], [*stamps[1], 2]]
    (station,) = from_file(workbook(tmp_path / "t.xlsx", data=rows))
    assert (str(station.timeline.start), station.timeline.seconds) == ("2020-01-02T00:00:00", 3600)
    assert_allclose(values(station), [1.234, 2])


def test_sheets_are_chosen_and_errors_name_the_row(tmp_path):
    rows = [[], ["date", "x"], [date(2020, 1, 1), 1], [date(2020, 1, 2), 2]]
    path = workbook(tmp_path / "t.xlsx", good=rows, bad=[*rows, [date(2020, 1, 3), "3x"]])
    assert values(from_file(path, sheet="good")[0]).tolist() == [1, 2]
    for sheet, message in ((None, "good; bad"), ("god", 'mean "good"'), ("bad", 'line 5, column "x"')):
        with pytest.raises(InputError, match=message):
            from_file(path, sheet=sheet)


def test_a_stray_cell_far_away_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ100000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="ZZ100000"):
        from_file(tmp_path / "t.xlsx")


def test_zips(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", LONG + "\n" * 9000)
        archive.writestr("readme.txt", "Flows")
    assert is_table(path) and find_table_sources([path]) == {"hydro": [path]}
    monkeypatch.setattr(text, "LARGEST_FILE", 5000)
    with pytest.raises(InputError, match="unpacks to more"):
        from_file(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("grid.nc", "")
    assert not is_table(path)


def test_series_joins_the_files_of_a_station(tmp_path):
    for year, rows in ((2019, [(1, 2), (2, 1)]), (2020, [(3, 4), (4, 3)])):
        days = ("12-30", "12-31") if year == 2019 else ("01-01", "01-02")
        lines = (f"{year}-{day},A,{wind},{sun}\n" for day, (wind, sun) in zip(days, rows, strict=True))
        (tmp_path / f"{year}.csv").write_text("date,station,wind,solar\n" + "".join(lines))
    request = Request(
        sorted(tmp_path.iterdir()),
        None,
        "pearson",
        "daily",
        "equal_energy",
        None,
        None,
        [],
        {},
        [],
        [],
        False,
    )
    assert_allclose(answer(request).values[0][1], 3 / 5, rtol=1e-6)


def test_a_misspelt_station_is_reported(read):
    a, _ = read(LONG.replace("A, ", "A,\xa0", 1) + "2020-01-03,b,S,-29,-52,30\n")
    assert values(a).tolist() == [1, 2]
    assert 'line 6, column "site": stations with one row are left out: b' in a.notes[0]


def test_error_cells_are_gaps_with_a_note(tmp_path):
    cells = [1, "#DIV/0!", None, "#N/A", 5]
    rows = [["date", "x"], *([date(2020, 1, day), cell] for day, cell in enumerate(cells, 1))]
    many = [rows[0], *([date(2020, 1, day), "#REF!" if day > 2 else day] for day in range(1, 10))]
    path = workbook(tmp_path / "t.xlsx", many=many, **{"a & b": rows})
    (station,) = from_file(path, sheet="a & b")
    assert_allclose(values(station), [1, np.nan, np.nan, np.nan, 5])
    assert f"{path}: cells with an error count as missing: B3 (#DIV/0!), B5 (#N/A)." in station.notes
    assert "B8 (#REF!) and 2 more." in " ".join(from_file(path, sheet="many")[0].notes)
    path = workbook(tmp_path / "u.xlsx", remarks=[["#REF!"]], clean=[*rows[:2], [date(2020, 1, 2), 2]])
    assert "an error" not in " ".join(from_file(path)[0].notes)


def test_error_cells_of_an_ods_file(tmp_path):
    def cell(kind, text="", more=""):
        return (
            f'<table:table-cell office:value-type="{kind}" {more}><text:p>{text}</text:p></table:table-cell>'
        )

    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    one = cell("float", 1, 'office:value="1" table:number-columns-repeated="2"')
    error = cell(  # as LibreOffice writes it
        "string",
        "#DIV/0!",
        'office:string-value="" calcext:value-type="error" table:number-columns-repeated="2"',
    )
    days = [cell("date", more=f'office:date-value="2020-01-0{day}"') for day in (1, 2, 3)]
    rows = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    rows += row(*(cell("string", name) for name in ("date", "x", "y")))
    rows += "".join(map(row, days, (one, error, one)))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path := tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces} "
            'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0">'
            f'<office:body><office:spreadsheet><table:table table:name="s">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    station = from_file(path)[0]
    assert_allclose(values(station), [1, np.nan, 1])
    assert f"{path}: cells with an error count as missing: B5 (#DIV/0!), C5 (#DIV/0!)." in station.notes
