"""report.html, driven in Chromium."""

import csv
import os
import shutil
import subprocess

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from axe_playwright_python.sync_playwright import Axe
from studies import MONTHS, layer, noise, power, run, values

from complemap.grids.geo.grid import Grid
from complemap.maps.layer import Layer, Legend
from complemap.maps.report import page as writer
from complemap.maps.report.content import (
    Answer,
    Column,
    Content,
    Entry,
    Finding,
    Listing,
    Pick,
    Section,
    Sheet,
)
from complemap.maps.report.plane import Plane
from complemap.outputs.tables import inert

SCREENS = {"desktop": {"width": 1280, "height": 800}, "phone": {"width": 375, "height": 667}}
WORLD = Grid("EPSG:4326", -181.25, 91.25, 2.5, 2.5, 73, 144)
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
def visit(browser, request):
    """Opens a folder's report. A console error, a dialog or a request fails the test."""
    screen, faults = getattr(request, "param", "desktop"), []
    page = browser.new_page(viewport=SCREENS[screen], has_touch=screen == "phone")
    page.set_default_timeout(15_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())

    def open_report(folder, fragment=""):
        if fragment:  # or the page that is open would only be told of it
            page.goto("about:blank")
        page.goto((folder / "report.html").as_uri() + fragment)
        page.locator("#status").wait_for(state="hidden")
        return page

    yield open_report
    page.close()
    assert not faults


on_both_screens = pytest.mark.parametrize("visit", SCREENS, indirect=True)


@pytest.fixture(scope="module")
def costed(tmp_path_factory):
    """A plant, sites, a portfolio and two zones. The wind is steady, and best at 30 S 51 W."""
    folder, time = tmp_path_factory.mktemp("costed"), pd.date_range("2021", periods=240, freq="h")
    wind = np.array([[0.25, 0.3, 0.35], [0.4, 0.45, 0.5]]) + 0.02 * noise(240)
    series = {"wind": wind, "solar": 0.3 * noise(240, 1)}
    sources = {name: power(folder / f"{name}.nc", each, time) for name, each in series.items()}
    halves = [shapely.box(-53.5, -30.5, -52.5, -28.5), shapely.box(-52.5, -30.5, -50.5, -28.5)]
    zones = geopandas.GeoDataFrame({"name": ["West", "=East"]}, geometry=halves, crs="EPSG:4326")
    zones.to_file(folder / "zones.gpkg")
    top = {
        "plant": {},
        "siting": {"count": 4},
        "portfolio": {"count": 2},
        "zones": str(folder / "zones.gpkg"),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("complemap.outputs.folder.draw_all", lambda *_: None)
        for annex in ("siting.annex", "portfolio.annex", "zones"):
            patch.setattr(f"complemap.features.{annex}.map_files", lambda *_: [])
        patch.setattr("complemap.features.plant.annex.draw_chart", lambda *_: None)
        patch.setattr("complemap.features.plant.annex.map_files", lambda *_: [])
        run(folder / "out", sources, maps=True, top=top, scales=["hourly"])
    return folder / "out"


def cost_at(out, lon, lat):
    return pytest.approx(values(out, "plant_cost", at=(lon, lat)), rel=1e-3)


def readings(page):
    return [shown(text) for text in page.locator("#reading .value").all_inner_texts()]


def find(page, text):
    page.fill("#query", text)
    page.press("#query", "Enter")


def focused(page, selector):
    return page.evaluate("selector => document.activeElement.matches(selector)", selector)


def tab_to(page, selector, key="Tab"):
    """Press a key until an element has the focus, which must never fall back to the page."""
    for _ in range(80):
        page.keyboard.press(key)
        if focused(page, f"body, {selector}"):
            assert not focused(page, "body")
            return
    pytest.fail(f"The keyboard does not reach {selector}.")


def serious_findings(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
    ]


def downloaded(page, within):
    with page.expect_download() as download:
        page.locator(within).get_by_role("button", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))


