"""Changes between studies, against planted differences, SciPy's tests and pyproj's geometry."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats
from studies import borba, command, contents, layer, manifest, noise, power, run, values

import complemap as cm
from complemap.maps.style.palettes import colour_scale, end_names
from complemap.stages.layers import layer_of

RELEASED = Path(__file__).parents[1] / "released"


def index(cells, bands=None, lat=None, lon=None, name="borba", **attrs):
    """A Dataset of one synthetic layer, by default on cells of one degree."""
    cells = np.asarray(cells, "f4")
    rows, columns = cells.shape[-2:]
    coords = {"band": list(map(str, bands))} if bands else {}
    coords["lat"] = 10.0 - np.arange(rows) if lat is None else lat
    coords["lon"] = 1.0 * np.arange(columns) if lon is None else lon
    words = {"quantity": "borba", "sources": "wind, solar", "scale": "daily", "units": "1"} | attrs
    return xr.DataArray(cells, coords, list(coords), attrs=words).to_dataset(name=name)


def years(seed, count=20, shape=(12, 15)):
    return np.random.default_rng(seed).normal(0.7, 0.02, (count, *shape)).astype("f4")


def level(value, **words):
    return index(np.full((2, 3), value), **words)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("complemap.features.comparison.command.draw_all", lambda *_: None)


@pytest.mark.parametrize(("first", "count"), [(2001, 20), (2071, 14)], ids=["paired", "welch"])
def test_a_planted_change_is_found_where_scipy_finds_it(first, count):
    a, b = years(0), years(1, count)
    b[:, :4] += 0.05
    b[:, 4:8] += 0.015  # near the limit of detection, where the tests differ
    b[3, 5, 5] = np.nan
    change = cm.compare(index(a, range(2001, 2021)), index(b, range(first, first + count)))
    if first == 2001:
        p, expected = stats.ttest_rel(b, a, nan_policy="omit").pvalue, np.nanmean(b - a, axis=0)
    else:
        p = stats.ttest_ind(b, a, equal_var=False, nan_policy="omit").pvalue
        expected = np.nanmean(b, axis=0) - a.mean(axis=0)
    found = stats.false_discovery_control(p.ravel()).reshape(p.shape) <= 0.05
    assert found[:4].all()
    np.testing.assert_allclose(change["borba"], expected, atol=1e-6)
    np.testing.assert_array_equal(change["borba_change_significant"], found)
    np.testing.assert_array_equal(layer_of(change["borba"].T, "borba").hatch[0], ~found)


def test_pure_noise_and_no_change_are_not_significant():
    a = index(years(2), range(2001, 2021))
    for b in (a, index(years(3), range(2071, 2091)), index(years(4), range(2001, 2021))):
        assert (cm.compare(a, b)["borba_change_significant"] == 0).all()


def test_bands_match_by_label_within_years_and_sources_in_any_order():
    a = index(
        np.ones((4, 2, 3)) * np.c_[[1, 10, 3, 20]][..., None], ["2001: x", "2001: y", "2002: x", "2002: y"]
    )
    b = np.ones((4, 2, 3)) * np.c_[[40, 5, 50, 7]][..., None]
    b = index(b, ["2050: y", "2050: x", "2051: y", "2051: x"], name="other", sources="solar, wind")
    assert cm.compare(a, b)["borba"][:, 0, 0].to_series().to_dict() == {"x": 4, "y": 30}


def test_two_designs_match_whatever_their_sources():
    words = {"quantity": "plant_capacity", "units": "MW", "name": "plant_capacity"}
    a = index(np.ones((2, 2, 3)) * [[[2]], [[3]]], ["wind", "solar"], **words)
    change = cm.compare(a, level(7, sources="solar", **words))
    assert (change["plant_capacity"] == 4).all()
    assert ", solar (change)" in change["plant_capacity"].title
    assert "the bands wind" in change.comment


def test_several_pairs_give_their_mean_and_hatch_under_80_percent(tmp_path):
    shifts = np.array([[1, 1, 1, 1], [1, 1, 1, 1], [1, 1, 1, 1], [1, 1, -1, 1], [1, -1, -1, -9]]) / 100
    base = np.full((2, 4), 0.5)
    change = cm.compare(*(side for shift in shifts for side in (index(base), index(base + shift))))
    np.testing.assert_allclose(change["borba"][0], shifts.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(change["borba_agreement"][0], [1, 0.8, 0.6, 0.2])
    cm.write(change, tmp_path)
    with cm.open_results(tmp_path) as stored:
        for each in (change, stored):
            assert layer_of(each["borba"], "borba").hatch[0, 0].tolist() == [False, False, True, True]
    ax = Figure().subplots()
    cm.plot(change["borba"], ax)
    assert "80%" in ax.get_xlabel()
    assert "more complementary →" in ax.figure.axes[1].get_ylabel()
    assert len(ax.collections[1].get_paths()) == 4
    assert "hatching" in layer_of(change["borba"].reset_coords(drop=True), "borba").warnings[0]


@pytest.mark.parametrize(
    ("quantity", "ends"),
    [("pearson", ("more complementary", "less complementary")), ("plant_cost", ("cheaper", "dearer"))],
)
def test_a_change_of_one_sign_still_diverges_about_zero(quantity, ends):
    shown = layer_of(cm.compare(level(0.25, quantity=quantity), level(0.5, quantity=quantity))["borba"], "x")
    scale = colour_scale(shown.legend, shown.values)
    assert (shown.legend.palette, scale.low, scale.high) == ("diverging", -0.25, 0.25)
    assert end_names(shown.legend) == ends


def test_a_plane_is_the_same_across_the_date_line_and_in_a_projection():
    def plane(lon, lat):
        return 0.5 + 0.01 * (lon % 360 - 180) + 0.02 * (lat + 17)

    lat, lon = np.arange(-10.0, -25, -1), np.arange(-187.0, -172)
    b = index(plane(lon, lat[:, None]) + 0.1, lat=lat, lon=lon)
    lat, lon = np.arange(-15.2, -18, -0.5), np.arange(178.1, 182, 0.5)
    change = cm.compare(index(plane(lon, lat[:, None]), lat=lat, lon=lon), b)
    np.testing.assert_allclose(change["borba"], 0.1, atol=1e-5)
    assert "bilinear" in change.comment
    y, x = np.arange(8.2e6, 8e6, -5e4), np.arange(7e5, 1e6, 5e4)
    places = pyproj.Transformer.from_crs(32760, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    a = index(plane(*places), lat=y, lon=x).rename(lat="y", lon="x")
    a = a.assign_coords(crs=((), 0, {"crs_wkt": pyproj.CRS(32760).to_wkt()}))
    np.testing.assert_allclose(cm.compare(a, b)["borba"], 0.1, atol=1e-5)


def test_classes_are_never_mixed_and_gaps_are_not_filled():
    fine = {"lat": [10.25, 9.75], "lon": [-0.25, 0.25, 0.75, 1.25, 1.75, 2.25]}
    a = index([[1, 1, 1, 7, 7, 7]] * 2, quantity="pearson_class", **fine)
    change = cm.compare(a, index([[1, 7, np.nan]] * 2, quantity="pearson_class"))
    np.testing.assert_array_equal(change["borba"][0], [0, 0, 1, 0, np.nan, np.nan])
    assert change["borba"].flag_meanings == "same_class class_changed"
    change = cm.compare(index(np.zeros((2, 6)), **fine), index([[1, 1, np.nan]] * 2))
    np.testing.assert_array_equal(change["borba"][0], [1, 1, 1, 1, np.nan, np.nan])


def test_what_cannot_be_compared_is_named_and_each_sides_words_are_kept():
    def side(units, step, own, **words):
        parts = [
            level(0.5, **words),
            level(1, name="cost", quantity="plant_cost", units=units),
            level(1, name="p", quantity="pearson_p_value"),
            level(1, name="steps", scale="native", subtitle=f"{step} values"),
            level(1, name=own, quantity=own),
        ]
        return xr.Dataset({name: part[name] for part in parts for name in part})

    a = side("USD/MWh", "Hourly", "sterl", credit="One")
    change = cm.compare(
        a, side("EUR/MWh", "Daily", "beluco", credit="Two", warnings="Odd.", synthetic="true")
    )
    assert list(change) == ["borba"]
    for words in ("USD/MWh and EUR/MWh", "p-values", "time steps differ", "sterl of A", "beluco of B"):
        assert words in change.comment
    assert [change["borba"].attrs[key] for key in ("credit", "warnings", "synthetic")] == [
        "One; Two",
        "B: Odd.",
        "true",
    ]


@pytest.mark.parametrize(
    ("others", "words"),
    [
        (lambda: [level(1, scale="monthly")], "no layer in common"),
        (lambda: [level(1, lon=[50.0, 51, 52])], "same region"),
        (lambda: [level(np.nan)], "no common cell"),
        (lambda: [level(1), level(1)], "pairs"),
        (lambda: [cm.compare(level(1), level(1))], "itself a comparison"),
        (lambda: ["nowhere"], "no such file"),
    ],
)
def test_sides_with_nothing_in_common_are_refused(others, words):
    with pytest.raises(cm.InputError, match=words):
        cm.compare(level(1), *others())


@given(st.integers(0, 2**16), st.integers(2, 6), st.integers(2001, 2008))
def test_swapping_the_sides_turns_the_sign_and_keeps_the_significance(seed, count, first):
    a = index(years(seed, 4, (2, 3)), range(2001, 2005))
    b = index(years(seed + 1, count, (2, 3)) + 0.04, range(first, first + count))
    forth, back = cm.compare(a, b), cm.compare(b, a)
    np.testing.assert_allclose(forth["borba"], -back["borba"], atol=1e-6)
    np.testing.assert_array_equal(forth["borba_change_significant"], back["borba_change_significant"])


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two synthetic studies whose best sites are known: the further the sun mirrors the wind, the better."""
    folder, swing = tmp_path_factory.mktemp("pair"), 0.2 * np.resize([1, -1], 24)[:, None, None]
    wind, expected = 0.5 + swing + 0.01 * noise(24), []
    mirrors = {"a": [[1, 0.8, 0], [0, 0, 0.6]], "b": [[0.8, 0, 0], [0, 1, 0.6]]}
    for name, mirror in mirrors.items():
        sun = 0.5 - swing * mirror
        sources = {"wind": power(folder / "wind.nc", wind), "sun": power(folder / f"{name}.nc", sun)}
        top = {"title": f"<b>{name}", "siting": {"rank_by": "borba", "count": 3, "spacing_km": 1}}
        run(folder / name, sources, top=top, scales=["monthly"])
        expected.append(borba(wind, sun))
    return folder / "a", folder / "b", expected[1] - expected[0]


