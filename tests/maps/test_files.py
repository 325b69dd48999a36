import numpy as np
import pytest
import rasterio
import xarray as xr
from map_samples import PLACES, marked, position, sample
from rio_cogeo.cogeo import cog_validate

from complemap.grids.geo.grid import Grid
from complemap.maps.files.geotiff import write_geotiff
from complemap.maps.files.netcdf import to_dataset, write_netcdf

BRAZIL = PLACES["brazil"][0]


@pytest.mark.parametrize("name", PLACES)
def test_gdal_finds_the_marked_cell_at_its_place(name, tmp_path):
    layer, place = marked(name)
    write_geotiff(layer, tmp_path / "a.tif")
    write_netcdf(to_dataset([layer], {}), tmp_path / "a.nc")
    for source in (tmp_path / "a.tif", f"netcdf:{tmp_path / 'a.nc'}:borba"):
        with rasterio.open(source) as raster:
            assert raster.read(1)[raster.index(*position(raster.crs.to_wkt(), *place))] == 1
            assert tuple(raster.bounds) == pytest.approx(layer.grid.bounds)
            assert np.isnan(raster.nodata)
    sidecars = [path.name for path in tmp_path.glob("*.xml")]
    assert sidecars == (["a.tif.aux.xml"] if name == "rotated" else [])


def test_a_new_raster_does_not_inherit_an_old_crs(tmp_path):
    for name in ("rotated", "brazil"):
        write_geotiff(marked(name)[0], tmp_path / "a.tif")
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]


@pytest.mark.parametrize("size", [1, 200, 1100])
def test_rio_cogeo_accepts_the_file(size, tmp_path):
    layer = sample(Grid("EPSG:4326", 0, 20, 0.01, 0.01, size, size))
    layer.values[0, ::2] = 0.75
    write_geotiff(layer, tmp_path / "a.tif")
    assert cog_validate(tmp_path / "a.tif", strict=True) == (True, [], [])
    if size > 512:
        with rasterio.open(tmp_path / "a.tif", overview_level=0) as overview:
            assert (overview.read() == 0.5).all()


def test_geotiff_describes_itself(tmp_path):
    layer = sample(
        BRAZIL, ("verão", "<b>&"), units="W m-2", warnings=("a", "b"), synthetic=True, tags={"scale": "daily"}
    )
    layer.values[0, :10], layer.values[1] = 0.75, np.nan
    write_geotiff(layer, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert (raster.descriptions, raster.units) == (layer.bands, ("W m-2",) * 2)
        expected = {"title": "Wind and sun", "warnings": "a\nb", "synthetic": "true", "scale": "daily"}
        assert expected.items() <= raster.tags().items()
        assert float(raster.tags(1)["STATISTICS_MEAN"]) == 0.5
        assert raster.tags(2) == {"STATISTICS_VALID_PERCENT": "0.0"}
        assert raster.compression.name == "deflate"


def test_netcdf_reads_back_as_written_and_shares_equal_bands(tmp_path):
    layer, (lon, lat) = marked("brazil")
    others = [sample(BRAZIL, bands, name=name) for name, bands in [("a", "xé"), ("b", "xé"), ("c", "xyz")]]
    others[0].values[0, 0] = np.nan
    dataset = to_dataset([layer, *others], {"title": "São Paulo"})
    write_netcdf(to_dataset([layer, *others], {"title": "São Paulo"}), tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", engine="netcdf4") as stored:
        xr.testing.assert_identical(stored, dataset)
    assert dataset.borba.sel(lon=lon, lat=lat, method="nearest").item() == 1
    assert [dataset[name].dims[0] for name in "abc"] == ["band", "band", "band_2"]
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:c") as raster:
        assert (raster.count, tuple(raster.bounds)) == (3, BRAZIL.bounds)


def test_layers_on_different_grids_are_refused():
    with pytest.raises(ValueError, match="other: not on the grid"):
        to_dataset([sample(BRAZIL), sample(PLACES["fiji"][0], name="other")], {})
