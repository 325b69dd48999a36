"""What a run must say, in a refusal or in its notes."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from studies import manifest, noise, power, run, weather, write_tiff

from complemap import InputError

DAYS = pd.date_range("2021", periods=365, freq="D")


def said(out, sources, **keys):
    """The error, or else the notes."""
    try:
        run(out, sources, **keys)
    except InputError as error:
        return "refused: " + str(error).replace(str(out), "")
    return " ".join(manifest(out)["notes"]).replace(str(out), "")


def test_capacities_do_not_multiply_megawatts(tmp_path):
    sources = {name: power(tmp_path / f"{name}.nc", noise(24, ord(name)), units="MW") for name in "ab"}
    assert "MW" in said(tmp_path, sources, weights={"a": 100, "b": 1})


def test_a_short_third_source_leaves_a_pair_its_year(tmp_path):
    sources = {name: power(tmp_path / f"{name}.nc", noise(365, ord(name)), DAYS) for name in "ab"}
    run(tmp_path, sources | {"c": power(tmp_path / "c.nc", noise(20), DAYS[:20])})
    assert any(each["scale"] == "annual_cycle" for each in manifest(tmp_path)["layers"])


@pytest.mark.parametrize(
    "raster", [{"values": np.full((1, 2, 3), -9999)}, {"values": np.ones((1, 2, 2)), "west": 10}]
)
def test_a_useless_map_of_z0_is_named(tmp_path, raster):
    sources = weather(tmp_path)
    sources["wind"]["roughness"] = write_tiff(tmp_path / "z0.tif", **raster)
    assert "z0.tif" in said(tmp_path, sources)


def test_true_is_not_a_number(tmp_path):
    sources = weather(tmp_path)
    sources["solar"]["tilt"] = True
    assert said(tmp_path, sources).startswith("refused")


def test_statistics_saved_by_a_gis_do_not_pass_unremarked(tmp_path):
    sources = weather(tmp_path)
    run(tmp_path, sources)
    path = tmp_path / "rasters/mean_output_wind.tif"
    path.with_suffix(".tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Metadata><MDI key="STATISTICS_MAXIMUM">9</MDI>'
        "</Metadata></PAMRasterBand></PAMDataset>"
    )
    words = said(tmp_path, sources)
    with rasterio.open(path) as raster:
        assert "aux.xml" in words or float(raster.tags(1)["STATISTICS_MAXIMUM"]) < 1


def test_averaged_wind_speeds_are_noted(tmp_path):
    assert "averaged before they are converted" in said(tmp_path, weather(tmp_path), top={"grid": 2})


def test_a_roughness_raster_is_read_in_its_own_units(tmp_path):
    sources = weather(tmp_path)
    sources["wind"]["roughness"] = 0.1
    expected = run(tmp_path, sources)["mean_output_wind"]
    sources["wind"]["roughness"] = write_tiff(tmp_path / "z0.tif", np.full((1, 2, 3), 10))
    with rasterio.open(tmp_path / "z0.tif", "r+") as raster:
        raster.units = ("cm",)
    np.testing.assert_allclose(run(tmp_path, sources)["mean_output_wind"], expected, rtol=1e-5)


def test_only_the_chosen_combinations_are_computed(tmp_path):
    sources = {name: power(tmp_path / f"{name}.nc", noise(24, ord(name))) for name in "abc"}
    run(tmp_path, sources, combinations=[["c", "a"]])
    assert {
        tuple(each["sources"]) for each in manifest(tmp_path)["layers"] if each["quantity"] == "borba"
    } == {("a", "c")}
    assert "two or more of a, b, c" in said(tmp_path, sources, combinations=[["a", "d"]])
