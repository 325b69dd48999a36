"""Each provider's file against the same file read with the standard library, pandas or openpyxl."""

import csv
import zipfile
from itertools import islice

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from complemap.cli.inspection import inspect_file
from complemap.cli.listings import description_text
from complemap.features.series.answer import Request, answer
from complemap.grids.tables import Choice, Hints, find_table_sources, read_stations

INMET = "inmet-rs-2020/*A801*"


@pytest.fixture
def find(data):
    return lambda pattern: sorted((data / "tables").glob(pattern))


def read(paths, kind, **choice):
    return read_stations(paths, kind, Choice(**choice), key="sources.x")


def check(station, start, expected, quantity=None):
    assert station.timeline.start == np.datetime64(start)
    assert_allclose(station.series[quantity or station.quantity], expected, rtol=1e-6)


def test_inmet(find):
    paths = find("inmet-rs-2020/*.CSV")
    assert len(paths) == 21
    for path, station in zip(paths, read(paths, "solar"), strict=True):
        frame = pd.read_csv(path, sep=";", decimal=",", skiprows=8, encoding="latin1")
        ghi, logged = station.series["ghi"], frame.iloc[:, 6].to_numpy() / 3.6
        blank, hour = (
            np.isnan(logged),
            np.arange(8784) % 24,
        )  # as stamped; the sun is up from 11 to 20 all year
        assert station.name == path.name.split("_")[3]
        check(station, "2019-12-31T23", frame.iloc[:, 7] + 273.15, "temperature")
        assert_allclose(ghi[~blank], logged[~blank], rtol=1e-6)
        assert (ghi[blank & (hour >= 1) & (hour <= 8)] == 0).all()
        assert np.isnan(ghi[blank & (hour >= 12) & (hour <= 20)]).all()


def test_inmet_wind(find):
    (station,) = read(find(INMET), "wind")
    assert (station.label, station.place, station.height) == (
        "Porto Alegre",
        (-51.17472221, -30.05361111),
        10,
    )
    assert_allclose(station.series["wind_speed"][[0, 1, 15]], [1.1, 0.7, 2.7])


@pytest.mark.parametrize("name", ["vazoes_C_58096000.zip", "vazoes_C_88260000.csv"])
def test_ana(find, name):
    (path,) = find(name)
    raw = zipfile.Path(path, f"{path.stem}.csv").read_bytes() if name.endswith("zip") else path.read_bytes()
    rows = [
        row
        for row in csv.reader(raw.decode("latin1").splitlines(), delimiter=";")
        if row and row[0].isdigit()
    ]
    flows = {}
    for row in sorted(rows, key=lambda row: row[1]):  # checked months overwrite raw ones
        first = pd.to_datetime(row[2], format="%d/%m/%Y")
        for day, cell in zip(pd.date_range(first, periods=first.days_in_month), row[16:], strict=False):
            flows[day] = float(cell.replace(",", ".") or "nan")
    expected = pd.Series(flows).sort_index().asfreq("D")
    (station,) = read([path], "hydro")
    assert (station.name, station.units) == (name[9:17], "m3 s-1")
    check(station, expected.index[0], expected)


@pytest.mark.parametrize(
    ("pattern", "kind", "units", "start", "step"),
    [
        ("ons_natural*", "hydro", "m3/s", "1931-01", "MS"),
        ("colombia/inflows*", "power", "kWh", "2000-01", "D"),
        ("nrel-hydro/[0-9]*.csv", "power", "cf", "2012-01", "h"),
    ],
)
def test_plain_tables(find, pattern, kind, units, start, step):
    assert find(pattern)
    for path in find(pattern):
        frame = pd.read_csv(path, index_col=0, parse_dates=True)
        frame = frame.asfreq(step)
        for name, station in zip(frame, read([path], kind, units=units, columns=list(frame)), strict=True):
            assert station.name == name
            check(station, start, frame[name])


