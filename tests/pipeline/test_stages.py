"""The stages as functions: their chain gives what a run gives, lazily, for files and for arrays."""

import atlite
import cartopy.crs as ccrs
import dask
import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from released import golden
from studies import borba, contents, manifest, noise, write_cube

import complemap as cm
from complemap.stages.opening import READING_KEYS

POWER = {"wind": cm.wind_power, "solar": cm.solar_power, "hydro": cm.hydro_power}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    golden.write_inputs(folder := tmp_path_factory.mktemp("stages"))
    return folder


@pytest.fixture(autouse=True)
def _in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def refuse(*_, **__):
    raise AssertionError("something was computed")


def chain(study):
    """A study of `golden`, through the public functions."""
    opened, keys = [], []
    for name, source in study["sources"].items():
        reading = {key: value for key, value in source.items() if key in READING_KEYS}
        kind = name if name in POWER else "demand"
        opened.append(cm.open_source(source["files"], kind, period=study.get("period"), **reading))
        keys.append(
            {key: value for key, value in source.items() if key not in ("files", "stamp", "variable")}
        )
    place = {key: study.get(key) for key in ("region", "grid")} | {"crs": study["output"].get("crs")}
    place["river_distance_km"] = keys[-1].pop("river_distance_km", None)
    aligned = cm.align(*opened, **({} if "cell" in opened[0].dims else place))
    return {
        name: POWER[name](weather, **own) if name in POWER else weather["power"]
        for name, weather, own in zip(study["sources"], aligned, keys, strict=True)
    }


@pytest.fixture(scope="module")
def power(folder):
    weather = (cm.open_source(folder / "hourly.nc", kind, stamp="start") for kind in ("wind", "solar"))
    wind, sun = cm.align(*weather)
    return {"wind": cm.wind_power(wind), "solar": cm.solar_power(sun)}


@pytest.mark.parametrize(
    "name",
    [
        "defaults",
        "every_index",
        "other_models",
        "demand",
        "by_season",
        "unlike_grids",
        "projected",
        "gauge",
        "atlases",
        "rivers",
    ],
)
def test_the_chain_is_lazy_and_gives_what_a_run_gives(name, tmp_path):
    study = golden.STUDIES[name]
    with dask.config.set(
        scheduler="threads" if name in ("atlases", "rivers") else refuse
    ):  # which need means
        layers = cm.metrics.compute(chain(study), **study["analysis"])
    expected = cm.run(study, tmp_path / "run")
    assert list(layers) == list(expected) and all(each.chunks for each in layers.values())
    cm.write(layers, tmp_path / "chain")
    with cm.open_results(tmp_path / "chain") as written:
        xr.testing.assert_allclose(written, expected, rtol=1e-4, atol=1e-6)
        assert [each.title for each in written.values()] == [each.title for each in expected.values()]
    ours, theirs = (contents(tmp_path / each) for each in ("chain", "run"))
    styles = [path for path in theirs if path.endswith(".qml") and "output" not in path]
    assert set(ours) >= {path for path in theirs if path.startswith("rasters")}
    assert [ours[path].count(b"<item ") for path in styles] == [
        theirs[path].count(b"<item ") for path in styles
    ]
    assert manifest(tmp_path / "chain")["grid"] == pytest.approx(manifest(tmp_path / "run")["grid"])


def test_stations_are_cells_with_the_values_of_a_run(tmp_path):
    study = golden.STUDIES["stations"]
    layers = cm.metrics.compute(chain(study), **study["analysis"]).compute()
    cm.run(study, tmp_path)
    expected = geopandas.read_file(tmp_path / "stations.gpkg").set_index("station").loc[layers["name"].values]
    for name in (
        "mean_output_wind",
        "mean_output_solar",
        "borba_wind_solar_daily",
        "kendall_wind_solar_daily",
    ):
        assert layers[name].dims == ("cell",)
        assert_allclose(layers[name], expected[name], rtol=1e-5)


def test_a_grid_is_sampled_at_stations(tmp_path):
    lon = np.array([-54.0, -53.0, -52.0, -51.0])
    path = write_cube(
        tmp_path / "a.nc", lat=(-29, -30, -31), lon=lon, ws10m=(np.ones((24, 3, 1)) * (lon + 60), "m/s")
    )
    stations, wind = cm.align(cm.open_source("stations.csv", "solar"), cm.open_source(path))
    assert_allclose(wind["wind_speed"][0], stations["lon"] + 60, atol=1e-3)


