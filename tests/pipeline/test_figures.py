import numpy as np
import pandas as pd
import pytest
from studies import layer, manifest, noise, power, run

from complemap.outputs import folder as outputs

DAYS = pd.date_range("2021-01-01", periods=730)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs a study of daily noise, and returns what each figure would show, by name."""

    def shown(names, **analysis):
        drawn = {}

        def record(layers, folder, *_):
            folder.mkdir()
            for each in layers:
                drawn[each.name] = each
                (folder / f"{each.name}.png").touch()

        monkeypatch.setattr(outputs, "draw_all", record)
        sources = {name: power(tmp_path / f"{name}.nc", noise(730, ord(name)), DAYS) for name in names}
        run(tmp_path / "out", sources, maps=True, **analysis)
        return drawn

    return shown


def test_scales_stand_side_by_side_finest_first(study, tmp_path):
    drawn = study("ab", indices=["pearson"], scales=["annual_cycle", "monthly", "daily"])
    shown = drawn["pearson_a_b_scales"]
    assert shown.bands == ("Daily values", "Monthly values", "Mean annual cycle")
    np.testing.assert_array_equal(shown.values[1], drawn["pearson_a_b_monthly"].values[0])
    assert shown.hatch.any(axis=(1, 2)).tolist() == [True, True, False]
    assert shown.hatch_label.endswith("no test in (c)")
    assert len(drawn["pearson_class_a_b_scales"].legend.classes) == 8
    written = manifest(tmp_path / "out")
    first = written["figures"][0]
    assert (first["kind"], first["scales"]) == ("scales", ["daily", "monthly", "annual_cycle"])
    assert [name for name in written["files"] if "pearson_a_b_scales" in name] == [first["map"]]


def test_a_crowded_layer_has_a_figure_for_each_band(study, tmp_path):
    drawn = study("abcd", indices=["optimal_mix"], scales=["daily"], by="month")
    shares = [drawn[f"optimal_mix_a_b_c_d_daily_band{n}"] for n in (1, 2, 3, 4)]
    assert shares[2].title.endswith("(c)")
    assert shares[2].bands[:2] == ("Jan", "Feb")
    np.testing.assert_allclose(sum(each.values for each in shares), 1, atol=1e-5)
    assert layer(tmp_path / "out", "optimal_mix", *"abcd")["map"] is None
    assert len(drawn["optimal_mix_a_b_daily"].legend.shares) == 2


def test_subtitles_name_only_the_choices_that_an_index_uses(study):
    indices = ["kendall", "pianezzola", "borba"]
    choices = {"kendall_variant": "a", "pianezzola_form": "printed", "pianezzola_pair": "MAM-SON"}
    drawn = study("ab", indices=indices, scales=["annual_cycle"], **choices)
    kendall, pianezzola, borba = (drawn[f"{name}_a_b_annual_cycle"].subtitle for name in indices)
    assert "tau-a" in kendall and "equal energy" not in kendall
    assert "as printed" in pianezzola and "MAM against SON" in pianezzola
    assert "equal energy" in borba and "tau" not in borba


def test_the_overview_has_the_index_and_each_output(study):
    drawn = study("ab", scales=["daily"])
    names = ["borba_a_b_daily", "mean_output_a", "mean_output_b"]
    for part, name in zip(drawn["overview"].parts, names, strict=True):
        np.testing.assert_array_equal(part.values, drawn[name].values)
        assert part.legend == drawn[name].legend


def test_yield_and_complementarity_are_classed_by_thirds(study):
    drawn = study("ab", scales=["daily"])
    outputs = drawn["mean_output_a"].values + drawn["mean_output_b"].values
    across, up = (
        each.ravel().argsort().argsort() // 2 for each in (outputs, drawn["borba_a_b_daily"].values)
    )
    np.testing.assert_array_equal(drawn["yield_complementarity"].values.ravel(), 3 * across + up)