def test_xm_workbook(find):
    (path,) = find("colombia/*.xlsx")
    rows = list(openpyxl.load_workbook(path).active.values)[4:]
    frame = pd.DataFrame(rows).pivot(index=1, columns=3, values=4).astype(float)
    stations = read([path], "hydro")
    assert {station.name for station in stations} == set(frame)
    for station in stations:
        days = station.timeline.edges[:-1].astype("datetime64[D]").astype(str)
        assert_allclose(station.series["discharge"], frame[station.name].reindex(days), rtol=1e-6)
        assert np.isfinite(station.series["discharge"]).sum() == frame[station.name].count()
    (digua,) = read([path], "power", columns=["Aportes Energia"], hints=Hints(stations="Digua"))
    assert (digua.units, digua.series["power"][-1]) == ("kWh", 410600)


def test_ons_workbook(find):
    (path,) = find("BALANCO*")
    book = openpyxl.load_workbook(path, read_only=True)
    rows = [row for row in islice(book.active.values, 500) if row[0] == "S"]
    book.close()
    (south,) = read([path], "wind", hints=Hints(stations="SUL"))
    assert (south.name, south.units, south.utc, south.timeline.size) == ("S", "MW", False, 8784)
    assert_allclose(south.series["power"][: len(rows)], [row[5] for row in rows], rtol=1e-6)
    assert_allclose(south.series["power"][-1], 166.145)


@pytest.mark.parametrize(("name", "kind", "capacity"), [("pv", "solar", 250), ("wind", "wind", 150)])
def test_ninja(find, name, kind, capacity):
    paths = find(f"ninja_{name}.csv")
    output = pd.read_csv(paths[0], skiprows=3)["electricity"]
    assert find_table_sources(paths) == {kind: paths}
    (station,) = read(paths, kind)
    check(station, "2019-01", output, "power")
    assert (
        station.utc and station.units == "kW" and station.place == pytest.approx((5.7455, 52.0717), abs=1e-4)
    )
    (factor,) = read(paths, kind, columns=["capacity factor"])
    assert_allclose(factor.series["power"], output / capacity, atol=1e-7)


def test_power_hourly(find):
    paths = find("nasa_power_hourly.csv")
    frame = pd.read_csv(paths[0], skiprows=18).replace(-999, np.nan)
    (sun,), (wind,) = read(paths, "solar"), read(paths, "wind")
    check(sun, "2025-01", frame["ALLSKY_SFC_SW_DWN"])
    check(sun, "2025-01", frame["T2M"] + 273.15, "temperature")
    check(wind, "2025-01", frame["WS10M"])
    assert (wind.height, wind.place, wind.utc) == (10, (14.3754, 35.9375), True)


def test_power_monthly(find):
    paths = find("POWER_Point_Monthly*")
    frame = pd.read_csv(paths[0], skiprows=19, index_col=0).loc[:, "JAN":"DEC"]
    check(read(paths, "solar")[0], "2015-01", frame.loc["ALLSKY_SFC_SW_DWN"].to_numpy().ravel() * 1000 / 24)
    check(read(paths, "wind")[0], "2015-01", frame.loc["WS10M"].to_numpy().ravel())


def test_usgs(find):
    paths = find("Tippecanoe*")
    feet = [float(line.split("\t")[3]) for line in paths[0].read_text().splitlines() if line[:4] == "USGS"]
    (station,) = read(paths, None)
    assert station.name == "03331500"
    check(station, "1943-10", np.array(feet) * 0.028316846592)


@pytest.mark.parametrize(
    ("patterns", "sources"),
    [
        ([INMET, "vazoes_C_88*"], {"RADIACAO GLOBAL (Kj/m²)", "VENTO, VELOCIDADE HORARIA (m/s)", "88260000"}),
        (["POWER*"], {"ALLSKY_SFC_SW_DWN", "WS10M"}),
        (["BALANCO*"], {"val_gerhidraulica", "val_gereolica", "val_gersolar"}),
    ],
)
def test_series_chooses_the_columns(find, patterns, sources):
    paths = [path for pattern in patterns for path in find(pattern)]
    found = answer(
        Request(paths, None, "pearson", "monthly", "equal_energy", None, None, [], {}, [], [], False)
    )
    assert {source.name for job, _ in found.values for source in job.sources} == sources


def test_inspect(find):
    text = description_text(inspect_file(find(INMET)[0]))
    for fact in (
        "INMET",
        "A801 Porto Alegre",
        "8784 x 1 hour; 2019-12-31T23:00:00",
        "wind speed, m/s, at 10 m",
    ):
        assert fact in text
    assert "no column of dates" in inspect_file(find("nrel-hydro/published.csv")[0])["problem"]
