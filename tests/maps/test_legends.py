from dataclasses import replace
from itertools import combinations

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from map_samples import BRAZIL, LONG, assert_legible, sample, words

from complemap.grids.geo.grid import Grid
from complemap.maps.figures.atlas import compose
from complemap.maps.files.geotiff import write_geotiff
from complemap.maps.files.netcdf import to_dataset, write_netcdf
from complemap.maps.layer import Legend
from complemap.maps.style.mixes import blend, pure_colours
from complemap.maps.style.palettes import class_colours

KINDS = ("wind", "solar", "hydro")
CLASSES = Legend(
    "Class", "diverging", good="low", classes=((0, "under 5%"), (3, "weak, or so"), (254, "top"))
)

# Viénot, Brettel and Mollon 1999, on linear RGB.
PROTANOPIA = [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.004, -0.004, 1]]
DEUTERANOPIA = [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]]


def classified(grid=BRAZIL, bands=("all",)):
    layer = sample(grid, bands, legend=CLASSES)
    layer.values[:] = np.random.default_rng(0).choice([0, 3, 254, np.nan], layer.values.shape)
    return layer


def test_classes_are_bytes_with_names_colours_and_unmixed_overviews(tmp_path):
    layer = classified(Grid("EPSG:4326", 0, 10, 0.01, 0.01, 600, 600))
    write_geotiff(layer, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert (raster.dtypes, raster.nodata, raster.tags()["class_3"]) == (("uint8",), 255, "weak, or so")
        np.testing.assert_array_equal(raster.read(), np.nan_to_num(layer.values, nan=255))
        assert raster.colormap(1)[254][:3] == class_colours(CLASSES)[254]
    with rasterio.open(tmp_path / "a.tif", overview_level=0) as overview:
        assert set(np.unique(overview.read())) == {0, 3, 254, 255}


def test_four_bands_of_classes_are_not_a_photograph(tmp_path):
    write_geotiff(classified(bands="abcd"), tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert {each.name for each in raster.colorinterp} == {"gray", "undefined"}


def test_classes_are_cf_flags(tmp_path):
    layer = classified()
    write_netcdf(to_dataset([layer], {}), tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        variable = file[layer.name]
        assert variable.dtype == variable.flag_values.dtype == np.uint8
        assert variable.flag_values.tolist() == [0, 3, 254]
        assert variable.flag_meanings == "under_5_percent weak_or_so top"
    with xr.open_dataset(tmp_path / "a.nc") as read:
        np.testing.assert_array_equal(read[layer.name], layer.values[0])


def test_every_class_is_named_in_the_figure():
    figure = compose(replace(classified(), legend=replace(CLASSES, classes=(*CLASSES.classes, (9, LONG)))))
    assert all(name in words(figure) for _, name in CLASSES.classes)
    assert_legible(figure)


def test_a_kind_keeps_its_colour_and_no_two_sources_share_one():
    wind, solar, hydro = pure_colours(KINDS).tolist()
    assert pure_colours(["hydro", "wind"]).tolist() == [hydro, wind]
    assert pure_colours(["power", "wind", "wind"]).tolist() == [solar, wind, hydro]
    assert blend(np.eye(3), KINDS)[:, :3].tolist() == [wind, solar, hydro]
    assert blend(np.full((3, 1), np.nan), KINDS)[0, 3] == 0


@pytest.mark.parametrize("vision", [PROTANOPIA, DEUTERANOPIA])
def test_mixes_differ_without_red_and_green(vision):
    shares = np.array([(a, b, 3 - a - b) for a in range(4) for b in range(4 - a)]).T / 3
    seen = 255 * ((blend(shares, KINDS)[:, :3] / 255) ** 2.2 @ np.transpose(vision)).clip(0) ** (1 / 2.2)
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 35


@pytest.mark.parametrize("names", [KINDS, KINDS[:2], [LONG[:70]] * 3, [LONG[:70]] * 2])
def test_shares_blend_into_a_panel_for_each_group(names):
    legend = Legend("Share", shares=tuple(zip(names, KINDS, strict=False)))
    bands = [f"{group}: {name}" for group in ("DJF", "MAM") for name in names]
    figure = compose(sample(BRAZIL, bands, legend=legend))
    assert len(figure.axes) == 2
    assert "(b) MAM" in words(figure)
    assert_legible(figure)


def test_each_corner_of_the_triangle_has_the_colour_of_its_name():
    figure = compose(
        sample(BRAZIL, KINDS, legend=Legend("Share", shares=tuple(zip(KINDS, KINDS, strict=True))))
    )
    figure.canvas.draw()
    picture = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)
    places = {text.get_text(): text.get_window_extent().get_points().mean(axis=0) for text in figure.texts}
    for kind, colour in zip(KINDS, pure_colours(KINDS), strict=True):
        pure = np.argwhere(np.abs(picture - colour).max(axis=-1) < 15).mean(axis=0)[::-1]
        assert np.linalg.norm(pure - places[f"all {kind}"]) < 0.45 * figure.dpi
