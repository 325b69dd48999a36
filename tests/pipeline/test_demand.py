"""A load beside gridded sources, and in a table."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from studies import command, layer, manifest, noise, power, run, values

DAYS = pd.date_range("2021", periods=60, freq="D")
A, B = noise(60, 1), noise(60, 2)
LOAD = 900 * (0.7 * A[:, 0, 0] / A[:, 0, 0].mean() + 0.3 * B[:, 0, 0] / B[:, 0, 0].mean())


def test_a_load_from_a_table_is_followed_in_every_cell(tmp_path):
    pd.DataFrame({"date": DAYS, "load (MW)": LOAD}).to_csv(tmp_path / "load.csv", index=False)
    sources = {"a": power(tmp_path / "a.nc", A, DAYS), "b": power(tmp_path / "b.nc", B, DAYS)}
    sources["demand"] = {"files": str(tmp_path / "load.csv")}
    run(tmp_path, sources, indices=["borba", "demand_mix", "residual_load", "storage"])
    assert_allclose(values(tmp_path, "demand_mix")[:, 0, 0], [0.7, 0.3], atol=1e-4)
    lack = LOAD[:, None, None] / LOAD.mean() - (A / A.mean(axis=0) + B / B.mean(axis=0)) / 2
    assert_allclose(
        values(tmp_path, "residual_load"), [lack.clip(0).mean(axis=0), lack.max(axis=0)], atol=1e-5
    )
    assert layer(tmp_path, "borba")["sources"] == ["a", "b"]
    assert layer(tmp_path, "storage")["units"] == "days"
    assert manifest(tmp_path)["study"]["sources"]["demand"]["kind"] == "demand"


def test_a_column_of_load_is_not_added_to_the_supply(tmp_path, capsys):
    table = pd.DataFrame({"date": DAYS, "Load": LOAD, "a": A[:, 0, 0], "b": B[:, 0, 0]})
    table.to_csv(tmp_path / "t.csv", index=False)
    assert command("series", tmp_path / "t.csv", "--json") == 0
    found = {each["quantity"]: each for each in json.loads(capsys.readouterr().out)}
    assert found["borba"]["sources"] == ["a", "b"]
    assert found["demand_mix"]["value"] == pytest.approx([0.7, 0.3])
    assert command("series", tmp_path / "t.csv", "--columns", "a,Load", "--index", "pearson", "--json") == 0
    assert json.loads(capsys.readouterr().out)[0]["value"] == pytest.approx(
        np.corrcoef(A[:, 0, 0], LOAD)[0, 1]
    )
