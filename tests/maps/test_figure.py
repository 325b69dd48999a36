import socket
import subprocess
import sys
from dataclasses import replace

import matplotlib.image
import numpy as np
import pytest
import shapely
from map_samples import BRAZIL, LONG, PLACES, assert_legible, marked, position, sample, words

from complemap.grids.geo.grid import Grid
from complemap.maps.figures.atlas import compose, draw_all, draw_as
from complemap.maps.layer import Legend
from complemap.maps.style.palettes import colour_scale


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a figure used the network"))


@pytest.mark.parametrize("name", PLACES)
def test_the_marked_cell_is_drawn_at_its_place(name):
    layer, _ = marked(name)
    figure = compose(layer)
    figure.canvas.draw()
    picture = np.asarray(figure.canvas.buffer_rgba())[::-1]
    grid, axes = layer.grid, figure.axes[0]
    colour = colour_scale(layer.legend, layer.values).rgba(np.array([1.0]))
    rows, columns = np.nonzero((picture == colour).all(axis=-1))
    on_map = rows > axes.bbox.y0
    x, y = axes.transData.inverted().transform(np.column_stack([columns, rows])[on_map] + 0.5).T
    lon, lat = axes.projection.as_geodetic().transform_points(axes.projection, x, y).T[:2]
    x, y = position(grid.crs, lon, lat)
    row, column = np.argwhere(layer.values[0] == 1)[0]
    across = (x - grid.x[column] + 180) % 360 - 180 if grid.crs == "EPSG:4326" else x - grid.x[column]
    for offsets in (across / grid.dx, (y - grid.y[row]) / grid.dy):
        assert (offsets.min(), offsets.max()) == pytest.approx((-0.5, 0.5), abs=0.07)
    assert ("km" in words(figure)) == (name != "world")
    assert_legible(figure)


@pytest.mark.parametrize("count", [3, 5, 12, 40])
def test_many_panels_stay_legible(count):
    figure = compose(sample(BRAZIL, [f"Year {1981 + n}" for n in range(count)]))
    assert len(figure.axes) == count
    assert_legible(figure)


def test_long_text_with_markup_is_shown_as_typed(tmp_path):
    legend = Legend(LONG, limits=(0, 1), good="low", marks=((0.5, LONG), (0.51, "$x$")))
    layer = sample(Grid("EPSG:4326", -76, -17, 1, 1, 39, 10), (LONG[:40], "$b$"), legend=legend)
    layer = replace(layer, title=LONG, subtitle=LONG, credit=LONG, warnings=(LONG,), synthetic=True)
    layer = replace(layer, hatch=layer.values > 0, hatch_label=LONG)
    figure = compose(layer)
    assert_legible(figure)
    assert words(figure).replace(" ", "").count(LONG.replace(" ", "")) == 7
    assert "SYNTHETIC DATA" in words(figure)
    assert "← more complementary" in words(figure)
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 10}):
        draw_as(layer, [tmp_path / "a.png"])
    assert (tmp_path / "a.png").stat().st_size > 50_000


def test_nodata_has_a_key_only_if_the_region_has_some():
    layer, region = sample(BRAZIL), shapely.box(-60, -20, -45, -5)
    layer.values[0, :3] = np.nan
    assert "no data" not in words(compose(layer, region))
    layer.values[:] = np.nan
    assert "no data" in words(compose(layer, region))


def test_a_region_may_cross_the_date_line():
    assert "Suva" in words(compose(sample(PLACES["fiji"][0]), shapely.box(176.5, -19.5, 182.5, -15.5)))


def test_an_atlas_reports_each_figure(tmp_path):
    calls = []
    layers = [sample(PLACES["cell"][0], name=name) for name in "ab"]
    paths = draw_all(layers, tmp_path / "maps", None, lambda: calls.append(1))
    assert paths == sorted((tmp_path / "maps").iterdir())
    assert len(calls) == 2


def test_a_script_without_a_guard_draws_in_processes(tmp_path):
    script = """
import pathlib, numpy as np
from complemap.grids.geo.grid import Grid
from complemap.maps.figures import atlas
from complemap.maps.layer import Layer, Legend
atlas._draw = lambda layer, paths, region: paths[0].touch()  # spares each process the import of matplotlib
grid, values = Grid("EPSG:4326", 13, 53, 1, 1, 1, 1), np.ones((1, 1, 1), "float32")
layers = [Layer(name, values, grid, ("all",), "1", Legend("x"), "t", "s") for name in "ab"]
atlas.draw_all(layers, pathlib.Path("out"), None, lambda: print("done"), processes=2)
"""
    (tmp_path / "study.py").write_text(script)
    run = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.split() == ["done", "done"], run.stderr
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.png", "b.png"]


def colour_at(figure, lon, lat):
    figure.canvas.draw()
    axes = figure.axes[0]
    x, y = axes.transData.transform(axes.projection.transform_point(lon, lat, axes.projection.as_geodetic()))
    return np.asarray(figure.canvas.buffer_rgba())[::-1][int(y), int(x)].tolist()


def test_land_data_is_cut_at_the_coast_and_sea_data_is_not():
    """The first cell holds Porto Alegre and much of the Atlantic; the second has only sea."""
    coastal = sample(Grid("EPSG:4326", -52, -29, 4, 4, 1, 1))
    both = sample(Grid("EPSG:4326", -52, -29, 4, 4, 1, 2))
    (colour,) = colour_scale(coastal.legend, coastal.values).rgba(np.array([0.25])).tolist()
    cut = compose(coastal)
    assert colour_at(cut, -51.7, -29.5) == colour != colour_at(cut, -48.6, -32.3)
    assert colour_at(compose(both), -48.6, -32.3) == colour


def test_a_long_subtitle_keeps_one_line_and_the_footnote_has_the_rest():
    phrases = [f"phrase number {n}" for n in range(20)]
    figure = compose(sample(BRAZIL, subtitle=" · ".join(phrases)))
    heights = [text.get_window_extent().y0 for text in figure.texts if "number" in text.get_text()]
    assert sum(height > figure.axes[0].bbox.y0 for height in heights) == 1
    assert all(phrase in words(figure) for phrase in phrases)


def test_towns_keep_their_accents():
    said = words(compose(sample(Grid("EPSG:4326", -55, -30.5, 1, 1, 2, 2))))
    assert "Bagé" in said


def test_a_png_is_the_figure_that_matplotlib_draws(tmp_path):
    layer, _ = marked("brazil")
    draw_as(layer, [tmp_path / "map.png"])
    figure = compose(layer)
    figure.canvas.draw()
    theirs = np.asarray(figure.canvas.buffer_rgba())[..., :3] / 255
    ours = matplotlib.image.imread(tmp_path / "map.png")[..., :3]
    assert ours.shape == theirs.shape
    assert (np.abs(ours - theirs).max(axis=-1) > 0.25).mean() < 0.015  # text is set to whole pixels
