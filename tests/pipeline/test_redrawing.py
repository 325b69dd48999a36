"""The keys `range` and `figures`, and `complemap plot`."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from studies import command, contents, layer, manifest, noise, power, run, values

from complemap import InputError

RELEASES = sorted((Path(__file__).parents[1] / "released").glob("*/out.zip"))


def study(folder, **output):
    sources = {name: power(folder / f"{name}.nc", noise(24, ord(name))) for name in "ab"}
    run(folder / "out", sources, top={"output": output}, scales=["monthly", "annual_cycle"])
    return folder / "out"


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    return study(tmp_path_factory.mktemp("drawn"), figures=["borba"])


@pytest.fixture
def out(drawn, tmp_path):
    return shutil.copytree(drawn, tmp_path / "moved")


def style_range(out, scale="monthly"):
    style = (out / layer(out, "borba", scale=scale)["raster"]).with_suffix(".qml")
    renderer = ElementTree.parse(style).find(".//rasterrenderer")
    return [float(renderer.get(f"classification{end}")) for end in ("Min", "Max")]


def changed(out, before):
    return {name for name, content in contents(out).items() if content != before.get(name)}


def test_only_the_named_figures_are_drawn(drawn):
    names = {f"borba_a_b_{each}.png" for each in ("monthly", "annual_cycle", "scales")}
    assert {path.name for path in (drawn / "maps").iterdir()} == names


def test_the_styles_of_a_quantity_share_a_range_that_fits_it(drawn):
    every = np.array([values(drawn, "borba", scale=scale) for scale in ("monthly", "annual_cycle")])
    assert style_range(drawn) == style_range(drawn, "annual_cycle")
    assert style_range(drawn) == pytest.approx([every.min(), every.max()], abs=0.011)


@pytest.mark.parametrize("keys", [{"figures": ["borda"]}, {"range": {"borda": [0, 1]}}])
def test_a_misspelt_name_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match=r'under \[output\] names "borda".*borba'):
        study(tmp_path, **keys)


def test_redrawing_a_moved_folder_changes_nothing(out):
    before = contents(out)
    assert not command("plot", out)
    assert contents(out).keys() == before.keys()
    for name in changed(out, before) - {"manifest.json"}:  # JSON may write 1 as 1.0
        assert (out / name).read_bytes().replace(b".0", b"") == before[name].replace(b".0", b""), name
    assert manifest(out)["layers"] == json.loads(before["manifest.json"])["layers"]


def test_a_new_range_gives_what_a_run_with_it_gives(out, tmp_path):
    assert not command("plot", out, "--range", "borba=0.5,0.95")
    assert style_range(out) == [0.5, 0.95]
    fresh = contents(study(tmp_path, figures=["borba"], range={"borba": [0.5, 0.95]}))
    assert not [name for name in changed(out, fresh) if name.endswith((".png", ".qml", ".tif"))]


def test_a_region_and_a_format_add_a_detail_and_keep_the_values(out):
    before = contents(out)
    assert not command(
        "plot", out, "borba_a_b_monthly", "--region=-53.4,-30.4,-51.6,-28.6", "--format", "svg"
    )
    assert "Detail" in (out / "maps/borba_a_b_monthly.svg").read_text("utf-8")
    assert not [name for name in changed(out, before) if name.endswith((".tif", ".nc", ".png"))]
    assert set(manifest(out)["files"]) | {"manifest.json"} == contents(out).keys()


def test_an_edited_style_is_not_lost(out):
    (out / "rasters/borba_a_b_monthly.qml").write_text("mine")
    assert not command("plot", out, "--range", "fixed")
    assert b"mine" in contents(out).values()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["borda"], "borba"),
        (["--range", "0,1"], "Name it"),
        (["--range", "borba=1,0"], "a lower and a higher end"),
        (["--range", "borba=nan,1"], "a lower and a higher end"),
        (["--format", "gif"], "png, pdf, svg"),
        (["--region", "Kenya"], "no cell in Kenya"),
    ],
)
def test_a_bad_request_is_explained_and_changes_nothing(out, capsys, arguments, said):
    before = contents(out)
    assert command("plot", out, *arguments)
    assert said in capsys.readouterr().err and contents(out) == before


def test_a_damaged_drawing_is_explained(out, capsys):
    (out / "drawing.npz").write_bytes(b"PK")
    assert command("plot", out)
    assert "is damaged" in capsys.readouterr().err


@pytest.mark.parametrize("archive", RELEASES, ids=lambda path: path.parent.name)
def test_a_released_folder_is_drawn_again(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    before = contents(out := tmp_path / "out")
    first = manifest(out)["layers"][0]
    assert not command("plot", out, first["variable"], "--range", "0.125,0.875")
    assert f"maps/{first['variable']}.png" in changed(out, before)
    assert 'classificationMin="0.125"' in (out / first["raster"]).with_suffix(".qml").read_text("utf-8")
    assert before.keys() <= contents(out).keys()
    assert not [name for name in changed(out, before) if name.endswith((".tif", ".nc", ".gpkg"))]