def click(page, row, column):
    at = page.evaluate("at => reportMap.latLngToContainerPoint(at)", [row + 0.5, column + 0.5])
    page.locator("#map").click(position=at)


def shown(text):
    return float(text.split()[0].replace("−", "-"))


def write(folder, grid, cells, legend=None, **more):
    legend = legend or Legend("Made")
    made = Layer(HOSTILE, cells[None].astype("f4"), grid, ("made",), "1", legend, HOSTILE, HOSTILE)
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
    assert shown(page.inner_text(".value")) == pytest.approx(values(out, "borba", at=(-51, -30)), rel=1e-3)
    exact = page.get_attribute(f'[data-file="{layer(out, "pearson")["raster"]}"]', "title")
    assert np.float32(shown(exact)) == values(out, "pearson", at=(-51, -30))
    year = wind[:, 1, 2].reshape(2, 12).mean(axis=0)
    drawn = page.locator(".year path title").first.text_content().split()[1:]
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
    assert "depends on the time scale" in page.inner_text("#answer #doubts")
    click(page, 0, 2)
    drawn = page.locator(".day path title").first.text_content().split()[1:]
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
    more["answer"] = Answer(HOSTILE, HOSTILE, HOSTILE, [Pick(HOSTILE, HOSTILE, HOSTILE)], [HOSTILE])
    write(tmp_path, Grid("EPSG:4326", 178, -16, 1, 1, 2, 4), np.arange(8).reshape(2, 4), **more)
    page = visit(tmp_path)
    page.locator("#map .pin").first.click()
    assert HOSTILE in page.inner_text("tr[aria-current]")
    page.locator("#table-sites td button").last.click()
    assert (page.inner_text(".pin.chosen"), page.inner_text(".value")) == ("2", "7")
    assert "17.500°S 178.500°W" in page.inner_text("#reading")
    page.click("#share")
    assert not set('<>" ') & set(link := page.input_value("#link"))
    assert readings(visit(tmp_path, link[link.index("#") :])) == [7]
    assert not page.inner_text("#reply")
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
    assert shown(page.inner_text(".value")) == pytest.approx(expected, rel=1e-3)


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


