"""Runoff routed along flow directions, against hand-worked basins and pyflwdir."""

import geopandas
import numpy as np
import pandas as pd
import pyflwdir
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from rasterio.transform import Affine
from studies import layer, manifest, noise, power, run, values, write_cube, write_tiff

import complemap as cm
from complemap.grids.rivers import drainage
from complemap.grids.rivers.store import through_store
from complemap.grids.synthetic.rivers import write_directions

DAYS = pd.date_range("2021", periods=40)
RADIUS = 6371008.8
# The six cells of `write_cube`: the north row runs east and then south, and the south row runs west.
SNAKE = [[1, 1, 4], [0, 16, 16]]
AREAS = RADIUS**2 * np.radians(1) * -np.diff(np.sin(np.radians([-28.5, -29.5, -30.5])))  # m2, of each row
MM_A_DAY = 1e-3 / 86400


def runoff_file(folder, rates, **cube):
    return write_cube(folder / "runoff.nc", DAYS, **cube, runoff=(rates, "mm d-1"))


def study(folder, rates, codes=SNAKE, top=None, maps=False, **keys):
    hydro = {"files": runoff_file(folder, rates), "stamp": "start", "model": "flow"}
    hydro |= {"flow_directions": write_tiff(folder / "d8.tif", [codes])} | keys
    run(folder / "out", {"hydro": hydro, "other": power(folder / "p.nc", noise(40, 5), DAYS)}, maps, top)
    return values(folder / "out", "mean_output", "hydro")


def snake_discharge(rates):
    own = rates * MM_A_DAY * AREAS[:, None]
    north = own[..., 0, :].cumsum(-1)
    return np.stack([north, north[..., -1:] + own[..., 1, ::-1].cumsum(-1)[..., ::-1]], -2)


def notes(folder):
    return " ".join(manifest(folder / "out")["notes"])


def test_a_hand_worked_basin(tmp_path):
    rates = noise(40)
    assert_allclose(study(tmp_path, rates), snake_discharge(rates).mean(0), rtol=1e-5)
    assert layer(tmp_path / "out", "mean_output", "hydro")["units"] == "m3 s-1"
    flow = cm.route(
        cm.open_source(tmp_path / "runoff.nc", stamp="start"), tmp_path / "d8.tif", half_life_days=0
    )
    assert_allclose(flow, snake_discharge(rates), rtol=1e-5)
    assert_allclose(flow["area_km2"][1, 0], 3e-6 * AREAS.sum(), rtol=1e-5)


def test_a_basin_reaches_beyond_the_region(tmp_path):
    rates = noise(40)
    found = study(tmp_path, rates, top={"region": [-53.4, -30.4, -52.6, -29.6]})
    assert_allclose(found, [[snake_discharge(rates).mean(0)[1, 0]]], rtol=1e-5)


@pytest.mark.parametrize("model", ["flow", "run_of_river"])
def test_a_head_gives_megawatts(tmp_path, model):
    rates = noise(40)
    flow = snake_discharge(rates)
    flow = flow if model == "flow" else np.minimum(flow, np.quantile(flow, 0.75, axis=0))
    found = study(tmp_path, rates, model=model, head=20, half_life_days=0, losses=0.02)
    assert_allclose(found, 0.98 * 0.85 * 9810 * 20 * flow.mean(0) / 1e6, rtol=1e-5)
    assert layer(tmp_path / "out", "mean_output", "hydro")["units"] == "MW"


def test_a_partly_covered_basin_is_scaled_up_or_nodata(tmp_path):
    rates = np.ones((40, 2, 3))
    rates[:, 0, 0] = np.nan
    found, whole = study(tmp_path, rates), snake_discharge(np.ones((2, 3)))
    assert np.isnan(found).tolist() == [[True] * 3, [False, True, True]]  # 83%, and 79.9% beside it
    assert_allclose(found[1, 0], whole[1, 0], rtol=1e-5)


def test_the_note_gives_the_box_to_download(tmp_path):
    path = write_tiff(tmp_path / "wide.tif", [[[1, 1, 1, 1, 4], [247, 247, 0, 1, 0]]], west=-55.5)
    found = study(tmp_path, noise(40), flow_directions=path)
    assert np.isfinite(found).tolist() == [[False] * 3, [True, True, False]]
    assert "4 of 6 cells the runoff covers under 80%" in notes(tmp_path)
    assert "[-55.5, -30.5, -50.5, -28.5]" in notes(tmp_path)


def test_a_basin_at_the_edge_is_a_warning_on_the_map(tmp_path):
    study(tmp_path, noise(40))
    assert "reach the edge of d8.tif" in " ".join(layer(tmp_path / "out", "borba")["warnings"])
    framed = write_tiff(
        tmp_path / "framed.tif", [np.pad(SNAKE, 1, constant_values=247)], west=-54.5, north=-27.5
    )
    study(tmp_path, noise(40), flow_directions=framed)
    assert "edge" not in notes(tmp_path)


