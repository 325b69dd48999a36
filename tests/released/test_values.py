"""A released study keeps its values."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from released import golden

CASES = [
    pytest.param(path.parent, name, id=f"{path.parent.name}-{name}")
    for path in sorted(Path(__file__).parent.glob("*/shapes.json"))
    for name in json.loads(path.read_text(encoding="utf-8"))
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    golden.write_inputs(folder := tmp_path_factory.mktemp("golden"))
    return folder


def test_every_study_is_on_record():
    assert {case.values[1] for case in CASES} == {*golden.STUDIES, *golden.SERIES}


@pytest.mark.parametrize(("record", "name"), CASES)
def test_a_released_study_gives_its_released_values(record, name, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    today = golden.values_of(name)
    for key, released in golden.load(record, name).items():
        assert_allclose(today[key], released, rtol=1e-5, atol=1e-6, err_msg=key)
