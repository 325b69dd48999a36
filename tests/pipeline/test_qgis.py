"""Results opened in real QGIS: their validity, their colours and their position."""

import json
import os
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from studies import LAT, LON, borba, layer, manifest, noise, power, run, values

from complemap.maps.layer import Legend
from complemap.maps.style.mixes import blend
from complemap.maps.style.palettes import class_colours, colour_scale
from complemap.metrics.registry import REGISTRY
from complemap.outputs.gis_files import GisFiles

PYTHON = os.environ.get("COMPLEMAP_QGIS_PYTHON", "/usr/bin/python3")
PLACES = [(lon, lat) for lat in LAT for lon in LON]
OUTSIDE = (-53.52, -29.0)
NAMES = ("a", '<b a="1">&\x07', "风")
CUBES = [noise(24, seed) ** (1 + 3 * noise(1, seed + 5)) for seed in range(3)]


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    """A function that gives what QGIS finds in an output folder."""
    home = tmp_path_factory.mktemp("home")
    env = {"PATH": os.defpath, "HOME": str(home), "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}
    if not Path(PYTHON).exists() or subprocess.run([PYTHON, "-c", "import qgis"], env=env).returncode:
        reason = f"{PYTHON} has no QGIS: install python3-qgis, or set COMPLEMAP_QGIS_PYTHON"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    def probe(out, places):
        script = Path(__file__).parents[1] / "qgis_probe.py"
        command = [PYTHON, script, out, json.dumps(places), out.parent / "qgis.png"]
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
        assert done.stdout, done.stderr
        return json.loads(done.stdout)

    return probe


def with_places(self, results, folder, write=GisFiles.write):
    sites = geopandas.GeoDataFrame({"rank": [1, 2]}, geometry=shapely.points(PLACES[:2]), crs=4326)
    sites.to_crs(31982).to_file(folder / "sites.gpkg")
    zones = geopandas.GeoDataFrame(
        {"name": ["<i>x"]}, geometry=[shapely.box(-53, -30.3, -51, -29.5)], crs=4326
    )
    zones.to_file(folder / "zones.gpkg")
    write(self, results, folder)


def test_styles_and_project(qgis, tmp_path, monkeypatch):
    monkeypatch.setattr(GisFiles, "write", with_places)
    sources = {
        name: power(tmp_path / f"{n}.nc", CUBES[n], attrs={"synthetic": "true"})
        for n, name in enumerate(NAMES)
    }
    indices = ["borba", "pearson", "optimal_mix"]
    output = {"maps": False, "range": {"borba": "fixed", "mean_output": [0.3, 0.7]}}
    top = {"title": "R&D </title>\x00", "output": output}
    run(tmp_path / "first", sources, top=top, indices=indices, scales=["monthly"])
    out = (tmp_path / "first").rename(tmp_path / "moved & renamed")
    found = qgis(out, [*PLACES, OUTSIDE])

    assert found["title"] == "SYNTHETIC DATA: R&D </title>\ufffd"
    assert found["groups"] == ["Places", "Monthly", "Resources"]
    assert found["visible"] == [
        "Sites",
        "Zones",
        layer(out, "borba", *NAMES)["title"].replace("\x07", "\ufffd") + " (synthetic)",
    ]
    assert found["labels"] == ["1", "2", "<i>x"]
    assert_allclose(found["extent"], [-53.5, -30.5, -50.5, -28.5], atol=0.15)
    assert all(each["valid"] for each in found["layers"] + found["rasters"])
    assert [colour[3] for colour in found["layers"][0]["colours"]] == [255, 255, 0, 0, 0, 0, 0]
    for each in manifest(out)["layers"]:
        alone, *listed = shown(found, each)
        assert alone["colours"] == listed[0]["colours"]
        assert alone["crs"] == listed[0]["crs"] == found["crs"] == "EPSG:4326"
        assert alone["colours"][-1][3] == 0
        singles = [one["bands"] for one in listed if len(one["bands"]) == 1]
        assert singles == [[n + 1] for n in range(len(each["bands"]))]

    def colours(quantity, *names):
        return np.array(shown(found, layer(out, quantity, *names))[0]["colours"][:-1]).reshape(2, 3, 4)

    index, truth = REGISTRY["borba"], borba(*CUBES)
    scale = colour_scale(Legend("", "index", index.shown or index.limits, "high"), truth)
    assert_allclose(colours("borba", *NAMES), scale.rgba(truth), atol=3)
    truth = CUBES[0].mean(axis=0)
    scale = colour_scale(Legend("", "power", (0.3, 0.7)), truth)
    assert_allclose(colours("mean_output", "a"), scale.rgba(truth), atol=3)
    for names, error in ((NAMES[:2], 2), (NAMES, 40)):  # QGIS can only approach a mix of three
        figure = blend(values(out, "optimal_mix", *names), ["power"] * len(names))
        assert_allclose(colours("optimal_mix", *names), figure, atol=error)
    index = REGISTRY["pearson_class"]
    palette = class_colours(Legend("", "diverging", good=index.good, classes=index.classes))
    truth = [[[*palette[value], 255] for value in row] for row in values(out, index.name, *NAMES[:2])]
    assert colours(index.name, *NAMES[:2]).tolist() == truth
    names = [name for _, name in index.classes]
    assert shown(found, layer(out, index.name, *NAMES[:2]))[0]["legend"] == names


def shown(found, entry):
    """The raster opened alone, then its layers in the project."""
    return [each for each in found["rasters"] + found["layers"] if each["file"] == entry["raster"]]


def test_position_in_a_chosen_crs(qgis, tmp_path):
    """One source cell is high: the colour is darkest at its centre, and fades alike on opposite sides."""
    lat, lon = (-29, -30, -31), (-53, -52, -51)
    peak = np.broadcast_to(np.pad([[1.0]], 1), (24, 3, 3)) + noise(24, shape=(1, 1))
    sources = {name: power(tmp_path / f"{name}.nc", peak, lat=lat, lon=lon) for name in "ab"}
    ends = {"mean_output": [float(each(peak.mean(axis=0))) for each in (np.min, np.max)]}
    top = {"grid": 1000, "output": {"maps": False, "crs": "EPSG:31982", "range": ends}}
    run(tmp_path / "out", sources, top=top, scales=["monthly"])
    found = qgis(tmp_path / "out", [(-52, -30), (-52.5, -30), (-51.5, -30), (-52, -29.5), (-52, -30.5)])
    scale = colour_scale(Legend("", "power", (0, 1)), peak)
    for each in shown(found, layer(tmp_path / "out", "mean_output", "a")):
        assert each["crs"] == found["crs"] == "EPSG:31982"
        assert_allclose(each["colours"], scale.rgba(np.array([1, 0.5, 0.5, 0.5, 0.5])), atol=7)  # 3 km