@pytest.mark.parametrize(
    ("codes", "keys", "words"),
    [
        ([[6, 6, 2], [5, 4, 4]], {}, "5, 6, which are no directions. It looks like .* PCRaster"),
        ([[1, 16, 4], [0, 16, 16]], {}, "2 pixels runs in a loop"),
        ([[1, 1, 4], [64, 16, 16]], {}, "6 pixels runs in a loop"),
        ([[120.5, 1, 4], [0, 16, 16]], {}, "120.5, which are no directions"),
        ([[247] * 3] * 2, {}, "has no direction"),
        (SNAKE, {"flow_directions": "absent.tif"}, "no such file. Set flow_directions"),
        (SNAKE, {"flow_directions": None, "half_life_days": 1}, "no effect without flow_directions"),
        (SNAKE, {"flow_directions": None, "head": 10}, "Set flow_directions"),
    ],
)
def test_bad_directions(tmp_path, codes, keys, words):
    with pytest.raises(cm.InputError, match=words):
        study(tmp_path, noise(40), codes, **keys)


def test_directions_of_another_place(tmp_path):
    with pytest.raises(cm.InputError, match="has no part in the study's area"):
        study(tmp_path, noise(40), flow_directions=write_tiff(tmp_path / "far.tif", [SNAKE], west=10))


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Directions of 20 x 20 pixels in each cell of an 8 x 6 grid, with runoff on it."""
    folder = tmp_path_factory.mktemp("network")
    write_directions(folder / "d8.tif", bounds=(-55.5, -33.5, -47.5, -27.5), shape=(120, 160), sea=False)
    rates, axes = noise(40, 1, (6, 8)), {"lat": -28.0 - np.arange(6), "lon": -55.0 + np.arange(8)}
    with rasterio.open(folder / "d8.tif") as raster:
        flow = pyflwdir.from_array(raster.read(1), "d8", transform=raster.transform, latlon=True)
    return folder, runoff_file(folder, rates, **axes), rates, flow, axes


def largest_in_each_cell(values, flow):
    def blocks(each):
        return each.reshape(6, 20, 8, 20).swapaxes(1, 2).reshape(6, 8, -1)

    return np.take_along_axis(blocks(values), blocks(flow.upstream_area("km2")).argmax(-1)[..., None], -1)[
        ..., 0
    ]


def test_discharge_is_pyflwdirs_accumulation(network):
    folder, file, rates, flow, _ = network
    found = cm.route(cm.open_source(file, stamp="start"), folder / "d8.tif", half_life_days=0)
    for day in (0, 17):
        water = flow.accuflux(np.kron(rates[day], np.ones((20, 20))) * MM_A_DAY * flow.area)
        assert_allclose(found[day], largest_in_each_cell(water, flow), rtol=1e-4)


def test_the_mouths_carry_all_the_water(network):
    folder, file, rates, flow, _ = network
    places = zip(*flow.xy(flow.idxs_pit), strict=True)
    found = cm.route(cm.open_source(file, stamp="start"), folder / "d8.tif", at=dict(enumerate(places)))
    fallen = (np.kron(rates.mean(0), np.ones((20, 20))) * flow.area).ravel()[flow.mask].sum() * MM_A_DAY
    assert found.sum("cell").mean() == pytest.approx(fallen, rel=1e-4)


def test_a_window_grows_until_it_holds_the_basins(network, monkeypatch):
    folder, file, *_ = network
    runoff = cm.open_source(file, stamp="start")
    whole = cm.route(runoff, folder / "d8.tif")
    row, column = np.unravel_index(whole["area_km2"].values.argmax(), (6, 8))
    x, y = float(whole.x[column]), float(whole.y[row])
    monkeypatch.setattr(drainage, "MARGIN", 2)
    part = cm.route(runoff, folder / "d8.tif", region=[x - 0.4, y - 0.4, x + 0.4, y + 0.4])
    assert_allclose(part[:, 0, 0], whole[:, row, column], rtol=1e-5)


def test_a_run_in_small_pieces_gives_what_the_stages_give(network, tmp_path, small_pieces):
    folder, file, _, _, axes = network
    keys = {"flow_directions": str(folder / "d8.tif"), "min_flow": 100}
    sources = {"hydro": {"files": file, "stamp": "start"} | keys}
    run(tmp_path, sources | {"other": power(tmp_path / "p.nc", noise(40, 5, (6, 8)), DAYS, **axes)})
    staged = cm.hydro_power(cm.open_source(file, stamp="start").isel(y=slice(None, None, -1)), **keys).mean(
        "time"
    )
    assert 0 < np.isnan(staged).sum() < 40
    assert_allclose(values(tmp_path, "mean_output", "hydro"), staged[::-1], rtol=1e-5)


def test_runoff_that_is_finer_than_the_directions_is_averaged(tmp_path):
    axes = {"lat": -28.75 - 0.5 * np.arange(4), "lon": -53.25 + 0.5 * np.arange(6)}
    rates = np.tile([0.0, 2.0], (40, 4, 3))
    runoff = cm.open_source(runoff_file(tmp_path, rates, **axes), stamp="start")
    flow = cm.route(runoff, write_tiff(tmp_path / "d8.tif", [SNAKE]), at={"mouth": (-53, -30)})
    assert_allclose(flow, snake_discharge(np.ones((2, 3)))[1, 0], rtol=1e-5)


def test_pixels_in_mercator_have_their_true_area(tmp_path):
    grid = Affine(1e4, 0, -5.79e6, 0, -1e4, -3.45e6)
    with rasterio.open(tmp_path / "d8.tif", "w", "GTiff", 3, 2, 1, "EPSG:3857", grid, "uint8") as raster:
        raster.write(np.array([SNAKE], "u1"))
    runoff = cm.open_source(runoff_file(tmp_path, 1), stamp="start")
    area = cm.route(runoff, tmp_path / "d8.tif")["area_km2"].max()
    assert area == pytest.approx(600 * np.cos(np.radians(29.66)) ** 2, rel=0.005)


def test_a_gauge_takes_the_river_of_its_area(network):
    folder, file, _, flow, _ = network
    areas, runoff = flow.upstream_area("km2"), cm.open_source(file, stamp="start")
    pixel = np.flatnonzero((areas > 20_000) & (areas < 30_000))[5]
    (lon,), (lat,) = flow.xy([pixel])
    found = cm.route(runoff, folder / "d8.tif", at={"a": (lon + 0.06, lat + 0.04, areas.flat[pixel])})
    assert found["area_km2"].item() == pytest.approx(areas.flat[pixel], rel=1e-4)
    with pytest.raises(cm.InputError, match="a drains 9,000,000 km2, and the best match"):
        cm.route(runoff, folder / "d8.tif", at={"a": (lon, lat, 9e6)})


def test_the_store_halves_its_flow_in_a_half_life():
    pulse = np.zeros((1, 400), "f4")
    pulse[0, 10] = 1
    out = through_store(pulse, np.array([3.0]))[0]
    assert_allclose(out[14:30] / out[11:27], 0.5, rtol=1e-5)
    assert out[:10].max() < 1e-20


@given(st.floats(0, 500), st.integers(0, 99))
def test_the_store_conserves_water_and_keeps_gaps(half_life, seed):
    rng = np.random.default_rng(seed)
    inflow = np.where(rng.random((1, 60)) < 0.1, np.nan, rng.gamma(0.5, 10, (1, 60))).astype("f4")
    out = through_store(inflow, np.array([half_life]))
    assert np.array_equal(np.isnan(out), np.isnan(inflow))
    assert np.nansum(out) == pytest.approx(np.nansum(inflow), rel=1e-5)
    assert np.nanstd(out) <= np.nanstd(inflow) * (1 + 1e-6)


def test_maps_draw_rivers_and_a_geopackage_holds_them(tmp_path, monkeypatch):
    from complemap.maps.figures.atlas import compose

    drawn = {}
    monkeypatch.setattr(
        "complemap.outputs.folder.draw_all", lambda layers, *_: drawn.update({e.name: e for e in layers})
    )
    found = study(tmp_path, noise(40), maps=True)
    lines = geopandas.read_file(tmp_path / "out/rivers.gpkg")
    assert_allclose(lines["mean_output"], np.sort(found, None), rtol=1e-6)
    assert lines.geometry.iloc[-1].coords[-1] == pytest.approx((-53, -30))
    (axes,) = (
        each
        for each in compose(drawn["mean_output_hydro"]).axes
        if each.collections and each.images is not None and hasattr(each, "projection")
    )
    assert len(axes.collections[-1].get_segments()) == 6
    assert (np.diff(axes.collections[-1].get_linewidths()) > 0).all()
    assert drawn["mean_output_other"].rivers is None


@pytest.mark.parametrize("table", ["siting", "portfolio"])
def test_choosing_by_local_runoff_needs_consent(tmp_path, table):
    local = {"flow_directions": None}
    with pytest.raises(cm.InputError, match=rf"accept_runoff = true under \[{table}\]"):
        study(tmp_path, noise(40), top={table: {}}, losses=0.01, **local)
    study(tmp_path, noise(40), top={table: {"accept_runoff": True}}, losses=0.01, **local)
    assert "accept_runoff" not in notes(tmp_path)
    assert "not a river" in " ".join(layer(tmp_path / "out", "borba")["warnings"])
    study(tmp_path, noise(40), top={table: {}}, **local)  # as an earlier release would have taken it
    assert "accept_runoff" in notes(tmp_path)
