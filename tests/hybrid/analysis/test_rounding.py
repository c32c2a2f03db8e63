"""Rounding is no gain and no difference."""

import pytest

import hybrid
from tests.support import FILES


@pytest.mark.parametrize("name", "abc")
def test_rounding_is_no_gain(cli, name):
    args = "explain", FILES / "level.json", FILES / "level.txt", name
    assert [each["change"] for each in cli(*args, "--json").json["alternatives"]] == [0, 0]
    assert "cheaper start(s)" not in cli(*args).out


def test_rounding_is_no_difference():
    instance = hybrid.read(FILES / "level.json")
    assert hybrid.diff(instance, {"a": 1, "b": 2, "c": 3}, {"a": 1, "b": 1, "c": 1}).change["objective"] == 0