def test_land_cover_gives_the_roughness_as_in_a_run(tmp_path):
    study = golden.STUDIES["unlike_grids"]
    keys = {"files": "wind.nc", "land_cover": "cover.tif", "land_cover_classes": "esa_cci"}
    study = study | {"sources": study["sources"] | {"wind": keys}}
    assert_allclose(chain(study)["wind"].mean("time"), cm.run(study, tmp_path)["mean_output_wind"], rtol=1e-5)


@pytest.mark.parametrize(
    "pick",
    [
        {"time": slice(2000, 2100)},
        {"time": slice(5, None, 7)},
        {"time": [5000, 14, 15, 4000]},
        {"time": 4000},
        {"y": 1},
        {"y": 2, "x": 3, "time": slice(100, 200)},
        {"y": slice(None, None, -1), "x": [0, 3]},
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_a_selection_of_the_weather_gives_that_of_the_output(kind, pick):
    weather, keys = (
        cm.open_source("hourly.nc", kind, stamp="start"),
        {"weibull_shape": 9} if kind == "wind" else {},
    )
    part, whole = POWER[kind](weather.isel(pick), **keys), POWER[kind](weather, **keys).isel(pick)
    assert part.dims == whole.dims and part.dtype == np.float32
    assert_allclose(part, whole, rtol=1e-5, atol=1e-7)


def test_resampled_weather_is_converted_at_its_new_step(tmp_path):
    daily = (
        cm.open_source("hourly.nc", "solar", stamp="start")[["ghi"]]
        .compute()
        .resample(time="D")
        .mean(keep_attrs=True)
    )
    path = write_cube(
        tmp_path / "a.nc", daily.time.values, daily.y, daily.x, ghi=(daily["ghi"].values, "W m-2")
    )
    assert_allclose(cm.solar_power(daily), cm.solar_power(cm.open_source(path)), rtol=1e-6)


@pytest.mark.parametrize("how", ["loaded", "lazy", "zarr", "cutout", "array"])
def test_the_users_own_data_is_read_as_its_file_is(tmp_path, how):
    cm.sample_data("synthetic", tmp_path)
    path = next(each for each in tmp_path.rglob("*.nc") if "wnd100m" in xr.open_dataset(each))
    own = xr.open_dataset(path, chunks=None if how == "loaded" else {"time": 30}).isel(time=slice(48))
    if how == "zarr":
        own.drop_encoding().to_zarr(tmp_path / "a.zarr", consolidated=False)
        own = xr.open_zarr(tmp_path / "a.zarr", consolidated=False)
    given = {"cutout": lambda: atlite.Cutout(tmp_path / "none.nc", data=own), "array": lambda: own["wnd100m"]}
    weather = cm.open_source(given.get(how, lambda: own)(), "wind")
    expected = cm.open_source(path, "wind").isel(time=slice(48))
    assert_array_equal(weather["wind_speed"], expected["wind_speed"])
    if how != "array":  # which has lost the attributes that name its product
        xr.testing.assert_equal(
            cm.solar_power(own), cm.solar_power(cm.open_source(path, "solar").isel(time=slice(48)))
        )


def test_a_companion_on_its_own_grid_is_regridded_once(tmp_path):
    sun = write_cube(tmp_path / "sun.nc", ghi=(100 + 100 * noise(24), "W m-2"))
    air = write_cube(
        tmp_path / "air.nc", lat=(-28.6, -29.6, -30.6), t2m=(270 + 40 * noise(24, 1, (3, 3)), "K")
    )
    study = {
        "sources": {name: {"files": [sun, air], "kind": "solar"} for name in "ab"},
        "output": {"maps": False},
    }
    output = cm.solar_power(cm.open_source([sun, air]))
    assert_allclose(output.mean("time"), cm.run(study, tmp_path / "out")["mean_output_a"], rtol=1e-5)


@pytest.mark.parametrize("scratch", [False, True])
def test_staging_keeps_the_values_and_gives_whole_series(power, tmp_path, scratch):
    staged = cm.stage(power, memory="1GB", scratch=tmp_path if scratch else None)
    for name, array in staged.items():
        xr.testing.assert_identical(array, power[name])
        assert array.chunksizes["time"] == (8760,)
    assert bool(list(tmp_path.iterdir())) == scratch


def test_a_lost_chunk_is_an_error_and_no_gap(power, tmp_path):
    staged = cm.stage(power["wind"], scratch=tmp_path)
    next(tmp_path.glob("*/*")).unlink()
    with pytest.raises(cm.InputError, match="deleted or damaged"):
        staged.compute()


def test_a_function_of_ones_own_sees_what_an_index_sees(power):
    with dask.config.set(scheduler=refuse):
        own = cm.metrics.apply(lambda *series: borba(*(each.T for each in series)), power, scale="daily")
    assert_allclose(own, cm.metrics.compute(power, "borba", "daily")["borba_wind_solar_daily"], rtol=1e-5)
    assert np.isnan(own[0, 0]) and own.synthetic == "true"


def test_solar_time_is_that_of_each_longitude():
    time = pd.date_range("2021", periods=240, freq="h")
    a, b = (
        xr.DataArray(noise(240, n, (2,)), {"time": time, "lon": [-45, 135]}, ("time", "lon")) for n in (0, 1)
    )
    expected = [
        np.corrcoef(
            [each.sel(lon=lon).values[first : first + 216].reshape(9, 24).mean(1) for each in (a, b)]
        )[0, 1]
        for lon, first in [(-45, 3), (135, 15)]
    ]
    assert_allclose(cm.metrics.pearson(a, b, scale="daily", timezone="solar", min_coverage=0.9), expected)


def test_results_are_drawn_and_written_again_with_a_layer_of_ones_own(power, tmp_path):
    layers = cm.metrics.compute(power, ["kendall", "optimal_mix"], "daily")
    layers["peak"] = cm.metrics.apply(lambda wind, sun: np.nanmax(wind + sun, axis=1), power, units="MW")
    cm.write(layers.isel(y=slice(None, None, -1)), tmp_path)
    with rasterio.open(tmp_path / "rasters/peak.tif") as raster:
        assert_allclose(raster.read(1), (power["wind"] + power["solar"]).max("time"), rtol=1e-6)
        assert raster.index(-51, -29) == (0, 3) and raster.crs == "EPSG:4326"
    with cm.open_results(tmp_path) as stored:
        texts = [each.get_text() for each in cm.plot(stored["optimal_mix_wind_solar_daily"]).texts]
        assert "Share of the energy" in " ".join(texts) and "SYNTHETIC" in " ".join(texts).upper()
        figure = Figure()
        for number, (name, projection) in enumerate(
            {"peak": None, "kendall_class_wind_solar_daily": ccrs.Mercator()}.items()
        ):
            ax = figure.add_subplot(1, 2, number + 1, projection=projection)
            assert cm.plot(stored[name], ax=ax) is figure
            assert_allclose(ax.collections[0].get_array().filled(np.nan).reshape(3, 4), stored[name])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: cm.open_source("hourly.nc"), "Set kind"),
        (lambda p: cm.open_source("wind.nc", tilt=3), "tilt is no key of this function"),
        (lambda p: cm.open_source("wind.nc", period="1990"), "outside the data"),
        (lambda p: cm.wind_power(cm.open_source("wind.nc"), hub_hieght=3), 'mean "hub_height"'),
        (
            lambda p: cm.wind_power(cm.open_source("wind.nc", period="2018-03"), atlas="gwa100.tif"),
            "whole year",
        ),
        (lambda p: cm.hydro_power(cm.open_source("rivers.nc"), river_distance_km=5), "complemap.align"),
        (lambda p: cm.align(cm.open_source("wind.nc"), river_distance_km=5), "needs a grid of river"),
        (lambda p: cm.wind_power(cm.open_source("sun.nc")), "no weather of the kind wind"),
        (
            lambda p: cm.metrics.compute(
                {"wind": cm.open_source("wind.nc")["wind_speed"]} | {"s": p["solar"]}
            ),
            "output",
        ),
        (lambda p: cm.metrics.compute({"a": p["wind"], "b": p["solar"].isel(x=[0, 1])}), "complemap.align"),
        (lambda p: cm.metrics.compute(p, smoth=3), "no setting"),
        (lambda p: cm.metrics.apply(lambda a, b: a, p).compute(), "one value a cell"),
        (lambda p: cm.write(p["wind"], "unwritten"), "mean over time"),
        (lambda p: cm.write(p["wind"].mean("time").rename("../x"), "unwritten"), "cannot name a file"),
        (lambda p: cm.plot(p["wind"].mean("time").isel(x=[0, 1, 3])), "even grid"),
        (lambda p: cm.open_results("wind.nc"), "not written by complemap"),
    ],
)
def test_refusals_say_what_to_do(power, call, message):
    with pytest.raises(ValueError, match=message):
        call(power)