def test_the_command_writes_an_ordinary_folder_and_tells_how_the_sites_moved(pair, tmp_path):
    a, b, expected = pair
    assert command("compare", a, b, "--out", tmp_path) == 0
    np.testing.assert_allclose(values(tmp_path, "borba", "wind", "sun", scale="monthly"), expected, atol=1e-5)
    entry = layer(tmp_path, "borba")
    assert {entry["map"], entry["raster"].replace(".tif", ".qml"), "project.qgs"} <= set(contents(tmp_path))
    sites = pd.read_csv(tmp_path / "moved_sites.csv")
    np.testing.assert_array_equal(sites["rank_in_b"], [2, np.nan, 3])
    np.testing.assert_allclose(sites["change"], expected[[0, 0, 1], [0, 1, 2]], atol=1e-5)
    assert sites["distance_km"][1] == pytest.approx(
        pyproj.Geod(ellps="WGS84").inv(-52, -29, -53, -29)[2] / 1000, 0.005
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in ("For monthly values", "B lists 2 of A&#x27;s 3 sites", "sources.sun.files", "&lt;b&gt;a"):
        assert words in page
    assert "<b>a" not in page
    assert 'title is "<b>a" in A and "<b>b" in B.' in manifest(tmp_path)["notes"]


def test_no_results_are_lost(pair, tmp_path, undrawn, monkeypatch):
    (a, b, _), own, out = pair, tmp_path / "own", tmp_path / "out"
    cm.write(level(0.5), own)
    assert [command("compare", a, b, "--out", out) for _ in range(2)] == [0, 0]
    before = [contents(each) for each in (a, b, own, out)]
    for words in ((a, b, b), (a, a, b), (own, own, own), (a, b, own), (a, own, out)):
        assert command("compare", *words[:2], "--out", words[2]) == 2
    monkeypatch.setattr("complemap.features.comparison.command.write_page", None)
    assert command("compare", b, a, "--out", out) == 1
    assert [contents(each) for each in (a, b, own, out)] == before


def test_without_sites_the_best_cell_is_followed(tmp_path, undrawn, capsys):
    cm.write(index([[-0.9, 0, 0], [0, 0, 0.5]], quantity="pearson"), tmp_path / "a")
    cm.write(index([[0, 0, 0.5], [-0.9, 0, 0]], quantity="pearson"), tmp_path / "b")
    assert command("compare", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "out") == 0
    assert "moves 111 km" in capsys.readouterr().err  # one degree of latitude


def test_the_folders_of_every_release_compare(tmp_path, undrawn):
    for archive in RELEASED.glob("*/out.zip"):
        shutil.unpack_archive(archive, tmp_path / archive.parent.name)
    first, *later = sorted(tmp_path.glob("*/out"))
    (first / "sites.gpkg").unlink()
    sides = [side for each in later for side in (first, each, each, first)]
    assert command("compare", *sides, "--out", tmp_path / "change") == 0
    np.testing.assert_allclose(values(tmp_path / "change", "borba"), 0, atol=1e-5)
    sites = pd.read_csv(tmp_path / "change/moved_sites.csv")
    assert sites["rank"].tolist() == sites["rank_in_b"].tolist()
    assert manifest(tmp_path / "change")["synthetic"]


def test_a_climate_models_future_against_its_past(data, tmp_path, undrawn):
    yearly = []
    for name in ("historical_1985-2014", "future_2070-2099"):
        path = data / f"metered/climate_model_daily_{name}.nc"
        sources = {"wind": {"files": str(path), "height": 10}, "solar": {"files": str(path)}}
        results = run(tmp_path / name[0], sources, scales=["daily"], by="year")
        yearly.append(results["borba_wind_solar_daily"].values.astype(float))
    out = tmp_path / "change"
    assert command("compare", tmp_path / "h", tmp_path / "f", "--out", out) == 0
    assert (values(out, "mean_output", "wind") > 0).all()  # the files' mean speed rises by a tenth
    np.testing.assert_allclose(values(out, "borba"), yearly[1].mean(0) - yearly[0].mean(0), atol=1e-6)
    p = stats.false_discovery_control(stats.ttest_ind(*yearly, equal_var=False).pvalue.ravel())
    np.testing.assert_array_equal(values(out, "borba_change_significant").ravel(), p <= 0.05)