@on_both_screens
def test_the_first_screen_has_the_answer_and_the_mouse_follows_it(costed, visit):
    page = visit(costed)
    for part in ("#picks", "#doubts li"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"]
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    cheapest = np.sort(values(costed, "plant_cost"), axis=None)[:3]
    assert list(map(shown, page.locator("#picks b").all_inner_texts())) == pytest.approx(cheapest, rel=5e-3)
    assert "at hourly steps" in page.inner_text("#answer p")
    assert all(words in page.inner_text("#doubts") for words in ("only 10 days", "round assumption"))
    page.click("#picks .name")
    assert readings(page) == [cost_at(costed, -51, -30)]
    page.click("#compare")
    page.evaluate("void reportMap.setView([1, 1.5], 0, {animate: false})")
    click(page, 0.3, -0.3)
    assert readings(page) == [cost_at(costed, -51, -30), cost_at(costed, -53, -29)]
    assert "West" in page.inner_text("#table-zones tbody") and "West" in page.inner_text("#details")
    page.locator("#picks .page").nth(1).click()
    page.locator("#site-2[open] > summary:focus").wait_for()
    assert not serious_findings(page)


@on_both_screens
def test_the_keyboard_does_it_all_and_keeps_its_focus(costed, visit):
    page = visit(costed)
    tab_to(page, "[data-site='2']")
    page.keyboard.press("Enter")
    assert focused(page, "#map") and readings(page) == [cost_at(costed, -52, -30)]
    tab_to(page, "#map .pin.sites")
    page.keyboard.press("Enter")
    assert focused(page, ".pin.chosen") and readings(page) == [cost_at(costed, -51, -30)]
    tab_to(page, "#compare")
    page.keyboard.press("Enter")
    tab_to(page, "#query", "Shift+Tab")
    page.keyboard.type("29 S, 53 W\n")
    assert focused(page, "#query")
    assert readings(page) == [cost_at(costed, -51, -30), cost_at(costed, -53, -29)]
    tab_to(page, "#table-sites th button")
    for _ in range(2):
        page.keyboard.press("Enter")
    assert focused(page, "[aria-sort=descending] button")
    tab_to(page, "#table-sites td button")
    page.keyboard.press("Enter")
    assert focused(page, "#map") and "B: Site 4" in page.inner_text("#reading")
    tab_to(page, "#back")
    page.keyboard.press("Enter")
    assert focused(page, "#table-sites tr:first-child td button")


def test_a_zone_replaces_the_cell_and_pins_differ(costed, visit):
    page = visit(costed)
    pins = page.locator("#map .pin")
    assert sorted(pins.all_inner_texts()) == ["1", "2", "3", "4", "P1", "P2"]
    for pin in pins.all():
        pin.click()  # which fails if another covers it
    assert all(words in page.inner_text("#symbols") for words in ("its rank", "portfolio", "zone"))
    page.get_by_role("button", name="Map: Zone 1: West").click()
    assert page.inner_text("#reading") == "Zone 1: West" and not page.locator("#values, .pin.chosen").count()
    head, *rows = downloaded(page, "#table-zones")
    assert head[:3] == ["Zone", "Name", "Mean cost (USD/MWh)"]
    assert [row[1] for row in rows] == ["'=East", "West"]
    assert rows[1][2] == pytest.approx(values(costed, "plant_cost")[:, 0].mean(), rel=5e-3)
    head, first, *_ = downloaded(page, "#table-sites")
    assert len(head) <= 12 and first[head.index("Score: cost (USD/MWh)")] == cost_at(costed, -51, -30)


def test_a_link_restores_the_layer_the_view_and_both_places(costed, visit):
    page = visit(costed)
    page.select_option("#group", label="Borba complementarity index")
    for place, button in (("-29, -53", "#compare"), ("51°W 30°S", "#share")):
        find(page, place)
        page.click(button)
    view = "[reportMap.getZoom(), reportMap.getCenter().lat, reportMap.getCenter().lng]"
    link, before = page.input_value("#link"), page.evaluate(view)
    page = visit(costed, link[link.index("#") :])
    expected = [values(costed, "borba", at=at) for at in ((-53, -29), (-51, -30))]
    assert readings(page) == pytest.approx(expected, rel=1e-3)
    assert page.evaluate(view) == pytest.approx(before, abs=0.01)
    page = visit(costed, "#layer=gone&band=-3&view=a_b&at=%3Cimg%3E")
    assert "does not have" in page.inner_text("#reply") and not readings(page)


def test_print_cuts_no_table_and_no_map(costed, visit, tmp_path):
    page = visit(costed)
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], encoding="utf-8")
        assert "Longitude" in text and text.count("It is sized for") == 4
    size = page.evaluate("reportMap.getSize()")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    for part in page.locator("#map, table:visible").all():
        assert part.evaluate("part => part.getBoundingClientRect().right") <= 688
    assert page.eval_on_selector_all(
        ".scroller, .sheet", "all => all.every(e => e.scrollHeight <= e.clientHeight)"
    )
    assert page.eval_on_selector("#map", "map => ({x: map.clientWidth, y: map.clientHeight})") == size


def test_tables_sort_filter_and_download_text_as_text(tmp_path, visit):
    names = ["=1+1", " @sum", "-2", 'São "Q", x', "\tb"]
    columns = {"name": names, "score": [10, 9, None, -100, 0.5], "hidden": 1}
    sites = geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([0.5] * 5, [0.5] * 5))
    listing = Listing("Sites", [Column("name", "+Name"), Column("score", "Score", "MW")])
    sheet = Sheet("Parts", ["Part", "MWh"], [["=a", "1,200"], ["007", "−3.5"], ["c", "90"]])
    more = {"listings": {"sites.gpkg": listing}, "sections": [Section("Parts", sheets=[sheet])]}
    write(tmp_path, Grid("EPSG:4326", 0, 1, 1, 1, 1, 2), np.eye(1, 2), tables={"sites.gpkg": sites}, **more)
    page = visit(tmp_path)
    for order in ([3, 4, 1, 0, 2], [0, 1, 4, 3, 2]):
        page.get_by_role("button", name="Score (MW)").click()
        head, *rows = downloaded(page, "#table-sites")
        assert head == ["'+Name", "Score (MW)"]
        assert [row[0] for row in rows] == [inert(names[n]) for n in order]
    page.get_by_label("Filter the sites").fill("SAO")
    assert downloaded(page, "#table-sites")[1:] == [[names[3], -100]]
    page.get_by_role("button", name="MWh").click()
    assert downloaded(page, ".annex")[1:] == [["007", -3.5], ["c", 90], ["'=a", 1200]]


