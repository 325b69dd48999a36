"""Known fields, drawn as maps and read back."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from studies import command

import complemap

RED, GREEN, BLUE, WHITE = (200, 0, 0), (0, 160, 0), (0, 0, 200), (255, 255, 255)
BOUNDS = ("--bounds", "-58,-34,-49,-27")
BOX = ("--box", "50,50,551,450")
BAR = ("--bar", "600,50,620,450,3,9")
LEGEND = ("--legend", "legend.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("legend.csv").write_text("#c80000,1\n#00a000,4\n#0000c8,10\n")
    save(np.full((6, 6, 3), RED))


def save(pixels, name="map.png", **keys):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(name, **keys)


def digitize(*options, image="map.png", out="out.tif"):
    assert command("digitize", image, *BOUNDS, "--out", out, *options) == 0
    with rasterio.open(out) as raster:
        return raster.read(1)


def field(lon, lat):
    return 6 + 1.9 * np.sin((lon + 58) * 0.8) * np.cos((lat + 34) * 0.7) + (lon + 53.5) * 0.22


def truth(rows, columns):
    lon, lat = -58 + 9 * (np.arange(columns) + 0.5) / columns, -27 - 7 * (np.arange(rows) + 0.5) / rows
    return field(lon, lat[:, None])


def draw(name, colours):
    """A map of 501 x 400 pixels from 3 to 9, with borders, a graticule, labels and a bar."""
    figure = Figure(figsize=(7, 5), dpi=100)
    axes = figure.add_axes((50 / 700, 0.1, 501 / 700, 0.8))
    shown = axes.imshow(truth(400, 501), colours, vmin=3, vmax=9, extent=(-58, -49, -34, -27), aspect="auto")
    lon = np.linspace(-58, -49, 200)
    for lat, colour, width in ((-29, "black", 1.5), (-31, "white", 1), (-33, "0.4", 0.6)):
        axes.plot(lon, lat + 0.6 * np.sin(2 * lon), color=colour, linewidth=width)
        axes.text(-57, lat + 1, "Santa Maria      Porto Alegre      Pelotas", size=11)
    axes.grid(color="black", alpha=0.4, linewidth=0.5)
    figure.colorbar(shown, figure.add_axes((600 / 700, 0.1, 20 / 700, 0.8)))
    figure.savefig(name, **({"pil_kwargs": {"quality": 75}} if name.endswith("jpg") else {}))


def measure(image, *options):
    values = digitize(*BOX, *options, image=image)
    error, filled = np.abs(values - truth(*values.shape)), np.isfinite(values).mean()
    rms, worst = np.sqrt(np.nanmean(error**2)), np.nanmax(error)
    print(f"filled {filled:.1%}, rms {rms:.3f}, worst {worst:.2f}")
    return filled, rms, worst


@pytest.mark.parametrize("colours", ["viridis", "jet", "YlOrRd", "Greys"])
def test_a_jpeg_with_borders_and_labels_is_read_by_its_bar(colours):
    draw("map.jpg", colours)
    filled, rms, worst = measure("map.jpg", *BAR)
    assert filled > 0.85 and rms < 0.02 * 6 and worst < 0.15 * 6


def test_a_png_is_read_more_closely():
    draw("map.png", "viridis")
    filled, rms, worst = measure("map.png", *BAR)
    assert filled > 0.9 and rms < 0.005 * 6 and worst < 0.1 * 6


def test_a_jpeg_is_read_by_the_stops_of_a_ramp():
    draw("map.jpg", "viridis")
    stops = [f"{to_hex(colormaps['viridis'](i / 8))},{3 + 6 * i / 8}" for i in range(9)]
    Path("legend.csv").write_text("\n".join(reversed(stops)))
    filled, rms, worst = measure("map.jpg", *LEGEND, "--ramp")
    assert filled > 0.85 and rms < 0.02 * 6 and worst < 0.15 * 6


def test_a_stepped_bar_gives_the_middle_of_each_step():
    draw("map.jpg", colormaps["viridis"].resampled(6))
    filled, rms, worst = measure("map.jpg", *BAR)
    assert filled > 0.8 and rms < 0.31 and worst < 0.7  # rounding to whole steps alone gives 0.29 and 0.5


@pytest.mark.parametrize("bar", ["600,20,620,480,3,9", "600,50,620,480,3,9", "660,50,680,450,3,9"])
@pytest.mark.parametrize("steps", [6, 256])
def test_a_box_that_misses_the_bar_is_refused(bar, steps, capsys):
    draw("map.png", colormaps["viridis"].resampled(steps))
    assert command("digitize", "map.png", *BOUNDS, *BOX, "--bar", bar, "--out", "out.tif") == 2
    assert "Fit its box" in capsys.readouterr().err


def test_a_level_bar_on_the_map_runs_from_the_left_and_is_no_data():
    pixels = np.full((12, 60, 3), GREEN)
    pixels[9:] = np.repeat([RED, GREEN, BLUE], 20, axis=0)
    pixels[:3] = RED
    save(pixels)
    values = digitize("--box", "0,0,60,12", "--bar", "0,9,60,12,0,6")
    assert_allclose(values[:, 10], [1, 3, 3, np.nan])


def test_nine_pixels_are_averaged_without_colours_outside_the_legend(capsys):
    save([[RED] * 4 + [WHITE] + [BLUE] * 3 + [RED] * 4 + [WHITE] * 3] * 3)
    assert_allclose(digitize(*LEGEND), [[1, (1 + 10) / 2, (10 + 10 + 1) / 3, 1, np.nan]])
    assert "73.3% of the pixels matched" in capsys.readouterr().err


def test_a_blended_line_does_not_pass_for_another_class():
    Path("legend.csv").write_text("#c80000,1\n#640000,100\n")
    save([[RED] * 4 + [(100, 0, 0)] * 2 + [RED] * 3] * 6)
    assert_array_equal(digitize(*LEGEND), np.ones((2, 3)))


@pytest.mark.parametrize(("height", "width"), [(31, 50), (32, 49)])
def test_any_size_keeps_its_bounds_and_its_values_in_place(height, width):
    Path("legend.csv").write_text("#000000,0\n#ffffff,255\n")
    save(2 * np.add.outer(np.arange(height), np.arange(width)) + 20)
    values = digitize(*LEGEND, "--ramp")
    with rasterio.open("out.tif") as raster:
        assert_allclose(raster.bounds, (-58, -34, -49, -27))
    y, x = (np.arange(11) + 0.5) * height / 11 - 0.5, (np.arange(17) + 0.5) * width / 17 - 0.5
    assert_allclose(values, 2 * np.add.outer(y, x) + 20, atol=0.3)


def test_palette_alpha_and_exif_rotation():
    pixels = np.array([[RED] * 3 + [BLUE] * 3] * 3, np.uint8)
    palette = Image.fromarray(pixels).quantize(2)
    palette.save("palette.png", transparency=palette.getpixel((0, 0)))
    assert_array_equal(digitize(*LEGEND, image="palette.png", out="a.tif"), [[np.nan, 10]])
    save(np.dstack([pixels, [[255] * 3 + [0] * 3] * 3]))
    assert_array_equal(digitize(*LEGEND, out="b.tif"), [[1, np.nan]])
    exif = Image.Exif()
    exif[0x0112] = 6  # shown a quarter turn clockwise
    save(pixels, "turned.jpg", exif=exif, quality=100, subsampling=0)
    assert_array_equal(digitize(*LEGEND, image="turned.jpg", out="c.tif"), [[1], [10]])


@pytest.mark.parametrize(
    "text",
    [
        "200,0,0,1.5\n0,0,200,2",
        "Value,R,G,B,name\n1.5,200,0,0,a\n2,0,0,200,b",
        "\ufeffcolor;value\nC80000;1,5\n0000C8;2\n",
        '"200,0,0",1.5\n"0,0,200",2',
    ],
)
def test_forms_of_a_legend(text):
    Path("legend.csv").write_text(text, encoding="utf-8")
    assert_array_equal(digitize(*LEGEND), np.full((2, 2), 1.5))


@pytest.mark.parametrize(
    ("bounds", "crs", "east"), [("170,0,-170,9", 4326, 190), ("0,0,6000,6000", 3857, 6000)]
)
def test_the_date_line_and_a_projection(bounds, crs, east):
    digitize(*LEGEND, "--bounds", bounds, "--crs", f"EPSG:{crs}")
    with rasterio.open("out.tif") as raster:
        assert (raster.crs.to_epsg(), raster.bounds.right) == (crs, east)


def test_white_in_the_legend_and_a_margin_are_noted(capsys):
    Path("legend.csv").write_text("#ffffff,0\n#c80000,1\n")
    save(np.pad(np.full((6, 6, 3), WHITE), ((3, 3), (3, 3), (0, 0))))
    digitize(*LEGEND)
    said = capsys.readouterr().err
    assert "36 white pixels were read as 0" in said and "set --box" in said


@pytest.mark.parametrize(
    ("options", "legend", "said"),
    [
        ((), "#00ff00,1\n#0000ff,2", "only 0.0% of the pixels match"),
        ((), "#c80000,1\n#c80300,2", "ambiguous"),
        (("--ramp",), "#c80000,1\n#0000c8,2\n#c80000,3", "ambiguous"),
        ((), "#c80000,1-2\n#0000c8,2-3", "not a colour and one number"),
        ((), "300,0,0,1\n0,0,0,2", "not a colour and one number"),
        ((), "#c80000,nan\n#0000c8,2", "not a colour and one number"),
        ((), "\n", "2 to 256"),
        (("--bounds", "1,2,3"), None, "not 4 numbers"),
        (("--bounds", "-49,-34,-58,-27"), None, "enclose nothing"),
        (("--bounds", "0,0,5000,5000"), None, "set --crs"),
        (("--crs", "EPSG:3857"), None, "look like degrees"),
        (("--crs", "mercator?"), None, "--crs"),
        (("--box", "0,0,7,6"), None, "6 x 6 pixels"),
        (("--tolerance", "nan"), None, "--tolerance"),
        (("--out", "out.png"), None, "End it with .tif"),
        (BAR, None, "Give one legend"),
    ],
)
def test_bad_input_is_refused(options, legend, said, capsys):
    if legend:
        Path("legend.csv").write_text(legend)
    assert command("digitize", "map.png", *BOUNDS, *LEGEND, "--out", "out.tif", *options) == 2
    assert said in capsys.readouterr().err and not Path("out.tif").exists()


def test_bad_images_are_refused_and_no_file_is_replaced(capsys):
    Image.new("1", (5001, 5000)).save("large.png")
    Image.new("I;16", (6, 6)).save("deep.png")
    Path("cut.png").write_bytes(Path("map.png").read_bytes()[:45])
    for image, said in (("large", "25 million"), ("deep", "8-bit"), ("cut", "damaged"), ("no", "no such")):
        assert command("digitize", f"{image}.png", *BOUNDS, *LEGEND, "--out", "out.tif") == 2
        assert said in capsys.readouterr().err
    Path("out.tif").write_text("mine")
    assert command("digitize", "map.png", *BOUNDS, *LEGEND, "--out", "out.tif") == 2
    assert Path("out.tif").read_text() == "mine"


def test_a_study_reads_four_seasons_and_a_roughness_map():
    for season, wind, sun in (
        ("DJF", RED, BLUE),
        ("MAM", GREEN, GREEN),
        ("JJA", BLUE, RED),
        ("SON", GREEN, GREEN),
    ):
        for name, colour, units in (("wind", wind, "m/s"), ("solar", sun, "MJ/m2/day")):
            save(np.full((7, 8, 3), colour))
            digitize(*LEGEND, "--units", units, out=f"{name}_{season}.tif")
    Path("legend.csv").write_text("#00a000,0.1\n#0000c8,0.5\n")
    digitize(*LEGEND, "--units", "m", out="roughness.tif")
    Path("study.toml").write_text(
        '[sources.wind]\nfiles = "wind_*.tif"\nmodel = "power_density"\nheight = 10\nhub_height = 100\n'
        'roughness = "roughness.tif"\npattern_factor = 1\n'
        '[sources.solar]\nfiles = "solar_*.tif"\nmodel = "irradiance"\ntilt = 0\n'
        '[analysis]\nindices = ["pianezzola"]\n[output]\nmaps = false\n'
    )
    layers = complemap.run("study.toml")
    wind, sun = (
        next(layers[name] for name in layers if "seasonal_output" in name and source in name).values[:4, 1, 1]
        for source in ("wind", "solar")
    )
    hub = np.array([1, 4, 10, 4]) * np.log(100 / 0.1) / np.log(10 / 0.1)
    assert_allclose(wind, 0.5 * 1.225 * hub**3, rtol=1e-3)
    assert_allclose(sun, np.array([10, 4, 1, 4]) * 1e6 / 86400, rtol=1e-3)
