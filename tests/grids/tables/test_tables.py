import numpy as np
import pytest

from complemap.grids.errors import InputError
from complemap.grids.tables import Hints, read_tables, text

PLAIN = "date,eólica,sun\n2020-01-13,1234.5,1\n2020-01-14,,2\n2020-01-15,0.25,3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tables([tmp_path / "t.csv"], Hints(**hints))[0]

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace(",", separator) for separator in "\t;|"),
        *(PLAIN.replace(",,", f",{mark},") for mark in ("NA", "#N/A", "#DIV/0!", "-", "-999", "-9999.0")),
        PLAIN.replace("\n", "\r"),
        "".join(f'"{line}"\r\n' for line in PLAIN.splitlines()),
        PLAIN.replace("0.25", "\uff10\uff0e\uff12\uff15"),
        PLAIN.replace("\n", ",,\r\n,,,,\r\n"),
        PLAIN.replace("1234.5", '"1,234.5"'),
        PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        PLAIN.replace("sun\n", "sun\n,MW,MW\n"),
        "Output, 2020\nMade,2021-05-05\n\n" + PLAIN + "Total,1234.75,6\n",
        "date,eólica,sun\n15/01/2020,.25,3\n13/01/2020,1234.5,1\n14/01/2020,,2\n",
    ],
)
def test_ways_to_save_one_table(read, content):
    table = read(content)
    assert table.columns == {1: "eólica", 2: "sun"}
    np.testing.assert_array_equal(table.times, np.arange("2020-01-13", "2020-01-16", dtype="datetime64[D]"))
    np.testing.assert_array_equal(table.values(1), [1234.5, np.nan, 0.25])


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", "2020-01-13T{h}:00:00.000Z"),
        ("time", "1/13/2020 {p}:00 PM"),
        ("time", "13.01.2020 {h}:00"),
        ("time", "13-Jan-20 {h}:00"),
        ("time", "Monday, January 13, 2020 {h}:00"),
        ("time", "20200113{h}"),
        ("time", "20200113:{h}00"),
        ("Data;Hora UTC", "2020/01/13;{h}00 UTC"),
        ("date;time", "2020-01-13;{h}:00"),
        ("YEAR;MO;DY;HR", "2020;1;13;{h}"),
    ],
)
def test_spellings_of_time(read, header, stamp):
    table = read(f"{header};a\n" + "".join(f"{stamp.format(h=h, p=h - 12)};7\n" for h in (13, 14)))
    assert list(map(str, table.times)) == ["2020-01-13T13:00:00", "2020-01-13T14:00:00"]
    assert list(table.columns.values()) == ["a"]


def test_hours_up_to_24_end_their_step(read):
    table = read("date,hour,a\n" + "".join(f"2020-01-13,{h},1\n" for h in range(1, 25)))
    assert [str(time) for time in table.times[[0, -1]]] == ["2020-01-13T00:00:00", "2020-01-13T23:00:00"]


def test_daylight_saving_needs_its_zone(read):
    content = "time,a\n" + "".join(f"2020-10-25 0{h}:00,{n}\n" for n, h in enumerate([1, 2, 2, 3]))
    with pytest.raises(InputError, match=r"lines 3 and 4.*clock="):
        read(content)
    assert (read(content, clock="Europe/Berlin").offsets.astype(int) / 3600).tolist() == [2, 2, 1, 1]


def test_day_and_month_are_not_guessed(read):
    content = "date,a\n01/02/2020,1\n01/03/2020,2\n"
    with pytest.raises(InputError, match=r'line 2, column "date": "01/02/2020".*dates=dmy'):
        read(content)
    assert str(read(content, dates="mdy").times[0]) == "2020-01-02T00:00:00"
    assert str(read(content, dates="dmy").times[0]) == "2020-02-01T00:00:00"


def test_thousands_are_not_guessed(read):
    content = "date;a\n2020-01-01;1,234\n2020-01-02;987\n"
    with pytest.raises(InputError, match=r'line 2, column "a": "1,234".*decimal='):
        read(content).values(1)
    assert read(content, decimal="point").values(1)[0] == 1234
    assert read(content, decimal="comma").values(1)[0] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column of dates"),
        (b"PK\x03\x04", "workbook"),
        (PLAIN.split("\n", 1)[1], "no header"),
        (PLAIN.replace("0.25", "0.2x"), 'line 4, column "eólica"'),
        (PLAIN.replace("0.25", "0,25"), "line 4, column 4"),
        (PLAIN.replace("01-14", "02-30"), 'line 3, column "date"'),
        (PLAIN.replace("01-13", "02-30"), 'line 2, column "date"'),
    ],
)
def test_errors_name_the_place(read, content, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(content).values(1)


def test_a_large_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="limit for a table"):
        read(PLAIN)
