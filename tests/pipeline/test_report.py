"""report.html, driven in Chromium."""

import os
import shutil

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
from studies import MONTHS, layer, noise, power, run, values

from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer, Legend
from complemap.maps.report import page as writer
from complemap.maps.report.content import Content, Entry, Finding
from complemap.maps.report.plane import Plane

HOSTILE = '</script><img src=x onerror="alert(1)"><!-- $title'
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a folder's report. A console error, a dialog or a request fails the test."""
    page, faults = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())

    def open_report(folder):
        page.goto((folder / "report.html").as_uri())
        page.locator("#status").wait_for(state="hidden")
        return page

    yield open_report
    page.close()
    assert not faults


def click(page, row, column):
    at = page.evaluate("at => reportMap.latLngToContainerPoint(at)", [row + 0.5, column + 0.5])
    page.locator("#map").click(position=at)


def shown(text):
    return float(text.split()[0].replace("−", "-"))


def write(folder, grid, cells, **more):
    made = Layer("made", cells[None].astype("f4"), grid, ("made",), "1", Legend("Made"), HOSTILE, HOSTILE)
    entries = [Entry(made, HOSTILE, HOSTILE, "made.tif")]
    content = Content(HOSTILE, HOSTILE, grid, np.ones(grid.shape, bool), entries, **more)
    writer.write_report(content, folder / "report.html")


def test_a_click_gives_the_geotiffs_values_and_the_mean_year(tmp_path, visit):
    wind, out = noise(24), tmp_path / "out"
    sources = {"wind": power(tmp_path / "w.nc", wind), "sun": power(tmp_path / "s.nc", noise(24, 1))}
    run(out, sources, maps=True, indices=["borba", "pearson"], scales=["monthly"])
    page = visit(out)
    page.locator("#group").select_option(index=0)
    click(page, 1, 2)
    assert page.inner_text("#reading h3") == "30.000°S 51.000°W"
    assert shown(page.inner_text("#value")) == pytest.approx(values(out, "borba", at=(-51, -30)), rel=1e-3)
    exact = page.get_attribute(f'[data-file="{layer(out, "pearson")["raster"]}"]', "title")
    assert np.float32(shown(exact)) == values(out, "pearson", at=(-51, -30))
    year = wind[:, 1, 2].reshape(2, 12).mean(axis=0)
    drawn = page.locator("#year path title").first.text_content().split()[1:]
    assert list(map(float, drawn)) == pytest.approx(100 * year / year.mean(), abs=0.6)
    page.locator("#map").focus()
    page.evaluate("void reportMap.setView([0.5, 1.5], 2, {animate: false})")
    page.keyboard.press("Enter")
    assert page.inner_text("#reading h3") == "29.000°S 52.000°W"


def test_findings_tell_of_a_flip_and_the_mean_day_is_in_solar_time(tmp_path, visit):
    time = pd.date_range("2021", periods=8760, freq="h")
    day = np.where(time.hour == 15, 0.6, 0)  # noon at 51 W
    season = 0.02 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)
    series = {"a": 0.2 + day + season, "b": 0.8 - day + season}
    sources = {name: power(tmp_path / f"{name}.nc", each, time) for name, each in series.items()}
    run(tmp_path / "out", sources, maps=True, indices=["pearson"], scales=["hourly", "annual_cycle"])
    page = visit(tmp_path / "out")
    words = (
        "In 100% of the area, a and b offset each other on hourly values but move together on the mean annual"
    )
    assert words in page.inner_text("#findings")
    click(page, 0, 2)
    drawn = page.locator("#day path title").first.text_content().split()[1:]
    assert np.argmax(list(map(float, drawn))) == 12


def test_the_planted_pair_and_place_are_named(tmp_path):
    a = noise(24)
    b = 1 - a + 0.5 * noise(24, 1)
    b[:, 1, 2] = 1 - a[:, 1, 2]
    series = {"a": a, "b": b, "c": noise(24, 2)}
    sources = {name: power(tmp_path / f"{name}.nc", each, MONTHS) for name, each in series.items()}
    run(tmp_path / "out", sources, maps=True, indices=["pearson"], scales=["monthly"])
    text = (tmp_path / "out/report.html").read_text("utf-8")
    assert "On monthly values, a and b complement each other best" in text
    assert "The best value, −1.00, is at 30.0°S 51.0°W" in text


def test_sites_link_both_ways_and_names_stay_text(tmp_path, visit):
    points = geopandas.points_from_xy([178.5, -178.5], [-16.5, -17.5], crs="EPSG:4326")
    sites = geopandas.GeoDataFrame({"rank": [1, 2], "name": [HOSTILE, None]}, geometry=points)
    more = {"tables": {"sites.gpkg": sites}, "notes": [HOSTILE], "findings": [Finding(HOSTILE, HOSTILE)]}
    write(tmp_path, Grid("EPSG:4326", 178, -16, 1, 1, 2, 4), np.arange(8).reshape(2, 4), **more)
    page = visit(tmp_path)
    page.locator(".pin").first.click()
    assert HOSTILE in page.inner_text("tr[aria-current]")
    page.locator("#table-sites button").last.click()
    assert (page.inner_text(".pin.chosen"), page.inner_text("#value")) == ("2", "7")
    assert page.inner_text("#reading h3") == "17.500°S 178.500°W"
    assert page.inner_text("h1") == page.inner_text("#about h3") == HOSTILE
    assert not page.locator("img").count()


def test_a_large_report_is_thinned_and_says_so(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(writer, "MOST_BYTES", 600_000)
    cells = np.random.default_rng(0).random((400, 400))
    write(tmp_path, Grid("EPSG:4326", -30, 4, 0.01, 0.01, 400, 400), cells)
    assert (tmp_path / "report.html").stat().st_size <= 600_000
    page = visit(tmp_path)
    assert "thinned" in page.inner_text("#omissions")
    click(page, 100, 300)
    lat, lon = (float(part[:-2]) for part in page.inner_text("#reading h3").split())
    expected = cells[int((4 - lat) * 100), int((30 - lon) * 100)]
    assert shown(page.inner_text("#value")) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("grid", "land", "sea"),
    [
        (Grid("EPSG:4326", 170, 72, 1, 1, 12, 24), (-176, 67), (-178, 62)),
        (Grid("EPSG:3413", -3e6, 3e6, 1e5, 1e5, 60, 60), (-40, 75), (0, 89)),
        (Grid("EPSG:3031", -3e6, 3e6, 1e5, 1e5, 60, 60), (100, -85), (-30, -65)),
        (Grid("EPSG:32722", 2e5, 6.9e6, 1e4, 1e4, 50, 60), (-53, -29), (-49, -31)),
    ],
)
def test_outlines_lie_on_the_cells(grid, land, sea):
    to_grid = pyproj.Transformer.from_crs("EPSG:4326", grid.crs, always_xy=True)
    for place, expected in ((land, True), (sea, False)):
        x, y = to_grid.transform(*place)
        east = (x - grid.west) % 360 if grid.crs == "EPSG:4326" else x - grid.west
        (point,) = geopandas.points_from_xy([east / grid.dx], [(grid.north - y) / grid.dy])
        assert any(shape.contains(point) for shape in Plane(grid).land) == expected