@pytest.mark.parametrize("visit", ["phone"], indirect=True)  # where a dot is widest against a cell
def test_the_world_has_no_edge_and_a_town_keeps_its_cell(tmp_path, visit):
    cells = np.arange(73 * 144).reshape(73, 144)
    write(tmp_path, WORLD, cells, Legend("Made", limits=(0, 10_000), whole=(-10_000, 30_000)))
    page = visit(tmp_path)
    find(page, "nairobi")  # at 1.28 S, a thirtieth of a degree within its cell
    assert readings(page) == [cells[37, 87]]
    find(page, "no such town")
    assert not readings(page)
    dot = page.locator(".town", has_text="Nairobi")
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.click(box["x"] + 3, box["y"] + 0.5)
    assert readings(page) == [cells[37, 87]]
    find(page, "Suva")
    assert readings(page) == [cells[43, 143]]
    click(page, 41, 146)  # east of the grid's last column
    assert readings(page) == [cells[41, 2]]
    legend, whole, part = (
        page.locator(each).bounding_box() for each in ("#legend", ".whole div", ".whole i")
    )
    assert [part["x"] - whole["x"], part["width"]] == pytest.approx([whole["width"] / 4] * 2, abs=1)
    for box in (label.bounding_box() for label in page.locator(".bar span").all()):
        assert legend["x"] - 0.5 <= box["x"] <= legend["x"] + legend["width"] - box["width"] + 0.5


@pytest.mark.parametrize(
    "grid", [Grid("EPSG:3413", -3e6, 3e6, 1e5, 1e5, 60, 60), Grid("EPSG:32722", 2e5, 6.9e6, 1e4, 2e4, 1, 60)]
)
def test_a_coordinate_is_found_on_a_projected_grid(tmp_path, visit, grid, monkeypatch):
    monkeypatch.setattr(writer, "base_map", lambda *_: {"land": [], "lines": {}, "towns": []})  # for speed
    cells = np.arange(grid.rows * grid.columns).reshape(grid.shape)
    write(tmp_path, grid, cells)
    page, to_degrees = visit(tmp_path), pyproj.Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
    for down, across in ((0.03, 0.03), (grid.rows - 0.03, 59.97), (grid.rows / 2 - 0.03, 30.03), (0.5, 60.1)):
        lon, lat = to_degrees.transform(grid.west + across * grid.dx, grid.north - down * grid.dy)
        find(page, f"{lat:.6f}, {lon:.6f}")
        assert readings(page) == ([cells[int(down), int(across)]] if across < 60 else [])


@pytest.mark.parametrize("scales", [["annual_cycle"], ["annual_cycle", "monthly"]])
def test_only_real_steps_are_said_to_meet_a_demand(tmp_path, scales):
    sources = {name: power(tmp_path / f"{name}.nc", noise(24, n)) for n, name in enumerate("ab")}
    run(tmp_path / "out", sources, maps=True, indices=["borba", "firm_output"], scales=scales)
    text = (tmp_path / "out/report.html").read_text("utf-8").partition('id="methods"')[0]
    real = "monthly" in scales
    for claim in ("of a steady demand", "Firm output:", "monthly: swings within a step are not counted"):
        assert (claim in text) == real
    assert ("does not say how much of a demand is met" in text) != real
