"""A program written against a release keeps working: the public surface only grows."""

import json
from pathlib import Path

import pytest
from released import surface

RECORDS = sorted(Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(scope="module")
def today():
    return surface.take()


def test_the_first_release_is_on_record():
    assert "0.1.0" in [path.parent.name for path in RECORDS]


@pytest.mark.parametrize("section", ["commands", "study", "python", "words"])
@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.parent.name)
def test_nothing_released_is_lost(record, section, today):
    released = json.loads(record.read_text(encoding="utf-8"))[section]
    lost = list(surface.losses(released, today[section]))
    assert not lost, "\n".join(lost)


def call(text):
    return {"parameters": text.split(", ")}


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ({"default": 1}, {"default": 2}, True),
        ({"default": None}, {}, True),
        ({"default": 1}, {"required": True, "in": "top"}, True),
        ({"required": True, "in": "top"}, {"default": 1}, False),
        ({"takes": 0}, {"takes": 1}, True),
        ({"many": True}, {}, True),
        ({}, {"many": True}, False),
        ({"values": ["a", "b"]}, {"values": ["a"]}, True),
        ({"values": ["a"]}, {"values": ["b", "a"]}, False),
        ({"values": ["a"]}, {"types": {"string": "any"}}, False),
        ({"types": {"string": "any"}}, {"values": ["a"]}, True),
        ({"types": {"number": "[0, 1]"}}, {"types": {"number": "(0, 1]"}}, True),
        ({"types": {"number": "any"}}, {"types": {"number": "[-inf, 9]"}}, True),
        ({"types": {"integer": "(0, 1)"}}, {"types": {"number": "[0, 2]"}}, False),
        ({"bases": ["ValueError", "Exception"]}, {"bases": ["Exception"]}, True),
        (call("a, b"), call("b, a"), True),
        (call("a, b=1"), call("a, b=2"), True),
        (call("a, b=1"), call("a, *, b=1"), True),
        (call("a, b=1"), call("a, c=1, b=1"), True),
        (call("a"), call("a, /"), True),
        (call("a"), call("a, *, b"), True),
        (call("*a"), call("b=1, *a"), True),
        (call("*a, **b"), call("*a"), True),
        (call("a, *, b=1"), call("a=0, c=2, *, d=3, b=1, **e"), False),
    ],
)
def test_a_loss_is_told_from_an_addition(old, new, breaks):
    assert any(surface.losses({"top": {}, "it": old}, {"top": {}, "it": new})) == breaks


@pytest.mark.parametrize(
    ("parent", "breaks"), [("old", True), ("table", True), ("text", False), ("new", False)]
)
def test_only_something_new_may_gain_a_required_part(parent, breaks):
    released = {"old": {}, "table": {"types": {"object": "any"}}, "text": {"types": {"string": "any"}}}
    today = released | {"new": {}, "part": {"required": True, "in": parent}}
    assert any(surface.losses(released, today)) == breaks
